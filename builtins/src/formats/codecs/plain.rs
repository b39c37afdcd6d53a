//! The formats without structure: `text`, `bytes` and `table`.

use expr::{Error, List, Result, Value, limits};

use crate::formats::codec::Codec;
use crate::formats::options::Options;
use crate::formats::{charset, data};

pub static TEXT: Codec = Codec {
    name: "text",
    extensions: &["txt", "text", "md", "log"],
    content_types: &["text/plain", "text/markdown", "text/html"],
    read: |bytes, reading| Ok((&*charset::transcode(bytes, reading.options.encoding)?).into()),
    write: |value, _| match value {
        Value::List(_) | Value::Dict(_) | Value::Null => {
            Err(data::wrong_type("The value", "a Str, a number or a Bool", value))
        }
        _ => Ok(value.stringify()?.to_vec()),
    },
    ..Codec::USUAL
};

pub static BYTES: Codec = Codec {
    name: "bytes",
    extensions: &["bin"],
    content_types: &["application/octet-stream"],
    options: &[],
    read: |bytes, _| {
        limits::check_items(bytes.len())?;
        Ok(bytes.iter().map(|&byte| i64::from(byte)).collect::<List>().into())
    },
    write: write_bytes,
    ..Codec::USUAL
};

fn write_bytes(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let byte = |(index, item)| {
        let byte = if let Value::Int(int) = item { u8::try_from(int).ok() } else { None };
        byte.ok_or_else(|| Error::new(format!("Item {index} should be an Int from 0 to 255")))
    };
    match value {
        Value::Str(text) => Ok(text.to_vec()),
        Value::List(list) => list.iter().enumerate().map(byte).collect(),
        _ => Err(data::wrong_type("The value", "a Str or a List of Ints", value)),
    }
}

/// Aligned columns, for people to read.
pub static TABLE: Codec = Codec {
    name: "table",
    options: &[],
    write: |value, _| crate::pretty::table::whole(value),
    ..Codec::USUAL
};
