//! YAML: reads 1.2, and writes what 1.1 and 1.2 read alike.

mod read;
mod scalar;
mod write;

use crate::formats::codec::Codec;

pub static YAML: Codec = Codec {
    name: "yaml",
    extensions: &["yaml", "yml"],
    content_types: &["application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml"],
    options: &["encoding", "documents", "raw"],
    read: read::read,
    refuses: crate::formats::data::refuses_nothing,
    write: write::write,
};
