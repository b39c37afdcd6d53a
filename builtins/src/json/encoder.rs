//! Writes values as JSON or JSON8.

use expr::limits::{self, Depth};
use expr::value::number::format_float;
use expr::{Error, Map, Result, Str, Value, status};

use super::escape::encode_string;
use super::rules::Dialect;

const USUAL_DEPTH: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Encoding {
    pub dialect: Dialect,
    /// The indent of each level; 0 puts everything on one line.
    pub space: usize,
    /// Whether a value that is not data is an error, or `null`.
    pub type_errors: bool,
}

pub fn encode(value: &Value, encoding: &Encoding) -> Result<Vec<u8>> {
    let mut encoder = Encoder { encoding, out: Vec::new(), checked: 0, open: Vec::new() };
    encoder.value(value, Depth::default()).map_err(|error| error.code(status::CODEC))?;
    encoder.check_size(0)?;
    Ok(encoder.out)
}

struct Encoder<'a> {
    encoding: &'a Encoding,
    out: Vec<u8>,
    /// The output is known to be allowed up to this length.
    checked: usize,
    /// The deep containers being written.
    open: Vec<usize>,
}

impl Encoder<'_> {
    #[inline]
    fn check_size(&mut self, more: usize) -> Result<()> {
        let length = self.out.len().saturating_add(more);
        if length > self.checked {
            limits::check_bytes(length)?;
            self.checked = (length + length / 2).min(limits::MAX_BYTES);
        }
        Ok(())
    }

    #[inline]
    fn value(&mut self, value: &Value, depth: Depth) -> Result<()> {
        match value {
            Value::Str(text) => encode_string(text, self.encoding.dialect, &mut self.out),
            Value::Int(int) => self.out.extend(itoa::Buffer::new().format(*int).as_bytes()),
            Value::Float(float) if float.is_finite() => self.float(*float),
            Value::Null | Value::Float(_) => self.out.extend(b"null"),
            Value::Bool(true) => self.out.extend(b"true"),
            Value::Bool(false) => self.out.extend(b"false"),
            _ => return self.compound(value, depth),
        }
        Ok(())
    }

    fn float(&mut self, float: f64) {
        // `serde_json` is several times quicker, but spells exponents differently.
        let has_exponent = !(1e-4..1e15).contains(&float.abs());
        if has_exponent || serde_json::to_writer(&mut self.out, &float).is_err() {
            self.out.extend(format_float(float).as_bytes());
        }
    }

    fn compound(&mut self, value: &Value, depth: Depth) -> Result<()> {
        // A cycle goes on without end, so only deep containers need to be noted.
        let is_noted = depth.0 >= USUAL_DEPTH;
        if is_noted {
            self.note_open(value)?;
        }
        depth.descend(|inner| match value {
            Value::List(list) => {
                self.members(*b"[]", list.items().iter().map(|item| (None, item)), inner)
            }
            Value::Dict(dict) => {
                self.members(*b"{}", dict.map().iter().map(|(key, item)| (Some(key), item)), inner)
            }
            Value::BashArray(list) => {
                let entries = list.iter().enumerate().map(|(at, item)| (at.to_string(), item));
                self.value(&tagged(value, entries.collect()), depth)
            }
            Value::BashAssoc(dict) => self.value(&tagged(value, dict.to_map()), depth),
            Value::Stream(_) if self.encoding.type_errors => {
                Err(Error::new("A Stream can't be written as it is; make a List of it with list()"))
            }
            _ if self.encoding.type_errors => Err(Error::new(format!(
                "JSON has no way to write a value of type {}",
                value.type_name()
            ))),
            _ => self.value(&Value::Null, inner),
        })?;
        self.open.pop_if(|_| is_noted);
        Ok(())
    }

    #[cold]
    fn note_open(&mut self, value: &Value) -> Result<()> {
        let id = value.id().unwrap_or_default();
        if self.open.contains(&id) {
            let name = value.type_name();
            return Err(Error::new(format!(
                "This {name} contains itself, so its text would never end"
            )));
        }
        self.open.push(id);
        Ok(())
    }

    fn members<'v>(
        &mut self,
        [opening, closing]: [u8; 2],
        members: impl Iterator<Item = (Option<&'v Str>, &'v Value)>,
        depth: Depth,
    ) -> Result<()> {
        self.out.push(opening);
        let start = self.out.len();
        for (key, value) in members {
            if self.out.len() > start {
                self.out.push(b',');
            }
            self.start_line(depth.0)?;
            if let Some(key) = key {
                encode_string(key, self.encoding.dialect, &mut self.out);
                self.out.push(b':');
                if self.encoding.space > 0 {
                    self.out.push(b' ');
                }
            }
            self.value(value, depth)?;
        }
        if self.out.len() > start {
            self.start_line(depth.0 - 1)?;
        }
        self.out.push(closing);
        Ok(())
    }

    #[inline]
    fn start_line(&mut self, level: usize) -> Result<()> {
        let indent = self.encoding.space.saturating_mul(level);
        self.check_size(indent)?;
        if self.encoding.space > 0 {
            self.out.push(b'\n');
            self.out.resize(self.out.len() + indent, b' ');
        }
        Ok(())
    }
}

/// The form that keeps a shell array apart from a List or a Dict.
fn tagged(array: &Value, data: Map) -> Value {
    Map::from_iter([("type", Value::from(array.type_name())), ("data", data.into())]).into()
}
