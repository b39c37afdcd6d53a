//! Types, equality, and what comes from outside.

use expr::{Error, Reach, Result, Str, Stream, Topic, Value, Vm, builtin};

use super::data;
use crate::check::assertions::comparison_failure;
use crate::check::console::{file_and_line, file_name};
use crate::code_points;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Types and the environment",
    reach: Reach::Member("std"),
    functions: &[
        EXT_VAR,
        NATIVE,
        THIS_FILE,
        TRACE,
        TYPE,
        IS_ARRAY,
        IS_BOOLEAN,
        IS_FUNCTION,
        IS_NULL,
        IS_NUMBER,
        IS_OBJECT,
        IS_STRING,
        LENGTH,
        EQUALS,
        PRIMITIVE_EQUALS,
        ASSERT_EQUAL,
        XOR,
        XNOR,
    ],
};

/// The value that `ysh --ext-str NAME=TEXT` or `--ext-code NAME=EXPR` gave to a name.
///
///     std.extVar('never given')  # => error
#[builtin]
fn ext_var(vm: &mut Vm, x: &Str) -> Result<Value> {
    vm.external_variables.get(x).cloned().ok_or_else(|| {
        let hint = vm.suggestion(x, vm.external_variables.keys());
        Error::argument("x", format_args!("is '{x}', which no --ext-str or --ext-code gave{hint}"))
    })
}

/// The native function of that name, which is always null: pass a func in its place.
///
///     std.native('parseYaml')  # => null
#[builtin]
fn native(_name: &Str) {}

/// The name of the file in which this is written.
///
///     echo 'var name = std.thisFile' > where.ysh
///     source where.ysh
///     name  # => 'where.ysh'
#[builtin(property)]
fn this_file(vm: &mut Vm) -> Str {
    vm.location().map(|location| file_name(&location)).unwrap_or_default()
}

/// Prints `str` to stderr, after the file and line of the call, and gives `rest`.
///
///     std.trace('got here', 42)  # => 42
#[builtin]
fn trace(vm: &mut Vm, str: &[u8], rest: &Value) -> Result<Value> {
    let place = vm.location().map(|at| file_and_line(&at) + " ");
    let line = [b"TRACE: ", place.unwrap_or_default().as_bytes(), str, b"\n"].concat();
    vm.host().write(vm, Stream::Stderr, &line)?;
    Ok(rest.clone())
}

/// JSON's name for a type: `null`, `boolean`, `number`, `string`, `array`, `object` or `function`.
///
///     std.type([])  # => 'array'
#[builtin]
fn r#type(x: &Value) -> Result<&'static str> {
    Ok(match Shape::of(x) {
        Shape::Null => "null",
        Shape::Bool(_) => "boolean",
        Shape::Number(_) => "number",
        Shape::Str(_) => "string",
        Shape::List(_) => "array",
        Shape::Dict(_) => "object",
        Shape::Func => "function",
        _ => return Err(Error::argument_type("x", "JSON data or a func", x)),
    })
}

/// Whether `v` is a List.
///
///     std.isArray([])  # => true
#[builtin]
fn is_array(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::List(_))
}

/// Whether `v` is a Bool.
///
///     std.isBoolean(0)  # => false
#[builtin]
fn is_boolean(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Bool(_))
}

/// Whether `v` is something that can be called.
///
///     std.isFunction(len)  # => true
#[builtin]
fn is_function(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Func)
}

/// Whether `v` is null.
///
///     std.isNull(null)  # => true
#[builtin]
fn is_null(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Null)
}

/// Whether `v` is an Int or a Float.
///
///     std.isNumber('1')  # => false
#[builtin]
fn is_number(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Number(_))
}

/// Whether `v` is a Dict or an Obj.
///
///     std.isObject({})  # => true
#[builtin]
fn is_object(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Dict(_))
}

/// Whether `v` is a Str.
///
///     std.isString('')  # => true
#[builtin]
fn is_string(v: &Value) -> bool {
    matches!(Shape::of(v), Shape::Str(_))
}

/// The number of items, code points, visible fields or parameters.
///
///     std.length('né')  # => 2
///     std.length(|a, b, c| a)  # => 3
#[builtin]
fn length(vm: &mut Vm, x: &Value) -> Result<usize> {
    match Shape::of(x) {
        Shape::Str(text) => Ok(code_points::count(text)),
        Shape::List(list) => Ok(list.len()),
        Shape::Dict(dict) => Ok(dict.len()),
        Shape::Func => Ok(vm.arity(x)),
        _ => Err(Error::argument_type("x", "a Str, a List, a Dict or a func", x)),
    }
}

/// Whether two values are equal, deeply. Two funcs can't be compared.
///
///     std.equals({a: 1, b: 2}, {b: 2.0, a: 1})  # => true
#[builtin]
fn equals(a: &Value, b: &Value) -> Result<bool> {
    data::equal(a, b)
}

/// Like `std.equals()`, but two Lists or two Dicts are an error.
///
///     std.primitiveEquals(1, 1.0)  # => true
///     std.primitiveEquals([], [])  # => error
#[builtin]
fn primitive_equals(a: &Value, b: &Value) -> Result<bool> {
    match (Shape::of(a), Shape::of(b)) {
        (Shape::List(_), Shape::List(_)) | (Shape::Dict(_), Shape::Dict(_)) => {
            Err(Error::argument_type("a", "null, a Bool, a number or a Str", a))
        }
        _ => data::equal(a, b),
    }
}

/// True if two values are equal, and otherwise an error that shows both.
///
///     std.assertEqual([1], [1])  # => true
///     std.assertEqual(1, 2)  # => error
#[builtin]
fn assert_equal(a: &Value, b: &Value) -> Result<bool> {
    if data::equal(a, b)? { Ok(true) } else { Err(comparison_failure(a, "to equal", b)) }
}

/// Whether exactly one of two Bools is true.
///
///     std.xor(true, false)  # => true
#[builtin]
fn xor(x: bool, y: bool) -> bool {
    x != y
}

/// Whether two Bools are the same.
///
///     std.xnor(false, false)  # => true
#[builtin]
fn xnor(x: bool, y: bool) -> bool {
    x == y
}
