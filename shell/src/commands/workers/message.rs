//! What the shell and its workers send each other. JSON would lose NAN, Ranges and raw bytes.

use std::io::{Read, Write};
use std::ops::Range;
use std::os::unix::net::UnixStream;
use std::rc::Rc;

use builtins::{excerpt, pretty};
use expr::limits::{self, Depth};
use expr::{Call, Cause, Dict, Error, Failure, Map, Obj, Result, Str, Unwind, Value};
use syntax::{Location, Origin, Source, Span};

const CAUSES: [Cause; 5] =
    [Cause::Runtime, Cause::Fatal, Cause::Syntax, Cause::Command, Cause::Status];

/// The first byte of each value, and of a failure.
mod tag {
    pub const NULL: u8 = 0;
    pub const BOOL: u8 = 1;
    pub const INT: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const STR: u8 = 4;
    pub const RANGE: u8 = 5;
    pub const LIST: u8 = 6;
    pub const DICT: u8 = 7;
    pub const OBJ: u8 = 8;
    pub const FAILURE: u8 = 9;
}

pub fn send_batch(mut channel: &UnixStream, batch: &Range<usize>) -> std::io::Result<()> {
    channel.write_all([batch.start, batch.end].map(usize::to_le_bytes).as_flattened())
}

/// None when there is no more work.
pub fn receive_batch(mut channel: &UnixStream) -> Option<Range<usize>> {
    let mut bounds = [[0; 8]; 2];
    channel.read_exact(bounds.as_flattened_mut()).ok()?;
    Some(usize::from_le_bytes(bounds[0])..usize::from_le_bytes(bounds[1]))
}

/// The results of a batch, or the failure that ended it.
#[derive(Default)]
pub struct Answer {
    bytes: Vec<u8>,
    /// Those that were written; a location names its source by its place here.
    sources: Vec<Rc<Source>>,
}

impl Answer {
    pub fn push(&mut self, result: &Value, index: usize) -> Result<()> {
        self.value(result, Depth::default()).map_err(|error| {
            let why = error.failure().map_or("", |failure| &failure.message);
            Error::new(format!("map(): the result at index {index} can't leave its worker. {why}"))
        })
    }

    pub fn of_failure(failure: &Failure) -> Result<Answer> {
        let mut answer = Answer::default();
        answer.tagged(tag::FAILURE, failure.code as u64)?;
        answer.word(CAUSES.iter().position(|cause| *cause == failure.cause).unwrap_or(0) as u64)?;
        answer.text(failure.message.as_bytes())?;
        let sendable = |(name, value): &(Str, Value)| match Answer::default().push(value, 0) {
            Ok(()) => (name.clone(), value.clone()),
            Err(_) => (name.clone(), pretty::brief(value).into()),
        };
        answer.entries(&failure.properties.iter().map(sendable).collect(), Depth::default())?;
        answer.word(failure.location.is_some().into())?;
        failure.location.iter().try_for_each(|location| answer.location(location))?;
        answer.word(failure.calls.len() as u64)?;
        for call in &failure.calls {
            answer.text(call.callee.as_bytes())?;
            answer.location(&call.location)?;
        }
        Ok(answer)
    }

    pub fn send(self, mut channel: &UnixStream) -> std::io::Result<()> {
        channel.write_all(&self.bytes.len().to_le_bytes())?;
        channel.write_all(&self.bytes)
    }

    fn word(&mut self, word: u64) -> Result<()> {
        limits::extend(&mut self.bytes, &word.to_le_bytes())
    }

    fn tagged(&mut self, tag: u8, word: u64) -> Result<()> {
        limits::extend(&mut self.bytes, &[tag])?;
        self.word(word)
    }

    fn text(&mut self, text: &[u8]) -> Result<()> {
        self.word(text.len() as u64)?;
        limits::extend(&mut self.bytes, text)
    }

    fn value(&mut self, value: &Value, depth: Depth) -> Result<()> {
        match value {
            Value::Null => self.tagged(tag::NULL, 0),
            Value::Bool(truth) => self.tagged(tag::BOOL, (*truth).into()),
            Value::Int(int) => self.tagged(tag::INT, *int as u64),
            Value::Float(float) => self.tagged(tag::FLOAT, float.to_bits()),
            Value::Str(text) => {
                self.tagged(tag::STR, text.len() as u64)?;
                limits::extend(&mut self.bytes, text)
            }
            Value::Range(range) => {
                self.tagged(tag::RANGE, range.start as u64)?;
                self.word(range.end as u64)
            }
            Value::List(list) => depth.descend(|depth| {
                self.tagged(tag::LIST, list.len() as u64)?;
                list.items().iter().try_for_each(|item| self.value(item, depth))
            }),
            Value::Dict(dict) => {
                self.tagged(tag::DICT, 0)?;
                self.entries(&dict.map(), depth)
            }
            Value::Obj(obj) => {
                self.tagged(tag::OBJ, obj.chain().count() as u64)?;
                obj.chain().try_for_each(|link| self.entries(&link.properties.map(), depth))
            }
            _ => Err(Error::new(format!("A value of type {} is not data", value.type_name()))),
        }
    }

    fn entries(&mut self, entries: &Map, depth: Depth) -> Result<()> {
        self.word(entries.len() as u64)?;
        depth.descend(|depth| {
            entries.iter().try_for_each(|(key, value)| {
                self.text(key)?;
                self.value(value, depth)
            })
        })
    }

    /// The code may have been read after the fork, so its text goes along.
    fn location(&mut self, location: &Location) -> Result<()> {
        let source = &location.source;
        let known = self.sources.iter().position(|known| Rc::ptr_eq(known, source));
        self.word(known.unwrap_or(self.sources.len()) as u64)?;
        if known.is_none() {
            self.sources.push(source.clone());
            self.text(excerpt::origin_name(&source.origin).as_bytes())?;
            self.word(source.first_line.into())?;
            self.text(&source.text)?;
        }
        self.word(location.span.start.into())?;
        self.word(location.span.end.into())
    }
}

/// What an [`Answer`] stands for.
pub fn read_answer(bytes: &[u8]) -> Result<Vec<Value>> {
    let mut reader = Reader { rest: bytes, sources: Vec::new() };
    let mut results = Vec::new();
    while !reader.rest.is_empty() {
        results.push(reader.value(Depth::default())?);
    }
    Ok(results)
}

struct Reader<'a> {
    rest: &'a [u8],
    sources: Vec<Rc<Source>>,
}

fn garbled() -> Error {
    Error::new("A worker of map() sent a broken answer; was its descriptor written to?")
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        self.rest.split_off(..count as usize).ok_or_else(garbled)
    }

    fn word(&mut self) -> Result<u64> {
        self.take(8)?.try_into().map(u64::from_le_bytes).map_err(|_| garbled())
    }

    fn text(&mut self) -> Result<&'a [u8]> {
        self.word().and_then(|length| self.take(length))
    }

    fn name(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(self.text()?).into_owned())
    }

    fn value(&mut self, depth: Depth) -> Result<Value> {
        let (tag, word) = (self.take(1)?[0], self.word()?);
        Ok(match tag {
            tag::NULL => Value::Null,
            tag::BOOL => Value::Bool(word != 0),
            tag::INT => Value::Int(word as i64),
            tag::FLOAT => Value::Float(f64::from_bits(word)),
            tag::STR => self.take(word)?.into(),
            tag::RANGE => (word as i64..self.word()? as i64).into(),
            tag::LIST => depth
                .descend(|depth| (0..word).map(|_| self.value(depth)).collect::<Result<Vec<_>>>())?
                .into(),
            tag::DICT => self.entries(depth)?.into(),
            tag::OBJ => {
                let links = (0..word).map(|_| self.entries(depth)).collect::<Result<Vec<_>>>()?;
                let link = |prototype, properties| Some(Obj::new(Dict::new(properties), prototype));
                links.into_iter().rfold(None, link).into()
            }
            tag::FAILURE => return Err(self.failure(word as i32)?),
            _ => return Err(garbled()),
        })
    }

    fn entries(&mut self, depth: Depth) -> Result<Map> {
        let count = self.word()?;
        depth.descend(|depth| (0..count).map(|_| Ok((self.text()?, self.value(depth)?))).collect())
    }

    fn failure(&mut self, code: i32) -> Result<Error> {
        let cause = *CAUSES.get(self.word()? as usize).ok_or_else(garbled)?;
        let mut error = Error::with_code(code, self.name()?).cause(cause);
        if let Unwind::Failure(failure) = error.kind_mut() {
            failure.properties = self.entries(Depth::default())?.into_entries().collect();
            failure.location = (self.word()? != 0).then(|| self.location()).transpose()?;
            for _ in 0..self.word()? {
                failure
                    .calls
                    .push(Call { callee: self.name()?.into(), location: self.location()? });
            }
        }
        Ok(error)
    }

    fn location(&mut self) -> Result<Location> {
        let place = self.word()? as usize;
        if place == self.sources.len() {
            let (origin, first_line) = (Origin::Label(self.name()?.into()), self.word()? as u32);
            let source = Source { origin, first_line, text: self.text()?.to_vec() };
            self.sources.push(Rc::new(source));
        }
        let span = Span::new(self.word()? as usize, self.word()? as usize);
        Ok(Location::new(self.sources.get(place).ok_or_else(garbled)?, span))
    }
}
