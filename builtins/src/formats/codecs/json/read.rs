//! Reads JSON, with checks for what `json read` lets go in silence.

use expr::{Result, Value};

use crate::formats::charset;
use crate::formats::codec::{Reading, Splitter, Window};
use crate::formats::message::repeated_key;
use crate::formats::options::Options;
use crate::json::{Dialect, Reader, Rules};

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
    let value = values.0.only_value(text.as_bytes())?;
    values.report(reading);
    Ok(value)
}

pub struct Values(Reader);

impl Values {
    pub fn new(kind: Kind, options: &Options) -> Values {
        Values(Reader::new(kind.rules(options)))
    }

    #[inline]
    fn report(&self, reading: &mut Reading) {
        if let Some((key, position)) = &self.0.repeated_key {
            reading.warn("key", || repeated_key(key, *position));
        }
    }
}

impl Splitter for Values {
    fn next(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Value)>> {
        let found =
            self.0.next_value(window.text, &mut window.at, window.origin, window.is_complete);
        self.report(reading);
        found
    }
}
