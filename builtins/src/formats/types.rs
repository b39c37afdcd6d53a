//! `types=true`: numbers and Bools, in the columns where every cell would be written back the same.

use expr::value::number::parse_short_decimal;
use expr::{Map, Str, Value};

/// That of each cell of a row's Dict or List.
#[derive(Default)]
pub struct Kinds(Vec<Kind>);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Every cell so far is empty.
    Unknown,
    Number,
    Bool,
    Text,
}

fn exact(text: &Str) -> Option<Value> {
    let digits = text.to_str()?;
    if let (Some(b'1'..=b'9'), Ok(int)) = (text.first(), digits.parse::<i64>()) {
        return Some(int.into());
    }
    // With no zero at either end, so few digits are the fewest that spell their Float.
    if let [b'1'..=b'9', .., b'1'..=b'9'] = text.strip_prefix(b"-").unwrap_or(text)
        && let Some(float) = parse_short_decimal(text)
    {
        return Some(float.into());
    }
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
    fn admit(&mut self, cell: &Str) {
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

    fn convert(self, cell: &Value) -> Value {
        match (self, cell) {
            (Kind::Number | Kind::Bool, Value::Str(text)) if text.is_empty() => Value::Null,
            (Kind::Number | Kind::Bool, Value::Str(text)) if let Some(typed) = exact(text) => typed,
            _ => cell.clone(),
        }
    }
}

impl Kinds {
    pub fn admit(&mut self, row: &Value) {
        let admit = |(column, cell): (usize, &Value)| {
            self.0.resize(self.0.len().max(column + 1), Kind::Unknown);
            if let Value::Str(text) = cell {
                self.0[column].admit(text);
            }
        };
        match row {
            Value::Dict(row) => row.map().values().enumerate().for_each(admit),
            Value::List(row) => row.items().iter().enumerate().for_each(admit),
            _ => {}
        }
    }

    pub fn convert_cells(&self, cells: &mut [Value]) {
        self.0.iter().zip(cells).for_each(|(kind, cell)| *cell = kind.convert(cell));
    }

    pub fn convert(&self, row: &Value) -> Value {
        let convert = |(kind, cell): (&Kind, &Value)| kind.convert(cell);
        let kinds = self.0.iter().chain(std::iter::repeat(&Kind::Text));
        match row {
            Value::Dict(row) if let Some(keys) = row.map().shared_keys() => {
                Map::with_keys(&keys, kinds.zip(row.map().values()).map(convert).collect()).into()
            }
            Value::List(row) => {
                kinds.zip(row.items().iter()).map(convert).collect::<Vec<_>>().into()
            }
            _ => row.clone(),
        }
    }
}
