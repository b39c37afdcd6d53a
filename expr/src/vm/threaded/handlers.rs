//! The handler of each op.

use std::hint::cold_path;

use syntax::Opt;
use syntax::ast::{BinaryOp, CompareOp, UnaryOp};

use super::{Exit, Handler, State, apart};
use crate::builtin::Inline;
use crate::bytecode::{Amount, Instruction, Offset, Op, QuickCall, Reader, Register, Round};
use crate::vm::activation::Activation;
use crate::vm::window::{Held, Window, as_float, as_int};
use crate::vm::{Vm, fast};
use crate::{Number, Place, Str, Value, ops};

/// Makes a [`Handler`] of each arm's body, in which `$state` is the [`State`] and `$r` its
/// registers. What an arm's pattern fixes is a constant in its handler.
macro_rules! handlers {
    ($state:ident, $r:ident, match $op:ident { $($arms:tt)* }) => {
        handlers!(@arms $state, $r, $op, $($arms)*)
    };
    (@arms $state:ident, $r:ident, $op:ident, _ => $rest:expr,) => { $rest };
    (@arms $state:ident, $r:ident, $op:ident, $pattern:pat => { $($body:tt)* } $($arms:tt)*) => {
        handlers!(@one $state, $r, $op, $pattern, { $($body)* }, $($arms)*)
    };
    (@arms $state:ident, $r:ident, $op:ident, $pattern:pat => $body:expr, $($arms:tt)*) => {
        handlers!(@one $state, $r, $op, $pattern, $body, $($arms)*)
    };
    (@one $state:ident, $r:ident, $op:ident, $pattern:pat, $body:expr, $($arms:tt)*) => {
        match $op {
            #[allow(unused_variables, reason = "the handler binds them again")]
            $pattern => Handler(|vm, at, $r, top, fuel| {
                #[allow(unused_mut, reason = "only some handlers change it")]
                let mut $state = State { vm, at, r: $r, top, fuel };
                // SAFETY: an op has the handler that was chosen for it, and runs in the top activation.
                unsafe {
                    let $pattern = $state.op() else { std::hint::unreachable_unchecked() };
                    $body
                }
            }),
            _ => handlers!(@arms $state, $r, $op, $($arms)*),
        }
    };
}

pub(crate) fn handler_for(op: &Op) -> Handler {
    use fast::{float, floats, numbers, order, order_with_int, with_int};
    handlers!(
        s,
        r,
        match op {
            Op::Move { dst, src } => s.copy(dst, Some(r.get(*src))),
            Op::GetLocal { dst, src, .. } => s.copy(dst, Some(r.get(*src))),
            Op::Load { dst, value: Value::Int(int) } => s.give(dst, Some(Held::int(*int))),
            Op::Load { dst, value } => s.give(dst, Some(Held::of(value.clone()))),
            Op::SetLocal { dst, src, .. } =>
                s.copy(dst, r.get(*dst).is_defined().then(|| r.get(*src))),
            Op::GetOuter { dst, hops, index, .. } => {
                let found = s.top().outer_slot(*hops, *index);
                s.copy(dst, found)
            }
            Op::SetOuter { src, hops, index, .. } => {
                // The cycle collector must hear of a container that goes into a frame.
                let place = s.top().outer_slot_mut(*hops, *index);
                s.store(place.filter(|_| !r.get(*src).holds_others()), r.get(*src))
            }
            Op::GetGlobal { reader, dst, global } =>
                s.copy(dst, fast::global(global, *reader == Reader::Expression)),
            Op::SetGlobal { src, global, .. } => s.store(fast::global_mut(global), r.get(*src)),
            Op::EndScope { first, count, depth } => {
                s.top().close_from(*depth);
                r.unset(*first, *count);
                s.next()
            }

            Op::Add { dst, a, b } =>
                s.give_number(dst, numbers(r.get(*a), r.get(*b), i64::checked_add, |a, b| a + b)),
            Op::Subtract { dst, a, b } =>
                s.give_number(dst, numbers(r.get(*a), r.get(*b), i64::checked_sub, |a, b| a - b)),
            Op::Multiply { dst, a, b } =>
                s.give_number(dst, numbers(r.get(*a), r.get(*b), i64::checked_mul, |a, b| a * b)),
            Op::AddInt { dst, a, b } =>
                s.give_number(dst, with_int(r.get(*a), *b, i64::checked_add, |a, b| a + b)),
            Op::MultiplyInt { dst, a, b } =>
                s.give_number(dst, with_int(r.get(*a), *b, i64::checked_mul, |a, b| a * b)),
            Op::Unary { op: UnaryOp::Minus, dst, a } =>
                s.give_number(dst, with_int(r.get(*a), -1, i64::checked_mul, |a, _| -a)),
            Op::AddFloat { dst, a, b } =>
                s.give_number(dst, float(r.get(*a)).map(|a| Number::Float(a + b))),
            Op::MultiplyFloat { dst, a, b } =>
                s.give_number(dst, float(r.get(*a)).map(|a| Number::Float(a * b))),
            Op::DivideFloat { dst, a, b } =>
                s.give_number(dst, float(r.get(*a)).map(|a| Number::Float(a / b))),
            Op::Divide { dst, a, b } => {
                let operands = floats(r.get(*a), r.get(*b)).filter(|(_, b)| *b != 0.0);
                s.give(dst, operands.map(|(a, b)| Held::float(a / b)))
            }
            Op::Remainder { dst, a, b } => {
                let operands = fast::ints(r.get(*a), r.get(*b)).filter(|(_, b)| *b > 0);
                s.give(dst, operands.map(|(a, b)| Held::int(a % b)))
            }
            Op::RemainderInt { dst, a, b } =>
                s.give_number(dst, as_int(r.get(*a)).map(|a| Number::Int(b.remainder_of(a)))),
            Op::IntDivideInt { dst, a, b } =>
                s.give_number(dst, as_int(r.get(*a)).map(|a| Number::Int(b.quotient_of(a)))),
            Op::Compare { op: op @ (CompareOp::In | CompareOp::NotIn), dst, a, b } => {
                match fast::has_key(r.get(*b), r.get(*a)) {
                    Some(has) => s.give(dst, Some(Held::bool(has == (*op == CompareOp::In)))),
                    None => apart!(s, compare),
                }
            }
            Op::Compare { op, dst, a, b } => {
                let answer = match (r.get(*a), r.get(*b), op) {
                    (Value::Str(a), Value::Str(b), CompareOp::Equal | CompareOp::NotEqual) => {
                        Some((a == b) == (*op == CompareOp::Equal))
                    }
                    (a, b, _) => fast::ints(a, b).and_then(|(a, b)| fast::compare_ints(*op, a, b)),
                };
                match answer.filter(|_| s.vm.optimize) {
                    Some(answer) => s.give(dst, Some(Held::bool(answer))),
                    None => apart!(s, compare),
                }
            }
            Op::Binary { op: BinaryOp::Concat, dst, a, b } => match (r.get(*a), r.get(*b)) {
                (Value::Str(a), Value::Str(b)) => s.attempt(|_, r| fast::concat(r, *dst, a, b)),
                _ => s.decline(),
            },
            Op::Binary { op, dst, a, b } => {
                let result =
                    fast::ints(r.get(*a), r.get(*b)).and_then(|(a, b)| fast::on_ints(*op, a, b));
                let result = result.filter(|_| s.vm.optimize);
                s.give(dst, result.map(Held::int))
            }
            Op::UpdateGlobal { by: by @ Amount::Int(_), global } =>
                s.update(fast::global_mut(global), by),
            Op::UpdateGlobal { by: by @ Amount::Plus(_), global } =>
                s.update(fast::global_mut(global), by),
            Op::UpdateGlobal { by, global } => s.update(fast::global_mut(global), by),
            Op::UpdateField { by: by @ Amount::Plus(_), a, field } =>
                s.update(fast::field_mut(r.get(*a), field), by),
            Op::UpdateField { by, a, field } => s.update(fast::field_mut(r.get(*a), field), by),
            Op::UpdateItem { by, a, b } => match as_int(r.get(*b)) {
                Some(at) => s.update(fast::item_mut(r.get(*a), at), by),
                None => apart!(s, by_key),
            },

            Op::Jump { to: to @ Offset(0..) } => s.skip(to),
            Op::Jump { to } => s.jump(to),
            Op::Leave { to, .. } =>
                if s.vm.option(Opt::Xtrace) {
                    s.decline()
                } else {
                    s.jump(to)
                },
            Op::JumpIf { when, a, to } => s.branch(fast::truth(r.get(*a)), when, to),
            Op::JumpIfNull { when, a, to } =>
                s.branch(r.get(*a).is_defined().then(|| matches!(r.get(*a), Value::Null)), when, to),
            Op::JumpLess { when, a, b, to } =>
                s.branch(order(r.get(*a), r.get(*b), i64::lt, f64::lt), when, to),
            Op::JumpLessEqual { when, a, b, to } =>
                s.branch(order(r.get(*a), r.get(*b), i64::le, f64::le), when, to),
            Op::JumpLessInt { when, a, to, b } =>
                s.order(order_with_int(r.get(*a), *b, i64::lt, f64::lt), when, to),
            Op::JumpLessEqualInt { when, a, to, b } =>
                s.order(order_with_int(r.get(*a), *b, i64::le, f64::le), when, to),
            Op::JumpGreaterInt { when, a, to, b } =>
                s.order(order_with_int(r.get(*a), *b, i64::gt, f64::gt), when, to),
            Op::JumpGreaterEqualInt { when, a, to, b } =>
                s.order(order_with_int(r.get(*a), *b, i64::ge, f64::ge), when, to),
            Op::JumpOrderFloat { when, wanted, a, to, b } =>
                s.branch(as_float(r.get(*a)).map(|a| wanted.holds(a, *b)), when, to),
            Op::JumpEqualInt { when, a, to, b } =>
                s.branch(as_int(r.get(*a)).map(|a| a == *b), when, to),
            Op::JumpEqual { when, a, b, to } => match fast::ints(r.get(*a), r.get(*b)) {
                Some((a, b)) => s.branch(Some(a == b), when, to),
                None => s.branch(
                    fast::text(r.get(*b)).and_then(|b| fast::is_text(r.get(*a), b)),
                    when,
                    to
                ),
            },
            Op::JumpEqualStr { when, a, to, b } => s.branch(fast::is_text(r.get(*a), b), when, to),
            Op::JumpIsStr { when, a, to, b } => s.branch(fast::is_text(r.get(*a), b), when, to),
            Op::JumpSucceeded { when, to } => {
                let succeeded = s.vm.registers.status == 0;
                s.branch(Some(succeeded), when, to)
            }
            Op::RangeStart { inclusive, state } => {
                let end = fast::ints(r.get(*state), r.get(state.plus(1)))
                    .and_then(|(_, end)| end.checked_add((*inclusive).into()));
                s.give_number(&state.plus(1), end.map(Number::Int))
            }
            Op::RangeNext(round @ Round { locals: 0, .. }) =>
                if s.top().open.is_none() {
                    s.count(round)
                } else {
                    apart!(s, end_round)
                },
            Op::IterNext(round @ Round { locals: 0, .. }) =>
                if s.top().open.is_none() {
                    s.iterate(round)
                } else {
                    apart!(s, end_round)
                },
            Op::RangeNext(round) =>
                if s.has_left_nothing(round) {
                    s.count(round)
                } else {
                    apart!(s, end_round)
                },
            Op::IterNext(round) =>
                if s.has_left_nothing(round) {
                    s.iterate(round)
                } else {
                    apart!(s, end_round)
                },

            Op::Index { dst, a, b } => match as_int(r.get(*b)) {
                Some(at) => s.give(dst, fast::item_at(r.get(*a), at)),
                None => apart!(s, by_key),
            },
            Op::IndexInt { dst, a, b } => s.give(dst, fast::item_at(r.get(*a), *b)),
            Op::GetField { dst, a, field } => s.copy(dst, fast::field(r.get(*a), field)),
            Op::SetIndex { a, b, src } => match as_int(r.get(*b)) {
                Some(at) => {
                    let (list, value) = (r.get(*a), r.get(*src));
                    s.store(fast::item_mut(list, at).filter(|_| fast::can_hold(list, value)), value)
                }
                None => apart!(s, by_key),
            },
            Op::SetIndexConstant { a, b, value } => match as_int(r.get(*b)) {
                Some(at) => s.store(fast::item_mut(r.get(*a), at), value),
                None => apart!(s, by_key),
            },
            Op::SetField { a, src, field } => {
                let (container, value) = (r.get(*a), r.get(*src));
                s.store(
                    fast::field_mut(container, field).filter(|_| fast::can_hold(container, value)),
                    value,
                )
            }
            Op::Append { list, src } => s.next_if(fast::append(r.get(*list), r.get(*src))),
            Op::NewList { dst, first, count } => {
                fast::new_list(r, *dst, *first, *count);
                s.next()
            }
            Op::NewDict { dst, first, keys } => {
                fast::new_dict(r, *dst, *first, keys);
                s.next()
            }
            Op::NewEggex { dst, site, .. } => s.copy(dst, site.1.get()),
            Op::NewClosure { dst, defaults, routine } =>
                s.attempt(|vm, r| vm.new_closure(routine, r, *dst, *defaults)),
            Op::Slice { dst, first } => match r.get(*first) {
                Value::Str(_) => s.attempt(|_, r| fast::slice(r, *dst, *first)),
                _ => s.decline(),
            },
            Op::Interpolate { dst, pieces } => s.attempt(|vm, r| vm.interpolate(r, *dst, pieces)),

            Op::QuickCall { call: call @ QuickCall { inline: Inline::Len, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { call: call @ QuickCall { inline: Inline::Min, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { call: call @ QuickCall { inline: Inline::Max, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { call: call @ QuickCall { inline: Inline::Abs, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { call: call @ QuickCall { inline: Inline::Get, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { call: call @ QuickCall { inline: Inline::Int, .. }, global } =>
                s.inline(call, global.quick.get()),
            Op::QuickCall { .. } => s.call_quickly(),
            Op::QuickMethod { call: call @ QuickCall { inline: Inline::Append, .. }, cache } =>
                s.inline(call, cache.quick(r.get(call.operands[0]))),
            Op::QuickMethod { .. } => s.call_quickly(),
            Op::Call { dst, callee, first, count } =>
                s.enter(Some(r.get(*callee)), dst, *first, *count),
            Op::CallGlobal { dst, first, count, global } =>
                s.enter(fast::global_value(global), dst, *first, *count),
            Op::CallMember { dst, callee, count, member } => {
                s.enter(
                    fast::inherited(r.get(callee.plus(1)), member),
                    dst,
                    callee.plus(1),
                    count + 1,
                )
            }
            Op::Return { src, used } => s.leave(src, *used),

            Op::Run { site } => s.attempt(|vm, r| vm.run_simple(site, r)),
            Op::BeginTest => {
                s.vm.begin_test();
                s.next()
            }
            Op::EndTest => {
                s.vm.checks.pop();
                s.next()
            }
            Op::SaveStatus { dst } => {
                let status = Held::int(s.vm.registers.status.into());
                s.give(dst, Some(status))
            }
            Op::NewPlace { dst, name } => s.attempt(|vm, r| {
                r.set(*dst, Place::Variable { frame: vm.frame(), name: name.clone() }.into());
                Ok(())
            }),
            Op::ClearStatus => {
                s.vm.registers.status = 0;
                s.next()
            }
            _ => Handler::DECLINE,
        }
    )
}

impl State<'_> {
    /// If `+=` or `-=` does not apply where the number lies, the ops that follow do the work.
    #[inline(always)]
    unsafe fn update(self, place: Option<&mut Value>, by: &Amount) -> Exit {
        if fast::update(self.r, place, *by) {
            return self.skip(&Offset((Op::UPDATE_LENGTH * size_of::<Instruction>()) as i32));
        }
        cold_path();
        self.next()
    }

    #[inline(always)]
    unsafe fn order(self, answer: Option<bool>, when: &bool, to: &Offset) -> Exit {
        if answer.is_some() { self.branch(answer, when, to) } else { apart!(self, order_text) }
    }

    /// Orders a Str that spells an Int, as the fields of a line do.
    #[inline(always)]
    unsafe fn order_text(self) -> Exit {
        let int = |a| fast::text(self.get(a)).and_then(Str::to_int);
        let (answer, when, to) = match self.op() {
            Op::JumpLessInt { when, a, to, b } => (int(a).map(|a| a < *b), when, to),
            Op::JumpLessEqualInt { when, a, to, b } => (int(a).map(|a| a <= *b), when, to),
            Op::JumpGreaterInt { when, a, to, b } => (int(a).map(|a| a > *b), when, to),
            Op::JumpGreaterEqualInt { when, a, to, b } => (int(a).map(|a| a >= *b), when, to),
            _ => return self.decline(),
        };
        self.branch(answer, when, to)
    }

    /// Any comparison of values that are set.
    #[inline(always)]
    unsafe fn compare(self) -> Exit {
        match self.op() {
            Op::Compare { op, dst, a, b }
                if self.get(a).is_defined() && self.get(b).is_defined() =>
            {
                self.attempt(|vm, r| {
                    ops::compare(vm, *op, r.get(*a), r.get(*b)).map(|it| r.set(*dst, it.into()))
                })
            }
            _ => self.decline(),
        }
    }

    /// The ops on an item, where it is a Dict's.
    #[inline(always)]
    unsafe fn by_key(self) -> Exit {
        let r = self.r;
        let place = |a: &Register, b: &Register| fast::entry_mut(r.get(*a), r.get(*b));
        match self.op() {
            Op::Index { dst, a, b } => self.copy(dst, fast::entry_at(r.get(*a), r.get(*b))),
            Op::UpdateItem { by, a, b } => self.update(place(a, b), by),
            Op::SetIndexConstant { a, b, value } => self.store(place(a, b), value),
            Op::SetIndex { a, b, src } if fast::can_hold(r.get(*a), r.get(*src)) => {
                self.store(place(a, b), r.get(*src))
            }
            _ => self.decline(),
        }
    }
}
