//! A value written on one line, with the places where that line can be broken.

use std::ops::Range;

use expr::limits::{self, Depth};
use expr::{Error, Map, Obj, Result, Str, Value};
use unicode_width::UnicodeWidthChar;

use crate::json::encode_byte_string;

pub(super) mod colour {
    pub const TYPE: &str = "\x1b[35m";
    pub const NULL: &str = "\x1b[31m";
    pub const BOOL: &str = "\x1b[36m";
    pub const INT: &str = "\x1b[33m";
    pub const FLOAT: &str = "\x1b[34m";
    pub const STR: &str = "\x1b[32m";
    pub const CYCLE: &str = "\x1b[1m\x1b[34m";
    pub const HEADING: &str = "\x1b[1m";
    pub const KEY: &str = "\x1b[1;34m";
    pub const RESET: &str = "\x1b[0;0m";
}

pub(super) const ARROW: &str = " --> ";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// Can't be broken.
    Atom,
    /// Items in brackets, which may be set in columns.
    List,
    /// Entries in brackets.
    Dict,
    /// A key, then its one child.
    Entry,
    /// An Obj and its prototypes, with arrows between them.
    Chain,
}

/// A stretch of the line. Its descendants follow it in [`Flat::nodes`].
pub(super) struct Node {
    pub shape: Shape,
    bytes: Range<u32>,
    pub width: u32,
    descendants: u32,
}

pub(super) struct Flat {
    pub text: Vec<u8>,
    pub nodes: Vec<Node>,
    width: usize,
    has_colour: bool,
    /// Writing gives up past this width.
    widest: usize,
    /// The containers being written.
    open: Vec<usize>,
}

fn is_identifier(text: &[u8]) -> bool {
    text.first().is_some_and(|first| !first.is_ascii_digit())
        && text.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// `'text'` where that needs no escapes, or else `b'text'`.
fn quoted(text: &Str) -> String {
    let needs_escape = |character: char| character.is_control() || "'\\".contains(character);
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
    pub fn new(has_colour: bool, widest: usize) -> Flat {
        Flat { text: Vec::new(), nodes: Vec::new(), width: 0, has_colour, widest, open: Vec::new() }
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

    pub fn write(&mut self, value: &Value) -> Result<()> {
        self.value(value, Depth::default())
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

    fn put(&mut self, text: &str) -> Result<()> {
        self.width += text.chars().map(|character| character.width().unwrap_or(0)).sum::<usize>();
        limits::extend(&mut self.text, text.as_bytes())
    }

    fn paint(&mut self, colour: &str, text: &str) -> Result<()> {
        if !self.has_colour {
            return self.put(text);
        }
        self.text.extend(colour.bytes());
        self.put(text)?;
        limits::extend(&mut self.text, colour::RESET.as_bytes())
    }

    fn node(&mut self, shape: Shape, write: impl FnOnce(&mut Flat) -> Result<()>) -> Result<()> {
        if self.is_too_wide() {
            return Err(Error::new("The value is too long to show"));
        }
        let (index, start, column) = (self.nodes.len(), self.text.len() as u32, self.width);
        if index == self.nodes.capacity() {
            limits::check_items(index + 1)?;
        }
        self.nodes.push(Node { shape, bytes: start..start, width: 0, descendants: 0 });
        write(self)?;
        self.nodes[index] = Node {
            shape,
            bytes: start..self.text.len() as u32,
            width: (self.width - column) as u32,
            descendants: (self.nodes.len() - index - 1) as u32,
        };
        Ok(())
    }

    fn atom(&mut self, colour: &str, text: &str) -> Result<()> {
        self.node(Shape::Atom, |flat| flat.paint(colour, text))
    }

    /// Such as `<Func 0x1f>`.
    fn labelled(&mut self, [opening, label, rest]: [&str; 3], colour: &str) -> Result<()> {
        self.node(Shape::Atom, |flat| {
            flat.put(opening)?;
            flat.paint(colour, label)?;
            flat.put(rest)
        })
    }

    fn value(&mut self, value: &Value, depth: Depth) -> Result<()> {
        let (opening, rest) = match value {
            Value::Null => return self.atom(colour::NULL, "null"),
            Value::Bool(truth) => return self.atom(colour::BOOL, &truth.to_string()),
            Value::Int(int) => return self.atom(colour::INT, &int.to_string()),
            Value::Float(float) => return self.atom(colour::FLOAT, &super::float_text(*float)),
            Value::Str(text) => return self.atom(colour::STR, &quoted(&self.shown_part(text))),
            Value::List(list) => {
                return self.container(list.id(), ["[", "]"], depth, |flat, depth| {
                    let items = list.items();
                    flat.joined(Shape::List, ["[", ", ", "]"], items.iter(), |flat, item| {
                        flat.value(item, depth)
                    })
                });
            }
            Value::Dict(dict) => {
                return self.container(dict.id(), ["{", "}"], depth, |flat, depth| {
                    flat.entries(&dict.map(), ["{", ", ", "}"], depth)
                });
            }
            Value::Obj(obj) => return self.obj(obj, depth),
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
        self.labelled([opening, value.type_name(), &rest], colour::TYPE)
    }

    /// Writes `...` in brackets for a container met inside itself.
    fn container(
        &mut self,
        id: usize,
        [opening, closing]: [&str; 2],
        depth: Depth,
        write: impl FnOnce(&mut Flat, Depth) -> Result<()>,
    ) -> Result<()> {
        if self.open.contains(&id) {
            return self.labelled([opening, "...", closing], colour::CYCLE);
        }
        self.open.push(id);
        depth.descend(|depth| write(self, depth))?;
        self.open.pop();
        Ok(())
    }

    fn obj(&mut self, obj: &Obj, depth: Depth) -> Result<()> {
        self.container(std::ptr::from_ref(obj).addr(), ["(", ")"], depth, |flat, depth| {
            flat.joined(Shape::Chain, ["", ARROW, ""], obj.chain(), |flat, link| {
                flat.entries(&link.properties.map(), ["(", ", ", ")"], depth)
            })
        })
    }

    fn entries(&mut self, map: &Map, punctuation: [&str; 3], depth: Depth) -> Result<()> {
        self.joined(Shape::Dict, punctuation, map.iter(), |flat, (key, value)| {
            flat.node(Shape::Entry, |flat| {
                flat.put(&if is_identifier(key) { key.to_string() } else { quoted(key) })?;
                flat.put(": ")?;
                flat.value(value, depth)
            })
        })
    }

    fn joined<T>(
        &mut self,
        shape: Shape,
        [opening, separator, closing]: [&str; 3],
        members: impl Iterator<Item = T>,
        mut write: impl FnMut(&mut Flat, T) -> Result<()>,
    ) -> Result<()> {
        self.node(shape, |flat| {
            flat.put(opening)?;
            for (index, member) in members.enumerate() {
                flat.put(if index > 0 { separator } else { "" })?;
                write(flat, member)?;
            }
            flat.put(closing)
        })
    }
}

/// What follows the type of a shell array: ` [0]='a' [1]='b')`.
fn array_entries(entries: impl Iterator<Item = (String, Value)>) -> Result<String> {
    entries
        .map(|(key, item)| Ok(format!(" [{key}]={}", quoted(&item.stringify()?))))
        .chain([Ok(")".to_owned())])
        .collect()
}
