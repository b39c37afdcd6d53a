//! Writes only what is read back unchanged, since most dialects have no quoting.

use expr::{Error, Map, Result, Str, Value};

use super::git;
use super::lines::{Dialect, Section, outline};
use crate::formats::charset;
use crate::formats::data::{self, Output};
use crate::formats::message::shown;

/// How entries are laid out.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub dialect: Dialect,
    pub indent: &'a str,
    pub equals: &'a str,
}

impl Style<'_> {
    pub fn usual(dialect: Dialect) -> Style<'static> {
        Style { dialect, indent: "", equals: " = " }
    }

    /// Reads `text` as it would be read above another entry.
    fn read(&self, text: &str) -> Option<Vec<Section>> {
        let text = format!("{text}\nnext=1\n");
        Some(outline(&charset::text(text.as_bytes(), None).ok()?, self.dialect).ok()?.sections)
    }

    /// Without the first indent and the last line end.
    pub fn entry(&self, name: &Str, value: &Value) -> Result<String> {
        if self.dialect == Dialect::Git && !git::is_key(data::utf8(name)) {
            let rule = "which takes a letter, then letters, digits and -";
            return Err(Error::new(format!(
                "A key can't be named {} for Git, {rule}",
                shown(name)
            )));
        }
        let value = if let Value::Str(text) = value { Some(data::utf8(text)) } else { None };
        self.text_entry(name, value)
    }

    fn text_entry(&self, name: &Str, value: Option<&str>) -> Result<String> {
        let entry = value.map_or(data::utf8(name).to_owned(), |value| {
            let spelled = (self.dialect == Dialect::Git).then(|| git::spelled(value, false));
            let value = spelled.as_deref().unwrap_or(value);
            let equals = if value.is_empty() || value.starts_with('\n') {
                self.equals.trim_end()
            } else {
                self.equals
            };
            format!(
                "{}{equals}{}",
                data::utf8(name),
                value.replace('\n', &format!("\n{}    ", self.indent))
            )
        });
        let sections = self.read(&format!("{}{entry}", self.indent)).unwrap_or_default();
        if let [Section { entries, .. }] = &sections[..]
            && let [read, _] = &entries[..]
            && read.key == *name
            && read.value().as_deref() == value
        {
            return Ok(entry);
        }
        if self.equals != "=" {
            return Style { equals: "=", ..*self }.text_entry(name, value);
        }
        Err(Error::new(format!(
            "{} = {} would be read as something else, since the format has no quoting",
            shown(name),
            value.map_or("null".into(), shown)
        )))
    }

    pub fn section(&self, name: &Str, entries: &Value) -> Result<String> {
        let header = format!("[{}]", data::utf8(name));
        if self.dialect == Dialect::Git && !git::is_section(data::utf8(name)) {
            let rule = r#"which takes a word, as in core, or two, as in remote "origin""#;
            let name = shown(name);
            return Err(Error::new(format!("A section can't be named {name} for Git, {rule}")));
        }
        if !matches!(self.read(&header).as_deref(), Some([_, read]) if read.name == *name) {
            return Err(Error::new(format!("A section can't be named {}", shown(name))));
        }
        Ok(header + &self.entries(entries)?)
    }

    /// Each starts a new line.
    fn entries(&self, entries: &Value) -> Result<String> {
        Output::text(|out| {
            for (name, values) in data::entries(entries).iter() {
                for value in data::repeats(values) {
                    out.new_line(self.indent)?;
                    out.put(self.entry(name, &value)?)?;
                }
            }
            Ok(())
        })
    }
}

/// With both keys at the top, and Strs or null for values.
pub fn settled(value: &Value) -> Result<Map> {
    let top = data::as_dict(value, "The top level")?;
    if let Some(key) = top.map().keys().find(|key| **key != *"main" && **key != *"sections") {
        return Err(Error::new(format!(
            "Expected {{main: {{...}}, sections: {{name: {{...}}}}}}, got the key {}",
            shown(key)
        )));
    }
    let field = |name| top.field(name).unwrap_or_else(|| Map::new().into());
    let mut sections = Map::new();
    for (name, entries) in data::as_dict(&field("sections"), "'sections'")?.map().iter() {
        sections.insert(name.clone(), settled_entries(entries, name)?);
    }
    Ok(Map::from_iter([
        ("main", settled_entries(&field("main"), b"main")?),
        ("sections", sections.into()),
    ]))
}

fn settled_entries(entries: &Value, section: &[u8]) -> Result<Value> {
    let mut settled = Map::new();
    for (name, values) in data::as_dict(entries, shown(section))?.map().iter() {
        for value in data::repeats(values) {
            let text = (!matches!(value, Value::Null)).then(|| data::scalar_text(&value, name));
            data::add_repeatable(&mut settled, name.clone(), text.transpose()?.into())?;
        }
    }
    Ok(settled.into())
}

pub fn write(value: &Value, style: Style) -> Result<Vec<u8>> {
    let top = settled(value)?;
    let mut parts = Vec::new();
    for (key, part) in top.iter() {
        if *key == *"main" {
            parts.extend(style.entries(part)?.strip_prefix('\n').map(String::from));
            continue;
        }
        for (name, entries) in data::entries(part).iter() {
            parts.push(style.section(name, entries)?);
        }
    }
    let mut out = Output::default();
    for part in parts {
        out.put_all(&[if out.0.is_empty() { b"" } else { b"\n" }, part.as_bytes(), b"\n"])?;
    }
    Ok(out.0)
}
