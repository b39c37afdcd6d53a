//! Frames: scopes as values.
//!
//! Local variables live in registers, and most scopes never get a frame. One is made when
//! something captures the scope: a closure, a block, a Place, `eval`. While the scope runs, its
//! frame is *open* and points at the registers. When the scope ends, the frame is *closed*: it
//! takes the values with it, if anything still holds it.

mod layout;
mod module;
mod names;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub(crate) use layout::{Enclosing, Layout};
pub(crate) use module::{Global, Module};
pub(crate) use names::{may_be_variable, note_variable};

use crate::{Error, Map, Result, Str, Value, gc};

/// The variables of one scope, and a way to those around it.
#[derive(Clone)]
pub struct Frame(pub(crate) Rc<FrameData>);

pub(crate) struct FrameData {
    pub module: Rc<Module>,
    /// None for a module's global frame.
    pub parent: Option<Frame>,
    pub layout: Option<Rc<Layout>>,
    /// One value for each name in the layout: registers, or `closed`. No reference into them
    /// outlives one read or write.
    pub slots: Cell<*mut Value>,
    closed: Cell<Vec<Value>>,
    /// Few frames have any, and a closure's should be quick to make.
    extras: RefCell<Option<Box<Extras>>>,
    /// `setvar` does not reach past this frame.
    is_sealed: bool,
    is_open: Cell<bool>,
    is_watched: Cell<bool>,
}

/// Variables made at run time.
#[derive(Default)]
struct Extras {
    variables: Map,
    constants: Vec<Str>,
}

/// Where a variable was found.
pub(crate) enum Slot {
    /// A register, or a closed frame's slot. Use it before any code runs.
    Static(*mut Value),
    Extra(Frame),
    Global(Frame, Rc<Global>),
}

#[cold]
fn readonly(name: &Str) -> Error {
    Error::fatal(format!("'{name}' is a constant, so it can't be changed"))
}

impl Slot {
    pub fn get(&self, name: &Str) -> Option<Value> {
        match self {
            // SAFETY: see the variant.
            Slot::Static(value) => Some(unsafe { (**value).clone() }),
            Slot::Extra(frame) => frame.0.extras.borrow().as_ref()?.variables.get(name).cloned(),
            Slot::Global(_, global) => global.get(),
        }
    }

    /// `Undef` unsets it.
    pub fn set(&self, name: &Str, value: Value) -> Result<()> {
        match self {
            // SAFETY: see the variant.
            Slot::Static(slot) => drop(unsafe { slot.replace(value) }),
            Slot::Extra(frame) => frame.set_extra(name, value)?,
            Slot::Global(_, global) if global.readonly.get() => return Err(readonly(name)),
            Slot::Global(frame, global) => frame.0.module.store(global, value),
        }
        Ok(())
    }

    /// Code that declares a constant is compiled without static slots.
    pub fn freeze(&self, name: &Str) {
        match self {
            Slot::Static(_) => {}
            Slot::Extra(frame) => {
                frame.0.extras.borrow_mut().get_or_insert_default().constants.push(name.clone())
            }
            Slot::Global(_, global) => global.readonly.set(true),
        }
    }
}

impl Frame {
    #[inline]
    fn new(
        module: Rc<Module>,
        parent: Option<Frame>,
        open: Option<(Rc<Layout>, *mut Value)>,
        is_sealed: bool,
    ) -> Frame {
        let (layout, slots) = open.unzip();
        Frame(Rc::new(FrameData {
            module,
            parent,
            is_open: Cell::new(layout.is_some()),
            layout,
            slots: Cell::new(slots.unwrap_or_default()),
            closed: Cell::default(),
            extras: RefCell::default(),
            is_sealed,
            is_watched: Cell::new(false),
        }))
    }

    pub(crate) fn for_new_module() -> Frame {
        Frame::new(Rc::default(), None, None, false)
    }

    /// A new, empty scope inside this one.
    pub fn child(&self) -> Frame {
        Frame::new(self.0.module.clone(), Some(self.clone()), None, false)
    }

    /// Like [`Frame::child`], but it can only read the variables around it.
    pub fn sealed_child(&self) -> Frame {
        Frame::new(self.0.module.clone(), Some(self.clone()), None, true)
    }

    /// `slots` must stay valid until [`Frame::close`].
    pub(crate) fn open_child(self, layout: Rc<Layout>, slots: *mut Value) -> Frame {
        Frame::new(self.0.module.clone(), Some(self), Some((layout, slots)), false)
    }

    pub(crate) fn close(self) {
        self.0.is_open.set(false);
        let count = self.static_names().len();
        if Rc::strong_count(&self.0) > 1 && count > 0 {
            // SAFETY: the frame was open, so these are live registers.
            let take = |index| unsafe { self.0.slots.get().add(index).replace(Value::Undef) };
            let mut values: Vec<Value> = (0..count).map(take).collect();
            self.0.slots.set(values.as_mut_ptr());
            if values.iter().any(Value::holds_others) {
                self.watch();
            }
            self.0.closed.set(values);
        }
    }

    fn watch(&self) {
        if !self.0.is_watched.replace(true) {
            gc::watch_frame(self);
        }
    }

    pub fn id(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn is_global(&self) -> bool {
        self.0.parent.is_none()
    }

    /// This frame, then those around it.
    pub fn chain(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(self), |frame| frame.0.parent.as_ref())
    }

    /// The global frame of this frame's module.
    pub fn global(&self) -> &Frame {
        self.chain().last().unwrap_or(self)
    }

    fn static_names(&self) -> &[Str] {
        self.0.layout.as_ref().map_or(&[], |layout| &layout.names)
    }

    fn static_slot(&self, name: &Str) -> Option<*mut Value> {
        let position = self.0.layout.as_ref()?.position(name)?;
        // A write to the slot may close a cycle.
        if !self.0.is_open.get() {
            self.watch();
        }
        Some(self.0.slots.get().wrapping_add(position))
    }

    fn static_values(&self) -> &[Value] {
        match self.static_names().len() {
            0 => &[],
            // SAFETY: see `slots`; callers run no code while they hold this.
            count => unsafe { std::slice::from_raw_parts(self.0.slots.get(), count) },
        }
    }

    /// A variable that is set in this very scope.
    pub(crate) fn find_here(&self, name: &Str) -> Option<Slot> {
        if self.is_global() {
            let global = self.0.module.existing(name)?;
            // SAFETY: a read of the tag.
            return unsafe { (*global.value()).is_defined() }
                .then(|| Slot::Global(self.clone(), global));
        }
        match self.static_slot(name) {
            // SAFETY: see `slots`.
            Some(slot) => unsafe { (*slot).is_defined() }.then_some(Slot::Static(slot)),
            None => {
                let is_extra = self.0.extras.borrow().as_ref()?.variables.contains(name);
                is_extra.then(|| Slot::Extra(self.clone()))
            }
        }
    }

    pub(crate) fn find(&self, name: &Str) -> Option<Slot> {
        self.chain().find_map(|frame| frame.find_here(name))
    }

    /// The variable that `setvar` would change.
    pub(crate) fn find_writable(&self, name: &Str) -> Option<Slot> {
        let mut reachable = std::iter::successors(Some(self), |frame| {
            frame.0.parent.as_ref().filter(|_| !frame.0.is_sealed)
        });
        reachable.find_map(|frame| frame.find_here(name))
    }

    /// Where a variable of this very scope is, or would be.
    pub(crate) fn own_slot(&self, name: &Str) -> Slot {
        if self.is_global() {
            return Slot::Global(self.clone(), self.0.module.global(name));
        }
        self.static_slot(name).map_or_else(|| Slot::Extra(self.clone()), Slot::Static)
    }

    fn set_extra(&self, name: &Str, value: Value) -> Result<()> {
        let mut extras = self.0.extras.borrow_mut();
        let Extras { variables: extras, constants } = &mut **extras.get_or_insert_default();
        if constants.contains(name) {
            return Err(readonly(name));
        }
        if value.holds_others() {
            self.watch();
        }
        if !value.is_defined() {
            if extras.remove(name).is_some() {
                self.0.module.unshadow(name);
            }
        } else if extras.insert(name.clone(), value).is_none() {
            let global = self.0.module.global(name);
            global.shadows.set(global.shadows.get() + 1);
            global.forget_fallback();
        }
        Ok(())
    }

    /// Looks here, then in the enclosing scopes.
    pub fn lookup(&self, name: &Str) -> Option<Value> {
        self.find(name)?.get(name)
    }

    /// Looks in this very scope.
    pub fn get(&self, name: &Str) -> Option<Value> {
        self.find_here(name)?.get(name)
    }

    /// Sets a variable of this very scope; `Undef` unsets it.
    pub fn declare(&self, name: &Str, value: Value) -> Result<()> {
        self.own_slot(name).set(name, value)
    }

    /// Makes a variable of this very scope readonly.
    pub fn freeze(&self, name: &Str) {
        self.own_slot(name).freeze(name);
    }

    /// The variables of this very scope, in the order they were declared.
    pub fn variables(&self) -> Vec<(Str, Value)> {
        if self.is_global() {
            return self.0.module.variables();
        }
        let extras = self.0.extras.borrow();
        let extras = extras.iter().flat_map(|extras| extras.variables.iter());
        let all = self.static_names().iter().zip(self.static_values()).chain(extras);
        all.filter(|(_, value)| value.is_defined())
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    /// What `dict(frame)` gives: the enclosing frame as `__E__`, then the variables.
    pub fn to_map(&self) -> Map {
        let parent = self.0.parent.clone().map(|parent| (Str::from("__E__"), Value::Frame(parent)));
        parent.into_iter().chain(self.variables()).collect()
    }

    /// What `to_dict=true` and a Hay block give: all but the names that end with `_`.
    pub fn public_variables(&self) -> Map {
        self.variables().into_iter().filter(|(name, _)| !name.ends_with(b"_")).collect()
    }

    /// The references that this frame holds; the stack holds those in open slots.
    pub(crate) fn each_owned(&self, visit: &mut dyn FnMut(&Value)) {
        self.0.parent.iter().for_each(|parent| visit(&Value::Frame(parent.clone())));
        self.closed_values().iter().for_each(&mut *visit);
        if let Ok(Some(extras)) = self.0.extras.try_borrow().as_deref() {
            extras.variables.values().for_each(visit);
        }
    }

    /// The variables that the compiler knew of, once the frame holds them itself.
    #[inline]
    pub(crate) fn closed_values(&self) -> &[Value] {
        if self.0.is_open.get() { &[] } else { self.static_values() }
    }

    /// Empties a frame that is garbage, and so is closed.
    pub(crate) fn clear(&self) {
        for index in 0..self.static_names().len() {
            // SAFETY: see `slots`.
            drop(unsafe { self.0.slots.get().add(index).replace(Value::Undef) });
        }
        drop(self.0.take_extras());
    }
}

impl FrameData {
    #[inline]
    fn take_extras(&self) -> Option<Box<Extras>> {
        let extras = self.extras.take()?;
        extras.variables.keys().for_each(|name| self.module.unshadow(name));
        Some(extras)
    }
}

impl Drop for FrameData {
    fn drop(&mut self) {
        gc::drop_nested((self.take_extras(), self.parent.take()));
        crate::value::drop_items(self.closed.take());
    }
}
