//! Takes the query through its inputs, and writes the results.

use builtins::formats::{Part, SeriesKind};
use expr::need::{Need, Plan};
use expr::{Result, Str, Value, ValueStream, Vm};
use syntax::ast::ITEM;

use super::input::Slurped;
use super::results::Results;
use super::running::Query;
use super::streaming::{self, Feed};
use crate::run::host::output_style;

impl Query<'_> {
    /// Evaluates the query on a value, and writes the result. `feed` is where the value is from.
    fn answer(
        &mut self,
        vm: &mut Vm,
        value: Value,
        results: &mut Results,
        feed: Option<&Feed>,
    ) -> Result<()> {
        let outcome = self.start(vm, value);
        self.show(vm, outcome, results, feed)
    }

    fn show(
        &mut self,
        vm: &mut Vm,
        outcome: Result<Option<Value>>,
        results: &mut Results,
        feed: Option<&Feed>,
    ) -> Result<()> {
        let blame = |error| feed.into_iter().fold(error, |error, feed| feed.blame(error));
        let follow = |results: &mut Results| feed.inspect(|feed| feed.show_traits(results));
        let Some(mut result) = outcome.map_err(blame)? else { return Ok(()) };
        if let Value::Stream(stream) = result.clone()
            && stream.is_for_list()
            && results.takes_items()
        {
            let mut count = 0;
            let outcome = self.write_items(vm, &stream, results, &mut count);
            if count > 0 {
                self.is_last_true = true;
                // A List that an error cuts short is left open, on a line of its own.
                let end = results.end_of_items();
                let end = if outcome.is_ok() { end } else { &end[end.len().saturating_sub(1)..] };
                let ended = self.write(vm, Ok(end.into()));
                return outcome.map_err(blame).and(ended);
            }
            outcome.map_err(blame)?;
            result = expr::List::default().into();
        }
        let result = self.finish(vm, result).map_err(blame)?;
        follow(results);
        let text = results.text(vm, &result).map_err(blame);
        self.write(vm, text)
    }

    /// The same for a value that comes in parts. Tells whether a further value may follow.
    fn answer_items(
        &mut self,
        vm: &mut Vm,
        feed: &Feed,
        plan: &Plan,
        results: &mut Results,
    ) -> Result<bool> {
        let outcome = match self.code {
            Value::Expr(code) if plan.is_piecewise => {
                let (code, frame) = (code.clone(), self.frame.clone());
                let run = move |vm: &mut Vm, piece| {
                    frame.declare(&ITEM.into(), piece).and_then(|()| vm.run_query(&code, &frame))
                };
                Ok(Some(feed.piecewise(plan.input.clone(), run).into()))
            }
            _ => feed.value(vm, &plan.input).and_then(|value| self.start(vm, value)),
        };
        let outcome = self.show(vm, outcome, results, Some(feed));
        feed.conclude(vm, outcome)
    }

    fn write_items(
        &mut self,
        vm: &mut Vm,
        items: &ValueStream,
        results: &mut Results,
        count: &mut usize,
    ) -> Result<()> {
        while let Some(item) = self.guarded(vm, |vm| items.next(vm))? {
            let item = self.finish(vm, item)?;
            let text = results.item(vm, item, *count);
            self.write(vm, text)?;
            *count += 1;
        }
        Ok(())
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
                    if !self.answer_items(vm, &feed, plan, results)? {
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
            return self.answer_items(vm, &feed, plan, results).map(drop);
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
