//! Threaded code: each hot op has a small function for its common case, which ends by calling that
//! of the next op. The optimiser makes those calls jumps, so the VM's state stays in registers and
//! each op has its own branch to predict.
//!
//! Rust does not promise such jumps. So a run of handlers has fuel, and returns when that is spent:
//! without the jumps it is slower, and still uses little stack.

mod calls;
mod handlers;
mod loops;

pub(crate) use handlers::handler_for;

use super::activation::Activation;
use super::window::{Held, Window};
use super::{Vm, poll_requested};
use crate::bytecode::{Instruction, Offset, Op, Register};
use crate::{Error, Number, Result, Value};

const FUEL: usize = if cfg!(debug_assertions) { 1 } else { 250 };

/// Why a run of handlers ended. The top activation has the position.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    /// Go on with the next op.
    Paused,
    /// The running op's case is not its handler's.
    Declined,
    /// The error is in the VM.
    Failed,
}

/// Takes the fields of a [`State`], which must be those of the top activation.
#[derive(Clone, Copy)]
pub(crate) struct Handler(
    unsafe fn(&mut Vm, *const Instruction, Window, *mut Activation, usize) -> Exit,
);

impl Handler {
    pub const DECLINE: Handler =
        // SAFETY: see the type.
        Handler(|vm, at, r, top, fuel| unsafe { State { vm, at, r, top, fuel }.decline() });
}

struct State<'a> {
    vm: &'a mut Vm,
    /// The running op.
    at: *const Instruction,
    r: Window,
    top: *mut Activation,
    fuel: usize,
}

/// Runs the top activation from its next op.
#[inline(always)]
pub(super) fn run(vm: &mut Vm) -> Exit {
    let (at, r, top) = (vm.stack.top().next, vm.stack.top().window, vm.stack.top_pointer());
    // SAFETY: they are the top activation's.
    unsafe { State { vm, at, r, top, fuel: FUEL + 1 }.go_to(at) }
}

/// Makes a method of [`State`] a function of its own, so that the handlers that seldom need it
/// save no registers for it.
macro_rules! apart {
    ($state:expr, $method:ident) => {{
        #[inline(never)]
        unsafe fn apart(
            vm: &mut Vm,
            at: *const Instruction,
            r: Window,
            top: *mut Activation,
            fuel: usize,
        ) -> Exit {
            State { vm, at, r, top, fuel }.$method()
        }
        std::hint::cold_path();
        let State { vm, at, r, top, fuel } = $state;
        apart(vm, at, r, top, fuel)
    }};
}
use apart;

impl State<'_> {
    #[inline(always)]
    unsafe fn top(&mut self) -> &mut Activation {
        // SAFETY: it moves with each push and pop by a handler, and other code leaves it as it was.
        unsafe { &mut *self.top }
    }

    #[inline(always)]
    unsafe fn op<'a>(&self) -> &'a Op {
        // SAFETY: the activation's code outlives its handlers.
        unsafe { &(*self.at).op }
    }

    #[inline(always)]
    unsafe fn get<'a>(&self, register: &Register) -> &'a Value {
        self.r.get(*register)
    }

    #[inline(always)]
    unsafe fn go_to(mut self, at: *const Instruction) -> Exit {
        self.fuel -= 1;
        if self.fuel == 0 {
            std::hint::cold_path();
            self.top().next = at;
            return Exit::Paused;
        }
        // SAFETY: all code ends with an op that leaves it, and jumps stay inside it.
        unsafe { ((*at).handler.0)(self.vm, at, self.r, self.top, self.fuel) }
    }

    #[inline(always)]
    unsafe fn next(self) -> Exit {
        let at = self.at.wrapping_add(1);
        self.go_to(at)
    }

    /// Must come before anything that can fail, or look at the stack.
    #[inline(always)]
    unsafe fn save_position(&mut self) {
        self.top().next = self.at.wrapping_add(1);
    }

    #[inline(always)]
    unsafe fn decline(mut self) -> Exit {
        std::hint::cold_path();
        self.save_position();
        Exit::Declined
    }

    #[inline(always)]
    unsafe fn next_if(self, applied: bool) -> Exit {
        if applied { self.next() } else { self.decline() }
    }

    /// A jump that lets no signal in.
    #[inline(always)]
    unsafe fn skip(self, to: &Offset) -> Exit {
        let at = self.at.wrapping_add(1).wrapping_byte_offset(to.0 as isize);
        self.go_to(at)
    }

    #[inline(always)]
    unsafe fn jump(mut self, to: &Offset) -> Exit {
        if poll_requested() {
            self.save_position();
            return attend_and_jump(self.vm, *to);
        }
        self.skip(to)
    }

    /// Jumps if there is an answer, and it is `when`.
    #[inline(always)]
    unsafe fn branch(self, answer: Option<bool>, when: &bool, to: &Offset) -> Exit {
        match answer {
            Some(answer) if answer == *when => self.jump(to),
            Some(_) => self.next(),
            None => self.decline(),
        }
    }

    /// Stores a value, and goes on after the running op. The slot must be valid.
    #[inline(always)]
    unsafe fn put(self, slot: *mut Value, value: Held) -> Exit {
        // SAFETY: the callers pass a register, or a place that they have just looked up.
        match unsafe { value.exchange(slot) } {
            None => self.next(),
            Some(last) => {
                self.vm.in_transit = last;
                apart!(self, drop_and_go_on)
            }
        }
    }

    #[inline(always)]
    unsafe fn drop_and_go_on(self) -> Exit {
        std::mem::replace(&mut self.vm.in_transit, Held::NULL).release();
        self.next()
    }

    /// Stores the result, if there is one.
    #[inline(always)]
    unsafe fn give(self, dst: &Register, value: Option<Held>) -> Exit {
        let slot = self.r.slot(*dst);
        match value {
            Some(value) => self.put(slot, value),
            None => self.decline(),
        }
    }

    /// The same for a number. Its register mostly holds one of that type already, and then only
    /// the bits change.
    #[inline(always)]
    unsafe fn give_number(self, dst: &Register, number: Option<Number>) -> Exit {
        let held = match number {
            Some(Number::Int(int)) if self.r.replace_int(*dst, int) => return self.next(),
            Some(Number::Float(float)) if self.r.replace_float(*dst, float) => return self.next(),
            Some(Number::Int(int)) => Held::int(int),
            Some(Number::Float(float)) => Held::float(float),
            None => return self.decline(),
        };
        if self.get(dst).is_counted() {
            self.vm.in_transit = held;
            let (State { vm, at, r, top, fuel }, dst) = (self, *dst);
            return put_in_transit(vm, at, r, top, fuel, dst);
        }
        self.give(dst, Some(held))
    }

    #[inline(always)]
    unsafe fn copy(self, dst: &Register, found: Option<&Value>) -> Exit {
        self.give(dst, found.and_then(Held::copy_of))
    }

    /// Copies a value into a place. A register holds the place's container, so dropping the old
    /// value cannot free that.
    #[inline(always)]
    unsafe fn store(self, place: Option<&mut Value>, value: &Value) -> Exit {
        match place.and_then(|place| Some((place, Held::copy_of(value)?))) {
            Some((place, value)) => self.put(place, value),
            None => self.decline(),
        }
    }

    /// Does work that can fail, or look at the stack.
    #[inline(always)]
    unsafe fn attempt(mut self, work: impl FnOnce(&mut Vm, Window) -> Result<()>) -> Exit {
        self.save_position();
        match work(self.vm, self.r) {
            Ok(()) => self.next(),
            Err(error) => fail(self.vm, error),
        }
    }
}

#[cold]
#[inline(never)]
unsafe fn put_in_transit(
    vm: &mut Vm,
    at: *const Instruction,
    r: Window,
    top: *mut Activation,
    fuel: usize,
    dst: Register,
) -> Exit {
    let value = std::mem::replace(&mut vm.in_transit, Held::NULL);
    State { vm, at, r, top, fuel }.give(&dst, Some(value))
}

#[cold]
#[inline(never)]
fn fail(vm: &mut Vm, error: Error) -> Exit {
    vm.failure = Some(error);
    Exit::Failed
}

#[cold]
#[inline(never)]
fn attend_and_jump(vm: &mut Vm, to: Offset) -> Exit {
    vm.jump(to).map_or_else(|error| fail(vm, error), |()| Exit::Paused)
}
