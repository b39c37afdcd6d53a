//! Tests `spec-run` itself, with `sh` as the shell under test.

use std::fs;
use std::process::Command;

/// Saves `text` as `sub/t.cases` in a new folder, and returns the runner's status and report.
fn spec_run(text: &str, args: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    fs::write(folder.path().join("sub/t.cases"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_spec-run"));
    let output = command.current_dir(&folder).arg("--shell=sh").args(args).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn each_wrong_expectation_fails_and_says_why() {
    for (case, reason) in [
        ("echo a\n## stdout: b", "-b\n+a\n"),
        ("printf a\n## stdout: a", "No newline at end"),
        ("echo a\n## stdout-json: \"\"", "+a\n"),
        ("exit 3", "expected 0, got 3"),
        ("true\n## status: 1", "expected 1, got 0"),
        ("kill -9 $$", "death by signal 9"),
        ("echo a >&2\n## stderr: b", "stderr (-expected +got)"),
        ("echo a >&2\n## stderr-has: b", "stderr lacks: b"),
        ("echo a\n## stdout: b\n## OK dash stdout: a", "-b\n+a\n"),
    ] {
        let (status, report) = spec_run(&format!("#### t\n{case}\n"), &["."]);
        assert_eq!(status, 1, "{report}");
        assert!(report.contains(reason) && report.ends_with("0 passed, 1 failed\n"), "{report}");
    }
}

#[test]
fn a_case_that_hangs_is_stopped() {
    let (status, report) = spec_run("#### t\nsleep 600\n", &["--timeout=0.1", "."]);
    assert!(status == 1 && report.contains("got a timeout"), "{report}");
}

#[test]
fn each_case_gets_an_empty_folder_and_the_helpers() {
    let case = "#### t\nls; touch left; argv.py 'a b'; X=1 printenv.py X HOME\n## STDOUT:\n['a b']\n1\nNone\n";
    let (status, report) = spec_run(&case.repeat(2), &["-j1", "."]);
    assert!(status == 0 && report.ends_with("2 passed, 0 failed\n"), "{report}");
}

#[test]
fn references_fill_the_table_but_do_not_decide() {
    let text = "## compare_shells: sh absent\n#### one\necho a\n## stdout: a\n\
                #### two\necho a\n## stdout: a\n## BUG sh status: 0\n## OK oils stdout: b\n";
    let expected = "\
case  ysh     sh      absent  oils    sub/t.cases
   0  pass    pass    skipped pass    one
   1  pass    BUG     skipped differs two

absent: not found, 2 skipped
oils: 1 agree, 0 differ as recorded, 1 differ
sh: 1 agree, 1 differ as recorded, 0 differ
2 passed, 0 failed
";
    assert_eq!(spec_run(text, &["--oils=sh", "sub"]), (0, expected.into()));
}

#[test]
fn a_number_picks_one_case_and_picking_nothing_is_an_error() {
    let text = "#### bad\nfalse\n#### good\ntrue\n";
    assert_eq!(spec_run(text, &["-q", "sub/t.cases:1"]), (0, "1 passed, 0 failed\n".into()));
    assert_eq!(
        spec_run(text, &["sub/t.cases:2"]),
        (2, "spec-run: sub/t.cases:2: no case found\n".into())
    );
    assert_eq!(spec_run(text, &["absent.cases"]).0, 2);
}
