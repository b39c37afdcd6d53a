//! Calling a func for each item.

use std::slice;

use expr::{Callback, List, Reach, Result, Topic, Value, Vm, builtin, limits};

use super::data::{Sequence, Whole, character};
use super::writer::Writer;
use crate::query::transform::{append, list_from, results, wrong_result};

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Mapping and folding",
    reach: Reach::Member("std"),
    functions: &[MAKE_ARRAY, MAP, MAP_WITH_INDEX, FILTER, FILTER_MAP, FLAT_MAP, FOLDL, FOLDR],
};

fn passes(vm: &mut Vm, param: &'static str, test: Callback, item: &Value) -> Result<bool> {
    match vm.call(test.0, slice::from_ref(item))? {
        Value::Bool(verdict) => Ok(verdict),
        other => Err(wrong_result(param, "a Bool", &other)),
    }
}

fn passing(vm: &mut Vm, param: &'static str, test: Callback, arr: &List) -> Result<Vec<Value>> {
    let kept = arr.iter().map(|item| Ok(passes(vm, param, test, &item)?.then_some(item)));
    kept.filter_map(Result::transpose).collect()
}

/// The List of `func(0)` up to `func(sz - 1)`.
///
///     std.makeArray(3, |i| i * i)  # => [0, 1, 4]
#[builtin]
fn make_array(vm: &mut Vm, sz: Whole, func: Callback) -> Result<Vec<Value>> {
    limits::check_items(sz.count("sz")?)?;
    results(vm, (0..sz.0).map(Value::Int), func)
}

/// The List of what `func` gives for each item or code point.
///
///     std.map(|x| x + 1, [1, 2])  # => [2, 3]
#[builtin]
fn map(vm: &mut Vm, func: Callback, arr: Sequence) -> Result<Vec<Value>> {
    results(vm, arr.to_vec()?.into_iter(), func)
}

/// Like `std.map()`, with `func(index, item)`.
///
///     std.mapWithIndex(|i, x| [i, x], 'ab')  # => [[0, 'a'], [1, 'b']]
#[builtin]
fn map_with_index(vm: &mut Vm, func: Callback, arr: Sequence) -> Result<Vec<Value>> {
    let items = arr.to_vec()?.into_iter().enumerate();
    items.map(|(index, item)| vm.call(func.0, &[index.into(), item])).collect()
}

/// The items for which `func` gives true. It has to give a Bool.
///
///     std.filter(|x| x > 1, [1, 2, 3])  # => [2, 3]
#[builtin]
fn filter(vm: &mut Vm, func: Callback, arr: &List) -> Result<Vec<Value>> {
    passing(vm, "func", func, arr)
}

/// Filters, then maps.
///
///     std.filterMap(|x| x > 1, |x| -x, [1, 2, 3])  # => [-2, -3]
#[builtin]
fn filter_map(
    vm: &mut Vm,
    filter_func: Callback,
    map_func: Callback,
    arr: &List,
) -> Result<Vec<Value>> {
    let kept = passing(vm, "filter_func", filter_func, arr)?;
    results(vm, kept.into_iter(), map_func)
}

/// Joins the Lists that `func` gives for a List's items, or the Strs for a Str's code points.
///
///     std.flatMap(|x| [x, x], [1, 2])  # => [1, 1, 2, 2]
///     std.flatMap(|c| c ++ '.', 'ab')  # => 'a.b.'
#[builtin]
fn flat_map(vm: &mut Vm, func: Callback, arr: Sequence) -> Result<Value> {
    match arr {
        Sequence::List(list) => {
            let mut joined = Vec::new();
            for item in list.iter() {
                append(&mut joined, &list_from(vm, "func", func, item)?.items())?;
            }
            Ok(joined.into())
        }
        Sequence::Str(text) => Writer::text("func", |out| {
            text.chars().try_for_each(|each| match vm.call(func.0, &[character(each)])? {
                Value::Str(piece) => out.put(piece),
                other => Err(wrong_result("func", "a Str", &other)),
            })
        })
        .map(Value::Str),
    }
}

/// Folds from the left, with `func(acc, item)`.
///
///     std.foldl(|acc, x| acc ++ x, ['a', 'b'], '>')  # => '>ab'
#[builtin]
fn foldl(vm: &mut Vm, func: Callback, arr: Sequence, init: &Value) -> Result<Value> {
    arr.to_vec()?.into_iter().try_fold(init.clone(), |acc, item| vm.call(func.0, &[acc, item]))
}

/// Folds from the right, with `func(item, acc)`.
///
///     std.foldr(|x, acc| acc ++ x, ['a', 'b'], '>')  # => '>ba'
#[builtin]
fn foldr(vm: &mut Vm, func: Callback, arr: Sequence, init: &Value) -> Result<Value> {
    arr.to_vec()?.into_iter().try_rfold(init.clone(), |acc, item| vm.call(func.0, &[item, acc]))
}
