//! Reads a file one value at a time, holding only the text of the value at hand.

use std::io::Read;

use expr::need::Need;
use expr::{Error, Result, Str, Value, Vm, limits};

use super::charset::Decoder;
use super::codec::{Codec, Reading, SeriesKind, Splitter, Window};
use super::input::{BLOCK, Input};
use super::message::{Position, prefixed, warn};
use super::options::{Options, Traits};
use crate::batch::Batch;
use crate::json::Part;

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
    /// The rows are the parts of one value, which has not begun.
    table_is_next: bool,
    /// How much text has been dropped.
    passed: usize,
    /// A first pass for `types=true`, which would otherwise hold the whole text.
    survey: Option<Box<Records>>,
    is_quiet: bool,
    few: Batch,
}

impl Records {
    /// The path `-` is standard input.
    pub fn open(
        vm: &mut Vm,
        path: &Str,
        codec: &'static Codec,
        options: Options,
    ) -> Result<Records> {
        let mut records = Records::new(Input::open(vm, path, codec)?, codec, options.clone());
        let is_large = records.input.size.is_some_and(|size| size > SEEN_WHOLE);
        if options.types && is_large && records.can_start_again() && vm.optimize {
            let options = Options { types: false, ..options };
            let survey = Records::new(Input::open(vm, path, codec)?, codec, options);
            records.survey = Some(Box::new(Records { is_quiet: true, ..survey }));
        }
        Ok(records)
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
            table_is_next: false,
            passed: 0,
            survey: None,
            is_quiet: false,
            few: Batch::default(),
        }
    }

    /// Lets the reader leave out what is not needed of each value.
    pub fn needing(mut self, need: Need) -> Records {
        self.reading.need = need;
        self
    }

    /// The same for a query, to which a table is one value: the List of its rows.
    pub fn for_query(mut self, need: Need) -> Records {
        if !self.codec.holds(SeriesKind::Rows) {
            return self.needing(need);
        }
        self.table_is_next = need.streamed().is_some_and(|(path, _)| path.is_empty());
        self.splitter.take_if(|_| !self.table_is_next);
        self.reading.keeps_all = true;
        self.needing(need.item())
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
    #[inline]
    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        match self.next_if_ready() {
            None => self.read_next(vm),
            ready => Ok(ready),
        }
    }

    /// The next value or item, if it has been read with the last.
    #[inline(always)]
    pub fn next_if_ready(&mut self) -> Option<Value> {
        let (start, value) = self.few.take()?;
        self.start = start;
        Some(value)
    }

    /// The first of a new batch, if there is one to be had.
    fn read_few(&mut self, vm: &Vm) -> Option<Value> {
        let (text, origin, at) = (&*self.text, self.origin, self.at);
        let mut window = Window { text, origin, at, is_complete: false };
        self.few.clear();
        let splitter = self.splitter.as_mut().filter(|_| vm.optimize)?;
        splitter.next_few(&mut window, &self.reading, &mut self.few);
        self.at = window.at;
        self.next_if_ready()
    }

    fn read_next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        if let ready @ Some(_) = self.read_few(vm) {
            return Ok(ready);
        }
        if self.splitter.is_none() && !std::mem::replace(&mut self.is_done, true) {
            return self.load(vm).map(Some);
        }
        self.split(vm, usize::MAX, |splitter, window, reading| splitter.next(window, reading))
    }

    /// The same after [`Records::for_query`], but a List that the query reads in one pass may come in parts.
    #[inline]
    pub fn next_part(&mut self, vm: &mut Vm) -> Result<Option<Part>> {
        let Some(splitter) = &self.splitter else { return Ok(self.next(vm)?.map(Part::Whole)) };
        if !self.codec.holds(SeriesKind::Rows) {
            let part = if splitter.is_in_parts() { Part::Item } else { Part::Whole };
            if let Some(value) = self.next_if_ready().or_else(|| self.read_few(vm)) {
                return Ok(Some(part(value)));
            }
            return self.split(vm, usize::MAX, |it, window, reading| it.part(window, reading));
        }
        if std::mem::take(&mut self.table_is_next) {
            // The layout is judged on the text that `load` would see.
            self.fill(vm, if self.input.size.is_some() { SEEN_WHOLE } else { 0 })?;
            return Ok(Some(Part::Start));
        }
        Ok(Some(self.next(vm)?.map_or(Part::End, Part::Item)))
    }

    /// Checks the rest of the value that is coming in parts, unless that is more than `most` bytes.
    /// Tells whether another value may follow.
    pub fn skip_parts(&mut self, vm: &mut Vm, most: usize) -> Result<bool> {
        let limit = (self.passed + self.at).saturating_add(most);
        self.few.clear();
        self.reading.skips_items = true;
        let rest = |it: &mut dyn Splitter, window: &mut Window, reading: &mut Reading| loop {
            match it.part(window, reading)? {
                Some((_, Part::Whole(_))) => {}
                end => return Ok(end),
            }
        };
        let end = self.split(vm, limit, rest);
        self.reading.skips_items = false;
        end.map(|end| end.is_some())
    }

    /// Reads on until `find` has something, but not past `limit` bytes of text.
    #[inline]
    fn split<T>(
        &mut self,
        vm: &mut Vm,
        limit: usize,
        find: impl Fn(&mut dyn Splitter, &mut Window, &mut Reading) -> Result<Option<(usize, T)>>,
    ) -> Result<Option<T>> {
        self.is_done = true;
        let Some(mut splitter) = self.splitter.take() else { return Ok(None) };
        loop {
            if let Some((start, found)) =
                self.look(vm, |it, reading| find(&mut *splitter, it, reading))?
            {
                (self.splitter, self.start) = (Some(splitter), start);
                return Ok(Some(found));
            }
            if self.is_complete() || self.passed + self.at > limit {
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
        self.reading.avoids_shortcuts = !vm.optimize;
        let is_complete = self.is_complete();
        let mut window = Window { text: &self.text, origin: self.origin, at: self.at, is_complete };
        let outcome = read(&mut window, &mut self.reading);
        self.at = window.at;
        let found = outcome.map_err(|error| self.failed(error))?;
        if !self.reading.warnings.is_empty() && !self.is_quiet {
            warn(vm, &self.name, std::mem::take(&mut self.reading.warnings))?;
        }
        Ok(found)
    }

    fn failed(&self, error: Error) -> Error {
        prefixed(&self.name, self.codec.failed("read", error))
    }

    /// Drops the text that has been used, and reads `least` bytes, or once.
    fn fill(&mut self, vm: &mut Vm, mut least: usize) -> Result<()> {
        if let Some(mut survey) = self.survey.take() {
            (survey.reading.need, survey.reading.keeps_all) = (self.reading.need.clone(), true);
            survey.fill(vm, SEEN_WHOLE)?;
            let kinds = self.reading.kinds.insert(Default::default());
            while let Some(row) = survey.next(vm)? {
                kinds.admit(&row);
            }
            (self.reading.keeps_all, least) = (true, SEEN_WHOLE);
        }
        if let Some(problem) = &self.fault {
            return Err(self.failed(self.origin.ahead(&self.text, self.text.len()).error(problem)));
        }
        // A CR may be half of a line end.
        let used = self.at - usize::from(self.text[..self.at].ends_with('\r'));
        if used > 0 {
            self.origin = self.origin.ahead(&self.text, used);
            self.text.drain(..used);
            self.passed += used;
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
