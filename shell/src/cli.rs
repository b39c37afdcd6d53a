//! The command line of `ysh`.

use std::rc::Rc;

use expr::{Error, List, Quotation, Result, Str, Vm, status};
use nix::sys::resource::{Resource, getrlimit};
use syntax::{Opt, Origin, Parser, TextReader, stack};

use crate::commands::options;
use crate::interactive::{self, Startup};
use crate::report::syntax_error;
use crate::script::{self, StdinReader};
use crate::{Shell, bundled, sys};

const USAGE: &str = include_str!("usage.txt");

/// What the flags ask for.
#[derive(Default)]
struct Request {
    /// `-c`: the first operand is code.
    has_code: bool,
    /// `-s`: the operands are all arguments.
    reads_stdin: bool,
    is_interactive: bool,
    startup: Startup,
    /// Files to run first, and whether each must be pure.
    evals: Vec<(Str, bool)>,
    location: Option<Str>,
    first_line: Option<u32>,
    /// Text to print in place of running anything.
    answer: Option<Vec<u8>>,
}

fn usage(message: impl std::fmt::Display) -> Error {
    Error::with_code(status::USAGE, format!("{message}; see ysh --help"))
}

/// Runs the shell with the process's arguments, and returns its exit status.
pub fn main(arguments: &[Str]) -> i32 {
    match getrlimit(Resource::RLIMIT_STACK) {
        Ok((soft, _)) if soft < stack::LEAST as _ => stack::on_new_segment(|| live(arguments)),
        _ => live(arguments),
    }
}

fn live(arguments: &[Str]) -> i32 {
    let (shell, mut vm) = Shell::start();
    let outcome = run(&shell, &mut vm, arguments);
    let status = shell.finish(&mut vm, outcome);
    shell.end_job_control();
    // Freeing every value would only delay the exit.
    std::mem::forget((shell, vm));
    status
}

fn run(shell: &Rc<Shell>, vm: &mut Vm, arguments: &[Str]) -> Result<i32> {
    let mut request = Request::default();
    let mut operands = parse_flags(vm, &mut request, arguments)?;
    if let Some(text) = request.answer {
        return sys::write_all(sys::STDOUT, &text)
            .map(|()| 0)
            .map_err(|errno| sys::failure("Can't write", errno));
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
        (None, None) => shell.run_lines(
            vm,
            parser(Origin::Label("[ stdin ]".into())),
            &mut StdinReader(shell),
            &main,
        ),
    }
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

/// Returns the operands.
fn parse_flags<'a>(vm: &mut Vm, request: &mut Request, arguments: &'a [Str]) -> Result<&'a [Str]> {
    let mut rest = arguments.get(1..).unwrap_or_default();
    while let Some(flag) =
        rest.first().filter(|word| matches!(word.as_bytes(), [b'-', ..] | [b'+', _, ..]))
    {
        rest = &rest[1..];
        match flag.as_bytes() {
            b"-" | b"--" => break,
            [b'-', b'-', ..] => long_flag(vm, request, flag, &mut rest, arguments)?,
            _ => short_flags(vm, request, flag, &mut rest)?,
        }
    }
    Ok(rest)
}

fn short_flags(vm: &mut Vm, request: &mut Request, flag: &Str, rest: &mut &[Str]) -> Result<()> {
    let on = flag.starts_with(b"-");
    for &letter in &flag[1..] {
        match letter {
            b'c' => request.has_code = true,
            b's' => request.reads_stdin = true,
            b'i' => request.is_interactive = on,
            b'l' => {}
            b'o' | b'O' => {
                let name = rest
                    .split_off_first()
                    .ok_or_else(|| usage(format_args!("{flag} needs the name of an option")))?;
                let named = options::named(name)
                    .ok_or_else(|| usage(format_args!("There is no option '{name}'")))?;
                named.into_iter().for_each(|option| vm.set_option(option, on));
            }
            _ => {
                let option = options::for_letter(letter).ok_or_else(|| {
                    usage(format_args!("There is no flag -{}", letter.escape_ascii()))
                })?;
                vm.set_option(option, on);
            }
        }
    }
    Ok(())
}

fn long_flag(
    vm: &mut Vm,
    request: &mut Request,
    flag: &Str,
    rest: &mut &[Str],
    all: &[Str],
) -> Result<()> {
    let (name, attached) = split_at_equals(flag)
        .map_or((flag.as_bytes(), None), |(name, value)| (name, Some(Str::new(value))));
    let mut value = || {
        attached
            .clone()
            .or_else(|| rest.split_off_first().cloned())
            .ok_or_else(|| usage(format_args!("{flag} needs a value")))
    };
    match name {
        b"--help" => request.answer = Some(USAGE.into()),
        b"--version" => {
            request.answer = Some(format!("Linseed ysh {}\n", env!("CARGO_PKG_VERSION")).into())
        }
        b"--login" => {}
        b"--norc" => request.startup.skips_rc = true,
        b"--rcfile" => request.startup.rc_file = Some(value()?),
        b"--rcdir" => request.startup.rc_dir = Some(value()?),
        b"--eval" | b"--eval-pure" => request.evals.push((value()?, name == b"--eval-pure")),
        b"--location-str" => request.location = Some(value()?),
        b"--location-start-line" => {
            request.first_line = Some(
                value()?
                    .to_str()
                    .and_then(|line| line.parse().ok())
                    .ok_or_else(|| usage(format_args!("{flag} needs a number")))?,
            );
        }
        b"--ext-str" | b"--ext-code" => external_variable(vm, &value()?, name == b"--ext-code")?,
        // `-n` prints no tree, so there is nothing for this to choose.
        b"--ast-format" => drop(value()?),
        b"--debug-file" => write_debug_file(&value()?, all)?,
        b"--tool" => match value()?.as_bytes() {
            b"syntax-tree" => vm.set_option(Opt::Noexec, true),
            b"cat-em" => request.answer = Some(bundled_text(std::mem::take(rest))?),
            _ => return Err(usage("--tool takes cat-em or syntax-tree")),
        },
        _ => return Err(usage(format_args!("There is no flag {flag}"))),
    }
    Ok(())
}

fn split_at_equals(text: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b'=', text).map(|at| (&text[..at], &text[at + 1..]))
}

/// `NAME=TEXT`; as in Jsonnet, a bare `NAME` takes its text from the environment.
fn external_variable(vm: &mut Vm, setting: &Str, is_code: bool) -> Result<()> {
    let (name, text) = match split_at_equals(setting) {
        Some((name, text)) => (name, Str::new(text)),
        None => {
            let inherited = setting.to_str().and_then(|name| vm.env_var(name));
            (
                setting.as_bytes(),
                inherited.ok_or_else(|| {
                    usage(format_args!(
                        "Expected NAME=VALUE, and '{setting}' is not in the environment"
                    ))
                })?,
            )
        }
    };
    let mut value = text.clone().into();
    if is_code {
        let origin = Origin::Label(format!("[ --ext-code {} ]", Str::new(name)).into());
        let (source, tree) =
            syntax::parse_expression(origin, &text, vm.options()).map_err(syntax_error)?;
        let code = Quotation::of_expression(source, tree, vm.main_frame().clone());
        value = vm.run_in(&code, &code.frame)?;
    }
    vm.external_variables.set(name, value);
    Ok(())
}

fn bundled_text(paths: &[Str]) -> Result<Vec<u8>> {
    let text = |path: &Str| {
        bundled::module(path.strip_prefix(b"stdlib/").unwrap_or(path))
            .ok_or_else(|| script::cannot_open(path, nix::errno::Errno::ENOENT))
    };
    Ok(paths.iter().map(text).collect::<Result<Vec<_>>>()?.concat())
}

/// The line has Oils' wording, which scripts search for.
fn write_debug_file(path: &Str, arguments: &[Str]) -> Result<()> {
    let line = format!("[{}] Oils started with argv {arguments:?}\n", std::process::id());
    std::fs::write(sys::path(path), line)
        .map_err(|error| script::cannot_open(path, sys::errno_of(&error)))
}
