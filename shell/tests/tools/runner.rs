//! `ysh --tool test`.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

use crate::Project;

#[test]
fn a_test_that_did_not_run_to_its_end_has_failed() {
    for (code, sign) in [
        ("proc test-a { true }\nif (", "Unexpected end"),
        ("proc test-a { true }\nexit 0", "exited before its end"),
        ("proc test-a { exit 0; false }", "exited before its end"),
        ("proc test-a { exec true }", "exited before its end"),
        ("trap --add EXIT { exit 0 }\nproc test-a { false }", "exited before its end"),
        ("set +e\nproc test-a { false }", "returned 1"),
        ("proc test-a { defer { false } }", "status 1"),
        ("proc test-a { kill -INT $$; sleep 5 }", "status 130"),
        ("proc test-a (word) { true }", "'word'"),
        ("proc test-a { false }\nproc test-a { true }", "defined twice"),
        (
            "proc test-a { assert [{a: [1, {'b c': 2}]} === {a: [1, {}]}] }",
            ".a[1]['b c']: 2 against nothing",
        ),
    ] {
        let outcome = Project::new(&[("a-test.ysh", code)]).tool(&["test"]);
        let is_right =
            outcome.stdout.contains(sign) && outcome.stdout.ends_with("\n0 passed, 1 failed\n");
        assert!(outcome.status == 1 && is_right, "{code}\n{}{}", outcome.stdout, outcome.stderr);
    }
}

#[test]
fn tests_are_found_chosen_and_reported_in_order() {
    let first = "var dict, type = 1, 2
        proc test-slow { sleep 0.2; assert [[] === glob('*') ++ ARGV]; ysh -c 'touch left' }
        proc test-quick { read --all; echo said; assert [_reply] }
        if is-main { exit 1 }";
    let project = Project::new(&[
        ("a-test.ysh", first),
        ("sub/#b_test.ysh", "source $_this_dir/other.ysh\nproc test-b { help }"),
        ("sub/other.ysh", "proc help { true }\nproc test-other { true }"),
        ("target/c-test.ysh", "proc test-c { false }"),
        ("none/d-test.ysh", "proc test_d { true }"),
    ]);
    let verdicts = |arguments: &[&str]| {
        let outcome = project.tool(&[&["test"], arguments].concat());
        let lines = outcome.stdout.lines().filter(|line| !line.starts_with([' ', '#']));
        (outcome.status, lines.collect::<Vec<_>>().join("; "))
    };
    let tap = "1..4; ok 1 - a-test.ysh: test-slow; not ok 2 - a-test.ysh: test-quick; \
        ok 3 - sub/\\#b_test.ysh: test-other; ok 4 - sub/\\#b_test.ysh: test-b";
    assert_eq!(verdicts(&["--tap", "."]), (1, tap.into()));
    assert_eq!(verdicts(&[".", "a-test.ysh", "--tap", "--jobs=4"]), (1, tap.into()));
    let slow = "ok   a-test.ysh: test-slow; 1 passed, 0 failed";
    assert_eq!(verdicts(&["--filter", "*sl?w"]), (0, slow.into()));
    assert_eq!(verdicts(&["sub/other.ysh"]).0, 0);
    assert_eq!(verdicts(&["none"]), (1, "0 passed, 0 failed".into()));
    assert!(project.tool(&["test", "none"]).stderr.contains("test_d is not run"));
    assert_eq!([verdicts(&["gone"]).0, verdicts(&["--jobs", "0"]).0], [2, 2]);
}

#[test]
#[cfg_attr(feature = "posix-only", ignore = "POSIX has no way to adopt orphans")]
fn no_process_or_folder_is_left() {
    let code = r#"proc test-a {
      var gone = $(sh -c 'sleep 0.01 > /dev/null & echo $!')
      timeout 20 { while kill -0 $gone { sleep 0.01 } }
      call tempDir()
      defer { touch $_this_dir/cleaned }
      var orphan = $(sh -c 'sleep 300 > /dev/null & echo $!')
      fork { sleep 300 }
      echo $$ $! $orphan > $_this_dir/started
      sleep $[ENV.PAUSE]
    }"#;
    let endings = [None, Some(Signal::SIGINT), Some(Signal::SIGTERM), Some(Signal::SIGHUP)];
    for (ending, jobs) in endings.into_iter().flat_map(|it| [(it, "1"), (it, "2")]) {
        let project = Project::new(&[
            ("a-test.ysh", code),
            ("b-test.ysh", "proc test-b { true }"),
            ("started", ""),
            ("tmp/.keep", ""),
        ]);
        let mut command = project.command(&["--tool", "test", "--jobs", jobs]);
        command.env("TMPDIR", project.path("tmp")).env("PAUSE", ending.map_or("0", |_| "300"));
        let mut runner = command.process_group(0).stdout(Stdio::null()).spawn().unwrap();
        let deadline = Instant::now() + Duration::from_secs(60);
        while !project.read("started").ends_with('\n') && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(10));
        }
        let pid = Pid::from_raw(runner.id() as i32);
        match ending {
            Some(Signal::SIGINT) => killpg(pid, ending).unwrap(),
            _ => kill(pid, ending).unwrap(),
        }
        let status = runner.wait().unwrap();
        assert_eq!(
            (status.success(), status.signal()),
            (ending.is_none(), ending.map(|it| it as i32))
        );
        let is_running = |pid: &&str| {
            std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|it| !it.contains(") Z"))
        };
        let started = project.read("started");
        let running = started.split_whitespace().filter(is_running).count();
        let folders = std::fs::read_dir(project.path("tmp")).unwrap().count() - 1;
        assert_eq!(
            (running, folders, project.path("cleaned").exists()),
            (0, 0, true),
            "{ending:?}, {jobs}"
        );
    }
}
