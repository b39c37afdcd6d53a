//! What a name would mean as a command: `type`, `hash`, `command -v` and `invoke --show`.

use std::rc::Rc;

use builtins::json::{Dialect, encode_string};
use expr::{Closure, Procs, Result, Str, Variables};
use syntax::Location;

use super::{Call, Command, Flag, Kind};
use crate::run::external::{DEFAULT_PATH, files_on_path, is_executable, search_path};
use crate::run::simple::Target;
use crate::sys;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "type FLAG* NAME*",
        doc: "Says what each name would run: a keyword, a proc, a shell function, a builtin command or a program.

    type -a echo",
        flags: Some(&[
            Flag::switch("-a", "show every meaning, not only the one that wins"),
            Flag::switch("-t", "print one word: keyword, proc, function, builtin or file"),
            Flag::switch("-f", "pass over procs and shell functions"),
            Flag::switch("-p", "print only a program's path"),
            Flag::switch("-P", "look only for programs, and print their paths"),
        ]),
        variables: Variables { procs: |_| Procs::Named, ..Variables::NONE },
        ..Command::new("type", type_of)
    },
    Command {
        usage: "hash FLAG* NAME*",
        doc: "Finds programs and remembers where they are. With no NAME, prints the remembered paths.

They are forgotten whenever ENV.PATH changes.

    hash -r",
        flags: Some(&[Flag::switch("-r", "forget them all")]),
        ..Command::new("hash", hash)
    },
];

enum Meaning {
    Keyword,
    Builtin(Kind),
    Proc,
    Invokable,
    Function(Rc<Closure>),
    Program(Str),
}

impl Meaning {
    /// The word of `type -t`, and the kind and the detail of `invoke --show`.
    fn words(&self) -> (&'static str, &'static str, &[u8]) {
        match self {
            Meaning::Keyword => ("keyword", "keyword", b"-"),
            Meaning::Builtin(Kind::Special) => ("builtin", "builtin", b"special"),
            Meaning::Builtin(Kind::Normal | Kind::WithBlock) => ("builtin", "builtin", b"-"),
            Meaning::Builtin(Kind::Private) => ("builtin", "builtin", b"private"),
            Meaning::Proc => ("proc", "proc", b"-"),
            Meaning::Invokable => ("proc", "proc", b"invokable"),
            Meaning::Function(_) => ("function", "sh-func", b"-"),
            Meaning::Program(path) => ("file", "extern", path),
        }
    }

    fn sentence(&self, name: &Str) -> Vec<u8> {
        let what: &[u8] = match self {
            Meaning::Keyword => b"a shell keyword",
            Meaning::Builtin(Kind::Special) => b"a special shell builtin",
            Meaning::Builtin(_) => b"a shell builtin",
            Meaning::Proc => b"a YSH proc",
            Meaning::Invokable => b"a YSH invokable",
            Meaning::Function(_) => b"a shell function",
            Meaning::Program(path) => path,
        };
        [name.as_bytes(), b" is ", what, b"\n"].concat()
    }

    /// Whether the bare name can reach it.
    fn is_public(&self) -> bool {
        !matches!(self, Meaning::Builtin(Kind::Private | Kind::WithBlock))
    }
}

/// A shell function as it was written, with a newline.
pub fn code_of(function: &Closure) -> Vec<u8> {
    let whole = Location::new(&function.location().source, function.definition().span);
    [whole.text().trim_ascii_end(), b"\n"].concat()
}

/// In the order in which they win. Files are only looked at as far as the list is read.
fn meanings<'a>(
    call: &Call,
    name: &'a Str,
    path: &'a [u8],
) -> impl Iterator<Item = Meaning> + use<'a> {
    let is_keyword = syntax::names::reserved_words().any(|keyword| *name == *keyword);
    let kind = call
        .shell
        .commands()
        .find(name)
        .map(|command| if is_keyword { Kind::Normal } else { command.kind });
    let builtin = move |wanted| kind.filter(|kind| *kind == wanted).map(Meaning::Builtin);
    let inside = [
        is_keyword.then_some(Meaning::Keyword),
        builtin(Kind::Special),
        call.shell.find_proc(call.vm, name).map(|target| match target {
            Target::Proc(_, None) => Meaning::Proc,
            _ => Meaning::Invokable,
        }),
        call.shell.functions().get(name).cloned().map(Meaning::Function),
        builtin(Kind::Normal),
    ];
    let is_path = name.contains(&b'/');
    let direct = (is_path && sys::path(name).is_file()).then(|| name.clone());
    let searched = (!is_path).then(|| files_on_path(path, name)).into_iter().flatten();
    let programs = direct.into_iter().chain(searched).filter(|file| is_executable(file));
    inside
        .into_iter()
        .flatten()
        .chain(programs.map(Meaning::Program))
        .chain(builtin(Kind::WithBlock))
        .chain(builtin(Kind::Private))
}

fn line(text: &[u8]) -> Vec<u8> {
    [text, b"\n"].concat()
}

fn not_found(name: &Str) {
    sys::eprint([name.as_bytes(), b": not found\n"].concat());
}

fn type_of(call: &mut Call) -> Result<i32> {
    let (path, mut status) = (search_path(call.vm), 0);
    let only_paths = call.has("-p") || call.has("-P");
    for name in call.operands {
        let counts = |meaning: &Meaning| match meaning {
            Meaning::Program(_) => true,
            _ if call.has("-P") => false,
            Meaning::Proc | Meaning::Invokable | Meaning::Function(_) => !call.has("-f"),
            other => other.is_public(),
        };
        let most = if call.has("-a") { usize::MAX } else { 1 };
        let found: Vec<_> = meanings(call, name, &path).filter(counts).take(most).collect();
        if found.is_empty() {
            status = 1;
            if !only_paths && !call.has("-t") {
                not_found(name);
            }
        }
        let describe = |meaning: &Meaning| match meaning {
            _ if call.has("-t") && !call.has("-P") => line(meaning.words().0.as_bytes()),
            Meaning::Program(file) if only_paths => line(file),
            _ if only_paths => Vec::new(),
            Meaning::Function(function) => [meaning.sentence(name), code_of(function)].concat(),
            _ => meaning.sentence(name),
        };
        let text: Vec<u8> = found.iter().flat_map(describe).collect();
        call.print(text)?;
    }
    Ok(status)
}

/// `command -v` and `command -V`.
pub fn describe_for_command(call: &mut Call) -> Result<i32> {
    let path = if call.has("-p") { DEFAULT_PATH.into() } else { search_path(call.vm) };
    let mut status = 0;
    for name in call.operands {
        match meanings(call, name, &path).find(Meaning::is_public) {
            Some(meaning) if call.has("-V") => _ = call.print(meaning.sentence(name))?,
            Some(Meaning::Program(file)) => _ = call.print(line(&file))?,
            Some(_) => _ = call.print(line(name))?,
            None => {
                status = 1;
                if call.has("-V") {
                    not_found(name);
                }
            }
        }
    }
    Ok(status)
}

/// One cell of a table, quoted unless it reads as itself.
fn cell(text: &[u8]) -> String {
    let is_plain = text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-./".contains(byte));
    let mut shown = Vec::new();
    if is_plain && !matches!(text, b"" | b"true" | b"false" | b"null") {
        shown.extend_from_slice(text);
    } else {
        encode_string(text, Dialect::Json8, &mut shown);
    }
    String::from_utf8_lossy(&shown).into_owned()
}

/// `invoke --show`.
pub fn show(call: &mut Call) -> Result<i32> {
    let row = |mark: &str, name: &str, kind: &str, detail: &str| {
        format!("{mark:<7} {name:<11} {kind:<11} {detail}\n")
    };
    let (path, mut table) = (search_path(call.vm), row("#.qtt8", "name", "kind", "detail"));
    for name in call.operands {
        let found: Vec<_> = meanings(call, name, &path).collect();
        let unknown = found.is_empty().then_some(("", "-", &b"-"[..]));
        for (_, kind, detail) in found.iter().map(Meaning::words).chain(unknown) {
            table += &row("", &cell(name), kind, &cell(detail));
        }
    }
    call.print(table)
}

fn hash(call: &mut Call) -> Result<i32> {
    if call.has("-r") {
        call.at_most(0)?;
        call.shell.forget_programs();
        return Ok(0);
    }
    if call.operands.is_empty() {
        let (path, remembered) = call.shell.remembered_programs();
        let is_current = path == search_path(call.vm);
        let files = remembered.values().filter(|_| is_current).flat_map(expr::Value::stringify);
        return call.print(files.flat_map(|file| line(&file)).collect::<Vec<_>>());
    }
    let mut status = 0;
    for (index, name) in call.operands.iter().enumerate() {
        if !call.shell.find_program(call.vm, name).is_some_and(|file| is_executable(&file)) {
            let error = call.blame(index, call.failure(format_args!("'{name}' not found")));
            status = call.shell.complain(call.vm, error);
        }
    }
    Ok(status)
}
