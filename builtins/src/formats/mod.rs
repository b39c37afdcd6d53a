//! The `formats` library: read and write data formats. `docs/formats.md` has each one's mapping.

mod charset;
mod codec;
mod codecs;
mod data;
mod file;
mod functions;
mod list;
mod message;

use expr::{Result, Topic, Value};

pub static TOPICS: &[&Topic] = &[&functions::FORMATS];

/// Reads `bytes` in the named format, with its default options, dropping any warnings.
pub fn decode(format: &str, bytes: &[u8]) -> Result<Value> {
    let decoded = list::named(format)?.decode(bytes, &codec::Options::default())?;
    Ok(decoded.value)
}
