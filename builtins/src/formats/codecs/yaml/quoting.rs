//! Spells scalars, quoting `no`, `1_000`, `12:30` and whatever else a 1.1 reader takes for another type.

use base64::prelude::{BASE64_STANDARD, Engine};
use expr::value::number::format_float;
use expr::{Result, Value};

use super::scalar;

const WORDS_WITH_A_MEANING: [&str; 9] =
    ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Quotes {
    /// Wherever a reader or a person might doubt the type.
    #[default]
    Cautious,
    /// Only where they are needed.
    Needed,
    Single,
    Double,
}

impl Quotes {
    /// Those of an old scalar, unless it could not do without them.
    pub fn like(source: &str) -> Quotes {
        match source.get(1..source.len().saturating_sub(1)) {
            Some(inside) if is_plain(inside, false) => Quotes::of(source),
            _ => Quotes::Needed,
        }
    }

    pub fn of(source: &str) -> Quotes {
        match source.as_bytes().first() {
            Some(b'\'') => Quotes::Single,
            Some(b'"') => Quotes::Double,
            _ => Quotes::Needed,
        }
    }
}

/// A scalar, or a collection without members.
pub fn one_line(value: &Value, quotes: Quotes, is_in_flow: bool) -> Result<String> {
    Ok(match value {
        Value::List(_) => "[]".into(),
        Value::Dict(_) => "{}".into(),
        Value::Str(text) => match (text.to_str(), quotes) {
            (None, _) => format!("!!binary {}", BASE64_STANDARD.encode(text)),
            (Some(text), Quotes::Cautious)
                if is_clearly_a_word(text) && is_plain(text, is_in_flow) =>
            {
                text.into()
            }
            (Some(text), Quotes::Needed) if is_plain(text, is_in_flow) => text.into(),
            (Some(text), Quotes::Single) if !text.contains(needs_escape) => {
                format!("'{}'", text.replace('\'', "''"))
            }
            (Some(text), _) => double_quoted(text),
        },
        Value::Float(float) => match format_float(*float) {
            text if !float.is_finite() => text.replace("inf", ".inf").replace("nan", ".nan"),
            // To 1.1, a number without a point is no Float.
            text if !text.contains('.') => text.replace('e', ".0e"),
            text => text,
        },
        _ => value.stringify()?.to_string(),
    })
}

/// `value` as the plain scalar `old` is spelled, where other readers take that for a type of their own.
pub fn respelled(old: &str, value: &Value) -> Option<String> {
    let is_switch =
        |text: &str| ["yes", "no", "on", "off"].iter().any(|it| it.eq_ignore_ascii_case(text));
    let shape = |text: &str| text.replace(|it: char| it.is_ascii_digit(), "0");
    match value {
        Value::Str(new) => {
            let new = new.to_str()?;
            let is_date = shape(old).starts_with("0000-00-00") && shape(old) == shape(new);
            let is_letter =
                |text: &str| matches!(text.as_bytes(), [letter] if letter.is_ascii_alphabetic());
            (is_date || is_letter(old) && is_letter(new) || is_switch(old) && is_switch(new))
                .then(|| new.into())
        }
        Value::Int(int @ 0..) if old.starts_with("0x") && old.contains(char::is_uppercase) => {
            Some(format!("0x{int:X}"))
        }
        Value::Int(int @ 0..) if old.starts_with("0x") => Some(format!("0x{int:x}")),
        Value::Int(int @ 0..) if old.starts_with("0o") => Some(format!("0o{int:o}")),
        // A file mode.
        Value::Int(int @ 100..=7777)
            if scalar::has_leading_zero(old) && old.len() >= "0644".len() =>
        {
            Some(format!("0{int}")).filter(|digits| !digits.contains(['8', '9']))
        }
        Value::Bool(truth) if matches!(old, "True" | "False") => {
            Some(if *truth { "True" } else { "False" }.into())
        }
        _ => None,
    }
}

/// Control characters, and those that 1.1 takes for line breaks.
pub fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn is_clearly_a_word(text: &str) -> bool {
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return text
            .contains(|it: char| it.is_alphabetic() && !"abcdefotxzABCDEFOTXZ".contains(it));
    }
    let unprefixed = ["--", "./", "../"].iter().find_map(|prefix| text.strip_prefix(prefix));
    unprefixed.unwrap_or(text).starts_with(|it: char| it.is_alphabetic() || "_/$(".contains(it))
}

/// Whether a 1.1 reader may take this for a number, a time or a date.
fn looks_numeric(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']);
    let is_date = matches!(digits.as_bytes(), [a, b, c, d, b'-', e, ..] if [a, b, c, d, e].into_iter().all(u8::is_ascii_digit));
    let has_only = |text: &str, allowed: &str| {
        text.chars().all(|it| it.is_ascii_digit() || allowed.contains(it))
    };
    is_date
        || digits.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            && match digits.split_at_checked(2) {
                Some(("0x" | "0X", rest)) => has_only(rest, "abcdefABCDEF_"),
                Some(("0b" | "0o", rest)) => has_only(rest, "_"),
                _ => {
                    has_only(digits, "_:.,eE+-") && digits.matches('.').count() < 2 && digits != "."
                }
            }
}

/// Whether 1.1 and 1.2 both read this as itself without quotes.
pub fn is_plain(text: &str, is_in_flow: bool) -> bool {
    let starts_safely = match text.as_bytes() {
        [b'-', b' ', ..] | [b'-'] | [b'-', b'-', b'-', ..] | [b'.', b'.', b'.', ..] => false,
        [first, ..] => !b" ?:,[]{}#&*!|>'\"%@`".contains(first),
        [] => false,
    };
    starts_safely
        && matches!(scalar::resolve(text), Ok(Value::Str(_)))
        && (!looks_numeric(text) || is_clearly_a_word(text))
        && !matches!(text, "=" | "<<")
        && !WORDS_WITH_A_MEANING.iter().any(|word| word.eq_ignore_ascii_case(text))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(" #")
        && !text.contains(needs_escape)
        && !scalar::looks_misspaced(text)
        && !(is_in_flow && (text.contains([',', '[', ']', '{', '}', '?']) || text.ends_with(" -")))
}

/// Whether a `|` block holds this exactly, with no indentation mark.
pub fn fits_a_block(text: &str) -> bool {
    !text.is_empty()
        && !text.starts_with([' ', '\t', '\n'])
        && !text.ends_with("\n\n")
        && !text.contains(|each| needs_escape(each) && !matches!(each, '\n' | '\t'))
        && !text.trim_end_matches('\n').ends_with([' ', '\t'])
}

fn double_quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => quoted.extend(character.escape_default()),
            _ if needs_escape(character) => quoted += &format!("\\u{:04x}", u32::from(character)),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
