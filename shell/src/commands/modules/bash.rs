//! Runs code in bash, and takes over what it did to the environment, the folder and bash's functions.
//!
//! No bash lives on. Each run ends with a report, whose functions and variables the next starts with.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::AsRawFd;

use expr::{Cause, Error, Result, Str, Vm};
use nix::sys::memfd::{MFdFlags, memfd_create};
use syntax::{Options, Origin};

use crate::commands::{Commands, folders};
use crate::run::Shell;
use crate::sys;
use crate::sys::spawn::Wiring;

const DRIVER: &str = include_str!("driver.bash");
/// One line, so that bash's messages count the code's lines from 1.
const MAIN: &str = r#"eval "$1"; builtin eval "$__ysh_code"; { __ysh_report $?; } 2> /dev/null; builtin exit "$__ysh_status""#;
/// These describe bash itself, or its prompt.
const NOT_TAKEN: [&str; 7] = ["_", "OLDPWD", "PS1", "PS2", "PS4", "PWD", "SHLVL"];

/// What bash keeps between runs.
#[derive(Default)]
pub struct BashState {
    /// Defines its functions, and the variables that it did not export.
    code: RefCell<Vec<u8>>,
    /// The functions that were made commands.
    commands: RefCell<BTreeSet<Str>>,
}

struct Surroundings<'a> {
    environment: BTreeMap<&'a [u8], &'a [u8]>,
    folder: &'a [u8],
}

/// What `driver.bash` writes, as fields that end with NUL.
struct Report<'a> {
    before: Surroundings<'a>,
    after: Surroundings<'a>,
    functions: &'a [u8],
    code: &'a [u8],
}

impl Report<'_> {
    /// None if bash did not get to the end, as after `exec`.
    fn parse(text: &[u8]) -> Option<Report<'_>> {
        let mut fields = text.strip_suffix(b"\0")?.split(|&byte| byte == 0);
        let mut surroundings = || {
            let settings = fields.by_ref().take_while(|field| !field.is_empty());
            let pairs = settings.filter_map(|setting| {
                memchr::memchr(b'=', setting).map(|at| (&setting[..at], &setting[at + 1..]))
            });
            let is_taken = |name: &[u8]| {
                !name.starts_with(b"__ysh_")
                    && !NOT_TAKEN.iter().any(|each| each.as_bytes() == name)
            };
            let environment = pairs.filter(|(name, _)| is_taken(name)).collect();
            Some(Surroundings { environment, folder: fields.next()?.strip_prefix(b":")? })
        };
        let (before, after) = (surroundings()?, surroundings()?);
        let functions = fields.next()?.strip_prefix(b":")?;
        Some(Report { before, after, functions, code: fields.next()? })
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
    let (mut file, start) = exchange_file(&state.code.borrow()).map_err(failed)?;
    let fd = file.as_raw_fd().to_string();
    let mut words = vec![bash, "-c".into(), MAIN.into(), "bash".into(), DRIVER.into()];
    words.extend([fd.into(), code.clone()]);
    words.extend_from_slice(arguments);

    let mut job = shell.new_job(true);
    job.add(shell.spawn_program(vm, &words, Wiring { group: job.group, ..Wiring::default() })?);
    let status = shell.wait_in_foreground(vm, job, || "bash".into())?[0];
    let mut text = Vec::new();
    file.seek(SeekFrom::Start(start)).and_then(|_| file.read_to_end(&mut text)).map_err(failed)?;
    match Report::parse(&text) {
        Some(report) if status == 0 => take_over(shell, vm, &report).map(|()| 0),
        _ => Ok(status),
    }
}

/// A file that starts with `code`, and where the report will start. It is no pipe, since a daemon
/// that the code starts would hold that open.
fn exchange_file(code: &[u8]) -> io::Result<(File, u64)> {
    let low = memfd_create("ysh-bash", MFdFlags::MFD_CLOEXEC)?;
    let mut file = File::from(sys::duplicate_high(low.as_raw_fd())?);
    sys::set_inherited(file.as_raw_fd(), true)?;
    file.write_all(&[code, b"\0"].concat())?;
    let end = file.stream_position()?;
    file.rewind().map(|()| (file, end))
}

fn take_over(shell: &Shell, vm: &mut Vm, report: &Report) -> Result<()> {
    let Report { before, after, .. } = report;
    // This is the one step that can fail, so it comes first.
    let journey = (before.folder != after.folder)
        .then(|| folders::Journey::begin(shell, vm, after.folder))
        .transpose()?;
    for name in before.environment.keys().filter(|name| !after.environment.contains_key(*name)) {
        vm.base_env().map_mut().remove(&Str::new(name));
    }
    for (name, value) in &after.environment {
        if before.environment.get(name) != Some(value) {
            vm.base_env().set(Str::new(name), Str::new(value));
        }
    }
    let state = &shell.layer::<Commands>().bash;
    state.code.replace(report.code.to_vec());
    let old = state.commands.take();
    let names = report.functions.split(|&byte| byte == b'\n').map(Str::new);
    let is_defined = |name: &Str| old.contains(name) && shell.find_function(name).is_some();
    let new: BTreeSet<Str> = names
        .filter(|name| is_defined(name) || define_command(shell, vm, name).is_some())
        .collect();
    old.difference(&new).for_each(|name| shell.remove_function(name));
    state.commands.replace(new);
    journey.map_or(Ok(()), |journey| journey.end(shell, vm))
}

/// Makes a shell function that calls bash's. None if the name is a builtin's, or can't be a function's.
fn define_command(shell: &Shell, vm: &mut Vm, name: &Str) -> Option<()> {
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-.:+".contains(byte));
    let is_builtin = (shell.commands().find(name))
        .is_some_and(|command| command.kind != crate::run::command::Kind::Private);
    (is_plain && !name.is_empty() && !is_builtin).then_some(())?;
    let code = format!("{name}() {{ eval --bash '\"$@\"' '{name}' \"$@\" || return $?; }}");
    let origin = Origin::Label("[ bash function ]".into());
    let program = syntax::parse_program(origin, code.as_bytes(), Options::default()).ok()?;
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
