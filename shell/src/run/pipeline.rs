//! Pipelines, with as few forks as can be.
//!
//! A stage that is plainly a program, with words that change nothing when evaluated, is started
//! straight from the shell. Any other stage gets a subshell, except the last: it runs in the shell,
//! so that `... | read (&x)` works.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::rc::Rc;

use expr::{Cause, Error, Result, Unwind, Vm, status};
use nix::unistd::Pid;
use syntax::Opt;
use syntax::ast::{
    Command, CommandKind, Expr, ExprKind, Part, PartKind, Redirect, RedirectKind, RedirectTarget,
    SimpleCommand, VarOp, VarTest,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};

use super::children::Job;
use super::fork::{Fork, job_text};
use super::special::{self, Nature};
use crate::run::Shell;
use crate::sys;
use crate::sys::spawn::Wiring;

const KILLED_BY_SIGPIPE: i32 = 128 + libc::SIGPIPE;

/// Tells the one simple command at this address to run its program in a special way.
#[derive(Clone, Copy)]
pub enum Launch {
    /// The subshell has nothing else to do, so the program takes its place.
    Replace {
        command: *const SimpleCommand,
    },
    /// Start the program, and do not wait.
    Start {
        command: *const SimpleCommand,
        wiring: Wiring,
    },
    Started(Pid),
}

/// The command itself, without any `{ }` around it.
pub fn only_command(mut command: &Command) -> &Command {
    while let CommandKind::Group(inner) = &command.kind {
        command = inner;
    }
    command
}

/// Finds whether evaluating a command's words could change the shell.
#[derive(Default)]
struct SideEffects(bool);

impl Visitor for SideEffects {
    fn command(&mut self, _: &Rc<Command>) {
        self.0 = true;
    }

    fn expr(&mut self, expr: &Expr) {
        self.0 |= matches!(expr.kind, ExprKind::Call { .. } | ExprKind::Compare { .. });
        walk_expr(self, expr);
    }

    fn part(&mut self, part: &Part) {
        self.0 |= match &part.kind {
            PartKind::Var(sub) => {
                matches!(
                    sub.op,
                    Some(VarOp::Test { test: VarTest::Assign, .. } | VarOp::Slice { .. })
                ) || special::nature_of(&sub.name.text) == Nature::OwnToProcess
            }
            other => matches!(other, PartKind::Arithmetic(_)),
        };
        walk_part(self, part);
    }
}

/// Opening a FIFO would block the shell before the stage that opens its other end has started.
fn cannot_block(redirect: &Redirect) -> bool {
    let opens_other_file = matches!(&redirect.kind, RedirectKind::File { path, .. } if path.literal() != Some(b"/dev/null"));
    !opens_other_file && matches!(redirect.target, RedirectTarget::Fd(_))
}

impl Shell {
    pub fn claim_launch(&self, command: &SimpleCommand) -> Option<Launch> {
        match self.launch.get()? {
            Launch::Replace { command: named } | Launch::Start { command: named, .. }
                if std::ptr::eq(named, command) =>
            {
                self.launch.take()
            }
            _ => None,
        }
    }

    /// The running command has work left after its program, which must not replace the shell.
    pub fn outlive_program(&self) {
        self.launch.take();
    }

    /// The stage's command, if its first word is the name of a program.
    fn as_program<'a>(&self, vm: &Vm, stage: &'a Command) -> Option<&'a SimpleCommand> {
        let CommandKind::Simple(simple) = &stage.kind else { return None };
        let name =
            simple.words.first()?.literal().filter(|name| !expr::pattern::has_wildcards(name))?;
        let is_watched =
            vm.option(Opt::Xtrace) || vm.option(Opt::RunningHay) || self.traps.watches_commands();
        let is_typed = simple.block.is_some() || simple.arguments.is_some();
        (!is_watched && !is_typed && self.resolve(vm, &name.into()).is_none()).then_some(simple)
    }

    /// The same, if starting it from the shell cannot be told from starting it in a subshell.
    pub fn as_direct_program<'a>(&self, vm: &Vm, stage: &'a Command) -> Option<&'a SimpleCommand> {
        self.as_program(vm, stage).filter(|simple| {
            let mut effects = SideEffects::default();
            walk_command(&mut effects, stage);
            vm.optimize && !effects.0 && simple.redirects.iter().all(cannot_block)
        })
    }

    fn start_directly(
        &self,
        vm: &mut Vm,
        job: &mut Job,
        simple: &SimpleCommand,
        wiring: Wiring,
        run: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        let (outer, status) = (self.launch.take(), vm.registers.status);
        // Only the last stage of a pipeline, which writes to no pipe, may set `$_`.
        let last_word = wiring.stdout.map(|_| self.last_word.borrow().clone());
        let outcome = if simple.redirects.is_empty() {
            self.launch.set(Some(Launch::Start { command: simple, wiring }));
            run(vm)
        } else {
            // The command's own redirects come after the pipes.
            self.launch.set(Some(Launch::Start {
                command: simple,
                wiring: Wiring { group: wiring.group, ..Wiring::default() },
            }));
            self.with_streams(wiring.stdin, wiring.stdout, || run(vm))
        };
        if let Some(word) = last_word {
            self.last_word.replace(word);
        }
        match (self.launch.replace(outer), outcome) {
            (Some(Launch::Started(pid)), outcome) => {
                job.add(pid);
                outcome?;
            }
            (_, Ok(())) => job.add_failure(vm.registers.status),
            (_, Err(error)) if error.failure().is_none() => return Err(error),
            (_, Err(error)) => {
                job.add_failure(self.report(vm, error));
                self.reported.set(vm.location());
            }
        }
        vm.registers.status = status;
        Ok(())
    }

    /// Starts a stage, which `run` runs, as a process of the job.
    pub fn start_stage(
        &self,
        vm: &mut Vm,
        job: &mut Job,
        mut fork: Fork,
        run: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        fork.wiring.group = job.group;
        match fork.body.and_then(|stage| self.as_direct_program(vm, stage)) {
            Some(simple) => self.start_directly(vm, job, simple, fork.wiring, run),
            None => self.fork(vm, fork, run).map(|pid| job.add(pid)),
        }
    }

    /// Starts stages, each piped to the next. Returns the pipe that the last one writes to.
    pub fn start_stages(
        &self,
        vm: &mut Vm,
        job: &mut Job,
        stages: &[Rc<Command>],
        run: impl Fn(&mut Vm, &Rc<Command>) -> Result<()>,
    ) -> Result<Option<OwnedFd>> {
        let mut input: Option<OwnedFd> = None;
        for stage in stages {
            let (reader, writer) = sys::pipe()?;
            let wiring = Wiring {
                stdin: input.as_ref().map(AsRawFd::as_raw_fd),
                stdout: Some(writer.as_raw_fd()),
                ..Wiring::default()
            };
            let closing = &[reader.as_raw_fd()];
            let fork = Fork { what: "part", wiring, closing, body: Some(stage), ..Fork::default() };
            self.start_stage(vm, job, fork, |vm| run(vm, stage))?;
            input = Some(reader);
        }
        Ok(input)
    }

    pub fn pipeline(&self, vm: &mut Vm, stages: &[Rc<Command>]) -> Result<()> {
        vm.require_io("A pipeline")?;
        self.before_effect(vm)?;
        let Some((last, others)) = stages.split_last() else { return Ok(()) };
        let (mut statuses, last_failure) = self.traced_call(vm, "pipeline", &[], |vm| {
            if self.as_program(vm, last).is_some() && self.is_interactive.get()
                || self.as_direct_program(vm, last).is_some()
            {
                self.run_processes(vm, others, last).map(|statuses| (statuses, None))
            } else {
                self.beside_pipeline(|job| self.run_ending_in_shell(vm, job, others, last))
            }
        })?;
        let (guilty, status) = pipeline_status(vm, &mut statuses);
        if status != 0 && statuses.last() == Some(&0) && vm.is_in_typed_condition() {
            self.layers().for_each(|layer| layer.pipefail_decided(vm, &stages[guilty]));
        }
        vm.registers.pipeline_status = statuses;
        match last_failure {
            // It knows the command and the calls inside the stage.
            Some(error) if guilty == others.len() && status != 0 => Err(error),
            _ => vm.check_status(status, "Pipeline", Some(stages[guilty].span)),
        }
    }

    fn run_processes(
        &self,
        vm: &mut Vm,
        others: &[Rc<Command>],
        last: &Rc<Command>,
    ) -> Result<Vec<i32>> {
        let mut job = self.new_job(true);
        let started = self.start_stages(vm, &mut job, others, Vm::run_embedded).and_then(|input| {
            let wiring =
                Wiring { stdin: input.as_ref().map(AsRawFd::as_raw_fd), ..Wiring::default() };
            self.start_stage(
                vm,
                &mut job,
                Fork { what: "part", wiring, body: Some(last), ..Fork::default() },
                |vm| vm.run_embedded(last),
            )
        });
        let location = vm.location();
        let statuses = self.wait_in_foreground(vm, job, || job_text(location, None));
        started.and(statuses)
    }

    fn run_ending_in_shell(
        &self,
        vm: &mut Vm,
        mut job: Job,
        others: &[Rc<Command>],
        last: &Rc<Command>,
    ) -> Result<(Vec<i32>, Option<Error>)> {
        let outcome = self.start_stages(vm, &mut job, others, Vm::run_embedded).and_then(|input| {
            let fd: Option<RawFd> = input.as_ref().map(AsRawFd::as_raw_fd);
            self.with_streams(fd, None, || {
                drop(input);
                let outcome = vm.run_embedded(last);
                self.flush(vm).and(outcome)
            })
        });
        let last_status = vm.registers.status;
        let statuses = self.wait_in_foreground(vm, job, String::new);
        let (last_status, failure) = match outcome {
            Ok(()) => (last_status, None),
            Err(error) => match error.kind() {
                Unwind::Failure(failure) if failure.cause == Cause::Status => {
                    (failure.code, Some(error))
                }
                Unwind::Flow {
                    keyword: syntax::ast::FlowKeyword::Break | syntax::ast::FlowKeyword::Continue,
                    ..
                } => {
                    self.complain(vm, error.stopped_at("a pipeline"));
                    (status::FAILURE, None)
                }
                _ => return Err(error),
            },
        };
        Ok((statuses?.into_iter().chain([last_status]).collect(), failure))
    }
}

/// The stage that decides a pipeline's status, and that status. Forgives SIGPIPE if the option says to.
pub fn pipeline_status(vm: &Vm, statuses: &mut [i32]) -> (usize, i32) {
    if vm.option(Opt::SigpipeStatusOk) {
        statuses
            .iter_mut()
            .filter(|status| **status == KILLED_BY_SIGPIPE)
            .for_each(|status| *status = 0);
    }
    let failed =
        statuses.iter().rposition(|&status| status != 0).filter(|_| vm.option(Opt::Pipefail));
    let guilty = failed.unwrap_or(statuses.len() - 1);
    (guilty, statuses[guilty])
}
