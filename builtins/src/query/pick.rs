//! Picking one item, and asking about them all.

use std::collections::VecDeque;
use std::slice;

use expr::builtin::FromArgument;
use expr::{Callback, Error, Reach, Result, Topic, Value, Vm, builtin};

use super::items::Items;
use super::transform::{list_from, wrong_result};
use crate::order;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Picking and testing",
    reach: Reach::Expression,
    functions: &[
        FIND_BY,
        NTH,
        LAST,
        IS_EMPTY,
        HAS_CONTENT,
        LENGTH,
        ALL_BY,
        ANY_BY,
        CONTAINS,
        HAS,
        IS_IN,
    ],
};

/// The first item for which `f` gives a true value, or null if there is none.
///
///     [{id: 1}, {id: 2}] => findBy(.id > 1)  # => {id: 2}
///     [{id: 1}] => findBy(.id > 1)  # => null
#[builtin]
fn find_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Option<Value>> {
    items.find(vm, |vm, item| Ok(vm.call(f.0, slice::from_ref(&item))?.is_truthy().then_some(item)))
}

/// A negative index counts from the end. Of a Stream, only that many items are held.
fn item_at(vm: &mut Vm, items: Items, index: i64) -> Result<Option<Value>> {
    let from_start = usize::try_from(index).ok();
    let from_end = (index.unsigned_abs() as usize).saturating_sub(1);
    match (items, from_start) {
        (Items::List(list), Some(index)) => Ok(list.get(index)),
        (Items::List(list), None) => Ok(list.items().iter().nth_back(from_end).cloned()),
        (Items::Range(range), Some(index)) => Ok(range.clone().nth(index).map(Value::Int)),
        (Items::Range(range), None) => Ok(range.clone().nth_back(from_end).map(Value::Int)),
        (Items::Values(dict), Some(index)) => Ok(dict.map().values().nth(index).cloned()),
        (Items::Values(dict), None) => Ok(dict.map().values().nth_back(from_end).cloned()),
        (Items::Stream(stream), None) => {
            Ok(stream.tail(vm, usize::MAX, from_end + 1)?.0.into_iter().nth_back(from_end))
        }
        (_, Some(index)) => {
            let mut indexes = 0..;
            items.find(vm, |_, item| Ok((indexes.next() == Some(index)).then_some(item)))
        }
        (_, None) => {
            let mut latest = VecDeque::new();
            items.each(vm, |_, item| {
                latest.truncate(from_end);
                latest.push_front(item);
                Ok(())
            })?;
            Ok(latest.remove(from_end))
        }
    }
}

/// The item at an index, or null if there is none.
///
/// A negative index counts from the end. `which` may be a func, which gets the number of items and
/// gives the index.
///
///     ['a', 'b', 'c'] => nth(-1)  # => 'c'
///     ['a', 'b', 'c'] => nth(|count| count // 2)  # => 'b'
#[builtin]
fn nth(vm: &mut Vm, items: Items, which: &Value) -> Result<Option<Value>> {
    match which {
        Value::Int(index) => item_at(vm, items, *index),
        _ if which.is_callable() => {
            let list = items.list(vm)?;
            match vm.call(which, &[list.len().into()])? {
                Value::Int(index) => item_at(vm, Items::List(&list), index),
                other => Err(wrong_result("which", "an Int", &other)),
            }
        }
        _ => Err(Error::argument_type("which", "an Int or a func", which)),
    }
}

/// The last item, or null if there is none.
///
///     last([1, 2])  # => 2
///     last([])  # => null
#[builtin]
fn last(vm: &mut Vm, items: Items) -> Result<Option<Value>> {
    item_at(vm, items, -1)
}

/// Whether a List, Dict, Range, Stream or Str has nothing in it.
///
///     isEmpty([])  # => true
///     isEmpty([null])  # => false
#[builtin]
fn is_empty(vm: &mut Vm, #[streams] items: &Value) -> Result<bool> {
    if let Some(stream) = Items::streaming(items) {
        return Ok(stream.first(vm)?.is_none());
    }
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
fn length(vm: &mut Vm, #[streams] value: &Value) -> Result<i64> {
    Ok(match Shape::of(value) {
        Shape::Null => 0,
        Shape::Str(text) => crate::code_points::count(text) as i64,
        Shape::List(list) => list.len() as i64,
        Shape::Dict(dict) => dict.len() as i64,
        Shape::Range(range) => (range.end.max(range.start).checked_sub(range.start))
            .ok_or_else(|| Error::argument("value", "has more items than an Int can count"))?,
        _ if let Some(stream) = Items::streaming(value) => stream.count(vm)? as i64,
        _ => return Err(Error::argument_type("value", "a Str, a List, a Dict or null", value)),
    })
}

/// Whether some item, or `cond` of it, has the truth `wanted`.
pub(crate) fn some_is(
    vm: &mut Vm,
    items: Items,
    cond: Option<Callback>,
    wanted: bool,
) -> Result<bool> {
    let found = items.find(vm, |vm, item| {
        let verdict = match cond {
            Some(cond) => vm.call(cond.0, &[item])?,
            None => item,
        };
        Ok((verdict.is_truthy() == wanted).then_some(()))
    });
    Ok(found?.is_some())
}

/// Whether `cond` has the truth `wanted` for some result of `f`.
fn finds(
    vm: &mut Vm,
    items: Items,
    f: Callback,
    cond: Option<Callback>,
    wanted: bool,
) -> Result<bool> {
    let found = items.find(vm, |vm, item| {
        let results = list_from(vm, "f", f, item)?;
        Ok(some_is(vm, Items::List(&results), cond, wanted)?.then_some(()))
    });
    Ok(found?.is_some())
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
fn contains(vm: &mut Vm, #[streams] value: &Value, token: &Value) -> Result<bool> {
    fn holds<'a>(items: impl Iterator<Item = &'a Value>, token: &Value) -> Result<bool> {
        let mut verdicts = items.map(|item| order::deep_equal(item, token));
        verdicts.find(|verdict| !matches!(verdict, Ok(false))).unwrap_or(Ok(false))
    }
    match (Shape::of(value), token) {
        (Shape::Str(text), Value::Str(token)) => Ok(memchr::memmem::find(text, token).is_some()),
        (Shape::Str(_), _) => Err(Error::argument_type("token", "a Str", token)),
        (Shape::List(list), _) => holds(list.items().iter(), token),
        (Shape::Dict(dict), _) => holds(dict.map().values(), token),
        _ if let Some(items) = Items::from_argument(value) => Ok(items
            .find(vm, |_, item| Ok(order::deep_equal(&item, token)?.then_some(())))?
            .is_some()),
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
