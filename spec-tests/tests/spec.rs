//! Runs every case file, and the examples of every page, under the workspace's `ysh`.
//! `build.rs` writes one test for each file.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

static YSH: LazyLock<spec_tests::Result<PathBuf>> =
    LazyLock::new(|| spec_tests::programs::build_ysh(None));

fn check(file: &str) {
    let output = Command::new(env!("CARGO_BIN_EXE_spec-run"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["--quiet", "--no-compare", "--timeout=60", file, "--shell"])
        .arg(YSH.as_ref().unwrap())
        .output()
        .unwrap();
    let report = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "\n{}", String::from_utf8_lossy(&report));
}

mod cases {
    include!(concat!(env!("OUT_DIR"), "/cases.rs"));
}

mod pages {
    include!(concat!(env!("OUT_DIR"), "/pages.rs"));
}
