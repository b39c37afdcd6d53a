//! Quoted text of every kind.

use super::builder::Builder;
use super::escape::{Escaped, c_escape, character_length, j8_escape};
use crate::ast::{Part, PartKind, Word};
use crate::parser::cursor::{Cursor, END, Mode, is_blank, run_length};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::{Opt, Span};

/// What backslashes and `$` mean in a piece of quoted text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quoting {
    Raw,
    /// `u'...'`
    Unicode,
    /// `b'...'`
    Bytes,
    /// `$'...'`
    CStyle,
    Double,
    /// The word of `"${x:-word}"`.
    VarArgument,
    HereDoc,
}

impl Quoting {
    fn substitutes(self) -> bool {
        matches!(self, Quoting::Double | Quoting::VarArgument | Quoting::HereDoc)
    }
}

/// What becomes of the blanks that start a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Indent {
    Kept,
    /// `<<-`
    WithoutTabs,
    /// Each line loses the indent of the closing triple quote.
    Aligned,
}

impl Cursor<'_> {
    pub(in crate::parser) fn sees_triple_quote(&self) -> bool {
        let quotes = match self.rest() {
            [b'r' | b'u' | b'b', b'\'', ..] if self.has(Opt::ParseYshString) => &self.rest()[1..],
            [b'$', b'"', ..] => &self.rest()[1..],
            rest => rest,
        };
        matches!(quotes, [b'\'', b'\'', b'\'', ..] | [b'"', b'"', b'"', ..])
            && self.has(Opt::ParseTripleQuote)
    }

    /// A string that bash has no counterpart to: one in an expression, or with a prefix or three quotes.
    pub(in crate::parser) fn string(&mut self, allows_triple: bool) -> Parsed<PartKind> {
        let mode = Mode { in_ysh_string: true, ..self.mode };
        self.in_mode(mode, |cursor| cursor.any_string(allows_triple))
    }

    /// A string, from its prefix or opening quote. Gives `Quoted` or `DoubleQuoted`.
    pub(super) fn any_string(&mut self, allows_triple: bool) -> Parsed<PartKind> {
        let prefix = usize::from(!matches!(self.at(0), b'\'' | b'"'));
        let quoting = match (self.at(0), self.at(prefix)) {
            (_, b'"') => Quoting::Double,
            (b'u', _) => Quoting::Unicode,
            (b'b', _) => Quoting::Bytes,
            (b'$', _) => Quoting::CStyle,
            _ => Quoting::Raw,
        };
        if quoting == Quoting::CStyle {
            self.forbid(Opt::NoParseOsh, 2, "Write u'...' or b'...' instead of $'...'")?;
        }
        let triple = if quoting == Quoting::Double { "\"\"\"" } else { "'''" };
        let is_triple = allows_triple
            && quoting != Quoting::CStyle
            && self.rest()[prefix..].starts_with(triple.as_bytes());
        let (quote, indent) =
            if is_triple { (triple, Indent::Aligned) } else { (&triple[..1], Indent::Kept) };
        let opener = self.take(prefix + quote.len(), TokenClass::String);
        let mut parts = self.quoted(quoting, indent, quote)?;
        self.close_as(opener, quote, TokenClass::String)?;
        Ok(match quoting {
            Quoting::Double => PartKind::DoubleQuoted(parts),
            _ => parts.pop().map_or_else(|| PartKind::Quoted([].into()), |text| text.kind),
        })
    }

    /// The rest of the text, read as the body of a here-doc.
    pub(in crate::parser) fn template(&mut self, strips_tabs: bool) -> Parsed<Word> {
        let start = self.pos;
        let indent = if strips_tabs { Indent::WithoutTabs } else { Indent::Kept };
        let parts = self.quoted(Quoting::HereDoc, indent, "")?;
        Ok(double_quoted_word(parts, self.since(start)))
    }

    /// Reads up to `closer`, or if that is empty, to the end.
    pub(super) fn quoted(
        &mut self,
        quoting: Quoting,
        indent: Indent,
        closer: &str,
    ) -> Parsed<Vec<Part>> {
        let mut parts = Builder::quoted();
        let mut indents = Vec::new();
        let mut at_line_start = indent == Indent::WithoutTabs;
        if indent == Indent::Aligned {
            let blanks = run_length(self.rest(), is_blank);
            if self.at(blanks) == b'\n' {
                self.take(blanks + 1, TokenClass::String);
                at_line_start = true;
            }
        }
        loop {
            if at_line_start && indent != Indent::Kept {
                self.line_indent(indent, &mut parts, &mut indents);
            }
            let (byte, start) = (self.peek(), self.pos);
            if byte == END || !closer.is_empty() && self.sees(closer) {
                break;
            }
            let kind = match byte {
                b'\\' if quoting != Quoting::Raw => {
                    self.backslash(quoting, &mut parts)?;
                    at_line_start = self.text[self.pos - 1] == b'\n';
                    continue;
                }
                b'$' if quoting == Quoting::VarArgument && matches!(self.at(1), b'\'' | b'"') => {
                    Some(self.any_string(false)?)
                }
                b'$' | b'`' if quoting.substitutes() => self.substitution(true)?,
                b'"' if quoting == Quoting::VarArgument => Some(self.any_string(false)?),
                _ => None,
            };
            at_line_start = byte == b'\n';
            match kind {
                Some(kind) => parts.push(kind, self.since(start)),
                None if at_line_start => self.take_text(1, &mut parts),
                None => {
                    let is_text =
                        |byte| !matches!(byte, b'\n' | b'\\' | b'$' | b'`' | b'"' | b'\'' | b'}');
                    self.take_text(1 + run_length(&self.rest()[1..], is_text), &mut parts);
                }
            }
        }
        let parts = parts.into_parts();
        Ok(if indents.is_empty() { parts } else { dedent(parts, &indents) })
    }

    pub(super) fn take_text(&mut self, length: usize, parts: &mut Builder) {
        parts.push_text(&self.rest()[..length], self.ahead(length));
        self.take(length, TokenClass::String);
    }

    /// Drops leading tabs, or makes the indent a part of its own and adds its index to `indents`.
    fn line_indent(&mut self, indent: Indent, parts: &mut Builder, indents: &mut Vec<usize>) {
        self.peek();
        if indent == Indent::WithoutTabs {
            self.pos += run_length(self.rest(), |byte| byte == b'\t');
        } else if let length @ 1.. = run_length(self.rest(), is_blank) {
            indents.push(parts.end_text());
            self.take_text(length, parts);
            parts.end_text();
        }
    }

    fn backslash(&mut self, quoting: Quoting, parts: &mut Builder) -> Parsed<()> {
        let (escaped, length) = match (quoting, self.at(1)) {
            (_, END) => {
                self.take_text(1, parts);
                return Ok(());
            }
            (Quoting::Unicode, b'y') => (Err("A u'' string can't hold bytes; write b'\\yff'"), 2),
            (Quoting::Unicode | Quoting::Bytes, _) => j8_escape(self.rest()),
            (Quoting::CStyle, _) if let Some(decoded) = c_escape(self.rest()) => decoded,
            (Quoting::CStyle, _) => return self.lone_backslash(parts),
            (_, b'\n') => {
                self.take(2, TokenClass::String);
                return Ok(());
            }
            (Quoting::HereDoc, b'"') => {
                self.take_text(2, parts);
                return Ok(());
            }
            (_, byte @ (b'$' | b'`' | b'"' | b'\\')) | (Quoting::VarArgument, byte @ b'}') => {
                (Ok(Escaped::Byte(byte)), 2)
            }
            (Quoting::VarArgument, _) => (Ok(Escaped::Byte(b'\\')), 1),
            _ => return self.lone_backslash(parts),
        };
        let escaped = escaped.or_else(|message| fail(self.ahead(length), message))?;
        parts.push_text(escaped.encode(&mut [0; 4]), self.take(length, TokenClass::String));
        Ok(())
    }

    fn lone_backslash(&mut self, parts: &mut Builder) -> Parsed<()> {
        let advice = "Invalid escape; write \\\\ for a backslash, or u'\\n' for a J8 escape";
        self.forbid(Opt::NoParseBackslash, 1 + character_length(&self.rest()[1..]), advice)?;
        self.take_text(1, parts);
        Ok(())
    }
}

pub(super) fn double_quoted_word(parts: Vec<Part>, span: Span) -> Word {
    Word { parts: vec![Part { kind: PartKind::DoubleQuoted(parts), span }], span }
}

/// Takes the last line's indent off each line that has it, if the closing quote is alone there.
/// `indents` are the sorted indices of the parts that are a line's leading blanks.
fn dedent(parts: Vec<Part>, indents: &[usize]) -> Vec<Part> {
    let margin = match parts.last().map(|last| &last.kind) {
        Some(PartKind::Quoted(text)) if indents.last() == Some(&(parts.len() - 1)) => text.clone(),
        _ => [].into(),
    };
    let mut indents = indents.iter().peekable();
    let mut joined = Builder::quoted();
    for (index, part) in parts.into_iter().enumerate() {
        match (&part.kind, indents.next_if_eq(&&index)) {
            (PartKind::Quoted(blanks), Some(_)) => {
                joined.push_text(blanks.strip_prefix(&*margin).unwrap_or(blanks), part.span);
            }
            _ => joined.push_part(part, true),
        }
    }
    joined.into_parts()
}
