//! The functions and methods of Dicts.

use expr::{Dict, Error, List, Map, Reach, Result, Str, Topic, Value, Vm, builtin, ops};
use syntax::ast::BinaryOp;

use crate::query::items::Items;

pub(super) static FUNCTIONS: Topic = super::topic("Dicts", Reach::Predefined, &[GET, KEYS, VALUES]);
pub(super) static MUTATORS: Topic =
    super::topic("Changing a Dict", Reach::Mutator("Dict"), &[ERASE, CLEAR, UPDATE, INC]);
pub(super) static DEEP_MUTATORS: Topic =
    super::topic("Changing a Dict", Reach::Mutator("Dict"), &[APPEND]);

/// Gives the value at a key, or `default` if there is none. Of an Obj, it sees only its own properties.
///
///     get({a: 1}, 'a')  # => 1
///     get({a: 1}, 'b', 0)  # => 0
///     get({a: 1}, 'b')  # => null
#[builtin]
fn get(dict: &Value, key: &Str, default: Option<&Value>) -> Result<Value> {
    let entries = match dict {
        Value::Dict(dict) => dict,
        Value::Obj(obj) if obj.is_environment() => {
            return Ok(obj.lookup(key).or(default.cloned()).unwrap_or_default());
        }
        Value::Obj(obj) => &obj.properties,
        _ => return Err(Error::argument_type("dict", "a Dict or an Obj", dict)),
    };
    Ok(entries.map().get(key).or(default).cloned().unwrap_or_default())
}

/// Lists the keys of a Dict, or the indices of a List.
///
///     keys({b: 1, a: 2})  # => ['b', 'a']
///     keys(['x', 'y'])  # => [0, 1]
#[builtin]
fn keys(container: &Value) -> Result<List> {
    match container {
        Value::Dict(dict) => Ok(dict.map().keys().collect()),
        Value::List(list) => Ok((0..list.len()).collect()),
        _ => Err(Error::argument_type("container", "a Dict or a List", container)),
    }
}

/// Lists the values of a Dict, or those items of a List that are neither null nor funcs.
///
///     values({a: 1, b: null})  # => [1, null]
///     values([1, null, len, ''])  # => [1, '']
#[builtin]
fn values(vm: &mut Vm, #[streams] container: &Value) -> Result<Value> {
    let is_value = |item: &Value| !matches!(item, Value::Null) && !item.is_callable();
    match container {
        Value::Dict(dict) => Ok(dict.map().values().collect::<List>().into()),
        Value::List(list) => Items::List(list).keep(vm, is_value),
        Value::Stream(stream) => Items::Stream(stream).keep(vm, is_value),
        _ => Err(Error::argument_type("container", "a Dict or a List", container)),
    }
}

/// Removes a key, if it is there.
///
///     var d = {a: 1, b: 2}
///     call d->erase('a')
///     d  # => {b: 2}
#[builtin]
fn erase(dict: &Dict, key: &Str) {
    let _removed = dict.map_mut().remove(key);
}

/// Removes every entry.
///
///     var d = {a: 1}
///     call d->clear()
///     d  # => {}
#[builtin]
fn clear(dict: &Dict) {
    let _removed: Map = std::mem::take(&mut dict.map_mut());
}

/// Copies in the entries of another Dict, whose values win.
///
///     var d = {a: 1, b: 2}
///     call d->update({a: 9, c: 3})
///     d  # => {a: 9, b: 2, c: 3}
#[builtin]
fn update(dict: &Dict, other: &Dict) {
    for (key, value) in other.to_map().into_entries() {
        dict.set(key, value);
    }
}

/// Appends to the List at a key, which is made if it is missing.
///
///     var d = {a: [1]}
///     call d->append('a', 2)
///     call d->append('b', 3)
///     d  # => {a: [1, 2], b: [3]}
#[builtin]
fn append(dict: &Dict, key: &Str, item: &Value) -> Result<()> {
    match dict.get(key) {
        Some(Value::List(list)) => list.push(item.clone()),
        Some(other) => {
            let problem = format!("'{key}' should lead to a List, got {}", other.type_name());
            Err(Error::argument("key", problem))
        }
        None => {
            dict.set(key, vec![item.clone()]);
            Ok(())
        }
    }
}

/// Adds to the number at a key, which starts at 0 if it is missing.
///
///     var d = {a: 1}
///     call d->inc('a', 2)
///     call d->inc('b', 0.5)
///     d  # => {a: 3, b: 0.5}
#[builtin]
fn inc(dict: &Dict, key: &Str, amount: &Value) -> Result<()> {
    let amount = ops::to_number(amount).map_err(|error| error.blaming("amount"))?;
    let old = dict.get(key).unwrap_or(Value::Int(0));
    let new = ops::binary(BinaryOp::Add, &old, &amount.into()).map_err(|e| e.blaming("key"))?;
    dict.set(key, new);
    Ok(())
}
