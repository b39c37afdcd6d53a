//! `ysh --tool fmt`, `lint` and `lsp`: their flags, their files and their output.

use std::cell::Cell;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use builtins::excerpt::{file_and_line, underlined};
use expr::{Error, Result, Str, Vm, status};
use nix::poll::PollFlags;
use nix::unistd::Pid;
use syntax::{Location, Origin, Source};
use tools::{Catalog, Finding, Fix, Workspace};

use super::flags::usage;
use crate::commands::help::KEYWORDS;
use crate::run::command::{Command, Flag, Kind, flags};
use crate::run::contained::operand;
use crate::run::{Shell, bundled, report, script, special};
use crate::sys;

/// Where a path would be, this stands for standard input.
const STDIN: &[u8] = b"-";

pub fn run(shell: &Shell, vm: &Vm, name: &Str, arguments: &[Str]) -> Result<i32> {
    let words: Vec<_> = [name].into_iter().chain(arguments).cloned().collect();
    let parse = |known: &[Flag]| flags_and_paths(known, &words);
    match name.as_bytes() {
        b"fmt" => {
            let (given, paths) =
                parse(&[Flag::switch("--check", ""), Flag::switch("--write", "")])?;
            let has = |flag| given.iter().any(|(name, _)| *name == flag);
            let action = match (has("--check"), has("--write")) {
                (true, true) => return Err(usage("--tool fmt takes --check or --write, not both")),
                (_, true) if paths.is_empty() || paths.iter().any(|path| **path == *STDIN) => {
                    return Err(usage("--write needs the paths of files"));
                }
                (true, _) => Action::Check,
                (_, true) => Action::Write,
                _ => Action::Print,
            };
            each_file(&paths, |path, text| format(path, text, action))
        }
        b"lint" => lint(Workspace::new(catalog(shell, vm)), &parse(&[])?.1),
        _ => {
            // Many clients add these.
            let known = [Flag::switch("--stdio", ""), Flag::valued("--clientProcessId", "ID", "")];
            let (given, paths) = parse(&known)?;
            if !paths.is_empty() {
                return Err(usage("--tool lsp takes no paths"));
            }
            let editor = Editor::default();
            let watch = |id| editor.watch(id);
            given.iter().filter_map(|(_, id)| id.to_str()?.parse().ok()).for_each(watch);
            let (mut input, mut output) = (io::BufReader::new(&editor), io::stdout().lock());
            tools::serve(catalog(shell, vm), &mut input, &mut output, &watch)
                .map_err(|error| sys::failure("Can't reach the editor", sys::errno_of(&error)))
        }
    }
}

/// Standard input, which ends with the editor's process even if another holds it open.
#[derive(Default)]
struct Editor(Cell<Option<Pid>>);

fn is_alive(process: Pid) -> bool {
    nix::sys::signal::kill(process, None) != Err(nix::errno::Errno::ESRCH)
}

impl Editor {
    /// One that can't be seen from the start is on another machine, or outside this container.
    fn watch(&self, id: i64) {
        let process = id.try_into().ok().filter(|&id| id > 0).map(Pid::from_raw);
        self.0.set(self.0.get().or(process.filter(|&it| is_alive(it))));
    }
}

impl io::Read for &Editor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(process) = self.0.get()
            && !sys::is_ready(sys::STDIN, PollFlags::POLLIN, 1000)
        {
            if !is_alive(process) {
                return Ok(0);
            }
        }
        Ok(nix::unistd::read(sys::borrow(sys::STDIN), buffer)?)
    }
}

/// `words` start with the tool's name. Flags may follow paths.
fn flags_and_paths(known: &[Flag], words: &[Str]) -> Result<(flags::Given, Vec<Str>)> {
    let (mut given, mut paths, mut rest) = (flags::Given::new(), Vec::new(), words);
    loop {
        let taken = flags::parse(known, rest, &mut given)
            .map_err(|misuse| usage(format_args!("--tool {} {}", words[0], misuse.0)))?;
        if rest.len() == taken || rest[taken - 1] == *"--" {
            paths.extend_from_slice(&rest[taken..]);
            return Ok((given, paths));
        }
        paths.push(rest[taken].clone());
        rest = &rest[taken..];
    }
}

fn catalog(shell: &Shell, vm: &Vm) -> Catalog {
    let builtins = vm.builtin_names().into_iter().map(|name| name.to_string());
    let names = special::VARIABLES.iter().map(|special| special.name.to_owned());
    let commands = shell.commands().all().filter(|command| command.kind != Kind::Private);
    Catalog::new(
        vm.topics(),
        commands.map(declaration),
        KEYWORDS,
        builtins.chain(names),
        bundled::module,
        builtins::result_type,
    )
}

fn declaration(command: &'static Command) -> tools::Command {
    let Command { name, usage, doc, flags, typed, variables, refusal, .. } = *command;
    let flag = |flag: &Flag| tools::Flag {
        names: flag.names,
        takes_value: flag.value.is_some(),
        help: flag.help,
    };
    let check_flags = move |words: &[Str]| {
        let flags::Misuse(problem, index) =
            flags::parse(flags?, words, &mut flags::Given::new()).err()?;
        Some((problem, index))
    };
    tools::Command {
        name,
        usage,
        doc,
        variables,
        is_special: command.kind == Kind::Special,
        yields_to_program: command.kind == Kind::WithBlock || name == "query",
        refusal: Box::new(move |words| refusal(&words.iter().map(operand).collect::<Vec<_>>())),
        flags: flags.unwrap_or_default().iter().map(flag).collect(),
        check_flags: Box::new(check_flags),
        typed: tools::Typed {
            count: typed.least..=typed.most,
            named: typed.named.map(Vec::from),
            block: typed.block,
        },
    }
}

fn print(text: &[u8]) -> Result<()> {
    sys::write_all(sys::STDOUT, text).map_err(|errno| sys::failure("Can't write", errno))
}

fn read(path: &Str) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let outcome = match path.as_bytes() {
        STDIN => io::Read::read_to_end(&mut io::stdin(), &mut text)
            .map(|_| text)
            .map_err(|error| sys::errno_of(&error)),
        _ => sys::read_file(path),
    };
    outcome.map_err(|errno| script::cannot_open(path, errno))
}

/// Runs `work` on each file, and each script in a folder, even after one fails. Gives the worst
/// status, which is 2 for a failure.
fn each_file(paths: &[Str], mut work: impl FnMut(&Str, &[u8]) -> Result<i32>) -> Result<i32> {
    let mut files: Vec<Result<Str>> = Vec::new();
    for path in paths {
        if **path != *STDIN && sys::path(path).is_dir() {
            let (scripts, failures) = tools::scripts_under(sys::path(path), usize::MAX);
            let name = |path: &std::path::Path| {
                Str::new(path.strip_prefix("./").unwrap_or(path).as_os_str().as_bytes())
            };
            files.extend(scripts.iter().map(|script| Ok(name(script))));
            files.extend(failures.iter().map(|(folder, error)| {
                Err(script::cannot_open(&name(folder), sys::errno_of(error)))
            }));
        } else {
            files.push(Ok(path.clone()));
        }
    }
    files.extend(paths.is_empty().then(|| Ok(Str::new(STDIN))));
    let complain = |error: Error| {
        error.failure().into_iter().for_each(|failure| sys::eprint(report::describe(failure)));
        status::USAGE
    };
    let statuses = files
        .into_iter()
        .map(|path| path.and_then(|path| work(&path, &read(&path)?)).unwrap_or_else(complain));
    Ok(statuses.max().unwrap_or(0))
}

fn origin(path: &Str) -> Origin {
    match path.as_bytes() {
        STDIN => Origin::Label("[ stdin ]".into()),
        path => Origin::File(path.into()),
    }
}

#[derive(Clone, Copy)]
enum Action {
    Print,
    Check,
    Write,
}

fn format(path: &Str, text: &[u8], action: Action) -> Result<i32> {
    let formatted = match tools::format(origin(path), text) {
        Ok(formatted) => formatted,
        Err(error) => {
            sys::eprint(describe(&error.location, &error.message));
            return Ok(status::USAGE);
        }
    };
    match action {
        Action::Print => print(&formatted)?,
        _ if formatted == text => {}
        Action::Write => builtins::formats::replace_file(path, &formatted)?,
        Action::Check => {
            print(format!("{}\n", builtins::excerpt::origin_name(&origin(path))).as_bytes())?;
            return Ok(status::FAILURE);
        }
    }
    Ok(0)
}

fn lint(mut workspace: Workspace, paths: &[Str]) -> Result<i32> {
    // All are read first, since one may source another.
    let mut scripts = Vec::new();
    let mut worst = each_file(paths, |path, text| {
        let script = workspace.set_text(sys::path(path), text);
        scripts.extend(
            scripts.iter().all(|(other, _)| *other != script).then(|| (script, path.clone())),
        );
        Ok(0)
    })?;
    for (script, path) in scripts {
        let findings = tools::lint(&mut workspace, script);
        print(show(&findings, &path).as_bytes())?;
        worst = worst.max((!findings.is_empty()).into());
    }
    Ok(worst)
}

fn describe(location: &Location, message: &str) -> String {
    format!(
        "{}:{}: {message}\n{}",
        file_and_line(location),
        location.column(),
        underlined(location, "  ")
    )
}

/// The line with the fix made, or the new text alone if the line is long.
fn fixed_line(source: &Rc<Source>, fix: &Fix) -> String {
    const LONGEST: usize = 160;
    let location = Location::new(source, fix.span);
    let (line, start) = location.line();
    match line.get(start + fix.span.range().len()..).filter(|_| line.len() <= LONGEST) {
        Some(rest) => {
            format!("{}{}{}", Str::new(line[..start].trim_ascii_start()), fix.text, Str::new(rest))
        }
        None => fix.text.clone(),
    }
}

fn show(findings: &[Finding], path: &Str) -> String {
    let Some(first) = findings.first() else { return String::new() };
    let text = first.location.source.text.clone();
    let source = Rc::new(Source { origin: origin(path), first_line: 1, text });
    let show = |Finding { location, message, fix, .. }: &Finding| {
        let fix = fix.as_ref().map(|fix| format!("  fix: {}\n", fixed_line(&source, fix)));
        describe(&Location::new(&source, location.span), message) + &fix.unwrap_or_default()
    };
    findings.iter().map(show).collect()
}
