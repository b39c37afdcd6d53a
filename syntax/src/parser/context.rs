//! What is being typed at the end of a text, for tab completion.

use super::cursor::{Cursor, leading_name};
use crate::Options;
use crate::ast::{Access, Expr, ExprKind, PartKind, UnaryOp, Word};

/// Each `start` is the offset of the text that a completion replaces.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Context {
    /// In a comment or an expression's string, after an error, or where no name can stand.
    Nothing,
    Command(PartialWord),
    /// `words` are the command's earlier words, with their quoting taken off.
    Argument {
        words: Vec<Vec<u8>>,
        word: PartialWord,
    },
    /// Also any other word outside a simple command, where a path is the best guess.
    RedirectPath(PartialWord),
    /// The name after `$`, `@` or, if `braced`, `${`.
    Variable {
        start: usize,
        braced: bool,
    },
    /// A name in an expression.
    Name {
        start: usize,
    },
    Attribute {
        start: usize,
        access: Access,
        receiver: Receiver,
    },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PartialWord {
    pub start: usize,
    /// The word so far, with its quoting taken off.
    pub text: Vec<u8>,
    /// The `'` or `"` that is still open.
    pub quote: Option<u8>,
}

/// What stands before a `.`, `->` or `=>`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Receiver {
    /// `name.key[0]['key']`. The variable is [`crate::ast::ITEM`] for the item dot.
    Path { variable: String, keys: Vec<Key> },
    /// The name of a literal's type, such as `Str`.
    Literal(&'static str),
    /// Known only by running code.
    Unknown,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Key {
    Name(Vec<u8>),
    Index(i64),
}

pub fn context_at_end(text: &[u8], options: Options) -> Context {
    super::observe(text, options).0.context.unwrap_or(Context::Nothing)
}

impl Cursor<'_> {
    /// Records the context, if the text ends here. The first to get here is the innermost.
    #[inline]
    pub(super) fn note_context(&mut self, context: impl FnOnce(&Self) -> Context) {
        if self.notes.as_ref().is_some_and(|notes| notes.context.is_none())
            && self.is_out_of_input()
        {
            let context = Some(context(self));
            self.notes.iter_mut().for_each(|notes| notes.context.clone_from(&context));
        }
    }

    /// Notes the `length` bytes that are next, in case the text ends with them.
    pub(super) fn note_ahead(
        &mut self,
        length: usize,
        context: impl FnOnce(&Self, usize) -> Context,
    ) {
        let start = self.pos;
        if self.notes.is_some() && length == self.rest().len() {
            self.pos += length;
            self.note_context(|cursor| context(cursor, start));
            self.pos = start;
        }
    }

    /// Notes the name that starts `offset` bytes on, which may be empty.
    #[inline]
    pub(super) fn note_name(&mut self, offset: usize, context: impl FnOnce(usize) -> Context) {
        if self.notes.is_some() {
            let length = offset + leading_name(&self.rest()[offset..]).len();
            self.note_ahead(length, |_, start| context(start + offset));
        }
    }

    pub(super) fn note_path(&mut self, start: usize) {
        self.note_context(|cursor| Context::RedirectPath(cursor.partial_word(start)));
    }

    /// Notes the word from `start` on as the one that follows `earlier`.
    pub(super) fn note_word(&mut self, earlier: &[Word], start: usize) {
        self.note_context(|cursor| {
            let word = cursor.partial_word(start);
            if earlier.is_empty() {
                return Context::Command(word);
            }
            let words = earlier.iter().map(|word| unquote(&cursor.text[word.span.range()]).0);
            Context::Argument { words: words.collect(), word }
        });
    }

    pub(super) fn partial_word(&self, start: usize) -> PartialWord {
        let (text, quote) = unquote(&self.text[start..self.pos]);
        PartialWord { start, text, quote }
    }
}

/// A word's text without quotes and backslashes, and the quote that it leaves open.
fn unquote(word: &[u8]) -> (Vec<u8>, Option<u8>) {
    let word = if let [b'r' | b'u' | b'b', b'\'', ..] = word { &word[1..] } else { word };
    let (mut text, mut quote) = (Vec::new(), None);
    let mut bytes = word.iter().copied();
    while let Some(byte) = bytes.next() {
        match (byte, quote) {
            (b'\'' | b'"', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            (b'\\', None | Some(b'"')) => text.extend(bytes.next().filter(|&next| next != b'\n')),
            _ => text.push(byte),
        }
    }
    (text, quote)
}

impl Receiver {
    pub(super) fn of(mut expr: &Expr) -> Receiver {
        let mut keys = Vec::new();
        loop {
            let (object, key) = match &expr.kind {
                ExprKind::Var(name) => {
                    keys.reverse();
                    return Receiver::Path { variable: name.text.to_string(), keys };
                }
                ExprKind::Attribute { object, access: Access::Dot, name } => {
                    (object, Some(Key::Name(name.text.as_bytes().to_vec())))
                }
                ExprKind::Index { object, index } => (object, literal_key(index)),
                // The first item stands for them all.
                ExprKind::Each { object, .. } => (object, Some(Key::Index(0))),
                ExprKind::Guarded(step) => {
                    expr = step;
                    continue;
                }
                kind if keys.is_empty() => {
                    return literal_type(kind).map_or(Receiver::Unknown, Receiver::Literal);
                }
                _ => return Receiver::Unknown,
            };
            let Some(key) = key else { return Receiver::Unknown };
            keys.push(key);
            expr = object;
        }
    }
}

fn literal_key(index: &Expr) -> Option<Key> {
    match &index.kind {
        ExprKind::Int(index) => Some(Key::Index(*index)),
        ExprKind::Str(key) => Some(Key::Name(key.to_vec())),
        ExprKind::Unary { op: UnaryOp::Minus, operand } => match operand.kind {
            ExprKind::Int(index) => index.checked_neg().map(Key::Index),
            _ => None,
        },
        ExprKind::Sub(part) => match &part.kind {
            PartKind::DoubleQuoted(parts) => match parts.as_slice() {
                [only] if let PartKind::Quoted(key) = &only.kind => Some(Key::Name(key.to_vec())),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

fn literal_type(kind: &ExprKind) -> Option<&'static str> {
    Some(match kind {
        ExprKind::Null => "Null",
        ExprKind::Bool(_) => "Bool",
        ExprKind::Int(_) => "Int",
        ExprKind::Float(_) => "Float",
        ExprKind::Sub(part) => match part.kind {
            PartKind::Splice(_) | PartKind::CommandSplice(_) => "List",
            _ => "Str",
        },
        ExprKind::Str(_) => "Str",
        ExprKind::Comprehension(comprehension) if comprehension.key.is_some() => "Dict",
        ExprKind::List(_)
        | ExprKind::Words(_)
        | ExprKind::Comprehension(_)
        | ExprKind::Gathered(_) => "List",
        ExprKind::Dict(_) => "Dict",
        ExprKind::Range { .. } => "Range",
        ExprKind::Place(_) => "Place",
        ExprKind::Quote(_) => "Expr",
        ExprKind::Block(_) => "Command",
        ExprKind::Lambda(_) => "Func",
        ExprKind::Eggex(_) => "Eggex",
        _ => return None,
    })
}
