//! The syntax tree.
//!
//! A command or an expression that sits inside a word or a process-level construct is behind an
//! `Rc`: the shell walks those parts of the tree, and finds the compiled code by that address.

mod command;
mod eggex;
mod expr;
mod path;
mod word;

use std::rc::Rc;

pub use command::*;
pub use eggex::*;
pub use expr::*;
pub use path::*;
pub use word::*;

use crate::{Source, Span};

/// Parsed code with the text that its spans point into.
#[derive(Debug, Clone)]
pub struct Program {
    pub source: Rc<Source>,
    pub command: Rc<Command>,
}

#[derive(Debug, Clone)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}
