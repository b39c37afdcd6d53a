//! The handlers that end one round of a `for` loop, and start the next.

use std::hint::cold_path;

use super::{Exit, State, apart, fail};
use crate::bytecode::{Instruction, Op, Round};
use crate::vm::activation::Activation;
use crate::vm::window::{Held, Window};
use crate::vm::{Vm, fast};

impl State<'_> {
    /// Whether the round that ends has no frame to close and no value to drop. Its variables are then unset.
    #[inline(always)]
    pub(super) unsafe fn has_left_nothing(&mut self, round: &Round) -> bool {
        self.top().open.is_none()
            && self.r.unset_unless_last(round.dst.plus(round.names), round.locals)
    }

    #[inline(always)]
    pub(super) unsafe fn end_round(mut self) -> Exit {
        let (Op::RangeNext(round) | Op::IterNext(round)) = self.op() else { return self.decline() };
        self.top().close_from(round.depth);
        self.r.unset(round.dst.plus(round.names), round.locals);
        if let Op::RangeNext(_) = self.op() { self.count(round) } else { self.iterate(round) }
    }

    /// Starts a round with `item` in the loop's variable.
    #[inline(always)]
    unsafe fn begin_round(self, round: &Round, item: Held) -> Exit {
        // SAFETY: a register.
        match unsafe { item.exchange(self.r.slot(round.dst)) } {
            None => self.jump(&round.to),
            Some(last) => {
                self.vm.in_transit = last;
                apart!(self, drop_and_begin_round)
            }
        }
    }

    #[inline(always)]
    unsafe fn drop_and_begin_round(self) -> Exit {
        std::mem::replace(&mut self.vm.in_transit, Held::NULL).release();
        let (Op::RangeNext(round) | Op::IterNext(round)) = self.op() else { return self.decline() };
        self.jump(&round.to)
    }

    /// One step of a loop over `start ..< end`, whose registers hold the next number and the end.
    #[inline(always)]
    pub(super) unsafe fn count(self, round: &Round) -> Exit {
        // SAFETY: `RangeStart` made both Ints, and nothing else names them.
        let (next, end) =
            unsafe { (self.r.int_mut(round.state), *self.r.int_mut(round.state.plus(1))) };
        if *next >= end {
            cold_path();
            return self.skip(&round.exit);
        }
        *next += 1;
        if self.r.replace_int(round.dst, *next - 1) {
            return self.jump(&round.to);
        }
        cold_path();
        self.begin_round(round, Held::int(*next - 1))
    }

    #[inline(always)]
    pub(super) unsafe fn iterate(self, round: &Round) -> Exit {
        let Some(items) = fast::items(self.get(&round.state)).filter(|_| round.names == 1) else {
            return apart!(self, advance);
        };
        // SAFETY: `IterStart` made it an Int, and nothing else names it.
        let at = unsafe { self.r.int_mut(round.state.plus(1)) };
        let Some(item) = items.get(*at as usize) else { return self.skip(&round.exit) };
        *at += 1;
        fast::prefetch_ahead(items, *at as usize);
        self.begin_round(round, Held::of(item.clone()))
    }

    #[inline(always)]
    unsafe fn advance(mut self) -> Exit {
        let Op::IterNext(round) = self.op() else { return self.decline() };
        self.save_position();
        match self.vm.advance(self.r, round) {
            Ok(true) => self.jump(&round.to),
            Ok(false) => self.skip(&round.exit),
            Err(error) => fail(self.vm, error),
        }
    }
}
