//! Links the release binary so that it starts quickly. `docs/performance.md` has the figures.
//!
//! Each choice is first tried on an empty program, and left out if the linker does not take it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |name, value| env::var(name).is_ok_and(|actual| actual == value);
    let is_native = env::var("TARGET") == env::var("HOST");
    if !(is_native && is("PROFILE", "release") && is("CARGO_CFG_TARGET_ENV", "gnu")) {
        return Ok(());
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());

    let choices = [
        // The loader reads the thousands of pointers that it must patch from a few pages.
        "-Wl,-z,pack-relative-relocs",
        // The unwinder's own copy spares it libgcc_s.
        "-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state",
    ];
    fs::write(out.join("empty.rs"), "fn main() {}")?;
    for choice in choices.iter().filter(|choice| works(&out, choice)) {
        println!("cargo::rustc-link-arg-bin=ysh={choice}");
    }
    Ok(())
}

fn works(out: &Path, argument: &str) -> bool {
    let succeeds = |command: &mut Command| {
        command.current_dir(out).stderr(Stdio::null()).status().is_ok_and(|status| status.success())
    };
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg(format!("-Clink-arg={argument}")).arg("empty.rs");
    succeeds(&mut rustc) && succeeds(&mut Command::new(out.join("empty")))
}
