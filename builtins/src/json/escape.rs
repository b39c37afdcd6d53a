//! Writes strings as JSON or J8 literals.

use super::rules::Dialect;

const BLOCK: usize = 16;

static IS_PLAIN_ASCII: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 0x80 {
        table[byte as usize] = !is_special(byte);
        byte += 1;
    }
    table
};

const fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'"') | (byte == b'\\')
}

/// The length of the start of `text` that has no special byte. Whole blocks are tested without
/// branches, which the compiler turns into vector code.
#[inline]
fn plain_length(text: &[u8]) -> usize {
    let (blocks, _) = text.as_chunks::<BLOCK>();
    let is_plain = |block: &&[u8; BLOCK]| !block.iter().fold(false, |any, &b| any | is_special(b));
    let start = blocks.iter().take_while(is_plain).count() * BLOCK;
    start + text[start..].iter().take_while(|&&byte| !is_special(byte)).count()
}

/// The letter of an escape such as `\n`.
fn escape_letter(byte: u8) -> Option<u8> {
    Some(match byte {
        b'\\' => b'\\',
        0x08 => b'b',
        0x0c => b'f',
        b'\n' => b'n',
        b'\r' => b'r',
        b'\t' => b't',
        _ => return None,
    })
}

/// Appends a `"..."` literal, or in JSON8 a `b'...'` one where `text` is not UTF-8.
#[inline]
pub fn encode_string(text: &[u8], dialect: Dialect, out: &mut Vec<u8>) {
    // Most keys and values are short words.
    if text.len() >= BLOCK || !text.iter().all(|&byte| IS_PLAIN_ASCII[usize::from(byte)]) {
        return encode_any_string(text, dialect, out);
    }
    out.push(b'"');
    out.extend_from_slice(text);
    out.push(b'"');
}

fn encode_any_string(text: &[u8], dialect: Dialect, out: &mut Vec<u8>) {
    let is_unicode = text.is_ascii() || std::str::from_utf8(text).is_ok();
    if !is_unicode && dialect == Dialect::Json8 {
        return encode_byte_string(text, |character| character < ' ', out);
    }
    out.push(b'"');
    if is_unicode {
        escape_unicode(text, out);
    } else {
        escape_lossily(text, out);
    }
    out.push(b'"');
}

/// Appends a `"..."` literal in which the characters that `also` picks are escaped too.
pub fn encode_string_escaping(mut text: &str, also: fn(char) -> bool, out: &mut Vec<u8>) {
    out.push(b'"');
    while let Some((at, picked)) = text.char_indices().find(|it| it.1 >= '\x7f' && also(it.1)) {
        escape_unicode(&text.as_bytes()[..at], out);
        for unit in picked.encode_utf16(&mut [0; 2]) {
            out.extend(format!("\\u{unit:04x}").bytes());
        }
        text = &text[at + picked.len_utf8()..];
    }
    escape_unicode(text.as_bytes(), out);
    out.push(b'"');
}

#[inline]
fn escape_unicode(mut text: &[u8], out: &mut Vec<u8>) {
    loop {
        let (plain, rest) = text.split_at(plain_length(text));
        out.extend_from_slice(plain);
        let Some((&special, rest)) = rest.split_first() else { return };
        match escape_letter(special).or((special == b'"').then_some(b'"')) {
            Some(letter) => out.extend([b'\\', letter]),
            None => out.extend(format!("\\u{special:04x}").bytes()),
        }
        text = rest;
    }
}

/// A lone surrogate goes back to its escape, and any other stray byte becomes U+FFFD.
#[cold]
fn escape_lossily(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(chunk) = text.utf8_chunks().next() {
        escape_unicode(chunk.valid().as_bytes(), out);
        text = match &text[chunk.valid().len()..] {
            [] => return,
            [0xed, high @ 0xa0..0xc0, low @ 0x80..0xc0, rest @ ..] => {
                let unit = 0xd000 | u32::from(high & 0x3f) << 6 | u32::from(low & 0x3f);
                out.extend(format!("\\u{unit:04x}").bytes());
                rest
            }
            [_, rest @ ..] => {
                out.extend("\u{fffd}".bytes());
                rest
            }
        };
    }
}

/// Appends a `b'...'` literal, with `\u{...}` for the characters that `is_hidden` picks.
pub fn encode_byte_string(text: &[u8], is_hidden: fn(char) -> bool, out: &mut Vec<u8>) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    out.extend(b"b'");
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match u8::try_from(character).ok().and_then(escape_letter) {
                Some(letter) => out.extend([b'\\', letter]),
                None if character == '\'' => out.extend(br"\'"),
                None if is_hidden(character) => {
                    out.extend(character.escape_unicode().map(|ascii| ascii as u8));
                }
                None => out.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        for &byte in chunk.invalid() {
            out.extend([b'\\', b'y', HEX[usize::from(byte >> 4)], HEX[usize::from(byte & 15)]]);
        }
    }
    out.push(b'\'');
}
