//! Patches what follows a `=`.

use expr::{Result, Value};
use toml_datetime::Datetime;
use toml_writer::{ToTomlValue, TomlStringBuilder};

use super::outline::Pair;
use super::write::{inline, key_text};
use crate::formats::data;
use crate::formats::edit::arrange::{self, Container, Home, Spot};
use crate::formats::edit::compare::same;
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan::{self, Step};
use crate::formats::edit::renames::Renames;

pub fn patch(editor: &mut Editor, pair: &Pair, old: &Value, new: &Value) -> Result<()> {
    if same(old, new) {
        return Ok(());
    }
    let (text, members) = (editor.text(), &pair.members);
    let source = &text[pair.value.clone()];
    let renames = Renames::of(old, new);
    let steps = match (old, new) {
        (Value::List(old), Value::List(new)) => plan::items(&old.items(), &new.items()),
        (Value::Dict(_), Value::Dict(_)) if members.iter().any(|it| it.path.len() > 1) => {
            return patch_dotted(editor, members, old, new);
        }
        (Value::Dict(_), Value::Dict(new)) if !members.is_empty() || source.contains('#') => {
            plan::entries(members.iter().map(|it| renames.now(&it.path[0])), &new.map())
        }
        _ => {
            editor.replace(pair.value.clone(), like(source, new)?);
            return Ok(());
        }
    };
    let old = &renames.applied(old);
    let container = Container {
        joint: Joint::Commas(", "),
        members: arrange::spans(members, |it| &it.span),
        home: Home::Unneeded,
        patch: &|editor, at, step| {
            if let Some(key) = step.key.as_ref().filter(|key| **key != members[at].path[0]) {
                editor.replace(members[at].names[0].clone(), key_text(key));
            }
            patch(editor, &members[at], &step.was(old), &step.value)
        },
        write: &|step, spot: &Spot| member(text, step, spot.neighbour.map(|at| &members[at])),
    };
    container.arrange_in_brackets(editor, &pair.value, "    ", &steps)
}

/// An inline table with dotted keys keeps its text only while it keeps its keys.
fn patch_dotted(editor: &mut Editor, members: &[Pair], old: &Value, new: &Value) -> Result<()> {
    for member in members {
        let find = |top: &Value| {
            member.path.iter().try_fold(top.clone(), |it, key| data::entries(&it).get(key).cloned())
        };
        if let (Some(old), Some(new)) = (find(old), find(new)) {
            patch(editor, member, &old, &new)?;
        }
    }
    Ok(())
}

/// A new item or `key = value`, in the style of `neighbour`.
pub fn member(text: &str, step: &Step, neighbour: Option<&Pair>) -> Result<String> {
    let beside = neighbour.map_or("", |it| &text[it.value.clone()]);
    let is_model = step.key.is_none() || beside.starts_with('\'') && !beside.starts_with("'''");
    let value = like(if is_model { beside } else { "" }, &step.value)?;
    let Some(key) = &step.key else { return Ok(value) };
    let key = key_text(key);
    let name = neighbour.and_then(|it| it.names.last());
    let gap = name.zip(neighbour).map_or(" = ", |(name, it)| &text[name.end..it.value.start]);
    Ok(match name {
        Some(it) if gap.starts_with("  ") => {
            let width = text[it.clone()].chars().count() + gap.find('=').unwrap_or(1) - 1;
            format!("{key:width$} {}{value}", gap.trim_start())
        }
        _ => format!("{key}{gap}{value}"),
    })
}

/// `value`, spelled as `model` is where it can be.
fn like(model: &str, value: &Value) -> Result<String> {
    let spelled = match value {
        Value::Str(text) => string_like(model, data::utf8(text)),
        Value::Int(int @ 0..) => match model.get(..2) {
            Some("0x") if model.contains(|it: char| it.is_ascii_uppercase()) => {
                Some(format!("0x{int:X}"))
            }
            Some("0x") => Some(format!("0x{int:x}")),
            Some("0o") => Some(format!("0o{int:o}")),
            Some("0b") => Some(format!("0b{int:b}")),
            _ => None,
        },
        _ => None,
    };
    spelled.map_or_else(|| inline(value), Ok)
}

fn string_like(model: &str, text: &str) -> Option<String> {
    // Only 1.1 may leave out the seconds.
    let is_date = |text: &str| {
        text.parse::<Datetime>().is_ok_and(|it| it.time.is_none_or(|it| it.second.is_some()))
    };
    let builder = TomlStringBuilder::new(text);
    let string = match model.as_bytes() {
        [b'\'', b'\'', b'\'', ..] => builder.as_ml_literal()?,
        [b'"', b'"', b'"', ..] => builder.as_ml_basic(),
        [b'\'', ..] => builder.as_literal()?,
        [b'"', ..] => builder.as_basic(),
        _ => return (model.parse::<Datetime>().is_ok() && is_date(text)).then(|| text.to_owned()),
    };
    let string = string.to_toml_value();
    // The text may start on the line of the quotes.
    let is_tight = model.len() >= 6 && model.as_bytes()[3] != b'\n' && !text.starts_with('\n');
    Some(if is_tight && string.as_bytes().get(3) == Some(&b'\n') {
        string.replacen('\n', "", 1)
    } else {
        string
    })
}
