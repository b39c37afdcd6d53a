//! Runs code in bash, and takes over what it did to the environment, the folder and bash's functions.
//!
//! No bash lives on. Each run ends with a report, whose functions and variables the next starts with.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use expr::{Cause, Error, Result, Str, Vm};
use syntax::{Options, Origin};
use tempfile::TempPath;

use crate::commands::{Commands, folders};
use crate::run::Shell;
use crate::run::command::Kind;
use crate::run::trace::quote_word;
use crate::sys;
use crate::sys::spawn::Wiring;

const DRIVER: &str = include_str!("driver.bash");
/// One line, so that bash's messages count the code's lines from 1.
const MAIN: &str = r#"eval "$1"; builtin eval "$__ysh_code"; { __ysh_report $?; } 2> /dev/null; builtin exit "$__ysh_status""#;
/// These describe bash itself, or its prompt.
#[rustfmt::skip]
const NOT_TAKEN: [&str; 13] = [
    "_", "BASHOPTS", "BASH_REMATCH", "FUNCNAME", "IFS", "OLDPWD", "PIPESTATUS", "PS1", "PS2", "PS4", "PWD",
    "SHELLOPTS", "SHLVL",
];
/// The options that a function runs with, if they were on after the code that defined it.
const LASTING_OPTIONS: [&str; 6] =
    ["errexit", "errtrace", "noclobber", "noglob", "nounset", "pipefail"];

/// What bash keeps between runs.
#[derive(Default)]
pub struct BashState {
    /// Defines its functions, and the variables that the environment does not hold.
    code: RefCell<Vec<u8>>,
    /// The functions that were made commands, with their definitions.
    commands: RefCell<BTreeMap<Str, Str>>,
}

type Group<'a> = BTreeMap<&'a [u8], &'a [u8]>;

/// What `driver.bash` writes. A name with a colon is no variable's.
struct Report<'a> {
    environment_before: Group<'a>,
    /// The `declare` commands.
    variables_before: Group<'a>,
    settings: Group<'a>,
    environment: Group<'a>,
    variables: Group<'a>,
    functions: Group<'a>,
}

fn is_taken(name: &[u8]) -> bool {
    !name.starts_with(b"__ysh_")
        && !name.starts_with(b":")
        && !NOT_TAKEN.iter().any(|each| each.as_bytes() == name)
}

fn field<'a>(group: &Group<'a>, name: &str) -> &'a [u8] {
    group.get(name.as_bytes()).copied().unwrap_or_default()
}

/// Whether the environment says all that this `declare` command does.
fn is_plain_export(declaration: &[u8]) -> bool {
    declaration.starts_with(b"declare -x ")
}

impl<'a> Report<'a> {
    /// None if bash did not get to the end, as after `exec`.
    fn parse(text: &'a [u8]) -> Option<Report<'a>> {
        let mut fields = text.strip_suffix(b"\0")?.split(|&byte| byte == 0);
        let mut group = || {
            let mut group = Group::new();
            while let name @ [_, ..] = fields.next()? {
                group.insert(name, fields.next()?);
            }
            Some(group)
        };
        Some(Report {
            environment_before: group()?,
            variables_before: group()?,
            settings: group()?,
            environment: group()?,
            variables: group()?,
            functions: group()?,
        })
    }

    /// The code that gives the next bash this one's functions and variables.
    fn lasting_code(&self) -> Vec<u8> {
        let mut code = b"shopt -s extglob\n".to_vec();
        code.extend(self.functions.values().copied().flatten());
        for (name, declaration) in &self.variables {
            let is_bashs_own =
                self.variables_before.get(name).is_some_and(|it| !is_plain_export(it));
            if is_taken(name) && !is_bashs_own && !is_plain_export(declaration) {
                // The shell may have changed the environment by then, and its value stands.
                let exported = Str::new(self.environment.get(name).copied().unwrap_or_default());
                let (name, exported) = (Str::new(name), quote_word(&exported));
                code.extend(format!("[[ ${{{name}-}} != {exported} ]] || ").bytes());
                code.extend(*declaration);
            }
        }
        [&code, field(&self.settings, ":declared"), field(&self.settings, ":rest")].concat()
    }

    /// The commands that set the options and `IFS` as they were at the end.
    fn preamble(&self) -> String {
        let options = String::from_utf8_lossy(field(&self.settings, ":options"));
        let lasting = options.split(':').filter(|option| LASTING_OPTIONS.contains(option));
        let ifs = String::from_utf8_lossy(field(&self.settings, ":IFS"));
        lasting.map(|option| format!("set -o {option}; ")).collect::<String>() + &ifs + "\n"
    }
}

/// The bash on `PATH`, or else the system's.
pub fn find_bash(shell: &Shell, vm: &mut Vm) -> Option<Str> {
    let usual = || sys::path(b"/bin/bash").exists().then(|| "/bin/bash".into());
    shell.find_program(vm, &"bash".into()).or_else(usual)
}

/// Runs `code` with `arguments` as `$1` and on, and returns its status. Unless that is 0, nothing changes.
pub fn run_bash(shell: &Shell, vm: &mut Vm, code: &Str, arguments: &[Str]) -> Result<i32> {
    vm.require_io("Running bash")?;
    if vm.option(syntax::Opt::RunningHay) {
        return Err(Error::new("Running bash isn't available while running Hay"));
    }
    let bash = find_bash(shell, vm).ok_or_else(|| {
        Error::with_code(crate::run::external::NOT_FOUND, "bash isn't installed")
            .cause(Cause::Command)
    })?;
    let failed =
        |error: io::Error| sys::failure("Can't exchange data with bash", sys::errno_of(&error));
    let state = &shell.layer::<Commands>().bash;
    // The file holds the environment, secrets and all, so no signal may leave it behind.
    let _hold = shell.holding_signals();
    let exchange = Exchange::new().map_err(failed)?;
    let mut request = state.code.borrow().clone();
    request.push(0);
    for field in [code].into_iter().chain(arguments) {
        request.extend(sys::c_string(field).as_bytes_with_nul());
    }
    std::fs::write(&exchange.path, request).map_err(failed)?;
    let path = exchange.path.as_os_str().as_encoded_bytes().into();
    let words = [bash, "-c".into(), MAIN.into(), "bash".into(), DRIVER.into(), path];

    let mut job = shell.new_job(true);
    job.add(shell.spawn_program(vm, &words, Wiring { group: job.group, ..Wiring::default() })?);
    let status = shell.wait_in_foreground(vm, job, || "bash".into())?[0];
    match Report::parse(&std::fs::read(&exchange.path).map_err(failed)?) {
        _ if status != 0 => {}
        Some(report) => take_over(shell, vm, &report)?,
        None => {
            shell.warn(vm, "bash was replaced or cut short, so its changes were not taken over")
        }
    }
    Ok(status)
}

/// A file that only this user can open, and that bash opens by its path. It is no pipe, since a
/// daemon that the code starts would hold that open.
struct Exchange {
    path: PathBuf,
    _owner: std::result::Result<File, TempPath>,
}

impl Exchange {
    fn new() -> io::Result<Exchange> {
        let unnamed = sys::platform::unnamed_file().ok();
        let unnamed =
            unnamed.and_then(|low| sys::duplicate_high(low.as_raw_fd()).ok()).map(File::from);
        if let Some((path, file)) =
            unnamed.as_ref().and_then(sys::platform::path_for_child).zip(unnamed)
        {
            return Ok(Exchange { path, _owner: Ok(file) });
        }
        let named = tempfile::NamedTempFile::new()?.into_temp_path();
        Ok(Exchange { path: named.to_path_buf(), _owner: Err(named) })
    }
}

fn take_over(shell: &Shell, vm: &mut Vm, report: &Report) -> Result<()> {
    let (before, after) = (&report.environment_before, &report.environment);
    // This is the one step that can fail, so it comes first.
    let journey = (field(before, ":folder") != field(after, ":folder"))
        .then(|| folders::Journey::begin(shell, vm, field(after, ":folder")))
        .transpose()?;
    for name in before.keys().filter(|name| is_taken(name) && !after.contains_key(*name)) {
        vm.base_env().map_mut().remove(&Str::new(name));
    }
    for (name, value) in after {
        if is_taken(name) && before.get(name) != Some(value) {
            vm.base_env().set(Str::new(name), Str::new(value));
        }
    }
    let (state, preamble) = (&shell.layer::<Commands>().bash, report.preamble());
    state.code.replace(report.lasting_code());
    let (old, mut new) = (state.commands.take(), BTreeMap::new());
    for (name, definition) in &report.functions {
        let (name, definition) = (Str::new(name), Str::new(definition));
        let is_same = old.get(&name) == Some(&definition) && shell.find_function(&name).is_some();
        if is_same || define_command(shell, vm, &name, &preamble).is_some() {
            new.insert(name, definition);
        }
    }
    old.keys().filter(|name| !new.contains_key(*name)).for_each(|it| shell.remove_function(it));
    state.commands.replace(new);
    journey.map_or(Ok(()), |journey| journey.end(shell, vm))
}

/// Makes a shell function that calls bash's. None if the name is a builtin's, or can't be a function's.
fn define_command(shell: &Shell, vm: &mut Vm, name: &Str, preamble: &str) -> Option<()> {
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-.:+".contains(byte));
    let is_builtin = (shell.commands().find(name))
        .is_some_and(|command| matches!(command.kind, Kind::Special | Kind::Normal));
    (is_plain && !name.is_empty() && !is_builtin).then_some(())?;
    let call = format!("{preamble}\"$@\"").replace('\'', r#"'"'"'"#);
    let code = format!("{name}() {{ eval --bash '{call}' '{name}' \"$@\" || return $?; }}");
    let origin = Origin::Label("[ bash function ]".into());
    let mut options = Options::default();
    options.set(syntax::Opt::NoParseWordJoin, false);
    let program = syntax::parse_program(origin, code.as_bytes(), options).ok()?;
    let frame = vm.main_frame().clone();
    vm.run_program(program, &frame).ok()
}

/// Whether text that failed as YSH seems to be written for a POSIX shell.
pub fn looks_like_bash(text: &[u8]) -> bool {
    const STARTS: [&str; 9] =
        ["export ", "local ", "declare ", "alias ", "[ ", "[[ ", "if [", "esac", "case \""];
    let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let names_sh = ["/sh", "bash"].iter().any(|name| first_line.ends_with(name.as_bytes()));
    let mut commands = text.split(|byte| b"\n;".contains(byte)).map(<[u8]>::trim_ascii);
    first_line.starts_with(b"#!") && names_sh
        || commands.any(|command| STARTS.iter().any(|start| command.starts_with(start.as_bytes())))
}
