//! Traps: code that runs on a signal, on a failure, before a command or at the exit.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use expr::{Quotation, Result, Str, Unwind, Vm};
use syntax::Opt;

use crate::run::Shell;
use crate::sys::signals::{self, Disposition};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Exit,
    Debug,
    Err,
    Signal(i32),
}

#[derive(Clone)]
pub enum Action {
    Ignore,
    /// `text` is what `trap -p` shows.
    Run {
        code: Rc<Quotation>,
        text: Str,
        /// At a signal, a block sees the variables of the code that it interrupts.
        is_block: bool,
    },
}

#[derive(Default)]
pub struct Traps {
    actions: RefCell<BTreeMap<Event, Action>>,
    /// What the shell itself needs of a signal while it has no trap; the default if not here.
    baseline: RefCell<BTreeMap<i32, Disposition>>,
    /// A `DEBUG` or `ERR` trap is running, and must not set itself off.
    in_hook: Cell<bool>,
    in_signal_trap: Cell<bool>,
}

impl Traps {
    fn set(&self, event: Event, action: Option<Action>) -> nix::Result<()> {
        if let Event::Signal(signal) = event {
            if signal != libc::SIGCHLD && !self.baseline.borrow().contains_key(&signal) {
                signals::note_inherited(signal);
            }
            let disposition = match action {
                // Background jobs are reaped by it, and ignoring it would lose every status.
                _ if signal == libc::SIGCHLD => Disposition::Caught,
                Some(Action::Run { .. }) => Disposition::Caught,
                Some(Action::Ignore) => Disposition::Ignored,
                None => {
                    self.baseline.borrow().get(&signal).copied().unwrap_or(Disposition::Default)
                }
            };
            signals::set(signal, disposition)?;
        }
        match action {
            Some(action) => self.actions.borrow_mut().insert(event, action),
            None => self.actions.borrow_mut().remove(&event),
        };
        Ok(())
    }

    /// Sets how the shell takes a signal that has no trap. A caught SIGINT stops the running
    /// command; any other caught signal ends the shell, after the `EXIT` trap.
    pub fn set_baseline(&self, signal: i32, disposition: Disposition) {
        match disposition {
            Disposition::Default => self.baseline.borrow_mut().remove(&signal),
            _ => self.baseline.borrow_mut().insert(signal, disposition),
        };
        if !self.actions.borrow().contains_key(&Event::Signal(signal)) {
            _ = signals::set(signal, disposition);
        }
    }

    /// Holds a signal that would end the shell at once, but for any trap. Returns whether it is one.
    pub(super) fn hold(&self, signal: i32) -> bool {
        let is_free =
            !self.baseline.borrow().contains_key(&signal) && !signals::note_inherited(signal);
        is_free.then(|| self.set_baseline(signal, Disposition::Held)).is_some()
    }

    pub fn list(&self) -> Vec<(Event, Action)> {
        self.actions.borrow().iter().map(|(event, action)| (*event, action.clone())).collect()
    }

    fn code(&self, event: Event) -> Option<Rc<Quotation>> {
        match self.actions.borrow().get(&event)? {
            Action::Run { code, .. } => Some(code.clone()),
            Action::Ignore => None,
        }
    }

    /// Whether any code waits to run.
    pub fn any(&self) -> bool {
        self.actions.borrow().values().any(|action| matches!(action, Action::Run { .. }))
    }

    /// Whether code waits for anything but the exit.
    pub fn any_but_exit(&self) -> bool {
        let actions = self.actions.borrow();
        actions.range(Event::Debug..).any(|(_, action)| matches!(action, Action::Run { .. }))
    }

    #[inline(always)]
    pub fn watches_commands(&self) -> bool {
        !self.actions.borrow().is_empty()
            && (self.code(Event::Debug).is_some() || self.code(Event::Err).is_some())
    }

    /// A subshell goes on ignoring signals, but runs none of its parent's traps, except `ERR` under `errtrace`.
    pub fn forget_in_subshell(&self, keeps_err: bool) {
        self.actions.borrow_mut().retain(|event, action| {
            matches!(action, Action::Ignore) || keeps_err && *event == Event::Err
        });
        self.baseline.take();
        self.in_signal_trap.set(false);
    }
}

impl Shell {
    /// None removes the trap.
    pub fn set_trap(&self, event: Event, action: Option<Action>) -> nix::Result<()> {
        let cleaned_up = self.traps.code(Event::Exit).is_some();
        self.traps.set(event, action)?;
        match (cleaned_up, self.traps.code(Event::Exit).is_some()) {
            (false, true) => self.hold_signals(),
            (true, false) => self.release_signals(),
            _ => {}
        }
        Ok(())
    }

    /// `$?` and the other registers are the same afterwards.
    pub(super) fn run_aside(
        &self,
        vm: &mut Vm,
        what: &'static str,
        code: &Quotation,
        frame: &expr::Frame,
    ) -> Result<()> {
        let (registers, launch) = (vm.registers.clone(), self.launch.take());
        let outcome = self
            .traced_call(vm, what, &[], |vm| vm.outside_conditions(|vm| vm.run_in(code, frame)));
        self.launch.set(launch);
        vm.registers = registers;
        outcome.map(drop)
    }

    /// Bash's rule: a hook does not reach into procs and functions unless an option says so.
    fn run_hook(&self, vm: &mut Vm, event: Event, reaches_inside: bool) -> Result<()> {
        let Some(code) = self.traps.code(event) else { return Ok(()) };
        if !reaches_inside && vm.is_in_definition() || self.traps.in_hook.replace(true) {
            return Ok(());
        }
        let frame = vm.frame();
        let outcome = vm.as_call("trap", None, |vm| self.run_aside(vm, "trap", &code, &frame));
        self.traps.in_hook.set(false);
        outcome
    }

    #[inline]
    pub fn run_debug_trap(&self, vm: &mut Vm) -> Result<()> {
        if self.traps.actions.borrow().is_empty() {
            Ok(())
        } else {
            self.run_hook(vm, Event::Debug, false)
        }
    }

    pub fn run_err_trap(&self, vm: &mut Vm) -> Result<()> {
        self.run_hook(vm, Event::Err, vm.option(Opt::Errtrace))
    }

    /// Returns the status to exit with, which `exit` in the trap changes, or a fatal error after a success.
    pub fn run_exit_trap(&self, vm: &mut Vm, status: i32) -> i32 {
        let Some(code) = self.traps.code(Event::Exit) else { return status };
        _ = self.traps.set(Event::Exit, None);
        vm.registers.status = status;
        let frame = code.frame.global().clone();
        let outcome = self.run_aside(vm, "trap", &code, &frame);
        match self.flush(vm).and(outcome) {
            Ok(()) => status,
            Err(error) if matches!(error.kind(), Unwind::Exit(_)) => self.report(vm, error),
            Err(error) => {
                let is_fatal = error.failure().is_some_and(|it| it.cause == expr::Cause::Fatal);
                let own = self.report(vm, error);
                if is_fatal && status == 0 { own } else { status }
            }
        }
    }

    pub fn run_signal_traps(&self, vm: &mut Vm) -> Result<()> {
        if signals::is_pending(libc::SIGCHLD) {
            self.children.borrow_mut().reap();
        }
        // Traps do not nest: a signal that comes during one waits for it to end.
        let may_trap = !self.traps.in_signal_trap.get();
        let is_due = |signal: &i32| may_trap || self.traps.code(Event::Signal(*signal)).is_none();
        while let Some(signal) = signals::pending().find(is_due) {
            signals::take(signal);
            self.on_signal(vm, signal).inspect_err(|_| expr::request_poll())?;
        }
        Ok(())
    }

    fn on_signal(&self, vm: &mut Vm, signal: i32) -> Result<()> {
        let Some(code) = self.traps.code(Event::Signal(signal)) else {
            return match signal {
                libc::SIGCHLD | libc::SIGWINCH => Ok(()),
                _ => self.end_by(signal),
            };
        };
        self.flush(vm)?;
        self.traps.in_signal_trap.set(true);
        let is_block = matches!(
            self.traps.actions.borrow().get(&Event::Signal(signal)),
            Some(Action::Run { is_block: true, .. })
        );
        let frame = if is_block { vm.frame() } else { code.frame.global().clone() };
        let outcome = self.run_aside(vm, "trap", &code, &frame);
        self.traps.in_signal_trap.set(false);
        outcome.map_err(|error| error.stopped_at("a trap"))
    }
}
