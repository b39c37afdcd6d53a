//! Building text within the size limit, with scalars spelled as Jsonnet spells them.

use expr::limits::{self, Depth};
use expr::value::number::format_float;
use expr::{Error, Number, Result, Str, Value};

use crate::json::encode_string_escaping;
use crate::json::writer::{self, Form, Layout, Notation};
use crate::shape::Shape;

#[derive(Default)]
pub struct Writer(Vec<u8>);

/// Scalars as Jsonnet spells them, with these words for null, false and true.
#[derive(Clone, Copy)]
pub struct Jsonnet([&'static str; 3]);

impl Jsonnet {
    pub const JSON: Jsonnet = Jsonnet(["null", "false", "true"]);
    pub const PYTHON: Jsonnet = Jsonnet(["None", "False", "True"]);
}

impl Notation for Jsonnet {
    const SORTS_KEYS: bool = true;
    const WATCHED_DEPTH: usize = usize::MAX;

    fn form(value: &Value) -> Form<'_> {
        match Shape::of(value) {
            Shape::List(list) => Form::List(list),
            Shape::Dict(dict) => Form::Dict(dict),
            _ => Form::Atom,
        }
    }

    fn atom(writer: &mut writer::Writer<Self>, value: &Value, _: Depth) -> Result<()> {
        match Shape::of(value) {
            Shape::Null => writer.put(writer.notation.0[0]),
            Shape::Bool(truth) => writer.put(writer.notation.0[1 + usize::from(truth)]),
            Shape::Number(number) => writer.put(number_text(number)?),
            Shape::Str(text) => Self::key(writer, text),
            _ => Err(Error::new(format!("Can't write a value of type {}", value.type_name()))),
        }
    }

    fn key(writer: &mut writer::Writer<Self>, key: &Str) -> Result<()> {
        write_quoted(key, &mut writer.out)
    }
}

/// A whole number in full, and any other as C's `%.17g`.
fn number_text(number: Number) -> Result<String> {
    let float = match number {
        Number::Int(int) => return Ok(int.to_string()),
        Number::Float(float) if float.fract() == 0.0 => return Ok(format!("{float:.0}")),
        Number::Float(float) => float,
    };
    let scientific = format!("{float:.16e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return Err(Error::new(format!("Can't write the number {}", format_float(float))));
    };
    let trimmed = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    Ok(match exponent.parse::<i32>().unwrap_or(0) {
        exponent @ ..-4 => format!("{}e-{:02}", trimmed(mantissa), -exponent),
        exponent => trimmed(&format!("{float:.*}", (16 - exponent).max(1) as usize)),
    })
}

/// A JSON string. Unlike most writers, Jsonnet escapes U+007F to U+009F too.
fn write_quoted(text: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let text = std::str::from_utf8(text)
        .map_err(|_| Error::new("Can't write a Str that is not valid UTF-8"))?;
    limits::check_bytes(out.len() + text.len())?;
    encode_string_escaping(text, char::is_control, out);
    Ok(())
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

    pub fn quoted(&mut self, text: &[u8]) -> Result<()> {
        write_quoted(text, &mut self.0)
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
        self.json(value, Jsonnet::JSON, Layout { hollow: Some(b" "), ..Layout::SPACED })
    }

    pub fn json(&mut self, value: &Value, notation: Jsonnet, layout: Layout) -> Result<()> {
        let mut writer = writer::Writer::new(notation, layout);
        writer.out = std::mem::take(&mut self.0);
        writer.text(value).map(|text| self.0 = text)
    }
}

/// What `std.toString()` gives for the parameter `param`.
pub fn to_text(param: &'static str, value: &Value) -> Result<Str> {
    match value {
        Value::Str(text) => Ok(text.clone()),
        _ => Writer::text(param, |out| out.plain(value)),
    }
}
