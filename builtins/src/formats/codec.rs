//! The interface that every format has, and the ways to find one.

use std::fmt::Display;

use encoding_rs::Encoding;
use expr::{Error, Result, Str, Value, status, suggestion};

use super::{charset, data, ini, json, plain, table, toml, urlencoded, xml, yaml};

pub struct Codec {
    pub name: &'static str,
    pub extensions: &'static [&'static str],
    /// The first is the one to send.
    pub content_types: &'static [&'static str],
    /// The names of the [`Options`] that mean something here.
    pub options: &'static [&'static str],
    pub read: fn(&[u8], &mut Reading) -> Result<Value>,
    /// Says why a scalar or a key can't be written.
    pub refuses: fn(&Value) -> Option<&'static str>,
    /// Is only given plain data of a bounded size, of which `refuses` refused nothing.
    pub write: fn(&Value, &Options) -> Result<Vec<u8>>,
}

pub static CODECS: [&Codec; 12] = [
    &json::JSON,
    &json::JSON8,
    &json::NDJSON,
    &yaml::YAML,
    &toml::TOML,
    &xml::XML,
    &urlencoded::URLENCODED,
    &table::CSV,
    &table::TSV,
    &ini::INI,
    &plain::TEXT,
    &plain::BYTES,
];

#[derive(Default)]
pub struct Options {
    pub encoding: Option<&'static Encoding>,
    pub sep: Option<u8>,
    pub skip: Option<usize>,
    pub headless: bool,
    pub raw: bool,
    pub documents: bool,
    pub space: Option<usize>,
    /// A file is laid out for people, and ends in a newline.
    pub for_file: bool,
}

/// What a reader is given beside the bytes.
pub struct Reading<'a> {
    pub options: &'a Options,
    warnings: Vec<(&'static str, String)>,
}

impl Reading<'_> {
    /// Only the first warning on each `topic` is kept.
    pub fn warn(&mut self, topic: &'static str, message: impl FnOnce() -> String) {
        if self.warnings.iter().all(|(known, _)| *known != topic) {
            self.warnings.push((topic, message()));
        }
    }
}

pub struct Decoded {
    pub value: Value,
    pub warnings: Vec<String>,
}

impl Codec {
    pub fn decode(&self, bytes: &[u8], options: &Options) -> Result<Decoded> {
        let mut reading = Reading { options, warnings: Vec::new() };
        let value = (self.read)(bytes, &mut reading).map_err(|error| self.failed("read", error))?;
        Ok(Decoded { value, warnings: reading.warnings.into_iter().map(|(_, it)| it).collect() })
    }

    pub fn encode(&self, value: &Value, options: &Options) -> Result<Vec<u8>> {
        data::check(value, self.refuses)
            .and_then(|()| (self.write)(value, options))
            .map_err(|error| self.failed("write", error))
    }

    fn failed(&self, verb: &str, error: Error) -> Error {
        prefixed(format_args!("Can't {verb} {}", self.name), error).code(status::CODEC)
    }
}

pub fn prefixed(prefix: impl Display, mut error: Error) -> Error {
    if let expr::Unwind::Failure(failure) = error.kind_mut() {
        failure.message = format!("{prefix}: {}", failure.message);
    }
    error
}

/// By name, by extension, or by a content type such as `application/ld+json; charset=utf-8`.
pub fn find(format: &str) -> Option<&'static Codec> {
    let wanted = format.split(';').next()?.trim().to_ascii_lowercase();
    let name = match wanted.rsplit_once('+') {
        Some((kind, suffix)) if kind.contains('/') => suffix,
        _ => &wanted,
    };
    CODECS.into_iter().find(|codec| {
        codec.name == name
            || codec.extensions.contains(&name)
            || codec.content_types.contains(&name)
    })
}

pub fn named(format: &str) -> Result<&'static Codec> {
    find(format).ok_or_else(|| {
        let names = CODECS.map(|codec| codec.name);
        let mut hint = suggestion(format.as_bytes(), names);
        if hint.is_empty() {
            hint = format!("; the formats are {}", names.join(", "));
        }
        Error::argument("format", format_args!("{} is unknown{hint}", shown(format)))
    })
}

pub fn for_path(path: &Str) -> Result<&'static Codec> {
    let extension = super::file::as_path(path).extension().and_then(|it| it.to_str());
    let extension = extension.unwrap_or_default().to_ascii_lowercase();
    CODECS.into_iter().find(|codec| codec.extensions.contains(&&*extension)).ok_or_else(|| {
        let problem = format!("'{path}' doesn't show a format; pass one, as in format='json'");
        Error::argument("path", problem)
    })
}

/// The `charset` parameter of a content type.
pub fn charset_parameter(format: &str) -> Option<&str> {
    let mut parameters = format.split(';').skip(1).filter_map(|each| each.split_once('='));
    let (_, label) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
    Some(label.trim().trim_matches('"'))
}

/// A place in a text; both count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub fn of(text: impl AsRef<[u8]>, offset: usize) -> Position {
        let text = text.as_ref();
        let before = &text[..offset.min(text.len())];
        let line_start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        Position {
            line: memchr::memchr_iter(b'\n', before).count() + 1,
            column: charset::count_characters(&before[line_start..]) + 1,
        }
    }

    pub fn describe(self, problem: impl Display) -> String {
        format!("{problem} (line {}, column {})", self.line, self.column)
    }

    #[cold]
    pub fn error(self, problem: impl Display) -> Error {
        Error::new(self.describe(problem))
    }
}

/// Quoted for a message, and cut if it is long.
pub fn shown(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let cut = (LONGEST..text.len()).take(4).find(|&at| text[at] & 0xc0 != 0x80 || at > LONGEST + 2);
    match cut {
        Some(cut) => format!("'{}...'", Str::new(&text[..cut])),
        None => format!("'{}'", Str::new(text)),
    }
}
