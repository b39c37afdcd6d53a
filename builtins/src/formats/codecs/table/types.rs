//! `types=true`: numbers and Bools, in the columns where every cell would be written back the same.

use expr::{Str, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Every cell so far is empty.
    Unknown,
    Number,
    Bool,
    Text,
}

fn exact(text: &Str) -> Option<Value> {
    let digits = text.to_str()?;
    let value: Value = match digits {
        "true" | "false" => (digits == "true").into(),
        _ => match digits.parse::<i64>() {
            Ok(int) => int.into(),
            Err(_) => digits.parse::<f64>().ok().filter(|float| float.is_finite())?.into(),
        },
    };
    (value.stringify().ok()? == *text).then_some(value)
}

impl Kind {
    pub fn admit(&mut self, cell: &Str) {
        if cell.is_empty() || *self == Kind::Text {
            return;
        }
        let kind = match exact(cell) {
            Some(Value::Bool(_)) => Kind::Bool,
            Some(_) => Kind::Number,
            None => Kind::Text,
        };
        *self = if *self == Kind::Unknown || *self == kind { kind } else { Kind::Text };
    }

    pub fn convert(self, cell: &Value) -> Value {
        match (self, cell) {
            (Kind::Number | Kind::Bool, Value::Str(text)) => exact(text).into(),
            _ => cell.clone(),
        }
    }
}
