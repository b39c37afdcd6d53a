//! CSV and TSV.

mod doubts;
mod formula;
mod layout;
mod read;
mod rows;
mod write;

use crate::formats::codec::Codec;
use crate::formats::data;

const OPTIONS: &[&str] = &["encoding", "sep", "skip", "header", "raw"];

pub static CSV: Codec = Codec {
    name: "csv",
    extensions: &["csv"],
    content_types: &["text/csv", "application/csv"],
    options: OPTIONS,
    read: |bytes, reading| read::read(bytes, b',', reading),
    refuses: data::refuses_binary,
    write: |value, options| write::write(value, b',', options),
};

pub static TSV: Codec = Codec {
    name: "tsv",
    extensions: &["tsv", "tab"],
    content_types: &["text/tab-separated-values"],
    options: OPTIONS,
    read: |bytes, reading| read::read(bytes, b'\t', reading),
    refuses: data::refuses_binary,
    write: |value, options| write::write(value, b'\t', options),
};
