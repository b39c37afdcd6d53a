//! Int and Float literals.

use crate::ast::{Expr, ExprKind};
use crate::parser::cursor::{Cursor, is_name_byte, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

/// The length of the digits that `text` starts with, each of which one `_` may precede.
fn digits_length(text: &[u8], radix: u32) -> usize {
    let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
    let mut length = 0;
    loop {
        match &text[length..] {
            [digit, ..] if is_digit(digit) => length += 1,
            [b'_', digit, ..] if is_digit(digit) => length += 2,
            _ => return length,
        }
    }
}

/// The length of the integer that `text` starts with, and its value if that fits.
fn integer(text: &[u8]) -> (usize, Option<u64>) {
    let radix = match text {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'o' | b'O', ..] => 8,
        [b'0', b'b' | b'B', ..] => 2,
        _ => 10,
    };
    let has_prefix = radix != 10 && digits_length(&text[2..], radix) > 0;
    let (start, radix) = if has_prefix { (2, radix) } else { (0, 10) };
    let end = start + digits_length(&text[start..], radix);
    let mut digits = text[start..end].iter().filter_map(|&byte| char::from(byte).to_digit(radix));
    let value = digits
        .try_fold(0u64, |value, digit| value.checked_mul(radix.into())?.checked_add(digit.into()));
    (end, value)
}

/// The length of the Float that `text` starts with, if it has a fraction or an exponent.
fn float_length(text: &[u8]) -> Option<usize> {
    let whole = digits_length(text, 10);
    let mut length = whole;
    if let [b'.', b'0'..=b'9', ..] = text[length..] {
        length += 1 + digits_length(&text[length + 1..], 10);
    }
    let marker = match text[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        _ => return (length > whole).then_some(length),
    };
    Some(length + marker + digits_length(&text[length + marker..], 10))
}

impl Cursor<'_> {
    pub(super) fn number(&mut self) -> Parsed<ExprKind> {
        let (length, kind) = match float_length(self.rest()) {
            Some(length) => {
                let digits = self.rest()[..length].iter().filter(|&&byte| byte != b'_');
                let text: String = digits.map(|&byte| char::from(byte)).collect();
                (length, text.parse().ok().map(ExprKind::Float))
            }
            None => {
                let (length, value) = integer(self.rest());
                (length, value.and_then(|value| value.try_into().ok()).map(ExprKind::Int))
            }
        };
        let span = self.take(length, TokenClass::Number);
        if is_name_byte(self.at(0)) && !super::is_reserved(leading_name(self.rest())) {
            return self.unexpected("the end of the number");
        }
        kind.map_or_else(|| fail(span, "This Int doesn't fit 64 bits; add .0 for a Float"), Ok)
    }

    /// Reads -9223372036854775808, the one Int whose digits alone are too large.
    pub(super) fn smallest_int(&mut self) -> Option<Expr> {
        let digits = &self.rest()[1..];
        let (length, value) = integer(digits);
        let found = self.at(1).is_ascii_digit()
            && value == Some(i64::MIN.unsigned_abs())
            && float_length(digits).is_none()
            && !digits[length..].trim_ascii_start().starts_with(b"**");
        found.then(|| Expr {
            kind: ExprKind::Int(i64::MIN),
            span: self.take(1 + length, TokenClass::Number),
        })
    }

    /// The count in an Eggex's `{1,3}`, if one is next.
    pub(super) fn repeat_count(&mut self) -> Parsed<Option<u32>> {
        if !self.peek_expr()?.is_ascii_digit() {
            return Ok(None);
        }
        let (length, value) = integer(self.rest());
        let span = self.take(length, TokenClass::Number);
        let count = value.and_then(|value| value.try_into().ok());
        if count.is_none() { fail(span, "This count is too large") } else { Ok(count) }
    }
}
