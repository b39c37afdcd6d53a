//! YAML.

use expr::limits::Depth;
use expr::{Result, Value};

use crate::order::sorted_entries;
use crate::shape::Shape;
use crate::stdlib::writer::Writer;

pub struct Yaml {
    pub indent_array_in_object: bool,
    pub quote_keys: bool,
}

fn new_line(level: usize) -> String {
    format!("\n{}", "  ".repeat(level))
}

impl Yaml {
    pub fn document(&self, out: &mut Writer, value: &Value) -> Result<()> {
        self.node(out, value, 0, Depth::default())
    }

    fn node(&self, out: &mut Writer, value: &Value, level: usize, depth: Depth) -> Result<()> {
        match Shape::of(value) {
            Shape::Str(text) if text.ends_with(b"\n") && text.to_str().is_some() => {
                let start = new_line(level + 1);
                out.put("|")?;
                out.put(&start)?;
                let lines = text[..text.len() - 1].split(|&byte| byte == b'\n');
                out.each(lines, start, |out, line| out.put(line))
            }
            Shape::List(list) if list.is_empty() => out.put("[]"),
            Shape::Dict(dict) if dict.is_empty() => out.put("{}"),
            Shape::List(list) => out.each(list.iter(), new_line(level), |out, item| {
                out.put("-")?;
                self.member(out, &item, false, level, depth)
            }),
            Shape::Dict(dict) => {
                out.each(sorted_entries(&dict.map()), new_line(level), |out, (key, field)| {
                    match key.to_str().filter(|key| !self.quote_keys && is_safe_bare(key)) {
                        Some(bare) => out.put(bare)?,
                        None => out.quoted(key)?,
                    }
                    out.put(":")?;
                    self.member(out, field, true, level, depth)
                })
            }
            _ => out.one_line(value),
        }
    }

    /// What follows a `-` or a key.
    fn member(
        &self,
        out: &mut Writer,
        value: &Value,
        is_field: bool,
        level: usize,
        depth: Depth,
    ) -> Result<()> {
        let (starts_line, is_indented) = match Shape::of(value) {
            Shape::List(list) if !list.is_empty() => {
                (true, !is_field || self.indent_array_in_object)
            }
            Shape::Dict(dict) if !dict.is_empty() => (is_field, true),
            _ => (false, false),
        };
        let level = level + usize::from(is_indented);
        if starts_line { out.put(new_line(level)) } else { out.put(" ") }?;
        depth.descend(|depth| self.node(out, value, level, depth))
    }
}

/// False for a key that a reader might take for a Bool, a null, a number or a date.
fn is_safe_bare(key: &str) -> bool {
    const RESERVED: [&str; 13] = [
        "true", "false", "yes", "no", "on", "off", "y", "n", "null", ".nan", ".inf", "-.inf", "---",
    ];
    let lower = key.to_ascii_lowercase();
    let only =
        |others: &str| lower.chars().all(|each| each.is_ascii_digit() || others.contains(each));
    let count = |wanted: char| lower.matches(wanted).count();
    let has_prefix =
        |prefix| key.len() > 2 && key.strip_prefix('-').unwrap_or(key).starts_with(prefix);

    let is_date = only("-") && count('-') == 2;
    let is_integer = only("_-") && count('-') < 2;
    let is_binary = has_prefix("0b") && only("b_-");
    let is_hex = has_prefix("0x") && only("abcdefx_-") && count('-') < 2;
    let is_float = only("e._-")
        && (count('.') == 1 && count('-') < 3 && count('e') < 2 || key.parse::<f64>().is_ok());
    only("abcdefghijklmnopqrstuvwxyz_-/.")
        && !RESERVED.contains(&lower.as_str())
        && !(is_date || is_integer || is_binary || is_hex || is_float)
}
