//! TOML: reads 1.1, and writes what a 1.0 reader takes.

mod outline;
mod patch;
mod read;
mod values;
mod write;

use expr::Value;

use crate::formats::codec::{Codec, Editing};
use crate::formats::data;

pub static TOML: Codec = Codec {
    name: "toml",
    extensions: &["toml"],
    file_names: &[
        "cargo.lock",
        "poetry.lock",
        "uv.lock",
        "pdm.lock",
        "gopkg.lock",
        "pipfile",
        ".cargo/config",
    ],
    content_types: &["application/toml", "text/x-toml"],
    read: read::read,
    refuses: |value| match value {
        Value::Null => Some("The format has no null"),
        _ => data::refuses_bytes(value),
    },
    write: write::write,
    editing: Some(Editing::with(patch::patch)),
    ..Codec::USUAL
};
