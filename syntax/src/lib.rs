//! Bytes to a tree with spans, for YSH commands, words and expressions.

pub mod advice;
pub mod ast;
pub mod names;
mod options;
mod parser;
mod source;
pub mod stack;
pub mod visit;

pub use options::{Opt, Options};
pub use parser::{
    Context, Document, HereDocSpans, Key, LineReader, MAX_CHAIN, MAX_NESTING, ParseError, Parser,
    PartialWord, Receiver, TextReader, TokenClass, context_at_end, highlight, parse_document,
    parse_expression, parse_hay, parse_program, parse_template,
};
pub use source::{Location, Origin, Source, Span};
