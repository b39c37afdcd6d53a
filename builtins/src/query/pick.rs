//! Picking one item, and asking about them all.

use expr::{Callback, Error, Reach, Result, Topic, Value, Vm, builtin};

use super::items::Items;
use super::transform::{list_from, wrong_result};
use crate::order;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Picking and testing",
    reach: Reach::Expression,
    functions: &[NTH, LAST, IS_EMPTY, HAS_CONTENT, LENGTH, ALL_BY, ANY_BY, CONTAINS, HAS, IS_IN],
};

/// The item at an index, or null if there is none.
///
/// A negative index counts from the end. `which` may be a func, which gets the number of items and
/// gives the index.
///
///     ['a', 'b', 'c'] => nth(-1)  # => 'c'
///     ['a', 'b', 'c'] => nth(|count| count // 2)  # => 'b'
#[builtin]
fn nth(vm: &mut Vm, items: Items, which: &Value) -> Result<Option<Value>> {
    let list = items.list()?;
    let index = match which {
        Value::Int(index) => *index,
        _ if which.is_callable() => match vm.call(which, &[list.len().into()])? {
            Value::Int(index) => index,
            other => return Err(wrong_result("which", "an Int", &other)),
        },
        _ => return Err(Error::argument_type("which", "an Int or a func", which)),
    };
    let index = if index < 0 { index + list.len() as i64 } else { index };
    Ok(usize::try_from(index).ok().and_then(|index| list.get(index)))
}

/// The last item, or null if there is none.
///
///     last([1, 2])  # => 2
///     last([])  # => null
#[builtin]
fn last(items: Items) -> Result<Option<Value>> {
    Ok(items.list()?.items().last().cloned())
}

/// Whether a List, Dict, Range or Str has nothing in it.
///
///     isEmpty([])  # => true
///     isEmpty([null])  # => false
#[builtin]
fn is_empty(items: &Value) -> Result<bool> {
    match Shape::of(items) {
        Shape::List(_) | Shape::Dict(_) | Shape::Range(_) | Shape::Str(_) => {
            Ok(!has_content(items))
        }
        _ => Err(Error::argument_type("items", "a List, a Dict, a Range or a Str", items)),
    }
}

/// False for null, a func, and an empty Str, List, Dict or Range; true for all else.
///
///     hasContent('')  # => false
///     hasContent(0)  # => true
#[builtin]
pub(super) fn has_content(value: &Value) -> bool {
    match Shape::of(value) {
        Shape::Null | Shape::Func => false,
        Shape::Str(text) => !text.is_empty(),
        Shape::List(list) => !list.is_empty(),
        Shape::Dict(dict) => !dict.is_empty(),
        Shape::Range(range) => !range.is_empty(),
        _ => true,
    }
}

/// The number of items, entries or code points; 0 for null.
///
/// `len()` counts a Str's bytes instead. Here a byte that is not UTF-8 counts as one.
///
///     length('né')  # => 2
///     length({a: 1})  # => 1
#[builtin]
fn length(value: &Value) -> Result<i64> {
    Ok(match Shape::of(value) {
        Shape::Null => 0,
        Shape::Str(text) => super::text::count_characters(text) as i64,
        Shape::List(list) => list.len() as i64,
        Shape::Dict(dict) => dict.len() as i64,
        Shape::Range(range) => (range.end.max(range.start).checked_sub(range.start))
            .ok_or_else(|| Error::argument("value", "has more items than an Int can count"))?,
        _ => return Err(Error::argument_type("value", "a Str, a List, a Dict or null", value)),
    })
}

/// Whether `cond` has the truth `wanted` for some result of `f`.
fn finds(
    vm: &mut Vm,
    items: Items,
    f: Callback,
    cond: Option<Callback>,
    wanted: bool,
) -> Result<bool> {
    for item in items.list()?.iter() {
        for result in list_from(vm, "f", f, item)?.iter() {
            let verdict = match cond {
                Some(cond) => vm.call(cond.0, &[result])?,
                None => result,
            };
            if verdict.is_truthy() == wanted {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Whether `cond` holds for everything in the Lists that `f` gives.
///
///     [{ports: [80, 443]}] => allBy(|host| host.ports, |port| port < 1024)  # => true
#[builtin]
fn all_by(vm: &mut Vm, items: Items, f: Callback, cond: Option<Callback>) -> Result<bool> {
    Ok(!finds(vm, items, f, cond, false)?)
}

/// Whether `cond` holds for anything in the Lists that `f` gives.
///
///     [{ports: [80, 443]}] => anyBy(|host| host.ports, |port| port === 22)  # => false
#[builtin]
fn any_by(vm: &mut Vm, items: Items, f: Callback, cond: Option<Callback>) -> Result<bool> {
    finds(vm, items, f, cond, true)
}

/// Whether a Str has a substring, or a List or a Dict has a value equal to `token`.
///
///     contains('linseed', 'see')  # => true
///     contains([[1], 2], [1.0])  # => true
#[builtin]
fn contains(value: &Value, token: &Value) -> Result<bool> {
    fn holds<'a>(items: impl Iterator<Item = &'a Value>, token: &Value) -> Result<bool> {
        let mut verdicts = items.map(|item| order::deep_equal(item, token));
        verdicts.find(|verdict| !matches!(verdict, Ok(false))).unwrap_or(Ok(false))
    }
    match (Shape::of(value), token) {
        (Shape::Str(text), Value::Str(token)) => Ok(memchr::memmem::find(text, token).is_some()),
        (Shape::Str(_), _) => Err(Error::argument_type("token", "a Str", token)),
        (Shape::List(list), _) => holds(list.items().iter(), token),
        (Shape::Dict(dict), _) => holds(dict.map().values(), token),
        _ => Err(Error::argument_type("value", "a Str, a List or a Dict", value)),
    }
}

/// Whether a Dict has a key, or a List has an index.
///
///     {a: null} => has('a')  # => true
///     ['x'] => has(1)  # => false
#[builtin]
fn has(target: &Value, key: &Value) -> Result<bool> {
    match (Shape::of(target), key) {
        (Shape::Dict(dict), Value::Str(key)) => Ok(dict.map().contains(key)),
        (Shape::Dict(_), _) => Err(Error::argument_type("key", "a Str for a Dict", key)),
        (Shape::List(list), Value::Int(index)) => Ok((0..list.len() as i64).contains(index)),
        (Shape::List(_), _) => Err(Error::argument_type("key", "an Int for a List", key)),
        _ => Err(Error::argument_type("target", "a Dict or a List", target)),
    }
}

/// `has()` with the key first.
///
///     'a' => isIn({a: 1})  # => true
#[builtin]
fn is_in(key: &Value, target: &Value) -> Result<bool> {
    has(target, key)
}
