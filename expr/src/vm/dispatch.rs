//! The dispatch loop. It holds only the common case of each hot op; any other case falls
//! through to [`Vm::step`], which has the whole meaning of every op.

use std::cmp::Ordering;
use std::hint::cold_path;

use syntax::Opt;
use syntax::ast::BinaryOp;

use super::window::{self, Window, as_float, as_int};
use super::{Vm, fast, poll_requested};
use crate::bytecode::{Copies, Op, Operand, Reader, Register, Round};
use crate::{Builtin, Closure, Result, Value};

impl Vm {
    /// Runs the top activation, and the funcs it calls, until it returns to native code.
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        let mut next = self.stack.top().next;
        let mut r = self.stack.top().window;
        loop {
            // SAFETY: all code ends with an op that leaves it, and jumps stay inside it.
            let op = unsafe { &*next };
            next = next.wrapping_add(1);

            macro_rules! jump {
                ($to:expr) => {{
                    if poll_requested() && $to.0 < 0 {
                        cold_path();
                        self.stack.top().next = next;
                        self.poll()?;
                    }
                    next = next.wrapping_byte_offset($to.0 as isize);
                    continue;
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $to:expr) => {
                    if $condition { jump!($to) } else { continue }
                };
            }
            macro_rules! done_if {
                ($applied:expr) => {
                    if $applied {
                        continue;
                    }
                };
            }
            macro_rules! copy_if_found {
                ($dst:expr, $found:expr) => {
                    done_if!($found.map(|value| r.set_copy(*$dst, value)).is_some())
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
            macro_rules! call {
                ($dst:expr, $callee:expr, $count:expr, $has_receiver:expr) => {{
                    let (function, arguments) = (r.get($callee), r.run($callee.plus(1), $count));
                    if let Value::Func(closure) = function {
                        let window = Window(r.slot($callee.plus(1)));
                        if let Some(first) = self.enter(closure, window, $count, r.slot(*$dst)) {
                            (next, r) = (first, window);
                            continue;
                        }
                    }
                    match function {
                        Value::Builtin(builtin) if builtin.takes_in_place(arguments.len()) => {
                            self.builtin_to(r, *$dst, builtin, arguments, $has_receiver)?
                        }
                        _ => r.set(
                            *$dst,
                            self.call_from_op(function, arguments, &[], $has_receiver)?,
                        ),
                    }
                    continue;
                }};
            }

            match op {
                Op::Move { dst, src } => copy_if_found!(dst, Some(r.get(*src))),
                Op::Load { dst, value } => copy_if_found!(dst, Some(value)),
                Op::GetLocal { dst, src, .. } => {
                    copy_if_found!(dst, Some(r.get(*src)).filter(|value| value.is_defined()))
                }
                Op::SetLocal { dst, src, .. } => {
                    copy_if_found!(dst, r.get(*dst).is_defined().then(|| r.get(*src)))
                }
                Op::GetOuter { dst, hops, index, .. } => {
                    copy_if_found!(dst, self.outer_slot(*hops, *index))
                }
                Op::GetGlobal { reader, dst, global } => {
                    copy_if_found!(dst, fast::global(global, *reader == Reader::Expression))
                }
                Op::SetGlobal { src, global, .. } => {
                    done_if!(fast::store(fast::global_mut(global), r.get(*src)))
                }
                Op::EndScope { first, count, depth } => {
                    self.stack.top().close_from(*depth);
                    r.unset(*first, *count);
                    continue;
                }

                Op::Add { dst, a, b } => done_if!(fast::arithmetic(
                    r,
                    *dst,
                    (r.get(*a), r.get(*b)),
                    i64::checked_add,
                    |a, b| a + b
                )),
                Op::Subtract { dst, a, b } => done_if!(fast::arithmetic(
                    r,
                    *dst,
                    (r.get(*a), r.get(*b)),
                    i64::checked_sub,
                    |a, b| a - b
                )),
                Op::Multiply { dst, a, b } => done_if!(fast::arithmetic(
                    r,
                    *dst,
                    (r.get(*a), r.get(*b)),
                    i64::checked_mul,
                    |a, b| a * b
                )),
                Op::AddInt { dst, a, b } => {
                    done_if!(
                        fast::with_int(r, *dst, (r.get(*a), *b), i64::checked_add, |a, b| a + b)
                    )
                }
                Op::MultiplyInt { dst, a, b } => {
                    done_if!(
                        fast::with_int(r, *dst, (r.get(*a), *b), i64::checked_mul, |a, b| a * b)
                    )
                }
                Op::AddFloat { dst, a, b } => {
                    done_if!(fast::float(r.get(*a)).map(|a| r.set_float(*dst, a + b)).is_some())
                }
                Op::MultiplyFloat { dst, a, b } => {
                    done_if!(fast::float(r.get(*a)).map(|a| r.set_float(*dst, a * b)).is_some())
                }
                Op::DivideFloat { dst, a, b } => {
                    done_if!(fast::float(r.get(*a)).map(|a| r.set_float(*dst, a / b)).is_some())
                }
                Op::Divide { dst, a, b } => {
                    let operands =
                        fast::float(r.get(*a)).zip(fast::float(r.get(*b)).filter(|b| *b != 0.0));
                    done_if!(operands.map(|(a, b)| r.set_float(*dst, a / b)).is_some())
                }
                Op::Remainder { dst, a, b } => {
                    if let (Value::Int(a), Value::Int(b @ 1..)) = (r.get(*a), r.get(*b)) {
                        r.set_int(*dst, a % b);
                        continue;
                    }
                }
                Op::RemainderInt { dst, a, b } => {
                    if let (Value::Int(a), 1..) = (r.get(*a), b) {
                        r.set_int(*dst, a % b);
                        continue;
                    }
                }
                Op::IntDivideInt { dst, a, b } => {
                    if let (Value::Int(a), 1..) = (r.get(*a), b) {
                        r.set_int(*dst, a / b);
                        continue;
                    }
                }
                Op::Compare { op, dst, a, b } => {
                    if let (Value::Int(a), Value::Int(b), true) =
                        (r.get(*a), r.get(*b), self.optimize)
                        && let Some(answer) = fast::compare_ints(*op, *a, *b)
                    {
                        r.set(*dst, answer.into());
                        continue;
                    }
                }
                Op::Binary { op: BinaryOp::Concat, dst, a, b } => {
                    if let (Value::Str(a), Value::Str(b)) = (r.get(*a), r.get(*b)) {
                        self.stack.top().next = next;
                        r.set(*dst, a.concat(b)?.into());
                        continue;
                    }
                }
                Op::Binary { op, dst, a, b } => {
                    if let (Value::Int(a), Value::Int(b), true) =
                        (r.get(*a), r.get(*b), self.optimize)
                    {
                        done_if!(
                            fast::on_ints(*op, *a, *b)
                                .map(|result| r.set_int(*dst, result))
                                .is_some()
                        )
                    }
                }
                Op::UpdateGlobal { to, by, global } => {
                    jump_if!(fast::update(r, fast::global_mut(global), *by), to)
                }
                Op::UpdateField { to, by, a, name } => jump_if!(
                    fast::change_field(r.get(*a), name, |slot| fast::update(r, slot, *by)),
                    to
                ),
                Op::UpdateItem { to, by, a, b } => jump_if!(
                    fast::change_item(r.get(*a), r.get(*b), |slot| fast::update(r, slot, *by)),
                    to
                ),

                Op::Jump { to } => jump!(to),
                Op::Leave { to, .. } if !self.option(Opt::Xtrace) => jump!(to),
                Op::JumpIf { when, a, to } => match r.get(*a) {
                    Value::Bool(truth) => jump_if!(truth == when, to),
                    other => jump_if!(other.is_truthy() == *when, to),
                },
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
                Op::JumpEqualInt { when, a, to, b } => {
                    if let Value::Int(a) = r.get(*a) {
                        jump_if!((a == b) == *when, to)
                    }
                }
                Op::JumpEqual { when, a, b, to } => {
                    if let (Value::Int(a), Value::Int(b)) = (r.get(*a), r.get(*b)) {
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
                Op::RangeNext(round) => {
                    self.end_round(r, round);
                    if fast::count(r, round) { jump!(round.to) } else { jump!(round.exit) }
                }
                Op::IterNext(round) => {
                    self.end_round(r, round);
                    match fast::next_item(r, round) {
                        Some(true) => jump!(round.to),
                        Some(false) => jump!(round.exit),
                        None => {}
                    }
                }

                Op::Index { dst, a, b } => copy_if_found!(dst, fast::item(r.get(*a), r.get(*b))),
                Op::GetField { dst, a, name } => copy_if_found!(dst, fast::field(r.get(*a), name)),
                Op::SetIndex { a, b, src } => {
                    let (container, value) = (r.get(*a), r.get(*src));
                    done_if!(
                        fast::can_hold(container, value)
                            && fast::change_item(container, r.get(*b), |slot| fast::store(
                                slot, value
                            ))
                    )
                }
                Op::SetIndexConstant { a, b, value } => {
                    done_if!(fast::change_item(r.get(*a), r.get(*b), |slot| fast::store(
                        slot, value
                    )))
                }
                Op::SetField { a, src, name } => {
                    let (container, value) = (r.get(*a), r.get(*src));
                    done_if!(
                        fast::can_hold(container, value)
                            && fast::change_field(container, name, |slot| fast::store(slot, value))
                    )
                }

                Op::Call { dst, callee, count, copies } => {
                    self.stack.top().next = next;
                    self.copy_operands(r, copies)?;
                    call!(dst, *callee, *count, false)
                }
                Op::CallMember { dst, callee, count, site } => {
                    let ((member, copies), receiver) = (&**site, callee.plus(1));
                    self.stack.top().next = next;
                    self.copy_operands(r, copies)?;
                    let has_receiver = match self.cached_method(r.get(receiver), member) {
                        Some(method) if method.takes_in_place(*count as usize + 1) => {
                            self.builtin_to(r, *dst, method, r.run(receiver, count + 1), true)?;
                            continue;
                        }
                        None if let Some(func) = fast::inherited_func(r.get(receiver), member) => {
                            r.set_copy(*callee, func);
                            true
                        }
                        method => self.place_member(r, *callee, member, method)?,
                    };
                    let (function, count) =
                        if has_receiver { (*callee, count + 1) } else { (receiver, *count) };
                    call!(dst, function, count, has_receiver)
                }
                Op::Return { src, used } => {
                    let result = self.stack.top().result;
                    if result.is_null() {
                        return Ok(r.get(*src).clone());
                    }
                    // SAFETY: it is a register of the caller.
                    unsafe { window::assign_copy(result, r.get(*src)) };
                    self.stack.pop_having_used(*used);
                    (next, r) = (self.stack.top().next, self.stack.top().window);
                    continue;
                }
                Op::Yield { src } => return Ok(src.map_or(Value::Null, |src| r.get(src).clone())),
                Op::NewList { .. }
                | Op::NewDict { .. }
                | Op::NewClosure { .. }
                | Op::Slice { .. } => {
                    self.stack.top().next = next;
                    self.produce(op, r)?;
                    continue;
                }
                Op::Interpolate { dst, pieces } => {
                    self.stack.top().next = next;
                    r.set(*dst, self.interpolate(r, pieces)?.into());
                    continue;
                }
                // Without a wildcard, the jump table needs no bounds check.
                Op::GetNamed { .. }
                | Op::SetNamed { .. }
                | Op::Unary { .. }
                | Op::JumpGlobs { .. }
                | Op::JumpSucceeded { .. }
                | Op::RangeStart { .. }
                | Op::IterStart { .. }
                | Op::NewRange { .. }
                | Op::NewPlace { .. }
                | Op::NewQuotation { .. }
                | Op::NewEggex { .. }
                | Op::Append { .. }
                | Op::Unpack { .. }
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
                | Op::Run { .. }
                | Op::Shell { .. }
                | Op::WithProcessSubs { .. }
                | Op::Try { .. }
                | Op::TestCompound { .. }
                | Op::BeginTest
                | Op::EndTest
                | Op::ClearStatus
                | Op::InvertStatus
                | Op::SaveStatus { .. }
                | Op::RestoreStatus { .. }
                | Op::Print { .. }
                | Op::DefineShellFunction { .. } => {}
            }

            cold_path();
            self.stack.top().next = next;
            if let Some(to) = self.step(op, r)? {
                jump!(to)
            }
        }
    }

    #[inline(always)]
    fn end_round(&mut self, r: Window, round: &Round) {
        self.stack.top().close_from(round.depth);
        if round.locals > 0 {
            r.unset(round.dst.plus(round.names), round.locals);
        }
    }

    #[inline(always)]
    fn builtin_to(
        &mut self,
        r: Window,
        dst: Register,
        builtin: &'static Builtin,
        arguments: &[Value],
        has_receiver: bool,
    ) -> Result<()> {
        r.set_outcome(dst, (builtin.run)(self, arguments))
            .map_err(|error| self.blame_argument(error, builtin, Some(has_receiver)))
    }

    #[inline(always)]
    fn copy_operands(&mut self, r: Window, copies: &Copies) -> Result<()> {
        for (dst, source) in copies {
            let value = match source {
                Operand::Register(src) => r.get(*src),
                Operand::Constant(value) => value,
                Operand::Global(global) if let Some(value) = fast::global(global, true) => value,
                Operand::Global(global) => {
                    cold_path();
                    r.set(*dst, self.read_global(Reader::Expression, global)?);
                    continue;
                }
            };
            r.set_copy(*dst, value);
        }
        Ok(())
    }

    /// Starts a func whose arguments are in place, unless anything about the call is unusual.
    #[inline(always)]
    fn enter(
        &mut self,
        closure: &Closure,
        window: Window,
        count: u32,
        result: *mut Value,
    ) -> Option<*const Op> {
        let code = closure.routine.codes[0].get()?;
        if !self.stack.has_room(code, window) || poll_requested() {
            return None;
        }
        let count = if code.plain_arity == count {
            count
        } else {
            fast::add_defaults(closure, window, count)?
        };
        self.stack.push(code, &closure.frame, window, count, result);
        Some(code.ops.as_ptr())
    }
}
