//! Evaluates the query on each value, and writes the results.

use std::rc::Rc;

use builtins::formats::{Part, SeriesKind};
use builtins::order;
use expr::need::{Need, Plan};
use expr::{Error, Frame, Host, Result, Str, Stream, Value, Vm, limits};
use syntax::ast::ITEM;

use super::failures::own_failure;
use super::input::{Input, Slurped};
use super::names;
use super::request::Request;
use super::results::Results;
use super::streaming::{self, Feed};
use crate::run::Shell;
use crate::run::host::output_style;
use crate::sys;

const FILE: &str = "_file";

pub struct Query<'a> {
    shell: &'a Shell,
    pub request: &'a Rc<Request>,
    /// An Expr, or what one without a dot gave. If it gives a func, that is called on the value.
    pub code: &'a Value,
    /// Holds the value, `_file`, and the variables of `--arg`.
    frame: Frame,
    is_pure: bool,
    sorts_keys: bool,
    /// For `-e`: the last result is neither null nor false.
    is_last_true: bool,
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

    fn name_input(&self, path: &Str) -> Result<()> {
        let name = if *path == *"-" { "stdin".into() } else { path.into() };
        let is_taken = self.request.variables.field(FILE).is_some();
        if is_taken { Ok(()) } else { self.frame.declare(&FILE.into(), name) }
    }

    fn guarded<T>(&self, vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
        if self.is_pure { vm.purely(work) } else { work(vm) }
    }

    /// The result may be a Stream in place of a List.
    fn start(&mut self, vm: &mut Vm, value: Value) -> Result<Option<Value>> {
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

    fn finish(&mut self, vm: &mut Vm, mut result: Value) -> Result<Value> {
        if let Value::Stream(stream) = &result
            && stream.is_for_list()
        {
            let mut items = Vec::new();
            while let Some(item) = self.guarded(vm, |vm| stream.next(vm))? {
                limits::push(&mut items, item)?;
            }
            result = items.into();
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

    /// Evaluates the query on a value, and writes the result. `feed` is where the value is from.
    fn answer(
        &mut self,
        vm: &mut Vm,
        value: Value,
        results: &mut Results,
        feed: Option<&Feed>,
    ) -> Result<()> {
        let blame = |error| feed.into_iter().fold(error, |error, feed| feed.blame(error));
        let follow = |results: &mut Results| feed.inspect(|feed| feed.show_traits(results));
        let mut result = match self.start(vm, value).map_err(blame)? {
            Some(result) => result,
            None => return Ok(()),
        };
        if let Value::Stream(stream) = result.clone()
            && stream.is_for_list()
            && results.takes_items()
        {
            let mut count = 0;
            while let Some(item) = self.guarded(vm, |vm| stream.next(vm)).map_err(blame)? {
                let item = self.finish(vm, item)?;
                let text = results.item(vm, item, count).map_err(blame);
                self.write(vm, text)?;
                count += 1;
            }
            if count > 0 {
                self.is_last_true = true;
                return self.write(vm, Ok(results.end_of_items().into()));
            }
            result = expr::List::default().into();
        }
        let result = self.finish(vm, result).map_err(blame)?;
        follow(results);
        let text = results.text(vm, &result).map_err(blame);
        self.write(vm, text)
    }

    /// Returns the status.
    pub fn print(&mut self, vm: &mut Vm) -> Result<i32> {
        let mut results = Results::new(self.request, output_style(vm).colour)?;
        let plan = match self.code {
            Value::Expr(code) => vm.plan_query(code, &self.frame),
            _ => Plan::default(),
        };
        results.has_one_shape = plan.gives_table;
        let paths = self.request.inputs();
        if self.request.has("-n") {
            self.answer(vm, Value::Null, &mut results, None)?;
        } else if self.request.has("-s") {
            self.print_together(vm, &paths, &plan, &mut results)?;
        } else {
            paths.iter().try_for_each(|path| self.print_each(vm, path, &plan, &mut results))?;
        }
        self.write(vm, results.end())?;
        Ok(self.is_failing().into())
    }

    fn print_each(
        &mut self,
        vm: &mut Vm,
        path: &Str,
        plan: &Plan,
        results: &mut Results,
    ) -> Result<()> {
        let need = if streaming::is_small(path) { Need::All } else { plan.input.clone() };
        let input = self.open(vm, path, need)?;
        results.has_one_shape =
            plan.gives_table || plan.keeps_table && input.codec.holds(SeriesKind::Rows);
        let feed = Feed::of_parts(input);
        loop {
            match feed.next_part(vm)? {
                Some(Part::Whole(value)) => self.answer(vm, value, results, Some(&feed))?,
                Some(Part::Start) => {
                    let outcome = self.answer(vm, feed.value(&plan.input), results, Some(&feed));
                    if !feed.conclude(vm, outcome)? {
                        return Ok(());
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// For `-s`.
    fn print_together(
        &mut self,
        vm: &mut Vm,
        paths: &[Str],
        plan: &Plan,
        results: &mut Results,
    ) -> Result<()> {
        let each = plan.input.item().repeated();
        // A later file's tags could change how an earlier one's values are written.
        let has_traits = paths.len() > 1 && self.request.to.is_some_and(|to| to.name == "yaml");
        let is_streamed = plan.input.streamed().is_some_and(|(keys, _)| keys.is_empty());
        if is_streamed
            && !has_traits
            && !self.request.has("-R")
            && !paths.iter().all(streaming::is_small)
        {
            let first = self.open(vm, &paths[0], each.clone())?;
            self.name_input(&paths[paths.len() - 1])?;
            let feed = Feed::of_values(first, &paths[1..], self.request.clone(), each);
            let outcome = self.answer(vm, feed.value(&plan.input), results, Some(&feed));
            return feed.conclude(vm, outcome).map(drop);
        }
        let mut slurped = Slurped::default();
        for path in paths {
            let mut input = self.open(vm, path, each.clone())?;
            slurped.add(vm, &mut input)?;
            results.follow(&input);
        }
        self.answer(vm, slurped.into_value(), results, None)
    }
}
