//! Field splitting, as POSIX defines it for `$IFS`.

use expr::char_class::first_char;
use expr::{Result, Str};

pub const DEFAULT: &[u8] = b" \t\n";

/// The first character of a text that is not empty. A stray byte is one character.
fn first_unit(text: &[u8]) -> &[u8] {
    &text[..first_char(text).map_or(1, char::len_utf8)]
}

/// The fields of `text`. White space in `ifs` is trimmed and merges; each other separator ends a field.
pub fn split(text: &[u8], ifs: &[u8]) -> Vec<Str> {
    fields(text, ifs, false).collect()
}

/// As [`split`], one field at a time. With `escapes`, a backslash makes the next character plain.
pub fn fields<'a>(text: &'a [u8], ifs: &'a [u8], escapes: bool) -> impl Iterator<Item = Str> + 'a {
    let mut splitter = Splitter::new(text, ifs, escapes);
    splitter.skip_white_space();
    std::iter::from_fn(move || (!splitter.rest.is_empty()).then(|| splitter.field()))
}

/// Gives each of `names` its text, as `read` does: a field each, and the rest to the last.
#[inline]
pub fn share_out(
    text: &[u8],
    ifs: &[u8],
    escapes: bool,
    names: &[Str],
    mut give: impl FnMut(&Str, Str) -> Result<()>,
) -> Result<()> {
    let Some((last, others)) = names.split_last() else { return Ok(()) };
    let mut splitter = Splitter::new(text, ifs, escapes);
    splitter.skip_white_space();
    others.iter().try_for_each(|name| give(name, splitter.field()))?;
    let (rest, field) = (splitter.rest, splitter.field());
    if splitter.rest.is_empty() {
        return give(last, field);
    }
    let unescaped = escapes.then(|| Splitter::new(rest, b"", true).field());
    let whole = unescaped.as_deref().unwrap_or(rest);
    let trailing = whole.iter().rev().take_while(|byte| splitter.is_white(byte)).count();
    give(last, Str::new(&whole[..(whole.len() - trailing).max(field.len())]))
}

/// What a byte is to a [`Splitter`].
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    White,
    Separator,
    /// It escapes, or it may start a separator of several bytes.
    Doubtful,
}

struct Splitter<'a> {
    rest: &'a [u8],
    ifs: &'a [u8],
    roles: [Role; 256],
    escapes: bool,
}

impl<'a> Splitter<'a> {
    #[inline(always)]
    fn new(rest: &'a [u8], ifs: &'a [u8], escapes: bool) -> Splitter<'a> {
        let mut roles = [Role::Plain; 256];
        if escapes {
            roles[usize::from(b'\\')] = Role::Doubtful;
        }
        for &byte in ifs {
            match byte {
                b' ' | b'\t' | b'\n' => roles[usize::from(byte)] = Role::White,
                ..0x80 => roles[usize::from(byte)] = Role::Separator,
                _ => roles[0x80..].fill(Role::Doubtful),
            }
        }
        Splitter { rest, ifs, roles, escapes }
    }

    fn role(&self, byte: &u8) -> Role {
        self.roles[usize::from(*byte)]
    }

    fn is_white(&self, byte: &u8) -> bool {
        self.role(byte) == Role::White
    }

    fn skip_plain(&mut self) {
        let is_plain = |byte: &&u8| self.role(byte) == Role::Plain;
        self.rest = &self.rest[self.rest.iter().take_while(is_plain).count()..];
    }

    fn skip_white_space(&mut self) {
        self.rest = &self.rest[self.rest.iter().take_while(|byte| self.is_white(byte)).count()..];
    }

    fn take_unit(&mut self) -> &'a [u8] {
        let unit = first_unit(self.rest);
        self.rest = &self.rest[unit.len()..];
        unit
    }

    #[inline(always)]
    fn is_at_separator(&self) -> bool {
        let is_next = |at: usize| first_unit(&self.ifs[at..]) == first_unit(self.rest);
        self.rest.first().is_some_and(|first| match self.role(first) {
            Role::Doubtful => {
                self.ifs.iter().enumerate().any(|(at, byte)| byte == first && is_next(at))
            }
            role => role != Role::Plain,
        })
    }

    /// Reads a field, and the separator after it.
    fn field(&mut self) -> Str {
        let mut unescaped = Vec::new();
        let mut run = self.rest;
        self.skip_plain();
        while !self.rest.is_empty() && !self.is_at_separator() {
            if self.take_unit() == b"\\" && self.escapes && !self.rest.is_empty() {
                unescaped.extend_from_slice(&run[..run.len() - self.rest.len() - 1]);
                run = self.rest;
                self.take_unit();
            }
            self.skip_plain();
        }
        let run = &run[..run.len() - self.rest.len()];
        self.skip_white_space();
        if self.is_at_separator() {
            self.take_unit();
            self.skip_white_space();
        }
        if unescaped.is_empty() { Str::new(run) } else { [&unescaped, run].concat().into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_space_merges_and_other_separators_do_not() {
        let cases: &[(&str, &str, &[&str])] = &[
            (" a \t b\n", " \t\n", &["a", "b"]),
            (":a::b:", ":", &["", "a", "", "b"]),
            (" a : b : : c ", ": ", &["a", "b", "", "c"]),
            (" :a", ": ", &["", "a"]),
            (" a b ", "", &[" a b "]),
            ("aμbλc", "μ", &["a", "bλc"]),
            (r"a\ b", " ", &[r"a\", "b"]),
            ("  ", " ", &[]),
        ];
        for (text, ifs, expected) in cases {
            let expected: Vec<Str> = expected.iter().map(|&field| field.into()).collect();
            assert_eq!(split(text.as_bytes(), ifs.as_bytes()), expected, "{text:?}");
        }
    }

    #[test]
    fn a_backslash_can_protect_a_separator() {
        let split: Vec<Str> = fields(br"a\ b\\c \  d\", b" ", true).collect();
        assert_eq!(split, [r"a b\c", " ", r"d\"].map(Str::from));
    }
}
