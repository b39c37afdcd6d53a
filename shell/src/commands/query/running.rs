//! Evaluates the query on a value.

use std::rc::Rc;

use builtins::order;
use expr::need::Need;
use expr::{Error, Frame, Host, Result, Str, Stream, Value, Vm};
use syntax::ast::ITEM;

use super::failures::own_failure;
use super::input::Input;
use super::names;
use super::request::Request;
use crate::run::Shell;
use crate::sys;

const FILE: &str = "_file";

pub struct Query<'a> {
    shell: &'a Shell,
    pub request: &'a Rc<Request>,
    /// An Expr, or what one without a dot gave. If it gives a func, that is called on the value.
    pub code: &'a Value,
    /// Holds the value, `_file`, and the variables of `--arg`.
    pub frame: Frame,
    is_pure: bool,
    sorts_keys: bool,
    /// For `-e`: the last result is neither null nor false.
    pub is_last_true: bool,
}

impl<'a> Query<'a> {
    pub fn new(
        shell: &'a Shell,
        vm: &mut Vm,
        request: &'a Rc<Request>,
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
        Ok(Query { shell, request, code, frame, is_pure, sorts_keys, is_last_true: false })
    }

    /// Starts on a file.
    pub fn open(&mut self, vm: &mut Vm, path: &Str, need: Need) -> Result<Input> {
        let input = Input::open(vm, path, self.request, need)?;
        self.name_input(path)?;
        if self.request.operands.is_empty() && sys::is_terminal(sys::STDIN) {
            let what = if self.request.has("-R") { "lines" } else { input.codec.name };
            let notice = format!(
                "Waiting for {what} from the terminal, up to Ctrl-D; name a file, or pass -n\n"
            );
            Host::write(self.shell, vm, Stream::Stderr, notice.as_bytes())?;
        }
        Ok(input)
    }

    pub fn name_input(&self, path: &Str) -> Result<()> {
        let name = if *path == *"-" { "stdin".into() } else { path.into() };
        let is_taken = self.request.variables.field(FILE).is_some();
        if is_taken { Ok(()) } else { self.frame.declare(&FILE.into(), name) }
    }

    pub fn guarded<T>(&self, vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
        if self.is_pure { vm.purely(work) } else { work(vm) }
    }

    /// The result may be a Stream in place of a List.
    pub fn start(&mut self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        vm.poll()?;
        self.guarded(vm, |vm| {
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
        })
    }

    pub fn finish(&mut self, vm: &mut Vm, mut result: Value) -> Result<Value> {
        if let Value::Stream(stream) = &result
            && stream.is_for_list()
        {
            result = self.guarded(vm, |vm| stream.to_vec(vm))?.into();
        }
        self.is_last_true = !matches!(result, Value::Null | Value::Bool(false));
        if self.sorts_keys { order::with_sorted_keys(&result) } else { Ok(result) }
    }

    /// None where the value has no result: nothing is printed for it, and `-i` leaves it as it is.
    pub fn evaluate(&mut self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
        self.start(vm, value)?.map(|result| self.finish(vm, result)).transpose()
    }

    /// Whether `-e` fails on the results so far.
    pub fn is_failing(&self) -> bool {
        self.request.has("-e") && !self.is_last_true
    }

    pub fn write(&self, vm: &mut Vm, text: Result<Vec<u8>>) -> Result<()> {
        text.and_then(|text| Host::write(self.shell, vm, Stream::Stdout, &text))
            .map_err(own_failure)
    }
}
