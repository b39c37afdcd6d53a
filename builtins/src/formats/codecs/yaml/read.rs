//! From the parser's events to values.

use std::collections::{HashMap, HashSet};

use expr::limits::{self, Depth, MAX_DATA_DEPTH};
use expr::{Map, Result, Str, Value};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput, Tag};

use super::errors::explain;
use super::relax::relax;
use super::scalar;
use crate::formats::codec::Reading;
use crate::formats::message::{Position, shown};
use crate::formats::{charset, data};

/// Aliases may copy this many values, and `COPIES_PER_BYTE` more for each byte of the text.
const FREE_COPIES: usize = 250_000;
const COPIES_PER_BYTE: usize = 10;
/// A copied Str counts once more for each run of this many bytes.
const BYTES_PER_COPY: usize = 64;

pub fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let mut documents = documents(&text, 0, reading)?;
    if documents.len() > 1 || reading.options.documents {
        return Ok(documents.into());
    }
    Ok(documents.pop().into())
}

pub fn documents(text: &str, lines_above: usize, reading: &mut Reading) -> Result<Vec<Value>> {
    parse(text, lines_above, reading, false).map(|(documents, _)| documents)
}

/// What the reader saw of each node, in order.
pub enum Seen {
    Start { what: What, has_anchor: bool, has_tag: bool },
    End(Value),
}

pub enum What {
    Scalar(String, ScalarStyle),
    Alias,
    Sequence,
    Mapping,
}

pub fn trace(text: &str, reading: &mut Reading) -> Result<Vec<Seen>> {
    parse(text, 0, reading, true).map(|(_, seen)| seen)
}

fn parse(
    text: &str,
    lines_above: usize,
    reading: &mut Reading,
    traces: bool,
) -> Result<(Vec<Value>, Vec<Seen>)> {
    let mut attempt = |text: &str, padding: &HashMap<usize, usize>| {
        let mut reader = Reader {
            parser: Parser::new_from_str(text),
            lines_above,
            padding,
            position: Position::START,
            anchors: HashMap::new(),
            copies_left: (FREE_COPIES + COPIES_PER_BYTE * text.len()).min(limits::MAX_ITEMS),
            seen: traces.then(Vec::new),
            reading,
        };
        Ok((reader.documents()?, reader.seen.unwrap_or_default()))
    };
    attempt(text, &HashMap::new()).or_else(|error| match relax(text) {
        relaxed if relaxed.text.len() == text.len() => Err(error),
        relaxed => attempt(&relaxed.text, &relaxed.padding),
    })
}

struct Reader<'a, 'r> {
    parser: Parser<'a, StrInput<'a>>,
    lines_above: usize,
    padding: &'r HashMap<usize, usize>,
    /// Where the last event starts.
    position: Position,
    anchors: HashMap<usize, Value>,
    copies_left: usize,
    seen: Option<Vec<Seen>>,
    reading: &'r mut Reading,
}

impl<'a> Reader<'a, '_> {
    fn documents(&mut self) -> Result<Vec<Value>> {
        let mut documents = Vec::new();
        loop {
            match self.next()? {
                Event::StreamEnd => return Ok(documents),
                Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
                first => limits::push(&mut documents, self.node(first, Depth::default())?)?,
            }
        }
    }

    fn position_of(&self, marker: &Marker) -> Position {
        let padding = self.padding.get(&marker.line()).copied().unwrap_or_default();
        let column = marker.col().saturating_sub(padding) + 1;
        Position { line: self.lines_above + marker.line(), column }
    }

    fn next(&mut self) -> Result<Event<'a>> {
        let Some(next) = self.parser.next_event() else { return Ok(Event::StreamEnd) };
        let (event, span) =
            next.map_err(|error| self.position_of(error.marker()).error(explain(error.info())))?;
        self.position = self.position_of(&span.start);
        if let Event::Scalar(text, ScalarStyle::Plain, ..) = &event
            && scalar::looks_misspaced(text)
        {
            return Err(self.position.error(
                "Found a no-break space or a byte-order mark; use plain spaces, or quote the text",
            ));
        }
        Ok(event)
    }

    fn note_start(&mut self, event: &Event) {
        let Some(seen) = &mut self.seen else { return };
        let (what, anchor, tag) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                (What::Scalar(text.to_string(), *style), anchor, tag)
            }
            Event::SequenceStart(anchor, tag) => (What::Sequence, anchor, tag),
            Event::MappingStart(anchor, tag) => (What::Mapping, anchor, tag),
            _ => (What::Alias, &0, &None),
        };
        seen.push(Seen::Start { what, has_anchor: *anchor != 0, has_tag: tag.is_some() });
    }

    fn node(&mut self, first: Event, depth: Depth) -> Result<Value> {
        self.note_start(&first);
        let value = self.value(first, depth)?;
        self.seen.iter_mut().for_each(|seen| seen.push(Seen::End(value.clone())));
        Ok(value)
    }

    fn value(&mut self, first: Event, depth: Depth) -> Result<Value> {
        let (anchor, value) = match first {
            Event::Scalar(text, style, anchor, tag) => {
                (anchor, self.scalar(&text, style, tag.as_deref())?)
            }
            Event::SequenceStart(anchor, tag) => {
                let tag = tag.filter(|tag| !is_among(tag, &["seq", "omap", "pairs"]));
                (
                    anchor,
                    self.tagged(tag.as_deref(), depth, |it, depth| {
                        it.descend(depth, Self::sequence)
                    })?,
                )
            }
            Event::MappingStart(anchor, tag) => {
                let tag = tag.filter(|tag| !is_among(tag, &["map", "set"]));
                (
                    anchor,
                    self.tagged(tag.as_deref(), depth, |it, depth| {
                        it.descend(depth, Self::mapping)
                    })?,
                )
            }
            Event::Alias(anchor) => {
                let target = self.anchors.get(&anchor).cloned();
                let cyclic = || self.position.error("An alias is inside the value that it names");
                return self.copy(&target.ok_or_else(cyclic)?, depth);
            }
            _ => return Err(self.position.error("A value is missing here")),
        };
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    /// A value with a tag of its own is a Dict of one key.
    fn tagged(
        &mut self,
        tag: Option<&Tag>,
        depth: Depth,
        read: impl FnOnce(&mut Self, Depth) -> Result<Value>,
    ) -> Result<Value> {
        let Some(tag) = tag.filter(|_| !self.reading.options.raw) else { return read(self, depth) };
        self.reading.options.traits.has_tags = true;
        let name = match (core_name(tag), &*tag.handle) {
            (Some(name), _) => format!("!!{name}"),
            (None, "!") => format!("!{}", tag.suffix),
            (None, prefix) => format!("!<{prefix}{}>", tag.suffix),
        };
        Ok(Map::from_iter([(name, self.descend(depth, read)?)]).into())
    }

    fn descend(
        &mut self,
        depth: Depth,
        work: impl FnOnce(&mut Self, Depth) -> Result<Value>,
    ) -> Result<Value> {
        if depth.0 == MAX_DATA_DEPTH {
            return Err(self
                .position
                .error(format!("It nests more than {MAX_DATA_DEPTH} levels deep")));
        }
        depth.descend(|depth| work(self, depth))
    }

    fn scalar(&mut self, text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Value> {
        if let Some(tag) = tag {
            match core_name(tag).and_then(|name| scalar::resolve_tagged(text, name)) {
                Some(value) => return value.map_err(|problem| self.position.error(problem)),
                None if is_non_specific(tag) => return Ok(text.into()),
                None => {
                    return self
                        .tagged(Some(tag), Depth::default(), |it, _| it.scalar(text, style, None));
                }
            }
        }
        if style != ScalarStyle::Plain {
            return Ok(text.into());
        }
        let value = scalar::resolve(text).map_err(|problem| self.position.error(problem))?;
        if let Value::Int(int) = value
            && scalar::has_leading_zero(text)
        {
            self.reading.warn("zero", || {
                self.position.describe(format_args!(
                    "Read {} as the decimal {int}; quote it for a Str, or write 0o for octal",
                    shown(text)
                ))
            });
        }
        Ok(value)
    }

    fn sequence(&mut self, depth: Depth) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(items.into()),
                first => limits::push(&mut items, self.node(first, depth)?)?,
            }
        }
    }

    fn mapping(&mut self, depth: Depth) -> Result<Value> {
        let mut map = Map::new();
        // The keys that only a merge has given, which the mapping's own may replace.
        let mut merged: Option<HashSet<Vec<u8>>> = None;
        loop {
            let first = self.next()?;
            if first == Event::MappingEnd {
                return Ok(map.into());
            }
            let position = self.position;
            let is_merge =
                matches!(&first, Event::Scalar(text, ScalarStyle::Plain, _, None) if text == "<<");
            let key = self.key(first, depth)?;
            let first = self.next()?;
            let value = self.node(first, depth)?;
            let is_repeated = if is_merge {
                merged.replace(merge(&mut map, &value, position)?).is_some()
            } else {
                map.insert(key.clone(), value).is_some()
                    && !merged.as_mut().is_some_and(|keys| keys.remove(&*key))
            };
            if is_repeated {
                return Err(position.error(format!("Duplicate key {}", shown(&key))));
            }
        }
    }

    /// A key is a Str, so it stays as it is written: `010`, `1.10` and `on` too.
    fn key(&mut self, first: Event, depth: Depth) -> Result<Str> {
        let position = self.position;
        if let Event::Scalar(text, _, anchor, None) = &first {
            if *anchor != 0 {
                self.value(first.clone(), depth)?;
            }
            self.note_start(&first);
            self.seen.iter_mut().for_each(|seen| seen.push(Seen::End((&**text).into())));
            return Ok((&**text).into());
        }
        let key = self.node(first, depth)?;
        key.stringify().map_err(|_| {
            position.error(format!(
                "A key can't be a {}; quote it if it is text, such as {{{{ name }}}}",
                key.type_name()
            ))
        })
    }

    /// An alias is a copy, so that changing one place leaves the others alone.
    fn copy(&mut self, value: &Value, depth: Depth) -> Result<Value> {
        let length = if let Value::Str(text) = value { text.len() } else { 0 };
        self.spend(length)?;
        match value {
            Value::List(list) => self.descend(depth, |reader, depth| {
                let items = list.iter().map(|item| reader.copy(&item, depth));
                items.collect::<Result<Vec<_>>>().map(Value::from)
            }),
            Value::Dict(dict) => self.descend(depth, |reader, depth| {
                let mut map = Map::with_capacity(dict.len());
                for (key, item) in dict.map().iter() {
                    reader.spend(key.len())?;
                    map.insert(key.clone(), reader.copy(item, depth)?);
                }
                Ok(map.into())
            }),
            _ => Ok(value.clone()),
        }
    }

    fn spend(&mut self, length: usize) -> Result<()> {
        let bomb = || self.position.error("Aliases expand to far more than the size of the text");
        self.copies_left =
            self.copies_left.checked_sub(1 + length / BYTES_PER_COPY).ok_or_else(bomb)?;
        Ok(())
    }
}

fn core_name(tag: &Tag) -> Option<&str> {
    let verbatim = || tag.suffix.strip_prefix("tag:yaml.org,2002:");
    if tag.is_yaml_core_schema() { Some(&tag.suffix) } else { verbatim() }
}

fn is_among(tag: &Tag, core_names: &[&str]) -> bool {
    is_non_specific(tag) || core_name(tag).is_some_and(|name| core_names.contains(&name))
}

/// A lone `!`.
fn is_non_specific(tag: &Tag) -> bool {
    matches!((&*tag.handle, &*tag.suffix), ("", "!") | ("!", ""))
}

/// Adds the entries of `sources` that `map` lacks, and gives their keys.
fn merge(map: &mut Map, sources: &Value, position: Position) -> Result<HashSet<Vec<u8>>> {
    let mut added = HashSet::new();
    for source in data::repeats(sources) {
        let Value::Dict(source) = source else {
            return Err(position.error("<< should be given a mapping, or a sequence of them"));
        };
        for (key, value) in source.map().iter() {
            if !map.contains(key) {
                map.insert(key.clone(), value.clone());
                added.insert(key.to_vec());
            }
        }
    }
    Ok(added)
}
