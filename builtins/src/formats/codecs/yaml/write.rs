//! Writes block-style YAML, quoting `no`, `1_000`, `12:30` and whatever else a 1.1 reader takes
//! for another type.

use base64::prelude::{BASE64_STANDARD, Engine};
use expr::limits::Depth;
use expr::value::number::format_float;
use expr::{Result, Str, Value};

use crate::formats::data::{self, Output};
use crate::formats::options::Options;

/// A key of over 1024 characters needs a `?` before it.
const LONGEST_SIMPLE_KEY: usize = 1000;
const WORDS_WITH_A_MEANING: [&str; 9] =
    ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];

pub fn write(value: &Value, options: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    if options.documents {
        for document in data::as_list(value, "With documents=true, the top level")?.iter() {
            out.put("---\n")?;
            node(&document, Depth::default(), &mut out)?;
        }
    } else {
        node(value, Depth::default(), &mut out)?;
    }
    Ok(out.0)
}

fn has_members(value: &Value) -> bool {
    matches!(value, Value::List(_) | Value::Dict(_)) && value.is_truthy()
}

/// Writes whole lines, of which the first is indented already.
fn node(value: &Value, depth: Depth, out: &mut Output) -> Result<()> {
    let start_member = |index, out: &mut Output| out.indent(if index > 0 { depth.0 } else { 0 });
    match value {
        Value::List(list) if !list.is_empty() => depth.descend(|inner| {
            list.iter().enumerate().try_for_each(|(index, item)| {
                start_member(index, out)?;
                out.put("- ")?;
                node(&item, inner, out)
            })
        }),
        Value::Dict(dict) if !dict.is_empty() => depth.descend(|inner| {
            dict.map().iter().enumerate().try_for_each(|(index, (key, item))| {
                start_member(index, out)?;
                entry(key, item, inner, out)
            })
        }),
        Value::Str(text) if text.to_str().is_some_and(fits_a_block) => {
            out.put(if text.ends_with(b"\n") { "|\n" } else { "|-\n" })?;
            for line in text.trim_ascii_end().split(|&byte| byte == b'\n') {
                out.indent(if line.is_empty() { 0 } else { depth.0.max(1) })?;
                out.put_all(&[line, b"\n"])?;
            }
            Ok(())
        }
        _ => out.put_all(&[&one_line(value)?, b"\n"]),
    }
}

fn entry(key: &Str, value: &Value, inner: Depth, out: &mut Output) -> Result<()> {
    let key = string(key);
    if key.len() > LONGEST_SIMPLE_KEY {
        out.put_all(&[b"? ", &key, b"\n"])?;
        out.indent(inner.0 - 1)?;
    } else {
        out.put(key)?;
    }
    if has_members(value) {
        out.put(":\n")?;
        out.indent(inner.0)?;
    } else {
        out.put(": ")?;
    }
    node(value, inner, out)
}

fn one_line(value: &Value) -> Result<Str> {
    Ok(match value {
        Value::List(_) => "[]".into(),
        Value::Dict(_) => "{}".into(),
        Value::Str(text) => string(text),
        Value::Float(float) => match format_float(*float) {
            text if !float.is_finite() => text.replace("inf", ".inf").replace("nan", ".nan").into(),
            // To 1.1, a number without a point is no Float.
            text if !text.contains('.') => text.replace('e', ".0e").into(),
            text => text.into(),
        },
        _ => value.stringify()?,
    })
}

fn string(text: &Str) -> Str {
    match text.to_str() {
        None => format!("!!binary {}", BASE64_STANDARD.encode(text)).into(),
        Some(plain) if can_be_plain(plain) => text.clone(),
        Some(text) => double_quoted(text).into(),
    }
}

/// Control characters, and those that 1.1 takes for line breaks.
fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn can_be_plain(text: &str) -> bool {
    let starts_a_word = |it: char| it.is_alphabetic() || matches!(it, '_' | '/' | '$' | '(');
    let is_in_no_number = |it: char| it.is_alphabetic() && !"abcdefotxzABCDEFOTXZ".contains(it);
    let starts_safely = if text.starts_with(|first: char| first.is_ascii_digit()) {
        text.contains(is_in_no_number)
    } else {
        let unprefixed = ["--", "./", "../"].iter().find_map(|prefix| text.strip_prefix(prefix));
        unprefixed.unwrap_or(text).starts_with(starts_a_word)
    };
    starts_safely
        && !WORDS_WITH_A_MEANING.iter().any(|word| word.eq_ignore_ascii_case(text))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(":\u{a0}")
        && !text.contains(" #")
        && !text.contains(needs_escape)
}

/// Whether a `|` block holds this exactly, with no indentation mark and no space at a line's end.
fn fits_a_block(text: &str) -> bool {
    text.contains('\n')
        && !text.starts_with([' ', '\t', '\n'])
        && !text.ends_with("\n\n")
        && !text.contains(|each| needs_escape(each) && !matches!(each, '\n' | '\t'))
        && !text.lines().any(|line| line.ends_with([' ', '\t']))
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
