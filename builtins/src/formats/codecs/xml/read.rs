//! From the parser's events to values.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8};
use expr::limits::MAX_DATA_DEPTH;
use expr::{Error, Map, Result, Str, Value};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::names::{TEXT_KEY, is_name, is_space};
use crate::formats::codec::Reading;
use crate::formats::message::{Position, shown};
use crate::formats::{charset, data};

/// An element can add two levels to a value: a List, and a Dict in it.
const MAX_DEPTH: usize = MAX_DATA_DEPTH / 2;

pub fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let encoding = match reading.options.encoding {
        None => declared_encoding(bytes, reading)?,
        given => given,
    };
    let text = charset::text(bytes, encoding)?;
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let mut tree = Tree { text: &text, at: 0, open: Vec::new(), root: None };
    loop {
        tree.at = reader.buffer_position() as usize;
        let event = reader
            .read_event()
            .map_err(|error| Position::of(&*text, reader.error_position() as usize).error(error))?;
        match event {
            Event::Start(tag) => tree.start(&tag)?,
            Event::End(_) => tree.end(reading)?,
            Event::Text(run) if tree.open.is_empty() && run.chars().all(is_space) => {}
            Event::Text(run) => tree.current()?.add_text(&run, run.trim_matches(is_space)),
            Event::CData(run) => tree.current()?.add_text(&run, &run),
            Event::GeneralRef(reference) => {
                let run = tree.resolve(&reference)?;
                tree.current()?.add_text(&run, &run);
            }
            Event::Eof => return tree.finish(),
            _ => {}
        }
    }
}

pub fn declared_label(bytes: &[u8]) -> Option<String> {
    let head = bytes.trim_ascii_start();
    let end = memchr::memchr(b'>', head).filter(|_| head.starts_with(b"<?xml"))?;
    let head = String::from_utf8_lossy(&head[..=end]);
    let Ok(Event::Decl(declaration)) = Reader::from_str(&head).read_event() else { return None };
    Some(declaration.encoding()?.ok()?.into_owned())
}

/// An editor that saves in another encoding leaves the declaration as it was, so a byte-order
/// mark, or text that is plainly UTF-8, counts for more.
pub fn declared_encoding(bytes: &[u8], reading: &mut Reading) -> Result<Option<&'static Encoding>> {
    let Some(label) = declared_label(bytes) else { return Ok(None) };
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        return Err(Position::of("", 0).error(format!("Unknown encoding {}", shown(&*label))));
    };
    if encoding.output_encoding() == UTF_8 {
        return Ok(None);
    }
    if !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
        reading
            .warn("encoding", || format!("Read as UTF-8, which it is, though it declares {label}"));
        return Ok(None);
    }
    Ok(Some(encoding))
}

#[derive(Default)]
struct Element {
    name: Str,
    start: usize,
    members: Map,
    has_children: bool,
    text: String,
    /// The part of `text` that is left without the white space of the layout.
    content: Option<Range<usize>>,
    has_child_after_text: bool,
    has_text_around_child: bool,
}

impl Element {
    /// `content` is the part of `run` that is surely not layout.
    fn add_text(&mut self, run: &str, content: &str) {
        if !content.is_empty() {
            let start = self.text.len() + (content.as_ptr().addr() - run.as_ptr().addr());
            self.content.get_or_insert(start..start).end = start + content.len();
            self.has_text_around_child |= self.has_child_after_text;
        }
        self.text.push_str(run);
    }

    fn into_value(mut self) -> Value {
        let text = match self.content {
            Some(content) if self.has_children => &self.text[content],
            None if self.has_children || self.text.contains('\n') => "",
            _ => &self.text,
        };
        if self.members.is_empty() {
            return (!text.is_empty()).then_some(text).into();
        }
        if !text.is_empty() {
            self.members.set(TEXT_KEY, text);
        }
        self.members.into()
    }
}

struct Tree<'a> {
    text: &'a str,
    /// Where the present event starts.
    at: usize,
    open: Vec<Element>,
    root: Option<Value>,
}

impl Tree<'_> {
    fn error(&self, problem: impl std::fmt::Display) -> Error {
        Position::of(self.text, self.at).error(problem)
    }

    fn current(&mut self) -> Result<&mut Element> {
        let (text, at) = (self.text, self.at);
        let outside = || Position::of(text, at).error("Found text outside the root element");
        self.open.last_mut().ok_or_else(outside)
    }

    fn check_name(&self, name: &str) -> Result<()> {
        if is_name(name) {
            Ok(())
        } else {
            Err(self.error(format!("Invalid name {}", shown(name))))
        }
    }

    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        if self.root.is_some() {
            return Err(self.error("Found a second root element"));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(self.error(format!("Elements nest more than {MAX_DEPTH} levels deep")));
        }
        let name = tag.name().0;
        self.check_name(name)?;
        let mut element = Element { name: name.into(), start: self.at, ..Element::default() };
        // The parser's own check for duplicates would give no name.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.error(error))?;
            let name = attribute.key.0;
            self.check_name(name)?;
            let value = attribute
                .normalized_value_with(XmlVersion::Implicit1_0, 2, resolve_xml_entity)
                .map_err(|error| self.error(error))?;
            if element.members.insert(format!("@{name}").into(), (&*value).into()).is_some() {
                return Err(self.error(format!("Duplicate attribute {}", shown(name))));
            }
        }
        self.open.push(element);
        Ok(())
    }

    fn end(&mut self, reading: &mut Reading) -> Result<()> {
        let element = self.open.pop().ok_or_else(|| self.error("Found an end tag too many"))?;
        let name = element.name.clone();
        if element.has_text_around_child {
            reading.warn("mixed", || {
                Position::of(self.text, element.start).describe(format_args!(
                    "The text around the children of <{name}> is joined, and loses its place"
                ))
            });
        }
        let value = element.into_value();
        let Some(parent) = self.open.last_mut() else {
            self.root = Some(Map::from_iter([(name, value)]).into());
            return Ok(());
        };
        if parent.members.keys().next_back() != Some(&name) && parent.members.contains(&name) {
            reading.options.traits.interleaved.set(&parent.name, Value::Null);
        }
        parent.has_children = true;
        parent.has_child_after_text = parent.content.is_some();
        data::add_repeatable(&mut parent.members, name, value)
    }

    fn resolve(&self, reference: &BytesRef) -> Result<String> {
        if let Some(character) = reference.resolve_char_ref().map_err(|error| self.error(error))? {
            return Ok(character.into());
        }
        resolve_xml_entity(reference).map(String::from).ok_or_else(|| {
            self.error(format_args!(
                "Refused the entity {}: only lt, gt, amp, apos, quot and numbers are expanded",
                shown(&**reference)
            ))
        })
    }

    fn finish(mut self) -> Result<Value> {
        if let Some(Element { name, start, .. }) = self.open.last() {
            return Err(Position::of(self.text, *start).error(format!("<{name}> is never closed")));
        }
        self.root.take().ok_or_else(|| self.error("Found no root element"))
    }
}
