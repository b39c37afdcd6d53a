//! The example scripts and the man page.

use std::path::Path;
use std::process::Command;

/// Runs an example in `folder`, and returns what it printed.
fn example(name: &str, arguments: &[&str], folder: &Path) -> String {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
    let mut ysh = Command::new(env!("CARGO_BIN_EXE_ysh"));
    let output = ysh.arg(script).args(arguments).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn deps_reports_on_a_project() {
    let folder = tempfile::tempdir().unwrap();
    for (name, rest) in [
        ("app", "[dependencies]\nmiddle.path = '../middle'"),
        ("middle", "license = 'MIT'\n[dependencies]\nleaf.path = '../leaf'"),
        ("leaf", ""),
    ] {
        let root = folder.path().join(name);
        std::fs::create_dir_all(root.join("src")).unwrap();
        std::fs::write(root.join("src/lib.rs"), "").unwrap();
        let manifest = format!("[package]\nname = '{name}'\nedition = '2024'\n{rest}");
        std::fs::write(root.join("Cargo.toml"), manifest).unwrap();
    }
    let report = example("deps.ysh", &["app"], folder.path());
    assert!(report.starts_with("app depends on 2 crates"), "{report}");
    for row in ["1  MIT", "1  not stated", "1  middle", "none"] {
        assert!(report.lines().any(|line| line.trim() == row), "{row} is not in {report}");
    }
}

#[test]
fn disks_lists_file_systems() {
    let table = example("disks.ysh", &["--csv"], Path::new("/"));
    assert!(table.starts_with("folder,type,gib,percent\n/"), "{table}");
    let report = example("disks.ysh", &["--warn", "0"], Path::new("/"));
    assert!(report.lines().last().unwrap().starts_with("Nearly full: /"), "{report}");
}

#[test]
fn config_applies_the_patch_of_a_stage() {
    let text = example("config.ysh", &["prod"], Path::new("/"));
    assert!(text.contains("workers: 16") && text.contains("workers = 16"), "{text}");
    assert!(!text.contains("colour"), "{text}");
}

#[test]
fn the_examples_pass_their_own_tests() {
    let mut ysh = Command::new(env!("CARGO_BIN_EXE_ysh"));
    ysh.args(["--tool", "test", "--jobs", "2", "../examples"]);
    if Command::new("git").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "git is missing");
        return eprintln!("skipped: git is missing");
    }
    let output = ysh.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
    for name in ["backup", "release", "todo"] {
        assert!(report.contains(&format!("{name}-test.ysh: ")), "{report}");
    }
}

#[test]
fn the_man_page_has_every_flag_of_the_usage() {
    let page = include_str!("../../packaging/ysh.1").replace("\\-", "-");
    let words: Vec<_> = page.split([' ', '\n', '"']).collect();
    let flags = include_str!("../src/cli/usage.txt").split([' ', '\n', ',']);
    let missing: Vec<_> = flags
        .filter(|flag| flag.len() > 1 && flag.starts_with('-') && !words.contains(flag))
        .collect();
    assert_eq!(missing, [""; 0]);
}
