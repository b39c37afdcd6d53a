//! Git's quoting of values, and its rules for names.

use std::ops::Range;

const ESCAPES: [(char, char); 5] =
    [('n', '\n'), ('t', '\t'), ('b', '\x08'), ('"', '"'), ('\\', '\\')];

/// The value at `start`, where it lies, and the comment after it, which may be empty.
pub fn value(text: &str, start: usize) -> (String, Range<usize>, Range<usize>) {
    let (mut value, mut is_quoted) = (String::new(), false);
    // The lengths of the value and the text, without the blanks at their ends.
    let (mut length, mut end) = (0, start);
    let mut characters = text[start..].chars();
    let offset = |rest: &str| text.len() - rest.len();
    loop {
        let rest = characters.as_str();
        match characters.next() {
            Some(';' | '#') if !is_quoted => {
                let comment = offset(rest)..offset(rest.trim_start_matches(|it| it != '\n'));
                return (value[..length].into(), start..end, comment);
            }
            None | Some('\n') => return (value[..length].into(), start..end, end..end),
            Some(blank @ (' ' | '\t')) if !is_quoted => {
                value.extend(Some(blank).filter(|_| !value.is_empty()));
                continue;
            }
            Some('"') => is_quoted = !is_quoted,
            Some('\\') => match characters.next() {
                None | Some('\n') => {}
                Some(letter) => match ESCAPES.iter().find(|it| it.0 == letter) {
                    Some((_, meaning)) => value.push(*meaning),
                    None => value.extend(['\\', letter]),
                },
            },
            Some(plain) => value.push(plain),
        }
        (length, end) = (value.len(), offset(characters.as_str()));
    }
}

/// In quotes if they are needed, or `wants_quotes`.
pub fn spelled(value: &str, wants_quotes: bool) -> String {
    let mut text = String::new();
    for character in value.chars() {
        match ESCAPES.iter().find(|it| it.1 == character) {
            Some((letter, _)) => text.extend(['\\', *letter]),
            None => text.push(character),
        }
    }
    let needs_quotes = value.contains([';', '#']) || value.trim() != value;
    if wants_quotes || needs_quotes { format!("\"{text}\"") } else { text }
}

pub fn is_key(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
}

/// `core`, or `remote "origin"`.
pub fn is_section(header: &str) -> bool {
    let (name, quoted) = header.split_once(' ').unwrap_or((header, "\"\""));
    let inside = quoted.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    let is_escaped = |it: &str| !it.replace(r"\\", "").replace("\\\"", "").contains(['"', '\\']);
    !name.is_empty()
        && name.chars().all(|it| it.is_ascii_alphanumeric() || "-.".contains(it))
        && inside.is_some_and(is_escaped)
}
