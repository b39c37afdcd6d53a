//! The flags of `ysh`.

use expr::{Error, Quotation, Result, Str, Vm, status};
use syntax::{Opt, Origin};

use crate::interactive::Startup;
use crate::run::report::syntax_error;
use crate::run::{bundled, options, script};

const USAGE: &str = include_str!("usage.txt");

/// What the flags ask for.
#[derive(Default)]
pub struct Request {
    /// `-c`: the first operand is code.
    pub has_code: bool,
    /// `-s`: the operands are all arguments.
    pub reads_stdin: bool,
    pub is_interactive: bool,
    pub is_login: bool,
    pub skips_profile: bool,
    pub startup: Startup,
    /// Files to run first, and whether each must be pure.
    pub evals: Vec<(Str, bool)>,
    pub location: Option<Str>,
    pub first_line: Option<u32>,
    pub debug_file: Option<Str>,
    pub traces_to_debug_file: bool,
    /// `-o` without a name.
    pub lists_options: bool,
    /// Text to print in place of running anything.
    pub answer: Option<Vec<u8>>,
    /// A tool to run in place of a script, and its arguments.
    pub tool: Option<(Str, Vec<Str>)>,
}

pub fn usage(message: impl std::fmt::Display) -> Error {
    Error::with_code(status::USAGE, format!("{message}; see ysh --help"))
}

/// Returns the operands.
pub fn parse_flags<'a>(
    vm: &mut Vm,
    request: &mut Request,
    arguments: &'a [Str],
) -> Result<&'a [Str]> {
    let mut rest = arguments.get(1..).unwrap_or_default();
    while let Some(flag) =
        rest.first().filter(|word| matches!(word.as_bytes(), [b'-', ..] | [b'+', _, ..]))
    {
        rest = &rest[1..];
        match flag.as_bytes() {
            b"-" | b"--" => break,
            [b'-', b'-', ..] => long_flag(vm, request, flag, &mut rest)?,
            _ => short_flags(vm, request, flag, &mut rest)?,
        }
    }
    if request.lists_options {
        request.answer = Some(options::listing(vm, options::all(true), true).into());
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
            b'l' => request.is_login = on,
            b'o' | b'O' => {
                let Some(name) = rest.split_off_first() else {
                    request.lists_options = true;
                    continue;
                };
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

fn long_flag(vm: &mut Vm, request: &mut Request, flag: &Str, rest: &mut &[Str]) -> Result<()> {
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
        b"--login" => request.is_login = true,
        b"--noprofile" => request.skips_profile = true,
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
        b"--debug-file" => request.debug_file = Some(value()?),
        b"--xtrace-to-debug-file" => request.traces_to_debug_file = true,
        // These tune parts of Oils that Linseed does in one way only.
        b"--completion-display" => drop(value()?),
        b"--completion-demo" | b"--print-status" | b"--do-lossless" => {}
        b"--headless" => return Err(usage("Linseed has no headless mode")),
        b"--tool" => match value()?.as_bytes() {
            b"syntax-tree" => vm.set_option(Opt::Noexec, true),
            b"cat-em" => request.answer = Some(bundled_text(std::mem::take(rest))?),
            name => request.tool = Some((Str::new(name), std::mem::take(rest).to_vec())),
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
