//! Keeping the items of one type.

use expr::{Reach, Result, Topic, Value, Vm, builtin};

use super::items::Items;
use super::pick::has_content;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Type selectors",
    reach: Reach::Expression,
    functions: &[
        ARRAYS, OBJECTS, ITERABLES, SCALARS, BOOLEANS, NUMBERS, STRINGS, NULLS, FUNCTIONS,
        NULL_LIKES, CONTENTS,
    ],
};

/// Keeps the Lists.
///
///     [1, [2], {}] => arrays()  # => [[2]]
#[builtin]
fn arrays(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::List(_)))
}

/// Keeps the Dicts and Objs.
///
///     [1, [2], {}] => objects()  # => [{}]
#[builtin]
fn objects(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Dict(_)))
}

/// Keeps the Lists, Dicts and Objs.
///
///     [1, [2], {}] => iterables()  # => [[2], {}]
#[builtin]
fn iterables(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::List(_) | Shape::Dict(_)))
}

/// Keeps all but the Lists, Dicts and Objs.
///
///     [1, [2], null] => scalars()  # => [1, null]
#[builtin]
fn scalars(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| !matches!(Shape::of(item), Shape::List(_) | Shape::Dict(_)))
}

/// Keeps the Bools.
///
///     [0, false] => booleans()  # => [false]
#[builtin]
fn booleans(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Bool(_)))
}

/// Keeps the Ints and Floats.
///
///     [1, '2', 3.5] => numbers()  # => [1, 3.5]
#[builtin]
fn numbers(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Number(_)))
}

/// Keeps the Strs.
///
///     [1, '2'] => strings()  # => ['2']
#[builtin]
fn strings(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Str(_)))
}

/// Keeps the nulls.
///
///     [0, null] => nulls()  # => [null]
#[builtin]
fn nulls(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Null))
}

/// Keeps the values that can be called.
///
///     ['len', len] => functions()  # => [len]
#[builtin]
fn functions(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Func))
}

/// Keeps the nulls and the funcs.
///
///     [0, null, len] => nullLikes()  # => [null, len]
#[builtin]
fn null_likes(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, |item| matches!(Shape::of(item), Shape::Null | Shape::Func))
}

/// Keeps the items for which `hasContent()` is true.
///
///     [0, '', null, [], 'a'] => contents()  # => [0, 'a']
#[builtin]
fn contents(vm: &mut Vm, items: Items) -> Result<Value> {
    items.keep(vm, has_content)
}
