//! CSV and TSV.

mod doubts;
mod formula;
mod header;
mod layout;
mod patch;
mod plain;
mod read;
mod rows;
mod write;

use crate::formats::codec::{Codec, Editing, Series, SeriesKind};
use crate::formats::data;

const OPTIONS: &[&str] = &["encoding", "sep", "skip", "header", "raw", "types"];

pub static CSV: Codec = Codec {
    name: "csv",
    extensions: &["csv"],
    content_types: &["text/csv", "application/csv"],
    options: OPTIONS,
    read: |bytes, reading| read::read(bytes, b',', reading),
    refuses: data::refuses_binary,
    write: |value, options| write::write(value, b',', options),
    series: Some(Series { kind: SeriesKind::Rows, splitter: |_| Box::new(read::Table::new(b',')) }),
    editing: Some(Editing {
        prepare: patch::prepare,
        settle: patch::settle,
        ..Editing::with(|editor, old, new| patch::patch(editor, b',', old, new))
    }),
    forgives_bytes: true,
    ..Codec::USUAL
};

pub static TSV: Codec = Codec {
    name: "tsv",
    extensions: &["tsv", "tab"],
    content_types: &["text/tab-separated-values"],
    options: OPTIONS,
    read: |bytes, reading| read::read(bytes, b'\t', reading),
    refuses: data::refuses_binary,
    write: |value, options| write::write(value, b'\t', options),
    series: Some(Series {
        kind: SeriesKind::Rows,
        splitter: |_| Box::new(read::Table::new(b'\t')),
    }),
    editing: Some(Editing {
        prepare: patch::prepare,
        settle: patch::settle,
        ..Editing::with(|editor, old, new| patch::patch(editor, b'\t', old, new))
    }),
    forgives_bytes: true,
    ..Codec::USUAL
};
