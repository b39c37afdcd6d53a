//! The input of a query.

use expr::builtin::FromArgument;
use expr::{List, Result, Value, limits};

use crate::shape::Shape;

/// A List, a Range, or the values of a Dict.
#[derive(Clone, Copy)]
pub(crate) struct Items<'a>(pub(super) Shape<'a>);

impl<'a> FromArgument<'a> for Items<'a> {
    const EXPECTED: &'static str = "a List, a Range or a Dict";

    fn from_argument(value: &'a Value) -> Option<Self> {
        let shape = Shape::of(value);
        matches!(shape, Shape::List(_) | Shape::Range(_) | Shape::Dict(_)).then_some(Items(shape))
    }
}

impl Items<'_> {
    /// The argument itself if it is a List, so this is for reading only.
    pub(crate) fn list(self) -> Result<List> {
        Ok(match self.0 {
            Shape::List(list) => list.clone(),
            _ => List::new(self.to_vec()?),
        })
    }

    pub(crate) fn to_vec(self) -> Result<Vec<Value>> {
        Ok(match self.0 {
            Shape::List(list) => list.to_vec(),
            Shape::Dict(dict) => dict.map().values().cloned().collect(),
            Shape::Range(range) => {
                limits::check_items(range.size_hint().0)?;
                range.clone().map(Value::Int).collect()
            }
            _ => Vec::new(),
        })
    }
}
