//! Where the elements, attributes and text of a valid document lie.

use std::ops::Range;

use expr::Str;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

pub struct Attribute {
    /// With its `@`.
    pub key: Str,
    pub span: Range<usize>,
    /// Inside the quotes.
    pub value: Range<usize>,
}

/// Plain text, a reference or a CDATA section.
#[derive(Clone)]
pub struct Run {
    pub span: Range<usize>,
    pub text: String,
}

#[derive(Default)]
pub struct Element {
    pub name: Str,
    pub span: Range<usize>,
    pub attributes: Vec<Attribute>,
    /// None for `<a/>`.
    pub content: Option<Range<usize>>,
    pub children: Vec<Element>,
    pub runs: Vec<Run>,
}

/// The root. Comments are added to `comments`.
pub fn outline(text: &str, comments: &mut Vec<Range<usize>>) -> Option<Element> {
    let mut reader = Reader::from_str(text);
    let mut open = vec![Element::default()];
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().ok()?;
        let span = start..reader.buffer_position() as usize;
        let run = match event {
            Event::Start(tag) => {
                open.push(Element {
                    content: Some(span.end..span.end),
                    ..element(text, &tag, span)?
                });
                continue;
            }
            Event::Empty(tag) => {
                open.last_mut()?.children.push(element(text, &tag, span)?);
                continue;
            }
            Event::End(_) => {
                let mut element = open.pop()?;
                (element.content.as_mut()?.end, element.span.end) = (span.start, span.end);
                open.last_mut()?.children.push(element);
                continue;
            }
            Event::Comment(_) => {
                comments.push(span);
                continue;
            }
            Event::Text(run) => run.to_string(),
            Event::CData(run) => run.to_string(),
            Event::GeneralRef(_) => unescape(&text[span.clone()]).ok()?.into_owned(),
            Event::Eof => return open.pop()?.children.pop(),
            _ => continue,
        };
        open.last_mut()?.runs.push(Run { span, text: run });
    }
}

fn element(text: &str, tag: &BytesStart, span: Range<usize>) -> Option<Element> {
    let name = tag.name().0;
    let (mut attributes, mut at) = (Vec::new(), span.start + 1 + name.len());
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.ok()?;
        let start = at + text[at..].find(attribute.key.0)?;
        let inside = start + text[start..].find(['"', '\''])? + 1;
        at = inside + attribute.value.len() + 1;
        attributes.push(Attribute {
            key: format!("@{}", attribute.key.0).into(),
            span: start..at,
            value: inside..at - 1,
        });
    }
    Some(Element { name: name.into(), span, attributes, ..Element::default() })
}
