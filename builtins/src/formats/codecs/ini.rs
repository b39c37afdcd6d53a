//! INI, in the shape that `std.manifestIni` takes.
//!
//! INI has no standard. This reads what Python's `configparser` and Git agree on, keeps the rest
//! of a value as it is written, and writes only what it reads back unchanged.

use expr::{Dict, Error, Map, Result, Str, Value};

use crate::formats::charset;
use crate::formats::codec::{Codec, Reading};
use crate::formats::data::{self, Output};
use crate::formats::message::{Position, shown};
use crate::formats::options::Options;

pub static INI: Codec = Codec {
    name: "ini",
    extensions: &["ini", "cfg"],
    file_names: &[
        "*.cnf",
        "*.desktop",
        "*.repo",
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
    read,
    refuses: data::refuses_binary,
    write,
    ..Codec::USUAL
};

enum Item<'a> {
    Section(&'a str),
    Entry { key: &'a str, value: String, line: usize },
}

fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let (main, sections) = (Dict::default(), Dict::default());
    let mut current = main.clone();
    for item in items(&text)? {
        match item {
            Item::Section(name) => {
                current = match sections.field(name) {
                    Some(Value::Dict(known)) => known,
                    _ => Dict::default(),
                };
                sections.set(name, current.clone());
            }
            Item::Entry { key, value, line } => {
                if let Some(doubt) = doubt(&value).filter(|_| !reading.options.raw) {
                    reading.warn(doubt, || {
                        format!("Kept {doubt} in the value of {} (line {line})", shown(key))
                    });
                }
                data::add_repeatable(&mut current.map_mut(), key.into(), value.into())?;
            }
        }
    }
    Ok(Map::from_iter([("main", main), ("sections", sections)]).into())
}

/// What some programs would take off this value, and others keep.
fn doubt(value: &str) -> Option<&'static str> {
    if [" ; ", " # ", "\t;", "\t#"].iter().any(|mark| value.contains(mark)) {
        return Some("what may be a comment");
    }
    let is_within = |quote| value.strip_prefix(quote).is_some_and(|rest| rest.ends_with(quote));
    (is_within('"') || is_within('\'')).then_some("the quotes")
}

fn items(text: &str) -> Result<Vec<Item<'_>>> {
    let mut items = Vec::new();
    let mut key_indent = 0;
    for (index, whole) in text.lines().enumerate() {
        let line = whole.trim();
        if line.is_empty() || line.starts_with([';', '#']) {
            continue;
        }
        let indent = whole.chars().take_while(|each| each.is_whitespace()).count();
        let position = Position { line: index + 1, column: indent + 1 };
        let (section, entry) = (section_name(line), split_entry(line));
        if let Some(Item::Entry { value, .. }) = items.last_mut()
            && indent > key_indent
            && (section.is_none() && entry.is_none() || value.is_empty() || value.contains('\n'))
        {
            value.extend(["\n", line]);
        } else if let Some(name) = section {
            items.push(Item::Section(name));
        } else if line.starts_with('[') {
            return Err(position.error("Expected ] at the end of the section's name"));
        } else if let Some((key, value)) = entry {
            key_indent = indent;
            items.push(Item::Entry { key, value: value.to_owned(), line: position.line });
        } else {
            let problem = format!("Expected key = value or [section], got {}", shown(line));
            return Err(position.error(problem));
        }
    }
    Ok(items)
}

fn section_name(line: &str) -> Option<&str> {
    let (name, rest) = line.strip_prefix('[')?.split_once(']')?;
    (rest.is_empty() || rest.trim_start().starts_with([';', '#'])).then(|| name.trim())
}

/// At the first `=`, or at a `: ` before it.
fn split_entry(line: &str) -> Option<(&str, &str)> {
    let equals = line.find('=');
    let at = match equals {
        Some(equals) => line[..equals].find(": ").unwrap_or(equals),
        None => line.find(':').filter(|&colon| !line[colon..].starts_with("://"))?,
    };
    (at > 0).then(|| (line[..at].trim_end(), line[at + 1..].trim_start()))
}

fn write(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let top = data::as_dict(value, "The top level")?;
    if let Some(key) = top.map().keys().find(|key| **key != *"main" && **key != *"sections") {
        return Err(Error::new(format!(
            "Expected {{main: {{...}}, sections: {{name: {{...}}}}}}, got the key {}",
            shown(key)
        )));
    }
    let mut out = Output::default();
    if let Some(main) = top.field("main") {
        write_entries(&main, &"main".into(), &mut out)?;
    }
    let Some(sections) = top.field("sections") else { return Ok(out.0) };
    for (name, entries) in data::as_dict(&sections, "'sections'")?.map().iter() {
        let heading = format!("[{}]\n", String::from_utf8_lossy(name));
        if !reads_back(&heading, |item| matches!(item, Item::Section(read) if *name == **read)) {
            return Err(Error::new(format!("A section can't be named {}", shown(name))));
        }
        out.put_all(&[if out.0.is_empty() { b"" } else { b"\n" }, heading.as_bytes()])?;
        write_entries(entries, name, &mut out)?;
    }
    Ok(out.0)
}

fn write_entries(entries: &Value, section: &Str, out: &mut Output) -> Result<()> {
    for (name, values) in data::as_dict(entries, shown(section))?.map().iter() {
        for value in data::repeats(values) {
            let text = data::scalar_text(&value, name)?;
            let lines = String::from_utf8_lossy(&text).replace('\n', "\n    ");
            let gap = if lines.is_empty() || lines.starts_with('\n') { "" } else { " " };
            let entry = format!("{} ={gap}{lines}\n", String::from_utf8_lossy(name));
            let is_same = |item: &Item| matches!(item, Item::Entry { key, value, .. } if *name == **key && text == **value);
            if !reads_back(&entry, is_same) {
                return Err(Error::new(format!(
                    "{} = {} would be read as something else, since the format has no quoting",
                    shown(name),
                    shown(&text)
                )));
            }
            out.put(entry)?;
        }
    }
    Ok(())
}

fn reads_back(text: &str, is_same: impl Fn(&Item) -> bool) -> bool {
    charset::text(text.as_bytes(), None)
        .is_ok_and(|text| matches!(items(&text).as_deref(), Ok([item]) if is_same(item)))
}
