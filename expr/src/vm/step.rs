//! The whole meaning of each op. All but the common cases come here.

use std::cell::OnceCell;
use std::rc::Rc;

use syntax::Opt;
use syntax::ast::{BinaryOp, CompareOp};

use super::Vm;
use super::window::Window;
use crate::bytecode::{FragmentTree, GlobSite, Offset, Op, Reader, Register};
use crate::regex::Eggex;
use crate::{Compiled, Error, Quotation, Result, Str, Unwind, Value, ops};

impl Vm {
    /// Returns the jump to take, if any.
    #[inline(never)]
    pub(super) unsafe fn step(&mut self, op: &Op, r: Window) -> Result<Option<Offset>> {
        op.inputs().into_iter().flatten().try_for_each(|input| self.expect_set(r, input))?;
        let (answer, when, to) = match op {
            Op::JumpIf { when, a, to } => (r.get(*a).is_truthy(), *when, to),
            Op::JumpOrderFloat { when, wanted, a, to, b } => {
                (ops::compare(self, wanted.op(), r.get(*a), &Value::Float(*b))?, *when, to)
            }
            Op::JumpLess { when, a, b, to } => {
                (ops::compare(self, CompareOp::Less, r.get(*a), r.get(*b))?, *when, to)
            }
            Op::JumpLessEqual { when, a, b, to } => {
                (ops::compare(self, CompareOp::LessEqual, r.get(*a), r.get(*b))?, *when, to)
            }
            Op::JumpEqual { when, a, b, to } => (self.equal(r.get(*a), r.get(*b))?, *when, to),
            Op::JumpLessInt { when, a, to, b } => {
                (ops::compare(self, CompareOp::Less, r.get(*a), &Value::Int(*b))?, *when, to)
            }
            Op::JumpGreaterInt { when, a, to, b } => {
                (ops::compare(self, CompareOp::Greater, r.get(*a), &Value::Int(*b))?, *when, to)
            }
            Op::JumpEqualInt { when, a, to, b } => {
                (self.equal(r.get(*a), &Value::Int(*b))?, *when, to)
            }
            Op::JumpEqualStr { when, a, to, b } => (self.equal(r.get(*a), &b.into())?, *when, to),
            Op::JumpIsStr { when, a, to, b } => {
                (matches!(r.get(*a), Value::Str(a) if a == b), *when, to)
            }
            Op::JumpGlobs { a, to, site } => match r.get(*a) {
                Value::Str(text) => (self.globs(site, text)?, true, to),
                _ => return Ok(None),
            },

            Op::JumpLessEqualInt { when, a, to, b } => {
                (ops::compare(self, CompareOp::LessEqual, r.get(*a), &Value::Int(*b))?, *when, to)
            }
            Op::JumpGreaterEqualInt { when, a, to, b } => (
                ops::compare(self, CompareOp::GreaterEqual, r.get(*a), &Value::Int(*b))?,
                *when,
                to,
            ),
            Op::Leave { keyword, count, to } => {
                self.trace(Compiled::Flow(*keyword, *count));
                return Ok(Some(*to));
            }
            _ => return self.act(op, r).map(|()| None),
        };
        Ok((answer == when).then_some(*to))
    }

    fn globs(&mut self, site: &GlobSite, text: &Str) -> Result<bool> {
        let cache = site.compiled.as_ref().filter(|_| !self.option(Opt::Nocasematch));
        if let Some(pattern) = cache.and_then(OnceCell::get) {
            return Ok(pattern.matches(text));
        }
        let pattern = self.host().case_pattern(self, &site.word)?;
        Ok(match cache {
            Some(cache) => cache.get_or_init(|| pattern).matches(text),
            None => pattern.matches(text),
        })
    }

    /// The ops that do not jump.
    #[inline(always)]
    unsafe fn act(&mut self, op: &Op, r: Window) -> Result<()> {
        // Dropping an old value can run an embedder's code, which may change any variable.
        let own = |register: &Register| r.get(*register).clone();
        match op {
            Op::SetLocal { src, name, .. } | Op::SetOuter { src, name, .. } => {
                self.assign(name, r.get(*src).clone())
            }
            Op::SetGlobal { binding, src, global } => {
                self.bind_variable(*binding, &global.name, r.get(*src).clone())
            }
            Op::SetNamed { binding, src, name } => {
                self.bind_variable(*binding, name, r.get(*src).clone())
            }

            Op::RangeStart { inclusive, state } => {
                let range = range(r.get(*state), r.get(state.plus(1)), *inclusive)?;
                r.set_int(*state, range.start);
                r.set_int(state.plus(1), range.end);
                Ok(())
            }
            Op::IterStart { names, state } => self.start_iterating(r, *state, *names),
            Op::Append { list, src } => match r.get(*list) {
                Value::List(list) => list.push(r.get(*src).clone()),
                _ => unreachable!("the compiler made the List"),
            },
            Op::Unpack { first, src, count } => unpack(r, *first, &own(src), *count),
            Op::SetIndex { a, b, src } => ops::set_index(&own(a), &own(b), own(src)),
            Op::SetIndexConstant { a, b, value } => ops::set_index(&own(a), &own(b), value.clone()),
            Op::SetField { a, src, field } => {
                ops::set_index(&own(a), &(&field.name).into(), own(src))
            }
            Op::RaiseReturn { src } => {
                Err(Unwind::Return { value: r.get(*src).clone(), location: self.here() }.into())
            }
            Op::Warn { message } => self.warn_once(message, message),
            Op::Refuse { is_fatal: true, message } => Err(Error::fatal(*message)),
            Op::Refuse { message, .. } => Err(Error::new(*message)),
            Op::RaiseFlow { .. }
            | Op::Shell { .. }
            | Op::WithProcessSubs { .. }
            | Op::Deferring { .. }
            | Op::Try { .. }
            | Op::TestCompound { .. }
            | Op::InvertStatus
            | Op::RestoreStatus { .. }
            | Op::Print { .. }
            | Op::DefineShellFunction { .. } => self.command_op(op, r),
            _ => self.produce(op, r),
        }
    }

    /// The ops that give a value.
    #[inline(always)]
    unsafe fn produce(&mut self, op: &Op, r: Window) -> Result<()> {
        let binary = |op, a: &Register, b: &Value| ops::binary(op, r.get(*a), b);
        // For the ops that can call other code.
        let own = |register: &Register| r.get(*register).clone();
        let (dst, value) = match op {
            Op::GetLocal { reader, dst, name, .. }
            | Op::GetOuter { reader, dst, name, .. }
            | Op::GetNamed { reader, dst, name } => (dst, self.read(*reader, name)?),
            Op::GetGlobal { reader, dst, global } => (dst, self.read_global(*reader, global)?),
            Op::Add { dst, a, b } => (dst, binary(BinaryOp::Add, a, r.get(*b))?),
            Op::Subtract { dst, a, b } => (dst, binary(BinaryOp::Subtract, a, r.get(*b))?),
            Op::Multiply { dst, a, b } => (dst, binary(BinaryOp::Multiply, a, r.get(*b))?),
            Op::Divide { dst, a, b } => (dst, binary(BinaryOp::Divide, a, r.get(*b))?),
            Op::Remainder { dst, a, b } => (dst, binary(BinaryOp::Remainder, a, r.get(*b))?),
            Op::AddInt { dst, a, b } => (dst, binary(BinaryOp::Add, a, &Value::Int(*b))?),
            Op::MultiplyInt { dst, a, b } => (dst, binary(BinaryOp::Multiply, a, &Value::Int(*b))?),
            Op::RemainderInt { dst, a, b } => {
                (dst, binary(BinaryOp::Remainder, a, &Value::Int(b.get()))?)
            }
            Op::IntDivideInt { dst, a, b } => {
                (dst, binary(BinaryOp::IntDivide, a, &Value::Int(b.get()))?)
            }
            Op::AddFloat { dst, a, b } => (dst, binary(BinaryOp::Add, a, &Value::Float(*b))?),
            Op::MultiplyFloat { dst, a, b } => {
                (dst, binary(BinaryOp::Multiply, a, &Value::Float(*b))?)
            }
            Op::DivideFloat { dst, a, b } => (dst, binary(BinaryOp::Divide, a, &Value::Float(*b))?),
            Op::Binary { op, dst, a, b } => (dst, binary(*op, a, r.get(*b))?),
            Op::Unary { op, dst, a } => (dst, ops::unary(*op, r.get(*a))?),
            Op::Compare { op, dst, a, b } => {
                (dst, ops::compare(self, *op, r.get(*a), r.get(*b))?.into())
            }

            Op::NewRange { inclusive, dst, a, b } => {
                (dst, range(r.get(*a), r.get(*b), *inclusive)?.into())
            }
            Op::NewQuotation { dst, fragment } => {
                let quotation =
                    Rc::new(Quotation { fragment: fragment.clone(), frame: self.frame() });
                let is_command = matches!(fragment.tree, FragmentTree::Block(_));
                (dst, if is_command { Value::Command(quotation) } else { Value::Expr(quotation) })
            }
            Op::NewEggex { dst, first, count, site } => match &**site {
                (_, built) if let Some(eggex) = built.get() => (dst, eggex.clone()),
                (literal, built) => {
                    let eggex =
                        Value::Eggex(Rc::new(Eggex::build(literal, r.run(*first, *count))?));
                    (dst, if *count == 0 { built.get_or_init(|| eggex).clone() } else { eggex })
                }
            },
            Op::Index { dst, a, b } => {
                (dst, self.index(&own(a), &own(b)).map_err(|it| self.before_default(it))?)
            }
            Op::Probe { is_name, dst, a, b } => (dst, self.probe(&own(a), &own(b), *is_name)?),
            Op::Path { is_streamed, dst, first, count, site } => {
                let operands = (0..*count).map(|index| r.take(first.plus(index))).collect();
                (dst, super::path::Walk { site: site.clone(), operands }.run(self, *is_streamed)?)
            }
            Op::Slice { dst, first }
                if let Value::Stream(stream) = r.get(*first)
                    && stream.is_for_list() =>
            {
                let (stream, start, end) = (stream.clone(), first.plus(1), first.plus(2));
                (dst, ops::slice_stream(self, &stream, &own(&start), &own(&end))?)
            }
            Op::Slice { dst, first } => {
                (dst, ops::slice(r.get(*first), r.get(first.plus(1)), r.get(first.plus(2)))?)
            }
            Op::IndexInt { dst, a, b } => {
                (dst, self.index(&own(a), &Value::Int(*b)).map_err(|it| self.before_default(it))?)
            }
            Op::GetField { dst, a, field } => {
                (dst, self.attribute(&own(a), &field.name).map_err(|it| self.before_default(it))?)
            }
            Op::GetMember { dst, a, member } => (dst, self.bound_member(&own(a), member)?),
            Op::CallGeneral { dst, callee, kinds } => {
                let arguments = super::call::gather(r, callee.plus(1), kinds)?;
                (
                    dst,
                    self.call_from_op(
                        r.get(*callee),
                        &arguments.positional,
                        &arguments.named,
                        false,
                    )?,
                )
            }

            Op::Words { dst, pieces } => {
                let mut words = Vec::new();
                self.each_word(r, pieces, |word, _| words.push(Value::Str(word)))?;
                (dst, words.into())
            }
            Op::ExpandWord { dst, word } => {
                (dst, Value::List(self.host().expand_word(self, word)?.into_iter().collect()))
            }
            Op::ExpandString { dst, word } => (dst, self.host().expand_string(self, word)?.into()),
            Op::ExpandPart { reader, dst, part } => {
                (dst, self.host().expand_part(self, part, *reader == Reader::Expression)?)
            }
            _ => unreachable!("the handlers take every case of the other ops"),
        };
        r.set(*dst, value);
        Ok(())
    }
}

fn range(start: &Value, end: &Value, inclusive: bool) -> Result<std::ops::Range<i64>> {
    let end = ops::binary(BinaryOp::Add, &ops::to_int(end)?.into(), &i64::from(inclusive).into())?;
    Ok(ops::to_int(start)?..ops::to_int(&end)?)
}

unsafe fn unpack(r: Window, first: Register, value: &Value, count: u32) -> Result<()> {
    let Value::List(list) = value else {
        return Err(Error::new(format!(
            "Only a List can be unpacked, not a value of type {}",
            value.type_name()
        )));
    };
    if list.len() != count as usize {
        return Err(Error::new(format!(
            "A List of {} items can't be unpacked into {count} variables",
            list.len()
        )));
    }
    (0..).zip(list.iter()).for_each(|(index, item)| r.set(first.plus(index), item));
    Ok(())
}
