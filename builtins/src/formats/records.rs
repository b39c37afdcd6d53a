//! Reads a file one value at a time, holding only the text of the value at hand.

use std::io::Read;

use expr::{Error, Result, Str, Value, Vm, limits};

use super::charset::Decoder;
use super::codec::{Codec, Reading, SeriesKind, Splitter, Window};
use super::input::{BLOCK, Input};
use super::message::{Position, prefixed, warn};
use super::options::{Options, Traits};

/// `load` sees a file of this size whole, as `parse` sees a text.
const SEEN_WHOLE: usize = 1 << 20;

/// The rows of CSV or TSV, the values of a JSON stream, the documents of YAML, or the one value of
/// any other format. Errors name the file and the line.
pub struct Records {
    name: String,
    input: Input,
    codec: &'static Codec,
    reading: Reading,
    /// None where the whole file is one value.
    splitter: Option<Box<dyn Splitter>>,
    decoder: Decoder,
    block: Vec<u8>,
    text: String,
    origin: Position,
    at: usize,
    /// The offset of the last value.
    start: usize,
    /// Found while decoding, and raised after the values before it.
    fault: Option<String>,
    is_done: bool,
}

impl Records {
    /// The path `-` is standard input.
    pub fn open(
        vm: &mut Vm,
        path: &Str,
        codec: &'static Codec,
        options: Options,
    ) -> Result<Records> {
        Ok(Records::new(Input::open(vm, path, codec)?, codec, options))
    }

    pub fn from_reader(
        name: &str,
        reader: Box<dyn Read>,
        codec: &'static Codec,
        options: Options,
    ) -> Records {
        Records::new(Input::new(name.into(), Some(reader), codec), codec, options)
    }

    fn new(input: Input, codec: &'static Codec, options: Options) -> Records {
        let options = Options { for_file: true, ..options };
        Records {
            name: input.name.to_string(),
            input,
            codec,
            splitter: codec.series.map(|series| (series.splitter)(&options)),
            decoder: Decoder::new(options.encoding, codec.forgives_bytes),
            reading: Reading::new(options),
            block: Vec::new(),
            text: String::new(),
            origin: Position::START,
            at: 0,
            start: 0,
            fault: None,
            is_done: false,
        }
    }

    /// Makes CSV and TSV give one value, the List of their rows.
    pub fn whole_tables(mut self) -> Records {
        self.splitter.take_if(|_| self.codec.holds(SeriesKind::Rows));
        self
    }

    pub(super) fn named(mut self, name: &Str) -> Records {
        (self.name, self.input.name) = (name.to_string(), name.clone());
        self
    }

    pub(super) fn can_start_again(&self) -> bool {
        self.input.can_start_again()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the text has shown so far that its values can't say.
    pub fn traits(&self) -> &Traits {
        &self.reading.options.traits
    }

    /// Where the last value starts. It counts lines, so it is for errors.
    pub fn line(&self) -> usize {
        self.origin.ahead(&self.text, self.start).line
    }

    /// Waits for no more input than the value needs.
    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        if std::mem::replace(&mut self.is_done, true) {
            return Ok(None);
        }
        let Some(mut splitter) = self.splitter.take() else { return self.load(vm).map(Some) };
        loop {
            if let Some((start, value)) = self.look(vm, |it, reading| splitter.next(it, reading))? {
                (self.splitter, self.start, self.is_done) = (Some(splitter), start, false);
                return Ok(Some(value));
            }
            if self.is_complete() {
                return Ok(None);
            }
            self.fill(vm, 0)?;
        }
    }

    /// The value of the whole file.
    pub(super) fn load(&mut self, vm: &mut Vm) -> Result<Value> {
        let Some(series) = self.codec.series.filter(|it| it.kind != SeriesKind::Documents) else {
            let value = self.codec.decode(&self.input.read_all(vm)?, &mut self.reading);
            let value = value.map_err(|error| prefixed(&self.name, error))?;
            return warn(vm, &self.name, std::mem::take(&mut self.reading.warnings))
                .map(|()| value);
        };
        self.input.limit = limits::MAX_BYTES;
        let (mut splitter, mut values) = ((series.splitter)(&self.reading.options), Vec::new());
        while !self.is_complete() {
            self.fill(vm, SEEN_WHOLE)?;
            self.look(vm, |window, reading| splitter.collect(window, reading, &mut values))?;
        }
        (self.origin, self.start) = (Position::START, 0);
        Ok(values.into())
    }

    fn is_complete(&self) -> bool {
        self.input.is_at_end && self.fault.is_none()
    }

    #[inline]
    fn look<T>(
        &mut self,
        vm: &mut Vm,
        read: impl FnOnce(&mut Window, &mut Reading) -> Result<T>,
    ) -> Result<T> {
        let is_complete = self.is_complete();
        let mut window = Window { text: &self.text, origin: self.origin, at: self.at, is_complete };
        let outcome = read(&mut window, &mut self.reading);
        self.at = window.at;
        let found = outcome.map_err(|error| self.failed(error))?;
        if !self.reading.warnings.is_empty() {
            warn(vm, &self.name, std::mem::take(&mut self.reading.warnings))?;
        }
        Ok(found)
    }

    fn failed(&self, error: Error) -> Error {
        prefixed(&self.name, self.codec.failed("read", error))
    }

    /// Drops the text that has been used, and reads `least` bytes, or once.
    fn fill(&mut self, vm: &mut Vm, mut least: usize) -> Result<()> {
        if let Some(problem) = &self.fault {
            return Err(self.failed(self.origin.ahead(&self.text, self.text.len()).error(problem)));
        }
        // A CR may be half of a line end.
        let used = self.at - usize::from(self.text[..self.at].ends_with('\r'));
        if used > 0 {
            self.origin = self.origin.ahead(&self.text, used);
            self.text.drain(..used);
        }
        (self.at, self.start) = (self.at - used, 0);
        // A file that is one large value is looked at a few times, not once for each block.
        if self.input.size.is_some() && self.text.len() >= BLOCK {
            let is_first = self.origin.line == 1 && self.origin.column == 1;
            least = least.max(self.text.len() * if is_first { 30 } else { 1 });
        }
        let mut count = 0;
        while count <= least && !self.input.is_at_end && self.fault.is_none() {
            self.block.clear();
            self.input.read(vm, &mut self.block)?;
            count += self.block.len();
            if self.text.capacity() - self.text.len() < self.block.len() {
                limits::check_bytes(self.text.len() + self.block.len())
                    .map_err(|it| self.failed(it))?;
            }
            self.fault = self.decoder.push(&self.block, self.input.is_at_end, &mut self.text).err();
            self.decoder.report(&self.text, self.origin, &mut self.reading);
        }
        Ok(())
    }
}
