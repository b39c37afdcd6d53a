//! The commands that the VM leaves whole to the shell: pipelines, subshells, `time` and others.

use std::rc::Rc;
use std::time::{Duration, Instant};

use expr::{Result, Vm};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use syntax::ast::{Command, ShellCommand};

use super::command::as_answer;
use crate::run::{Shell, expand};
use crate::sys;

impl Shell {
    pub fn shell_command(&self, vm: &mut Vm, command: &ShellCommand) -> Result<()> {
        let (outcome, what) = match command {
            ShellCommand::Pipeline(stages) => return self.pipeline(vm, stages),
            ShellCommand::Time(body) => return time(self, vm, body),
            ShellCommand::Redirected { body, redirects } => {
                // The body has checked its own status; only a failed redirect is left to check.
                match self.with_redirects(vm, redirects, |vm| vm.run_embedded(body)) {
                    Ok(()) => return Ok(()),
                    Err(error) => (Err(error), "Redirect"),
                }
            }
            ShellCommand::Subshell(body) => {
                (self.subshell(vm, Some(body), |vm| vm.run_embedded(body)), "Subshell")
            }
            ShellCommand::Background(body) => {
                (self.background(vm, Some(body), |vm| vm.run_embedded(body)), "Command")
            }
            ShellCommand::Assign(assignments) => (self.assignments(vm, assignments), "Assignment"),
            ShellCommand::AssignBuiltin { .. } => {
                (self.ask(|layer| layer.run_parsed(self, vm, command)), "Command")
            }
            ShellCommand::Test(_) => {
                let outcome = self.ask(|layer| layer.run_parsed(self, vm, command));
                (as_answer(vm, outcome), "Test")
            }
            ShellCommand::Arithmetic(word) => {
                let value = expand::arithmetic::of_word(self, vm, word);
                (as_answer(vm, value.map(|value| (value == 0).into())), "Arithmetic")
            }
        };
        let status = self.status_of(vm, outcome)?;
        vm.check_status(status, what, None)
    }
}

/// The user time and the system time of the shell and of the children that it has waited for.
fn processor_times() -> [Duration; 2] {
    let usages = [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].map(getrusage);
    let times = usages.iter().flatten().map(|usage| [usage.user_time(), usage.system_time()]);
    times.fold([Duration::ZERO; 2], |sums, times| {
        std::array::from_fn(|index| {
            sums[index] + Duration::from_micros(times[index].num_microseconds().unsigned_abs())
        })
    })
}

fn time(shell: &Shell, vm: &mut Vm, body: &Rc<Command>) -> Result<()> {
    let (start, before) = (Instant::now(), processor_times());
    let outcome = vm.run_embedded(body);
    let outcome = shell.flush(vm).and(outcome);
    let after = processor_times();
    let [user, system] =
        [0, 1].map(|index| after[index].saturating_sub(before[index]).as_secs_f64());
    sys::eprint(format!(
        "real\t{:.3}\nuser\t{user:.3}\nsys\t{system:.3}\n",
        start.elapsed().as_secs_f64()
    ));
    outcome
}
