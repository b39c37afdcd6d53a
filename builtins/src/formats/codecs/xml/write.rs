//! Writes indented XML.

use expr::limits::Depth;
use expr::{Error, Map, Result, Str, Value};

use super::names::{TEXT_KEY, is_name, is_space};
use super::plist;
use crate::formats::data::{self, Output};
use crate::formats::message::shown;
use crate::formats::options::Options;

pub fn write(value: &Value, options: &Options) -> Result<Vec<u8>> {
    let (name, root) = root_of(value)?;
    let style = Style {
        unit: Some("  "),
        quote: b'"',
        closing: "/>",
        highest: char::MAX,
        is_plist: name == *"plist",
        options,
    };
    let mut out = Output::default();
    style.element(&name, &root, Some(""), Depth::default(), &mut out)?;
    out.put("\n").map(|()| out.0)
}

pub fn root_of(value: &Value) -> Result<(Str, Value)> {
    if let [(name, root)] = data::entries(value).iter().collect::<Vec<_>>()[..]
        && !matches!(root, Value::List(_))
    {
        return Ok((name.clone(), root.clone()));
    }
    Err(Error::new(
        "The top level should be a Dict with one key, the root element, as in {rows: {row: value}}",
    ))
}

/// The value as it is read back.
pub fn settle(_: &Value, value: &Value, _: &Options) -> Result<Value> {
    fn settled(value: &Value, depth: Depth) -> Result<Value> {
        let Parts { attributes: mut members, text, children } = Parts::of(value)?;
        for (name, values) in children.iter() {
            for child in data::repeats(values) {
                data::add_repeatable(
                    &mut members,
                    name.clone(),
                    depth.descend(|it| settled(&child, it))?,
                )?;
            }
        }
        let text = (!text.is_empty()).then_some(text);
        if members.is_empty() {
            return Ok(text.into());
        }
        members.extend(text.map(|text| (TEXT_KEY, text)));
        Ok(members.into())
    }
    let (name, root) = root_of(value)?;
    checked_name(&name)?;
    Ok(Map::from_iter([(name, settled(&root, Depth::default())?)]).into())
}

/// What an element's value holds.
#[derive(Default)]
pub struct Parts {
    pub attributes: Map,
    pub text: Str,
    pub children: Map,
}

impl Parts {
    pub fn of(value: &Value) -> Result<Parts> {
        let mut parts = Parts::default();
        let Value::Dict(members) = value else {
            return Ok(Parts { text: data::scalar_text(value, TEXT_KEY.as_bytes())?, ..parts });
        };
        for (key, member) in members.map().iter() {
            match member {
                _ if key.starts_with(b"@") => {
                    parts.attributes.set(key, data::scalar_text(member, key)?)
                }
                _ if *key == *TEXT_KEY => parts.text = data::scalar_text(member, key)?,
                Value::List(list) if list.is_empty() => {}
                Value::List(list) if list.iter().any(|item| matches!(item, Value::List(_))) => {
                    return Err(Error::new(format!(
                        "The List in {} holds another List",
                        shown(key)
                    )));
                }
                _ => parts.children.set(key, member),
            }
        }
        Ok(parts)
    }

    /// Whether white space at the ends of the text would pass for layout.
    pub fn guards_ends(&self) -> bool {
        !self.children.is_empty() || self.text.trim_ascii().is_empty()
    }
}

fn checked_name(name: &[u8]) -> Result<&[u8]> {
    let valid = str::from_utf8(name).is_ok_and(is_name).then_some(name);
    valid.ok_or_else(|| {
        Error::new(format!("An element or attribute can't be named {}", shown(name)))
    })
}

#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// None where all is on one line.
    pub unit: Option<&'a str>,
    pub quote: u8,
    /// What ends an empty element.
    pub closing: &'a str,
    /// The last character of the encoding.
    pub highest: char,
    pub is_plist: bool,
    pub options: &'a Options,
}

impl Style<'_> {
    /// On one line, unless there is an indent.
    pub fn element(
        &self,
        name: &Str,
        value: &Value,
        indent: Option<&str>,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        let parts = Parts::of(value)?;
        out.put_all(&[b"<", checked_name(name)?])?;
        for (key, value) in parts.attributes.iter() {
            out.put(" ").and_then(|()| self.attribute(key, value, out))?;
        }
        if parts.text.is_empty() && parts.children.is_empty() {
            return out.put(self.closing);
        }
        out.put(">")?;
        self.content(name, &parts, indent, depth, out)?;
        out.put_all(&[b"</", name, b">"])
    }

    pub fn content(
        &self,
        name: &Str,
        parts: &Parts,
        indent: Option<&str>,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        self.text(data::utf8(&parts.text), parts.guards_ends(), out)?;
        let inner = indent.zip(self.unit).map(|(indent, unit)| format!("{indent}{unit}"));
        let new_line = |indent: Option<&str>, out: &mut Output| {
            indent
                .filter(|_| parts.text.is_empty() && inner.is_some())
                .map_or(Ok(()), |it| out.new_line(it))
        };
        for (name, child) in self.in_order(name, &parts.children)? {
            new_line(inner.as_deref(), out)?;
            depth.descend(|depth| self.element(&name, &child, inner.as_deref(), depth, out))?;
        }
        new_line(indent, out)
    }

    fn in_order(&self, parent: &Str, children: &Map) -> Result<Vec<(Str, Value)>> {
        if self.is_plist && *parent == *"dict" {
            let steps = plist::pairs(&[], children)?.into_iter();
            return Ok(steps.map(|step| (step.name().clone(), step.value)).collect());
        }
        let all = children.iter().flat_map(|(name, values)| {
            data::repeats(values).into_iter().map(|value| (name.clone(), value))
        });
        let all: Vec<_> = all.collect();
        let may_have_alternated = 1 < children.len() && children.len() < all.len();
        if may_have_alternated && self.options.traits.interleaved.contains(parent) {
            self.options.doubts.note(
                "Wrote XML children grouped by name, where the text that was read has them mixed; \
                 save() and -i keep the order of those that stay in their element",
            );
        }
        Ok(all)
    }

    pub fn attribute(&self, key: &Str, value: &Value, out: &mut Output) -> Result<()> {
        out.put_all(&[checked_name(&key[1..])?, &[b'=', self.quote]])?;
        self.attribute_value(&value.stringify()?, out)?;
        out.put([self.quote])
    }

    pub fn attribute_value(&self, text: &Str, out: &mut Output) -> Result<()> {
        self.escape(
            data::utf8(text),
            |_, it| it == char::from(self.quote) || it == '\t' || it == '\n',
            out,
        )
    }

    pub fn text(&self, text: &str, guards_ends: bool, out: &mut Output) -> Result<()> {
        self.escape(
            text,
            |at, it| guards_ends && (at == 0 || at + 1 == text.len()) && is_space(it),
            out,
        )
    }

    /// Escapes markup, and the characters that `also` picks by their offset and value.
    fn escape(
        &self,
        text: &str,
        also: impl Fn(usize, char) -> bool,
        out: &mut Output,
    ) -> Result<()> {
        text.char_indices().try_for_each(|(at, character)| match character {
            '<' => out.put("&lt;"),
            '>' => out.put("&gt;"),
            '&' => out.put("&amp;"),
            '"' if also(at, character) => out.put("&quot;"),
            '\'' if also(at, character) => out.put("&apos;"),
            _ if character == '\r' || character > self.highest || also(at, character) => {
                out.put(format!("&#{};", u32::from(character)))
            }
            _ => out.put(character.encode_utf8(&mut [0; 4])),
        })
    }
}
