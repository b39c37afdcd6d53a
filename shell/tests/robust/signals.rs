//! Signals that come while the shell waits, and those that programs start with.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use nix::sys::signal::{SigSet, Signal, kill};
use nix::unistd::Pid;

use crate::script::{Outcome, Script, check_each, next_line};

/// Each waits for standard input, and sets `x` to its first line.
const READS: &[&str] = &[
    "read -r x",
    "read --raw-line (&x)",
    "read --num-bytes 2 (&x)",
    "read -t 1000 x",
    "read --all (&x); setvar x = x.trim()",
    "for line in (io.stdin) { setvar x = line }",
];

/// It lasts as long as standard input does.
const JOB: &str = "exec 5<&0; fork { cat <&5 > /dev/null 2>&1; exit 7 } > /dev/null 2>&1";

/// Starts the code, and signals the shell once it has printed `ready` and gone to sleep.
fn interrupt(code: &str, signal: Signal, then: impl FnOnce(&mut Child)) -> Outcome {
    let mut script = Script::new(code).with(|command| command.stdin(Stdio::piped()));
    let mut child = script.start();
    assert_eq!(next_line(&mut child), "ready", "{code}");
    let stat = format!("/proc/{}/stat", child.id());
    while ![") S ", ") Z "]
        .iter()
        .any(|state| std::fs::read_to_string(&stat).unwrap().contains(state))
    {
        std::thread::yield_now();
    }
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
    then(&mut child);
    Outcome::of(child)
}

fn trapped(code: &str, then: impl FnOnce(&mut Child)) -> Outcome {
    interrupt(&format!("trap --add USR1 {{ echo trapped }}; {code}"), Signal::SIGUSR1, then)
}

fn type_line(child: &mut Child) {
    child.stdin.take().unwrap().write_all(b"ab\n").unwrap();
}

#[test]
fn a_trap_runs_during_a_read_which_then_goes_on() {
    let run = |read: &&&str| {
        trapped(&format!("var x; echo ready; {read}; echo $x"), |child| {
            assert_eq!(next_line(child), "trapped");
            type_line(child);
        })
    };
    check_each(READS, run, |_, outcome| outcome.stdout == "ab\n");
}

#[test]
fn a_trap_loses_nothing_of_a_child() {
    let waits = ["cat", "cat | cat", "forkwait { cat }", "write $(cat)", "cat <(cat)"];
    let run = |wait: &&str| trapped(&format!("echo ready; {wait}; echo $?"), type_line);
    check_each(waits, run, |_, outcome| {
        ["ab\ntrapped\n0\n", "trapped\nab\n0\n"].contains(&&*outcome.stdout)
    });
}

#[test]
fn a_trap_loses_nothing_of_a_write() {
    let outcome = trapped("var text = repeat('a', 1_000_000); echo ready; write -n $text", |_| {});
    outcome.prints(&format!("{}trapped\n", "a".repeat(1_000_000)));
}

#[test]
fn a_trap_runs_while_a_named_pipe_is_opened() {
    let code = "mkfifo p; trap --add USR1 { exit 9 }; echo ready; read -r x < p";
    assert_eq!(interrupt(code, Signal::SIGUSR1, |_| {}).status.code(), Some(9));
}

#[test]
fn a_trap_ends_a_wait_and_the_job_can_be_waited_for_again() {
    let run = |wait: &&str| {
        let code = format!(
            "{JOB}; echo ready; try {{ {wait} }}; echo $[_error.code]; try {{ wait $! }}; echo $[_error.code]"
        );
        trapped(&code, |child| assert_eq!(next_line(child), "trapped"))
    };
    let waits = ["wait", "wait $!", "wait -n", "wait --all"];
    check_each(waits, run, |_, outcome| outcome.stdout == "138\n7\n");
}

#[test]
fn a_signal_without_a_trap_ends_the_shell() {
    let waits = READS.iter().chain(&["wait", "builtin sleep 1000"]);
    let cases =
        waits.flat_map(|wait| [Signal::SIGINT, Signal::SIGTERM].map(|signal| (wait, signal)));
    let run = |(wait, signal): &(&&str, Signal)| {
        let code = format!("var x; {JOB}; echo ready; try {{ {wait} }}; echo survived");
        interrupt(&code, *signal, |child| {
            let _input = child.stdin.take();
            child.wait().unwrap();
        })
    };
    check_each(cases, run, |(_, signal), outcome| {
        outcome.status.signal() == Some(*signal as i32) && outcome.stdout.is_empty()
    });
}

#[test]
fn a_program_that_a_signal_ends_gives_its_number() {
    let code = "try { sh -c 'kill -TERM $$' }; echo $[_error.code]
        fork { sh -c 'kill -KILL $$' }; try { wait $! }; echo $[_error.code]";
    Script::new(code).run().prints("143\n137\n");
}

#[test]
fn programs_start_with_default_handling_and_nothing_blocked() {
    const SHOW: &str = "grep -E '^Sig(Blk|Ign)' /proc/self/status";
    let places = [
        "SHOW",
        "SHOW | cat",
        "true | { SHOW }",
        "write $(SHOW)",
        "cat <(SHOW)",
        "forkwait { true; SHOW }",
        "fork { SHOW }; wait",
        "exec SHOW",
        "trap --add USR2 { SHOW }; kill -USR2 $$",
        "trap --add EXIT { SHOW }",
    ];
    let direct = Script::of_program("sh", &["-c", &format!("exec {SHOW}")]).run().stdout;
    assert!(direct.starts_with("SigBlk:\t0000000000000000\nSigIgn:"), "{direct}");
    let run = |code: &&str| {
        let code = format!("trap --add INT TERM PIPE {{ true }}; {}", code.replace("SHOW", SHOW));
        Script::new(&code).prepared(|| SigSet::from(Signal::SIGUSR1).thread_block()).run()
    };
    check_each(places, run, |_, outcome| outcome.stdout == direct);
}

#[test]
fn statuses_are_kept_where_the_caller_ignored_children() {
    let code = "try { sh -c 'exit 4' }; echo $[_error.code]; fork { exit 5 }; try { wait $! }; echo $[_error.code]";
    Script::of_program("env", &["--ignore-signal=CHLD", crate::script::YSH, "-c", code])
        .run()
        .prints("4\n5\n");
}
