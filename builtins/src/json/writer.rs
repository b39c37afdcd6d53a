//! The one walk behind all text that looks like JSON: JSON itself, Jsonnet's and Python's
//! literals, and what `=` and `pp` show. A [`Notation`] spells the scalars, and a [`Layout`] gives
//! the white space.

use expr::limits::{self, Depth};
use expr::{Dict, Error, List, Map, Obj, Result, Str, Value};

use crate::order::sorted_entries;

pub const ARROW: &str = " --> ";

#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub comma: &'a [u8],
    pub colon: &'a [u8],
    /// What comes before each member and before the closing bracket, ahead of the indent.
    pub newline: &'a [u8],
    /// The indent of each level: a text, and how often it is repeated. With 0, no line is broken.
    pub indent: (&'a [u8], usize),
    /// What an empty container holds. With None its brackets touch, whatever the newline.
    pub hollow: Option<&'a [u8]>,
}

impl Layout<'_> {
    pub const TIGHT: Layout<'static> =
        Layout { comma: b",", colon: b":", newline: b"", indent: (b"", 0), hollow: None };
    pub const SPACED: Layout<'static> = Layout { comma: b", ", colon: b": ", ..Layout::TIGHT };
}

/// What a notation takes a value for.
pub enum Form<'v> {
    Atom,
    List(&'v List),
    Dict(&'v Dict),
    /// An Obj and its prototypes, with arrows between them.
    Chain(&'v Obj),
}

impl Form<'_> {
    #[inline]
    pub fn of_data(value: &Value) -> Form<'_> {
        match value {
            Value::List(list) => Form::List(list),
            Value::Dict(dict) => Form::Dict(dict),
            _ => Form::Atom,
        }
    }
}

/// A stretch of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Atom,
    /// Items in brackets.
    List,
    /// Entries in brackets.
    Dict,
    /// A key, then its value.
    Entry,
    Chain,
}

pub trait Notation: Sized {
    const SORTS_KEYS: bool = false;
    /// Containers from this depth on are watched for cycles. A cycle goes on without end, so a
    /// notation that refuses them need only watch deep ones.
    const WATCHED_DEPTH: usize = 8;

    #[inline]
    fn form(value: &Value) -> Form<'_> {
        Form::of_data(value)
    }

    fn atom(writer: &mut Writer<Self>, value: &Value, depth: Depth) -> Result<()>;

    fn key(writer: &mut Writer<Self>, key: &Str) -> Result<()>;

    /// Stands for a container that is met inside itself.
    fn cycle(_: &mut Writer<Self>, value: &Value, _brackets: [u8; 2]) -> Result<()> {
        let name = value.type_name();
        Err(Error::new(format!("This {name} contains itself, so its text would never end")))
    }

    /// Lets a notation note where each part lies.
    #[inline]
    fn part<'a>(
        writer: &mut Writer<'a, Self>,
        _: Part,
        write: impl FnOnce(&mut Writer<'a, Self>) -> Result<()>,
    ) -> Result<()> {
        write(writer)
    }
}

pub struct Writer<'a, N> {
    pub notation: N,
    pub out: Vec<u8>,
    layout: Layout<'a>,
    /// The output is known to be allowed up to this length.
    checked: usize,
    /// The watched containers that are being written.
    open: Vec<Option<usize>>,
}

impl<'a, N: Notation> Writer<'a, N> {
    pub fn new(notation: N, layout: Layout<'a>) -> Self {
        Writer { notation, out: Vec::new(), layout, checked: 0, open: Vec::new() }
    }

    pub fn text(mut self, value: &Value) -> Result<Vec<u8>> {
        self.value(value, Depth::default())?;
        self.check_size(0).map(|()| self.out)
    }

    pub fn put(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        limits::extend(&mut self.out, text.as_ref())
    }

    #[inline]
    pub fn value(&mut self, value: &Value, depth: Depth) -> Result<()> {
        match N::form(value) {
            Form::Atom => N::part(self, Part::Atom, |it| N::atom(it, value, depth)),
            _ => self.container(value, depth),
        }
    }

    fn container(&mut self, value: &Value, depth: Depth) -> Result<()> {
        let form = N::form(value);
        let brackets = match form {
            Form::List(_) => *b"[]",
            Form::Dict(_) => *b"{}",
            _ => *b"()",
        };
        let is_watched = depth.0 >= N::WATCHED_DEPTH;
        if is_watched {
            if self.open.contains(&value.id()) {
                return N::part(self, Part::Atom, |it| N::cycle(it, value, brackets));
            }
            self.open.push(value.id());
        }
        depth.descend(|depth| match form {
            Form::List(list) => N::part(self, Part::List, |it| {
                it.members(brackets, list.items().iter(), depth, |it, item| it.value(item, depth))
            }),
            Form::Dict(dict) => self.entries(brackets, &dict.map(), depth),
            Form::Chain(obj) => N::part(self, Part::Chain, |it| {
                obj.chain().enumerate().try_for_each(|(index, link)| {
                    it.put(if index > 0 { ARROW } else { "" })?;
                    it.entries(brackets, &link.properties.map(), depth)
                })
            }),
            Form::Atom => Ok(()),
        })?;
        self.open.pop_if(|_| is_watched);
        Ok(())
    }

    fn entries(&mut self, brackets: [u8; 2], map: &Map, depth: Depth) -> Result<()> {
        let entry = |writer: &mut Self, (key, value): (&Str, &Value)| {
            N::part(writer, Part::Entry, |it| {
                N::key(it, key)?;
                it.punctuate(it.layout.colon);
                it.value(value, depth)
            })
        };
        N::part(self, Part::Dict, |it| match N::SORTS_KEYS {
            true => it.members(brackets, sorted_entries(map).into_iter(), depth, entry),
            false => it.members(brackets, map.iter(), depth, entry),
        })
    }

    #[inline]
    fn members<T>(
        &mut self,
        [opening, closing]: [u8; 2],
        members: impl Iterator<Item = T>,
        depth: Depth,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.out.push(opening);
        let mut has_members = false;
        for member in members {
            if std::mem::replace(&mut has_members, true) {
                self.punctuate(self.layout.comma);
            }
            self.start_line(depth.0)?;
            write(self, member)?;
        }
        if let Some(filling) = if has_members { Some(&b""[..]) } else { self.layout.hollow } {
            self.punctuate(filling);
            self.start_line(depth.0 - 1)?;
        }
        self.out.push(closing);
        Ok(())
    }

    /// Punctuation is short, and a call of `memcpy` would cost more than the copy.
    #[inline(always)]
    fn punctuate(&mut self, text: &[u8]) {
        match *text {
            [] => {}
            [byte] => self.out.push(byte),
            [first, second] => self.out.extend([first, second]),
            _ => self.out.extend_from_slice(text),
        }
    }

    #[inline(always)]
    fn start_line(&mut self, level: usize) -> Result<()> {
        let (unit, times) = self.layout.indent;
        if times == 0 {
            return self.check_size(0);
        }
        let length = times.saturating_mul(level).saturating_mul(unit.len());
        self.check_size(length)?;
        self.punctuate(self.layout.newline);
        match unit {
            [byte] => self.out.resize(self.out.len() + length, *byte),
            _ => self.out.extend(unit.iter().cycle().take(length)),
        }
        Ok(())
    }

    #[inline(always)]
    fn check_size(&mut self, more: usize) -> Result<()> {
        let length = self.out.len().saturating_add(more);
        if length > self.checked {
            limits::check_bytes(length)?;
            self.checked = (length + length / 2).min(limits::MAX_BYTES);
        }
        Ok(())
    }
}

pub mod colour {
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
