//! `wait`.

use expr::{Result, Vm};
use nix::unistd::Pid;

use super::kill::number;
use super::{Call, Command, Flag};
use crate::run::Shell;
use crate::run::children::{Job, State};
use crate::run::external::NOT_FOUND;
use crate::run::traps::Event;
use crate::sys::{self, signals};

pub const COMMANDS: &[Command] = &[Command {
    usage: "wait FLAG* JOB*",
    doc: "Waits for jobs to end. A JOB is a process id, or is written %1, %% or %name.

The status is that of the last JOB, or 0 if none is named and so all are waited for. A signal with a trap ends the
wait, with 128 plus its number.

    fork { sleep 0.1 }; wait --all",
    flags: Some(&[
        Flag::switch("-n", "wait for any one job, and give its status"),
        Flag::switch("--all", "fail if any job did"),
        Flag::switch("--verbose", "say how each job ended"),
    ]),
    ..Command::new("wait", wait)
}];

enum Outcome {
    /// A job's status.
    Ended(i32),
    /// The command's status.
    Interrupted(i32),
    NoneLeft,
}

/// Names a job while others come and go in the table.
fn identity(job: &Job) -> Option<Pid> {
    job.processes.iter().find_map(|process| process.pid)
}

struct Waiter<'a> {
    shell: &'a Shell,
    is_verbose: bool,
}

impl Waiter<'_> {
    fn interruption(&self) -> Option<i32> {
        let has_trap = |signal| {
            self.shell.traps().list().iter().any(|(event, _)| *event == Event::Signal(signal))
        };
        signals::pending().find(|&signal| {
            signal != libc::SIGCHLD && (signal != libc::SIGWINCH || has_trap(signal))
        })
    }

    fn announce(&self, vm: &mut Vm, job: &Job) -> i32 {
        let status = job.state().status().unwrap_or(0);
        job.processes.iter().for_each(|process| self.shell.trace_ended(vm, process));
        if let Some(pid) = identity(job).filter(|_| self.is_verbose) {
            sys::eprint(format!("wait: process {pid} ended with status {status}\n"));
        }
        status
    }

    /// Waits for one of the jobs that are wanted, and takes it out of the table.
    fn next(&self, vm: &mut Vm, is_wanted: impl Fn(&Job) -> bool) -> Result<Outcome> {
        // At a prompt, nothing else could continue a stopped job.
        let is_hopeless =
            |job: &Job| self.shell.is_interactive() && matches!(job.state(), State::Stopped(_));
        let blocked = signals::Blocked::all();
        let found = loop {
            let mut children = self.shell.children_mut();
            let ended = |jobs: &[Job]| {
                jobs.iter().position(|job| is_wanted(job) && job.state().has_ended())
            };
            let index = ended(&children.jobs).or_else(|| {
                children.reap();
                ended(&children.jobs)
            });
            if let Some(index) = index {
                break Ok(children.jobs.remove(index));
            }
            if !children.jobs.iter().any(|job| is_wanted(job) && !is_hopeless(job)) {
                return Ok(Outcome::NoneLeft);
            }
            match self.interruption() {
                Some(signal) => break Err(signal),
                None => blocked.sleep(),
            }
        };
        drop(blocked);
        match found {
            Ok(job) => Ok(Outcome::Ended(self.announce(vm, &job))),
            Err(signal) => vm.poll().map(|()| Outcome::Interrupted(128 + signal)),
        }
    }

    fn all(&self, vm: &mut Vm, minds_failures: bool) -> Result<i32> {
        let mut has_failed = false;
        loop {
            match self.next(vm, |_| true)? {
                Outcome::Ended(status) => has_failed |= status != 0,
                Outcome::Interrupted(status) => return Ok(status),
                Outcome::NoneLeft => {
                    has_failed |= self.shell.children_mut().take_lost_failure();
                    return Ok((has_failed && minds_failures).into());
                }
            }
        }
    }

    fn each(&self, vm: &mut Vm, jobs: &[Option<Pid>], minds_failures: bool) -> Result<i32> {
        let (mut last, mut has_failed) = (0, false);
        for &wanted in jobs {
            match self.next(vm, |job| identity(job) == wanted)? {
                Outcome::Ended(status) => last = status,
                Outcome::Interrupted(status) => return Ok(status),
                // It is stopped, or was named twice.
                Outcome::NoneLeft => {
                    let children = self.shell.children();
                    let stopped = children.jobs.iter().find(|job| identity(job) == wanted);
                    last = stopped.and_then(|job| job.state().status()).unwrap_or(last);
                }
            }
            has_failed |= last != 0;
        }
        Ok(if minds_failures { has_failed.into() } else { last })
    }

    fn any(&self, vm: &mut Vm, jobs: &[Option<Pid>]) -> Result<i32> {
        Ok(match self.next(vm, |job| jobs.is_empty() || jobs.contains(&identity(job)))? {
            Outcome::Ended(status) | Outcome::Interrupted(status) => status,
            Outcome::NoneLeft => NOT_FOUND,
        })
    }
}

fn named_jobs(call: &Call) -> Result<Vec<Option<Pid>>> {
    let children = call.shell.children();
    let find = |(index, word): (usize, &expr::Str)| {
        let missing = || match number(word) {
            Some(_) => call
                .failure(format_args!("process {word} isn't a job of this shell"))
                .code(NOT_FOUND),
            None => call.usage(format_args!("needs a process id or a job, got '{word}'")),
        };
        let job = children.find(word).ok_or_else(|| call.blame(index, missing()))?;
        Ok(identity(&children.jobs[job]))
    };
    call.operands.iter().enumerate().map(find).collect()
}

fn wait(call: &mut Call) -> Result<i32> {
    let (shell, jobs) = (call.shell, named_jobs(call)?);
    let waiter = Waiter { shell, is_verbose: call.has("--verbose") };
    let (wants_any, minds_failures) = (call.has("-n"), call.has("--all"));
    shell.traced_between(call.vm, "wait", &call.invocation.words[1..], &[], |vm| match &jobs[..] {
        _ if wants_any => waiter.any(vm, &jobs),
        [] => waiter.all(vm, minds_failures),
        _ => waiter.each(vm, &jobs, minds_failures),
    })
}
