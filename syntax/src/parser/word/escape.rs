//! Backslash escapes. Each decoder takes the text from the backslash on.

use crate::parser::cursor::run_length;

#[derive(Clone, Copy)]
pub(in crate::parser) enum Escaped {
    Byte(u8),
    Rune(char),
}

impl Escaped {
    pub fn encode(self, buffer: &mut [u8; 4]) -> &[u8] {
        match self {
            Escaped::Byte(byte) => {
                buffer[0] = byte;
                &buffer[..1]
            }
            Escaped::Rune(rune) => rune.encode_utf8(buffer).as_bytes(),
        }
    }
}

/// What an escape stands for or why it is wrong, and its length.
pub(in crate::parser) type Decoded = (Result<Escaped, &'static str>, usize);

/// The length of the first character of `text`, which need not be UTF-8.
pub(super) fn character_length(text: &[u8]) -> usize {
    let start = &text[..text.len().min(4)];
    let first = start.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    first.map_or(start.len().min(1), char::len_utf8)
}

/// The value and the count of the digits that `text` starts with, up to `most` of them.
fn digits(text: &[u8], radix: u32, most: usize) -> (u32, usize) {
    let values = text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
    values.fold((0, 0), |(value, count), digit| (value * radix + digit, count + 1))
}

fn rune(code: u32) -> Result<Escaped, &'static str> {
    char::from_u32(code).map(Escaped::Rune).ok_or(match code {
        0xd800..=0xdfff => "This escape is a surrogate, which is not a character",
        _ => "This escape is past the last code point, \\u{10ffff}",
    })
}

fn shared_escape(letter: u8) -> Option<Escaped> {
    Some(Escaped::Rune(match letter {
        b'\\' | b'\'' | b'"' => letter.into(),
        b'b' => '\x08',
        b'f' => '\x0c',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => return None,
    }))
}

/// An escape of `b'...'`. Only `\yff` gives a `Byte`.
pub(in crate::parser) fn j8_escape(text: &[u8]) -> Decoded {
    match text {
        [_, b'/', ..] => (Ok(Escaped::Rune('/')), 2),
        [_, b'y', rest @ ..] => match digits(rest, 16, 2) {
            (byte, 2) => (Ok(Escaped::Byte(byte as u8)), 4),
            (_, count) => (Err("\\y takes two hex digits, as in \\yff"), 2 + count),
        },
        [_, b'u' | b'U', b'{', rest @ ..] => match digits(rest, 16, 6) {
            (code, count @ 1..) if rest.get(count) == Some(&b'}') => (rune(code), count + 4),
            _ => {
                let length = 3 + run_length(rest, |byte| byte.is_ascii_hexdigit());
                (Err("\\u takes one to six hex digits in braces, as in \\u{3bc}"), length)
            }
        },
        [_, b'u', ..] => (Err("Write a code point in braces, as in \\u{3bc}"), 2),
        [_, b'x', ..] => (Err("Write a byte as \\yff, in a b'' string"), 2),
        [_, letter, ..] if let Some(escaped) = shared_escape(*letter) => (Ok(escaped), 2),
        _ => (Err("Invalid escape; write \\\\ for a backslash"), 1 + character_length(&text[1..])),
    }
}

/// An escape of `$'...'`, or None if it is not one.
pub(super) fn c_escape(text: &[u8]) -> Option<Decoded> {
    let (&letter, rest) = text[1..].split_first()?;
    let hex = |most| Some(digits(rest, 16, most)).filter(|&(_, count)| count > 0);
    Some(match letter {
        b'a' => (Ok(Escaped::Byte(0x07)), 2),
        b'e' | b'E' => (Ok(Escaped::Byte(0x1b)), 2),
        b'v' => (Ok(Escaped::Byte(0x0b)), 2),
        b'0'..=b'7' => {
            let (value, count) = digits(&text[1..], 8, 3);
            (Ok(Escaped::Byte(value as u8)), 1 + count)
        }
        b'x' => hex(2).map(|(value, count)| (Ok(Escaped::Byte(value as u8)), 2 + count))?,
        b'u' | b'U' => {
            let (code, count) = hex(if letter == b'u' { 4 } else { 8 })?;
            (rune(code), 2 + count)
        }
        _ => (Ok(shared_escape(letter)?), 2),
    })
}
