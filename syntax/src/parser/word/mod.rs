//! Words: unquoted text, and the rules for what may be joined to what.

mod brace;
mod builder;
mod escape;
mod string;
mod substitution;
mod tilde;
mod variable;

use std::rc::Rc;

pub(super) use escape::{Escaped, j8_escape};

use super::cursor::{Cursor, END, is_delimiter, is_name, is_name_byte, leading_name, run_length};
use super::error::{Parsed, fail};
use super::highlight::TokenClass;
use crate::Opt;
use crate::ast::*;
use builder::Builder;

/// Where a run of unquoted parts stands, which settles what ends it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Command,
    /// After an operator in `${...}`.
    VarArgument,
    /// The pattern of `${x/pattern/...}`.
    VarPattern,
    GlobArm,
    /// After `=~` in `[[ ]]`.
    Regex,
}

impl Place {
    fn ends_at(self, byte: u8) -> bool {
        match self {
            Place::Command => is_delimiter(byte),
            Place::VarArgument => byte == b'}',
            Place::VarPattern => matches!(byte, b'}' | b'/'),
            Place::GlobArm => matches!(byte, b'|' | b')'),
            Place::Regex => is_delimiter(byte) && !matches!(byte, b'(' | b'|' | b'<' | b'>'),
        }
    }
}

/// A byte that means nothing special in any place.
fn is_plain(byte: u8) -> bool {
    is_name_byte(byte) || matches!(byte, b'.' | b'-') || !byte.is_ascii()
}

/// A part that is a fatal error if it is expanded.
pub(super) fn refused_part(message: &'static str, span: crate::Span) -> PartKind {
    PartKind::ExprSub(Rc::new(Expr { kind: ExprKind::Refused { message, is_fatal: true }, span }))
}

/// Marks the braces and tildes of a word that may become several.
pub(super) fn expand_word(mut word: Word) -> Parsed<Word> {
    brace::mark(&mut word.parts)?;
    tilde::mark_leading(&mut word.parts);
    Ok(word)
}

impl Cursor<'_> {
    pub(super) fn sees_start_of_word(&mut self) -> bool {
        !is_delimiter(self.peek()) || matches!(self.rest(), [b'<' | b'>', b'(', ..])
    }

    /// A word in which braces and a leading tilde expand.
    pub(super) fn expanding_word(&mut self) -> Parsed<Word> {
        let start = self.pos;
        let word = self.word();
        self.note_path(start);
        expand_word(word?)
    }

    /// A word that stays one, so that only a leading tilde expands.
    pub(super) fn single_word(&mut self, expected: &str) -> Parsed<Word> {
        if !self.sees_start_of_word() {
            return self.unexpected(expected);
        }
        let mut word = self.word()?;
        tilde::mark_leading(&mut word.parts);
        Ok(word)
    }

    /// A word, with neither braces nor tildes marked.
    pub(super) fn word(&mut self) -> Parsed<Word> {
        let start = self.pos;
        if let Some((kind, what)) = self.whole_word_part()? {
            let span = self.since(start);
            self.expect_word_end(what)?;
            return Ok(Word { parts: vec![Part { kind, span }], span });
        }
        let word = self.unquoted(Place::Command, Builder::unquoted())?;
        self.check_joins(&word)?;
        self.check_braces(&word)?;
        Ok(word)
    }

    /// What follows the `=` of an assignment, which may be nothing.
    pub(super) fn assigned_word(&mut self) -> Parsed<Word> {
        let start = self.pos;
        let word = self.unquoted(Place::Command, Builder::unquoted());
        self.note_path(start);
        let mut word = word?;
        self.forbid_joined_strings(&word.parts)?;
        self.check_braces(&word)?;
        tilde::mark_in_assignment(&mut word.parts);
        Ok(word)
    }

    pub(super) fn regex_word(&mut self) -> Parsed<Word> {
        let word = self.unquoted(Place::Regex, Builder::unquoted())?;
        if word.parts.is_empty() {
            return self.unexpected("a regular expression");
        }
        self.check_joins(&word)?;
        Ok(word)
    }

    /// A part that only the start of a word can open and nothing may follow, and what it is called.
    fn whole_word_part(&mut self) -> Parsed<Option<(PartKind, &'static str)>> {
        if self.peek() == b'@' {
            return Ok(self.splice()?.map(|kind| (kind, "the splice")));
        }
        let is_prefixed = matches!(self.rest(), [b'r' | b'u' | b'b', b'\'', ..]);
        if self.sees_triple_quote() || is_prefixed && self.has(Opt::ParseYshString) {
            return Ok(Some((self.string(self.has(Opt::ParseTripleQuote))?, "the string")));
        }
        Ok(None)
    }

    fn splice(&mut self) -> Parsed<Option<PartKind>> {
        let length = leading_name(&self.rest()[1..]).len();
        if length == 0 && !matches!(self.at(1), b'[' | b'(') {
            self.note_variable(1, false);
            self.forbid(Opt::ParseAtAll, 1, "Quote a word that starts with @ and isn't a splice")?;
            return Ok(None);
        }
        if !self.has(Opt::ParseAt) {
            return Ok(None);
        }
        if length == 0 {
            return self.bracketed_splice().map(Some);
        }
        // As in `@scope/package` and `@body.json`.
        let follower = &self.rest()[1 + length..];
        if self.options.is_typed()
            && !is_delimiter(self.at(1 + length))
            && !follower.starts_with(b"\\\n")
        {
            return Ok(None);
        }
        self.note_variable(1, false);
        self.take(1, TokenClass::Variable);
        let name = self.take_name(length, TokenClass::Variable);
        Ok(Some(PartKind::Splice(Rc::new(Expr { span: name.span, kind: ExprKind::Var(name) }))))
    }

    /// Reads parts into `parts` up to the end of `place`.
    fn unquoted(&mut self, place: Place, mut parts: Builder) -> Parsed<Word> {
        let word_start = self.pos;
        let mut open_parentheses = 0usize;
        let outer_nesting = self.nesting;
        loop {
            let (byte, start) = (self.peek(), self.pos);
            let opens_group = self.at(1) == b'(';
            let kind = match byte {
                END => break,
                b'\\' if self.sees_continuation() => {
                    self.skip_continuation()?;
                    continue;
                }
                b'\\' if self.at(1) != b'\n' => Some(self.escaped_character()?),
                b'\'' | b'"' => Some(self.any_string(false)?),
                b'$' if matches!(self.at(1), b'\'' | b'"') => Some(self.any_string(false)?),
                b'$' | b'`' => self.substitution(false)?,
                b'<' | b'>' if opens_group && place == Place::Command => {
                    let body = self.parenthesized_commands()?;
                    Some(PartKind::ProcessSub { output: byte == b'>', body })
                }
                b'?' | b'*' | b'+' | b'@' | b'!' if opens_group && place != Place::Regex => {
                    Some(self.extended_glob(byte)?)
                }
                // A leading `@(` is a splice, so Oils spells that glob this way.
                b',' if opens_group && place == Place::Command => Some(self.extended_glob(b'@')?),
                b'(' if matches!(place, Place::GlobArm | Place::Regex) => {
                    open_parentheses += 1;
                    None
                }
                // Braces may turn out to be alternatives, which hold what is inside them.
                b'{' if place == Place::Command => self.descend().map(|()| None)?,
                b'}' if self.nesting > outer_nesting => {
                    self.nesting -= 1;
                    None
                }
                _ if open_parentheses > 0 => {
                    open_parentheses -= usize::from(byte == b')');
                    None
                }
                b'&' if self.continues_query(word_start) => None,
                _ if place.ends_at(byte) => break,
                _ => None,
            };
            match kind {
                Some(kind) => parts.push(kind, self.since(start)),
                None => {
                    self.pos += 1 + run_length(&self.rest()[1..], is_plain);
                    parts.push_text(&self.text[start..self.pos], self.since(start));
                }
            }
            self.token_end = self.pos;
        }
        self.nesting = outer_nesting;
        Ok(parts.into_word(word_start))
    }

    /// Whether the `&` that is next joins the fields of a typed URL, as in `https://host/?a=1&b=2`.
    fn continues_query(&self, word_start: usize) -> bool {
        let word = &self.text[word_start..self.pos];
        self.options.is_typed()
            && is_name_byte(self.at(1))
            && memchr::memmem::find(word, b"://").is_some_and(|at| word[at..].contains(&b'?'))
    }

    fn escaped_character(&mut self) -> Parsed<PartKind> {
        let byte = self.at(1);
        if byte == END {
            self.pos += 1;
            return self.unexpected("a character after \\");
        }
        let length = escape::character_length(&self.rest()[1..]);
        if is_plain(byte) && byte != b'_' || byte == b'/' {
            let advice =
                "This character needs no backslash; write \\\\ for one, or u'\\n' for an escape";
            self.forbid(Opt::NoParseBackslash, 1 + length, advice)?;
        }
        let text = self.rest()[1..=length].into();
        self.take(1 + length, TokenClass::String);
        Ok(PartKind::Quoted(text))
    }

    fn extended_glob(&mut self, op: u8) -> Parsed<PartKind> {
        let opener = self.take(2, TokenClass::Operator);
        let mut arms = Vec::new();
        while arms.is_empty() || self.eat("|") {
            arms.push(self.nested(|cursor| cursor.unquoted(Place::GlobArm, Builder::unquoted()))?);
        }
        self.close(opener, ")")?;
        Ok(PartKind::ExtGlob { op, arms })
    }

    /// A string may be joined only to a leading `~`, `''`, `NAME=` or `--flag=`.
    fn check_joins(&self, word: &Word) -> Parsed<()> {
        let [first, rest @ ..] = word.parts.as_slice() else { return Ok(()) };
        match &first.kind {
            PartKind::Quoted(text) if text.is_empty() => Ok(()),
            PartKind::Literal(text) if text.starts_with(b"~") => Ok(()),
            PartKind::Literal(text) if is_flag_or_binding(text) => self.forbid_joined_strings(rest),
            _ => self.forbid_joined_strings(&word.parts),
        }
    }

    fn forbid_joined_strings(&self, parts: &[Part]) -> Parsed<()> {
        if parts.len() < 2 || !self.has(Opt::NoParseWordJoin) || self.is_one_quotation(parts) {
            return Ok(());
        }
        if !self.options.refuses(Opt::NoParseWordJoin) {
            return self.forbid_inner_prefix(parts);
        }
        let is_string = |part: &&Part| match part.kind {
            PartKind::Quoted(_) => matches!(self.text[part.span.range().start], b'\'' | b'$'),
            PartKind::DoubleQuoted(_) => true,
            _ => false,
        };
        let message = "A string can't be joined to other text; quote the whole word instead";
        parts.iter().find(is_string).map_or(Ok(()), |string| fail(string.span, message))
    }

    /// Whether the parts are one text as programs quote it for `$SHELL -c`: `'it'\''s'` or
    /// `'it'"'"'s'`. Git also writes `'\!'`.
    fn is_one_quotation(&self, parts: &[Part]) -> bool {
        let written = |part: &Part| &self.text[part.span.range()];
        let runs = parts.split(|part| matches!(written(part), br"\'" | br"\!" | br#""'""#));
        runs.into_iter().all(|run| run.len() < 2 && run.iter().all(|it| written(it)[0] == b'\''))
    }

    /// `--sep=u'\t'` would start with a `u` for bash, which is not what its writer means.
    fn forbid_inner_prefix(&self, parts: &[Part]) -> Parsed<()> {
        for part in parts {
            if let [.., b'=', b'r' | b'u' | b'b', b'\''] = self.text[..=part.span.range().start] {
                return fail(
                    part.span,
                    "r'', u'' and b'' must be whole words; quote all of this one",
                );
            }
        }
        Ok(())
    }

    /// Catches `if true{` and `{echo`, where a brace was meant to stand alone.
    fn check_braces(&self, word: &Word) -> Parsed<()> {
        let balance: isize = brace::steps(&word.parts).sum();
        if balance != 0 && word.span.range().len() > 1 && self.has(Opt::ParseBrace) {
            let message = "A brace in this word has no partner; set a block's braces apart with spaces, or write \\{";
            return fail(word.span, message);
        }
        Ok(())
    }
}

fn is_flag_or_binding(text: &[u8]) -> bool {
    let is_flag = |flag: &[u8]| !flag.is_empty() && flag.iter().all(|&byte| is_plain(byte));
    text.strip_suffix(b"=").is_some_and(is_flag) || text.strip_suffix(b"+=").is_some_and(is_name)
}
