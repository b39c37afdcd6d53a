//! A value written on one line, with the places where that line can be broken.

use std::ops::Range;

use expr::limits::{self, Depth};
use expr::{Error, Result, Str, Value};
use unicode_width::UnicodeWidthChar;

use crate::json::encode_byte_string;
use crate::json::writer::{Form, Layout, Notation, Part, Writer, colour};

/// A stretch of the line. Its descendants follow it in [`Flat::nodes`].
pub(super) struct Node {
    pub part: Part,
    bytes: Range<u32>,
    pub width: u32,
    descendants: u32,
}

pub(super) struct Flat {
    pub text: Vec<u8>,
    pub nodes: Vec<Node>,
    /// The width of the text up to `measured`.
    width: usize,
    measured: usize,
    has_colour: bool,
    /// Writing gives up past this width.
    widest: usize,
}

/// `'text'` where that needs no escapes, or else `b'text'`.
fn quoted(text: &Str) -> String {
    let needs_escape = |character: char| character.is_control() || matches!(character, '\'' | '\\');
    match text.to_str() {
        Some(plain) if !plain.contains(needs_escape) => format!("'{plain}'"),
        _ => {
            let mut literal = Vec::new();
            encode_byte_string(text, char::is_control, &mut literal);
            String::from_utf8_lossy(&literal).into_owned()
        }
    }
}

impl Flat {
    /// If writing fails, the text is what was written until then.
    pub fn of(value: &Value, has_colour: bool, widest: usize) -> (Flat, Result<()>) {
        let (text, nodes) = (Vec::new(), Vec::new());
        let flat = Flat { text, nodes, width: 0, measured: 0, has_colour, widest };
        let mut writer = Writer::new(flat, Layout::SPACED);
        let outcome = writer.value(value, Depth::default());
        (Flat { text: writer.out, ..writer.notation }, outcome)
    }

    pub fn bytes(&self, node: usize) -> Range<usize> {
        let Range { start, end } = self.nodes[node].bytes;
        start as usize..end as usize
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        let after = |node: usize| node + 1 + self.nodes[node].descendants as usize;
        let within = move |child: usize| (child < after(node)).then_some(child);
        std::iter::successors(within(node + 1), move |&child| within(after(child)))
    }

    /// No more of a Str than could be shown, with room for characters of no width.
    fn shown_part(&self, text: &Str) -> Str {
        let Some(part) = text.get(..self.widest.saturating_mul(16)) else { return text.clone() };
        let is_inside_character =
            |at: &usize| text.get(*at).is_some_and(|byte| byte & 0xc0 == 0x80);
        Str::new(
            &text[..(part.len()..part.len() + 3)
                .find(|at| !is_inside_character(at))
                .unwrap_or(part.len())],
        )
    }

    pub fn is_too_wide(&self) -> bool {
        self.width > self.widest
    }

    /// The width of all of `text`, which has grown since the last call.
    fn measure(&mut self, text: &[u8]) -> usize {
        let new = String::from_utf8_lossy(&text[self.measured..]);
        self.width += new.chars().map(|character| character.width().unwrap_or(0)).sum::<usize>();
        self.measured = text.len();
        self.width
    }
}

fn paint(writer: &mut Writer<Flat>, colour: &str, text: &str) -> Result<()> {
    let put_unmeasured = |writer: &mut Writer<Flat>, code: &str| {
        writer.notation.measure(&writer.out);
        writer.notation.measured += code.len();
        writer.put(code)
    };
    if !writer.notation.has_colour {
        return writer.put(text);
    }
    put_unmeasured(writer, colour)?;
    writer.put(text)?;
    put_unmeasured(writer, colour::RESET)
}

impl Notation for Flat {
    const WATCHED_DEPTH: usize = 0;

    fn form(value: &Value) -> Form<'_> {
        super::form(value)
    }

    fn atom(writer: &mut Writer<Self>, value: &Value, _: Depth) -> Result<()> {
        let (opening, rest) = match value {
            Value::Null => return paint(writer, colour::NULL, "null"),
            Value::Bool(truth) => return paint(writer, colour::BOOL, &truth.to_string()),
            Value::Int(int) => return paint(writer, colour::INT, &int.to_string()),
            Value::Float(float) => return paint(writer, colour::FLOAT, &super::float_text(*float)),
            Value::Str(text) => {
                let shown = quoted(&writer.notation.shown_part(text));
                return paint(writer, colour::STR, &shown);
            }
            Value::Range(range) => ("(", format!(" {} ..< {})", range.start, range.end)),
            Value::BashArray(list) => {
                let keys = (0..).map(|index: usize| index.to_string());
                ("(", array_entries(keys.zip(list.iter()))?)
            }
            Value::BashAssoc(dict) => {
                let entries = dict.to_map().into_entries();
                ("(", array_entries(entries.map(|(key, item)| (quoted(&key), item)))?)
            }
            _ => ("<", value.id().map_or(">".to_owned(), |id| format!(" {id:#x}>"))),
        };
        writer.put(opening)?;
        paint(writer, colour::TYPE, value.type_name())?;
        writer.put(rest)
    }

    fn key(writer: &mut Writer<Self>, key: &Str) -> Result<()> {
        if syntax::names::is_name(key) { writer.put(key) } else { writer.put(quoted(key)) }
    }

    fn cycle(writer: &mut Writer<Self>, _: &Value, [opening, closing]: [u8; 2]) -> Result<()> {
        writer.put([opening])?;
        paint(writer, colour::CYCLE, "...")?;
        writer.put([closing])
    }

    fn part<'a>(
        writer: &mut Writer<'a, Self>,
        part: Part,
        write: impl FnOnce(&mut Writer<'a, Self>) -> Result<()>,
    ) -> Result<()> {
        let (flat, start) = (&mut writer.notation, writer.out.len() as u32);
        let (index, column) = (flat.nodes.len(), flat.measure(&writer.out));
        if flat.is_too_wide() {
            return Err(Error::new("The value is too long to show"));
        }
        if index == flat.nodes.capacity() {
            limits::check_items(index + 1)?;
        }
        flat.nodes.push(Node { part, bytes: start..start, width: 0, descendants: 0 });
        write(writer)?;
        let flat = &mut writer.notation;
        flat.nodes[index] = Node {
            part,
            bytes: start..writer.out.len() as u32,
            width: (flat.measure(&writer.out) - column) as u32,
            descendants: (flat.nodes.len() - index - 1) as u32,
        };
        Ok(())
    }
}

/// What follows the type of a shell array: ` [0]='a' [1]='b')`.
fn array_entries(entries: impl Iterator<Item = (String, Value)>) -> Result<String> {
    entries
        .map(|(key, item)| Ok(format!(" [{key}]={}", quoted(&item.stringify()?))))
        .chain([Ok(")".to_owned())])
        .collect()
}
