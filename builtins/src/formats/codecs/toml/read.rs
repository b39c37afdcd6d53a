//! From the `toml` crate's tree to values.

use expr::limits::Depth;
use expr::{Error, Map, Result, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::formats::charset;
use crate::formats::codec::Reading;
use crate::formats::message::Position;

pub fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let table = DeTable::parse(&text).map_err(|error| match error.span() {
        Some(span) => Position::of(&*text, span.start).error(error.message()),
        None => Error::new(error.message()),
    })?;
    from_table(table.get_ref(), &text, Depth::default())
}

fn from_table(table: &DeTable, text: &str, depth: Depth) -> Result<Value> {
    let mut map = Map::with_capacity(table.len());
    for (key, value) in table {
        map.set(&**key.get_ref(), from_value(value, text, depth)?);
    }
    Ok(map.into())
}

fn from_value(value: &Spanned<DeValue>, text: &str, depth: Depth) -> Result<Value> {
    let too_big = |kind: &str| {
        Position::of(text, value.span().start).error(format!("The number is too big for {kind}"))
    };
    match value.get_ref() {
        DeValue::String(string) => Ok((&**string).into()),
        DeValue::Boolean(truth) => Ok((*truth).into()),
        DeValue::Datetime(_) => Ok(text[value.span()].into()),
        DeValue::Integer(int) => i64::from_str_radix(int.as_str(), int.radix())
            .map(Value::Int)
            .map_err(|_| too_big("an Int")),
        DeValue::Float(float) => (float.as_str().parse().ok())
            .filter(|read: &f64| !read.is_infinite() || float.as_str().ends_with("inf"))
            .map(Value::Float)
            .ok_or_else(|| too_big("a Float")),
        DeValue::Array(items) => depth.descend(|depth| {
            let items = items.iter().map(|item| from_value(item, text, depth));
            items.collect::<Result<Vec<_>>>().map(Value::from)
        }),
        DeValue::Table(table) => depth.descend(|depth| from_table(table, text, depth)),
    }
}
