//! Formats that are a flat Dict of Strs, one entry a line.

use std::collections::HashMap;
use std::ops::Range;

use expr::{Map, Result, Str, Value};

use super::arrange::{self, Container, Home};
use super::compare::same;
use super::editor::Editor;
use super::lines::Joint;
use super::plan;
use super::renames::Renames;
use crate::formats::data::{self, Output};
use crate::formats::message::{self, Position};

pub struct Entry {
    pub key: Str,
    /// Null for a name alone, as in `export NAME`, which leaves any value that it has.
    pub value: Value,
    pub span: Range<usize>,
    pub key_span: Range<usize>,
    pub value_span: Range<usize>,
}

#[derive(Default)]
pub struct Outline {
    pub entries: Vec<Entry>,
    pub comments: Vec<Range<usize>>,
}

/// Every value as a Str. Null is empty, unless the old file has it for that key.
pub fn settled(old: &Value, new: &Value) -> Result<Value> {
    let (old, mut settled) = (Renames::of(old, new).rekeyed(&data::entries(old)), Map::new());
    for (key, value) in data::as_dict(new, "The top level")?.map().iter() {
        let is_kept = matches!((old.get(key), value), (Some(Value::Null), Value::Null));
        settled.set(key, if is_kept { Value::Null } else { data::scalar_text(value, key)?.into() });
    }
    Ok(settled.into())
}

/// `spell` gives the text of a key, and `write` the line of that text and a value, like an old
/// entry's. `change` gives that entry a value.
pub fn patch(
    editor: &mut Editor,
    outline: Outline,
    (old, new): (&Value, &Value),
    spell: impl Fn(&Str) -> Result<String>,
    write: impl Fn(&str, &str, Option<&Entry>) -> String,
    change: impl Fn(&mut Editor, &Entry, &str) -> Result<()>,
) -> Result<()> {
    let Outline { entries, comments } = outline;
    editor.lines.comments = comments;
    let container = Container {
        joint: Joint::Lines,
        members: arrange::spans(&entries, |entry| &entry.span),
        home: Home::Unneeded,
        patch: &|editor, at, step| {
            if *step.name() != entries[at].key {
                editor.replace(entries[at].key_span.clone(), spell(step.name())?);
            }
            match &step.value {
                Value::Str(text) if !same(&entries[at].value, &step.value) => {
                    change(editor, &entries[at], data::utf8(text))
                }
                _ => Ok(()),
            }
        },
        write: &|step, spot| {
            let text = data::scalar_text(&step.value, step.name())?;
            let neighbour = spot.neighbour.map(|at| &entries[at]);
            Ok(write(&spell(step.name())?, data::utf8(&text), neighbour))
        },
    };
    let (renames, new) = (Renames::of(old, new), data::entries(new));
    let mut steps = plan::entries(entries.iter().map(|it| renames.now(&it.key)), &new);
    let valued =
        entries.iter().enumerate().filter(|(_, entry)| !matches!(entry.value, Value::Null));
    let counting: HashMap<&Str, usize> =
        valued.map(|(at, entry)| (renames.now(&entry.key), at)).collect();
    for step in &mut steps {
        if let Some(&at) = counting.get(step.name()) {
            step.value = new
                .get(step.name())
                .filter(|_| step.old == Some(at))
                .cloned()
                .unwrap_or(Value::Undef);
        }
    }
    container.arrange(editor, &steps)
}

impl Outline {
    /// The last of a repeated key counts, with a warning.
    pub fn into_value(self, text: &str, mut warn: impl FnMut(String)) -> Value {
        let (mut map, mut repeated) = (Map::new(), None);
        for Entry { key, value, span, .. } in self.entries {
            if matches!(value, Value::Null) && map.contains(&key) {
                continue;
            }
            if map.insert(key.clone(), value).is_some_and(|old| !matches!(old, Value::Null)) {
                repeated.get_or_insert((key, span.start));
            }
        }
        if let Some((key, offset)) = repeated {
            warn(message::repeated_key(&key, Position::of(text, offset)));
        }
        map.into()
    }
}

/// A new file, of the `line` of each entry.
pub fn write(value: &Value, line: impl Fn(&Str, &str) -> Result<String>) -> Result<Vec<u8>> {
    let mut out = Output::default();
    for (key, value) in data::as_dict(value, "The top level")?.map().iter() {
        out.put(line(key, data::utf8(&data::scalar_text(value, key)?))? + "\n")?;
    }
    Ok(out.0)
}
