//! Tests the benchmark's own checks, with small programs in place of `ysh`. Nothing here is timed.

use std::process::Command;

fn bench(args: &[&str]) -> (bool, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_bench")).arg("--runs=1").args(args).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn sides_that_agree_get_a_ratio() {
    let (succeeded, report) = bench(&["--shell=sh", "--oils=sh", "startup"]);
    let means = report.split_once("geometric mean").map(|(_, means)| means);
    assert!(succeeded && means.is_some_and(|means| means.contains("oils")), "{report}");
}

#[test]
fn different_output_fails_the_run() {
    let (succeeded, report) = bench(&["--shell=true", "--oils=sh", "startup"]);
    assert!(!succeeded && report.contains("ysh and oils print different output"), "{report}");
}

#[test]
fn a_failing_shell_fails_the_run() {
    let (succeeded, report) = bench(&["--shell=false", "startup"]);
    assert!(!succeeded && report.contains("exit status: 1"), "{report}");
}
