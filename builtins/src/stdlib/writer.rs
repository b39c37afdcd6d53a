//! Building text within the size limit, with scalars spelled as Jsonnet spells them.

use expr::limits::{self, Depth};
use expr::value::number::format_float;
use expr::{Error, Number, Result, Str, Value};

use crate::order::sorted_entries;
use crate::shape::Shape;

#[derive(Default)]
pub struct Writer(Vec<u8>);

/// How a language that looks like JSON spells it.
pub struct Notation<'a> {
    /// null, false and true.
    pub words: [&'a str; 3],
    pub comma: &'a [u8],
    pub colon: &'a [u8],
    pub newline: &'a [u8],
    pub indent: &'a [u8],
    /// What goes between the brackets of an empty container, besides the newlines.
    pub hollow: &'a [u8],
}

impl Notation<'_> {
    /// That of `std.toString()`.
    pub const ONE_LINE: Notation<'static> = Notation {
        words: ["null", "false", "true"],
        comma: b", ",
        colon: b": ",
        newline: b"",
        indent: b"",
        hollow: b" ",
    };
}

impl Writer {
    /// The text that `write` makes of the parameter `param`.
    pub fn text(param: &'static str, write: impl FnOnce(&mut Writer) -> Result<()>) -> Result<Str> {
        let mut writer = Writer::default();
        write(&mut writer).map_err(|error| error.blaming(param))?;
        Ok(writer.0.into())
    }

    pub fn put(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        limits::extend(&mut self.0, text.as_ref())
    }

    pub fn repeat(&mut self, text: impl AsRef<[u8]>, count: usize) -> Result<()> {
        let text = text.as_ref();
        limits::check_bytes(text.len().saturating_mul(count).saturating_add(self.0.len()))?;
        self.put(text.repeat(count))
    }

    /// Writes each item, with `separator` between them.
    pub fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: impl AsRef<[u8]>,
        mut write: impl FnMut(&mut Writer, T) -> Result<()>,
    ) -> Result<()> {
        items.into_iter().enumerate().try_for_each(|(index, item)| {
            self.put(if index > 0 { separator.as_ref() } else { b"" })?;
            write(self, item)
        })
    }

    /// A whole number in full, and any other as C's `%.17g`.
    fn number(&mut self, number: Number) -> Result<()> {
        let float = match number {
            Number::Int(int) => return self.put(itoa::Buffer::new().format(int)),
            Number::Float(float) if float.fract() == 0.0 => return self.put(format!("{float:.0}")),
            Number::Float(float) => float,
        };
        let scientific = format!("{float:.16e}");
        let Some((mantissa, exponent)) = scientific.split_once('e') else {
            return Err(Error::new(format!("Can't write the number {}", format_float(float))));
        };
        let trimmed = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
        self.put(match exponent.parse::<i32>().unwrap_or(0) {
            exponent @ ..-4 => format!("{}e-{:02}", trimmed(mantissa), -exponent),
            exponent => trimmed(&format!("{float:.*}", (16 - exponent).max(1) as usize)),
        })
    }

    /// A JSON string. Unlike most writers, Jsonnet escapes U+007F to U+009F too.
    pub fn quoted(&mut self, text: &[u8]) -> Result<()> {
        let mut rest = std::str::from_utf8(text)
            .map_err(|_| Error::new("Can't write a Str that is not valid UTF-8"))?;
        self.put("\"")?;
        let is_special = |&(_, each): &(usize, char)| each.is_control() || "\"\\".contains(each);
        while let Some((at, special)) = rest.char_indices().find(is_special) {
            self.put(&rest[..at])?;
            match special {
                '\u{8}' => self.put("\\b"),
                '\u{c}' => self.put("\\f"),
                '"' | '\\' | '\n' | '\r' | '\t' => self.put(special.escape_default().to_string()),
                _ => self.put(format!("\\u{:04x}", u32::from(special))),
            }?;
            rest = &rest[at + special.len_utf8()..];
        }
        self.put(rest)?;
        self.put("\"")
    }

    /// What `std.toString()` gives.
    pub fn plain(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Str(text) => self.put(text),
            _ => self.one_line(value),
        }
    }

    /// A value as JSON on one line.
    pub fn one_line(&mut self, value: &Value) -> Result<()> {
        self.json(value, &Notation::ONE_LINE, Depth::default())
    }

    pub fn json(&mut self, value: &Value, notation: &Notation, depth: Depth) -> Result<()> {
        match Shape::of(value) {
            Shape::Null => self.put(notation.words[0]),
            Shape::Bool(truth) => self.put(notation.words[1 + usize::from(truth)]),
            Shape::Number(number) => self.number(number),
            Shape::Str(text) => self.quoted(text),
            Shape::List(list) => {
                let items = list.items();
                self.container(*b"[]", items.iter().map(|item| (None, item)), notation, depth)
            }
            Shape::Dict(dict) => {
                let map = dict.map();
                let fields = sorted_entries(&map).into_iter();
                self.container(
                    *b"{}",
                    fields.map(|(key, field)| (Some(key), field)),
                    notation,
                    depth,
                )
            }
            _ => Err(Error::new(format!("Can't write a value of type {}", value.type_name()))),
        }
    }

    fn container<'a>(
        &mut self,
        [open, close]: [u8; 2],
        members: impl ExactSizeIterator<Item = (Option<&'a Str>, &'a Value)>,
        notation: &Notation,
        depth: Depth,
    ) -> Result<()> {
        self.put([open])?;
        self.put(notation.newline)?;
        self.put(if members.len() == 0 { notation.hollow } else { b"" })?;
        depth.descend(|depth| {
            self.each(members, [notation.comma, notation.newline].concat(), |out, (key, value)| {
                out.repeat(notation.indent, depth.0)?;
                if let Some(key) = key {
                    out.quoted(key)?;
                    out.put(notation.colon)?;
                }
                out.json(value, notation, depth)
            })
        })?;
        self.put(notation.newline)?;
        self.repeat(notation.indent, depth.0)?;
        self.put([close])
    }
}

/// What `std.toString()` gives for the parameter `param`.
pub fn to_text(param: &'static str, value: &Value) -> Result<Str> {
    match value {
        Value::Str(text) => Ok(text.clone()),
        _ => Writer::text(param, |out| out.plain(value)),
    }
}
