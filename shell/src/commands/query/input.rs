//! The values of one file, or of standard input.

use builtins::formats::{Codec, LEFT_OUT, Lines, Part, Records, Traits};
use expr::need::Need;
use expr::{Error, Result, Str, Value, Vm, limits, status};

use super::failures::{own_failure, with_note};
use super::request::{Request, Side};

enum Reader {
    Values(Box<Records>),
    /// For `-R`.
    Lines(Box<Lines>),
}

pub struct Input {
    reader: Reader,
    pub name: Str,
    pub codec: &'static Codec,
    /// Neither its name nor a flag gave the format.
    is_guessed: bool,
    /// Such as `app.log`, which may well hold JSON.
    is_text_by_name: bool,
}

impl Input {
    pub fn open(vm: &mut Vm, path: &Str, request: &Request, need: Need) -> Result<Input> {
        let (codec, is_raw) = (request.format_of(path), request.has("-R"));
        let reader = if is_raw {
            Lines::open(vm, path).map(|lines| Reader::Lines(Box::new(lines)))
        } else {
            let records = Records::open(vm, path, codec, request.options(codec, Side::From)?);
            records.map(|records| Reader::Values(Box::new(records.for_query(need))))
        };
        Ok(Input {
            reader: reader.map_err(own_failure)?,
            name: if *path == *"-" { "stdin".into() } else { path.clone() },
            codec,
            is_guessed: request.named_format(path).is_none(),
            is_text_by_name: !is_raw && request.from.is_none() && codec.name == "text",
        })
    }

    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        let value = match &mut self.reader {
            Reader::Values(records) => records.next(vm),
            Reader::Lines(lines) => lines.next(vm).map(|line| line.map(Value::Str)),
        };
        self.explained(value)
    }

    /// In place of [`Input::next`], where the need may be streamed.
    #[inline]
    pub fn next_part(&mut self, vm: &mut Vm) -> Result<Option<Part>> {
        let Reader::Values(records) = &mut self.reader else {
            return Ok(self.next(vm)?.map(Part::Whole));
        };
        let part = records.next_part(vm);
        self.explained(part)
    }

    /// See [`Records::next_if_ready`].
    #[inline(always)]
    pub fn next_if_ready(&mut self) -> Option<Value> {
        if let Reader::Values(records) = &mut self.reader { records.next_if_ready() } else { None }
    }

    /// See [`Records::skip_parts`].
    pub fn skip_parts(&mut self, vm: &mut Vm, most: usize) -> Result<bool> {
        let Reader::Values(records) = &mut self.reader else { return Ok(false) };
        records.skip_parts(vm, most).map_err(own_failure)
    }

    #[inline]
    fn explained<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let is_guessed = std::mem::take(&mut self.is_guessed);
        outcome.map_err(|error| match error.failure() {
            Some(failure) if is_guessed && failure.code == status::CODEC => {
                let note = format_args!("if it isn't JSON, name its format with --from{LEFT_OUT}");
                own_failure(with_note(error, note))
            }
            _ => own_failure(error),
        })
    }

    pub fn traits(&self) -> Option<&Traits> {
        if let Reader::Values(records) = &self.reader { Some(records.traits()) } else { None }
    }

    /// Where the last value starts.
    pub fn line(&self) -> usize {
        match &self.reader {
            Reader::Values(records) => records.line(),
            Reader::Lines(lines) => lines.count,
        }
    }

    /// Says which value the query was working on.
    pub fn blame(&self, error: Error) -> Error {
        self.blame_line(error, self.line())
    }

    pub fn blame_line(&self, error: Error, line: usize) -> Error {
        let hint = if self.is_text_by_name { ", read as text for want of --from" } else { "" };
        with_note(error, format_args!("for the value at {}:{line}{hint}", self.name))
    }
}

/// What `-s` gathers: the values, or with `-R` the text.
#[derive(Default)]
pub struct Slurped {
    pub values: Vec<Value>,
    text: Option<Vec<u8>>,
}

impl Slurped {
    pub fn add(&mut self, vm: &mut Vm, input: &mut Input) -> Result<()> {
        if let Reader::Lines(lines) = &mut input.reader {
            let text = lines.whole(vm).map_err(own_failure)?;
            return limits::extend(self.text.get_or_insert_default(), &text);
        }
        while let Some(value) = input.next(vm)? {
            limits::push(&mut self.values, value)?;
        }
        Ok(())
    }

    pub fn into_value(self) -> Value {
        self.text.map_or_else(|| self.values.into(), Value::from)
    }
}
