//! The backslash escapes of `echo -e` and `printf`.

use std::ops::ControlFlow;

/// They differ in how octal is written, and in whether `\c` ends the output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `\0101`
    Echo,
    /// `\101`, and no `\c`.
    Format,
    /// What `%b` reads: both.
    Argument,
}

/// Takes up to `most` digits. None if there are none.
fn take_digits(text: &mut &[u8], radix: u32, most: usize) -> Option<u32> {
    let digits = || text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
    let (value, count) = (digits().reduce(|value, digit| value * radix + digit), digits().count());
    *text = &text[count..];
    value
}

/// UTF-8's scheme, which other shells also apply to numbers that are no characters.
fn push_code_point(code: u32, out: &mut Vec<u8>) {
    let (lead, followers) = match code {
        ..0x80 => (0, 0),
        0x80..0x800 => (0xc0, 1),
        0x800..0x1_0000 => (0xe0, 2),
        _ => (0xf0, 3),
    };
    out.push(lead | (code >> (6 * followers)) as u8);
    out.extend((0..followers).rev().map(|place| 0x80 | (code >> (6 * place)) as u8 & 0x3f));
}

/// Decodes what follows a backslash. Returns the rest, or None if it is no escape.
#[inline]
pub fn decode<'a>(text: &'a [u8], dialect: Dialect, out: &mut Vec<u8>) -> Option<&'a [u8]> {
    let (&letter, mut rest) = text.split_first()?;
    let byte = match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'e' | b'E' => 0x1b,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0b,
        b'\\' => b'\\',
        b'x' => take_digits(&mut rest, 16, 2)? as u8,
        b'0' if dialect != Dialect::Format => take_digits(&mut rest, 8, 3).unwrap_or(0) as u8,
        b'0'..=b'7' if dialect != Dialect::Echo => {
            rest = text;
            take_digits(&mut rest, 8, 3)? as u8
        }
        b'u' | b'U' => {
            let code = take_digits(&mut rest, 16, if letter == b'u' { 4 } else { 8 });
            push_code_point(code.filter(|&code| code < 1 << 21)?, out);
            return Some(rest);
        }
        _ => return None,
    };
    out.push(byte);
    Some(rest)
}

/// Appends `text` with its escapes decoded, which is never longer. Breaks at a `\c`.
pub fn expand(mut text: &[u8], dialect: Dialect, out: &mut Vec<u8>) -> ControlFlow<()> {
    while let Some(backslash) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..backslash]);
        text = &text[backslash + 1..];
        if text.starts_with(b"c") && dialect != Dialect::Format {
            return ControlFlow::Break(());
        }
        match decode(text, dialect, out) {
            Some(rest) => text = rest,
            None => out.push(b'\\'),
        }
    }
    out.extend_from_slice(text);
    ControlFlow::Continue(())
}
