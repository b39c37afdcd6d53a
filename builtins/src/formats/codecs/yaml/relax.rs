//! Indents the later lines of what is in brackets or quotes.
//!
//! YAML wants them deeper than their key, but libyaml and the readers made from it never did, so
//! many files close a bracket under its key. An indent there changes no value.

use std::collections::HashMap;

use super::text::{property_length, quoted_length, starts_with_marker};

#[derive(Default)]
pub struct Relaxed {
    pub text: String,
    /// The spaces that were added, by line number.
    pub padding: HashMap<usize, usize>,
}

/// What a line outside any scalar or brackets ends in.
enum Ending {
    Nothing,
    /// A plain or block scalar, which the lines that are indented below it continue.
    Scalar,
    /// Brackets or quotes that close after this many bytes, on a later line.
    Enclosed(usize),
    Unclosed,
}

pub fn relax(text: &str) -> Relaxed {
    let mut relaxed = Relaxed::default();
    // The column of the last key or dash.
    let mut owner = None;
    let (mut start, mut enclosed_until, mut is_in_scalar) = (0, 0, false);
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let indent = line.len() - line.trim_start_matches(' ').len();
        if starts_with_marker(line, "---") || starts_with_marker(line, "...") {
            (owner, enclosed_until, is_in_scalar) = (None, 0, false);
        }
        if start < enclosed_until {
            let padding = owner.map_or(0, |column: usize| (column + 2).saturating_sub(indent));
            relaxed.text.extend(std::iter::repeat_n(' ', padding));
            relaxed.padding.insert(index + 1, padding);
        } else if !(is_in_scalar && (Some(indent) > owner || line.trim().is_empty())) {
            let ending = ending(&text[start..], line.len(), &mut owner);
            is_in_scalar = matches!(ending, Ending::Scalar);
            match ending {
                Ending::Enclosed(length) => enclosed_until = start + length,
                Ending::Unclosed => {
                    relaxed.text += &text[start..];
                    break;
                }
                _ => {}
            }
        }
        relaxed.text += line;
        start += line.len();
    }
    relaxed
}

fn ending(text: &str, line_length: usize, owner: &mut Option<usize>) -> Ending {
    let mut at = if starts_with_marker(text, "---") { "---".len() } else { 0 };
    let mut key_start = None;
    loop {
        at += text[at..].bytes().take_while(|byte| b" \t".contains(byte)).count();
        let rest = &text[at..line_length];
        let start = *key_start.get_or_insert(at);
        let length = match rest.as_bytes() {
            [] | [b'\n' | b'#' | b'%', ..] => return Ending::Nothing,
            [b'-' | b'?' | b':', ..] if starts_with_marker(rest, &rest[..1]) => {
                (*owner, key_start) = (Some(start), None);
                1
            }
            [b'&' | b'!' | b'*', ..] => property_length(rest),
            [b'|' | b'>', ..] => return Ending::Scalar,
            [b'"' | b'\'' | b'[' | b'{', ..] => match enclosed_length(&text.as_bytes()[at..]) {
                Some(length) if length <= rest.len() => length,
                Some(length) => {
                    let after = text[at + length..].trim_start_matches([' ', '\t']);
                    let is_last = after.is_empty() || after.starts_with(['\n', '#']);
                    return if is_last { Ending::Enclosed(at + length) } else { Ending::Unclosed };
                }
                None => return Ending::Unclosed,
            },
            _ => {
                let words = rest.split(" #").next().unwrap_or_default();
                let mut colons = words.match_indices(':').map(|colon| colon.0);
                match colons.find(|&colon| starts_with_marker(&words[colon..], ":")) {
                    Some(colon) => colon,
                    None => return Ending::Scalar,
                }
            }
        };
        at += length;
    }
}

fn enclosed_length(text: &[u8]) -> Option<usize> {
    let (mut at, mut depth, mut is_in_word) = (0, 0usize, false);
    loop {
        let byte = *text.get(at)?;
        at += match byte {
            b'"' | b'\'' if !is_in_word => quoted_length(&text[at..])?,
            b'#' if text[at - 1].is_ascii_whitespace() => memchr::memchr(b'\n', &text[at..])?,
            b'!' | b'&' if !is_in_word => {
                text[at..].iter().position(|it| b" \n,]}".contains(it))?
            }
            _ => {
                depth += usize::from(b"[{".contains(&byte));
                depth -= usize::from(b"]}".contains(&byte));
                is_in_word =
                    !b"[]{},:".contains(&byte) && (is_in_word || !byte.is_ascii_whitespace());
                1
            }
        };
        if depth == 0 {
            return Some(at);
        }
    }
}
