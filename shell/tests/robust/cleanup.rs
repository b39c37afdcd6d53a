//! Whenever a signal comes, every clean-up runs once, and no folder or process is left.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::random::{Random, seeds};
use crate::script::{Outcome, Script, next_line};

/// Each process notes its own steps, since a line of another's could come between them.
const PRELUDE: &str = r#"
proc note (...words) { echo $BASHPID @words >> log }
proc work { for i in (0 ..< 200) { true }; sleep 0.01 }
"#;

/// In each, `N` is a new name and `BODY` is more of the same.
const SCOPES: &[&str] = &[
    "proc pN { GUARD; BODY }; pN",
    "for i in 1 2 { GUARD; BODY }",
    "try { GUARD; BODY; false }",
    "forkwait { GUARD; BODY }",
    "forkwait { call tempDir(); trap --add EXIT { note trap N }; note trapped N; BODY }",
    "timeout 900 { GUARD; BODY }",
    "func fN(x) { GUARD; BODY }; call map([1, 2], fN, jobs=2)",
    "proc sN { GUARD; BODY }; var vN = $(sN)",
    "proc sN { GUARD; BODY }; sN | cat",
];
const LEAVES: &[&str] = &["work", "work; call tempDir()", "sh -c 'sleep 0.02; true'"];
/// The clean-up takes a while, and runs a program, so that a signal can come in the middle of it.
const GUARD: &str = "defer { note begun N; sleep 0.002; note ended N }; note deferred N";

fn body(random: &mut Random, depth: usize, count: &mut usize) -> String {
    if depth == 0 {
        return random.pick(LEAVES).to_string();
    }
    *count += 1;
    let scope = random.pick(SCOPES).replace("GUARD", GUARD).replace('N', &count.to_string());
    scope.replace("BODY", &body(random, depth - 1, count))
}

/// What is wrong with the log, if anything.
fn fault_in(log: &str) -> Option<String> {
    let count = |pid: &str, step: &str, name: &str| {
        log.lines().filter(|it| *it == format!("{pid} {step} {name}")).count()
    };
    let is_right = |line: &&str| match line.split(' ').collect::<Vec<_>>()[..] {
        // The signal may come between a `defer` and its note.
        [pid, "deferred" | "begun" | "ended", name] => {
            let [deferred, begun, ended] =
                ["deferred", "begun", "ended"].map(|it| count(pid, it, name));
            begun == ended && (deferred..=deferred + 1).contains(&ended)
        }
        [pid, _, name] => count(pid, "trap", name) == 1,
        _ => false,
    };
    log.lines().find(|line| !is_right(line)).map(str::to_owned)
}

#[test]
fn a_signal_at_any_moment_leaves_nothing_undone() {
    for seed in seeds(12) {
        let mut random = Random(seed);
        let code = format!(
            "{PRELUDE}setglobal ENV.TMPDIR = 'tmp'; mkdir tmp; touch log; call tempDir()\n\
             echo ready; while true {{ {} }}",
            body(&mut random, 3, &mut 0)
        );
        for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGPIPE] {
            let mut script = Script::new(&code).with(|command| command.process_group(0));
            let mut child = script.start();
            let pid = Pid::from_raw(child.id() as i32);
            assert_eq!(next_line(&mut child), "ready");
            std::thread::sleep(Duration::from_micros(random.below(120_000) as u64));
            kill(pid, signal).unwrap();
            let status = child.wait().unwrap();
            let log = fs::read_to_string(script.path("log")).unwrap();
            let left = (fs::read_dir(script.path("tmp")).unwrap().count(), living_in_group(pid));
            let Outcome { mut stderr, .. } = Outcome::of(child);
            // The signal may keep `false` from reaching its `try`, and then that failure is shown.
            if stderr.ends_with("status 1\n") && stderr.lines().count() == 3 {
                stderr.clear();
            }
            assert_eq!(
                (status.signal(), fault_in(&log), left, &*stderr),
                (Some(signal as i32), None, (0, 0), ""),
                "seed {seed}, {signal}:\n{code}\n{log}"
            );
        }
    }
}

fn living_in_group(group: Pid) -> usize {
    let is_member = |stat: &String| {
        let fields: Vec<_> = stat.rsplit(')').next().unwrap().split(' ').collect();
        fields[1] != "Z" && fields[3] == group.to_string()
    };
    let processes = fs::read_dir("/proc").unwrap().flatten();
    let stats = processes.filter_map(|entry| fs::read_to_string(entry.path().join("stat")).ok());
    stats.filter(|stat| stat.contains(')')).filter(is_member).count()
}

#[test]
#[cfg(not(feature = "posix-only"))]
fn timeout_finds_a_program_whose_parent_has_gone() {
    let code = "try { timeout 0.5 { sh -c 'sleep 1000 &'; sleep 1000 } }; echo $[_error.code]";
    Script::new(code).run().prints("124\n");
}
