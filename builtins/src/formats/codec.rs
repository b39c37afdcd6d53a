//! The interface that every format has.

use expr::need::Need;
use expr::{Error, Result, Value, limits, status};

use super::edit::editor::Editor;
use super::message::{Position, prefixed};
use super::options::{Given, Options};
use super::{data, gzip};
use crate::batch::Batch;
use crate::json::Part;
pub(super) use crate::json::Window;

pub struct Codec {
    pub name: &'static str,
    pub(super) extensions: &'static [&'static str],
    /// Well-known files, in lower case: a name, `folder/name`, `*.end` or `start.*`.
    pub(super) file_names: &'static [&'static str],
    /// The first is the one to send.
    pub(super) content_types: &'static [&'static str],
    /// The names of the [`Options`] that mean something here.
    pub(super) options: &'static [&'static str],
    pub(super) read: fn(&[u8], &mut Reading) -> Result<Value>,
    /// For a format whose text can hold a series of values.
    pub(super) series: Option<Series>,
    /// Says why a scalar or a key can't be written.
    pub(super) refuses: fn(&Value) -> Option<&'static str>,
    /// Is only given plain data of a bounded size, of which `refuses` refused nothing.
    pub(super) write: fn(&Value, &Options) -> Result<Vec<u8>>,
    /// For a format whose files are patched, not written anew.
    pub(super) editing: Option<Editing>,
    /// Bytes that are not UTF-8 are read as Windows-1252.
    pub(super) forgives_bytes: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Editing {
    /// Given the old bytes and the value to save, sets the options to read the old and new text with.
    pub prepare: fn(&[u8], &Value, &mut Options),
    /// Given the old value, gives the value to save as it will be read back: a number in CSV as a Str.
    pub settle: fn(&Value, &Value, &Options) -> Result<Value>,
    /// Given the old text and its value, has the last word on the settled value, and may warn.
    pub review: fn(&mut Editor, &Value, Value) -> Result<Value>,
    /// Changes the text from the old value to the settled one. It need not be right: the result is
    /// read back, and what is wrong is asked for anew.
    pub patch: fn(&mut Editor, &Value, &Value) -> Result<()>,
}

impl Editing {
    pub const fn with(patch: fn(&mut Editor, &Value, &Value) -> Result<()>) -> Editing {
        Editing {
            prepare: |_, _, _| {},
            settle: |_, value, _| Ok(value.clone()),
            review: |_, _, value| Ok(value),
            patch,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Series {
    pub kind: SeriesKind,
    pub splitter: fn(&Options) -> Box<dyn Splitter>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SeriesKind {
    /// Most files hold one.
    Documents,
    /// The file's value is the List of them.
    Lines,
    /// The same, but they belong together.
    Rows,
}

/// Reads a series one value at a time.
pub(super) trait Splitter {
    /// The next value and its offset. None where the window holds no more whole ones; only then
    /// does the window move.
    fn next(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Value)>>;

    /// The same, but a value that is large, or slow to arrive, may come in parts. It does where
    /// [`Reading::need`] is [streamed](Need::streamed).
    fn part(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
    ) -> Result<Option<(usize, Part)>> {
        Ok(self.next(window, reading)?.map(|(start, value)| (start, Part::Whole(value))))
    }

    /// Reads some of the next values, or items of a value in parts, if that is quick and can't fail.
    fn next_few(&mut self, _: &mut Window, _: &Reading, _: &mut Batch) {}

    /// Whether it is within a value that comes in parts.
    fn is_in_parts(&self) -> bool {
        false
    }

    /// Adds the values in the window to `values`.
    fn collect(
        &mut self,
        window: &mut Window,
        reading: &mut Reading,
        values: &mut Vec<Value>,
    ) -> Result<()> {
        reading.keeps_all = true;
        let mut few = Batch::default();
        while let Some((_, value)) = self.next(window, reading)? {
            limits::push(values, value)?;
            few.clear();
            if !reading.avoids_shortcuts {
                self.next_few(window, reading, &mut few);
            }
            std::iter::from_fn(|| few.take()).try_for_each(|(_, row)| limits::push(values, row))?;
        }
        Ok(())
    }
}

/// The List of the values in a whole text.
pub(super) fn split_all(
    mut splitter: impl Splitter,
    text: &str,
    reading: &mut Reading,
) -> Result<Value> {
    let mut window = Window { text, origin: Position::START, at: 0, is_complete: true };
    let mut values = Vec::new();
    splitter.collect(&mut window, reading, &mut values)?;
    Ok(values.into())
}

/// What a reader is given beside the bytes.
#[derive(Default)]
pub(super) struct Reading {
    pub options: Options,
    /// Whether the values of a series make one List.
    pub keeps_all: bool,
    /// Of each value. A reader may build more.
    pub need: Need,
    /// The rest of the value that is coming in parts is only checked.
    pub skips_items: bool,
    /// Every row takes the careful way.
    pub avoids_shortcuts: bool,
    /// For `types=true`, once every row has been seen.
    pub kinds: Option<super::types::Kinds>,
    /// Those that have not been shown yet.
    pub warnings: Vec<String>,
    topics: Vec<&'static str>,
}

impl Reading {
    pub fn new(options: Options) -> Reading {
        Reading { options, ..Reading::default() }
    }

    /// Only the first warning on each `topic` is kept.
    pub fn warn(&mut self, topic: &'static str, message: impl FnOnce() -> String) {
        if !self.topics.contains(&topic) {
            self.topics.push(topic);
            self.warnings.push(message());
        }
    }
}

impl Codec {
    /// What a format has unless it says otherwise.
    pub(super) const USUAL: Codec = Codec {
        name: "",
        extensions: &[],
        file_names: &[],
        content_types: &["text/plain"],
        options: &["encoding"],
        read: |_, _| Err(Error::new("This format is only for writing")),
        series: None,
        refuses: data::refuses_nothing,
        write: |_, _| Err(Error::new("This format is only for reading")),
        editing: None,
        forgives_bytes: false,
    };

    pub(super) fn decode(&self, bytes: &[u8], reading: &mut Reading) -> Result<Value> {
        (self.read)(bytes, reading).map_err(|error| self.failed("read", error))
    }

    pub fn encode(&self, value: &Value, options: &Options) -> Result<Vec<u8>> {
        data::check(value, self.refuses)
            .and_then(|()| (self.write)(value, options))
            .map_err(|error| self.failed("write", error))
    }

    pub fn has_option(&self, name: &str) -> bool {
        self.options.contains(&name) || matches!(name, "fresh" | "follow")
    }

    /// From the names and values of a command line, without those that mean nothing here.
    pub fn options_from<'a>(
        &self,
        pairs: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Options> {
        let mut given = Given::default();
        for (name, text) in pairs.into_iter().filter(|(name, _)| self.has_option(name)) {
            given.set(name, text)?;
        }
        given.options(self.name, self.options, None)
    }

    pub(super) fn failed(&self, verb: &str, error: Error) -> Error {
        prefixed(format_args!("Can't {verb} {}", self.name), error).code(status::CODEC)
    }

    pub fn holds(&self, kind: SeriesKind) -> bool {
        self.series.is_some_and(|series| series.kind == kind)
    }

    /// Whether the name asks for gzip. `bytes` is how to get at a `.gz` file as it is.
    pub(super) fn packs(&self, path: &[u8]) -> bool {
        gzip::is_named(path) && (self.name != "bytes" || path.ends_with(b".bin.gz"))
    }

    /// Whether any bytes are a value, so that they show nothing about how they are packed.
    pub(super) fn takes_any_bytes(&self) -> bool {
        matches!(self.name, "text" | "bytes")
    }
}
