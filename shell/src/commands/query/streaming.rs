//! Hands a query the items of a List as they are read, and deals with what it leaves unread.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use builtins::formats::{Part, SeriesKind};
use expr::need::Need;
use expr::{Error, Failure, Map, Result, Str, Stream, Value, ValueStream, Vm};

use super::input::Input;
use super::request::Request;
use super::results::Results;
use crate::sys;

/// After a query has stopped, so much is still checked for a fault, or for a further value.
const MOST_SKIPPED: usize = 16 << 20;

/// Such a file is read whole, so that a fault in it comes before any result.
pub fn is_small(path: &Str) -> bool {
    let has_few_bytes = |file: std::fs::Metadata| file.is_file() && file.len() < 1 << 16;
    *path != *"-" && !path.ends_with(b".gz") && sys::path(path).metadata().is_ok_and(has_few_bytes)
}

/// Puts a List under the keys that lead to it.
fn on_path(need: &Need, items: Value) -> Value {
    let keys = need.streamed().into_iter().flat_map(|(keys, _)| keys);
    keys.rfold(items, |value, key| Map::from_iter([(key, value)]).into())
}

#[derive(Clone)]
pub struct Feed(Rc<RefCell<State>>);

struct State {
    input: Input,
    /// Under `-s`: the files to come, and what to open them with.
    later: Option<(VecDeque<Str>, Rc<Request>, Need)>,
    /// The List has items left, or may have.
    is_open: bool,
    /// Of the List at hand.
    first_line: Option<usize>,
    /// A whole value of this input has been answered.
    holds_several: bool,
    /// Kept from the query, which would blame it on its own code.
    fault: Option<Error>,
}

impl State {
    #[inline(never)]
    fn next_item(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        let Some((paths, request, need)) = &mut self.later else {
            return Ok(if let Some(Part::Item(item)) = self.input.next_part(vm)? {
                Some(item)
            } else {
                None
            });
        };
        loop {
            let value = self.input.next(vm)?;
            let Some(path) = paths.pop_front_if(|_| value.is_none()) else { return Ok(value) };
            self.input = Input::open(vm, &path, request, need.clone())?;
        }
    }

    /// Tells whether a further value may follow.
    fn skip_rest(&mut self, vm: &mut Vm, has_failed: bool) -> Result<bool> {
        let is_series = self.holds_several || self.input.codec.holds(SeriesKind::Lines);
        if self.later.is_some() || self.input.codec.holds(SeriesKind::Rows) {
            let items = if has_failed { MOST_SKIPPED / 64 } else { 0 };
            (0..items)
                .map_while(|_| self.next_item(vm).transpose())
                .try_for_each(|it| it.map(drop))?;
            return Ok(false);
        }
        let most = if is_series && !has_failed { usize::MAX } else { MOST_SKIPPED };
        let outcome = self.input.skip_parts(vm, most);
        let fault = outcome.as_ref().err().and_then(Error::failure);
        // A repeated key shows that the answer was wrong; any other fault leaves it right.
        let is_harmless = |it: &&Failure| !it.properties.iter().any(|(name, _)| *name == *"key");
        match fault.filter(is_harmless).filter(|_| !is_series && !has_failed) {
            Some(Failure { message, .. }) => {
                let warning = format!("warning: {message}; the query had stopped before that\n");
                vm.host().write(vm, Stream::Stderr, warning.as_bytes()).map(|()| false)
            }
            None => outcome,
        }
    }
}

impl Feed {
    /// For a query that runs on each value of the input.
    pub fn of_parts(input: Input) -> Feed {
        let (later, is_open, first_line, holds_several, fault) = Default::default();
        let state = State { input, later, is_open, first_line, holds_several, fault };
        Feed(Rc::new(RefCell::new(state)))
    }

    /// For one that runs on the List of the values of all the inputs.
    pub fn of_values(first: Input, later: &[Str], request: Rc<Request>, each: Need) -> Feed {
        let feed = Feed::of_parts(first);
        feed.0.borrow_mut().later = Some((later.iter().cloned().collect(), request, each));
        feed
    }

    #[inline]
    pub fn next_part(&self, vm: &mut Vm) -> Result<Option<Part>> {
        let state = &mut *self.0.borrow_mut();
        let part = state.input.next_part(vm)?;
        state.holds_several |= matches!(part, Some(Part::Whole(_)));
        Ok(part)
    }

    /// As much of the value at hand as the query can see: the keys of its path, and the items.
    pub fn value(&self, vm: &mut Vm, need: &Need) -> Result<Value> {
        let items = match need.streamed() {
            Some((_, Need::Items { is_one_pass: true, .. })) => self.items().into(),
            _ => self.items().to_vec(vm)?.into(),
        };
        Ok(on_path(need, items))
    }

    /// The items of the Lists that `run` gives for such values, each with the items that have come.
    pub fn piecewise(
        &self,
        need: Need,
        run: impl Fn(&mut Vm, Value) -> Result<Option<Value>> + 'static,
    ) -> Rc<ValueStream> {
        let (feed, items, mut waiting) = (self.clone(), self.items(), VecDeque::new());
        ValueStream::for_list(move |vm| {
            while waiting.is_empty()
                && let mut first @ Some(_) = items.next(vm)?
            {
                let feed = feed.clone();
                let ready = move || feed.0.borrow_mut().input.next_if_ready();
                let piece = ValueStream::for_list(move |_| Ok(first.take().or_else(&ready)));
                if let Some(Value::List(results)) = run(vm, on_path(&need, piece.into()))? {
                    waiting.extend(results.iter());
                }
            }
            Ok(waiting.pop_front())
        })
    }

    fn items(&self) -> Rc<ValueStream> {
        let (feed, state) = (self.clone(), &mut *self.0.borrow_mut());
        (state.is_open, state.first_line) = (true, Some(state.input.line()));
        ValueStream::for_list(move |vm| {
            let state = &mut *feed.0.borrow_mut();
            if let ready @ Some(_) = state.input.next_if_ready() {
                return Ok(ready);
            }
            let item = state.next_item(vm);
            state.is_open = matches!(item, Ok(Some(_)));
            item.map_err(|fault| {
                state.fault = Some(fault);
                Error::new("The input can't be read")
            })
        })
    }

    /// Ends a value that the query had `outcome` with. A fault of the input's comes before one of
    /// the query's, as when the value is read first. Tells whether a further value may follow.
    pub fn conclude(&self, vm: &mut Vm, outcome: Result<()>) -> Result<bool> {
        let state = &mut *self.0.borrow_mut();
        state.fault.take().map_or(Ok(()), Err)?;
        let is_own_fault = |error: &Error| error.failure().is_some_and(|it| it.location.is_some());
        let may_go_on = match &outcome {
            Ok(()) if state.is_open => state.skip_rest(vm, false)?,
            Err(error) if state.is_open && is_own_fault(error) => state.skip_rest(vm, true)?,
            _ => !state.input.codec.holds(SeriesKind::Rows),
        };
        (state.holds_several, state.first_line) = (true, None);
        outcome.map(|()| may_go_on)
    }

    /// Says which value or item the query was working on.
    pub fn blame(&self, error: Error) -> Error {
        let state = self.0.borrow();
        match state.first_line.filter(|_| !state.is_open) {
            Some(_) if state.later.is_some() => error,
            Some(line) => state.input.blame_line(error, line),
            None => state.input.blame(error),
        }
    }

    pub fn show_traits(&self, results: &mut Results) {
        results.follow(&self.0.borrow().input);
    }
}
