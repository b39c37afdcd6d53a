//! Where the nodes of a valid text lie. It follows what the reader saw, token by token.

use std::ops::Range;

use expr::{Str, Value};
use saphyr_parser::ScalarStyle;
use syntax::stack::with_room;

use super::read::{Seen, What};
use super::text::{property_length, quoted_length, starts_with_marker};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A null that is not written.
    Empty,
    /// Plain or quoted.
    Scalar,
    /// A `|` or `>` scalar, and where its header ends.
    Text(usize),
    Alias,
    Block,
    Flow,
    /// `a: 1` as an item of a flow sequence.
    Pair,
}

pub struct Node {
    pub form: Form,
    pub is_mapping: bool,
    pub value: Value,
    /// With the `&`.
    pub anchor: Option<Range<usize>>,
    pub tag: Option<Range<usize>>,
    /// The end of its anchor and tag, or else of the `:`, `-` or `---` before it.
    pub lead: usize,
    pub body: Range<usize>,
    pub members: Vec<Member>,
    /// Whether an anchor or an alias is in it.
    pub has_links: bool,
}

pub struct Member {
    pub span: Range<usize>,
    /// Empty in a sequence.
    pub name: Str,
    pub key: Option<Box<Node>>,
    pub node: Node,
}

impl Member {
    pub fn is_merge(&self, text: &str) -> bool {
        self.key.as_ref().is_some_and(|key| key.tag.is_none() && text[key.body.clone()] == *"<<")
    }
}

pub struct Document {
    pub span: Range<usize>,
    pub has_marker: bool,
    pub root: Node,
}

struct Cursor<'a> {
    text: &'a str,
    /// The end of the last token.
    at: usize,
    seen: std::iter::Peekable<std::vec::IntoIter<Seen>>,
    comments: &'a mut Vec<Range<usize>>,
}

/// Comments are added to `comments`.
pub fn outline(
    text: &str,
    seen: Vec<Seen>,
    comments: &mut Vec<Range<usize>>,
) -> Option<Vec<Document>> {
    let mut cursor = Cursor { text, at: 0, seen: seen.into_iter().peekable(), comments };
    let mut documents = Vec::new();
    while cursor.seen.peek().is_some() {
        while cursor.marker("...") {}
        let start = cursor.ahead();
        while cursor.take("%") {
            cursor.at += text[cursor.at..].find('\n')?;
        }
        let has_marker = cursor.marker("---");
        if !has_marker {
            cursor.at = start;
        }
        let root = cursor.node(false)?;
        cursor.marker("...");
        documents.push(Document { span: start..cursor.at, has_marker, root });
    }
    cursor.ahead();
    Some(documents)
}

impl Cursor<'_> {
    /// The start of the next token.
    fn ahead(&mut self) -> usize {
        let mut at = self.at;
        loop {
            let rest = self.text[at..].trim_start_matches([' ', '\t', '\n', '\u{feff}']);
            at = self.text.len() - rest.len();
            if !rest.starts_with('#') {
                return at;
            }
            let end = rest.find('\n').map_or(self.text.len(), |length| at + length);
            if self.comments.last().is_none_or(|last| last.start < at) {
                self.comments.push(at..end);
            }
            at = end;
        }
    }

    fn take_if(&mut self, length: usize, test: impl Fn(&str, usize) -> bool) -> bool {
        let start = self.ahead();
        let is_next = test(self.text, start);
        if is_next {
            self.at = start + length;
        }
        is_next
    }

    fn take(&mut self, token: &str) -> bool {
        self.take_if(token.len(), |text, at| text[at..].starts_with(token))
    }

    /// A token that white space must follow.
    fn indicator(&mut self, token: &str) -> bool {
        self.take_if(token.len(), |text, at| starts_with_marker(&text[at..], token))
    }

    fn marker(&mut self, token: &str) -> bool {
        self.take_if(token.len(), |text, at| {
            starts_with_marker(&text[at..], token) && (at == 0 || text[..at].ends_with('\n'))
        })
    }

    fn property(&mut self) -> Range<usize> {
        let start = self.ahead();
        self.at = start + property_length(&self.text[start..]);
        start..self.at
    }

    /// Past as many bytes that are not white space as `value` has.
    fn pass(&mut self, value: &str) -> Option<()> {
        if let Some(last) =
            value.bytes().filter(|byte| !byte.is_ascii_whitespace()).count().checked_sub(1)
        {
            let rest = self.text[self.at..].bytes().enumerate();
            self.at += rest.filter(|(_, byte)| !byte.is_ascii_whitespace()).nth(last)?.0 + 1;
        }
        self.text.is_char_boundary(self.at).then_some(())
    }

    fn node(&mut self, is_in_flow: bool) -> Option<Node> {
        let Seen::Start { has_anchor, has_tag, what } = self.seen.next()? else { return None };
        let (mut anchor, mut tag) = (None, None);
        for _ in 0..usize::from(has_anchor) + usize::from(has_tag) {
            let span = self.property();
            *(if self.text[span.clone()].starts_with('&') { &mut anchor } else { &mut tag }) =
                Some(span.clone());
        }
        let (lead, mut start, mut members) = (self.at, self.ahead(), Vec::new());
        let is_mapping = matches!(what, What::Mapping);
        let form = match what {
            What::Scalar(text, ScalarStyle::Plain) if text.is_empty() => {
                start = lead;
                Form::Empty
            }
            What::Scalar(text, style) => {
                self.at = start;
                self.scalar(&text, style)?
            }
            What::Alias => {
                self.property();
                Form::Alias
            }
            What::Sequence | What::Mapping => {
                let is_flow = self.take(if is_mapping { "{" } else { "[" });
                while !matches!(self.seen.peek()?, Seen::End(_)) {
                    members.push(with_room(|| self.member(is_mapping, is_flow || is_in_flow))?);
                    let _ = is_flow && self.take(",");
                }
                match (is_flow, is_in_flow) {
                    (true, _) => {
                        self.take(if is_mapping { "}" } else { "]" }).then_some(Form::Flow)?
                    }
                    (false, true) => Form::Pair,
                    (false, false) => Form::Block,
                }
            }
        };
        let Seen::End(value) = self.seen.next()? else { return None };
        let has_links = anchor.is_some()
            || form == Form::Alias
            || members.iter().any(|it: &Member| {
                it.node.has_links || it.key.as_ref().is_some_and(|it| it.has_links)
            });
        Some(Node {
            form,
            is_mapping,
            value,
            anchor,
            tag,
            lead,
            body: start..self.at,
            members,
            has_links,
        })
    }

    fn scalar(&mut self, value: &str, style: ScalarStyle) -> Option<Form> {
        let rest = &self.text[self.at..];
        match style {
            ScalarStyle::Plain => self.pass(value)?,
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => {
                self.at += quoted_length(rest.as_bytes())?
            }
            ScalarStyle::Literal | ScalarStyle::Folded => {
                let header = &rest[..rest.find([' ', '\t', '\n'])?];
                let (header_end, line_end) = (self.at + header.len(), self.at + rest.find('\n')?);
                self.comments.extend(
                    self.text[header_end..line_end].find('#').map(|at| header_end + at..line_end),
                );
                self.at = line_end;
                self.pass(value)?;
                self.at += self.text[self.at..].find('\n')?;
                // The blank lines at its end that are part of the value.
                let breaks = value[value.trim_ascii_end().len()..].matches('\n').count();
                let has_words = self.at > line_end;
                for _ in usize::from(has_words || !header.contains('+'))..breaks {
                    self.at +=
                        self.text.get(self.at + 1..)?.find('\n').map_or(0, |length| length + 1);
                }
                if self.at == line_end {
                    self.at = header_end;
                }
                return Some(Form::Text(header_end));
            }
        }
        Some(Form::Scalar)
    }

    fn member(&mut self, is_mapping: bool, is_in_flow: bool) -> Option<Member> {
        let start = self.ahead();
        let (mut name, mut key) = (Str::EMPTY, None);
        if is_mapping {
            self.indicator("?");
            let node = self.node(is_in_flow)?;
            name = node.value.stringify().ok()?;
            key = Some(Box::new(node));
            let _ = if is_in_flow { self.take(":") } else { self.indicator(":") };
        } else if !is_in_flow {
            self.indicator("-").then_some(())?;
        }
        let node = self.node(is_in_flow)?;
        Some(Member { span: start..self.at.max(start), name, key, node })
    }
}
