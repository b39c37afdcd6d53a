//! Finds and runs programs.

use expr::{Cause, Error, Invocation, Result, Str, Unwind, Value, Vm};
use nix::errno::Errno;
use nix::unistd::{AccessFlags, Pid, access};

use super::pipeline::Launch;
use super::trace::quote_words;
use crate::run::Shell;
use crate::sys;
use crate::sys::spawn::{self, CStrings, SpawnError, Wiring};

pub const NOT_EXECUTABLE: i32 = 126;
pub const NOT_FOUND: i32 = 127;
pub const DEFAULT_PATH: &str = "/sbin:/usr/sbin:/bin:/usr/bin";
/// No system takes this much, so it is refused before it is copied.
const MOST_ARGUMENT_BYTES: usize = 32 << 20;

/// `ENV.PATH`, or else `__defaults__.PATH`.
pub fn search_path(vm: &mut Vm) -> Str {
    let configured = |vm: &mut Vm| match vm.builtin(&"__defaults__".into())? {
        Value::Dict(defaults) => defaults.field("PATH")?.stringify().ok(),
        _ => None,
    };
    vm.env_var("PATH").or_else(|| configured(vm)).unwrap_or_else(|| DEFAULT_PATH.into())
}

/// The files called `name` in the folders of `path`, in order.
pub fn files_on_path<'a>(path: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = Str> + 'a {
    let join = move |folder: &[u8]| match folder {
        [] => Str::from([b"./", name].concat()),
        [.., b'/'] => [folder, name].concat().into(),
        _ => [folder, b"/", name].concat().into(),
    };
    path.split(|&byte| byte == b':').map(join).filter(|file| sys::path(file).is_file())
}

pub fn is_executable(file: &[u8]) -> bool {
    access(sys::path(file), AccessFlags::X_OK).is_ok()
}

fn environment(vm: &Vm) -> CStrings {
    let (mut strings, env) = (CStrings::default(), vm.env());
    for (depth, obj) in env.chain().enumerate() {
        for (name, value) in obj.properties.map().iter() {
            let is_hidden =
                env.chain().take(depth).any(|nearer| nearer.properties.map().contains(name));
            match value {
                _ if is_hidden => {}
                Value::Str(text) => strings.push(&[name, b"=", text]),
                Value::Int(_) | Value::Float(_) | Value::Bool(_) => {
                    strings.push(&[name, b"=", &value.stringify().unwrap_or_default()])
                }
                _ => {}
            }
        }
    }
    strings
}

fn arguments<'a>(words: impl IntoIterator<Item = &'a Str>) -> CStrings {
    let mut strings = CStrings::default();
    words.into_iter().for_each(|word| strings.push(&[word]));
    strings
}

/// Calls `start` with the program; one without a `#!` line is given to `/bin/sh`.
fn with_fallback<T>(
    file: &Str,
    words: &[Str],
    mut start: impl FnMut(&[u8], CStrings) -> Result<T, SpawnError>,
) -> Result<T, SpawnError> {
    if words.iter().map(|word| word.len()).sum::<usize>() > MOST_ARGUMENT_BYTES {
        return Err(SpawnError::Exec(Errno::E2BIG));
    }
    match start(file, arguments(words)) {
        Err(SpawnError::Exec(Errno::ENOEXEC)) => {
            start(b"/bin/sh", arguments([&"/bin/sh".into(), file].into_iter().chain(&words[1..])))
        }
        outcome => outcome,
    }
}

/// What to write in place of a command that is a habit from another language.
fn advice(vm: &Vm, invocation: Invocation) -> Option<String> {
    syntax::advice::for_command(vm.locate(invocation.command.span)?.text())
        .map(|text| format!("; {text}"))
}

fn cannot_start(file: &Str, error: SpawnError) -> Error {
    let failure = match error {
        SpawnError::Fork(errno) => sys::failure("Can't start a process", errno),
        SpawnError::Exec(Errno::ENOENT) if sys::path(file).is_file() => Error::with_code(
            NOT_FOUND,
            format!("Can't run '{file}': the interpreter on its #! line was not found"),
        ),
        SpawnError::Exec(errno) => {
            let is_missing = matches!(errno, Errno::ENOENT | Errno::ENOTDIR | Errno::ENAMETOOLONG);
            sys::failure(format_args!("Can't run '{file}'"), errno).code(if is_missing {
                NOT_FOUND
            } else {
                NOT_EXECUTABLE
            })
        }
    };
    failure.cause(Cause::Command)
}

impl Shell {
    /// The program that a name stands for. It is remembered until `PATH` changes.
    pub fn find_program(&self, vm: &mut Vm, name: &Str) -> Option<Str> {
        if name.contains(&b'/') {
            return Some(name.clone());
        }
        let path = search_path(vm);
        let (cached_path, cache) = &mut *self.programs.borrow_mut();
        if *cached_path != path {
            (*cached_path, *cache) = (path.clone(), expr::Map::new());
        }
        if let Some(Value::Str(file)) = cache.get(name) {
            return Some(file.clone());
        }
        let file = files_on_path(&path, name).find(|file| is_executable(file))?;
        if file.starts_with(b"/") {
            cache.set(name, &file);
        }
        Some(file)
    }

    /// The programs that [`Shell::find_program`] remembers, and the `PATH` that they were found on.
    pub fn remembered_programs(&self) -> (Str, expr::Map) {
        self.programs.borrow().clone()
    }

    pub fn forget_programs(&self) {
        self.programs.take();
    }

    fn not_found(&self, vm: &mut Vm, name: &Str) -> Error {
        let hint = match vm.defined_variable(name) {
            Some(Value::Func(_)) => format!("; it is a func, so write call {name}()"),
            // A script may try many names, and see no message.
            _ if vm.is_trying() || vm.is_in_condition() => String::new(),
            _ => {
                let builtins = self.commands.all().map(|command| command.name.into());
                expr::suggestion(name, self.proc_names(vm).into_iter().chain(builtins))
            }
        };
        Error::with_code(NOT_FOUND, format!("'{name}': command not found{hint}"))
            .cause(Cause::Command)
    }

    /// Looks the program up and calls `start`; again if a remembered one has gone.
    fn start_program<T>(
        &self,
        vm: &mut Vm,
        name: &Str,
        mut start: impl FnMut(&Str) -> Result<T, SpawnError>,
    ) -> Result<T> {
        self.before_effect(vm)?;
        let mut may_be_stale = self.programs.borrow().1.contains(name);
        loop {
            let Some(file) = self.find_program(vm, name) else {
                return Err(self.not_found(vm, name));
            };
            match start(&file) {
                Err(SpawnError::Exec(Errno::ENOENT)) if std::mem::take(&mut may_be_stale) => {
                    drop(self.programs.borrow_mut().1.remove(name))
                }
                outcome => return outcome.map_err(|error| cannot_start(&file, error)),
            }
        }
    }

    pub fn spawn_program(&self, vm: &mut Vm, words: &[Str], wiring: Wiring) -> Result<Pid> {
        let env = environment(vm);
        self.children.borrow_mut().prepare();
        let pid = self.start_program(vm, &words[0], |file| {
            with_fallback(file, words, |file, argv| {
                spawn::spawn(&sys::c_string(file), &argv, &env, wiring)
                    .inspect(|pid| self.children.borrow_mut().note_started(*pid))
            })
        })?;
        self.trace_process(vm, || format!("command {pid}: {}", quote_words(words)));
        Ok(pid)
    }

    /// Replaces the shell with the program `name`, which gets `words` as its arguments from 0 on.
    pub fn exec_program(&self, vm: &mut Vm, name: &Str, words: &[Str]) -> Error {
        let env = environment(vm);
        let exec = |file: &[u8], argv| {
            Err::<std::convert::Infallible, _>(SpawnError::Exec(spawn::exec(
                &sys::c_string(file),
                &argv,
                &env,
            )))
        };
        let Err(error) = self.start_program(vm, name, |file| with_fallback(file, words, exec));
        error
    }

    pub fn run_program(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        let words = invocation.words;
        if !invocation.typed.is_empty() {
            let hint = if self.find_program(vm, &words[0]).is_some() {
                "it is a program".to_owned()
            } else {
                format!("there is no such proc{}", advice(vm, invocation).unwrap_or_default())
            };
            return Err(Error::fatal(format!(
                "'{}' can't take typed arguments or a block: {hint}",
                words[0]
            )));
        }
        self.trace_plainly(vm, || quote_words(words));
        if self.is_interactive()
            && self.launch.get().is_none()
            && self.find_program(vm, &words[0]).is_none()
            && let Some(outcome) =
                self.layers().find_map(|layer| layer.command_not_found(self, vm, invocation))
        {
            return outcome;
        }
        self.launch_program(vm, invocation).map_err(|mut error| {
            if let Unwind::Failure(failure) = error.kind_mut()
                && matches!(failure.code, NOT_EXECUTABLE | NOT_FOUND)
                && let Some(advice) = advice(vm, invocation)
            {
                // It takes the place of any other hint.
                let quoted = format!("'{}'", words[0]);
                let start = failure.message.find(&quoted).map_or(0, |at| at + quoted.len());
                let end = failure.message[start..].find("; ").map(|at| start + at);
                failure.message.replace_range(end.unwrap_or(failure.message.len()).., &advice);
            }
            error
        })
    }

    fn launch_program(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        let words = invocation.words;
        match self.claim_launch(invocation.command) {
            Some(Launch::Replace { .. }) if !self.traps.any() && !self.needs_cleaning_up() => {
                if vm.option(syntax::Opt::XtraceRich) {
                    self.trace_command(vm, ".", "exec", words);
                }
                Err(self.exec_program(vm, &words[0], words))
            }
            Some(Launch::Start { wiring, .. }) => {
                let pid = self.spawn_program(vm, words, wiring)?;
                self.launch.set(Some(Launch::Started(pid)));
                Ok(0)
            }
            _ => {
                let mut job = self.new_job(true);
                let outcome = self
                    .spawn_program(vm, words, Wiring { group: job.group, ..Wiring::default() })
                    .map(|pid| job.add(pid));
                let statuses = self.wait_in_foreground(vm, job, || quote_words(words));
                outcome?;
                Ok(statuses?.last().copied().unwrap_or(0))
            }
        }
    }
}
