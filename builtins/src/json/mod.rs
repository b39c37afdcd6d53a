//! JSON, and its superset for bytes: JSON8, J8 strings and J8 Lines.

mod boundary;
mod builder;
mod decoder;
mod encoder;
mod escape;
mod lexer;
mod lines;
mod outlines;
mod plain;
mod position;
mod reader;
mod rules;
mod skimmer;
#[cfg(test)]
mod tests;
mod walker;
pub(crate) mod writer;

pub use encoder::{Encoding, Look, encode, encode_with};
pub(crate) use escape::encode_string_escaping;
pub use escape::{encode_byte_string, encode_string};
pub(crate) use lexer::{Lexer, Token};
pub use lines::decode_lines;
pub(crate) use outlines::Outlines;
pub(crate) use position::{Position, Window};
pub(crate) use reader::Reader;
pub use reader::decode;
pub use rules::Dialect;
pub(crate) use rules::Rules;
pub use walker::Part;
pub(crate) use walker::Walker;
