//! The registers of all calls, and a record for each call under way.

use std::alloc;
use std::rc::Rc;

use syntax::{Location, Span};

use super::window::Window;
use crate::bytecode::{Code, Op, Register};
use crate::frame::Layout;
use crate::limits::MAX_CALL_DEPTH;
use crate::{Error, Frame, Result, Value};

/// Address space only: a page is not real until a call reaches it.
const REGISTERS: usize = 1 << 20;

/// Code that is running. Whoever started it keeps `code` and `outer` alive until it is popped.
pub(super) struct Activation {
    code: *const Code,
    /// The op after the one that is running; up to date whenever the dispatch loop calls out.
    pub next: *const Op,
    pub window: Window,
    /// The frame around the code's own scopes.
    outer: *const Frame,
    /// The innermost of its own scopes that has a frame.
    pub open: Option<Frame>,
    /// Where the result goes; null if native code waits for it.
    pub result: *mut Value,
}

impl Activation {
    #[inline(always)]
    pub fn code<'a>(&self) -> &'a Code {
        // SAFETY: see the type.
        unsafe { &*self.code }
    }

    #[inline(always)]
    pub fn outer<'a>(&self) -> &'a Frame {
        // SAFETY: see the type.
        unsafe { &*self.outer }
    }

    /// The index of the op that is running.
    pub fn position(&self) -> usize {
        ((self.next.addr() - self.code().ops.as_ptr().addr()) / size_of::<Op>()).saturating_sub(1)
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
    pub fn layout<'a>(&self) -> Option<&'a Rc<Layout>> {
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
        self.frame_for(self.layout())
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

pub(super) struct Stack {
    registers: *mut Value,
    end: *mut Value,
    /// Room for `MAX_CALL_DEPTH` activations. Those before `above` are live.
    bottom: *mut Activation,
    above: *mut Activation,
    ceiling: *mut Activation,
}

fn activation_layout() -> alloc::Layout {
    alloc::Layout::new::<[Activation; MAX_CALL_DEPTH]>()
}

fn reserve<T>(layout: alloc::Layout) -> *mut T {
    // SAFETY: neither layout is empty.
    let memory = unsafe { alloc::alloc_zeroed(layout) };
    if memory.is_null() { alloc::handle_alloc_error(layout) } else { memory.cast() }
}

fn register_layout() -> alloc::Layout {
    alloc::Layout::new::<[Value; REGISTERS]>()
}

#[cold]
fn too_deep() -> Error {
    Error::new(format!(
        "Calls nest too deep: the limit is {MAX_CALL_DEPTH} calls, with {REGISTERS} variables among them"
    ))
}

impl Stack {
    pub fn new() -> Stack {
        // Zeros are a valid `Value`: the empty Str.
        let (registers, bottom) =
            (reserve::<Value>(register_layout()), reserve::<Activation>(activation_layout()));
        Stack {
            registers,
            end: registers.wrapping_add(REGISTERS),
            bottom,
            above: bottom,
            ceiling: bottom.wrapping_add(MAX_CALL_DEPTH),
        }
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        // SAFETY: both are in one allocation, in this order.
        unsafe { self.above.offset_from_unsigned(self.bottom) }
    }

    #[inline(always)]
    pub fn activations(&self) -> &[Activation] {
        // SAFETY: see `bottom`.
        unsafe { std::slice::from_raw_parts(self.bottom, self.depth()) }
    }

    pub fn activations_mut(&mut self) -> &mut [Activation] {
        // SAFETY: see `bottom`.
        unsafe { std::slice::from_raw_parts_mut(self.bottom, self.depth()) }
    }

    /// Only for ops, which always run in an activation.
    #[inline(always)]
    pub fn top(&mut self) -> &mut Activation {
        debug_assert!(self.depth() > 0);
        // SAFETY: see above.
        unsafe { &mut *self.above.sub(1) }
    }

    #[inline(always)]
    pub fn has_room(&self, code: &Code, window: Window) -> bool {
        self.above < self.ceiling && window.0.wrapping_byte_add(code.frame_bytes) <= self.end
    }

    /// The registers above those of the running code, if `code` fits there.
    #[inline]
    pub fn free_window(&self, code: &Code) -> Result<Window> {
        let above = |top: &Activation| top.window.0.wrapping_byte_add(top.code().frame_bytes);
        let window = Window(self.activations().last().map_or(self.registers, above));
        if self.has_room(code, window) { Ok(window) } else { Err(too_deep()) }
    }

    /// Starts `code`, which [`Stack::has_room`] for, with `given` arguments in its window.
    #[inline(always)]
    pub fn push(
        &mut self,
        code: &Code,
        outer: &Frame,
        window: Window,
        given: u32,
        result: *mut Value,
    ) {
        window.unset(Register(0).plus(given), code.variable_count - given);
        let activation =
            Activation { code, next: code.ops.as_ptr(), window, outer, open: None, result };
        debug_assert!(self.has_room(code, window));
        // SAFETY: the caller has checked that there is room.
        unsafe { self.above.write(activation) };
        self.above = self.above.wrapping_add(1);
    }

    pub fn pop(&mut self) {
        let count = self.top().code().register_count;
        self.pop_having_used(count);
    }

    /// Pops an activation that has written no more than its first `count` registers.
    #[inline(always)]
    pub fn pop_having_used(&mut self, count: u32) {
        let top = self.top();
        top.close_from(1);
        top.window.release(count);
        // With its frames closed, the activation owns nothing.
        self.above = self.above.wrapping_sub(1);
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: the same layouts. Every call released its registers as it ended.
        unsafe {
            alloc::dealloc(self.registers.cast(), register_layout());
            alloc::dealloc(self.bottom.cast(), activation_layout());
        }
    }
}
