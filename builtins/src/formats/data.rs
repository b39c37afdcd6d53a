//! What the writers share: the check that a value is data, and text for scalars.

use std::collections::HashMap;

use expr::limits::{self, Depth};
use expr::{Dict, Error, List, Map, Result, Str, Value};

use super::message::shown;

/// Fails, saying where, if `value` holds anything but data, anything that a format `refuses`,
/// itself, or more than a Str could hold once shared parts are written out.
pub fn check(value: &Value, refuses: fn(&Value) -> Option<&'static str>) -> Result<()> {
    let mut checker = Checker { refuses, large: HashMap::new(), path: Vec::new() };
    let Err(mut error) = checker.size(value, Depth::default()) else { return Ok(()) };
    const MOST_STEPS: usize = 12;
    if let expr::Unwind::Failure(failure) = error.kind_mut()
        && !checker.path.is_empty()
    {
        let path: String = checker.path.iter().rev().take(MOST_STEPS).map(|it| &**it).collect();
        let more = if checker.path.len() > MOST_STEPS { "..." } else { "" };
        failure.message += &format!(" (at {path}{more})");
    }
    Err(error)
}

struct Checker {
    refuses: fn(&Value) -> Option<&'static str>,
    /// The sizes of large containers, so that a shared one is walked once.
    large: HashMap<usize, usize>,
    /// The way to the fault, innermost step first.
    path: Vec<String>,
}

impl Checker {
    /// The least number of bytes that writing `value` takes.
    fn size(&mut self, value: &Value, depth: Depth) -> Result<usize> {
        const LARGE: usize = 1 << 14;
        let id = match value {
            Value::List(list) => list.id(),
            Value::Dict(dict) => dict.id(),
            Value::Str(_) | Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float(_) => {
                return match ((self.refuses)(value), value) {
                    (Some(reason), _) => Err(Error::new(reason)),
                    (None, Value::Str(text)) => Ok(text.len() + 1),
                    (None, _) => Ok(1),
                };
            }
            _ => {
                return Err(Error::new(format!(
                    "A value of type {} is not data",
                    value.type_name()
                )));
            }
        };
        if let Some(&size) = self.large.get(&id) {
            return Ok(size);
        }
        let size = depth.descend(|depth| self.members_size(value, depth))?;
        if size >= LARGE {
            limits::check_bytes(size)?;
            self.large.insert(id, size);
        }
        Ok(size)
    }

    fn members_size(&mut self, container: &Value, depth: Depth) -> Result<usize> {
        let mut total = 1;
        if let Value::List(list) = container {
            for (index, item) in list.items().iter().enumerate() {
                total +=
                    self.size(item, depth).inspect_err(|_| self.path.push(format!("[{index}]")))?;
            }
        } else if let Value::Dict(dict) = container {
            for (key, item) in dict.map().iter() {
                total += (self.size(&key.into(), depth))
                    .and_then(|key_size| Ok(key_size + self.size(item, depth)?))
                    .inspect_err(|_| self.path.push(format!("[{}]", shown(key))))?;
            }
        }
        Ok(total)
    }
}

pub fn refuses_nothing(_: &Value) -> Option<&'static str> {
    None
}

pub fn refuses_bytes(value: &Value) -> Option<&'static str> {
    matches!(value, Value::Str(text) if text.to_str().is_none())
        .then_some("A Str is not UTF-8; json8 and yaml can hold any bytes")
}

/// For formats that have no escapes.
pub fn refuses_binary(value: &Value) -> Option<&'static str> {
    let Value::Str(text) = value else { return None };
    if text.iter().all(|byte| (1..128).contains(byte)) {
        return None;
    }
    refuses_bytes(value).or(text.contains(&0).then_some("A Str holds a NUL byte"))
}

/// `what` names the value in the error, as in `The top level`.
pub fn wrong_type(what: impl std::fmt::Display, expected: &str, got: &Value) -> Error {
    Error::new(format!("{what} should be {expected}, got {}", got.type_name()))
}

pub fn as_dict(value: &Value, what: impl std::fmt::Display) -> Result<&Dict> {
    match value {
        Value::Dict(dict) => Ok(dict),
        _ => Err(wrong_type(what, "a Dict", value)),
    }
}

pub fn as_list(value: &Value, what: impl std::fmt::Display) -> Result<&List> {
    match value {
        Value::List(list) => Ok(list),
        _ => Err(wrong_type(what, "a List", value)),
    }
}

pub fn has_members(value: &Value) -> bool {
    matches!(value, Value::List(_) | Value::Dict(_)) && value.is_truthy()
}

/// Whether this is a List that starts with a Dict.
pub fn holds_dicts(value: &Value) -> bool {
    matches!(value, Value::List(list) if matches!(list.get(0), Some(Value::Dict(_))))
}

/// The entries of a Dict, and none for any other value.
pub fn entries(value: &Value) -> Map {
    if let Value::Dict(dict) = value { dict.to_map() } else { Map::new() }
}

/// The items of a List, or the keys and values of a Dict.
pub fn members(value: &Value) -> Vec<(Option<Str>, Value)> {
    match value {
        Value::List(list) => list.iter().map(|item| (None, item)).collect(),
        _ => entries(value).into_entries().map(|(key, item)| (Some(key), item)).collect(),
    }
}

/// A Str that is known to be UTF-8.
pub fn utf8(text: &Str) -> &str {
    text.to_str().unwrap_or_default()
}

/// The value of `key`, for a format that holds only text. Null is empty.
pub fn scalar_text(value: &Value, key: &[u8]) -> Result<Str> {
    match value {
        Value::Null => Ok(Str::EMPTY),
        Value::List(_) | Value::Dict(_) => {
            let what = format!("The value of {}", shown(key));
            Err(wrong_type(what, "a Str, a number, a Bool or null", value))
        }
        _ => value.stringify(),
    }
}

/// The values to write under one name, in a format where a name that repeats makes a List.
pub fn repeats(value: &Value) -> Vec<Value> {
    match value {
        Value::List(list) => list.to_vec(),
        _ => vec![value.clone()],
    }
}

/// The reverse of [`repeats`]; `value` is never a List.
pub fn add_repeatable(map: &mut Map, key: Str, value: Value) -> Result<()> {
    match map.get_mut(&key) {
        Some(Value::List(list)) => list.push(value)?,
        Some(first) => *first = vec![std::mem::take(first), value].into(),
        None => drop(map.insert(key, value)),
    }
    Ok(())
}

/// Text that is being written, within the limit on a Str.
#[derive(Default)]
pub struct Output(pub Vec<u8>);

impl Output {
    pub fn put(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        limits::extend(&mut self.0, text.as_ref())
    }

    pub fn put_all(&mut self, pieces: &[&[u8]]) -> Result<()> {
        pieces.iter().try_for_each(|piece| self.put(piece))
    }

    /// Starts a line.
    pub fn new_line(&mut self, indent: &str) -> Result<()> {
        self.put_all(&[b"\n", indent.as_bytes()])
    }

    /// The text that `write` gives, for a writer that gives only UTF-8.
    pub fn text(write: impl FnOnce(&mut Output) -> Result<()>) -> Result<String> {
        let mut out = Output::default();
        write(&mut out)?;
        Ok(String::from_utf8_lossy(&out.0).into_owned())
    }
}
