//! Equality, order, identity and membership.

use std::cmp::Ordering;

use hashbrown::HashSet;
use syntax::ast::CompareOp;

use super::to_number;
use crate::pattern::Pattern;
use crate::value::number::parse_int;
use crate::{Error, Result, Value, Vm};

/// `left === right`. Floats, and values that are code, can't be compared.
#[inline]
pub fn equal(left: &Value, right: &Value) -> Result<bool> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => Ok(a == b),
        (Value::Str(a), Value::Str(b)) => Ok(a == b),
        _ => equal_deeply(left, right),
    }
}

/// Keeps its own stack, and takes a pair met twice as equal, so depth and cycles are no trouble.
fn equal_deeply(left: &Value, right: &Value) -> Result<bool> {
    const PAIRS_BEFORE_REMEMBERING: usize = 1_000;
    let mut pending = Vec::new();
    let mut seen = HashSet::new();
    let mut pairs = 0;
    let mut same = equal_on_top(left, right, &mut pending)?;
    while same && let Some((left, right)) = pending.pop() {
        pairs += 1;
        if pairs + pending.len() > PAIRS_BEFORE_REMEMBERING
            && left.id().zip(right.id()).is_some_and(|ids| !seen.insert(ids))
        {
            continue;
        }
        same = equal_on_top(&left, &right, &mut pending)?;
    }
    Ok(same)
}

fn equal_on_top(left: &Value, right: &Value, pending: &mut Vec<(Value, Value)>) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Float(_), other) | (other, Value::Float(_)) => {
            return Err(Error::new("=== and !== refuse a Float, which is seldom exact").advising(
                match other {
                    Value::Null => "write x is null, or x is not null",
                    Value::Float(_) => "write floatsEqual(a, b), or abs(a - b) < 1e-9",
                    Value::Int(_) => "write abs(a - b) < 1e-9",
                    _ => "write a is b, or a is not b",
                },
            ));
        }
        (Value::Null, Value::Null) => true,
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Str(a), Value::Str(b)) => a == b,
        (Value::List(a), Value::List(b)) | (Value::BashArray(a), Value::BashArray(b)) => {
            let (a, b) = (a.items(), b.items());
            if a.len() != b.len() {
                return Ok(false);
            }
            pending.extend(a.iter().cloned().zip(b.iter().cloned()).rev());
            true
        }
        (Value::Dict(a), Value::Dict(b)) | (Value::BashAssoc(a), Value::BashAssoc(b)) => {
            let (a, b) = (a.map(), b.map());
            let mut pair_up = |(key, value): (_, &Value)| {
                b.get(key).map(|other| pending.push((value.clone(), other.clone())))
            };
            a.len() == b.len() && a.iter().rev().all(|entry| pair_up(entry).is_some())
        }
        _ if left.type_name() != right.type_name() => false,
        _ => {
            return Err(Error::new(format!(
                "=== doesn't look inside a value of type {}; write a is b",
                left.type_name()
            )));
        }
    })
}

fn identical(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
        (Value::Str(a), Value::Str(b)) => a == b,
        _ => {
            std::mem::discriminant(left) == std::mem::discriminant(right) && left.id() == right.id()
        }
    }
}

fn approximately_equal(left: &Value, right: &Value) -> Result<bool> {
    let Value::Str(text) = left else {
        return Err(Error::fatal(format!(
            "The left of ~== should be a Str, got {}",
            left.type_name()
        )));
    };
    let text = text.trim_ascii();
    match right {
        Value::Str(other) => Ok(text == other.as_bytes()),
        Value::Bool(truth) => {
            Ok(text.eq_ignore_ascii_case(if *truth { b"true" } else { b"false" }))
        }
        Value::Int(int) => Ok(parse_int(text) == Some(*int)),
        _ => Err(Error::fatal(format!(
            "The right of ~== should be a Str, an Int or a Bool, got {}",
            right.type_name()
        ))),
    }
}

fn contains(key: &Value, container: &Value) -> Result<bool> {
    match (key, container) {
        (Value::Str(key), Value::Dict(dict)) => Ok(dict.map().contains(key)),
        (Value::Str(key), Value::List(list)) => {
            Ok(list.items().iter().any(|item| matches!(item, Value::Str(item) if item == key)))
        }
        (_, Value::Dict(_)) => {
            Err(Error::new(format!("The left of 'in' should be a Str, got {}", key.type_name())))
        }
        (Value::Str(name), Value::Obj(obj)) if obj.is_environment() => {
            Ok(obj.lookup(name).is_some())
        }
        (_, Value::List(_)) => Err(Error::new(format!(
            "'in' only finds a Str in a List, got {}; use indexOf()",
            key.type_name()
        ))),
        _ => Err(Error::new(format!(
            "The right of 'in' should be a Dict or a List, got {}",
            container.type_name()
        ))),
    }
}

/// A VM remembers the match.
#[inline(never)]
fn matches_regex(vm: Option<&mut Vm>, text: &Value, pattern: &Value) -> Result<bool> {
    let found = crate::regex::search(text, pattern)?;
    let matched = found.is_some();
    if let Some(vm) = vm {
        // An assignment would hold the new match on the stack while it dropped the old, and stall.
        drop(std::mem::replace(&mut vm.registers.last_match, found));
    }
    Ok(matched)
}

#[inline(never)]
fn matches_glob(vm: &mut Vm, text: &Value, pattern: &Value) -> Result<bool> {
    match (text, pattern) {
        (Value::Str(text), Value::Str(pattern)) if vm.optimize => {
            Ok(vm.globs.matches(pattern, text))
        }
        (Value::Str(text), Value::Str(pattern)) => Ok(Pattern::new(pattern).matches(text)),
        _ => Err(Error::new(format!(
            "Expected Str ~~ Str, got {} ~~ {}",
            text.type_name(),
            pattern.type_name()
        ))),
    }
}

pub fn compare(vm: &mut Vm, op: CompareOp, left: &Value, right: &Value) -> Result<bool> {
    let ordered = |test: fn(Ordering) -> bool| {
        let order = to_number(left).and_then(|left| Ok(left.compare(to_number(right)?)));
        order.map(|order| order.is_some_and(test)).map_err(|error| match (left, right) {
            (Value::Str(_), Value::Str(_)) => {
                error.advising("to order text, write strcmp(a, b) < 0")
            }
            _ => error,
        })
    };
    match op {
        CompareOp::Less => ordered(Ordering::is_lt),
        CompareOp::LessEqual => ordered(Ordering::is_le),
        CompareOp::Greater => ordered(Ordering::is_gt),
        CompareOp::GreaterEqual => ordered(Ordering::is_ge),
        CompareOp::Equal => vm.equal(left, right),
        CompareOp::NotEqual => Ok(!vm.equal(left, right)?),
        CompareOp::Approximately => approximately_equal(left, right),
        CompareOp::Is => Ok(identical(left, right)),
        CompareOp::IsNot => Ok(!identical(left, right)),
        CompareOp::In => contains(left, right),
        CompareOp::NotIn => Ok(!contains(left, right)?),
        CompareOp::Matches => matches_regex(Some(vm), left, right),
        CompareOp::NotMatches => Ok(!matches_regex(None, left, right)?),
        CompareOp::Globs => matches_glob(vm, left, right),
        CompareOp::NotGlobs => Ok(!matches_glob(vm, left, right)?),
    }
}
