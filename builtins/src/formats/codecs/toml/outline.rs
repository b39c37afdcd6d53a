//! Where the tables and values of a valid text lie.

use std::collections::HashMap;
use std::ops::Range;

use expr::Str;
use toml_parser::Source;
use toml_parser::parser::{Event, EventKind, parse_document};

/// A `key = value`, or an item of an array.
pub struct Pair {
    /// The parts of a dotted key.
    pub path: Vec<Str>,
    pub span: Range<usize>,
    /// Where they are.
    pub names: Vec<Range<usize>>,
    pub value: Range<usize>,
    /// Those of an array or an inline table.
    pub members: Vec<Pair>,
}

pub enum Item {
    Pair(Pair),
    Table(Table),
    Tables(Vec<Table>),
}

#[derive(Default)]
pub struct Table {
    pub header: Option<Range<usize>>,
    /// Made by dotted keys, so that its pairs lie among its parent's.
    pub is_dotted: bool,
    pub items: Vec<(Str, Item)>,
    /// Where each key is written: a table's, in every header and dotted key that goes through it.
    pub mentions: HashMap<Str, Vec<Range<usize>>>,
    places: HashMap<Str, usize>,
}

impl Item {
    /// Whether it is written as `key = value` lines, and not under a header.
    pub fn is_pairs(&self) -> bool {
        matches!(self, Item::Pair(_) | Item::Table(Table { is_dotted: true, .. }))
    }

    /// Adds its pairs, and each of its sections from the header to the last pair.
    fn gather(&self, pairs: &mut Vec<Range<usize>>, sections: &mut Vec<Range<usize>>) {
        match self {
            Item::Pair(pair) => pairs.push(pair.span.clone()),
            Item::Table(table) => table.gather(pairs, sections),
            Item::Tables(tables) => tables.iter().for_each(|table| table.gather(pairs, sections)),
        }
    }

    pub fn pieces(&self) -> Vec<Range<usize>> {
        sorted(|pairs, sections| self.gather(pairs, sections))
    }
}

fn sorted(gather: impl Fn(&mut Vec<Range<usize>>, &mut Vec<Range<usize>>)) -> Vec<Range<usize>> {
    let (mut pieces, mut sections) = (Vec::new(), Vec::new());
    gather(&mut pieces, &mut sections);
    pieces.append(&mut sections);
    pieces.sort_by_key(|piece| piece.start);
    pieces
}

impl Table {
    fn gather(&self, pairs: &mut Vec<Range<usize>>, sections: &mut Vec<Range<usize>>) {
        let before = pairs.len();
        self.items.iter().for_each(|(_, item)| item.gather(pairs, sections));
        if let Some(header) = &self.header {
            let end = pairs.drain(before..).map(|pair| pair.end).max();
            sections.push(header.start..end.unwrap_or(header.end));
        }
    }

    pub fn pieces(&self) -> Vec<Range<usize>> {
        sorted(|pairs, sections| self.gather(pairs, sections))
    }

    fn item(&mut self, key: &Str, new: impl FnOnce() -> Item) -> &mut Item {
        let at = *self.places.entry(key.clone()).or_insert(self.items.len());
        if at == self.items.len() {
            self.items.push((key.clone(), new()));
        }
        &mut self.items[at].1
    }

    /// The tables on the way are there already.
    fn mention(&mut self, path: &[Str], spans: &[Range<usize>]) -> Option<()> {
        let (key, rest) = path.split_first()?;
        self.mentions.entry(key.clone()).or_default().push(spans[0].clone());
        rest.first()?;
        self.descend(&path[..1], false)?.mention(rest, &spans[1..])
    }

    fn descend(&mut self, path: &[Str], is_dotted: bool) -> Option<&mut Table> {
        path.iter().try_fold(self, |table, key| {
            match table.item(key, || Item::Table(Table { is_dotted, ..Table::default() })) {
                Item::Table(table) => Some(table),
                Item::Tables(tables) => tables.last_mut(),
                Item::Pair(_) => None,
            }
        })
    }
}

fn span_of(event: &Event) -> Range<usize> {
    event.span().start()..event.span().end()
}

struct Events<'a> {
    source: Source<'a>,
    left: std::iter::Peekable<std::vec::IntoIter<Event>>,
}

/// The top table. Comments are added to `comments`.
pub fn outline(text: &str, comments: &mut Vec<Range<usize>>) -> Option<Table> {
    let (source, mut events) = (Source::new(text), Vec::<Event>::new());
    parse_document(&source.lex().into_vec(), &mut events, &mut ());
    comments.extend(events.iter().filter(|it| it.kind() == EventKind::Comment).map(span_of));
    events.retain(|event| {
        use EventKind::{Comment, KeySep, Newline, ValueSep, Whitespace};
        !matches!(event.kind(), Whitespace | Comment | Newline | KeySep | ValueSep)
    });
    let mut events = Events { source, left: events.into_iter().peekable() };
    let (mut top, mut current) = (Table::default(), Vec::new());
    let is_header =
        |it: &Event| matches!(it.kind(), EventKind::StdTableOpen | EventKind::ArrayTableOpen);
    while events.left.peek().is_some() {
        let Some(opening) = events.left.next_if(is_header) else {
            let pair = events.pair()?;
            let (name, dotted) = pair.path.split_last()?;
            let section = top.descend(&current, false)?;
            section.descend(dotted, true)?;
            section.mention(&pair.path, &pair.names);
            section.descend(dotted, true)?.item(&name.clone(), || Item::Pair(pair));
            continue;
        };
        let names;
        (current, names) = events.key();
        if opening.kind() == EventKind::ArrayTableOpen {
            let (name, above) = current.split_last()?;
            let item = top.descend(above, false)?.item(name, || Item::Tables(Vec::new()));
            let Item::Tables(tables) = item else { return None };
            tables.push(Table::default());
        }
        top.descend(&current, false)?.header =
            Some(span_of(&opening).start..span_of(&events.left.next()?).end);
        top.mention(&current, &names);
    }
    Some(top)
}

impl Events<'_> {
    /// Its parts, and where they are.
    fn key(&mut self) -> (Vec<Str>, Vec<Range<usize>>) {
        let (mut path, mut spans) = (Vec::new(), Vec::new());
        while let Some(event) = self.left.next_if(|it| it.kind() == EventKind::SimpleKey) {
            let mut name = String::new();
            self.source.get(event).inspect(|raw| raw.decode_key(&mut name, &mut ()));
            path.push(name.into());
            spans.push(span_of(&event));
        }
        (path, spans)
    }

    fn pair(&mut self) -> Option<Pair> {
        let start = span_of(self.left.peek()?).start;
        let (path, names) = self.key();
        self.left.next_if(|it| it.kind() == EventKind::KeyValSep);
        let first = self.left.next()?;
        let (mut value, mut members) = (span_of(&first), Vec::new());
        let is_closing =
            |it: &Event| matches!(it.kind(), EventKind::ArrayClose | EventKind::InlineTableClose);
        while first.kind() != EventKind::Scalar {
            if let Some(closing) = self.left.next_if(is_closing) {
                value.end = span_of(&closing).end;
                break;
            }
            members.push(self.pair()?);
        }
        Some(Pair { path, span: start..value.end, names, value, members })
    }
}
