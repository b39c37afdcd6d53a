//! From the parser's events to values.

use std::collections::{HashMap, HashSet};

use expr::limits::{self, Depth, MAX_DATA_DEPTH};
use expr::{Map, Result, Str, Value};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput, Tag};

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

/// `marker` is `---` or `...`.
pub fn starts_with_marker(line: &str, marker: &str) -> bool {
    line.strip_prefix(marker).is_some_and(|rest| rest.bytes().next().is_none_or(|it| it <= b' '))
}

pub fn documents(text: &str, lines_above: usize, reading: &mut Reading) -> Result<Vec<Value>> {
    let mut reader = Reader {
        parser: Parser::new_from_str(text),
        lines_above,
        position: Position { line: 1, column: 1 },
        anchors: HashMap::new(),
        copies_left: (FREE_COPIES + COPIES_PER_BYTE * text.len()).min(limits::MAX_ITEMS),
        reading,
    };
    let mut documents = Vec::new();
    loop {
        match reader.next()? {
            Event::StreamEnd => return Ok(documents),
            Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
            first => limits::push(&mut documents, reader.node(first, Depth::default())?)?,
        }
    }
}

struct Reader<'a, 'r> {
    lines_above: usize,
    parser: Parser<'a, StrInput<'a>>,
    /// Where the last event starts.
    position: Position,
    anchors: HashMap<usize, Value>,
    copies_left: usize,
    reading: &'r mut Reading,
}

fn position_of(marker: &Marker, lines_above: usize) -> Position {
    Position { line: lines_above + marker.line(), column: marker.col() + 1 }
}

/// Text pasted from a web page has spaces that YAML takes for letters.
fn looks_misspaced(text: &str) -> bool {
    !text.is_ascii()
        && (text.starts_with(['\u{a0}', '\u{3000}', '\u{feff}'])
            || text.starts_with("-\u{a0}")
            || text.contains(":\u{a0}"))
}

impl<'a> Reader<'a, '_> {
    fn next(&mut self) -> Result<Event<'a>> {
        let Some(next) = self.parser.next_event() else { return Ok(Event::StreamEnd) };
        let (event, span) = next.map_err(|error| {
            position_of(error.marker(), self.lines_above).error(match error.info() {
                "recursion limit exceeded" => "Brackets nest more than 255 levels deep",
                other => other,
            })
        })?;
        self.position = position_of(&span.start, self.lines_above);
        if let Event::Scalar(text, ScalarStyle::Plain, ..) = &event
            && looks_misspaced(text)
        {
            return Err(self.position.error(
                "Found a no-break space or a byte-order mark; use plain spaces, or quote the text",
            ));
        }
        Ok(event)
    }

    fn node(&mut self, first: Event, depth: Depth) -> Result<Value> {
        let (anchor, value) = match first {
            Event::Scalar(text, style, anchor, tag) => {
                (anchor, self.scalar(&text, style, tag.as_deref())?)
            }
            Event::SequenceStart(anchor, tag) => {
                self.check_collection_tag(tag.as_deref(), &["seq", "omap", "pairs"])?;
                (anchor, self.descend(depth, Self::sequence)?)
            }
            Event::MappingStart(anchor, tag) => {
                self.check_collection_tag(tag.as_deref(), &["map", "set"])?;
                (anchor, self.descend(depth, Self::mapping)?)
            }
            Event::Alias(anchor) => {
                let target = self.anchors.get(&anchor).cloned();
                let cyclic = || self.position.error("An alias is inside the value that it names");
                return self.copy(&target.ok_or_else(cyclic)?, depth);
            }
            _ => return Err(self.position.error("Expected a value")),
        };
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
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
                None => self.drop_unknown_tag(tag)?,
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

    fn check_collection_tag(&self, tag: Option<&Tag>, known: &[&str]) -> Result<()> {
        let is_known =
            |tag| is_non_specific(tag) || core_name(tag).is_some_and(|name| known.contains(&name));
        tag.filter(|tag| !is_known(tag)).map_or(Ok(()), |tag| self.drop_unknown_tag(tag))
    }

    fn drop_unknown_tag(&self, tag: &Tag) -> Result<()> {
        if self.reading.options.raw {
            return Ok(());
        }
        let name = shown(format!("{}{}", tag.handle, tag.suffix));
        Err(self.position.error(format!("A value can't hold the tag {name}; raw=true drops tags")))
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
                self.node(first.clone(), depth)?;
            }
            return Ok((&**text).into());
        }
        let key = self.node(first, depth)?;
        key.stringify().map_err(|_| position.error(format!("A key can't be a {}", key.type_name())))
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
