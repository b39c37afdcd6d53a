//! The functions behind Jsonnet's `<`, which its manual leaves out.

use expr::{Reach, Result, Topic, Value, builtin};

use super::data::{self, Sequence};

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Comparing",
    reach: Reach::Member("std"),
    functions: &[
        COMPARE,
        COMPARE_ARRAY,
        ARRAY_LESS,
        ARRAY_LESS_OR_EQUAL,
        ARRAY_GREATER,
        ARRAY_GREATER_OR_EQUAL,
    ],
};

/// -1, 0 or 1, for two numbers, two Strs or two Lists.
///
///     std.__compare('b', 'a')  # => 1
#[builtin("__compare")]
fn compare(v1: &Value, v2: &Value) -> Result<i64> {
    Ok(data::compare(v1, v2).map_err(|error| error.blaming("v2"))? as i64)
}

/// -1, 0 or 1, as the first items that differ compare, or else the lengths.
///
///     std.__compare_array([1], [1, 0])  # => -1
#[builtin("__compare_array")]
fn compare_array(arr1: Sequence, arr2: Sequence) -> Result<i64> {
    let order = data::compare(&arr1.to_vec()?.into(), &arr2.to_vec()?.into());
    Ok(order.map_err(|error| error.blaming("arr2"))? as i64)
}

/// Whether `arr1` comes before `arr2`.
///
///     std.__array_less([1, 2], [1, 3])  # => true
#[builtin("__array_less")]
fn array_less(arr1: Sequence, arr2: Sequence) -> Result<bool> {
    Ok(compare_array(arr1, arr2)? < 0)
}

/// Whether `arr1` comes before or equals `arr2`.
///
///     std.__array_less_or_equal([1, 2], [1, 3])  # => true
#[builtin("__array_less_or_equal")]
fn array_less_or_equal(arr1: Sequence, arr2: Sequence) -> Result<bool> {
    Ok(compare_array(arr1, arr2)? <= 0)
}

/// Whether `arr1` comes after `arr2`.
///
///     std.__array_greater([1, 2], [1, 3])  # => false
#[builtin("__array_greater")]
fn array_greater(arr1: Sequence, arr2: Sequence) -> Result<bool> {
    Ok(compare_array(arr1, arr2)? > 0)
}

/// Whether `arr1` comes after or equals `arr2`.
///
///     std.__array_greater_or_equal([1, 2], [1, 3])  # => false
#[builtin("__array_greater_or_equal")]
fn array_greater_or_equal(arr1: Sequence, arr2: Sequence) -> Result<bool> {
    Ok(compare_array(arr1, arr2)? >= 0)
}
