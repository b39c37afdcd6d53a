//! TOML: reads 1.1, and writes what a 1.0 reader takes.

use expr::limits::Depth;
use expr::{Dict, Error, Map, Result, Str, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_writer::{ToTomlKey, ToTomlValue};

use crate::formats::charset;
use crate::formats::codec::{Codec, Reading};
use crate::formats::data::{self, Output};
use crate::formats::message::{Position, shown};
use crate::formats::options::Options;

pub static TOML: Codec = Codec {
    name: "toml",
    extensions: &["toml"],
    file_names: &[
        "cargo.lock",
        "poetry.lock",
        "uv.lock",
        "pdm.lock",
        "gopkg.lock",
        "pipfile",
        ".cargo/config",
    ],
    content_types: &["application/toml", "text/x-toml"],
    read,
    refuses: |value| match value {
        Value::Null => Some("The format has no null"),
        _ => data::refuses_bytes(value),
    },
    write,
    ..Codec::USUAL
};

/// The `toml` crate reads no deeper.
const MAX_DEPTH: usize = 79;

fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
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

fn write(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    write_table(data::as_dict(value, "The top level")?, "", 0, &mut out)?;
    Ok(out.0)
}

fn key_text(key: &Str) -> String {
    String::from_utf8_lossy(key).to_toml_key()
}

fn is_section(value: &Value) -> bool {
    let is_dict = |value: &Value| matches!(value, Value::Dict(_));
    is_dict(value)
        || matches!(value, Value::List(list) if !list.is_empty() && list.items().iter().all(is_dict))
}

fn deeper(depth: usize) -> Result<usize> {
    if depth == MAX_DEPTH {
        return Err(Error::new(format!("The value nests more than {MAX_DEPTH} levels deep")));
    }
    Ok(depth + 1)
}

/// `prefix` is the table's dotted name and a dot, or nothing at the top.
fn write_table(table: &Dict, prefix: &str, depth: usize, out: &mut Output) -> Result<()> {
    let entries = table.map();
    for (key, value) in entries.iter().filter(|(_, value)| !is_section(value)) {
        write_entry(key, value, depth, out)?;
        out.put("\n")?;
    }
    for (key, value) in entries.iter().filter(|(_, value)| is_section(value)) {
        let name = format!("{prefix}{}", key_text(key));
        let is_array = matches!(value, Value::List(_));
        let heading = if is_array { format!("[[{name}]]\n") } else { format!("[{name}]\n") };
        for item in data::repeats(value) {
            let table = data::as_dict(&item, shown(key))?;
            let is_implied = !is_array && !table.is_empty() && table.map().values().all(is_section);
            if !is_implied {
                out.put_all(&[if out.0.is_empty() { b"" } else { b"\n" }, heading.as_bytes()])?;
            }
            write_table(table, &format!("{name}."), deeper(depth)?, out)?;
        }
    }
    Ok(())
}

fn write_entry(key: &Str, value: &Value, depth: usize, out: &mut Output) -> Result<()> {
    out.put_all(&[key_text(key).as_bytes(), b" = "])?;
    write_inline(value, depth, out)
}

fn write_inline(value: &Value, depth: usize, out: &mut Output) -> Result<()> {
    match value {
        Value::Str(text) => out.put(String::from_utf8_lossy(text).to_toml_value()),
        Value::List(list) => {
            let depth = deeper(depth)?;
            out.put("[")?;
            for (index, item) in list.iter().enumerate() {
                out.put(if index > 0 { ", " } else { "" })?;
                write_inline(&item, depth, out)?;
            }
            out.put("]")
        }
        Value::Dict(dict) => {
            let depth = deeper(depth)?;
            out.put("{")?;
            for (index, (key, item)) in dict.map().iter().enumerate() {
                out.put(if index > 0 { ", " } else { " " })?;
                write_entry(key, item, depth, out)?;
            }
            out.put(if dict.is_empty() { "}" } else { " }" })
        }
        _ => out.put(value.stringify()?),
    }
}
