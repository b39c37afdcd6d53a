//! Types, and conversions between them.

use expr::value::number::{float_to_int, parse_float, parse_int};
use expr::{Error, List, Map, Reach, Result, Str, Topic, Value, Vm, builtin};

use crate::pretty::brief;
use crate::query::items::{Items, Looped};

pub(super) static CONVERSIONS: Topic = super::topic(
    "Values and conversions",
    Reach::Predefined,
    &[LEN, TYPE_OF, TO_BOOL, TO_INT, TO_FLOAT, TO_STR, TO_LIST, TO_DICT],
);

/// Counts the bytes of a Str, the items of a List or a Stream, or the entries of a Dict.
///
///     len('é')  # => 2
///     len([7, 8, 9])  # => 3
///     len(42)  # => error
#[builtin]
fn len(vm: &mut Vm, #[streams] value: &Value) -> Result<usize> {
    match value {
        Value::Str(text) => Ok(text.len()),
        Value::List(list) => Ok(list.len()),
        Value::Dict(dict) => Ok(dict.len()),
        Value::Stream(stream) => Items::Stream(stream).count(vm),
        _ => Err(Error::argument_type("value", "a Str, a List or a Dict", value)),
    }
}

/// Names the type of a value.
///
///     type(1.5)  # => 'Float'
#[builtin("type")]
fn type_of(value: &Value) -> &'static str {
    value.type_name()
}

/// Tells whether a value counts as true: all do but `false`, `null`, zero, and what is empty.
///
///     bool([])  # => false
///     bool('0')  # => true
#[builtin("bool")]
fn to_bool(value: &Value) -> bool {
    value.is_truthy()
}

/// Converts a Bool, a Float or a Str to an Int. A Float is rounded down.
///
/// A Str is read in `base`, from 2 to 36, and may have `_` between its digits.
///
///     int(-1.5)  # => -2
///     int('1_000')  # => 1000
///     int('-ff', 16)  # => -255
///     int('seven')  # => error
#[builtin("int")]
fn to_int(value: &Value, #[default(10)] base: i64) -> Result<i64> {
    let int = match value {
        Value::Str(text) if base == 10 => parse_int(text),
        Value::Str(text) if (2..=36).contains(&base) => parse_in_base(text, base as u32),
        Value::Str(_) => return Err(Error::argument("base", "should be from 2 to 36")),
        _ if base != 10 => return Err(Error::argument("base", "only applies to a Str")),
        Value::Int(int) => Some(*int),
        Value::Bool(truth) => Some(i64::from(*truth)),
        Value::Float(float) => float_to_int(float.floor()),
        _ => return Err(Error::argument_type("value", "a Bool, a number or a Str", value)),
    };
    int.ok_or_else(|| inconvertible(value, "a 64-bit Int"))
}

fn parse_in_base(text: &[u8], base: u32) -> Option<i64> {
    let text = std::str::from_utf8(text.trim_ascii()).ok()?;
    let mut runs = text.strip_prefix('-').unwrap_or(text).split('_');
    let is_valid = runs.all(|run| run.starts_with(|first: char| first.is_digit(base)));
    i64::from_str_radix(&text.replace('_', ""), base).ok().filter(|_| is_valid)
}

fn inconvertible(value: &Value, target: &str) -> Error {
    Error::argument("value", format_args!("{} can't be converted to {target}", brief(value)))
}

/// Converts an Int or a Str to a Float.
///
///     float(1)  # => 1.0
///     float('-2e3')  # => -2000.0
///     float('pi')  # => error
#[builtin("float")]
fn to_float(value: &Value) -> Result<f64> {
    match value {
        Value::Int(int) => Ok(*int as f64),
        Value::Float(float) => Ok(*float),
        Value::Str(text) => parse_float(text).ok_or_else(|| inconvertible(value, "a Float")),
        _ => Err(Error::argument_type("value", "a number or a Str", value)),
    }
}

/// Converts a number, a Bool, null or an Eggex to a Str, as `$[value]` does.
///
///     str(0.1 + 0.2)  # => '0.30000000000000004'
///     str(/ d+ /)  # => '[[:digit:]]+'
///     str([])  # => error
#[builtin("str")]
fn to_str(value: &Value) -> Result<Str> {
    value.stringify().map_err(|error| error.blaming("value"))
}

/// Makes a new List of the items of a List or a Stream, the numbers of a Range, or the keys of a Dict.
///
///     list(1 ..= 3)  # => [1, 2, 3]
///     list({a: 1, b: 2})  # => ['a', 'b']
#[builtin("list")]
fn to_list(vm: &mut Vm, items: Looped) -> Result<Vec<Value>> {
    items.0.to_vec(vm)
}

/// Makes a new Dict from Dicts, `[key, value]` pairs and Lists of pairs. Later keys win.
///
/// An Obj gives its own properties, and a Frame its variables. The values are not copied.
///
///     dict({a: 1})  # => {a: 1}
///     dict([['a', 1], ['b', 2]], {c: 3}, ['a', 4])  # => {a: 4, b: 2, c: 3}
///     dict([1, 2])  # => error
#[builtin("dict")]
fn to_dict(vm: &mut Vm, #[rest] sources: &[Value]) -> Result<Map> {
    let mut merged = Map::new();
    for source in sources {
        let entries = match source {
            Value::Dict(dict) | Value::BashAssoc(dict) => dict.to_map(),
            Value::Obj(obj) => obj.properties.to_map(),
            Value::Frame(frame) => frame.to_map(),
            Value::Stream(stream) => entries_of_pairs(source, &Items::Stream(stream).list(vm)?)?,
            Value::List(list) => entries_of_pairs(source, list)?,
            _ => {
                let expected = "Dicts, Objs, Frames, pairs or Lists of pairs";
                return Err(Error::argument_type("sources", expected, source));
            }
        };
        if merged.is_empty() {
            merged = entries;
        } else {
            merged.extend(entries.into_entries());
        }
    }
    Ok(merged)
}

/// One pair, or a List of them.
fn entries_of_pairs(source: &Value, list: &List) -> Result<Map> {
    let entry = |pair: &Value| {
        if let Value::List(pair) = pair
            && let [Value::Str(key), value] = pair.items().as_slice()
        {
            return Ok((key.clone(), value.clone()));
        }
        let problem = format!("should hold [Str, value] pairs, got {}", brief(pair));
        Err(Error::argument("sources", problem))
    };
    match list.items().as_slice() {
        [Value::Str(_), ..] => [source].into_iter().map(entry).collect(),
        pairs => pairs.iter().map(entry).collect(),
    }
}
