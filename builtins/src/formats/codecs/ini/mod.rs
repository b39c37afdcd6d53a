//! INI, in the shape that `std.manifestIni` takes.
//!
//! INI has no standard. This reads what Python's `configparser`, Git, systemd and MySQL agree on,
//! and keeps the rest of a value as it is written. Only Git's own files have their quotes read.

mod git;
mod lines;
mod patch;
mod write;

use expr::{Dict, Map, Result, Value};

use self::lines::Dialect;
use self::write::Style;
use crate::formats::codec::{Codec, Editing, Reading};
use crate::formats::message::{Position, shown};
use crate::formats::options::Options;
use crate::formats::{charset, data};

const EDITING: Editing = Editing {
    settle: |_, value, _| write::settled(value).map(Value::from),
    ..Editing::with(|editor, old, new| patch::patch(editor, Dialect::Indented, old, new))
};

pub static INI: Codec = Codec {
    name: "ini",
    extensions: &["ini", "cfg"],
    file_names: &[
        "*.repo",
        ".pypirc",
        ".flake8",
        "*pylintrc",
        ".coveragerc",
        "*hgrc",
        "pip.conf",
        ".aws/config",
        ".aws/credentials",
    ],
    content_types: &["text/x-ini"],
    options: &["encoding", "raw"],
    read: |bytes, reading| read(bytes, Dialect::Indented, reading),
    refuses: data::refuses_binary,
    write: |value, options| {
        let dialect = if options.traits.is_for_git { Dialect::Git } else { Dialect::Indented };
        write::write(value, Style::usual(dialect))
    },
    editing: Some(EDITING),
    ..Codec::USUAL
};

/// The files of programs to which an indent means nothing.
pub static UNINDENTED: Codec = Codec {
    extensions: &[],
    file_names: &[
        "*.cnf",
        "*.desktop",
        "*.service",
        "*.socket",
        "*.timer",
        "*.mount",
        "*.automount",
        "*.target",
        "*.path",
        "*.slice",
        "*.swap",
        "*.network",
        "*.netdev",
        "*.link",
        ".editorconfig",
        ".npmrc",
        "smb.conf",
    ],
    read: |bytes, reading| read(bytes, Dialect::Unindented, reading),
    write: |value, _| {
        write::write(value, Style { equals: "=", ..Style::usual(Dialect::Unindented) })
    },
    editing: Some(Editing {
        patch: |editor, old, new| patch::patch(editor, Dialect::Unindented, old, new),
        ..EDITING
    }),
    ..INI
};

pub static GIT: Codec = Codec {
    file_names: &[
        "*gitconfig",
        ".gitconfig*",
        ".gitmodules",
        ".lfsconfig",
        "*.git/config",
        "git/config",
    ],
    read: |bytes, reading| read(bytes, git_dialect(&reading.options), reading),
    write: |value, options| {
        write::write(value, Style { equals: "=", ..Style::usual(git_dialect(options)) })
    },
    editing: Some(Editing {
        patch: |editor, old, new| patch::patch(editor, git_dialect(editor.options), old, new),
        ..EDITING
    }),
    ..UNINDENTED
};

fn git_dialect(options: &Options) -> Dialect {
    if options.raw { Dialect::Unindented } else { Dialect::Git }
}

fn read(bytes: &[u8], dialect: Dialect, reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let (main, sections) = (Dict::default(), Dict::default());
    reading.options.traits.is_for_git = dialect == Dialect::Git;
    // Git has one meaning for all that other programs disagree on.
    let is_doubtful = !reading.options.raw && dialect != Dialect::Git;
    for (index, section) in lines::outline(&text, dialect)?.sections.into_iter().enumerate() {
        let entries = match sections.get(&section.name) {
            _ if index == 0 => main.clone(),
            Some(Value::Dict(known)) if !is_doubtful || !reading.options.for_file => known,
            Some(Value::Dict(known)) => {
                reading.warn("section", || {
                    let line = Position::of(&*text, section.header.start).line;
                    let name = &section.name;
                    format!(
                        "Merged [{name}] of line {line} with the one above; raw=true hides this"
                    )
                });
                known
            }
            _ => Dict::default(),
        };
        if index > 0 {
            sections.set(section.name, entries.clone());
        }
        for entry in section.entries {
            let value = entry.value();
            if let Some(doubt) = value.as_deref().and_then(doubt).filter(|_| is_doubtful) {
                reading.warn(doubt, || {
                    let line = Position::of(&*text, entry.span.start).line;
                    format!("Kept {doubt} in the value of {} (line {line})", shown(&entry.key))
                });
            }
            data::add_repeatable(&mut entries.map_mut(), entry.key, value.into())?;
        }
    }
    Ok(Map::from_iter([("main", main), ("sections", sections)]).into())
}

/// What some programs would take off this value, and others keep.
fn doubt(value: &str) -> Option<&'static str> {
    if lines::comment_in(value).is_some() {
        return Some("what may be a comment");
    }
    let is_within = |quote| value.strip_prefix(quote).is_some_and(|rest| rest.ends_with(quote));
    (is_within('"') || is_within('\'')).then_some("the quotes")
}
