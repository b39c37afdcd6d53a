//! Building Lists, choosing a value, and naming the libraries.

use std::slice;

use expr::{Reach, Result, Topic, Value, builtin};

use super::types::is_null;
use crate::query::sorting::distinct;
use crate::query::transform::append;

pub static TOPIC: Topic = Topic {
    library: "check",
    title: "Collections and libraries",
    reach: Reach::Expression,
    functions: &[COALESCE, VEC, SET, LIBRARIES, HAS_LIBRARY],
};

/// The first argument that is not null, or else null.
///
///     coalesce(null, 0, 8080)  # => 0
#[builtin]
fn coalesce(#[rest] values: &[Value]) -> Result<Value> {
    for value in values {
        if !is_null(value)? {
            return Ok(value.clone());
        }
    }
    Ok(Value::Null)
}

/// A List of the arguments, where one that is a List gives its items.
///
///     vec(1, [2, [3]])  # => [1, 2, [3]]
#[builtin]
fn vec(#[rest] values: &[Value]) -> Result<Vec<Value>> {
    let mut items = Vec::new();
    for value in values {
        match value {
            Value::List(list) => append(&mut items, &list.items())?,
            _ => append(&mut items, slice::from_ref(value))?,
        }
    }
    Ok(items)
}

/// Like `vec()`, but sorted and without duplicates.
///
///     set('b', ['a', 'b'])  # => ['a', 'b']
#[builtin]
fn set(#[rest] values: &[Value]) -> Result<Vec<Value>> {
    distinct(vec(values)?)
}

/// The names of the function libraries.
///
///     libraries()  # => ['core', 'query', 'formats', 'check', 'std']
#[builtin]
fn libraries() -> Vec<Value> {
    let mut names = Vec::new();
    for topic in crate::topics() {
        if !names.contains(&topic.library) {
            names.push(topic.library);
        }
    }
    names.into_iter().map(Value::from).collect()
}

/// Whether `lib` is one of `libraries()`.
///
///     hasLibrary('query')  # => true
#[builtin]
fn has_library(lib: &[u8]) -> bool {
    crate::topics().any(|topic| topic.library.as_bytes() == lib)
}
