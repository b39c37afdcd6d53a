//! A value seen as data, the way JSON's libraries see it.

use expr::{Dict, List, Number, Str, Value};

/// An Obj is the Dict of its own properties.
#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    Null,
    Func,
    Bool(bool),
    Number(Number),
    Str(&'a Str),
    List(&'a List),
    Dict(&'a Dict),
    Range(&'a std::ops::Range<i64>),
    Other,
}

impl Shape<'_> {
    #[inline]
    pub(crate) fn of(value: &Value) -> Shape<'_> {
        match value {
            Value::Null => Shape::Null,
            Value::Bool(truth) => Shape::Bool(*truth),
            Value::Int(int) => Shape::Number(Number::Int(*int)),
            Value::Float(float) => Shape::Number(Number::Float(*float)),
            Value::Str(text) => Shape::Str(text),
            Value::List(list) | Value::BashArray(list) => Shape::List(list),
            Value::Dict(dict) | Value::BashAssoc(dict) => Shape::Dict(dict),
            Value::Obj(obj) => Shape::Dict(&obj.properties),
            Value::Range(range) => Shape::Range(range),
            _ if value.is_callable() => Shape::Func,
            _ => Shape::Other,
        }
    }

    /// Its place in the order of all values.
    pub(crate) fn rank(&self) -> u8 {
        match self {
            Shape::Null => 0,
            Shape::Func => 1,
            Shape::Bool(_) => 2,
            Shape::Number(_) => 3,
            Shape::Str(_) => 4,
            Shape::List(_) => 5,
            Shape::Dict(_) => 6,
            Shape::Range(_) => 7,
            Shape::Other => 8,
        }
    }
}
