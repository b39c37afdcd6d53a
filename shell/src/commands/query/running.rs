//! Reads the values, evaluates the query on each, and writes or saves the results.

use builtins::formats::{self, Codec, Options, Records};
use expr::{Cause, Error, Frame, Host, Result, Str, Stream, Unwind, Value, Vm, limits, status};
use syntax::ast::ITEM;

use super::request::Request;
use super::results::Results;
use crate::run::Shell;
use crate::run::host::output_style;

pub struct Query<'a> {
    shell: &'a Shell,
    request: &'a Request,
    /// An Expr, or what one without a dot gave. If it gives a func, that is called on the value.
    code: &'a Value,
    /// Holds the value and the variables of `--arg`.
    frame: Frame,
    is_pure: bool,
    last_result: Value,
}

fn with_note(mut error: Error, note: impl std::fmt::Display) -> Error {
    if let Unwind::Failure(failure) = error.kind_mut() {
        failure.message = format!("{} ({note})", failure.message);
    }
    error
}

/// Bad data or a missing file is the command's failure, not an error in the script.
fn own_failure(error: Error) -> Error {
    let is_own = error.failure().is_some_and(|failure| failure.location.is_none());
    if is_own { error.cause(Cause::Command) } else { error }
}

/// One file, or standard input.
struct Input {
    records: Records,
    codec: &'static Codec,
    /// Neither its name nor a flag gave the format.
    is_guessed: bool,
    /// Such as `app.log`, which may well hold JSON.
    is_text_by_name: bool,
}

impl Input {
    fn open(vm: &mut Vm, path: &Str, from: Option<&'static Codec>) -> Result<Input> {
        let known = from.or_else(|| formats::for_path(path).ok());
        let codec = known.map_or_else(|| formats::named("json"), Ok)?;
        let records = Records::open(vm, path, codec, Options::default()).map_err(own_failure)?;
        let (is_guessed, is_text_by_name) =
            (known.is_none(), from.is_none() && codec.name == "text");
        Ok(Input { records: records.whole_tables(), codec, is_guessed, is_text_by_name })
    }

    fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        let is_guessed = std::mem::take(&mut self.is_guessed);
        self.records.next(vm).map_err(|error| match error.failure() {
            Some(failure) if is_guessed && failure.code == status::CODEC => {
                own_failure(with_note(error, "if it isn't JSON, name its format with --from"))
            }
            _ => own_failure(error),
        })
    }

    fn append_all(&mut self, vm: &mut Vm, values: &mut Vec<Value>) -> Result<()> {
        while let Some(value) = self.next(vm)? {
            limits::push(values, value)?;
        }
        Ok(())
    }

    /// Says which value the query was working on.
    fn blame(&self, error: Error) -> Error {
        let (name, line) = (self.records.name(), self.records.line());
        let hint = if self.is_text_by_name { ", read as text for want of --from" } else { "" };
        with_note(error, format_args!("for the value at {name}:{line}{hint}"))
    }
}

impl<'a> Query<'a> {
    pub fn new(
        shell: &'a Shell,
        vm: &mut Vm,
        request: &'a Request,
        code: &'a Value,
        is_pure: bool,
    ) -> Result<Query<'a>> {
        let frame = match code {
            // `ysh -q` has the global frame to itself, where names are compiled to slots.
            Value::Expr(code) if is_pure => code.frame.clone(),
            Value::Expr(code) => code.frame.child(),
            _ => vm.main_frame().child(),
        };
        request.variables.iter().try_for_each(|(name, text)| frame.declare(name, text.clone()))?;
        Ok(Query { shell, request, code, frame, is_pure, last_result: Value::Null })
    }

    /// Returns the status.
    pub fn run(&mut self, vm: &mut Vm) -> Result<i32> {
        if self.request.has("-i") {
            self.request.operands.iter().try_for_each(|path| self.edit(vm, path))?;
        } else {
            self.print(vm)?;
        }
        let is_false = matches!(self.last_result, Value::Null | Value::Bool(false));
        Ok(i32::from(is_false && self.request.has("-e")))
    }

    fn evaluate(&mut self, vm: &mut Vm, value: Value) -> Result<Value> {
        vm.poll()?;
        let evaluate = |vm: &mut Vm| {
            let result = match self.code {
                Value::Expr(code) => {
                    self.frame.declare(&ITEM.into(), value.clone())?;
                    vm.run_in(code, &self.frame)?
                }
                evaluated => evaluated.clone(),
            };
            match result {
                Value::Bound(_) => Err(Error::new("The query ends in a func; call it with ()")),
                func if func.is_callable() => vm.call(&func, &[value]),
                result => Ok(result),
            }
        };
        self.last_result = if self.is_pure { vm.purely(evaluate) } else { evaluate(vm) }?;
        Ok(self.last_result.clone())
    }

    fn write(&self, vm: &mut Vm, text: Result<Vec<u8>>) -> Result<()> {
        text.and_then(|text| Host::write(self.shell, vm, Stream::Stdout, &text))
            .map_err(own_failure)
    }

    fn print(&mut self, vm: &mut Vm) -> Result<()> {
        let request = self.request;
        let mut results = Results::new(request, output_style(vm).colour);
        let (is_slurping, reads_nothing) = (request.has("-s"), request.has("-n"));
        let stdin = (request.operands.is_empty() && !reads_nothing).then(|| Str::from("-"));
        let mut slurped = Vec::new();
        for path in request.operands.iter().chain(&stdin) {
            let mut input = Input::open(vm, path, request.from)?;
            if is_slurping {
                input.append_all(vm, &mut slurped)?;
                continue;
            }
            while let Some(value) = input.next(vm)? {
                let result = self.evaluate(vm, value).map_err(|error| input.blame(error))?;
                self.write(vm, results.text(&result).map_err(|error| input.blame(error)))?;
            }
        }
        if is_slurping || reads_nothing {
            let result = self.evaluate(vm, is_slurping.then_some(slurped).into())?;
            self.write(vm, results.text(&result))?;
        }
        self.write(vm, results.end())
    }

    /// The file changes only once the query has succeeded on all its values.
    fn edit(&mut self, vm: &mut Vm, path: &Str) -> Result<()> {
        let request = self.request;
        let (mut input, mut values) = (Input::open(vm, path, request.from)?, Vec::new());
        if request.has("-s") {
            input.append_all(vm, &mut values)?;
            values = match self.evaluate(vm, values.into())? {
                Value::List(values) => values.to_vec(),
                value => vec![value],
            };
        } else {
            while let Some(value) = input.next(vm)? {
                values.push(self.evaluate(vm, value).map_err(|error| input.blame(error))?);
            }
            if values.is_empty() {
                return Ok(());
            }
        }
        self.save(vm, values, path, input.codec).map_err(own_failure)
    }

    /// A flag that sets the layout replaces the file's own.
    fn save(
        &self,
        vm: &mut Vm,
        values: Vec<Value>,
        path: &Str,
        codec: &'static Codec,
    ) -> Result<()> {
        let request = self.request;
        let is_json = ["json", "jsonc"].contains(&codec.name);
        let keeps_format = request.to.is_none_or(|to| to.name == codec.name);
        if keeps_format && !(is_json && request.has("-c")) {
            return formats::save_documents(vm, values, path, codec);
        }
        let (mut results, mut text) = (Results::new(request, false), Vec::new());
        values.iter().try_for_each(|value| limits::extend(&mut text, &results.text(value)?))?;
        limits::extend(&mut text, &results.end()?)?;
        formats::save(vm, &text.into(), path, formats::named("bytes")?, &Options::default())
    }
}
