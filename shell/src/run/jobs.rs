//! Waits for foreground jobs, and with job control gives them the terminal.
//!
//! With job control a job has a process group of its own, so Ctrl-C and Ctrl-Z reach it and not the
//! shell. Processes that work together with the shell stay in its group, and cannot be suspended.

use std::cell::{Cell, OnceCell};

use expr::{Result, StackEntry, Unwind, Vm};
use nix::sys::signal::{SIGCONT, SIGHUP, SIGINT, kill, raise};
use nix::unistd::Pid;

use super::children::{Job, State};
use crate::run::Shell;
use crate::sys;
use crate::sys::family::{self, Manner};
use crate::sys::signals::{self, Disposition};
use crate::sys::spawn::Group;
use crate::sys::terminal::Terminal;

#[derive(Default)]
pub struct JobControl {
    terminal: OnceCell<Terminal>,
    /// The shell is part of a job, so the programs that it starts stay in its group.
    is_shared: Cell<bool>,
    /// The calls that were running when a job was suspended, until the prompt has told of them.
    suspended: Cell<Option<Suspension>>,
}

/// Where the shell was when its foreground job stopped. It drops all that it was doing there.
pub struct Suspension {
    pub status: i32,
    pub location: Option<syntax::Location>,
    /// Outermost first.
    pub calls: Vec<StackEntry>,
}

/// Such as `Running` or `Exit 3`.
fn describe(state: State) -> String {
    match state {
        State::Running => "Running".into(),
        State::Stopped(libc::SIGTSTP | libc::SIGSTOP) => "Stopped".into(),
        State::Exited(0) => "Done".into(),
        State::Exited(status) => format!("Exit {status}"),
        State::Stopped(signal) | State::Killed(signal) => signals::describe(signal),
    }
}

/// The line that `jobs` shows for the job at `index`.
pub fn job_line(jobs: &[Job], index: usize, with_pid: bool) -> String {
    let job = &jobs[index];
    let mark = ['+', '-'].get(jobs.len() - 1 - index).unwrap_or(&' ');
    let pid = job.processes.iter().find_map(|process| process.pid).filter(|_| with_pid);
    let pid = pid.map(|pid| format!("{pid} ")).unwrap_or_default();
    format!("[{}]{mark} {pid}{:<8} {}\n", job.number, describe(job.state()), job.text)
}

impl Shell {
    /// Turns job control on, if standard input is the controlling terminal.
    pub fn start_job_control(&self) {
        let Some(terminal) = Terminal::claim(sys::STDIN) else { return };
        _ = self.job_control.terminal.set(terminal);
        for signal in [libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU, libc::SIGQUIT, libc::SIGTERM] {
            self.traps.set_baseline(signal, Disposition::Shielded);
        }
        self.traps.set_baseline(libc::SIGHUP, Disposition::Caught);
    }

    /// Gives the terminal back. Stopped jobs are hung up on, since nothing could resume them.
    pub fn end_job_control(&self) {
        if let Some(terminal) = self.terminal() {
            self.hang_up_on(Job::is_stopped);
            terminal.release();
        }
    }

    pub fn hang_up_on(&self, is_chosen: impl Fn(&Job) -> bool) {
        let mut children = self.children.borrow_mut();
        children.reap();
        for job in children.jobs.iter().filter(|job| is_chosen(job)) {
            job.send(SIGHUP);
            job.send(SIGCONT);
        }
    }

    /// None without job control.
    pub fn terminal(&self) -> Option<&Terminal> {
        self.job_control.terminal.get().filter(|_| !self.is_subshell.get())
    }

    /// True in the subshells of a shell with job control too.
    pub fn is_under_job_control(&self) -> bool {
        self.job_control.terminal.get().is_some()
    }

    /// A job without processes yet.
    pub fn new_job(&self, in_foreground: bool) -> Job {
        match self.terminal() {
            Some(terminal) if !(in_foreground && self.job_control.is_shared.get()) => {
                let terminal = in_foreground.then(|| terminal.fd());
                let group = Group { id: Some(Pid::from_raw(0)), terminal, ignores_stop: false };
                Job { group, ..Job::default() }
            }
            _ => self.job_in_own_group(),
        }
    }

    /// A job whose processes stay in the shell's own process group, as those of `$(...)` do.
    pub fn job_in_own_group(&self) -> Job {
        let group = Group { ignores_stop: self.terminal().is_some(), ..Group::default() };
        Job { group, ..Job::default() }
    }

    /// Runs `work`, a stage of a pipeline, in the shell itself beside the job's processes.
    /// They are all in the shell's own process group, as are any programs that `work` starts.
    pub fn beside_pipeline<T>(&self, work: impl FnOnce(Job) -> T) -> T {
        self.keeping_terminal(|| work(self.job_in_own_group()))
    }

    /// Runs `work` without giving the terminal to the programs that it starts.
    pub fn keeping_terminal<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_shared = self.job_control.is_shared.replace(true);
        let outcome = work();
        self.job_control.is_shared.set(was_shared);
        outcome
    }

    /// Returns the status of each process. Traps wait until the job is over. `text` describes the job.
    pub fn wait_in_foreground(
        &self,
        vm: &mut Vm,
        mut job: Job,
        text: impl FnOnce() -> String,
    ) -> Result<Vec<i32>> {
        for index in (0..job.processes.len()).rev() {
            self.wait_for_process(&mut job, index);
            if job.processes[index].state.has_ended() {
                self.trace_ended(vm, &job.processes[index]);
            }
        }
        if let Some(ending) = self.impatience() {
            family::end(&job.living(), Manner::Ask);
            self.children.borrow_mut().adopt(job);
            return vm.poll().and(Err(ending));
        }
        let (state, statuses) = (job.state(), job.statuses());
        let terminal = self.terminal().filter(|_| job.group.terminal.is_some());
        if let Some(terminal) = terminal {
            terminal.take_back();
            job.modes = terminal.modes();
            if !matches!(state, State::Exited(_)) {
                terminal.restore_modes();
            }
        }
        match state {
            State::Killed(libc::SIGINT | libc::SIGPIPE) => {}
            State::Killed(signal) => sys::eprint(format!("{}\n", signals::describe(signal))),
            _ => {}
        }
        let is_interrupted =
            job.processes.iter().any(|process| process.state == State::Killed(libc::SIGINT));
        if !state.has_ended() {
            job.text = text();
            self.set_aside(job);
            if let State::Stopped(signal) = state {
                // To go on would be to act on a status that the job does not have yet.
                let (status, location, calls) = (128 + signal, vm.location(), vm.call_stack());
                self.job_control.suspended.set(Some(Suspension { status, location, calls }));
                return Err(Unwind::Interrupt.into());
            }
        } else if is_interrupted && terminal.is_some() {
            // Ctrl-C only reached the job, but is meant for the loop around it too.
            _ = raise(SIGINT);
        }
        if self.is_under_job_control() {
            vm.poll()?;
        }
        Ok(statuses)
    }

    /// Returns when the process ends, or stops in a job that can be set aside, or the shell is ending.
    fn wait_for_process(&self, job: &mut Job, index: usize) {
        let has_terminal = self.terminal().is_some();
        let can_set_aside = has_terminal && job.group.terminal.is_some();
        let process = &mut job.processes[index];
        while process.state == State::Running || !can_set_aside && !process.state.has_ended() {
            if let (State::Stopped(_), Some(pid), true) = (process.state, process.pid, has_terminal)
            {
                _ = kill(pid, SIGCONT);
            }
            if can_set_aside && signals::is_pending(libc::SIGHUP) || self.impatience().is_some() {
                return;
            }
            if process.update(if has_terminal { libc::WUNTRACED } else { 0 }).is_err() {
                self.children.borrow_mut().reap();
            }
        }
    }

    fn set_aside(&self, mut job: Job) {
        job.is_known_stopped = true;
        let mut children = self.children.borrow_mut();
        children.keep(job);
        sys::eprint(format!("\n{}", job_line(&children.jobs, children.jobs.len() - 1, false)));
    }

    /// Some if the last [`Unwind::Interrupt`] was for a job that stopped.
    pub fn take_suspension(&self) -> Option<Suspension> {
        self.job_control.suspended.take()
    }

    /// `fg`: resumes a job that was taken out of the table, and waits for it.
    pub fn bring_to_foreground(&self, vm: &mut Vm, mut job: Job) -> Result<Vec<i32>> {
        if let (Some(terminal), Some(group)) = (self.terminal(), job.group.id) {
            job.modes.iter().for_each(|modes| terminal.set_modes(modes));
            job.group.terminal = Some(terminal.fd());
            terminal.give_to(group);
        }
        job.resume();
        let text = std::mem::take(&mut job.text);
        self.wait_in_foreground(vm, job, || text)
    }

    /// Tells of the jobs that have stopped or ended since the last prompt, and forgets the latter.
    pub fn announce_jobs(&self) {
        let mut children = self.children.borrow_mut();
        children.reap();
        for index in 0..children.jobs.len() {
            let state = children.jobs[index].state();
            let is_stopped = children.jobs[index].is_stopped();
            let was_known =
                std::mem::replace(&mut children.jobs[index].is_known_stopped, is_stopped);
            if state.has_ended() || is_stopped && !was_known {
                sys::eprint(job_line(&children.jobs, index, false));
            }
        }
        children.jobs.retain(|job| !job.state().has_ended());
    }
}
