//! The names and characters that XML allows.

use expr::Value;

use crate::formats::data;

pub const TEXT_KEY: &str = "#text";

pub fn refuses(value: &Value) -> Option<&'static str> {
    let Value::Str(text) = value else { return None };
    let is_barred = |it| it < ' ' && !is_space(it) || matches!(it, '\u{fffe}' | '\u{ffff}');
    match text.to_str() {
        Some(text) => {
            text.contains(is_barred).then_some("The format can't hold a control character")
        }
        None => data::refuses_bytes(value),
    }
}

pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r')
}

/// The `Name` of XML 1.0.
pub fn is_name(name: &str) -> bool {
    let can_start = |character: char| {
        matches!(character, ':' | '_' | 'A'..='Z' | 'a'..='z' | '\u{c0}'..='\u{d6}'
            | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}'
            | '\u{37f}'..='\u{1fff}' | '\u{200c}' | '\u{200d}' | '\u{2070}'..='\u{218f}'
            | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}'
            | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
    };
    let can_follow = |character: char| {
        can_start(character)
            || matches!(character, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}'
                | '\u{203f}' | '\u{2040}')
    };
    name.starts_with(can_start) && name.chars().all(can_follow)
}
