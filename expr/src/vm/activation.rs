//! The record of one call under way.

use std::rc::Rc;

use syntax::{Location, Span};

use super::window::Window;
use crate::bytecode::{Code, Instruction, Op};
use crate::frame::Layout;
use crate::value::Entry;
use crate::{Closure, Frame, Value};

/// Code that is running. `closure` keeps `code` and `outer` alive, or else whoever started it does.
pub(crate) struct Activation {
    code: *const Code,
    /// The op after the one that is running; up to date whenever the dispatch loop calls out.
    pub next: *const Instruction,
    pub window: Window,
    /// The frame around the code's own scopes.
    outer: *const Frame,
    /// The innermost of its own scopes that has a frame.
    pub open: Option<Frame>,
    /// Where the result goes; null if native code waits for it.
    pub result: *mut Value,
    pub closure: Option<Rc<Closure>>,
}

impl Activation {
    /// For native code, which waits for it.
    #[inline(always)]
    pub fn new(code: &Code, outer: &Frame, window: Window) -> Activation {
        let (next, result) = (code.ops.as_ptr(), std::ptr::null_mut());
        Activation { code, next, window, outer, open: None, result, closure: None }
    }

    #[inline(always)]
    pub fn of_call(
        closure: Rc<Closure>,
        entry: Entry,
        window: Window,
        result: *mut Value,
    ) -> Activation {
        let (Entry { code, first: next, .. }, outer) = (entry, &raw const closure.frame);
        Activation { code, next, window, outer, open: None, result, closure: Some(closure) }
    }

    /// Lets go of the closure, unless that would drop it. If it does, the activation must be forgotten.
    #[inline(always)]
    pub fn release_closure_unless_last(&mut self) -> bool {
        let Some(closure) = self.closure.as_ref().filter(|it| Rc::strong_count(it) > 1) else {
            return false;
        };
        // SAFETY: the activation is being popped, which forgets it, and the count stays above 0.
        unsafe { Rc::decrement_strong_count(Rc::as_ptr(closure)) };
        true
    }

    /// The op that is running. It lasts only as long as the activation does.
    #[inline(always)]
    pub unsafe fn op<'a>(&self) -> &'a Op {
        debug_assert!(self.next > self.code().ops.as_ptr());
        // SAFETY: it is only asked for once an op has saved its position.
        unsafe { &(*self.next.sub(1)).op }
    }

    #[inline(always)]
    pub fn code(&self) -> &Code {
        // SAFETY: see the type.
        unsafe { &*self.code }
    }

    #[inline(always)]
    pub fn outer(&self) -> &Frame {
        // SAFETY: see the type.
        unsafe { &*self.outer }
    }

    /// A variable of a scope around the code, if it is set. It must be used at once.
    #[inline(always)]
    pub unsafe fn outer_slot_mut<'a>(&self, hops: u32, index: u32) -> Option<&'a mut Value> {
        let mut frame = self.outer();
        for _ in 0..hops {
            frame = frame.0.parent.as_ref()?;
        }
        // SAFETY: frames chain as the layouts did when the compiler counted the hops.
        Some(unsafe { &mut *frame.0.slots.get().add(index as usize) }).filter(|it| it.is_defined())
    }

    #[inline(always)]
    pub unsafe fn outer_slot<'a>(&self, hops: u32, index: u32) -> Option<&'a Value> {
        // SAFETY: the caller's promise is the same.
        unsafe { self.outer_slot_mut(hops, index) }.map(|slot| &*slot)
    }

    /// The index of the op that is running.
    pub fn position(&self) -> usize {
        ((self.next.addr() - self.code().ops.as_ptr().addr()) / size_of::<Instruction>())
            .saturating_sub(1)
    }

    pub fn go_to(&mut self, position: usize) {
        self.next = self.code().ops.as_ptr().wrapping_add(position);
    }

    pub fn span(&self) -> Span {
        self.code().positions[self.position()].0
    }

    pub fn locate(&self, span: Span) -> Location {
        Location::new(&self.code().source, span)
    }

    /// The innermost of its own scopes.
    pub fn layout(&self) -> Option<&Rc<Layout>> {
        self.code().positions[self.position()].1.as_ref()
    }

    pub fn open_depth(&self) -> u32 {
        self.open
            .as_ref()
            .and_then(|frame| frame.0.layout.as_ref())
            .map_or(0, |layout| layout.depth)
    }

    /// The frame of the innermost scope, made if need be.
    pub fn frame(&mut self) -> Frame {
        self.frame_for(self.layout().cloned().as_ref())
    }

    fn frame_for(&mut self, layout: Option<&Rc<Layout>>) -> Frame {
        let Some(layout) = layout else { return self.outer().clone() };
        self.close_from(layout.depth + 1);
        if let Some(open) = &self.open
            && open.0.layout.as_ref().is_some_and(|open| Rc::ptr_eq(open, layout))
        {
            return open.clone();
        }
        self.close_from(layout.depth);
        let frame = self
            .frame_for(layout.parent())
            .open_child(layout.clone(), self.window.slot(layout.first));
        self.open.insert(frame).clone()
    }

    /// Closes the frames of scopes at `depth` or deeper.
    #[inline]
    pub fn close_from(&mut self, depth: u32) {
        if self.open.is_some() {
            self.close_open_from(depth);
        }
    }

    #[inline(never)]
    fn close_open_from(&mut self, depth: u32) {
        while let open_depth @ 1.. = self.open_depth()
            && open_depth >= depth
            && let Some(frame) = self.open.take()
        {
            self.open = frame.0.parent.clone().filter(|_| open_depth > 1);
            frame.close();
        }
    }
}
