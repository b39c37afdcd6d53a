//! The `formats` library: read and write data formats. `docs/formats.md` has each one's mapping.

#![cfg_attr(not(feature = "formats"), allow(dead_code, reason = "it serves the other formats"))]

mod charset;
mod codec;
mod codecs;
mod data;
mod edit;
mod file;
mod functions;
mod gzip;
mod input;
mod lines;
mod list;
mod message;
mod options;
mod patch;
mod records;
mod save;
mod source;
mod types;

use expr::{Result, Topic, Value};

pub use crate::json::Part;
pub use codec::{Codec, SeriesKind};
pub(crate) use file::failed as file_failure;
pub use file::write as replace_file;
pub use lines::Lines;
pub use list::{DEFAULT, LEFT_OUT, dialect_for, find, for_path, named};
pub use options::{Options, Traits};
pub use records::Records;
pub use save::Draft;

pub static TOPICS: &[&Topic] = &[&functions::FORMATS];

/// Reads `bytes` in the named format, with its default options, dropping any warnings.
pub fn decode(format: &str, bytes: &[u8]) -> Result<Value> {
    named(format)?.decode(bytes, &mut codec::Reading::default())
}
