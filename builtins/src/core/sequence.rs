//! An argument that a `for` loop could run over.

use std::ops::Range;

use expr::builtin::FromArgument;
use expr::{Dict, List, Result, Value, limits};

#[derive(Clone, Copy)]
pub(super) enum Sequence<'a> {
    List(&'a List),
    Range(&'a Range<i64>),
    Keys(&'a Dict),
}

impl<'a> FromArgument<'a> for Sequence<'a> {
    const EXPECTED: &'static str = "a List, a Range or a Dict";

    fn from_argument(value: &'a Value) -> Option<Self> {
        match value {
            Value::List(list) | Value::BashArray(list) => Some(Sequence::List(list)),
            Value::Range(range) => Some(Sequence::Range(range)),
            Value::Dict(dict) => Some(Sequence::Keys(dict)),
            _ => None,
        }
    }
}

impl<'a> Sequence<'a> {
    /// User code may run between steps. A Range must be no longer than a List can be.
    pub fn items(self) -> Result<Box<dyn Iterator<Item = Value> + 'a>> {
        Ok(match self {
            Sequence::List(list) => Box::new(list.iter()),
            Sequence::Range(range) => {
                limits::check_items(range.size_hint().0)?;
                Box::new(range.clone().map(Value::Int))
            }
            Sequence::Keys(dict) => {
                Box::new(dict.map().keys().map(Value::from).collect::<Vec<_>>().into_iter())
            }
        })
    }
}
