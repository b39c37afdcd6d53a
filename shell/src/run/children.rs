//! The shell's child processes, in jobs.

use nix::errno::Errno;
use nix::sys::wait::WaitPidFlag;
use nix::unistd::Pid;

use crate::sys::family;
use crate::sys::signals::{self, Disposition};
use crate::sys::spawn::Group;

/// How many finished background jobs keep their status for `wait`.
const MOST_REMEMBERED: usize = 4_096;
const FEW_JOBS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    Stopped(i32),
    Exited(i32),
    Killed(i32),
}

impl State {
    /// The exit status, if the process is not running.
    pub fn status(self) -> Option<i32> {
        match self {
            State::Running => None,
            State::Exited(status) => Some(status),
            State::Stopped(signal) | State::Killed(signal) => Some(128 + signal),
        }
    }

    pub fn has_ended(self) -> bool {
        matches!(self, State::Exited(_) | State::Killed(_))
    }
}

pub struct Process {
    /// None for a stage of a pipeline that could not start.
    pub pid: Option<Pid>,
    pub state: State,
}

impl Process {
    /// Asks the system, with `flags` as for `waitpid`. Fails only with EINTR.
    pub fn update(&mut self, flags: i32) -> nix::Result<()> {
        let Some(pid) = self.pid.filter(|_| !self.state.has_ended()) else { return Ok(()) };
        let mut raw = 0;
        // SAFETY: `raw` is valid. nix's wrapper fails on a death by a real-time signal.
        self.state =
            match Errno::result(unsafe { libc::waitpid(pid.as_raw(), &raw mut raw, flags) }) {
                Err(Errno::EINTR) => return Err(Errno::EINTR),
                Err(_) => State::Exited(super::external::NOT_FOUND),
                Ok(0) => self.state,
                Ok(_) if libc::WIFEXITED(raw) => State::Exited(libc::WEXITSTATUS(raw)),
                Ok(_) if libc::WIFSIGNALED(raw) => State::Killed(libc::WTERMSIG(raw)),
                Ok(_) if libc::WIFSTOPPED(raw) => State::Stopped(libc::WSTOPSIG(raw)),
                Ok(_) => State::Running,
            };
        Ok(())
    }
}

/// A process, or the processes of a pipeline.
#[derive(Default)]
pub struct Job {
    /// The `1` of `%1`, once the job is in the table.
    pub number: usize,
    pub text: String,
    pub processes: Vec<Process>,
    /// With job control, its id is the first process's.
    pub group: Group,
    /// The terminal's modes when the job was stopped, for `fg`.
    pub modes: Option<nix::sys::termios::Termios>,
    /// The user has been told that it is stopped.
    pub is_known_stopped: bool,
}

impl Job {
    pub fn add(&mut self, pid: Pid) {
        if self.group.id == Some(Pid::from_raw(0)) {
            self.group.id = Some(pid);
        }
        self.processes.push(Process { pid: Some(pid), state: State::Running });
    }

    pub fn add_failure(&mut self, status: i32) {
        self.processes.push(Process { pid: None, state: State::Exited(status) });
    }

    /// Running if any process is; else stopped if any is; else how the last one ended.
    pub fn state(&self) -> State {
        let states = || self.processes.iter().map(|process| process.state);
        let unfinished = states()
            .find(|state| *state == State::Running)
            .or_else(|| states().find(|state| !state.has_ended()));
        unfinished.or(states().next_back()).unwrap_or(State::Exited(0))
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self.state(), State::Stopped(_))
    }

    /// Its processes that have not ended.
    pub fn living(&self) -> Vec<Pid> {
        let living = self.processes.iter().filter(|process| !process.state.has_ended());
        living.filter_map(|process| process.pid).collect()
    }

    /// Signals its process group, or else each of its processes that is left.
    pub fn send(&self, signal: nix::sys::signal::Signal) {
        let pids = self.living();
        match self.group.id {
            Some(group) if !pids.is_empty() => _ = nix::sys::signal::killpg(group, signal),
            _ => pids.into_iter().for_each(|pid| _ = nix::sys::signal::kill(pid, signal)),
        }
    }

    /// Lets a stopped job go on.
    pub fn resume(&mut self) {
        self.send(nix::sys::signal::SIGCONT);
        self.is_known_stopped = false;
        for process in self.processes.iter_mut().filter(|process| !process.state.has_ended()) {
            process.state = State::Running;
        }
    }

    pub fn statuses(&self) -> Vec<i32> {
        self.processes.iter().map(|process| process.state.status().unwrap_or(0)).collect()
    }
}

/// The jobs that are not in the foreground, oldest first.
#[derive(Default)]
pub struct Children {
    pub jobs: Vec<Job>,
    /// In a subshell, its parent's jobs, so that `$(jobs -p)` can list them.
    pub inherited: Vec<Job>,
    /// Processes that nothing waits for, which only need reaping.
    adopted: Vec<Process>,
    /// Those that the shell has started, if it also takes in the orphans of its descendants.
    own: Option<std::collections::HashSet<Pid>>,
    is_prepared: bool,
    highest_number: usize,
    /// A job that failed was dropped from the table to make room, and no one has waited for all since.
    has_lost_failure: bool,
}

impl Children {
    /// A parent that ignores SIGCHLD passes that on, and then no status could be read.
    pub fn prepare(&mut self) {
        if !std::mem::replace(&mut self.is_prepared, true) && !signals::is_caught(libc::SIGCHLD) {
            _ = signals::set(libc::SIGCHLD, Disposition::Default);
        }
    }

    pub fn enter_subshell(&mut self) {
        let outer = std::mem::take(self);
        self.inherited = if outer.jobs.is_empty() { outer.inherited } else { outer.jobs };
    }

    /// Puts a job in the table, and returns its number.
    pub fn keep(&mut self, mut job: Job) -> usize {
        if job.number == 0 {
            // Numbers are used again while there are few enough jobs for a person to name.
            let numbers = self.jobs.iter().map(|each| each.number);
            let highest = if self.jobs.len() < FEW_JOBS {
                numbers.max().unwrap_or(0)
            } else {
                self.highest_number
            };
            job.number = highest + 1;
            self.highest_number = job.number;
        }
        let number = job.number;
        if self.jobs.len() >= MOST_REMEMBERED
            && let Some(oldest) = self.jobs.iter().position(|each| each.state().has_ended())
        {
            self.has_lost_failure |= self.jobs.remove(oldest).state() != State::Exited(0);
        }
        self.jobs.push(job);
        self.watch();
        number
    }

    pub fn take_lost_failure(&mut self) -> bool {
        std::mem::take(&mut self.has_lost_failure)
    }

    pub fn adopt(&mut self, job: Job) {
        self.adopted.extend(job.processes);
        self.watch();
    }

    /// From now on, no descendant leaves the family when its parent ends.
    pub fn adopt_orphans(&mut self) {
        crate::sys::platform::adopt_orphans();
        self.own = Some(Default::default());
        self.watch();
    }

    pub fn note_started(&mut self, pid: Pid) {
        self.own.iter_mut().for_each(|own| _ = own.insert(pid));
    }

    /// From now on, a child's end interrupts a wait.
    pub fn watch(&mut self) {
        _ = signals::set(libc::SIGCHLD, Disposition::Caught);
        self.reap();
    }

    /// Collects what has happened to the jobs, without waiting, so that no zombie stays.
    pub fn reap(&mut self) {
        const FLAGS: i32 = libc::WNOHANG | libc::WUNTRACED | libc::WCONTINUED;
        // Among thousands of jobs, only those with news are asked about.
        while let Some(pid) = family::child_with_news(None, libc::WSTOPPED | libc::WCONTINUED) {
            let newest_first = self.jobs.iter_mut().rev().flat_map(|job| &mut job.processes);
            let mut all = self.adopted.iter_mut().chain(newest_first);
            match all.find(|process| process.pid == Some(pid) && !process.state.has_ended()) {
                Some(process) => _ = process.update(FLAGS),
                None if self.own.as_ref().is_some_and(|own| !own.contains(&pid)) => {
                    _ = nix::sys::wait::waitpid(pid, WaitPidFlag::from_bits(FLAGS))
                }
                // It is in the foreground, and hides the news of the others.
                None => {
                    let in_jobs = self.jobs.iter_mut().flat_map(|job| &mut job.processes);
                    in_jobs.chain(&mut self.adopted).for_each(|process| _ = process.update(FLAGS));
                    break;
                }
            }
        }
        self.adopted.retain(|process| !process.state.has_ended());
    }

    /// The position of the job that `%1`, `%%`, `%+`, `%-`, `%name`, `%?text` or a process id names.
    pub fn find(&self, spec: &[u8]) -> Option<usize> {
        let spec = std::str::from_utf8(spec).ok()?;
        let latest = |test: &dyn Fn(&Job) -> bool| self.jobs.iter().rposition(test);
        let Some(name) = spec.strip_prefix('%') else {
            let pid = Some(Pid::from_raw(spec.parse().ok()?));
            return latest(&|job| job.processes.iter().any(|process| process.pid == pid));
        };
        match (name, name.parse::<usize>(), name.strip_prefix('?')) {
            ("" | "%" | "+", ..) => self.jobs.len().checked_sub(1),
            ("-", ..) => self.jobs.len().checked_sub(2),
            (_, Ok(number), _) => latest(&|job| job.number == number),
            (_, _, Some(text)) => latest(&|job| job.text.contains(text)),
            _ => latest(&|job| job.text.starts_with(name)),
        }
    }
}
