//! `$(...)`, `<(...)`, `>(...)` and the `io.capture` methods.

use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};
use std::rc::Rc;

use expr::{Captured, Cause, Error, Quotation, Result, Str, Vm, limits};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::unistd::Pid;
use syntax::Opt;
use syntax::ast::{Command, CommandKind, FileMode, Redirect, RedirectKind, ShellCommand, Word};

use super::children::Job;
use super::fork::{DEEPEST_SUBSHELL, Fork, lone_command};
use super::pipeline::pipeline_status;
use crate::run::{Shell, script};
use crate::sys;
use crate::sys::spawn::Wiring;

/// Where `/dev/fd/N` of a process substitution starts.
const FIRST_SUB_FD: RawFd = 63;

/// The process substitutions that have not been waited for.
#[derive(Default)]
pub struct ProcessSubs {
    open: Vec<(Pid, OwnedFd)>,
    /// Where those of the innermost command start.
    first: usize,
}

impl ProcessSubs {
    fn innermost(&self) -> Vec<RawFd> {
        self.open[self.first..].iter().map(|(_, fd)| fd.as_raw_fd()).collect()
    }
}

/// The file of `$(< file)`.
pub(super) fn lone_input_file(body: &Command) -> Option<&Word> {
    match &body.kind {
        CommandKind::Simple(simple) if simple.words.is_empty() => match &simple.redirects[..] {
            [Redirect { kind: RedirectKind::File { mode: FileMode::Read, path }, .. }] => {
                Some(path)
            }
            _ => None,
        },
        _ => None,
    }
}

/// Reads pipes to their ends, whichever has data, so that a child never blocks on a full one.
fn read_all(shell: &Shell, mut pipes: Vec<(OwnedFd, &mut Vec<u8>)>) -> Result<()> {
    let failed = |errno| sys::failure("Can't read a command's output", errno);
    while !pipes.is_empty() && shell.impatience().is_none() {
        let mut ready = 0;
        if pipes.len() > 1 {
            let mut watched: Vec<_> =
                pipes.iter().map(|(fd, _)| PollFd::new(fd.as_fd(), PollFlags::POLLIN)).collect();
            match poll(&mut watched, PollTimeout::NONE) {
                Err(Errno::EINTR) => continue,
                outcome => outcome.map_err(failed)?,
            };
            ready = watched.iter().position(|fd| fd.any() != Some(false)).unwrap_or(0);
        }
        let (fd, bytes) = &mut pipes[ready];
        if bytes.len() > limits::MAX_BYTES {
            limits::check_bytes(bytes.len())?;
        }
        match sys::read_into(fd.as_raw_fd(), bytes, bytes.len().clamp(1 << 10, 64 << 10)) {
            Ok(0) => drop(pipes.remove(ready)),
            Ok(_) | Err(Errno::EINTR) => {}
            Err(errno) => return Err(failed(errno)),
        }
    }
    Ok(())
}

impl Shell {
    /// Runs `$(body)`, and fails if it does and the options say so.
    pub fn command_sub(&self, vm: &mut Vm, body: &Rc<Command>) -> Result<Str> {
        vm.require_io("A command substitution")?;
        if vm.is_in_typed_condition() {
            return vm.outside_conditions(|vm| self.command_sub(vm, body));
        }
        if vm.is_in_condition() && vm.option(Opt::StrictErrexit) {
            return Err(Error::fatal(
                "A command sub can't be in a condition, where its status would be lost (strict_errexit); assign it first",
            ));
        }
        let captured = self.capture_embedded(vm, body)?;
        let status = captured.status;
        self.substitution_status.set(status);
        if !vm.option(Opt::CommandSubErrexit) {
            vm.registers.status = status;
        }
        vm.poll()?;
        if status != 0 && vm.option(Opt::CommandSubErrexit) {
            let message = format!("Command sub failed with status {status}");
            // A bare status is not always shown, and whoever typed this must learn why it stopped.
            if vm.is_typed() && !vm.is_trying() {
                let cure = "so its command did not run; write $(... || true) to go on";
                return Err(Error::with_code(status, format!("{message}, {cure}")));
            }
            return Err(Error::with_code(status, message).cause(Cause::Status));
        }
        Ok(captured.into_text())
    }

    fn capture_embedded(&self, vm: &mut Vm, body: &Rc<Command>) -> Result<Captured> {
        self.flush(vm)?;
        if let Some(path) = lone_input_file(body) {
            let read = self
                .read_named_file(vm, path)
                .map(|stdout| Captured { stdout, ..Captured::default() });
            return read.or_else(|error| {
                Ok(Captured { status: self.status_of(vm, Err(error))?, ..Captured::default() })
            });
        }
        if let CommandKind::Shell(shell) = &body.kind
            && let ShellCommand::Pipeline(stages) = &**shell
            && stages.iter().all(|stage| self.as_direct_program(vm, stage).is_some())
        {
            return self.capture_stages(vm, stages);
        }
        let inherits = [(Opt::Errexit, false)];
        let changes = if vm.option(Opt::InheritErrexit) { &inherits[..0] } else { &inherits };
        if self.subshell_depth.get() < DEEPEST_SUBSHELL && self.is_contained(vm, body) {
            return self.capture_in_place(vm, body, changes);
        }
        self.capture_with(vm, false, |vm, job, fork| {
            self.start_stage(vm, job, Fork { body: Some(body), ..fork }, |vm| {
                vm.with_options(changes, |vm| vm.run_embedded(body))
            })
        })
    }

    /// Runs code that can only print, and ends it as a subshell would.
    fn capture_in_place(
        &self,
        vm: &mut Vm,
        body: &Rc<Command>,
        options: &[(Opt, bool)],
    ) -> Result<Captured> {
        let (registers, last_word) = (vm.registers.clone(), self.last_word.borrow().clone());
        let (launch, reported) = (self.launch.take(), self.reported.take());
        let depth = self.subshell_depth.replace(self.subshell_depth.get() + 1);
        let outer = self.output.replace_capture(Some(Vec::new()));
        let outcome = vm.with_options(options, |vm| vm.run_embedded(body));
        let stdout = self.output.replace_capture(outer).unwrap_or_default();
        // Ctrl-C and a hang-up are for the caller too.
        let status =
            self.subshell_status(vm, outcome, lone_command(body).is_some()).or_else(|error| {
                if error.failure().is_some() { Ok(self.report(vm, error)) } else { Err(error) }
            });
        vm.registers = registers;
        self.subshell_depth.set(depth);
        self.last_word.replace(last_word);
        self.launch.set(launch);
        self.reported.set(reported);
        Ok(Captured { stdout, status: status? & 0xff, ..Captured::default() })
    }

    fn read_named_file(&self, vm: &mut Vm, path: &Word) -> Result<Vec<u8>> {
        let name = self.file_name(vm, path)?;
        sys::read_file(&name)
            .map_err(|errno| script::cannot_open(&name, errno).at(vm.locate(path.span)))
    }

    /// A pipeline of plain programs needs no subshell around it.
    fn capture_stages(&self, vm: &mut Vm, stages: &[Rc<Command>]) -> Result<Captured> {
        let (mut job, mut captured) = (self.job_in_own_group(), Captured::default());
        let read = self.start_stages(vm, &mut job, stages, Vm::run_embedded).and_then(|output| {
            read_all(self, output.into_iter().zip([&mut captured.stdout]).collect())
        });
        let statuses = self.wait_in_foreground(vm, job, String::new);
        captured.status = pipeline_status(vm, &mut read.and(statuses)?).1;
        Ok(captured)
    }

    /// Collects the output of the process that `start` adds to the job.
    fn capture_with(
        &self,
        vm: &mut Vm,
        with_stderr: bool,
        start: impl FnOnce(&mut Vm, &mut Job, Fork) -> Result<()>,
    ) -> Result<Captured> {
        let (mut job, mut captured) = (self.job_in_own_group(), Captured::default());
        let (out_reader, out_writer) = sys::pipe()?;
        let (err_reader, err_writer) = with_stderr.then(sys::pipe).transpose()?.unzip();
        let closing: Vec<RawFd> = [&out_reader]
            .into_iter()
            .chain(&err_reader)
            .chain(&err_writer)
            .map(AsRawFd::as_raw_fd)
            .collect();
        let wiring = Wiring {
            stdin: None,
            stdout: Some(out_writer.as_raw_fd()),
            stderr: err_writer.as_ref().map(AsRawFd::as_raw_fd),
            group: job.group,
        };
        let started = start(
            vm,
            &mut job,
            Fork { what: "command sub", wiring, closing: &closing, ..Fork::default() },
        );
        drop((out_writer, err_writer));
        let read = started.and_then(|()| {
            read_all(
                self,
                [out_reader]
                    .into_iter()
                    .chain(err_reader)
                    .zip([&mut captured.stdout, &mut captured.stderr])
                    .collect(),
            )
        });
        let statuses = self.wait_in_foreground(vm, job, String::new);
        captured.status = read.and(statuses)?[0];
        Ok(captured)
    }

    pub fn capture_block(
        &self,
        vm: &mut Vm,
        block: &Quotation,
        with_stderr: bool,
    ) -> Result<Captured> {
        self.capture_with(vm, with_stderr, |vm, job, fork| {
            let fork = Fork { body: block.command().map(|body| &**body), ..fork };
            self.fork(vm, fork, |vm| {
                vm.strictly(|vm| vm.run_in(block, &block.frame.child())).map(drop)
            })
            .map(|pid| job.add(pid))
        })
    }

    /// Starts `<(body)`, or `>(body)` for `output`, and returns the path that stands for it.
    pub fn process_sub(&self, vm: &mut Vm, body: &Rc<Command>, output: bool) -> Result<Str> {
        if vm.is_in_typed_condition() {
            return vm.outside_conditions(|vm| self.process_sub(vm, body, output));
        }
        if vm.is_in_condition() && vm.option(Opt::StrictErrexit) {
            return Err(Error::fatal(
                "A process sub can't be in a condition, where its status would be lost (strict_errexit); use try",
            ));
        }
        let (reader, writer) = sys::pipe()?;
        let (ours, theirs) = if output { (writer, reader) } else { (reader, writer) };
        let fd = sys::duplicate(ours.as_raw_fd(), FIRST_SUB_FD)
            .map_err(|errno| sys::failure("Can't make a pipe", errno))?;
        drop(ours);
        let (stdin, stdout) = if output {
            (Some(theirs.as_raw_fd()), None)
        } else {
            (None, Some(theirs.as_raw_fd()))
        };
        let wiring = Wiring { stdin, stdout, stderr: None, group: self.job_in_own_group().group };
        let closing = [self.process_subs.borrow().innermost(), vec![fd.as_raw_fd()]].concat();
        let (what, closing) = ("proc sub", &closing);
        let fork = Fork { what, wiring, closing, body: Some(body), shares_input: true };
        let pid = self.fork(vm, fork, |vm| vm.run_embedded(body))?;
        _ = sys::set_inherited(fd.as_raw_fd(), true);
        let path = format!("/dev/fd/{}", fd.as_raw_fd());
        self.process_subs.borrow_mut().open.push((pid, fd));
        Ok(path.into())
    }

    pub fn await_process_subs(
        &self,
        vm: &mut Vm,
        run: &mut dyn FnMut(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        // The shell has work left after the command, so a program must not replace it.
        self.launch.take();
        let first = self.process_subs.borrow().open.len();
        let outer_first = std::mem::replace(&mut self.process_subs.borrow_mut().first, first);
        self.kept_redirects.set(false);
        let outcome = run(vm);
        let outcome = self.before_effect(vm).and(outcome);
        let mut job = Job::default();
        self.process_subs.borrow_mut().first = outer_first;
        self.process_subs.borrow_mut().open.drain(first..).for_each(|(pid, fd)| {
            sys::streams::before_change_of(fd.as_raw_fd());
            job.add(pid);
        });
        if self.kept_redirects.take() {
            // After `exec > >(tee log)`, the process lives as long as the descriptor does.
            self.children.borrow_mut().adopt(job);
            return outcome;
        }
        let mut statuses = self.wait_in_foreground(vm, job, String::new)?;
        let failure = (!statuses.is_empty()).then(|| {
            vm.with_options(&[(Opt::Pipefail, true)], |vm| pipeline_status(vm, &mut statuses).1)
        });
        vm.registers.process_sub_status = statuses;
        outcome?;
        match failure {
            Some(status @ 1..) if vm.registers.status == 0 && vm.option(Opt::ProcessSubFail) => {
                vm.check_status(status, "Process sub", None)
            }
            _ => Ok(()),
        }
    }
}
