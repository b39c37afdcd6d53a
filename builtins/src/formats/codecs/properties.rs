//! Java's `.properties` files.

use expr::{Result, Str, Value};

use crate::formats::codec::{Codec, Editing, Reading};
use crate::formats::edit::editor::Editor;
use crate::formats::edit::flat::{self, Entry, Outline};
use crate::formats::edit::wrapped::changed_line;
use crate::formats::message::Position;
use crate::formats::{charset, data};

pub static PROPERTIES: Codec = Codec {
    name: "properties",
    extensions: &["properties"],
    content_types: &["text/x-java-properties"],
    read,
    refuses: data::refuses_bytes,
    write: |value, _| {
        let spell = |key: &Str| escaped(data::utf8(key), true, '\x7f');
        flat::write(value, |key, value| Ok(line(&spell(key), "=", value, '\x7f')))
    },
    editing: Some(Editing {
        settle: |old, new, _| flat::settled(old, new),
        ..Editing::with(patch)
    }),
    forgives_bytes: true,
    ..Codec::USUAL
};

const BLANKS: [char; 3] = [' ', '\t', '\x0c'];

fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    // Latin-1 is the format's own encoding, so it needs no warning.
    let text = charset::Decoder::new(reading.options.encoding, true).whole(bytes)?;
    let text = charset::unify_line_ends(text.into());
    Ok(outline(&text)?.into_value(&text, |problem| reading.warn("key", || problem)))
}

struct Cursor<'a> {
    text: &'a str,
    rest: &'a str,
}

impl Cursor<'_> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// Past any backslash that ends a line, and the next line's indent.
    fn join(&mut self) {
        while let Some(below) = self.rest.strip_prefix("\\\n") {
            self.rest = below.trim_start_matches(BLANKS);
        }
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches(BLANKS);
        self.join();
    }

    /// The text up to the line's end, or a character of `stops` that is not escaped.
    fn unescaped(&mut self, stops: &[char]) -> Result<Str> {
        let (start, mut units) = (self.offset(), Vec::new());
        loop {
            self.join();
            let mut characters = self.rest.chars();
            let character = match characters.next() {
                Some('\\') => match characters.next() {
                    Some('t') => Some('\t'),
                    Some('n') => Some('\n'),
                    Some('r') => Some('\r'),
                    Some('f') => Some('\x0c'),
                    Some('u') => {
                        let digits = characters.as_str().get(..4).filter(|it| !it.starts_with('+'));
                        let unit = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
                        units.push(unit.ok_or_else(|| {
                            Position::of(self.text, self.offset()).error(
                                r"\u needs four hex digits; a backslash itself is written \\",
                            )
                        })?);
                        characters.nth(3);
                        None
                    }
                    other => other,
                },
                Some(plain) if plain != '\n' && !stops.contains(&plain) => Some(plain),
                _ => break,
            };
            character.inspect(|it| units.extend_from_slice(it.encode_utf16(&mut [0; 2])));
            self.rest = characters.as_str();
        }
        let half =
            |_| Position::of(self.text, start).error(r"A \u escape here is half of a character");
        String::from_utf16(&units).map(Str::from).map_err(half)
    }
}

fn outline(text: &str) -> Result<Outline> {
    let (mut outline, mut cursor) = (Outline::default(), Cursor { text, rest: text });
    loop {
        cursor.rest = cursor.rest.trim_start_matches(|it| it == '\n' || BLANKS.contains(&it));
        let start = cursor.offset();
        if cursor.rest.starts_with(['#', '!']) {
            cursor.rest = cursor.rest.trim_start_matches(|it| it != '\n');
            outline.comments.push(start..cursor.offset());
            continue;
        }
        cursor.join();
        match cursor.rest {
            "" | "\\" => return Ok(outline),
            rest if rest.starts_with('\n') => continue,
            _ => {}
        }
        let key = cursor.unescaped(&['=', ':', ' ', '\t', '\x0c'])?;
        let key_span = start..cursor.offset();
        cursor.skip_blanks();
        if let Some(rest) = cursor.rest.strip_prefix(['=', ':']) {
            cursor.rest = rest;
            cursor.skip_blanks();
        }
        let value_start = cursor.offset();
        let value = cursor.unescaped(&[])?.into();
        let value_span = value_start..cursor.offset();
        outline.entries.push(Entry {
            key,
            value,
            span: start..value_span.end,
            key_span,
            value_span,
        });
    }
}

/// Characters above `highest` are escaped.
fn escaped(text: &str, is_key: bool, highest: char) -> String {
    let mut out = String::new();
    for (at, character) in text.char_indices() {
        match character {
            '\\' | '\t' | '\n' | '\r' => out.extend(character.escape_default()),
            ' ' | '=' | ':' if is_key || at == 0 => out.extend(['\\', character]),
            '#' | '!' if is_key && at == 0 => out.extend(['\\', character]),
            _ if character.is_control() || character == '\u{feff}' || character > highest => {
                out.extend(
                    character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")),
                );
            }
            _ => out.push(character),
        }
    }
    out
}

/// `key` is escaped already.
fn line(key: &str, equals: &str, value: &str, highest: char) -> String {
    let equals = if key.is_empty() { "=" } else { equals };
    format!("{key}{equals}{}", escaped(value, false, highest))
}

fn patch(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    let text = editor.text();
    // An ASCII file stays one, and so does a file that may be Latin-1.
    let is_above = |limit: &char| text.chars().any(|it| it > *limit) && !editor.is_wary();
    let highest = ['\x7f', '\u{ff}'].into_iter().find(|it| !is_above(it)).unwrap_or(char::MAX);
    let gap = |entry: &Entry| &text[entry.key_span.end..entry.value_span.start];
    let spell = |key: &Str| Ok(escaped(data::utf8(key), true, highest));
    let write = |key: &str, value: &str, beside: Option<&Entry>| {
        let equals = match beside.map(gap) {
            Some(gap @ ("=" | " = " | ":" | ": " | " : " | " ")) => gap,
            Some(gap) if gap.starts_with(' ') => " = ",
            _ => "=",
        };
        line(key, equals, value, highest)
    };
    let change = |editor: &mut Editor, entry: &Entry, value: &str| {
        let old = entry.value.stringify()?;
        let span = entry.value_span.clone();
        if let Some((line, part)) = changed_line(
            text,
            span,
            |it| it.trim_end_matches('\\').trim_end(),
            data::utf8(&old),
            value,
        ) {
            editor.replace(line, escaped(part, false, highest));
            return Ok(());
        }
        let equals = if gap(entry).is_empty() { "=" } else { "" };
        // Old versions of Java write `\:` and `\=` in values too.
        let mut value = escaped(value, false, highest);
        if text[entry.value_span.clone()].contains("\\:") && !value.starts_with('\\') {
            value = value.replace(':', "\\:");
        }
        editor.replace(entry.value_span.clone(), format!("{equals}{value}"));
        Ok(())
    };
    flat::patch(editor, outline(text)?, (old, new), spell, write, change)
}
