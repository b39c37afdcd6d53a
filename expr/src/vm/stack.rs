//! The registers of all calls, and their activations.

use std::alloc;
use std::any::Any;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::{Rc, Weak};

use super::activation::Activation;
use super::window::Window;
use crate::bytecode::{Code, Register};
use crate::limits::MAX_CALL_DEPTH;
use crate::{Frame, Value};

/// Address space only: a page is not real until a call reaches it.
pub(super) const REGISTERS: usize = 1 << 20;

/// The registers and activations of one thread, which all its VMs share.
///
/// A builtin gets `&mut Vm`, and safe code can put another VM there. Since each VM has this same
/// memory, the calls under way stay valid whatever it does.
struct Memory {
    registers: *mut Value,
    end: *mut Value,
    /// Room for `MAX_CALL_DEPTH` activations. Those before `above` are live.
    bottom: *mut Activation,
    above: Cell<*mut Activation>,
    ceiling: *mut Activation,
    /// What a builtin panicked with, while the calls under way are being ended.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

thread_local! {
    static MEMORY: ManuallyDrop<Cell<Weak<Memory>>> = const { ManuallyDrop::new(Cell::new(Weak::new())) };
}

/// One VM's view of the thread's [`Memory`].
pub(super) struct Stack {
    memory: Rc<Memory>,
    /// Its first activation; null while it runs nothing.
    floor: *mut Activation,
}

/// A level of the thread's stack, to come back to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Level(*mut Activation);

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

impl Memory {
    fn new() -> Memory {
        // Zeros are a valid `Value`: the empty Str.
        let (registers, bottom) =
            (reserve::<Value>(register_layout()), reserve::<Activation>(activation_layout()));
        Memory {
            registers,
            end: registers.wrapping_add(REGISTERS),
            bottom,
            above: Cell::new(bottom),
            ceiling: bottom.wrapping_add(MAX_CALL_DEPTH),
            panic: Cell::new(None),
        }
    }
}

impl Stack {
    pub fn new() -> Stack {
        let memory = MEMORY.with(|shared| {
            let memory = shared.take().upgrade().unwrap_or_else(|| Rc::new(Memory::new()));
            shared.set(Rc::downgrade(&memory));
            memory
        });
        Stack { memory, floor: ptr::null_mut() }
    }

    #[inline(always)]
    pub fn level(&self) -> Level {
        Level(self.memory.above.get())
    }

    /// How many activations are this VM's.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        let bytes = self.memory.above.get().addr().saturating_sub(self.floor.addr());
        if self.floor.is_null() { 0 } else { bytes / size_of::<Activation>() }
    }

    #[inline(always)]
    pub fn activations(&self) -> &[Activation] {
        let depth = self.depth();
        // SAFETY: see `bottom`.
        unsafe { std::slice::from_raw_parts(self.memory.above.get().sub(depth), depth) }
    }

    pub fn activations_mut(&mut self) -> &mut [Activation] {
        let depth = self.depth();
        // SAFETY: see `bottom`.
        unsafe { std::slice::from_raw_parts_mut(self.memory.above.get().sub(depth), depth) }
    }

    /// Only for ops, which always run in an activation.
    #[inline(always)]
    pub fn top(&mut self) -> &mut Activation {
        debug_assert!(self.memory.above.get() > self.memory.bottom);
        // SAFETY: see above.
        unsafe { &mut *self.memory.above.get().sub(1) }
    }

    /// The same, for the dispatch loop to keep.
    #[inline(always)]
    pub fn top_pointer(&self) -> *mut Activation {
        self.memory.above.get().wrapping_sub(1)
    }

    /// Whether code with that many bytes of registers can run in `window`, with its activation in `slot`.
    #[inline(always)]
    pub fn has_room(&self, frame_bytes: usize, window: Window, slot: *mut Activation) -> bool {
        slot < self.memory.ceiling && window.0.wrapping_byte_add(frame_bytes) <= self.memory.end
    }

    /// The registers above those of the running code, if `code` fits there.
    #[inline]
    pub fn free_window(&mut self, code: &Code) -> Option<Window> {
        let above = self.memory.above.get();
        let window = Window(match above == self.memory.bottom {
            true => self.memory.registers,
            false => self.top().window.0.wrapping_byte_add(self.top().code().frame_bytes),
        });
        self.has_room(code.frame_bytes, window, above).then_some(window)
    }

    /// Starts `code` for native code, in a [`Stack::free_window`] with `given` arguments.
    /// Says whether it is this VM's first activation, which [`Stack::leave`] must follow.
    #[inline(always)]
    pub fn push_native(&mut self, code: &Code, outer: &Frame, window: Window, given: u32) -> bool {
        let (slot, is_first) = (self.memory.above.get(), self.floor.is_null());
        if is_first {
            self.floor = slot;
        }
        window.unset(Register(0).plus(given), code.variable_count - given);
        self.push(slot, Activation::new(code, outer, window));
        is_first
    }

    /// Puts an activation in the next slot, which [`Stack::has_room`] for it.
    #[inline(always)]
    pub fn push(&mut self, slot: *mut Activation, activation: Activation) {
        debug_assert!(slot == self.memory.above.get());
        debug_assert!(self.has_room(activation.code().frame_bytes, activation.window, slot));
        // SAFETY: the caller has checked that there is room.
        unsafe { slot.write(activation) };
        self.memory.above.set(slot.wrapping_add(1));
    }

    #[inline]
    pub fn pop(&mut self) {
        let top = self.top();
        top.close_from(1);
        // SAFETY: they are its own registers.
        unsafe { top.window.release(top.code().register_count) };
        let closure = top.closure.take();
        self.forget_from(self.top_pointer());
        drop(closure);
    }

    /// Pops an activation that owns nothing.
    #[inline(always)]
    pub fn forget_from(&mut self, top: *mut Activation) {
        self.memory.above.set(top);
    }

    pub fn hold_panic(&self, payload: Box<dyn Any + Send>) {
        self.memory.panic.set(Some(payload));
    }

    /// The VM runs nothing now, so a builtin's panic can go on.
    pub fn leave(&mut self) {
        self.floor = ptr::null_mut();
        if let Some(payload) = self.memory.panic.take() {
            std::panic::resume_unwind(payload);
        }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: the same layouts. Every call released its registers as it ended.
        unsafe {
            alloc::dealloc(self.registers.cast(), register_layout());
            alloc::dealloc(self.bottom.cast(), activation_layout());
        }
    }
}
