//! Mapping, filtering and folding.

use std::slice;

use expr::{
    Callback, Error, List, Map, Number, Reach, Result, Topic, Value, Vm, builtin, limits, ops,
};
use syntax::ast::BinaryOp;

use super::items::Items;
use crate::pretty::brief;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Mapping and filtering",
    reach: Reach::Expression,
    functions: &[MAP, MAP_VALUES, FLAT_MAP, SELECT, REDUCE, ADD, SUM_BY],
};

/// What `f` gives for each item.
pub(crate) fn results(
    vm: &mut Vm,
    items: impl Iterator<Item = Value>,
    f: Callback,
) -> Result<Vec<Value>> {
    let mut results = Vec::with_capacity(items.size_hint().1.unwrap_or(0));
    for item in items {
        results.push(vm.call(f.0, slice::from_ref(&item))?);
    }
    Ok(results)
}

/// Calls the parameter `param`, which has to give a List.
pub(crate) fn list_from(
    vm: &mut Vm,
    param: &'static str,
    f: Callback,
    item: Value,
) -> Result<List> {
    match vm.call(f.0, &[item])? {
        Value::List(list) => Ok(list),
        other => Err(wrong_result(param, "a List", &other)),
    }
}

#[cold]
pub(crate) fn wrong_result(param: &'static str, expected: &str, got: &Value) -> Error {
    Error::argument(param, format_args!("should return {expected}, got {}", got.type_name()))
}

#[cold]
pub(crate) fn wrong_item(param: &'static str, expected: &str, index: usize, got: &Value) -> Error {
    let got = got.type_name();
    Error::argument(param, format_args!("should hold {expected}, got {got} at index {index}"))
}

/// Appends to what will be a List, within the limit.
pub(crate) fn append(items: &mut Vec<Value>, more: &[Value]) -> Result<()> {
    if more.len() > items.capacity() - items.len() {
        limits::check_items(items.len() + more.len())?;
    }
    items.extend_from_slice(more);
    Ok(())
}

/// Calls `f` on each item, and gives the List of results.
///
/// With `jobs`, the calls are shared among that many copies of the shell, which run at once. The
/// results, which have to be data, keep their order, and what `f` changes stays in its copy. If
/// calls fail, the error is that of the earliest item.
///
///     [{n: 1}, {n: 2}] => map(.n * 10)  # => [10, 20]
///     {a: 'x', b: 'yz'} => map(len)  # => [1, 2]
///     ['a', 'b'] => map(|name| $(echo "$name!"), jobs=2)  # => ['a!', 'b!']
#[builtin]
fn map(vm: &mut Vm, items: Items, f: Callback, #[named] jobs: Option<i64>) -> Result<Value> {
    let f = f.0.clone();
    match jobs {
        None => items.produce(vm, move |vm, item, out| {
            vm.call_selecting(&f, &[item])?.map_or(Ok(()), |result| limits::push(out, result))
        }),
        Some(jobs @ 1..) => {
            let items = items.to_vec(vm)?;
            vm.host().map_in_workers(vm, &items, &f, jobs as usize).map(Value::from)
        }
        Some(jobs) => Err(Error::argument("jobs", format_args!("should be 1 or more, got {jobs}"))),
    }
}

/// Like `map()`, but a Dict stays a Dict, with the same keys.
///
///     {a: 1, b: 2} => mapValues(|x| -x)  # => {a: -1, b: -2}
#[builtin]
fn map_values(vm: &mut Vm, items: Items, f: Callback) -> Result<Value> {
    let Items::Values(dict) = items else { return map(vm, items, f, None) };
    let entries = dict.to_map().into_entries();
    let mapped = entries.map(|(key, it)| Ok(vm.call_selecting(f.0, &[it])?.map(|it| (key, it))));
    mapped.filter_map(Result::transpose).collect::<Result<Map>>().map(Value::from)
}

/// Calls `f` on each item, and joins the Lists that it gives.
///
///     [1, 2] => flatMap(|x| [x, -x])  # => [1, -1, 2, -2]
#[builtin]
fn flat_map(vm: &mut Vm, items: Items, f: Callback) -> Result<Value> {
    let f = f.0.clone();
    items.produce(vm, move |vm, item, joined| {
        append(joined, &list_from(vm, "f", Callback(&f), item)?.items())
    })
}

/// Keeps the items for which `f` gives a true value.
///
/// With only a condition, at the start of a query or of the callback of `map()`, `mapValues()` or
/// `withEntries()`, it gives the item if that holds. Otherwise this item has no result.
///
///     [3, 8, 5] => select(. > 4)  # => [8, 5]
///     [{n: 1}, {n: 7}] => map(select(.n > 4).n)  # => [7]
#[builtin]
fn select(vm: &mut Vm, items: Items, f: Callback) -> Result<Value> {
    let f = f.0.clone();
    items.produce(vm, move |vm, item, kept| {
        let answer = vm.call(&f, slice::from_ref(&item))?;
        if answer.is_truthy() {
            limits::push(kept, item)?
        } else {
            item.discard()
        }
        answer.discard();
        Ok(())
    })
}

/// Folds the items into one value, with `f(acc, item)` from `init` on.
///
/// An `f` of three parameters gets the item's index too.
///
///     [2, 3, 4] => reduce(|product, x| product * x, 1)  # => 24
///     [5, 5, 5] => reduce(|sum, x, i| sum + x * i, 0)  # => 15
#[builtin]
fn reduce(vm: &mut Vm, items: Items, f: Callback, init: &Value) -> Result<Value> {
    // A builtin's third parameter is an option of its own, never an index.
    let takes_index = !matches!(f.0, Value::Builtin(_)) && vm.arity(f.0) >= 3;
    let count = if takes_index { 3 } else { 2 };
    let mut index = -1;
    items.fold(vm, init.clone(), |vm, acc, item| {
        index += 1;
        vm.call(f.0, &[acc, item, Value::Int(index)][..count])
    })
}

/// Sums numbers, joins Strs or Lists, or merges Dicts.
///
/// It skips nulls, and gives null if there is nothing else.
///
///     add([1, null, 2.5])  # => 3.5
///     add([{a: 1}, {a: 2, b: 3}])  # => {a: 2, b: 3}
///     add([1, '2'])  # => error
#[builtin]
fn add(vm: &mut Vm, items: Items) -> Result<Value> {
    let (mut total, mut index) = (Total::Nothing, 0);
    items.each(vm, |_, item| total.add(&item, index).map(|()| index += 1))?;
    Ok(match total {
        Total::Nothing => Value::Null,
        Total::Number(sum) => sum,
        Total::Str(bytes) => bytes.into(),
        Total::List(all) => all.into(),
        Total::Dict(merged) => merged.into(),
    })
}

enum Total {
    Nothing,
    Number(Value),
    Str(Vec<u8>),
    List(Vec<Value>),
    Dict(Map),
}

impl Total {
    #[inline]
    fn add(&mut self, item: &Value, index: usize) -> Result<()> {
        match (&mut *self, Shape::of(item)) {
            (_, Shape::Null) => {}
            (Total::Number(sum), Shape::Number(_)) => *sum = plus(sum, item)?,
            (Total::Str(bytes), Shape::Str(text)) => limits::extend(bytes, text)?,
            (Total::List(all), Shape::List(list)) => append(all, &list.items())?,
            (Total::Dict(merged), Shape::Dict(dict)) => merged.extend(dict.map().iter()),
            (Total::Nothing, Shape::Number(number)) => *self = Total::Number(number.into()),
            (Total::Nothing, Shape::Str(text)) => *self = Total::Str(text.to_vec()),
            (Total::Nothing, Shape::List(list)) => *self = Total::List(list.to_vec()),
            (Total::Nothing, Shape::Dict(dict)) => *self = Total::Dict(dict.to_map()),
            (total, _) => {
                let expected = match total {
                    Total::Nothing => "numbers, Strs, Lists or Dicts",
                    Total::Number(_) => "only numbers after a number",
                    Total::Str(_) => "only Strs after a Str",
                    Total::List(_) => "only Lists after a List",
                    Total::Dict(_) => "only Dicts after a Dict",
                };
                return Err(wrong_item("items", expected, index, item));
            }
        }
        Ok(())
    }
}

/// As `+` adds.
#[inline]
pub(crate) fn plus(total: &Value, item: &Value) -> Result<Value> {
    if let (Value::Int(total), Value::Int(int)) = (total, item)
        && let Some(sum) = total.checked_add(*int)
    {
        return Ok(Value::Int(sum));
    }
    ops::binary(BinaryOp::Add, total, item)
}

/// Adds up what `f` gives for each item: numbers, or Strs that spell numbers, as in a CSV file.
///
///     [{cents: '150'}, {cents: '25'}] => sumBy(.cents)  # => 175
///     [] => sumBy(.cents)  # => 0
#[builtin]
fn sum_by(vm: &mut Vm, items: Items, f: Callback) -> Result<Value> {
    let mut index = 0;
    items.fold(vm, Value::Int(0), |vm, total, item| {
        let result = vm.call(f.0, slice::from_ref(&item))?;
        item.discard();
        let Some(number) = Number::coerce(&result) else {
            let problem =
                format!("should return a number, got {} at index {index}", brief(&result));
            return Err(Error::argument("f", problem));
        };
        result.discard();
        index += 1;
        match (&total, number) {
            (Value::Int(old), Number::Int(int)) if let Some(sum) = old.checked_add(int) => {
                total.discard();
                Ok(sum.into())
            }
            _ => plus(&total, &number.into()).map_err(|error| error.blaming("f")),
        }
    })
}
