//! Random edits of a value, within what its format can hold.

use expr::{Map, Str, Value};

use super::files::members;
use crate::generate::Generator;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    Set,
    Add,
    Remove,
    Move,
    Rename,
}

pub struct Edit {
    pub kind: Kind,
    /// What held the member, before the edit.
    pub before: Vec<(Option<Str>, Value)>,
    pub key: Option<Str>,
    pub old: Value,
    /// The new value, or the new key.
    pub new: Value,
}

fn containers(value: &Value, depth: usize, found: &mut Vec<(Value, usize)>) {
    if value.id().is_some() {
        found.push((value.clone(), depth));
        members(value).iter().for_each(|(_, item)| containers(item, depth + 1, found));
    }
}

fn new_value(format: &str, random: &mut Generator, word: Str) -> Value {
    match (format, random.below(3)) {
        ("ini", _) | (_, 0) => word.into(),
        ("json" | "jsonc" | "ndjson" | "yaml" | "toml", _) => random.value(2),
        _ => [&*word, &random.text()].concat().into(),
    }
}

/// Changes `value` in place. `word` gives words that the file lacks. None if the dice chose an edit
/// that the format has no place for.
pub fn edit(
    format: &str,
    value: &Value,
    random: &mut Generator,
    mut word: impl FnMut() -> Str,
) -> Option<Edit> {
    let mut found = Vec::new();
    containers(value, 0, &mut found);
    let (container, depth) = found.swap_remove(random.below(found.len()));
    let before = members(&container);
    let kind = random.pick(&[Kind::Set, Kind::Add, Kind::Remove, Kind::Move, Kind::Rename]);
    let (from, to) = (random.below(before.len().max(1)), random.below(before.len() + 1));
    let (key, old) = before.get(from).cloned().unwrap_or((None, Value::Null));
    let is_list = matches!(container, Value::List(_));
    let is_table = matches!(format, "csv" | "tsv");
    let is_attribute = |key: &Option<Str>| key.as_ref().is_some_and(|key| key.starts_with(b"@"));
    let is_allowed = match (format, kind) {
        (_, Kind::Set | Kind::Remove | Kind::Move) if before.is_empty() => false,
        (_, Kind::Rename) if key.is_none() => false,
        (_, Kind::Set) => matches!(old, Value::Str(_) | Value::Int(_) | Value::Bool(_)),
        ("ini" | "xml", _) if depth == 0 => false,
        // One of a repeated name is no List, and one document is none either.
        ("ini" | "xml", Kind::Remove) => before.len() > 2,
        ("yaml", Kind::Remove) if depth == 0 => before.len() > 2,
        ("csv" | "tsv", _) => depth == 0 && !before.is_empty(),
        _ => true,
    };
    is_allowed.then_some(())?;
    let mut new = new_value(format, random, word());
    let mut after = before.clone();
    let name = |word: Str| if is_attribute(&key) { format!("@{word}").into() } else { word };
    match kind {
        Kind::Rename => {
            new = name(word()).into();
            after[from].0 = new.stringify().ok();
        }
        Kind::Set => after[from].1 = new.clone(),
        Kind::Remove => drop(after.remove(from)),
        Kind::Move => {
            let moved = after.remove(from);
            after.insert(to.min(after.len()), moved);
        }
        Kind::Add => {
            if is_table {
                new = members(&old)
                    .into_iter()
                    .map(|it| (it.0.unwrap(), word()))
                    .collect::<Map>()
                    .into();
            } else if matches!(old, Value::Dict(_))
                && (format == "ini" || format == "toml" && is_list)
            {
                new = Map::from_iter([(word(), new)]).into();
            } else if format == "ini"
                && before.is_empty()
                && depth == 1
                && !is_main(value, &container)
            {
                return None;
            }
            after.insert(to, ((!is_list).then(|| name(word())), new.clone()));
        }
    }
    match &container {
        Value::List(list) => *list.items_mut() = after.into_iter().map(|it| it.1).collect(),
        Value::Dict(dict) => {
            *dict.map_mut() = after.into_iter().map(|it| (it.0.unwrap(), it.1)).collect()
        }
        _ => unreachable!(),
    }
    Some(Edit { kind, before, key, old, new })
}

fn is_main(top: &Value, part: &Value) -> bool {
    members(top)[0].1.id() == part.id()
}
