//! The formatter. It changes only the blanks between tokens, so it can't lose anything else.
//!
//! `pieces` cuts the text up, `layout` settles the blanks before each piece, and `lines` puts
//! them together.

mod layout;
mod lines;
mod pieces;
mod spacing;

use syntax::{Document, Location, Origin, ParseError, Span, TokenClass, stack};

use crate::parse::parse;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The text in the one style. It has the same tree and comments, or else this is an error.
pub fn format(origin: Origin, text: &[u8]) -> Result<Vec<u8>, ParseError> {
    let before = parse(origin.clone(), text);
    if let Some(error) = before.errors.first() {
        return Err(error.clone());
    }
    let formatted = with_encoding_of(text, &layout::lay_out(&before));
    if formatted != text && !is_same_code(&before, &parse(origin, &formatted)) {
        return Err(ParseError {
            message:
                "Formatting would change what this file means, which is a fault in the formatter"
                    .into(),
            location: Location::new(&before.program.source, Span::default()),
            incomplete: false,
        });
    }
    Ok(formatted)
}

/// Puts back the byte-order mark, and the line ending of the first line.
fn with_encoding_of(original: &[u8], text: &[u8]) -> Vec<u8> {
    let first_line = original.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let has_crlf = first_line.ends_with(b"\r\n") && !first_line.ends_with(b"\r\r\n");
    let mut encoded = Vec::with_capacity(text.len());
    if original.starts_with(BYTE_ORDER_MARK) {
        encoded.extend_from_slice(BYTE_ORDER_MARK);
    } else if text.starts_with(BYTE_ORDER_MARK) {
        // It is part of a word, and at the very start it would be dropped.
        encoded.push(b' ');
    }
    for &byte in text {
        // The parser takes one `\r` off each line, so one that is text needs another after it.
        if byte == b'\n' && (has_crlf || encoded.ends_with(b"\r")) {
            encoded.push(b'\r');
        }
        encoded.push(byte);
    }
    encoded
}

fn is_same_code(before: &Document, after: &Document) -> bool {
    after.errors.is_empty() && comments(before).eq(comments(after)) && shape(before) == shape(after)
}

fn comments(document: &Document) -> impl Iterator<Item = &[u8]> {
    let comments = document.tokens.iter().filter(|(_, class)| *class == TokenClass::Comment);
    comments.map(|(span, _)| &document.program.source.text[span.range()])
}

/// The tree without its spans. `Debug` leaves no field out, whatever is added to the tree, and
/// shows text as numbers, so nothing else looks like a span.
fn shape(document: &Document) -> String {
    let shown = stack::on_new_segment(|| format!("{:?}", document.program.command));
    let mut pieces = shown.split("Span { start");
    let first = pieces.next();
    first.into_iter().chain(pieces.filter_map(|rest| Some(rest.split_once('}')?.1))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_same(before: &str, after: &str) -> bool {
        let read = |text: &str| parse(Origin::Label("test".into()), text.as_bytes());
        is_same_code(&read(before), &read(after))
    }

    #[test]
    fn the_check_passes_only_a_change_of_layout() {
        assert!(is_same("var x=[1,2]#c", "var x = [1, 2] #c\n"));
        assert!(!is_same("echo a b", "echo ab"));
        assert!(!is_same("echo 'a  b'", "echo 'a b'"));
        assert!(!is_same("var x = 1", "const x = 1"));
        assert!(!is_same("= 1", "call 1"));
        assert!(!is_same("echo # a", "echo # b"));
        assert!(!is_same("cat <<E\n a\nE\n", "cat <<E\na\nE\n"));
        assert!(!is_same("= - -1", "= --1"));
    }
}
