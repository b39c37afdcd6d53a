//! Jsonnet's view of values: one type of number, strict comparisons, and sorted keys.

use std::cmp::Ordering;
use std::collections::HashMap;

use expr::builtin::FromArgument;
use expr::limits::{self, Depth};
use expr::value::number::float_to_int;
use expr::{Error, List, Map, Result, Value};

use crate::code_points::CodePoints;
use crate::order::{Rules, compare_by, sorted_entries};
use crate::shape::Shape;

/// An Int where one holds it.
pub fn number(float: f64) -> Value {
    float_to_int(float).map_or(Value::Float(float), Value::Int)
}

pub fn with_whole_as_int(value: Value) -> Value {
    if let Value::Float(float) = value { number(float) } else { value }
}

/// Jsonnet's `<`, which takes two numbers, two strings or two arrays.
pub fn compare(left: &Value, right: &Value) -> Result<Ordering> {
    let guard = |left: &Value, right: &Value| match (Shape::of(left), Shape::of(right)) {
        (Shape::Number(_), Shape::Number(_))
        | (Shape::Str(_), Shape::Str(_))
        | (Shape::List(_), Shape::List(_)) => Ok(()),
        _ => Err(Error::new(format!(
            "Only two numbers, two Strs or two Lists have an order, got {} and {}",
            left.type_name(),
            right.type_name()
        ))),
    };
    compare_by(Rules::GuardedOrder(guard), left, right)
}

/// Jsonnet's `==`, which refuses two functions.
pub fn equal(left: &Value, right: &Value) -> Result<bool> {
    let guard = |left: &Value, right: &Value| match left.is_callable() && right.is_callable() {
        true => Err(Error::new("Two funcs can't be tested for equality")),
        false => Ok(()),
    };
    Ok(compare_by(Rules::GuardedEquality(guard), left, right)?.is_eq())
}

/// An Int, or a Float without a fraction.
#[derive(Clone, Copy)]
pub struct Whole(pub i64);

impl FromArgument<'_> for Whole {
    const EXPECTED: &'static str = "a whole number";

    fn from_argument(value: &Value) -> Option<Whole> {
        match value {
            Value::Int(int) => Some(Whole(*int)),
            Value::Float(float) if float.fract() == 0.0 => Some(Whole(*float as i64)),
            _ => None,
        }
    }
}

impl Whole {
    pub fn count(self, param: &'static str) -> Result<usize> {
        let negative =
            |_| Error::argument(param, format_args!("can't be negative, got {}", self.0));
        self.0.try_into().map_err(negative)
    }
}

/// A List, or a Str taken as its code points.
#[derive(Clone, Copy)]
pub enum Sequence<'a> {
    List(&'a List),
    Str(&'a str),
}

impl<'a> FromArgument<'a> for Sequence<'a> {
    const EXPECTED: &'static str = "a List, or a Str of valid UTF-8";

    fn from_argument(value: &'a Value) -> Option<Self> {
        match Shape::of(value) {
            Shape::List(list) => Some(Sequence::List(list)),
            Shape::Str(text) => text.to_str().map(Sequence::Str),
            _ => None,
        }
    }
}

impl Sequence<'_> {
    pub fn to_vec(self) -> Result<Vec<Value>> {
        match self {
            Sequence::List(list) => Ok(list.to_vec()),
            Sequence::Str(text) => {
                limits::check_items(text.chars().count())?;
                Ok(text.chars().map(character).collect())
            }
        }
    }
}

/// A [`Sequence`] of which only a part will be read.
#[derive(Clone, Copy)]
pub enum Indexable<'a> {
    List(&'a List),
    Str(CodePoints<'a>),
}

impl<'a> FromArgument<'a> for Indexable<'a> {
    const EXPECTED: &'static str = Sequence::EXPECTED;

    fn from_argument(value: &'a Value) -> Option<Self> {
        match Shape::of(value) {
            Shape::List(list) => Some(Indexable::List(list)),
            _ => CodePoints::from_argument(value).map(Indexable::Str),
        }
    }
}

pub fn character(character: char) -> Value {
    character.encode_utf8(&mut [0; 4]).as_bytes().into()
}

/// Copies data, with sorted keys and whole numbers as Ints.
pub struct Rebuilder {
    keeps: fn(&Value) -> bool,
    /// By the id of the original, so that a shared part is rebuilt once.
    done: HashMap<usize, Value>,
}

impl Rebuilder {
    /// `keeps` chooses among the items and fields, once they are rebuilt.
    pub fn keeping(keeps: fn(&Value) -> bool) -> Rebuilder {
        Rebuilder { keeps, done: HashMap::new() }
    }

    pub fn rebuild(&mut self, value: &Value, depth: Depth) -> Result<Value> {
        let Some(id) = value.id() else { return Ok(with_whole_as_int(value.clone())) };
        if let Some(done) = self.done.get(&id) {
            return Ok(done.clone());
        }
        let keeps = self.keeps;
        let rebuilt = depth.descend(|depth| {
            let mut part =
                |part: &Value| Ok::<_, Error>(Some(self.rebuild(part, depth)?).filter(keeps));
            match Shape::of(value) {
                Shape::List(list) => {
                    let items = list.items();
                    let kept = items.iter().filter_map(|item| part(item).transpose());
                    kept.collect::<Result<Vec<_>>>().map(Value::from)
                }
                Shape::Dict(dict) => {
                    let (fields, mut kept) = (dict.map(), Map::new());
                    for (key, field) in sorted_entries(&fields) {
                        kept.extend(part(field)?.map(|field| (key, field)));
                    }
                    Ok(kept.into())
                }
                _ => Ok(value.clone()),
            }
        })?;
        self.done.insert(id, rebuilt.clone());
        Ok(rebuilt)
    }
}

/// A deep copy with sorted keys and whole numbers as Ints.
pub fn normalised(value: &Value) -> Result<Value> {
    Rebuilder::keeping(|_| true).rebuild(value, Depth::default())
}
