//! Finds the programs to run: the workspace's `ysh`, and others by name.

use crate::Result;
use std::env;
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};

/// The absolute path of a program given by path, or by a name on `PATH`. Links are not followed,
/// because some programs act on the name they are called by.
pub fn locate(name: impl AsRef<Path>) -> Option<PathBuf> {
    let name = name.as_ref();
    let candidates = if name.components().count() > 1 {
        vec![name.to_owned()]
    } else {
        env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).collect()
    };
    let runs = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    path::absolute(candidates.into_iter().find(runs)?).ok()
}

/// As `locate`, for a program that the user asked for.
pub fn require(name: impl AsRef<Path>) -> Result<PathBuf> {
    locate(&name).ok_or_else(|| format!("{}: no such program", name.as_ref().display()).into())
}

/// Brings the workspace's `ysh` up to date and returns its path. It is built in the running
/// program's own target folder, and in the same profile unless one is given.
pub fn build_ysh(profile: Option<&str>) -> Result<PathBuf> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    // With `--workspace` features are chosen as `cargo test` chose them, so nothing builds twice.
    cargo.args(["build", "--workspace", "--bin=ysh", "--message-format=json-render-diagnostics"]);
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).stderr(Stdio::inherit());

    let program = env::current_exe()?;
    let profile_folder = program.ancestors().find(|folder| folder.join(".fingerprint").is_dir());
    if let Some(target) = profile_folder.and_then(Path::parent) {
        cargo.arg("--target-dir").arg(target);
    }
    let own_profile = profile_folder.and_then(Path::file_name).and_then(|name| name.to_str());
    cargo.args([
        "--profile",
        profile.or(own_profile.filter(|name| *name != "debug")).unwrap_or("dev"),
    ]);

    let output = cargo.output().map_err(|error| format!("cannot run cargo: {error}"))?;
    let built = String::from_utf8_lossy(&output.stdout).lines().find_map(|line| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    });
    built.filter(|_| output.status.success()).ok_or("cargo could not build ysh".into())
}
