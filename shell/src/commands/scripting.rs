//! `defer`, `timeout`, `retry` and `tempDir()`.

use std::time::Duration;

use expr::{Cause, Error, Reach, Result, Str, Topic, Variables, Vm, builtin};

use super::pause::{self, deadline_after};
use super::{Call, Command, Effects, Kind, Typed};
use crate::run::Shell;
use crate::sys;

const fn with_block(name: &'static str, run: fn(&mut Call) -> Result<i32>) -> Command {
    let variables = Variables::IN_BLOCK;
    Command { kind: Kind::WithBlock, typed: Typed::BLOCK, variables, ..Command::new(name, run) }
}

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "defer BLOCK",
        doc: "Runs a block when the proc, func, round of a loop or block that it is in ends, or else when the shell does.

The latest runs first, with the variables of that scope, whatever ends it: return, break, an error, exit, or INT, TERM,
HUP or PIPE. A failure in one stops no other. A subshell runs only its own.

    mkdir lock; defer { rmdir lock }",
        effects: Effects::Internal,
        variables: Variables { defers: true, ..Variables::IN_BLOCK },
        ..with_block("defer", defer)
    },
    Command {
        usage: "timeout SECONDS BLOCK",
        doc: "Runs a block in a subshell, and fails with status 124 if it takes too long.

At the limit, the subshell and all that it started get TERM, and KILL two seconds later. SECONDS may end in s, m or h.
Without a block, this runs the program called timeout.

    timeout 30 { make test }",
        variables: Variables::IN_SUBSHELL,
        ..with_block("timeout", timeout)
    },
    Command {
        usage: "retry (; times=3, delay=0, backoff=1) BLOCK",
        doc: "Runs a block until it succeeds, at most that many times, or fails with its last error.

It waits for delay seconds after the first failure, and backoff times as long after each one after that. exit and Ctrl-C
are not retried.

    retry (times=5, delay=1, backoff=2) { git fetch }",
        typed: Typed { named: Some(&["times", "delay", "backoff"]), ..Typed::BLOCK },
        ..with_block("retry", retry)
    },
];

pub static FUNCTIONS: Topic = Topic {
    library: "core",
    title: "Temporary folders",
    reach: Reach::Expression,
    functions: &[TEMP_DIR],
};

/// Makes a folder in `ENV.TMPDIR` or `/tmp` that only this user can enter, and gives its path.
///
/// The process that made it removes it when it ends, after any `defer` and the `EXIT` trap, and follows no link.
///
///     var folder = tempDir()
///     basename(folder).startsWith('ysh-')  # => true
#[builtin]
fn temp_dir(vm: &mut Vm) -> Result<Str> {
    vm.require_io("tempDir()")?;
    let parent = vm.env_var("TMPDIR").filter(|it| !it.is_empty()).unwrap_or_else(|| "/tmp".into());
    let shell = Shell::of(vm);
    shell.before_effect(vm)?;
    let failed = |error: std::io::Error| {
        Error::with_code(1, format!("Can't make a folder in '{parent}': {}", error.kind()))
    };
    let folder = shell.temporary_folder(sys::path(&parent)).map_err(failed)?;
    Ok(folder.into_os_string().into_encoded_bytes().into())
}

fn defer(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    call.shell.defer(block.clone());
    Ok(0)
}

fn timeout(call: &mut Call) -> Result<i32> {
    let (block, text) = (call.required_block()?, call.operand(0, "a count of seconds")?);
    call.at_most(1)?;
    let (count, unit) = match text.as_bytes() {
        [count @ .., b's'] => (count, 1),
        [count @ .., b'm'] => (count, 60),
        [count @ .., b'h'] => (count, 3600),
        count => (count, 1),
    };
    let limit = pause::seconds(&count.into()).ok_or_else(|| {
        call.blame(0, call.usage(format_args!("needs seconds, such as 30 or 0.5, got '{text}'")))
    })?;
    let deadline = deadline_after(limit.saturating_mul(unit));
    call.shell.subshell_until(call.vm, deadline, |vm| {
        vm.strictly(|vm| vm.run_in(block, &block.frame)).map(drop)
    })
}

fn retry(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    let times: i64 = call.named("times").map_or(Ok(3), |times| call.convert(times, "times"))?;
    let number = |name, default| call.named(name).map_or(Ok(default), |it| call.convert(it, name));
    let (mut delay, backoff): (f64, f64) = (number("delay", 0.0)?, number("backoff", 1.0)?);
    if !(times >= 1 && delay >= 0.0 && backoff >= 0.0) {
        let problem = "'retry' needs times of 1 or more, and no negative delay or backoff";
        return Err(Error::new(problem).at(call.typed_location()));
    }
    for left in (0..times).rev() {
        let outcome = call.vm.strictly(|vm| vm.run_in(block, &block.frame));
        let Err(error) = call.shell.flush(call.vm).and(outcome) else { return Ok(0) };
        match error.failure().filter(|failure| failure.cause != Cause::Fatal) {
            Some(_) if left > 0 => {}
            Some(failure) if call.vm.is_in_condition() && failure.cause == Cause::Status => {
                return Ok(failure.code);
            }
            Some(_) if call.vm.is_in_condition() => return Ok(call.shell.report(call.vm, error)),
            _ => return Err(error),
        }
        call.shell.before_effect(call.vm)?;
        let time = Duration::try_from_secs_f64(delay).unwrap_or(Duration::MAX);
        pause::until(call.vm, None, deadline_after(time))?;
        delay *= backoff;
    }
    Ok(0)
}
