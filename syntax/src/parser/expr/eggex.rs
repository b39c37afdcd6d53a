//! Eggex literals.

use std::rc::Rc;

use crate::Span;
use crate::ast::*;
use crate::parser::context::Context;
use crate::parser::cursor::{Cursor, END, is_name_byte, is_name_start, leading_name, run_length};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::parser::word::Escaped;

const CLASS_NAMES: [&str; 13] = [
    "alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct", "space",
    "upper", "word", "xdigit",
];

fn named_class(name: &Name, negated: bool) -> Parsed<NamedClass> {
    match CLASS_NAMES.into_iter().find(|&class| class == &*name.text) {
        Some(name) => Ok(NamedClass { name, negated }),
        None if negated => fail(name.span, "Only a class such as digit or [a-z] can follow !"),
        None => {
            let advice = "quote literal text, or splice a variable with @";
            fail(name.span, format!("No class of characters is named '{}'; {advice}", name.text))
        }
    }
}

impl Cursor<'_> {
    pub(in crate::parser) fn eggex(&mut self) -> Parsed<Expr> {
        let start = self.pos;
        let opener = self.take(1, TokenClass::Operator);
        let pattern = self.nested(Self::re_alternatives)?;
        let mut literal = EggexLiteral { pattern, ignore_case: false, newline: false };
        if self.eat_in_expr(";")? {
            self.eggex_flags(&mut literal)?;
        }
        self.close(opener, "/")?;
        Ok(self.expr_since(start, ExprKind::Eggex(Rc::new(literal))))
    }

    /// Any flag may stand if the pattern is meant for another engine than ERE.
    fn eggex_flags(&mut self, literal: &mut EggexLiteral) -> Parsed<()> {
        let mut unknown = None;
        while !matches!(self.peek_expr()?, END | b';' | b'/') {
            let (start, negated) = (self.pos, self.eat("!"));
            match &*self.identifier("a flag", TokenClass::Label)?.text {
                "i" | "reg_icase" if !negated => literal.ignore_case = true,
                "reg_newline" if !negated => literal.newline = true,
                _ => unknown = unknown.or(Some(self.since(start))),
            }
        }
        if self.eat(";") {
            let translation = self.identifier("a translation such as ERE", TokenClass::Label)?;
            unknown = unknown.filter(|_| &*translation.text == "ERE");
            self.skip_expr_space()?;
        }
        unknown
            .map_or(Ok(()), |flag| fail(flag, "An Eggex's flags are i, reg_icase and reg_newline"))
    }

    fn re_since(&self, start: usize, kind: ReKind) -> Re {
        Re { kind, span: self.tokens_since(start) }
    }

    fn re_alternatives(&mut self) -> Parsed<Re> {
        let mut arms = vec![self.re_sequence()?];
        while self.eat_in_expr("|")? || self.eat_expr_keyword("or")? {
            arms.push(self.re_sequence()?);
        }
        Ok(combine(arms, ReKind::Alternatives))
    }

    fn re_sequence(&mut self) -> Parsed<Re> {
        let mut items = vec![self.re_repetition()?];
        while !matches!(self.peek_expr()?, END | b'\n' | b'/' | b';' | b'|' | b')' | b'>' | b':')
            && !matches!(leading_name(self.rest()), b"or" | b"as")
        {
            items.push(self.re_repetition()?);
        }
        Ok(combine(items, ReKind::Sequence))
    }

    fn re_repetition(&mut self) -> Parsed<Re> {
        self.skip_expr_space()?;
        let start = self.pos;
        let kind = self.re_atom()?;
        let pattern = self.re_since(start, kind);
        let times = match self.peek_expr()? {
            b'?' if self.eat("?") => Times::Optional,
            b'*' if self.eat("*") => Times::Any,
            b'+' if self.eat("+") => Times::Some,
            b'{' => self.counted_times()?,
            _ => return Ok(pattern),
        };
        Ok(self.re_since(start, ReKind::Repeat { pattern: Box::new(pattern), times }))
    }

    fn counted_times(&mut self) -> Parsed<Times> {
        let opener = self.take(1, TokenClass::Operator);
        let least = self.repeat_count()?;
        let has_comma = self.eat_in_expr(",")?;
        let most = if has_comma { self.repeat_count()? } else { None };
        let times = match (least, most) {
            (None, None) => return self.unexpected("a count, as in {3} or {1,3}"),
            (Some(count), _) if !has_comma => Times::Exactly(count),
            _ => Times::Between(least, most),
        };
        self.skip_expr_space()?;
        self.close(opener, "}")?;
        Ok(times)
    }

    fn re_atom(&mut self) -> Parsed<ReKind> {
        Ok(match self.peek() {
            _ if self.sees_single_quote() => ReKind::Literal(self.re_string()?),
            b'\\' => ReKind::Literal(self.re_escape()?.encode(&mut [0; 4]).into()),
            b'.' if self.eat(".") => ReKind::Dot,
            b'^' if self.eat("^") => ReKind::Start,
            b'$' if !is_name_start(self.at(1)) && self.eat("$") => ReKind::End,
            b'%' => {
                let length = 1 + leading_name(&self.rest()[1..]).len();
                let anchor = self.take_name(length, TokenClass::Label);
                match &*anchor.text {
                    "%start" => ReKind::Start,
                    "%end" => ReKind::End,
                    _ => return fail(anchor.span, "An Eggex's anchors are %start and %end"),
                }
            }
            b'@' => ReKind::Splice(self.re_splice()?),
            b'(' => ReKind::Group(Box::new(self.bracketed(")", Self::re_alternatives)?)),
            b'<' => self.nested(Self::re_capture)?,
            b'"' | b'$' => {
                return fail(self.ahead(1), "In an Eggex, write 'text', or @name for a variable");
            }
            _ => {
                let negated = self.eat("!");
                if self.peek_expr()? != b'[' {
                    return self.re_name(negated);
                }
                ReKind::Class { negated, items: self.bracketed("]", Self::class_items)? }
            }
        })
    }

    fn re_name(&mut self, negated: bool) -> Parsed<ReKind> {
        let mut name = self.identifier("a pattern", TokenClass::Label)?;
        match &*name.text {
            "dot" if !negated => return Ok(ReKind::Dot),
            "d" => name.text = "digit".into(),
            "s" => name.text = "space".into(),
            "w" => name.text = "word".into(),
            text if !negated && text.starts_with(|first: char| first.is_ascii_uppercase()) => {
                return Ok(ReKind::Splice(name));
            }
            _ => {}
        }
        named_class(&name, negated).map(ReKind::Named)
    }

    fn re_splice(&mut self) -> Parsed<Name> {
        self.take(1, TokenClass::Variable);
        self.note_name(0, |start| Context::Name { start });
        self.identifier("a variable name after @", TokenClass::Variable)
    }

    fn re_string(&mut self) -> Parsed<Rc<[u8]>> {
        let start = self.pos;
        match self.string_expr()? {
            ExprKind::Str(text) => Ok(text),
            _ => fail(self.since(start), "An Eggex takes only single-quoted strings"),
        }
    }

    /// As in an expression, and `\xff` too.
    fn re_escape(&mut self) -> Parsed<Escaped> {
        let digit = |offset| char::from(self.at(offset)).to_digit(16);
        if let (b'x', Some(high), Some(low)) = (self.at(1), digit(2), digit(3)) {
            self.take(4, TokenClass::String);
            return Ok(Escaped::Byte((high * 16 + low) as u8));
        }
        self.bare_escape()
    }

    fn re_capture(&mut self) -> Parsed<ReKind> {
        let opener = self.take(1, TokenClass::Operator);
        self.expect_expr_keyword("capture")?;
        let pattern = Box::new(self.re_alternatives()?);
        let (mut name, mut convert) = (None, None);
        if self.eat_expr_keyword("as")? {
            name = Some(self.identifier("a name for the capture", TokenClass::Label)?);
        }
        if self.eat_in_expr(":")? {
            convert = Some(self.identifier("a func to convert with", TokenClass::Variable)?);
        }
        self.skip_expr_space()?;
        self.close(opener, ">")?;
        Ok(ReKind::Capture { pattern, name, convert })
    }

    fn class_items(&mut self) -> Parsed<Vec<ClassItem>> {
        let mut items = Vec::new();
        while !matches!(self.peek_expr()?, END | b']') || items.is_empty() {
            let first = self.class_item()?;
            items.push(if self.eat_in_expr("-")? {
                let last = self.class_item()?;
                let kind = ClassItemKind::Range(range_end(&first)?, range_end(&last)?);
                ClassItem { kind, span: first.span.to(last.span) }
            } else {
                first
            });
        }
        Ok(items)
    }

    fn class_item(&mut self) -> Parsed<ClassItem> {
        let (first, start) = (self.peek_expr()?, self.pos);
        let kind = match first {
            _ if self.sees_single_quote() => ClassItemKind::Chars(self.re_string()?),
            b'\\' => ClassItemKind::Char(match self.re_escape()? {
                Escaped::Byte(byte) => ClassChar::Byte(byte),
                Escaped::Rune(rune) => ClassChar::Rune(rune),
            }),
            b'@' => ClassItemKind::Splice(self.re_splice()?),
            _ if run_length(self.rest(), is_name_byte) == 1
                || first.is_ascii_digit() && !self.at(1).is_ascii_digit() =>
            {
                self.take(1, TokenClass::String);
                ClassItemKind::Char(ClassChar::Rune(first.into()))
            }
            b'0'..=b'9' => {
                let span = self.ahead(run_length(self.rest(), is_name_byte));
                return fail(span, "Put spaces between the characters of a class, or quote them");
            }
            _ => {
                let negated = self.eat("!");
                let expected = "a letter, a digit, a quoted string or a class such as digit";
                let name = self.identifier(expected, TokenClass::Label)?;
                ClassItemKind::Named(named_class(&name, negated)?)
            }
        };
        Ok(ClassItem { kind, span: self.tokens_since(start) })
    }
}

/// One pattern stands for itself.
fn combine(patterns: Vec<Re>, kind: fn(Vec<Re>) -> ReKind) -> Re {
    match <[Re; 1]>::try_from(patterns) {
        Ok([only]) => only,
        Err(patterns) => {
            let span = patterns.iter().map(|each| each.span).reduce(Span::to).unwrap_or_default();
            Re { kind: kind(patterns), span }
        }
    }
}

fn range_end(item: &ClassItem) -> Parsed<ClassChar> {
    match &item.kind {
        ClassItemKind::Char(character) => Ok(*character),
        ClassItemKind::Chars(text) if let [byte] = **text => {
            Ok(if byte.is_ascii() { ClassChar::Rune(byte.into()) } else { ClassChar::Byte(byte) })
        }
        _ => {
            fail(item.span, "Each end of a range is one ASCII character, or an escape like \\u{e9}")
        }
    }
}
