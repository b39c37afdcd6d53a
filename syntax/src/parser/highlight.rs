//! Syntax colour, from the tokens that the parser steps over.

use crate::{Options, Span};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenClass {
    Keyword,
    /// The first word of a simple command, if it is unquoted text.
    CommandName,
    /// The name that a func, proc or shell function is given.
    Definition,
    String,
    /// A name in an expression, or `$name` and `@name` in a word.
    Variable,
    /// An attribute, a Dict key, a named argument, a type or a word of Eggex.
    Label,
    Number,
    /// `null`, `true` and `false`
    Constant,
    Operator,
    /// The `=` of `.key = value`, and its kin.
    Edit,
    Comment,
    Redirect,
    Error,
}

/// Sorted spans that do not overlap; plain text has none. Wrong input is classed up to its
/// first error, and unfinished input is not an error.
pub fn highlight(text: &[u8], options: Options) -> Vec<(Span, TokenClass)> {
    let (notes, fault) = super::observe(text, options);
    let mut tokens = notes.tokens;
    if let Some(fault) = fault.filter(|fault| !fault.incomplete) {
        let error = Span { end: fault.span.end.min(text.len() as u32), ..fault.span };
        tokens.retain(|(span, _)| span.end <= error.start || span.start >= error.end);
        tokens.push((error, TokenClass::Error));
    }
    tokens.retain(|(span, _)| span.start < span.end);
    tokens.sort_by_key(|(span, _)| span.start);
    tokens.dedup_by(|(span, class), (previous, previous_class)| {
        let continues = class == previous_class && span.start == previous.end;
        if continues {
            previous.end = span.end;
        }
        continues || span.start < previous.end
    });
    tokens
}
