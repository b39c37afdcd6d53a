//! Writes what a 1.0 reader takes.

use expr::{Dict, Error, Result, Str, Value};
use toml_writer::{ToTomlKey, ToTomlValue};

use crate::formats::data::{self, Output};
use crate::formats::message::shown;
use crate::formats::options::Options;

/// The `toml` crate reads no deeper.
const MAX_DEPTH: usize = 79;

pub fn write(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    write_table(data::as_dict(value, "The top level")?, "", 0, &mut out)?;
    Ok(out.0)
}

pub fn key_text(key: &Str) -> String {
    String::from_utf8_lossy(key).to_toml_key()
}

pub fn is_section(value: &Value) -> bool {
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
        write_sections(&format!("{prefix}{}", key_text(key)), value, depth, out)?;
    }
    Ok(())
}

fn write_sections(name: &str, value: &Value, depth: usize, out: &mut Output) -> Result<()> {
    let is_array = matches!(value, Value::List(_));
    let heading = if is_array { format!("[[{name}]]\n") } else { format!("[{name}]\n") };
    for item in data::repeats(value) {
        let table = data::as_dict(&item, shown(name))?;
        let is_implied = !is_array && !table.is_empty() && table.map().values().all(is_section);
        if !is_implied {
            out.put_all(&[if out.0.is_empty() { b"" } else { b"\n" }, heading.as_bytes()])?;
        }
        write_table(table, &format!("{name}."), deeper(depth)?, out)?;
    }
    Ok(())
}

/// A table or an array of them under its dotted `name`, without the last line end.
pub fn sections(name: &str, value: &Value) -> Result<String> {
    let mut text = Output::text(|out| write_sections(name, value, 0, out))?;
    text.pop();
    Ok(text)
}

pub fn inline(value: &Value) -> Result<String> {
    Output::text(|out| write_inline(value, 0, out))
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
