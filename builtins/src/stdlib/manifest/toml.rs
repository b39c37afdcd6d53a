//! TOML.

use expr::limits::Depth;
use expr::{Dict, Error, Result, Str, Value};

use crate::order::sorted_entries;
use crate::shape::Shape;
use crate::stdlib::writer::Writer;

pub fn document(out: &mut Writer, fields: &Dict, indent: &[u8]) -> Result<()> {
    Toml { indent, path: Vec::new() }.body(out, fields, Depth::default())
}

struct Toml<'a> {
    indent: &'a [u8],
    /// The keys that lead to what is being written.
    path: Vec<Str>,
}

fn is_table(value: &Value) -> bool {
    matches!(Shape::of(value), Shape::Dict(_))
}

/// Whether it goes under headers: a table, or an array of them.
fn is_section(value: &Value) -> bool {
    match Shape::of(value) {
        Shape::List(list) => !list.is_empty() && list.items().iter().all(is_table),
        _ => is_table(value),
    }
}

fn write_key(out: &mut Writer, key: &Str) -> Result<()> {
    if key.is_empty() {
        out.put("''")
    } else if key.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte)) {
        out.put(key)
    } else {
        out.quoted(key)
    }
}

impl Toml<'_> {
    /// The depth of a body is also its level of indentation.
    fn body(&mut self, out: &mut Writer, fields: &Dict, depth: Depth) -> Result<()> {
        let fields = fields.map();
        let (sections, pairs): (Vec<_>, Vec<_>) =
            sorted_entries(&fields).into_iter().partition(|(_, value)| is_section(value));
        out.each(pairs, "\n", |out, (key, value)| {
            out.repeat(self.indent, depth.0)?;
            self.pair(out, key, value, Some(depth.0), depth)
        })?;
        for (key, section) in sections {
            self.path.push(key.clone());
            match Shape::of(section) {
                Shape::List(list) => {
                    list.iter().try_for_each(|each| self.table(out, &each, 2, depth))
                }
                _ => self.table(out, section, 1, depth),
            }?;
            self.path.pop();
        }
        Ok(())
    }

    fn table(
        &mut self,
        out: &mut Writer,
        table: &Value,
        brackets: usize,
        depth: Depth,
    ) -> Result<()> {
        out.put("\n\n")?;
        out.repeat(self.indent, depth.0)?;
        out.repeat("[", brackets)?;
        out.each(&self.path, ".", write_key)?;
        out.repeat("]", brackets)?;
        match Shape::of(table) {
            Shape::Dict(fields) if !fields.is_empty() => {
                out.put("\n")?;
                depth.descend(|depth| self.body(out, fields, depth))
            }
            _ => Ok(()),
        }
    }

    fn pair(
        &mut self,
        out: &mut Writer,
        key: &Str,
        value: &Value,
        level: Option<usize>,
        depth: Depth,
    ) -> Result<()> {
        write_key(out, key)?;
        out.put(" = ")?;
        self.path.push(key.clone());
        self.value(out, value, level, depth)?;
        self.path.pop();
        Ok(())
    }

    /// With a `level` of indentation, an array has an item on each line.
    fn value(
        &mut self,
        out: &mut Writer,
        value: &Value,
        level: Option<usize>,
        depth: Depth,
    ) -> Result<()> {
        depth.descend(|depth| match (Shape::of(value), level) {
            (Shape::Null, _) => {
                let path: Vec<_> = self.path.iter().map(Str::to_string).collect();
                let problem = format!("has a null at {}, which TOML can't hold", path.join("."));
                Err(Error::argument("value", problem))
            }
            (Shape::List(list), _) if list.is_empty() => out.put("[]"),
            (Shape::List(list), Some(level)) => {
                out.put("[\n")?;
                out.each(list.iter(), ",\n", |out, item| {
                    out.repeat(self.indent, level + 1)?;
                    self.value(out, &item, None, depth)
                })?;
                out.put("\n")?;
                out.repeat(self.indent, level)?;
                out.put("]")
            }
            (Shape::List(list), None) => {
                out.put("[ ")?;
                out.each(list.iter(), ", ", |out, item| self.value(out, &item, None, depth))?;
                out.put(" ]")
            }
            (Shape::Dict(dict), _) => {
                out.put("{ ")?;
                out.each(sorted_entries(&dict.map()), ", ", |out, (key, field)| {
                    self.pair(out, key, field, None, depth)
                })?;
                out.put(" }")
            }
            _ => out.one_line(value),
        })
    }
}
