//! The dispatch loop. It holds only the common case of each hot op; any other case falls
//! through to [`Vm::step`], which has the whole meaning of every op.

use std::cmp::Ordering;
use std::hint::cold_path;

use syntax::Opt;
use syntax::ast::{BinaryOp, UnaryOp};

use super::window::{Window, as_float, as_int};
use super::{Vm, fast, poll_requested, quick};
use crate::bytecode::{Op, Reader};
use crate::{Result, Value};

impl Vm {
    /// Runs the top activation, and the funcs it calls, until it returns to native code.
    #[inline(never)]
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        let mut top = self.stack.top_pointer();
        macro_rules! top {
            () => {
                // SAFETY: it moves with each push and pop here, and other code leaves it as it was.
                *unsafe { &mut *top }
            };
        }
        let (mut at, mut r) = (top!().next, top!().window);
        loop {
            // SAFETY: all code ends with an op that leaves it, and jumps stay inside it.
            let op = unsafe { &*at };

            macro_rules! next {
                () => {{
                    at = at.wrapping_add(1);
                    continue;
                }};
            }
            // Must come before anything that can fail, or look at the stack.
            macro_rules! save_position {
                () => {
                    top!().next = at.wrapping_add(1)
                };
            }
            macro_rules! skip {
                ($to:expr) => {{
                    at = at.wrapping_add(1).wrapping_byte_offset($to.0 as isize);
                    continue;
                }};
            }
            macro_rules! jump {
                ($to:expr) => {{
                    if poll_requested() && $to.0 < 0 {
                        cold_path();
                        save_position!();
                        self.attend()?;
                    }
                    skip!($to)
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $to:expr) => {
                    if $condition { jump!($to) } else { next!() }
                };
            }
            macro_rules! skip_if {
                ($applied:expr, $to:expr) => {
                    if $applied {
                        skip!($to)
                    } else {
                        cold_path();
                        next!()
                    }
                };
            }
            macro_rules! done_if {
                ($applied:expr) => {
                    if $applied {
                        next!()
                    }
                };
            }
            macro_rules! copy_if_found {
                ($dst:expr, $found:expr) => {
                    done_if!($found.is_some_and(|value| r.set_if_defined(*$dst, value)))
                };
            }
            macro_rules! out_of_line {
                ($work:expr) => {{
                    save_position!();
                    $work?;
                    next!()
                }};
            }
            macro_rules! arithmetic {
                ($dst:expr, $a:expr, $b:expr, $on_ints:ident, $sign:tt) => {
                    done_if!(fast::arithmetic(r, *$dst, (r.get(*$a), r.get(*$b)), i64::$on_ints, |a, b| a $sign b))
                };
            }
            macro_rules! with_int {
                ($dst:expr, $a:expr, $b:expr, $on_ints:ident, $sign:tt) => {
                    done_if!(fast::with_int(r, *$dst, (r.get(*$a), *$b), i64::$on_ints, |a, b| a $sign b))
                };
            }
            macro_rules! with_float {
                ($dst:expr, $a:expr, $sign:tt, $b:expr) => {
                    done_if!(fast::float(r.get(*$a)).map(|a| r.set_float(*$dst, a $sign $b)).is_some())
                };
            }
            macro_rules! order {
                ($a:expr, $test:ident, $b:expr, $when:expr, $to:expr) => {
                    if let (Some(a), Some(b)) = (as_int($a), as_int($b)) {
                        jump_if!(a.cmp(&b).$test() == *$when, $to)
                    } else if let (Some(a), Some(b)) = (as_float($a), as_float($b)) {
                        jump_if!(a.partial_cmp(&b).is_some_and(Ordering::$test) == *$when, $to)
                    }
                };
            }
            macro_rules! order_int {
                ($a:expr, $test:ident, $b:expr, $when:expr, $to:expr) => {
                    if let Some(a) = as_int(r.get(*$a)) {
                        jump_if!(a.cmp($b).$test() == *$when, $to)
                    } else if let (Some(a), Ok(b)) = (as_float(r.get(*$a)), i32::try_from(*$b)) {
                        jump_if!(
                            a.partial_cmp(&b.into()).is_some_and(Ordering::$test) == *$when,
                            $to
                        )
                    }
                };
            }
            // Starts a func whose arguments are in place, unless anything about the call is unusual.
            macro_rules! enter {
                ($function:expr, $dst:expr, $first:expr, $count:expr) => {
                    if let Some(closure) = super::window::as_func($function) {
                        let (window, slot) = (Window(r.slot($first)), top.wrapping_add(1));
                        if let Some(first) =
                            self.enter(closure, slot, window, $count, r.slot(*$dst))
                        {
                            (at, r, top) = (first, window, slot);
                            continue;
                        }
                    }
                };
            }
            macro_rules! quick_call {
                ($call:expr, $builtin:expr, $has_receiver:expr) => {{
                    if let Some(builtin) = $builtin {
                        let after = at.wrapping_add(1 + usize::from($call.skipped));
                        if !quick::inline(r, $call, builtin) {
                            top!().next = after;
                            if !self.call_quickly(r, $call, builtin, $has_receiver)? {
                                next!()
                            }
                        }
                        at = after;
                        continue;
                    }
                    next!()
                }};
            }
            macro_rules! end_round {
                ($round:expr) => {
                    top!().close_from($round.depth);
                    if $round.locals > 0 {
                        r.unset($round.dst.plus($round.names), $round.locals);
                    }
                };
            }

            match op {
                Op::Move { dst, src } | Op::GetLocal { dst, src, .. } => {
                    copy_if_found!(dst, Some(r.get(*src)))
                }
                Op::Load { dst, value } => {
                    r.set_copy(*dst, value);
                    next!()
                }
                Op::SetLocal { dst, src, .. } => {
                    copy_if_found!(dst, r.get(*dst).is_defined().then(|| r.get(*src)))
                }
                Op::GetOuter { dst, hops, index, .. } => {
                    copy_if_found!(dst, top!().outer_slot(*hops, *index))
                }
                Op::SetOuter { src, hops, index, .. } => {
                    done_if!(fast::store(top!().outer_slot_mut(*hops, *index), r.get(*src)))
                }
                Op::GetGlobal { reader, dst, global } => {
                    copy_if_found!(dst, fast::global(global, *reader == Reader::Expression))
                }
                Op::SetGlobal { src, global, .. } => {
                    done_if!(fast::store(fast::global_mut(global), r.get(*src)))
                }
                Op::EndScope { first, count, depth } => {
                    top!().close_from(*depth);
                    r.unset(*first, *count);
                    next!()
                }

                Op::Add { dst, a, b } => arithmetic!(dst, a, b, checked_add, +),
                Op::Subtract { dst, a, b } => arithmetic!(dst, a, b, checked_sub, -),
                Op::Multiply { dst, a, b } => arithmetic!(dst, a, b, checked_mul, *),
                Op::AddInt { dst, a, b } => with_int!(dst, a, b, checked_add, +),
                Op::MultiplyInt { dst, a, b } => with_int!(dst, a, b, checked_mul, *),
                Op::AddFloat { dst, a, b } => with_float!(dst, a, +, b),
                Op::MultiplyFloat { dst, a, b } => with_float!(dst, a, *, b),
                Op::DivideFloat { dst, a, b } => with_float!(dst, a, /, b),
                Op::Divide { dst, a, b } => {
                    if let Some(b) = fast::float(r.get(*b)).filter(|b| *b != 0.0) {
                        with_float!(dst, a, /, b)
                    }
                }
                Op::Remainder { dst, a, b } => {
                    if let (Some(a), Some(b @ 1..)) = (as_int(r.get(*a)), as_int(r.get(*b))) {
                        r.set_int(*dst, a % b);
                        next!()
                    }
                }
                Op::RemainderInt { dst, a, b } => {
                    done_if!(
                        as_int(r.get(*a)).map(|a| r.set_int(*dst, b.remainder_of(a))).is_some()
                    )
                }
                Op::IntDivideInt { dst, a, b } => {
                    done_if!(as_int(r.get(*a)).map(|a| r.set_int(*dst, b.quotient_of(a))).is_some())
                }
                Op::Compare { op, dst, a, b } => {
                    if let (Some(a), Some(b)) = (as_int(r.get(*a)), as_int(r.get(*b)))
                        && let Some(answer) =
                            fast::compare_ints(*op, a, b).filter(|_| self.optimize)
                    {
                        r.set_bool(*dst, answer);
                        next!()
                    }
                }
                Op::Binary { op: BinaryOp::Concat, dst, a, b } => {
                    if let (Value::Str(a), Value::Str(b)) = (r.get(*a), r.get(*b)) {
                        out_of_line!(fast::concat(r, *dst, a, b))
                    }
                }
                Op::Binary { op, dst, a, b } => {
                    if let (Some(a), Some(b)) = (as_int(r.get(*a)), as_int(r.get(*b)))
                        && let Some(result) = fast::on_ints(*op, a, b).filter(|_| self.optimize)
                    {
                        r.set_int(*dst, result);
                        next!()
                    }
                }
                Op::Unary { op: UnaryOp::Minus, dst, a } => with_int!(dst, a, &-1, checked_mul, *),
                Op::UpdateGlobal { to, by, global } => {
                    skip_if!(fast::update(r, fast::global_mut(global), *by), to)
                }
                Op::UpdateField { to, by, a, field } => {
                    skip_if!(fast::update(r, fast::field_mut(r.get(*a), field), *by), to)
                }
                Op::UpdateItem { to, by, a, b } => {
                    skip_if!(fast::update(r, fast::item_mut(r.get(*a), r.get(*b)), *by), to)
                }

                Op::Jump { to } => jump!(to),
                Op::Leave { to, .. } if !self.option(Opt::Xtrace) => jump!(to),
                Op::JumpIf { when, a, to } => {
                    if let Some(truth) = fast::truth(r.get(*a)) {
                        jump_if!(truth == *when, to)
                    }
                }
                Op::JumpIfNull { when, a, to } => {
                    jump_if!(matches!(r.get(*a), Value::Null) == *when, to)
                }
                Op::JumpLess { when, a, b, to } => order!(r.get(*a), is_lt, r.get(*b), when, to),
                Op::JumpLessEqual { when, a, b, to } => {
                    order!(r.get(*a), is_le, r.get(*b), when, to)
                }
                Op::JumpLessInt { when, a, to, b } => order_int!(a, is_lt, b, when, to),
                Op::JumpLessEqualInt { when, a, to, b } => order_int!(a, is_le, b, when, to),
                Op::JumpGreaterInt { when, a, to, b } => order_int!(a, is_gt, b, when, to),
                Op::JumpGreaterEqualInt { when, a, to, b } => order_int!(a, is_ge, b, when, to),
                Op::JumpOrderFloat { when, wanted, a, to, b } => {
                    if let Some(order) = as_float(r.get(*a)).map(|a| wanted.holds(a, *b)) {
                        jump_if!(order == *when, to)
                    }
                }
                Op::JumpEqualInt { when, a, to, b } => {
                    if let Some(a) = as_int(r.get(*a)) {
                        jump_if!((a == *b) == *when, to)
                    }
                }
                Op::JumpEqual { when, a, b, to } => {
                    if let (Some(a), Some(b)) = (as_int(r.get(*a)), as_int(r.get(*b))) {
                        jump_if!((a == b) == *when, to)
                    } else if let (Value::Str(a), Value::Str(b)) = (r.get(*a), r.get(*b)) {
                        jump_if!((a == b) == *when, to)
                    }
                }
                Op::JumpEqualStr { when, a, to, b } | Op::JumpIsStr { when, a, to, b } => {
                    if let Value::Str(a) = r.get(*a) {
                        jump_if!((a == b) == *when, to)
                    }
                }
                Op::JumpSucceeded { when, to } => {
                    jump_if!((self.registers.status == 0) == *when, to)
                }
                Op::RangeNext(round) => {
                    end_round!(round);
                    if fast::count(r, round) {
                        jump!(round.to)
                    }
                    cold_path();
                    skip!(round.exit)
                }
                Op::IterNext(round) => {
                    end_round!(round);
                    let has_item = match fast::next_item(r, round) {
                        Some(has_item) => has_item,
                        None => {
                            save_position!();
                            self.advance(r, round)?
                        }
                    };
                    if has_item { jump!(round.to) } else { skip!(round.exit) }
                }

                Op::Index { dst, a, b } => {
                    copy_if_found!(dst, fast::item(r.get(*a), r.get(*b)));
                    done_if!(fast::byte_at(r, *dst, r.get(*a), r.get(*b)))
                }
                Op::IndexInt { dst, a, b } => copy_if_found!(dst, fast::item_at(r.get(*a), *b)),
                Op::GetField { dst, a, field } => {
                    copy_if_found!(dst, fast::field(r.get(*a), field))
                }
                Op::SetIndex { a, b, src } => {
                    let (container, value) = (r.get(*a), r.get(*src));
                    done_if!(
                        fast::can_hold(container, value)
                            && fast::store(fast::item_mut(container, r.get(*b)), value)
                    )
                }
                Op::SetIndexConstant { a, b, value } => {
                    done_if!(fast::store(fast::item_mut(r.get(*a), r.get(*b)), value))
                }
                Op::SetField { a, src, field } => {
                    let (container, value) = (r.get(*a), r.get(*src));
                    done_if!(
                        fast::can_hold(container, value)
                            && fast::store(fast::field_mut(container, field), value)
                    )
                }
                Op::Append { list, src } => done_if!(fast::append(r.get(*list), r.get(*src))),

                Op::QuickCall { call, global } => quick_call!(call, global.quick.get(), false),
                Op::QuickMethod { call, cache } => {
                    quick_call!(call, cache.quick(r.get(call.operands[0])), true)
                }
                Op::Call { dst, callee, count } => {
                    save_position!();
                    enter!(r.get(*callee), dst, callee.plus(1), *count);
                    self.call_to(r, *dst, r.get(*callee), r.run(callee.plus(1), *count), false)?;
                    next!()
                }
                Op::CallGlobal { dst, first, count, global } => {
                    save_position!();
                    if let Some(function) = fast::global_value(global) {
                        enter!(function, dst, *first, *count);
                    }
                    self.call_global(r, *dst, global, r.run(*first, *count))?;
                    next!()
                }
                Op::CallMember { dst, callee, count, member } => {
                    let receiver = callee.plus(1);
                    save_position!();
                    if let Some(function) = fast::inherited(r.get(receiver), member) {
                        enter!(function, dst, receiver, count + 1);
                    }
                    let Some(has_receiver) = self.call_member(r, *dst, *callee, *count, member)?
                    else {
                        next!()
                    };
                    let (callee, count) =
                        if has_receiver { (*callee, count + 1) } else { (receiver, *count) };
                    enter!(r.get(callee), dst, callee.plus(1), count);
                    self.call_to(
                        r,
                        *dst,
                        r.get(callee),
                        r.run(callee.plus(1), count),
                        has_receiver,
                    )?;
                    next!()
                }
                Op::Return { src, used } => {
                    if let Some(value) = r.copy_if_defined(*src) {
                        let result = top!().result;
                        if result.is_null() {
                            return Ok(value.into_value());
                        }
                        self.stack.pop_having_used(top, *used);
                        // SAFETY: it is a register of the caller.
                        unsafe { value.put(result) };
                        top = top.wrapping_sub(1);
                        (at, r) = (top!().next, top!().window);
                        continue;
                    }
                }
                Op::Yield { src: None } => return Ok(Value::Null),
                Op::Yield { src: Some(src) } => {
                    if let Some(value) = r.copy_if_defined(*src) {
                        return Ok(value.into_value());
                    }
                }

                Op::NewList { dst, first, count } => {
                    fast::new_list(r, *dst, *first, *count);
                    next!()
                }
                Op::NewDict { dst, first, keys } => {
                    fast::new_dict(r, *dst, *first, keys);
                    next!()
                }
                Op::Interpolate { dst, pieces } => out_of_line!(self.interpolate(r, *dst, pieces)),
                Op::Run { site } => out_of_line!(self.run_simple(site, r)),
                Op::ClearStatus => {
                    self.registers.status = 0;
                    next!()
                }
                // Without a wildcard, the jump table needs no bounds check.
                Op::GetNamed { .. }
                | Op::SetNamed { .. }
                | Op::Unary { .. }
                | Op::JumpGlobs { .. }
                | Op::RangeStart { .. }
                | Op::IterStart { .. }
                | Op::NewRange { .. }
                | Op::NewPlace { .. }
                | Op::NewClosure { .. }
                | Op::NewQuotation { .. }
                | Op::NewEggex { .. }
                | Op::Unpack { .. }
                | Op::Slice { .. }
                | Op::Probe { .. }
                | Op::Refuse { .. }
                | Op::GetMember { .. }
                | Op::CallGeneral { .. }
                | Op::RaiseReturn { .. }
                | Op::RaiseFlow { .. }
                | Op::Leave { .. }
                | Op::Words { .. }
                | Op::ExpandWord { .. }
                | Op::ExpandString { .. }
                | Op::ExpandPart { .. }
                | Op::Shell { .. }
                | Op::WithProcessSubs { .. }
                | Op::Try { .. }
                | Op::TestCompound { .. }
                | Op::BeginTest
                | Op::EndTest
                | Op::InvertStatus
                | Op::SaveStatus { .. }
                | Op::RestoreStatus { .. }
                | Op::Print { .. }
                | Op::DefineShellFunction { .. } => {}
            }

            cold_path();
            save_position!();
            match self.step(op, r)? {
                Some(to) => jump!(to),
                None => next!(),
            }
        }
    }
}
