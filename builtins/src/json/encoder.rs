//! Writes values as JSON or JSON8.

use expr::limits::Depth;
use expr::value::number::format_float;
use expr::{Error, Map, Result, Str, Value, status};

use super::escape::encode_string;
use super::rules::Dialect;
use super::writer::{Layout, Notation, Writer, colour};

#[derive(Debug, Clone, Copy)]
pub struct Encoding {
    pub dialect: Dialect,
    /// The indent of each level; 0 puts everything on one line.
    pub space: usize,
    /// Whether a value that is not data is an error, or `null`.
    pub type_errors: bool,
}

/// What [`Encoding`] leaves as it usually is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Look {
    /// The indent counts tabs.
    pub has_tabs: bool,
    /// Those that `=` uses.
    pub has_colours: bool,
}

pub fn encode(value: &Value, encoding: &Encoding) -> Result<Vec<u8>> {
    encode_with(value, encoding, Look::default())
}

pub fn encode_with(value: &Value, encoding: &Encoding, look: Look) -> Result<Vec<u8>> {
    let indent = (if look.has_tabs { &b"\t"[..] } else { b" " }, encoding.space);
    let lines = Layout { colon: b": ", newline: b"\n", indent, ..Layout::TIGHT };
    let layout = if encoding.space > 0 { lines } else { Layout::TIGHT };
    let writer = Writer::new(Json { encoding: *encoding, has_colours: look.has_colours }, layout);
    writer.text(value).map_err(|error| error.code(status::CODEC))
}

struct Json {
    encoding: Encoding,
    has_colours: bool,
}

impl Notation for Json {
    #[inline]
    fn atom(writer: &mut Writer<Self>, value: &Value, depth: Depth) -> Result<()> {
        let Json { encoding, has_colours } = writer.notation;
        let colour = match value {
            _ if !has_colours => return encoding.spell(writer, value, depth),
            Value::Str(_) => colour::STR,
            Value::Bool(_) => colour::BOOL,
            Value::Float(float) if !float.is_finite() => colour::NULL,
            Value::Int(_) | Value::Float(_) => colour::INT,
            Value::Null => colour::NULL,
            _ => return write_stand_in(writer, value, encoding.type_errors, depth),
        };
        paint(writer, colour, value)
    }

    #[inline]
    fn key(writer: &mut Writer<Self>, key: &Str) -> Result<()> {
        if writer.notation.has_colours {
            return paint(writer, colour::KEY, &key.into());
        }
        encode_string(key, writer.notation.encoding.dialect, &mut writer.out);
        Ok(())
    }
}

#[cold]
fn paint(writer: &mut Writer<Json>, colour: &str, scalar: &Value) -> Result<()> {
    writer.put(colour)?;
    writer.notation.encoding.spell(writer, scalar, Depth::default())?;
    writer.put(colour::RESET)
}

impl Encoding {
    /// Writes what is no List or Dict, for any notation that builds on JSON.
    #[inline]
    pub(crate) fn spell<N: Notation>(
        self,
        writer: &mut Writer<N>,
        value: &Value,
        depth: Depth,
    ) -> Result<()> {
        let out = &mut writer.out;
        match value {
            Value::Str(text) => encode_string(text, self.dialect, out),
            Value::Int(int) => out.extend(itoa::Buffer::new().format(*int).as_bytes()),
            Value::Float(float) if float.is_finite() => write_float(*float, out),
            Value::Null | Value::Float(_) => out.extend(b"null"),
            Value::Bool(true) => out.extend(b"true"),
            Value::Bool(false) => out.extend(b"false"),
            _ => return write_stand_in(writer, value, self.type_errors, depth),
        }
        Ok(())
    }
}

fn write_float(float: f64, out: &mut Vec<u8>) {
    // `serde_json` is several times quicker, but spells exponents differently.
    let has_exponent = !(1e-4..1e15).contains(&float.abs());
    if has_exponent || serde_json::to_writer(&mut *out, &float).is_err() {
        out.extend(format_float(float).as_bytes());
    }
}

/// For a value that JSON lacks. A shell array gets a form that keeps it apart from a List or a Dict.
#[cold]
fn write_stand_in<N: Notation>(
    writer: &mut Writer<N>,
    value: &Value,
    type_errors: bool,
    depth: Depth,
) -> Result<()> {
    let data: Map = match value {
        Value::BashArray(list) => {
            list.iter().enumerate().map(|(at, item)| (at.to_string(), item)).collect()
        }
        Value::BashAssoc(dict) => dict.to_map(),
        _ if !type_errors => return writer.value(&Value::Null, depth),
        Value::Stream(_) => {
            return Err(Error::new(
                "A Stream can't be written as it is; make a List of it with list()",
            ));
        }
        _ => {
            let name = value.type_name();
            return Err(Error::new(format!("JSON has no way to write a value of type {name}")));
        }
    };
    let tagged = Map::from_iter([("type", Value::from(value.type_name())), ("data", data.into())]);
    writer.value(&tagged.into(), depth)
}
