//! JSON, JSON8 and NDJSON, with checks for what `json read` and `json write` let go in silence.

use std::collections::HashSet;

use expr::limits::{self, Depth};
use expr::{Result, Value};

use crate::formats::charset;
use crate::formats::codec::{Codec, Options, Reading};
use crate::formats::data::{self, Output};
use crate::formats::message::{Position, shown};
use crate::json::{self, Dialect, Encoding};

pub static JSON: Codec = Codec {
    name: "json",
    extensions: &["json", "geojson", "jsonld", "har", "ipynb"],
    content_types: &["application/json", "text/json"],
    options: &["encoding", "space"],
    read: |bytes, reading| read(bytes, Dialect::Json, reading),
    refuses,
    write: |value, options| write(value, Dialect::Json, options),
};

pub static JSON8: Codec = Codec {
    name: "json8",
    extensions: &["json8", "j8"],
    content_types: &["application/x-json8"],
    options: &["encoding", "space"],
    read: |bytes, reading| read(bytes, Dialect::Json8, reading),
    refuses: refuses_non_finite,
    write: |value, options| write(value, Dialect::Json8, options),
};

pub static NDJSON: Codec = Codec {
    name: "ndjson",
    extensions: &["ndjson", "jsonl"],
    content_types: &["application/x-ndjson", "application/ndjson", "application/jsonl"],
    options: &["encoding"],
    read: read_lines,
    refuses,
    write: write_lines,
};

fn refuses_non_finite(value: &Value) -> Option<&'static str> {
    matches!(value, Value::Float(float) if !float.is_finite())
        .then_some("The format has no infinity or NaN")
}

fn refuses(value: &Value) -> Option<&'static str> {
    refuses_non_finite(value).or_else(|| data::refuses_bytes(value))
}

fn read(bytes: &[u8], dialect: Dialect, reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    read_value(text.as_bytes(), 0, dialect, reading)
}

fn read_lines(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let mut values = Vec::new();
    for (index, line) in text.lines().enumerate() {
        // Files that were joined with `cat` keep their marks.
        let line = line.trim_start_matches('\u{feff}');
        if !line.trim_ascii().is_empty() {
            limits::push(&mut values, read_value(line.as_bytes(), index, Dialect::Json, reading)?)?;
        }
    }
    Ok(values.into())
}

fn read_value(
    text: &[u8],
    lines_above: usize,
    dialect: Dialect,
    reading: &mut Reading,
) -> Result<Value> {
    let value = match json::decode(text, dialect) {
        // Fail again on the right line.
        Err(_) if lines_above > 0 => {
            json::decode(&[&vec![b'\n'; lines_above], text].concat(), dialect)
        }
        outcome => outcome,
    }?;
    let colons = Tokens { text, at: 0 }.filter(|(_, token)| *token == b":").count();
    if count_entries(&value, Depth::default())? != Some(colons) {
        report_loss(text, lines_above, reading)?;
    }
    Ok(value)
}

/// How many entries all the Dicts have. None if a Float overflowed.
fn count_entries(value: &Value, depth: Depth) -> Result<Option<usize>> {
    match value {
        Value::List(list) => {
            depth.descend(|depth| list.items().iter().map(|item| count_entries(item, depth)).sum())
        }
        Value::Dict(dict) => depth.descend(|depth| {
            let inner: Result<Option<usize>> =
                dict.map().values().map(|item| count_entries(item, depth)).sum();
            Ok(inner?.map(|count| count + dict.len()))
        }),
        Value::Float(float) if float.is_infinite() => Ok(None),
        _ => Ok(Some(0)),
    }
}

/// Finds the repeated key or the overflow in a valid text.
#[cold]
fn report_loss(text: &[u8], lines_above: usize, reading: &mut Reading) -> Result<()> {
    let position = |offset| {
        let within = Position::of(text, offset);
        Position { line: within.line + lines_above, ..within }
    };
    let mut open = Vec::new();
    let mut previous = (0, &text[..0]);
    for (start, token) in (Tokens { text, at: 0 }) {
        match token {
            b"{" => open.push(HashSet::new()),
            b"}" => drop(open.pop()),
            b":" => {
                let key = json::decode(&text[previous.0..start], Dialect::Json8)?.stringify()?;
                if open.last_mut().is_some_and(|keys| !keys.insert(key.to_vec())) {
                    let problem = format!("The key {} is repeated; the last is kept", shown(&key));
                    reading.warn("key", || position(previous.0).describe(problem));
                }
            }
            [b'0'..=b'9', ..]
                if String::from_utf8_lossy(token).parse().is_ok_and(f64::is_infinite) =>
            {
                return Err(position(start).error("The number is too big for a Float"));
            }
            _ => {}
        }
        previous = (start, token);
    }
    Ok(())
}

/// The strings, unsigned numbers, braces and colons of a valid text, with their offsets.
struct Tokens<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (usize, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let text = self.text;
        loop {
            let mut start = self.at;
            let first = *text.get(start)?;
            self.at += 1;
            let rest = &text[self.at..];
            match first {
                b'{' | b'}' | b':' => {}
                b'"' | b'\'' => {
                    start -= usize::from(matches!(text[..start].last(), Some(b'b' | b'u' | b'j')));
                    while *text.get(self.at)? != first {
                        self.at += 1 + usize::from(text[self.at] == b'\\');
                    }
                    self.at += 1;
                }
                b'0'..=b'9' => {
                    let in_number =
                        |it: &&u8| matches!(it, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
                    self.at += rest.iter().take_while(in_number).count();
                }
                b'#' => {
                    self.at += memchr::memchr(b'\n', rest)?;
                    continue;
                }
                _ => continue,
            }
            return Some((start, &text[start..self.at]));
        }
    }
}

fn write(value: &Value, dialect: Dialect, options: &Options) -> Result<Vec<u8>> {
    let space = options.space.unwrap_or(if options.for_file { 2 } else { 0 });
    let mut text = json::encode(value, &Encoding { dialect, space, type_errors: true })?;
    text.extend(options.for_file.then_some(b'\n'));
    Ok(text)
}

fn write_lines(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    for item in data::as_list(value, "The top level")?.iter() {
        out.put_all(&[&write(&item, Dialect::Json, &Options::default())?, b"\n"])?;
    }
    Ok(out.0)
}
