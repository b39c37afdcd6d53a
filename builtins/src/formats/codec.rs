//! The interface that every format has.

use encoding_rs::Encoding;
use expr::{Error, Result, Value, status};

use super::data;
use super::message::prefixed;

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
