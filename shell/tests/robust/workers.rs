//! `map(items, f, jobs=N)` leaves no process behind.

use std::os::unix::process::{CommandExt, ExitStatusExt};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

use crate::script::*;

/// Each call starts a program that would outlive the test, and holds its standard output open.
const SLEEPERS: &str = "
    func nap(n) { sh -c 'echo asleep; exec sleep 1000' }
    call map([1, 2], nap, jobs=2)";

#[test]
fn an_error_ends_the_other_workers_and_their_programs() {
    let code = "
        mkfifo started
        func work(n) {
          if (n === 0) { read --all < started; error 'no luck' }
          sh -c ': > started; exec sleep 1000'
        }
        try { call map([0, 1], work, jobs=2) }
        echo $[_error.message]";
    Script::new(code).run().prints("no luck\n");
}

#[test]
fn a_signal_to_the_shell_or_its_group_ends_the_workers() {
    type Send = fn(Pid, Signal) -> nix::Result<()>;
    let ways: [(Send, Signal); 3] =
        [(killpg, Signal::SIGINT), (kill, Signal::SIGINT), (kill, Signal::SIGTERM)];
    for (send, signal) in ways {
        let mut script = Script::new(SLEEPERS).with(|command| command.process_group(0));
        let mut child = script.start();
        assert_eq!([next_line(&mut child), next_line(&mut child)], ["asleep", "asleep"]);
        send(Pid::from_raw(child.id() as i32), signal).unwrap();
        let outcome = Outcome::of(child);
        assert_eq!((outcome.status.signal(), &*outcome.stderr), (Some(signal as i32), ""));
    }
}

#[test]
#[cfg(not(feature = "posix-only"))]
fn workers_do_not_outlive_a_shell_that_is_killed() {
    let code = "func spin(n) { echo busy; while (true) { true } }; call map([1], spin, jobs=1)";
    let mut script = Script::new(code);
    let mut child = script.start();
    assert_eq!(next_line(&mut child), "busy");
    child.kill().unwrap();
    assert_eq!(Outcome::of(child).stdout, "");
}
