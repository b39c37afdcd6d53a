//! JSON, and its superset for bytes: JSON8, J8 strings and J8 Lines.

mod builder;
mod decoder;
mod encoder;
mod escape;
mod lexer;
mod lines;
mod plain;
#[cfg(test)]
mod tests;

use expr::{Result, Value};

pub use encoder::{Encoding, encode};
pub use escape::{encode_byte_string, encode_string};
pub use lines::decode_lines;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Json,
    Json8,
}

impl Dialect {
    fn name(self) -> &'static str {
        match self {
            Dialect::Json => "JSON",
            Dialect::Json8 => "J8",
        }
    }
}

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Reads one value. `serde_json` reads plain JSON; whatever it refuses is read again by a decoder
/// that knows JSON8, surrogate halves and deep nesting, and that words errors as Oils does.
pub fn decode(text: &[u8], dialect: Dialect) -> Result<Value> {
    let start = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    match plain::decode(&text[start..]) {
        Some(value) => Ok(value),
        None => decoder::decode(text, start, dialect),
    }
}
