//! The input of a query, and the one way in which functions pass over it.

use std::ops::Range;
use std::rc::Rc;

use expr::builtin::FromArgument;
use expr::{Dict, List, Result, Value, ValueStream, Vm, limits};

use crate::shape::Shape;

/// A List, a Range, the values of a Dict, a Stream, or the lines of `io.stdin`.
#[derive(Clone, Copy)]
pub(crate) enum Items<'a> {
    List(&'a List),
    Range(&'a Range<i64>),
    Values(&'a Dict),
    Keys(&'a Dict),
    Stream(&'a Rc<ValueStream>),
    Lines,
}

impl<'a> FromArgument<'a> for Items<'a> {
    const EXPECTED: &'static str = "a List, a Range, a Dict or a Stream";
    const TAKES_STREAM: bool = true;

    #[inline]
    fn from_argument(value: &'a Value) -> Option<Self> {
        Some(match (Shape::of(value), value) {
            (Shape::List(list), _) => Items::List(list),
            (Shape::Range(range), _) => Items::Range(range),
            (Shape::Dict(dict), _) => Items::Values(dict),
            (_, Value::Stream(stream)) => Items::Stream(stream),
            (_, Value::Stdin) => Items::Lines,
            _ => return None,
        })
    }
}

/// [`Items`] as a `for` loop sees them: a Dict gives its keys, and an Obj is refused.
pub(crate) struct Looped<'a>(pub Items<'a>);

impl<'a> FromArgument<'a> for Looped<'a> {
    const EXPECTED: &'static str = Items::EXPECTED;
    const TAKES_STREAM: bool = true;

    fn from_argument(value: &'a Value) -> Option<Self> {
        match value {
            Value::Dict(dict) => Some(Looped(Items::Keys(dict))),
            Value::Obj(_) | Value::BashAssoc(_) => None,
            _ => Items::from_argument(value).map(Looped),
        }
    }
}

/// A pass over [`Items`]. User code may run between its steps.
pub(crate) enum Cursor {
    /// What is appended during the pass is left out.
    List(List, Range<usize>),
    Range(Range<i64>),
    /// The keys or the values that a Dict had when the pass began.
    Dict(Box<dyn Iterator<Item = Value>>),
    Stream(Rc<ValueStream>),
    Lines,
}

impl Cursor {
    #[inline(always)]
    pub(crate) fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        match self {
            Cursor::List(list, indexes) => {
                Ok(indexes.next().and_then(|index| list.get_in_turn(index)))
            }
            Cursor::Range(range) => Ok(range.next().map(Value::Int)),
            Cursor::Dict(items) => Ok(items.next()),
            Cursor::Stream(stream) => vm.poll().and_then(|()| stream.next(vm)),
            Cursor::Lines => vm.poll().and_then(|()| Ok(vm.host().read_line(vm)?.map(Value::Str))),
        }
    }
}

impl<'a> Items<'a> {
    /// Those of a value that gives its items one at a time.
    pub(crate) fn streaming(value: &'a Value) -> Option<Items<'a>> {
        Items::from_argument(value).filter(|items| items.is_stream())
    }

    fn is_stream(self) -> bool {
        matches!(self, Items::Stream(_) | Items::Lines)
    }

    pub(crate) fn cursor(self, vm: &mut Vm) -> Result<Cursor> {
        Ok(match self {
            Items::List(list) => Cursor::List(list.clone(), 0..list.len()),
            Items::Range(range) => Cursor::Range(range.clone()),
            Items::Values(dict) => Cursor::Dict(Box::new(dict.entries().map(|(_, value)| value))),
            Items::Keys(dict) => Cursor::Dict(Box::new(dict.entries().map(|(key, _)| key.into()))),
            Items::Stream(stream) => Cursor::Stream(stream.start(vm)?),
            Items::Lines => vm.require_io("Reading io.stdin").map(|()| Cursor::Lines)?,
        })
    }

    /// The first answer that `look` gives. A Range must be no longer than a List can be.
    #[inline]
    pub(crate) fn find<T>(
        self,
        vm: &mut Vm,
        mut look: impl FnMut(&mut Vm, Value) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if let Items::Range(range) = self {
            limits::check_items(range.size_hint().0)?;
        }
        let mut cursor = self.cursor(vm)?;
        while let Some(item) = cursor.next(vm)? {
            if let Some(answer) = look(vm, item)? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    #[inline]
    pub(crate) fn each(
        self,
        vm: &mut Vm,
        mut visit: impl FnMut(&mut Vm, Value) -> Result<()>,
    ) -> Result<()> {
        self.find(vm, |vm, item| visit(vm, item).map(|()| None::<()>)).map(drop)
    }

    #[inline]
    pub(crate) fn fold<T: Default>(
        self,
        vm: &mut Vm,
        mut total: T,
        mut step: impl FnMut(&mut Vm, T, Value) -> Result<T>,
    ) -> Result<T> {
        self.each(vm, |vm, item| step(vm, std::mem::take(&mut total), item).map(|it| total = it))?;
        Ok(total)
    }

    pub(crate) fn count(self, vm: &mut Vm) -> Result<usize> {
        self.fold(vm, 0, |_, count, _| Ok(count + 1))
    }

    pub(crate) fn first(self, vm: &mut Vm) -> Result<Option<Value>> {
        match self {
            Items::Stream(stream) => Ok(stream.tail(vm, 1, 1)?.0.pop()),
            _ => self.cursor(vm)?.next(vm),
        }
    }

    pub(crate) fn to_vec(self, vm: &mut Vm) -> Result<Vec<Value>> {
        if let Items::List(list) = self {
            return Ok(list.to_vec());
        }
        let mut all = Vec::new();
        self.each(vm, |_, item| limits::push(&mut all, item))?;
        Ok(all)
    }

    /// The argument itself if it is a List, so this is for reading only.
    pub(crate) fn list(self, vm: &mut Vm) -> Result<List> {
        match self {
            Items::List(list) => Ok(list.clone()),
            _ => self.to_vec(vm).map(List::new),
        }
    }

    /// The List of all that `step` appends, given each item in turn.
    ///
    /// Where the items are a Stream and the result goes straight into another single pass, no one
    /// can tell a List from a Stream. It is then a Stream, so the pipeline holds one item at a time.
    #[inline]
    pub(crate) fn produce(
        self,
        vm: &mut Vm,
        mut step: impl FnMut(&mut Vm, Value, &mut Vec<Value>) -> Result<()> + 'static,
    ) -> Result<Value> {
        let mut made = Vec::new();
        if !self.is_stream() || !vm.result_is_streamed() {
            self.each(vm, |vm, item| step(vm, item, &mut made))?;
            return Ok(made.into());
        }
        let (mut cursor, call) = (self.cursor(vm)?, vm.location());
        let next = move |vm: &mut Vm| {
            // What is left over waits in reverse.
            let fill = || {
                while made.is_empty()
                    && let Some(item) = cursor.next(vm)?
                {
                    step(vm, item, &mut made).map_err(|error| error.at(call.clone()))?;
                    made.reverse();
                }
                Ok(made.pop())
            };
            syntax::stack::with_room(fill)
        };
        Ok(ValueStream::for_list(next).into())
    }

    /// The List of the items that pass a test.
    pub(crate) fn keep(self, vm: &mut Vm, test: fn(&Value) -> bool) -> Result<Value> {
        self.produce(vm, move |_, item, kept| match test(&item) {
            true => limits::push(kept, item),
            false => Ok(()),
        })
    }
}
