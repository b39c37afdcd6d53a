//! Values that arrive one at a time.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::snapshot::Snapshot;
use super::{Dict, Str, Value};
use crate::{Error, Result, Vm, limits};

type Pass = Box<dyn FnMut(&mut Vm) -> Result<Option<Value>>>;
type Opener = Box<dyn Fn(&mut Vm) -> Result<Rc<ValueStream>>>;
type Sliced = Box<dyn Fn(&mut Vm, usize, usize) -> Result<(Vec<Value>, usize)>>;

/// A Stream, such as `records()` gives. The cycle collector cannot see what its closure holds.
pub struct ValueStream(Source);

enum Source {
    Repeatable(Opener),
    Once {
        /// None once it has ended.
        pass: RefCell<Option<Pass>>,
        is_for_list: bool,
    },
    Sliced(Sliced),
    /// The state of a loop over a Dict, which scripts never see.
    Entries(Snapshot),
}

impl Dict {
    /// The entries as they are now, without copying them. User code may run between steps.
    pub fn entries(&self) -> impl Iterator<Item = (Str, Value)> + use<> {
        let (stream, mut next) = (ValueStream::of_entries(self), 0);
        std::iter::from_fn(move || {
            let (at, key, value) = stream.entries()?.entry_from(next)?;
            next = at + 1;
            Some((key, value))
        })
    }
}

impl ValueStream {
    /// Items that can be read only once, as from a pipe. `next` gives None at the end.
    pub fn once(next: impl FnMut(&mut Vm) -> Result<Option<Value>> + 'static) -> Rc<ValueStream> {
        let pass = RefCell::new(Some(Box::new(next) as Pass));
        Rc::new(ValueStream(Source::Once { pass, is_for_list: false }))
    }

    /// The same in place of a List that is used just once. It can be sliced or indexed.
    pub fn for_list(next: impl FnMut(&mut Vm) -> Result<Option<Value>> + 'static) -> Rc<Self> {
        let pass = RefCell::new(Some(Box::new(next) as Pass));
        Rc::new(ValueStream(Source::Once { pass, is_for_list: true }))
    }

    /// In place of a List of which one end may be all that is read. Given `most` and `kept`, `part` takes
    /// the first `most` items, and gives at least the last `kept` of those, and their count.
    pub fn sliced(
        part: impl Fn(&mut Vm, usize, usize) -> Result<(Vec<Value>, usize)> + 'static,
    ) -> Rc<Self> {
        Rc::new(ValueStream(Source::Sliced(Box::new(part))))
    }

    pub fn is_for_list(&self) -> bool {
        matches!(self.0, Source::Once { is_for_list: true, .. } | Source::Sliced(_))
    }

    /// All the items of a pass.
    pub fn to_vec(self: &Rc<Self>, vm: &mut Vm) -> Result<Vec<Value>> {
        if let Source::Sliced(part) = &self.0 {
            return Ok(part(vm, usize::MAX, usize::MAX)?.0);
        }
        let (pass, mut all) = (self.start(vm)?, Vec::new());
        while let Some(item) = vm.poll().and_then(|()| pass.next(vm))? {
            limits::push(&mut all, item)?;
        }
        Ok(all)
    }

    /// Reads up to `most` items of a pass. Gives at least the last `kept`, and the count of all.
    pub fn tail(
        self: &Rc<Self>,
        vm: &mut Vm,
        most: usize,
        kept: usize,
    ) -> Result<(Vec<Value>, usize)> {
        if let Source::Sliced(part) = &self.0 {
            return part(vm, most, kept);
        }
        let (pass, mut items, mut count) = (self.start(vm)?, VecDeque::new(), 0);
        while count < most
            && let Some(item) = vm.poll().and_then(|()| pass.next(vm))?
        {
            limits::check_items(items.len() + 1)?;
            items.push_back(item);
            items.drain(..items.len().saturating_sub(kept));
            count += 1;
        }
        Ok((items.into(), count))
    }

    /// Items that each pass reads from their start, through a [`ValueStream::once`] from `open`.
    pub fn repeatable(
        open: impl Fn(&mut Vm) -> Result<Rc<ValueStream>> + 'static,
    ) -> Rc<ValueStream> {
        Rc::new(ValueStream(Source::Repeatable(Box::new(open))))
    }

    pub(crate) fn of_entries(dict: &Dict) -> Rc<ValueStream> {
        Rc::new_cyclic(|stream| ValueStream(Source::Entries(Snapshot::of(dict, stream))))
    }

    #[inline]
    pub(crate) fn entries(&self) -> Option<&Snapshot> {
        if let Source::Entries(snapshot) = &self.0 { Some(snapshot) } else { None }
    }

    /// Begins a pass, and gives the Stream to call [`ValueStream::next`] on.
    pub fn start(self: &Rc<Self>, vm: &mut Vm) -> Result<Rc<ValueStream>> {
        match &self.0 {
            Source::Repeatable(open) => open(vm),
            Source::Sliced(_) => {
                let mut items = self.to_vec(vm)?.into_iter();
                Ok(ValueStream::for_list(move |_| Ok(items.next())))
            }
            Source::Once { pass, .. } if pass.try_borrow().is_ok_and(|pass| pass.is_none()) => {
                Err(Error::new(
                    "This Stream has been read to its end; keep its items with list() to use them twice",
                ))
            }
            _ => Ok(self.clone()),
        }
    }

    /// The next item of a pass that [`ValueStream::start`] began.
    #[inline(always)]
    pub fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let Source::Once { pass, .. } = &self.0 else {
            return Err(Error::new("This Stream has not been started"));
        };
        let mut pass = pass
            .try_borrow_mut()
            .map_err(|_| Error::new("A Stream can't be read while it makes its next item"))?;
        let item = pass.as_mut().map_or(Ok(None), |next| next(vm))?;
        if item.is_none() {
            *pass = None;
        }
        Ok(item)
    }
}
