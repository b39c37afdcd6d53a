//! What counts as a name, and as a keyword.

/// The words that are special where a command could start.
#[rustfmt::skip]
pub const KEYWORDS: [&str; 28] = [
    "{", "}", "!", "=", "[[", "...", "if", "then", "elif", "else", "fi", "for", "while", "until",
    "do", "done", "case", "esac", "time", "function", "proc", "typed", "func", "var", "const",
    "setvar", "setglobal", "call",
];

/// Those, and the words that are special elsewhere in a command.
pub fn reserved_words() -> impl Iterator<Item = &'static str> {
    let flow = crate::ast::FlowKeyword::ALL.map(crate::ast::FlowKeyword::name);
    KEYWORDS.into_iter().filter(|word| *word != "...").chain(["]]", "in"]).chain(flow)
}

pub fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The variable name that `text` starts with, or nothing.
pub fn leading_name(text: &[u8]) -> &[u8] {
    let starts = text.first().is_some_and(|&first| is_name_start(first));
    &text[..text.iter().take_while(|&&byte| starts && is_name_byte(byte)).count()]
}

pub fn is_name(text: &[u8]) -> bool {
    !text.is_empty() && leading_name(text).len() == text.len()
}
