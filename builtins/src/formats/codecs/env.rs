//! `.env` files: read as `sh` and the dotenv libraries agree, but with nothing expanded.

use expr::{Error, Result, Str, Value};

use crate::formats::codec::{Codec, Editing, Reading};
use crate::formats::edit::editor::Editor;
use crate::formats::edit::flat::{self, Entry, Outline};
use crate::formats::message::{Position, shown};
use crate::formats::options::Options;
use crate::formats::{charset, data};

pub static ENV: Codec = Codec {
    name: "env",
    extensions: &["env"],
    file_names: &[".env.*", "os-release", "lsb-release", "etc/environment"],
    read,
    refuses: data::refuses_binary,
    write: |value, options| {
        let line = |key: &Str, value: &str| {
            Ok(format!("{}={}", checked_name(key, true)?, spelled(value, "", "", options)))
        };
        flat::write(value, line)
    },
    editing: Some(Editing {
        settle: |old, new, _| flat::settled(old, new),
        ..Editing::with(patch)
    }),
    ..Codec::USUAL
};

fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    Ok(outline(&text)?.into_value(&text, |problem| reading.warn("key", || problem)))
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_.-".contains(character)
}

fn outline(text: &str) -> Result<Outline> {
    let mut outline = Outline::default();
    let offset = |rest: &str| text.len() - rest.len();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = offset(rest);
        let line = rest.split('\n').next().unwrap_or_default();
        if line.starts_with('#') {
            outline.comments.push(start..start + line.len());
            rest = rest[line.len()..].trim_start();
            continue;
        }
        let exported = rest.strip_prefix("export").filter(|it| it.starts_with([' ', '\t']));
        let named =
            exported.map(after_blanks).filter(|it| it.starts_with(is_in_name)).unwrap_or(rest);
        let key_span = offset(named)..offset(named.trim_start_matches(is_in_name));
        rest = after_blanks(&text[key_span.end..]);
        let (value, value_span) = match rest.strip_prefix('=') {
            Some(after) if !key_span.is_empty() => {
                let (value, span) = value(text, offset(after))?;
                (value.into(), span)
            }
            None if !key_span.is_empty() && is_line_over(rest) => {
                (Value::Null, key_span.end..key_span.end)
            }
            _ => {
                return Err(
                    Position::of(text, start).error(format!("{} is no NAME=value", shown(line)))
                );
            }
        };
        rest = text[value_span.end..].trim_start();
        let (key, span) = (text[key_span.clone()].into(), start..value_span.end);
        outline.entries.push(Entry { key, value, span, key_span, value_span });
    }
    Ok(outline)
}

fn after_blanks(text: &str) -> &str {
    text.trim_start_matches([' ', '\t'])
}

fn is_line_over(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with(['\n', '#'])
}

/// The value that follows the `=` before `start`, and where it is.
fn value(text: &str, start: usize) -> Result<(String, std::ops::Range<usize>)> {
    let mut rest = after_blanks(&text[start..]);
    let first = text.len() - rest.len();
    if !rest.starts_with(['"', '\'']) {
        let line = text[start..].split('\n').next().unwrap_or_default();
        let end = [" #", "\t#"].iter().filter_map(|mark| line.find(mark)).min();
        let value = line[..end.unwrap_or(line.len())].trim_matches([' ', '\t']);
        let first = if value.is_empty() { start } else { first };
        return Ok((value.into(), first..first + value.len()));
    }
    // Pieces that touch are one word, as in 'it'\''s'.
    let mut value = String::new();
    let mut quote = None;
    loop {
        let mut characters = rest.chars();
        match (quote, characters.next()) {
            (Some(_), None) => {
                return Err(Position::of(text, first).error("This quote is never closed"));
            }
            (None, None | Some(' ' | '\t' | '\n')) => break,
            (None, Some(opening @ ('"' | '\''))) => quote = Some(opening),
            (Some(_), closing) if closing == quote => quote = None,
            (None, Some('\\')) => value.extend(characters.next().filter(|&next| next != '\n')),
            (Some('"'), Some('\\')) => match characters.next() {
                Some('n') => value.push('\n'),
                Some('r') => value.push('\r'),
                Some('t') => value.push('\t'),
                Some(plain @ ('"' | '\\' | '$' | '`')) => value.push(plain),
                Some('\n') | None => {}
                Some(other) => value.extend(['\\', other]),
            },
            (_, Some(character)) => value.push(character),
        }
        rest = characters.as_str();
    }
    let end = text.len() - rest.len();
    if !is_line_over(after_blanks(rest)) {
        return Err(Position::of(text, end).error("The line goes on after its quoted value"));
    }
    Ok((value, first..end))
}

/// The `$NAME` or `${...}` that `text` starts with.
fn reference(text: &str) -> Option<&str> {
    let name = text.strip_prefix('$')?;
    let length = match name.starts_with('{') {
        true => name.find('}')? + 1,
        false => {
            name.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(name.len())
        }
    };
    (length > 0).then(|| &text[..1 + length])
}

/// Quoted as `model` is, where that holds it. A shell runs nothing in it, and expands only the
/// variables that it expanded in `old`. Also tells whether dotenv loaders read it as `sh` does.
fn quoted(value: &str, model: &str, old: &str) -> (String, bool) {
    let is_live = |at: usize| {
        let is_in_old = |name: &str| {
            old.match_indices(name)
                .any(|it| !old[..it.0].ends_with('\\') && reference(&old[it.0..]) == Some(name))
        };
        reference(&value[at..])
            .filter(|name| !old.starts_with('\'') && !name.contains(['"', '\\']) && is_in_old(name))
    };
    let (mut escaped, mut at, mut is_safe, mut expands) = (String::new(), 0, true, false);
    let (mut has_escapes, mut escapes_code, mut has_braces) = (false, false, false);
    while let Some(character) = value[at..].chars().next() {
        if let Some(name) = is_live(at) {
            (escaped, at, expands) = (escaped + name, at + name.len(), true);
            continue;
        }
        at += character.len_utf8();
        is_safe &= character.is_alphanumeric() || "_-.,:/@%+=".contains(character);
        has_braces |= character == '$' && value[at..].starts_with('{');
        let is_inert = || value[at..].chars().next().is_none_or(|next| " '.,/%".contains(next));
        match character {
            '$' if is_inert() && (expands || value.contains('\'')) => escaped.push('$'),
            '"' | '\\' | '$' | '`' => {
                escaped.extend(['\\', character]);
                has_escapes = true;
                escapes_code |= matches!(character, '$' | '`');
            }
            '\r' => escaped += "\\r",
            '\n' if old.contains("\\n") => escaped += "\\n",
            _ => escaped.push(character),
        }
    }
    // Loaders keep the backslash of `\$`, and python-dotenv takes `\\` and `\'` for escapes anywhere.
    let is_misread = value.contains(r"\\") || value.ends_with('\\');
    let fits_single_quotes =
        !expands && !value.contains(['\'', '\r']) && (escapes_code || !is_misread);
    if fits_single_quotes && (has_escapes || model.starts_with('\'')) {
        return (format!("'{value}'"), !has_braces && !is_misread);
    }
    let text = if is_safe && !model.starts_with('"') { escaped } else { format!("\"{escaped}\"") };
    (text, !escapes_code && !value.contains('\r') && !value.ends_with('\\'))
}

fn spelled(value: &str, model: &str, old: &str, options: &Options) -> String {
    let (text, is_agreed) = quoted(value, model, old);
    if !is_agreed {
        options.doubts.note(
            "sh and dotenv loaders have no common quoting for an env value, which has ${, a CR, \
             a last backslash, or $ beside a quote; try it with the program that reads it",
        );
    }
    text
}

/// Dotenv loaders take names that `sh` does not.
fn checked_name(key: &Str, is_for_sh: bool) -> Result<String> {
    let name = data::utf8(key);
    if is_sh_name(name) || !is_for_sh && !name.is_empty() && name.chars().all(is_in_name) {
        return Ok(name.to_owned());
    }
    let rule = "sh takes only letters, digits and _, and no digit first";
    Err(Error::new(format!("A variable can't be named {}; {rule}", shown(key))))
}

fn is_sh_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

fn patch(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    let (text, options) = (editor.text(), editor.options);
    let outline = outline(text)?;
    let is_for_sh = outline.entries.iter().all(|entry| is_sh_name(data::utf8(&entry.key)));
    let write = |name: &str, value: &str, neighbour: Option<&Entry>| {
        let export = neighbour.map_or("", |it| &text[it.span.start..it.key_span.start]);
        let model = neighbour.map_or("", |it| &text[it.value_span.clone()]);
        let bare = quoted(model.trim_matches(['"', '\'']), "", "").0;
        let model = if model.len() > 1 && bare.len() < model.len() { model } else { "" };
        format!("{export}{name}={}", spelled(value, model, "", options))
    };
    let change = |editor: &mut Editor, entry: &Entry, value: &str| {
        let old = &text[entry.value_span.clone()];
        let equals = if matches!(entry.value, Value::Null) { "=" } else { "" };
        let new = spelled(value, old, old, options);
        editor.replace(entry.value_span.clone(), format!("{equals}{new}"));
        Ok(())
    };
    flat::patch(editor, outline, (old, new), |key| checked_name(key, is_for_sh), write, change)
}
