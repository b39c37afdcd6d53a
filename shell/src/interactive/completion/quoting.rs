//! Writes a completed word so that it means the candidate's text, in the style it was begun in.

use std::fmt::Write;
use std::os::unix::ffi::OsStringExt;

use builtins::json::{self, Dialect};
use expr::{Str, Value, Vm};
use syntax::PartialWord;

use crate::interactive::startup::home;

pub struct Spelling {
    /// A start such as `~` or `$dir`, which stays as it was typed.
    head: String,
    /// What the head stands for.
    head_value: Str,
    quote: Option<u8>,
}

/// The value of `~`, `~user`, `$name`, `${name}` or `$[ENV.name]`.
fn value_of_head(vm: &mut Vm, head: &str, is_quoted: bool) -> Option<Str> {
    let between = |start, end| head.strip_prefix(start)?.strip_suffix(end);
    match head.strip_prefix('~').filter(|_| !is_quoted) {
        Some("") => home(vm),
        Some(user) => {
            Some(nix::unistd::User::from_name(user).ok()??.dir.into_os_string().into_vec().into())
        }
        None => match between("$[ENV.", "]") {
            Some(name) => vm.env_var(name),
            None => {
                let name = between("${", "}").or(between("$[", "]")).or(between("$", ""))?;
                vm.variable(&name.into()).map_or_else(|| vm.env_var(name), |it| it.stringify().ok())
            }
        },
    }
}

impl Spelling {
    /// Also gives the text that the word stands for so far. `typed` is the word as it is in the line.
    pub fn of(vm: &mut Vm, typed: &[u8], word: &PartialWord) -> (Spelling, Vec<u8>) {
        let plain = Spelling { head: String::new(), head_value: Str::EMPTY, quote: word.quote };
        if let [b'b' | b'u', b'\'', ..] = typed {
            let decode = |end: &[u8]| json::decode(&[typed, end].concat(), Dialect::Json8);
            if let Ok(Value::Str(text)) = decode(b"'").or_else(|_| decode(b"")) {
                return (plain, text.to_vec());
            }
        }
        let inside = if word.quote == Some(b'"') { typed.strip_prefix(b"\"") } else { Some(typed) };
        let head =
            inside.and_then(|text| std::str::from_utf8(&text[..memchr::memchr(b'/', text)?]).ok());
        let expanded = head.filter(|_| word.quote != Some(b'\'')).and_then(|head| {
            let head_value = value_of_head(vm, head, word.quote.is_some())?;
            let text = [&head_value, word.text.strip_prefix(head.as_bytes())?].concat();
            Some((Spelling { head: head.into(), head_value, quote: word.quote }, text))
        });
        expanded.unwrap_or_else(|| (plain, word.text.clone()))
    }

    /// A quote is left open unless the word `is_whole`.
    pub fn spell(&self, text: &[u8], is_whole: bool) -> String {
        let (head, rest) = match text.strip_prefix(self.head_value.as_bytes()) {
            Some(rest) => (self.head.as_str(), rest),
            None => ("", text),
        };
        let printable =
            std::str::from_utf8(rest).ok().filter(|rest| !rest.contains(char::is_control));
        let (word, closer) = match (printable, self.quote) {
            (Some(rest), None) => {
                let is_first = |at| at == 0 && head.is_empty();
                let is_special = |at, each: char| {
                    each.is_ascii() && !each.is_ascii_alphanumeric() && !"_-./,+:%=@".contains(each)
                        || is_first(at) && "=@".contains(each)
                };
                (format!("{head}{}", backslashed(rest, is_special)), "")
            }
            (Some(rest), Some(b'"')) => {
                (format!("\"{head}{}", backslashed(rest, |_, each| "\\\"$`".contains(each))), "\"")
            }
            (Some(rest), _) if !rest.contains(['\'', '\\']) => (format!("'{rest}"), "'"),
            _ => (byte_string(text), "'"),
        };
        if is_whole { word + closer } else { word }
    }
}

pub fn backslashed(text: &str, is_special: impl Fn(usize, char) -> bool) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        escaped.extend(is_special(at, character).then_some('\\'));
        escaped.push(character);
    }
    escaped
}

/// `'...'`, or `b'...'` if the text needs escapes.
pub fn string_literal(text: &[u8]) -> String {
    let string = byte_string(text) + "'";
    if string.contains('\\') { string } else { string[1..].into() }
}

/// `b'...`, still open.
pub fn byte_string(text: &[u8]) -> String {
    let mut string = "b'".to_owned();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            _ = match character {
                '\'' | '\\' => write!(string, "\\{character}"),
                _ if character.is_control() => write!(string, "\\u{{{:x}}}", character as u32),
                _ => write!(string, "{character}"),
            };
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(string, "\\y{byte:02x}"));
    }
    string
}
