//! The functions and methods of Lists.

use expr::{Callback, Error, List, Reach, Result, Topic, Value, Vm, builtin, limits, ops, status};

use super::words::JOIN;
use crate::query::items::{Items, Looped};
use crate::query::pick::some_is;

pub(super) static FUNCTIONS: Topic = super::topic("Lists", Reach::Expression, &[ANY, ALL, REPEAT]);
pub(super) static METHODS: Topic =
    super::topic("List methods", Reach::Method("List"), &[INDEX_OF, LAST_INDEX_OF, JOIN]);
pub(super) static MUTATORS: Topic = super::topic(
    "Changing a List",
    Reach::Mutator("List"),
    &[APPEND, EXTEND, INSERT, POP, REMOVE, REVERSE, CLEAR],
);

/// With a condition, a Dict gives its values, as in `map()`; without, its keys, as in Oils.
fn tested<'a>(list: Looped<'a>, cond: Option<Callback>) -> Items<'a> {
    match list.0 {
        Items::Keys(dict) if cond.is_some() => Items::Values(dict),
        items => items,
    }
}

/// Tells whether some item is true, or makes `cond` true. Of a Dict, `cond` gets the values.
///
///     any({a: 1}, isNumber)  # => true
///     any([0, '', 'x'])  # => true
///     any([1, 2], |x| x > 2)  # => false
///     any([])  # => false
#[builtin]
fn any(vm: &mut Vm, list: Looped, cond: Option<Callback>) -> Result<bool> {
    some_is(vm, tested(list, cond), cond, true)
}

/// Tells whether every item is true, or makes `cond` true. Of a Dict, `cond` gets the values.
///
///     all({a: 1}, isString)  # => false
///     all([1, 0])  # => false
///     all([1, 2], |x| x > 0)  # => true
///     all([])  # => true
#[builtin]
fn all(vm: &mut Vm, list: Looped, cond: Option<Callback>) -> Result<bool> {
    Ok(!some_is(vm, tested(list, cond), cond, false)?)
}

/// Repeats a Str, or the items of a List, `count` times. The items are not copied.
///
///     repeat('ab', 2)  # => 'abab'
///     repeat([0], 3)  # => [0, 0, 0]
///     repeat('a', -1)  # => ''
///     repeat('a', 1 << 60)  # => error
#[builtin]
fn repeat(value: &Value, count: &Value) -> Result<Value> {
    let blame_count = |error: Error| error.blaming("count");
    let count = usize::try_from(ops::to_int(count).map_err(blame_count)?).unwrap_or(0);
    match value {
        Value::Str(text) => {
            limits::check_bytes(text.len().saturating_mul(count)).map_err(blame_count)?;
            Ok(text.repeat(count).into())
        }
        Value::List(list) => {
            let length = list.len().saturating_mul(count);
            limits::check_items(length).map_err(blame_count)?;
            let mut items = Vec::with_capacity(length);
            items.extend(list.items().iter().cycle().take(length).cloned());
            Ok(items.into())
        }
        _ => Err(Error::argument_type("value", "a Str or a List", value).code(status::USER)),
    }
}

/// The first of `indices` at which the List holds `item`.
fn position(
    list: &List,
    item: &Value,
    indices: impl Iterator<Item = usize>,
) -> Result<Option<usize>> {
    let items = list.items();
    for index in indices {
        if ops::equal(&items[index], item).map_err(|error| error.blaming("item"))? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

/// Gives the index of the first item equal to `item`, or -1.
///
///     ['a', 'b', 'a'].indexOf('a')  # => 0
///     ['a', 'b', 'a'].indexOf('z')  # => -1
#[builtin]
fn index_of(list: &List, item: &Value) -> Result<i64> {
    Ok(position(list, item, 0..list.len())?.map_or(-1, |index| index as i64))
}

/// Gives the index of the last item equal to `item`, or -1.
///
///     ['a', 'b', 'a'].lastIndexOf('a')  # => 2
#[builtin]
fn last_index_of(list: &List, item: &Value) -> Result<i64> {
    Ok(position(list, item, (0..list.len()).rev())?.map_or(-1, |index| index as i64))
}

/// Adds an item at the end.
///
///     var xs = [1]
///     call xs->append(2)
///     xs  # => [1, 2]
#[builtin]
fn append(list: &List, item: &Value) -> Result<()> {
    list.push(item.clone())
}

/// Adds the items of another List at the end.
///
///     var xs = [1, 2]
///     call xs->extend(xs)
///     xs  # => [1, 2, 1, 2]
#[builtin]
fn extend(list: &List, other: &List) -> Result<()> {
    other.iter().try_for_each(|item| list.push(item))
}

/// Puts an item before `index`. A negative index counts from the end; one out of range means the nearer end.
///
///     var xs = ['a', 'c']
///     call xs->insert(-1, 'b')
///     call xs->insert(99, 'd')
///     xs  # => ['a', 'b', 'c', 'd']
#[builtin]
fn insert(list: &List, index: i64, item: &Value) -> Result<()> {
    let index = super::substring::offset(index, list.len()).min(list.len());
    list.push(item.clone())?;
    list.items_mut()[index..].rotate_right(1);
    Ok(())
}

/// Removes the last item, and gives it.
///
///     [1, 2]->pop()  # => 2
///     []->pop()  # => error
#[builtin]
fn pop(list: &List) -> Result<Value> {
    list.items_mut().pop().ok_or_else(|| Error::argument("list", "is empty"))
}

/// Removes the first item equal to `item`, if there is one.
///
///     var xs = [1, 2, 1]
///     call xs->remove(1)
///     xs  # => [2, 1]
#[builtin]
fn remove(list: &List, item: &Value) -> Result<()> {
    let _removed = position(list, item, 0..list.len())?.map(|index| list.items_mut().remove(index));
    Ok(())
}

/// Reverses the items in place.
///
///     var xs = [1, 2, 3]
///     call xs->reverse()
///     xs  # => [3, 2, 1]
#[builtin]
fn reverse(list: &List) {
    list.items_mut().reverse();
}

/// Removes every item.
///
///     var xs = [1, 2]
///     call xs->clear()
///     xs  # => []
#[builtin]
fn clear(list: &List) {
    let _removed: Vec<Value> = std::mem::take(&mut list.items_mut());
}
