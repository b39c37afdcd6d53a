//! Bytes to a tree with spans, for YSH commands, words and expressions.

pub mod ast;
mod options;
mod source;
pub mod stack;
pub mod visit;

pub use options::{Opt, Options};
pub use source::{Location, Origin, Source, Span};
