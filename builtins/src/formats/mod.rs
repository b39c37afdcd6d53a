//! The `formats` library: read and write data formats. `docs/formats.md` has each one's mapping.

mod charset;
mod codec;
mod codecs;
mod data;
mod edit;
mod file;
mod functions;
mod gzip;
mod input;
mod list;
mod message;
mod options;
mod patch;
mod records;
mod save;
mod source;

use expr::{Result, Topic, Value};

pub use codec::Codec;
pub use file::write as replace_file;
pub use list::{for_path, named};
pub use options::Options;
pub use records::Records;
pub use save::{save, save_documents};

pub static TOPICS: &[&Topic] = &[&functions::FORMATS];

/// Reads `bytes` in the named format, with its default options, dropping any warnings.
pub fn decode(format: &str, bytes: &[u8]) -> Result<Value> {
    named(format)?.decode(bytes, &mut codec::Reading::default())
}
