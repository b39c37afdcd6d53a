//! The stable, one-line form of `pp test_`: JSON8, with marks for cycles and for what is not data.

use expr::limits::{self, Depth};
use expr::{Map, Result, Value};

use crate::json::{self, Dialect, Encoding};

pub fn format_for_tests(value: &Value) -> Result<Vec<u8>> {
    let mut writer = Writer { out: Vec::new(), open: Vec::new() };
    if super::needs_type_prefix(value) {
        writer.put(&format!("({})   ", value.type_name()))?;
    }
    writer.value(value, Depth::default())?;
    Ok(writer.out)
}

struct Writer {
    out: Vec<u8>,
    /// The containers being written.
    open: Vec<Option<usize>>,
}

impl Writer {
    fn put(&mut self, text: &str) -> Result<()> {
        limits::extend(&mut self.out, text.as_bytes())
    }

    fn value(&mut self, value: &Value, depth: Depth) -> Result<()> {
        const DATA: Encoding = Encoding { dialect: Dialect::Json8, space: 0, type_errors: true };
        match value {
            Value::List(list) => self.container(value, "[...]", depth, |writer, depth| {
                let items = list.items();
                writer
                    .joined(["[", ",", "]"], items.iter(), |writer, item| writer.value(item, depth))
            }),
            Value::Dict(dict) => self.container(value, "{...}", depth, |writer, depth| {
                writer.entries(["{", ",", "}"], &dict.map(), depth)
            }),
            Value::Obj(obj) => self.container(value, "(...)", depth, |writer, depth| {
                writer.joined(["", super::flat::ARROW, ""], obj.chain(), |writer, link| {
                    writer.entries(["(", ",", ")"], &link.properties.map(), depth)
                })
            }),
            Value::Float(float) => self.put(&super::float_text(*float)),
            Value::Null
            | Value::Bool(_)
            | Value::Int(_)
            | Value::Str(_)
            | Value::BashArray(_)
            | Value::BashAssoc(_) => limits::extend(&mut self.out, &json::encode(value, &DATA)?),
            _ => self.put(&format!("<{}>", value.type_name())),
        }
    }

    fn container(
        &mut self,
        value: &Value,
        cycle_mark: &str,
        depth: Depth,
        write: impl FnOnce(&mut Writer, Depth) -> Result<()>,
    ) -> Result<()> {
        if self.open.contains(&value.id()) {
            return self.put(cycle_mark);
        }
        self.open.push(value.id());
        depth.descend(|depth| write(self, depth))?;
        self.open.pop();
        Ok(())
    }

    fn entries(&mut self, punctuation: [&str; 3], map: &Map, depth: Depth) -> Result<()> {
        self.joined(punctuation, map.iter(), |writer, (key, value)| {
            json::encode_string(key, Dialect::Json8, &mut writer.out);
            writer.put(":")?;
            writer.value(value, depth)
        })
    }

    fn joined<T>(
        &mut self,
        [opening, separator, closing]: [&str; 3],
        members: impl Iterator<Item = T>,
        mut write: impl FnMut(&mut Writer, T) -> Result<()>,
    ) -> Result<()> {
        self.put(opening)?;
        for (index, member) in members.enumerate() {
            self.put(if index > 0 { separator } else { "" })?;
            write(self, member)?;
        }
        self.put(closing)
    }
}
