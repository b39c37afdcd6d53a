//! Finds `{a,b}` and `{1..9}` in a word.

use std::mem;

use super::builder::{Builder, span_inside};
use crate::Span;
use crate::ast::{Part, PartKind, SequenceStyle, Word};
use crate::parser::cursor::run_length;
use crate::parser::error::{Parsed, fail};

/// A `{` whose `}` is still to come.
struct OpenBrace {
    span: Span,
    before: Builder,
    arms: Vec<Word>,
    arm_start: usize,
}

struct Marker {
    open: Vec<OpenBrace>,
    current: Builder,
}

/// Leaves `parts` alone unless all its braces match.
pub(super) fn mark(parts: &mut Vec<Part>) -> Parsed<()> {
    if !has_matched_braces(parts) {
        return Ok(());
    }
    let mut marker = Marker { open: Vec::new(), current: Builder::unquoted() };
    for part in parts.drain(..) {
        match &part.kind {
            PartKind::Literal(text) => marker.literal(text, part.span)?,
            _ => marker.current.push(part.kind, part.span),
        }
    }
    *parts = marker.current.into_parts();
    Ok(())
}

fn has_matched_braces(parts: &[Part]) -> bool {
    let mut steps = steps(parts).peekable();
    let descend = |depth: usize, step| depth.checked_add_signed(step);
    steps.peek().is_some() && steps.try_fold(0, descend) == Some(0)
}

/// 1 for each unquoted `{`, and -1 for each `}`.
pub(super) fn steps(parts: &[Part]) -> impl Iterator<Item = isize> {
    let bytes = parts.iter().flat_map(|part| match &part.kind {
        PartKind::Literal(text) => &text[..],
        _ => &[],
    });
    bytes.filter_map(|byte| match byte {
        b'{' => Some(1),
        b'}' => Some(-1),
        _ => None,
    })
}

impl Marker {
    fn literal(&mut self, text: &[u8], part: Span) -> Parsed<()> {
        for (offset, &byte) in text.iter().enumerate() {
            let span = span_inside(part, offset, offset + 1);
            match byte {
                b'{' => {
                    let before = mem::replace(&mut self.current, Builder::unquoted());
                    let arm_start = span.range().end;
                    self.open.push(OpenBrace { span, before, arms: Vec::new(), arm_start });
                }
                b',' | b'}' if let Some(mut brace) = self.open.pop() => {
                    let arm = mem::replace(&mut self.current, Builder::unquoted());
                    brace.arms.push(arm.into_word(brace.arm_start));
                    brace.arm_start = span.range().end;
                    match byte {
                        b',' => self.open.push(brace),
                        _ => self.current = close(brace, span)?,
                    }
                }
                _ => self.current.push_text(&[byte], span),
            }
        }
        Ok(())
    }
}

fn close(brace: OpenBrace, closer: Span) -> Parsed<Builder> {
    let OpenBrace { span: opener, before: mut parts, mut arms, .. } = brace;
    let span = opener.to(closer);
    if arms.len() > 1 {
        parts.push(PartKind::Alternatives(arms), span);
    } else if let Some(kind) = sequence(arms[0].literal().unwrap_or_default(), span)? {
        parts.push(kind, span);
    } else {
        parts.push_text(b"{", opener);
        arms[0].parts.drain(..).for_each(|part| parts.push_part(part, false));
        parts.push_text(b"}", closer);
    }
    Ok(parts)
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// What the text between braces stands for, if it is `first..last` or `first..last..step`.
fn sequence(text: &[u8], span: Span) -> Parsed<Option<PartKind>> {
    let mut fields = str::from_utf8(text).unwrap_or_default().splitn(3, "..");
    let (Some(first), Some(last), step) = (fields.next(), fields.next(), fields.next()) else {
        return Ok(None);
    };
    if !step.is_none_or(is_integer) {
        return Ok(None);
    }
    let integer =
        |text: &str| text.parse().or_else(|_| fail(span, "This number doesn't fit 64 bits"));
    let (first, last, style): (i64, i64, _) = match (first.as_bytes(), last.as_bytes()) {
        (&[first], &[last]) if first.is_ascii_alphabetic() && last.is_ascii_alphabetic() => {
            if first.is_ascii_lowercase() != last.is_ascii_lowercase() {
                return fail(span, "Both ends of a range of letters must have the same case");
            }
            (first.into(), last.into(), SequenceStyle::Letters)
        }
        _ if is_integer(first) && is_integer(last) => {
            (integer(first)?, integer(last)?, SequenceStyle::Numbers { width: width(first, last) })
        }
        _ => return Ok(None),
    };
    let step = step.map_or(Ok(if first <= last { 1 } else { -1 }), integer)?;
    if step == 0 || first < last && step < 0 || first > last && step > 0 {
        return fail(span, format!("A step of {step} never reaches the end of this range"));
    }
    Ok(Some(PartKind::Sequence { first, last, step, style }))
}

/// The end with more leading zeros sets the width.
fn width(first: &str, last: &str) -> usize {
    let zeros = |text: &str| run_length(text.as_bytes(), |byte| byte == b'0');
    match (zeros(first), zeros(last)) {
        (0, 0) => 0,
        (first_zeros, last_zeros) if first_zeros < last_zeros => last.len(),
        _ => first.len(),
    }
}
