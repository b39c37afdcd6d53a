//! `kill`, and the names of signals.

use expr::{Result, Str};
use nix::errno::Errno;
use nix::sys::signal::Signal;

use super::{Call, Command};
use crate::run::children::{Job, State};
use crate::sys::signals;

pub const COMMANDS: &[Command] = &[Command {
    usage: "kill [-s SIGNAL | -SIGNAL] TARGET+\nkill -l SIGNAL*",
    doc: "Sends a signal, which is TERM unless it is given by name or by number.

A TARGET is a process id, a job such as %1, or a process group as a negative id after --. The signal 0 only asks whether
the target is there. -l (or -L) lists the signals, or turns names into numbers and numbers or exit statuses into names.

    fork { sleep 9 }; kill -s HUP $!
    kill -l 134",
    flags: None,
    ..Command::new("kill", kill)
}];

/// `INT`, `SIGINT` or `int`.
pub fn signal_named(name: &[u8]) -> Option<i32> {
    let name = std::str::from_utf8(name).ok()?.to_ascii_uppercase();
    let signal = format!("SIG{}", name.strip_prefix("SIG").unwrap_or(&name)).parse::<Signal>();
    signal.ok().map(|signal| signal as i32)
}

/// Such as `SIGINT`. Real-time signals have none.
pub fn signal_name(signal: i32) -> Option<&'static str> {
    Signal::try_from(signal).ok().map(Signal::as_str)
}

pub fn signal_table() -> String {
    let line = |signal| Some(format!("{signal:2} {}\n", signal_name(signal)?));
    (1..=signals::LAST).filter_map(line).collect()
}

pub fn number(word: &[u8]) -> Option<i32> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

fn translate(word: &Str) -> Option<String> {
    match number(word) {
        Some(0) => Some("EXIT".to_owned()),
        Some(status) => {
            let name = signal_name(if status > 128 { status - 128 } else { status })?;
            Some(name["SIG".len()..].to_owned())
        }
        None => signal_named(word).map(|signal| signal.to_string()),
    }
}

fn unknown_signal(call: &Call, operand: usize, name: &[u8]) -> expr::Error {
    call.blame(
        operand,
        call.usage(format_args!("knows no signal '{}'; see kill -l", Str::new(name))),
    )
}

fn list(call: &mut Call) -> Result<i32> {
    if call.operands.len() == 1 {
        return call.print(signal_table());
    }
    for (index, word) in call.operands.iter().enumerate().skip(1) {
        let other = translate(word).ok_or_else(|| unknown_signal(call, index, word))?;
        call.print(other + "\n")?;
    }
    Ok(0)
}

fn send(pid: i32, signal: i32) -> nix::Result<()> {
    // SAFETY: no preconditions. nix's wrapper has no real-time signals.
    Errno::result(unsafe { libc::kill(pid, signal) }).map(drop)
}

fn send_to_job(job: &Job, signal: i32) -> nix::Result<()> {
    // The id of a process that has ended may be another's by now.
    let mut pids: Vec<_> = job.living().into_iter().map(nix::unistd::Pid::as_raw).collect();
    if pids.is_empty() {
        return Err(Errno::ESRCH);
    }
    if let Some(group) = job.group.id.filter(|group| group.as_raw() > 1) {
        pids = vec![-group.as_raw()];
    }
    pids.iter().try_for_each(|&pid| send(pid, signal))?;
    if matches!((job.state(), signal), (State::Stopped(_), libc::SIGTERM | libc::SIGHUP)) {
        pids.iter().try_for_each(|&pid| send(pid, libc::SIGCONT))?;
    }
    Ok(())
}

fn kill(call: &mut Call) -> Result<i32> {
    let (name, mut first): (&[u8], usize) = match call.operand(0, "a process or a job")?.as_bytes()
    {
        b"-l" | b"-L" => return list(call),
        b"-s" | b"-n" => (call.operand(1, "a signal")?, 2),
        [b'-', name @ ..] if name != b"-" => (name, 1),
        _ => (b"TERM", 0),
    };
    let signal = (number(name).or_else(|| signal_named(name)))
        .ok_or_else(|| unknown_signal(call, first.saturating_sub(1), name))?;
    first += usize::from(call.operands.get(first).is_some_and(|word| *word == *"--"));
    call.operand(first, "a process or a job")?;

    let mut status = 0;
    for (index, target) in call.operands.iter().enumerate().skip(first) {
        let outcome = number(target).map(|pid| send(pid, signal)).or_else(|| {
            let children = call.shell.children();
            children.find(target).map(|job| send_to_job(&children.jobs[job], signal))
        });
        let error = match outcome {
            Some(Ok(())) => continue,
            Some(Err(errno)) => {
                call.failure(format_args!("can't signal {target}: {}", errno.desc()))
            }
            None => call.usage(format_args!("needs a process id or a job, got '{target}'")),
        };
        status = call.shell.complain(call.vm, call.blame(index, error));
    }
    // A signal that the shell sent to itself takes effect before the next command.
    call.vm.poll().map(|()| status)
}
