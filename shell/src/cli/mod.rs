//! The command line of `ysh`.
//!
//! Invariant: it only decides what to run, and nothing below uses it.

mod flags;
mod test_runner;
#[cfg(feature = "tools")]
mod tool;

use std::os::fd::{AsRawFd, OwnedFd};
use std::rc::Rc;

use expr::{List, Result, Str, Vm, status};
use nix::sys::resource::{Resource, getrlimit};
use syntax::{Opt, Origin, Parser, TextReader, stack};

use self::flags::{Request, parse_flags, usage};
use crate::run::Shell;
use crate::run::script::{self, StdinReader};
use crate::run::trace::quote_words;
use crate::{interactive, sys};

/// Runs the shell with the process's arguments, and returns its exit status.
pub fn main(arguments: &[Str]) -> i32 {
    match getrlimit(Resource::RLIMIT_STACK) {
        Ok((soft, _)) if soft < stack::LEAST as _ => stack::on_new_segment(|| live(arguments)),
        _ => live(arguments),
    }
}

fn live(arguments: &[Str]) -> i32 {
    sys::streams::output::allow();
    let (shell, mut vm) = interactive::new_shell();
    shell.own_process();
    if vm.env_var("LINSEED_NO_SHORTCUTS").is_some_and(|value| !value.is_empty()) {
        shell.take_no_shortcuts(&mut vm);
    }
    let outcome = run(&shell, &mut vm, arguments);
    let status = shell.finish(&mut vm, outcome);
    shell.end_job_control();
    // Freeing every value would only delay the exit.
    std::mem::forget((shell, vm));
    status
}

fn run(shell: &Rc<Shell>, vm: &mut Vm, arguments: &[Str]) -> Result<i32> {
    if arguments.get(1).is_some_and(|flag| flag.starts_with(b"-q")) {
        return crate::commands::query::from_command_line(shell, vm, &arguments[1..]);
    }
    let mut request = Request::default();
    let mut operands = parse_flags(vm, &mut request, arguments)?;
    if let Some(text) = request.answer {
        return sys::write_all(sys::STDOUT, &text)
            .map(|()| 0)
            .map_err(|errno| sys::failure("Can't write", errno));
    }
    let nowhere = request.traces_to_debug_file.then(|| "/dev/null".into());
    if let Some(path) = request.debug_file.take().or(nowhere) {
        let file = start_debug_file(&path, arguments)
            .map_err(|errno| script::cannot_open(&path, errno))?;
        if request.traces_to_debug_file {
            shell.trace_to(file);
        }
    }
    if let Some((name, arguments)) = &request.tool {
        return match name.as_bytes() {
            #[cfg(feature = "tools")]
            b"fmt" | b"lint" | b"lsp" => tool::run(shell, vm, name, arguments),
            #[cfg(not(feature = "tools"))]
            b"fmt" | b"lint" | b"lsp" => Err(crate::run::layer::left_out("tools")),
            b"test" => test_runner::run(shell, vm, arguments),
            _ => Err(usage("--tool takes fmt, lint, lsp, test, cat-em or syntax-tree")),
        };
    }
    let code = request
        .has_code
        .then(|| operands.split_off_first().ok_or_else(|| usage("-c needs a command")))
        .transpose()?;
    let name = if request.reads_stdin { None } else { operands.split_off_first() };
    let file = name.filter(|_| code.is_none());
    vm.dollar0 = name.or(arguments.first()).cloned().unwrap_or_else(|| "ysh".into());
    vm.positional = operands.to_vec();
    let main = vm.main_frame().clone();
    main.declare(&"ARGV".into(), operands.iter().collect::<List>().into())?;

    if request.is_login || arguments.first().is_some_and(|name| name.starts_with(b"-")) {
        interactive::log_in(shell, vm, !request.skips_profile)?;
    }
    for (path, is_pure) in &request.evals {
        run_first(shell, vm, path, *is_pure)?;
    }
    let takes_typing = code.is_none() && file.is_none();
    if request.is_interactive
        || takes_typing && !vm.option(Opt::Noexec) && sys::is_terminal(sys::STDIN)
    {
        interactive::start(shell, vm, &request.startup)?;
        if takes_typing {
            return interactive::run(shell, vm);
        }
    }

    let label = request.location.map(|name| Origin::Label(format!("-- {name}").into()));
    let parser = |origin| Parser::new(label.unwrap_or(origin), request.first_line.unwrap_or(1));
    match (code, file) {
        (Some(code), _) => shell.run_lines(
            vm,
            parser(Origin::Label("[ -c flag ]".into())),
            &mut TextReader::new(code.to_vec()),
            &main,
        ),
        (None, Some(path)) => {
            let text = sys::read_file(path).map_err(|errno| script::cannot_open(path, errno))?;
            let parser = parser(Origin::File(path.as_bytes().into()));
            shell.as_file(path, true, || {
                shell.run_lines(vm, parser, &mut TextReader::new(text), &main)
            })
        }
        (None, None) => {
            shell.run_lines(vm, parser(Origin::Label("[ stdin ]".into())), &mut StdinReader, &main)
        }
    }
}

fn start_debug_file(path: &Str, arguments: &[Str]) -> nix::Result<OwnedFd> {
    let file = std::fs::File::create(sys::path(path)).map_err(|error| sys::errno_of(&error))?;
    let line =
        format!("Process {} is Linseed, run as: {}\n", std::process::id(), quote_words(arguments));
    sys::write_all(file.as_raw_fd(), line.as_bytes())?;
    sys::duplicate_high(file.as_raw_fd())
}

/// `--eval` and `--eval-pure`.
fn run_first(shell: &Shell, vm: &mut Vm, path: &Str, is_pure: bool) -> Result<()> {
    let (main, dollar0) =
        (vm.main_frame().clone(), std::mem::replace(&mut vm.dollar0, path.clone()));
    let run = |vm: &mut Vm| shell.run_file(vm, path, &main);
    let outcome = if is_pure { vm.purely(run) } else { run(vm) };
    vm.dollar0 = dollar0;
    match outcome {
        Ok(status) if status != 0 && vm.option(Opt::Errexit) => {
            Err(expr::Unwind::Exit(status).into())
        }
        Err(error)
            if error.failure().is_some_and(|failure| failure.cause == expr::Cause::Syntax) =>
        {
            Err(error.code(status::FAILURE))
        }
        other => other.map(drop),
    }
}
