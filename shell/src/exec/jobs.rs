//! Waits for foreground jobs, and with job control gives them the terminal.

use expr::{Result, Vm};

use super::children::{Job, State};
use crate::sys::signals;
use crate::{Shell, sys};

impl Shell {
    /// A job without processes yet.
    pub fn new_job(&self, _in_foreground: bool) -> Job {
        Job::default()
    }

    /// A job whose processes stay in the shell's own process group, as those of `$(...)` do.
    pub fn job_in_own_group(&self) -> Job {
        Job::default()
    }

    /// Runs `work`, a stage of a pipeline, in the shell itself beside the job's processes.
    /// They are all in the shell's own process group, as are any programs that `work` starts.
    pub fn beside_pipeline<T>(&self, work: impl FnOnce(Job) -> T) -> T {
        work(self.job_in_own_group())
    }

    /// Returns the status of each process. Traps wait until the job is over. `text` describes the job.
    pub fn wait_in_foreground(
        &self,
        vm: &mut Vm,
        mut job: Job,
        _text: impl FnOnce() -> String,
    ) -> Result<Vec<i32>> {
        for process in job.processes.iter_mut().rev() {
            while process.update(0).is_err() {
                self.children.borrow_mut().reap();
            }
            self.trace_ended(vm, process);
        }
        if let State::Killed(signal) = job.state()
            && signal != libc::SIGINT
            && signal != libc::SIGPIPE
        {
            sys::eprint(format!("{}\n", signals::describe(signal)));
        }
        Ok(job.statuses())
    }
}
