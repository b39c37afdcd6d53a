//! Dicts as Lists of `{key, value}`.

use expr::{Callback, Error, Map, Reach, Result, Topic, Value, Vm, builtin};

use super::items::Looped;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Entries",
    reach: Reach::Expression,
    functions: &[TO_ENTRIES, FROM_ENTRIES, WITH_ENTRIES],
};

pub(crate) fn entry(key: impl Into<Value>, value: &Value) -> Value {
    Map::from_iter([("key", key.into()), ("value", value.clone())]).into()
}

/// The Dict of `entries`, which came from the parameter `param`.
fn gather(param: &'static str, entries: &[Value]) -> Result<Map> {
    let mut gathered = Map::with_capacity(entries.len());
    for (index, entry) in entries.iter().enumerate() {
        let problem =
            |what: String| Error::argument(param, format_args!("gives {what} at index {index}"));
        let Shape::Dict(fields) = Shape::of(entry) else {
            return Err(problem(format!("{} instead of a Dict", entry.type_name())));
        };
        let field = |names: &[&str]| {
            let mut found = names.iter().filter_map(|name| fields.field(name));
            found.find(|value| !matches!(value, Value::Null))
        };
        let key = match field(&["key", "Key", "name", "Name"]) {
            Some(key @ (Value::Str(_) | Value::Int(_) | Value::Float(_) | Value::Bool(_))) => key,
            Some(other) => return Err(problem(format!("a key of type {}", other.type_name()))),
            None => return Err(problem("an entry without 'key' or 'name'".to_owned())),
        };
        gathered.set(key.stringify()?, field(&["value", "Value"]));
    }
    Ok(gathered)
}

/// A `{key, value}` Dict for each entry of a Dict, or each index of a List.
///
///     {a: 1} => toEntries()  # => [{key: 'a', value: 1}]
#[builtin]
fn to_entries(value: &Value) -> Result<Vec<Value>> {
    match Shape::of(value) {
        Shape::Dict(dict) => Ok(dict.map().iter().map(|(key, each)| entry(key, each)).collect()),
        Shape::List(list) => {
            Ok(list.iter().enumerate().map(|(at, each)| entry(at, &each)).collect())
        }
        _ => Err(Error::argument_type("value", "a Dict or a List", value)),
    }
}

/// Makes a Dict from `{key, value}` Dicts.
///
/// `Key`, `name` or `Name` may stand for `key`, and `Value` for `value`. A key that is a number or
/// a Bool becomes a Str.
///
///     [{name: 'a', value: 1}, {key: 2}] => fromEntries()  # => {a: 1, '2': null}
#[builtin]
fn from_entries(vm: &mut Vm, entries: Looped) -> Result<Map> {
    gather("entries", &entries.0.list(vm)?.items())
}

/// Makes a Dict from what `f` gives for each `{key, value}`.
///
///     {a: 'x'} => withEntries(|e| {key: e.value, value: e.key})  # => {x: 'a'}
#[builtin]
fn with_entries(vm: &mut Vm, value: &Value, f: Callback) -> Result<Map> {
    let results = to_entries(value)?.into_iter().map(|entry| vm.call_selecting(f.0, &[entry]));
    gather("f", &results.filter_map(Result::transpose).collect::<Result<Vec<_>>>()?)
}
