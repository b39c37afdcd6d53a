//! Values that arrive one at a time.

use std::cell::RefCell;
use std::rc::Rc;

use super::snapshot::Snapshot;
use super::{Dict, Str, Value};
use crate::{Error, Result, Vm};

type Pass = Box<dyn FnMut(&mut Vm) -> Result<Option<Value>>>;
type Opener = Box<dyn Fn(&mut Vm) -> Result<Rc<ValueStream>>>;

/// A Stream, such as `records()` gives. The cycle collector cannot see what its closure holds.
pub struct ValueStream(Source);

enum Source {
    Repeatable(Opener),
    /// None once it has ended.
    Once(RefCell<Option<Pass>>),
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
        Rc::new(ValueStream(Source::Once(RefCell::new(Some(Box::new(next))))))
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
            Source::Once(pass) if pass.try_borrow().is_ok_and(|pass| pass.is_none()) => {
                Err(Error::new(
                    "This Stream has been read to its end; keep its items with list() to use them twice",
                ))
            }
            _ => Ok(self.clone()),
        }
    }

    /// The next item of a pass that [`ValueStream::start`] began.
    pub fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let Source::Once(pass) = &self.0 else {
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
