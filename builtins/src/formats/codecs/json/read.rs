//! Reads JSON, with checks for what `json read` lets go in silence.

use expr::{Result, Value};

use crate::batch::Batch;
use crate::formats::charset;
use crate::formats::codec::{Reading, Splitter, Window};
use crate::formats::input::BLOCK;
use crate::formats::message::repeated_key;
use crate::formats::options::Options;
use crate::json::{Dialect, Outlines, Part, Reader, Rules, Walker};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Strict, except in a file.
    Json,
    Jsonc,
    Json8,
}

impl Kind {
    pub fn rules(self, options: &Options) -> Rules {
        Rules {
            dialect: if self == Kind::Json8 { Dialect::Json8 } else { Dialect::Json },
            is_jsonc: self == Kind::Jsonc || self == Kind::Json && options.for_file,
            keeps_digits: options.raw,
            is_careful: true,
        }
    }
}

pub fn read(bytes: &[u8], kind: Kind, reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let mut values = Values::new(kind, &reading.options);
    let value = values.reader.only_value(text.as_bytes())?;
    values.report(reading);
    Ok(value)
}

pub struct Values {
    reader: Reader,
    /// Within a value that comes in parts.
    walker: Option<Walker>,
    has_begun: bool,
    outlines: Outlines,
}

impl Values {
    pub fn new(kind: Kind, options: &Options) -> Values {
        let (walker, has_begun, outlines) = Default::default();
        Values { reader: Reader::new(kind.rules(options)), walker, has_begun, outlines }
    }

    #[inline]
    fn report(&self, reading: &mut Reading) {
        if let Some((key, position)) = &self.reader.repeated_key {
            reading.warn("key", || repeated_key(key, *position));
        }
    }
}

impl Splitter for Values {
    #[inline]
    fn next(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Value)>> {
        let found = self.reader.next_value(window, &reading.need, 0);
        self.has_begun |= matches!(found, Ok(Some(_)));
        self.report(reading);
        found
    }

    fn next_few(&mut self, window: &mut Window, reading: &Reading, few: &mut Batch) {
        match &mut self.walker {
            _ if self.reader.is_waiting() => {}
            Some(walker) => walker.next_items(window, few),
            None if self.has_begun => self.outlines.read(window, &reading.need, false, few),
            None => {}
        }
    }

    fn is_in_parts(&self) -> bool {
        self.walker.is_some()
    }

    fn part(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Part)>> {
        if self.walker.is_none() {
            if let Some((start, value)) = self.next(window, reading)? {
                return Ok(Some((start, Part::Whole(value))));
            }
            // Among many values, one that is merely cut by the end of a block is waited for.
            if !self.has_begun || window.text.len() - window.at >= BLOCK {
                self.walker = Walker::entering(&mut self.reader, window, &reading.need);
            }
        }
        let Some(walker) = &mut self.walker else { return Ok(None) };
        let found = walker.next(&mut self.reader, window, reading.skips_items);
        self.report(reading);
        if let Ok(Some((_, Part::Whole(_) | Part::End))) = found {
            (self.walker, self.has_begun) = (None, true);
        }
        found
    }
}
