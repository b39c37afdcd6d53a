//! Subshells: copies of the shell that run some code and end.

use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use expr::{Cause, Error, Result, StackEntry, Unwind, Vm};
use nix::unistd::{ForkResult, Pid};
use syntax::ast::{Command, CommandKind, SimpleCommand};

use super::children::State;
use super::pipeline::{Launch, only_command};
use crate::run::Shell;
use crate::sys;
use crate::sys::family::{self, Manner};
use crate::sys::signals::{self, Disposition};
use crate::sys::spawn::Wiring;
use crate::sys::streams;

/// Each is a process, so a proc that calls itself in a pipeline must be stopped early.
pub(super) const DEEPEST_SUBSHELL: usize = 256;
/// Deeper ones leave it to their parents to say that a command failed, or its cause would scroll away.
const DEEPEST_SPEAKER: usize = 8;
const TIMED_OUT: i32 = 124;
/// A longer wait does not fit every system's clock.
const ONE_DAY: Duration = Duration::from_secs(86_400);

#[cold]
fn too_deep(vm: &Vm) -> Error {
    let hint = match vm.call_stack().pop() {
        Some(StackEntry { kind: "proc" | "function", name: Some(name), .. }) => {
            format!("; for the program {name}, write 'command {name}'")
        }
        _ => String::new(),
    };
    Error::new(format!("Subshells nest too deep: the limit is {DEEPEST_SUBSHELL}{hint}"))
}

/// How to start a subshell.
#[derive(Default)]
pub struct Fork<'a> {
    /// For `xtrace`, such as `command sub`.
    pub what: &'static str,
    pub wiring: Wiring,
    /// Descriptors that only the parent may keep, or a pipe would never end.
    pub closing: &'a [RawFd],
    /// What will run. If that is one program, it replaces the subshell.
    pub body: Option<&'a Command>,
    /// It runs beside the shell, and both may read the descriptors that it inherits.
    pub shares_input: bool,
}

impl Shell {
    pub fn fork(
        &self,
        vm: &mut Vm,
        fork: Fork,
        work: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<Pid> {
        vm.require_io("Starting a process")?;
        sys::limits::forget();
        if self.subshell_depth.get() >= DEEPEST_SUBSHELL {
            return Err(too_deep(vm));
        }
        self.before_effect(vm)?;
        if fork.shares_input {
            streams::before_sharing();
        }
        self.children.borrow_mut().prepare();
        self.parent_pid();
        // No signal may reach the child while it still has the parent's traps.
        let blocked = signals::Blocked::all();
        // SAFETY: the shell has one thread.
        match unsafe { nix::unistd::fork() }
            .map_err(|errno| sys::failure("Can't start a process", errno))?
        {
            ForkResult::Child => self.live_as_child(vm, &fork, work),
            ForkResult::Parent { child } => {
                // Either side may run first, and both need the group to exist.
                fork.wiring
                    .group
                    .id
                    .into_iter()
                    .for_each(|group| _ = nix::unistd::setpgid(child, group));
                drop(blocked);
                self.children.borrow_mut().note_started(child);
                self.trace_process(vm, || format!("{} {child}", fork.what));
                Ok(child)
            }
        }
    }

    fn live_as_child(
        &self,
        vm: &mut Vm,
        fork: &Fork,
        work: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> ! {
        self.is_subshell.set(true);
        self.is_interactive.set(false);
        self.cleanup.forget_in_subshell();
        self.forget_ending();
        self.traps.forget_in_subshell(vm.option(syntax::Opt::Errtrace));
        signals::reset_in_subshell();
        if self.is_under_job_control() {
            // At Ctrl-C it outlives its programs, or they would race the prompt for the terminal.
            self.traps.set_baseline(libc::SIGINT, Disposition::Caught);
        }
        self.tracer.enter_subshell();
        self.children.borrow_mut().enter_subshell();
        self.saved_fds.take();
        self.output.replace_capture(None);
        self.subshell_depth.update(|depth| depth + 1);
        streams::enter_child();

        let wired =
            fork.wiring.apply().map_err(|errno| sys::failure("Can't connect a process", errno));
        fork.wiring.stdin.into_iter().for_each(|_| streams::note_fresh(sys::STDIN));
        fork.closing
            .iter()
            .copied()
            .chain(fork.wiring.stdin)
            .chain(fork.wiring.stdout)
            .for_each(sys::close);
        let only = fork.body.and_then(lone_command);
        self.launch.set(only.filter(|_| vm.optimize).map(|command| Launch::Replace { command }));

        let outcome = wired.and_then(|()| work(vm));
        let outcome = self.flush(vm).and(outcome);
        let outcome = self.subshell_status(vm, outcome, only.is_some());
        let status = self.finish(vm, outcome);
        sys::exit(status)
    }

    /// The status that a subshell's code ended with, or else the error that it has to show.
    pub(super) fn subshell_status(
        &self,
        vm: &Vm,
        outcome: Result<()>,
        is_lone: bool,
    ) -> Result<i32> {
        outcome.map(|()| vm.registers.status).or_else(|error| match error.kind() {
            // The parent shows the failure of a lone command, or `try` wants none shown.
            Unwind::Failure(failure)
                if failure.cause == Cause::Status
                    && (vm.is_trying()
                        || self.subshell_depth.get() > DEEPEST_SPEAKER
                        || is_lone && failure.calls.is_empty()) =>
            {
                Ok(failure.code)
            }
            _ => Err(error),
        })
    }

    /// `forkwait` and `( ... )`. Returns the status.
    pub fn subshell(
        &self,
        vm: &mut Vm,
        body: Option<&Command>,
        work: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<i32> {
        let mut job = self.new_job(true);
        let wiring = Wiring { group: job.group, ..Wiring::default() };
        job.add(self.fork(vm, Fork { what: "forkwait", wiring, body, ..Fork::default() }, work)?);
        let location = vm.location();
        Ok(self.wait_in_foreground(vm, job, || job_text(location, body))?[0])
    }

    /// `timeout`: the same, but at the deadline it ends the subshell and all that it has started.
    pub fn subshell_until(
        &self,
        vm: &mut Vm,
        deadline: Option<Instant>,
        work: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<i32> {
        let (_hold, mut job) = (self.holding_signals(), self.new_job(true));
        let wiring = Wiring { group: job.group, ..Wiring::default() };
        self.children.borrow_mut().watch();
        let pid = self.fork(vm, Fork { what: "timeout", wiring, ..Fork::default() }, |vm| {
            self.children.borrow_mut().adopt_orphans();
            work(vm)
        })?;
        job.add(pid);
        let stops = if job.group.terminal.is_some() { libc::WSTOPPED } else { 0 };
        let blocked = signals::Blocked::all();
        let manner = loop {
            let left = deadline.map(|at| at.saturating_duration_since(Instant::now()));
            match left {
                _ if family::child_with_news(Some(pid), stops).is_some() => break None,
                _ if self.impatience().is_some() => break Some(Manner::Insist),
                Some(Duration::ZERO) => break Some(Manner::Cut),
                _ => _ = sys::platform::await_unblocked(None, left.map(|it| it.min(ONE_DAY))),
            }
        };
        drop(blocked);
        if let Some(manner) = manner {
            family::end(&[pid], manner);
            _ = sys::retry(|| job.processes[0].update(0));
            job.processes[0].state = State::Exited(TIMED_OUT);
        }
        let location = vm.location();
        Ok(self.wait_in_foreground(vm, job, || job_text(location, None))?[0])
    }

    /// `fork` and `&`.
    pub fn background(
        &self,
        vm: &mut Vm,
        body: Option<&Command>,
        work: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<i32> {
        let mut job = self.new_job(false);
        let wiring = Wiring { group: job.group, ..Wiring::default() };
        let fork = Fork { what: "fork", wiring, closing: &[], body, shares_input: true };
        let pid = self.fork(vm, fork, work)?;
        job.add(pid);
        job.text = job_text(vm.location(), body);
        self.last_background.set(Some(pid));
        let number = self.children.borrow_mut().keep(job);
        if self.is_interactive.get() {
            sys::eprint(format!("[{number}] {pid}\n"));
        }
        Ok(0)
    }
}

pub(super) fn lone_command(body: &Command) -> Option<*const SimpleCommand> {
    match &only_command(body).kind {
        CommandKind::Simple(simple) => Some(std::rc::Rc::as_ptr(simple)),
        _ => None,
    }
}

/// The first line of a job's code, which is in the source of the command at `location`.
pub fn job_text(location: Option<syntax::Location>, body: Option<&Command>) -> String {
    let Some(mut location) = location else { return String::new() };
    location.span = body.map_or(location.span, |body| body.span);
    expr::Str::new(
        location.text().trim_ascii().split(|&byte| byte == b'\n').next().unwrap_or_default(),
    )
    .to_string()
}
