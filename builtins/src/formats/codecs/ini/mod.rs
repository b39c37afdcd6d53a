//! INI, in the shape that `std.manifestIni` takes.
//!
//! INI has no standard. This reads what Python's `configparser`, Git, systemd and MySQL agree on,
//! and keeps the rest of a value as it is written.

mod lines;
mod patch;
mod write;

use expr::{Dict, Map, Result, Value};

use self::lines::Dialect;
use self::write::Style;
use crate::formats::codec::{Codec, Editing, Reading};
use crate::formats::message::{Position, shown};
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
    write: |value, _| write::write(value, Style::usual(Dialect::Indented)),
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
        "*.gitconfig",
        ".gitmodules",
        ".git/config",
        "git/config",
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

fn read(bytes: &[u8], dialect: Dialect, reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let (main, sections) = (Dict::default(), Dict::default());
    for (index, section) in lines::outline(&text, dialect)?.sections.into_iter().enumerate() {
        let entries = match sections.get(&section.name) {
            _ if index == 0 => main.clone(),
            Some(Value::Dict(known)) => known,
            _ => Dict::default(),
        };
        if index > 0 {
            sections.set(section.name, entries.clone());
        }
        for entry in section.entries {
            let value = entry.value();
            if let Some(doubt) = value.as_deref().and_then(doubt).filter(|_| !reading.options.raw) {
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
