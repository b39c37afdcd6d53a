//! Shell assignments: `name=value` and its kin.

use crate::ast::*;
use crate::parser::cursor::{Cursor, is_blank, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    /// The assignment that is next, if one is. An index may hold spaces only in a `prefix`, one
    /// that stands before any command name.
    pub(super) fn assignment(&mut self, is_prefix: bool) -> Parsed<Option<Assignment>> {
        let name_length = leading_name(self.rest()).len();
        let target_length = name_length + index_length(&self.rest()[name_length..], is_prefix);
        if name_length == 0 || !starts_with_equals(&self.rest()[target_length..]) {
            return Ok(None);
        }
        let name = self.take_name(name_length, TokenClass::Variable);
        let index = if self.peek() == b'[' { Some(self.arithmetic(1, "]")?) } else { None };
        let append = self.eat("+");
        if !self.eat("=") {
            return self.unexpected("'='");
        }
        let value = match self.peek() {
            b'(' if index.is_some() => {
                return fail(self.ahead(1), "An array's item can't be an array");
            }
            b'(' => AssignedValue::Array(self.array_items()?),
            _ => AssignedValue::Word(self.assigned_word()?),
        };
        Ok(Some(Assignment { name, index, append, value }))
    }

    pub(super) fn array_items(&mut self) -> Parsed<Vec<(Option<Word>, Word)>> {
        let opener = self.take(1, TokenClass::Operator);
        let mut items = Vec::new();
        loop {
            self.skip_lines()?;
            if !self.sees_start_of_word() {
                self.close(opener, ")")?;
                self.expect_word_end("the array")?;
                return Ok(items);
            }
            let key_length = index_length(self.rest(), false);
            items.push(if key_length > 0 && self.at(key_length) == b'=' {
                let key = self.arithmetic_text(1, "]=")?;
                (Some(key), self.assigned_word()?)
            } else {
                (None, self.expanding_word()?)
            });
        }
    }
}

fn starts_with_equals(text: &[u8]) -> bool {
    text.starts_with(b"=") || text.starts_with(b"+=")
}

/// The length of the `[index]` that `text` starts with, or 0.
fn index_length(text: &[u8], allows_spaces: bool) -> usize {
    if !text.starts_with(b"[") {
        return 0;
    }
    let (mut depth, mut quote) = (0, None);
    for (offset, &byte) in text.iter().enumerate() {
        match byte {
            b'\n' => break,
            _ if quote.is_some() => quote = quote.filter(|&open| open != byte),
            b'\'' | b'"' => quote = Some(byte),
            b'[' | b'(' => depth += 1,
            b']' if depth == 1 => return offset + 1,
            b']' | b')' if depth > 1 => depth -= 1,
            b';' | b'|' | b'&' | b')' => break,
            _ if is_blank(byte) && !allows_spaces => break,
            _ => {}
        }
    }
    0
}
