//! Where the tokens of YAML end, for the passes that the parser gives no positions to.

/// `marker` is `---` or `...`.
pub fn starts_with_marker(line: &str, marker: &str) -> bool {
    line.strip_prefix(marker).is_some_and(|rest| rest.bytes().next().is_none_or(|it| it <= b' '))
}

/// The length of the quoted scalar that `text` starts with.
pub fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match (text[0], text.get(at..)?) {
            (b'"', [b'\\', _, ..]) | (b'\'', [b'\'', b'\'', ..]) => at += 2,
            (quote, [closing, ..]) if quote == *closing => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The length of the anchor, alias or tag that `text` starts with.
pub fn property_length(text: &str) -> usize {
    match text.starts_with("!<") {
        true => text.find('>').map_or(text.len(), |end| end + 1),
        false => text.find([' ', '\t', '\n', ',', '[', ']', '{', '}']).unwrap_or(text.len()),
    }
}
