//! Searching, cutting and joining Lists.

use expr::{Error, List, Reach, Result, Str, Topic, Value, builtin, limits};

use super::data::{Indexable, Sequence, Whole, equal};
use super::writer::Writer;
use crate::query::reshape::flattened;
use crate::query::transform::{append, wrong_item};
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Arrays",
    reach: Reach::Member("std"),
    functions: &[
        MEMBER,
        CONTAINS,
        COUNT,
        FIND,
        RANGE,
        REPEAT,
        SLICE,
        JOIN,
        DEEP_JOIN,
        LINES,
        FLATTEN_ARRAYS,
        FLATTEN_DEEP_ARRAY,
        REVERSE,
        ALL,
        ANY,
        REMOVE,
        REMOVE_AT,
    ],
};

fn positions(arr: &List, wanted: &Value) -> impl Iterator<Item = Result<usize>> {
    let verdicts = arr.iter().enumerate().map(|(at, item)| Ok(equal(&item, wanted)?.then_some(at)));
    verdicts.filter_map(Result::transpose)
}

fn without(arr: &List, index: Option<usize>) -> List {
    arr.iter().enumerate().filter(|(at, _)| Some(*at) != index).map(|(_, item)| item).collect()
}

/// Whether an item is `wanted`. Those before it have to be Bools.
fn has_bool(arr: &List, wanted: bool) -> Result<bool> {
    for (index, item) in arr.iter().enumerate() {
        match item {
            Value::Bool(truth) if truth == wanted => return Ok(true),
            Value::Bool(_) => {}
            _ => return Err(wrong_item("arr", "Bools", index, &item)),
        }
    }
    Ok(false)
}

/// The items to join, with their indices.
fn without_nulls(arr: &List) -> impl Iterator<Item = (usize, Value)> {
    arr.iter().enumerate().filter(|(_, item)| !matches!(item, Value::Null))
}

fn join_strs(separator: &[u8], arr: &List, ending: &[u8]) -> Result<Str> {
    Writer::text("arr", |out| {
        out.each(without_nulls(arr), separator, |out, (index, item)| match item {
            Value::Str(text) => out.put(text).and_then(|()| out.put(ending)),
            _ => Err(wrong_item("arr", "Strs", index, &item)),
        })
    })
}

fn join_lists(
    param: &'static str,
    separator: &[Value],
    lists: impl Iterator<Item = (usize, Value)>,
) -> Result<Vec<Value>> {
    let mut joined = Vec::new();
    for (count, (index, item)) in lists.enumerate() {
        let Shape::List(list) = Shape::of(&item) else {
            return Err(wrong_item(param, "Lists", index, &item));
        };
        append(&mut joined, if count > 0 { separator } else { &[] })?;
        append(&mut joined, &list.items())?;
    }
    Ok(joined)
}

/// Whether a List has an item equal to `x`, or a Str has the substring `x`.
///
///     std.member([1, 2], 2)  # => true
///     std.member('linseed', 'see')  # => true
#[builtin]
fn member(arr: Indexable, x: &Value) -> Result<bool> {
    match (arr, x) {
        (Indexable::List(list), _) => contains(list, x),
        (Indexable::Str(text), Value::Str(part)) => {
            Ok(!part.is_empty() && memchr::memmem::find(text.as_bytes(), part).is_some())
        }
        _ => Err(Error::argument_type("x", "a Str", x)),
    }
}

/// Whether a List has an item equal to `elem`.
///
///     std.contains([[1], [2]], [2])  # => true
#[builtin]
fn contains(arr: &List, elem: &Value) -> Result<bool> {
    Ok(positions(arr, elem).next().transpose()?.is_some())
}

/// How many items equal `x`.
///
///     std.count([1, 2, 1], 1)  # => 2
#[builtin]
fn count(arr: &List, x: &Value) -> Result<usize> {
    positions(arr, x).map(|found| found.map(|_| 1)).sum()
}

/// The indices of the items that equal `value`.
///
///     std.find(1, [1, 2, 1])  # => [0, 2]
#[builtin]
fn find(value: &Value, arr: &List) -> Result<List> {
    positions(arr, value).collect()
}

/// The Ints from `from` to `to`, both included.
///
///     std.range(1, 3)  # => [1, 2, 3]
#[builtin]
fn range(from: Whole, to: Whole) -> Result<List> {
    limits::check_items((from.0..=to.0).size_hint().0)?;
    Ok((from.0..=to.0).collect())
}

/// A Str or a List, `count` times over.
///
///     std.repeat('ab', 2)  # => 'abab'
#[builtin]
fn repeat(what: Sequence, count: Whole) -> Result<Value> {
    let count = count.count("count")?;
    match what {
        Sequence::Str(text) => Writer::text("count", |out| out.repeat(text, count)).map(Value::Str),
        Sequence::List(list) => {
            let length = list.len().saturating_mul(count);
            limits::check_items(length)?;
            Ok(list.items().iter().cycle().take(length).collect::<List>().into())
        }
    }
}

/// Every `step`th item or code point from `index` up to `end`.
///
/// Each may be null, and a negative `index` or `end` counts from the end.
///
///     std.slice([0, 1, 2, 3, 4], 1, null, 2)  # => [1, 3]
///     std.slice('crème', -3, null, null)  # => 'ème'
#[builtin]
fn slice(indexable: Indexable, index: &Value, end: &Value, step: &Value) -> Result<Value> {
    let optional = |param, value: &Value| {
        expr::builtin::argument::<Option<Whole>>(std::slice::from_ref(value), 0, param)
    };
    let length = match indexable {
        Indexable::List(list) => list.len(),
        Indexable::Str(text) => text.count(),
    };
    let offset = |Whole(at)| if at < 0 { (at + length as i64).max(0) } else { at } as usize;
    let start = optional("index", index)?.map_or(0, offset);
    let end = optional("end", end)?.map_or(length, offset);
    let step = match optional("step", step)? {
        None => 1,
        Some(Whole(step @ 1..)) => step as usize,
        Some(_) => return Err(Error::argument("step", "should be 1 or more")),
    };
    Ok(match indexable {
        Indexable::List(list) => {
            list.items().iter().take(end).skip(start).step_by(step).collect::<List>().into()
        }
        Indexable::Str(text) => {
            text.between(start, end).chars().step_by(step).collect::<String>().into()
        }
    })
}

/// Joins Strs with a Str, or Lists with a List. It skips nulls.
///
///     std.join('-', ['a', null, 'b'])  # => 'a-b'
///     std.join([0], [[1], [2]])  # => [1, 0, 2]
#[builtin]
fn join(sep: &Value, arr: &List) -> Result<Value> {
    match Shape::of(sep) {
        Shape::Str(sep) => join_strs(sep, arr, b"").map(Value::Str),
        Shape::List(sep) => join_lists("arr", &sep.items(), without_nulls(arr)).map(Value::from),
        _ => Err(Error::argument_type("sep", "a Str or a List", sep)),
    }
}

/// Joins the Strs of Lists nested to any depth.
///
///     std.deepJoin(['a', [['b'], 'c']])  # => 'abc'
#[builtin]
fn deep_join(arr: &Value) -> Result<Str> {
    Writer::text("arr", |out| {
        flatten_deep_array(arr)?.iter().try_for_each(|leaf| match leaf {
            Value::Str(text) => out.put(text),
            _ => Err(Error::argument_type("arr", "Strs and Lists throughout", leaf)),
        })
    })
}

/// Joins Strs, with a newline after each. It skips nulls.
///
///     std.lines(['a', 'b'])  # => u'a\nb\n'
#[builtin]
fn lines(arr: &List) -> Result<Str> {
    join_strs(b"", arr, b"\n")
}

/// Joins a List of Lists.
///
///     std.flattenArrays([[1], [2, [3]]])  # => [1, 2, [3]]
#[builtin]
fn flatten_arrays(arrs: &List) -> Result<Vec<Value>> {
    join_lists("arrs", &[], arrs.iter().enumerate())
}

/// The items of Lists nested to any depth, in one List.
///
///     std.flattenDeepArray([[1], [2, [3]]])  # => [1, 2, 3]
#[builtin]
fn flatten_deep_array(value: &Value) -> Result<Vec<Value>> {
    flattened(std::slice::from_ref(value), usize::MAX)
}

/// The items from last to first.
///
///     std.reverse([1, 2])  # => [2, 1]
#[builtin]
fn reverse(arr: Sequence) -> Result<List> {
    Ok(arr.to_vec()?.into_iter().rev().collect())
}

/// Whether every item of a List of Bools is true.
///
///     std.all([true, false])  # => false
#[builtin]
fn all(arr: &List) -> Result<bool> {
    Ok(!has_bool(arr, false)?)
}

/// Whether any item of a List of Bools is true.
///
///     std.any([true, false])  # => true
#[builtin]
fn any(arr: &List) -> Result<bool> {
    has_bool(arr, true)
}

/// Without the first item that equals `elem`.
///
///     std.remove([1, 2, 1], 1)  # => [2, 1]
#[builtin]
fn remove(arr: &List, elem: &Value) -> Result<List> {
    Ok(without(arr, positions(arr, elem).next().transpose()?))
}

/// Without the item at an index, if there is one.
///
///     std.removeAt(['a', 'b'], 0)  # => ['b']
#[builtin]
fn remove_at(arr: &List, at: Whole) -> List {
    without(arr, at.0.try_into().ok())
}
