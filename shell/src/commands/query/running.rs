//! Evaluates the query on each value, and writes the results.

use builtins::order;
use expr::{Error, Frame, Host, Result, Str, Stream, Value, Vm};
use syntax::ast::ITEM;

use super::failures::own_failure;
use super::input::{Input, Slurped};
use super::names;
use super::request::Request;
use super::results::Results;
use crate::run::Shell;
use crate::run::host::output_style;
use crate::sys;

const FILE: &str = "_file";

pub struct Query<'a> {
    shell: &'a Shell,
    pub request: &'a Request,
    /// An Expr, or what one without a dot gave. If it gives a func, that is called on the value.
    pub code: &'a Value,
    /// Holds the value, `_file`, and the variables of `--arg`.
    frame: Frame,
    is_pure: bool,
    sorts_keys: bool,
    last_result: Value,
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
        frame.declare(&FILE.into(), Value::Null)?;
        request.variables.iter().try_for_each(|(name, text)| frame.declare(name, text.clone()))?;
        if let Value::Expr(code) = code {
            names::check(vm, code, &frame)?;
        }
        let sorts_keys = request.has("-S");
        Ok(Query { shell, request, code, frame, is_pure, sorts_keys, last_result: Value::Null })
    }

    /// Starts on a file.
    pub fn open(&mut self, vm: &mut Vm, path: &Str) -> Result<Input> {
        let input = Input::open(vm, path, self.request)?;
        if self.request.variables.field(FILE).is_none() {
            self.frame.declare(&FILE.into(), input.name.clone().into())?;
        }
        Ok(input)
    }

    /// None where the value has no result: nothing is printed for it, and `-i` leaves it as it is.
    pub fn evaluate(&mut self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        vm.poll()?;
        let evaluate = |vm: &mut Vm| {
            let result = match self.code {
                Value::Expr(code) => {
                    self.frame.declare(&ITEM.into(), value.clone())?;
                    vm.run_query(code, &self.frame)?
                }
                evaluated => Some(evaluated.clone()),
            };
            match result {
                Some(Value::Bound(_)) => {
                    Err(Error::new("The query ends in a func; call it with ()"))
                }
                Some(func) if func.is_callable() => vm.call_selecting(&func, &[value]),
                result => Ok(result),
            }
        };
        let result = if self.is_pure { vm.purely(evaluate) } else { evaluate(vm) }?;
        let Some(result) = result else { return Ok(None) };
        self.last_result = if self.sorts_keys { order::with_sorted_keys(&result)? } else { result };
        Ok(Some(self.last_result.clone()))
    }

    /// Whether `-e` fails on the results so far.
    pub fn is_failing(&self) -> bool {
        self.request.has("-e") && matches!(self.last_result, Value::Null | Value::Bool(false))
    }

    pub fn write(&self, vm: &mut Vm, text: Result<Vec<u8>>) -> Result<()> {
        text.and_then(|text| Host::write(self.shell, vm, Stream::Stdout, &text))
            .map_err(own_failure)
    }

    /// Returns the status.
    pub fn print(&mut self, vm: &mut Vm) -> Result<i32> {
        let request = self.request;
        let mut results = Results::new(request, output_style(vm).colour)?;
        let (is_slurping, mut slurped) = (request.has("-s"), Slurped::default());
        for path in &request.inputs() {
            let mut input = self.open(vm, path)?;
            if request.operands.is_empty() && sys::is_terminal(sys::STDIN) {
                let what = if request.has("-R") { "lines" } else { input.codec.name };
                let notice = format!(
                    "Waiting for {what} from the terminal, up to Ctrl-D; name a file, or pass -n\n"
                );
                Host::write(self.shell, vm, Stream::Stderr, notice.as_bytes())?;
            }
            if is_slurping {
                slurped.add(vm, &mut input)?;
                results.follow(&input);
                continue;
            }
            while let Some(value) = input.next(vm)? {
                results.follow(&input);
                if let Some(result) = self.evaluate(vm, value).map_err(|it| input.blame(it))? {
                    let text = results.text(vm, &result).map_err(|it| input.blame(it));
                    self.write(vm, text)?;
                }
            }
        }
        if is_slurping || request.has("-n") {
            let value = if is_slurping { slurped.into_value() } else { Value::Null };
            if let Some(result) = self.evaluate(vm, value)? {
                let text = results.text(vm, &result);
                self.write(vm, text)?;
            }
        }
        self.write(vm, results.end())?;
        Ok(self.is_failing().into())
    }
}
