//! One order over all values, the equality that goes with it, and sorting.
//!
//! null < funcs < false < true < numbers < Strs < Lists < Dicts < Ranges < all else. NAN is the
//! least number, an Obj counts as the Dict of its own properties, and a value that is not data
//! equals only itself.

pub(crate) mod digits;
mod sorting;

use std::cmp::Ordering;
use std::collections::HashSet;

use expr::limits::Depth;
use expr::{Map, Result, Str, Value};

pub use self::sorting::sort;
pub(crate) use self::sorting::{Compare, arranged, sorted_positions};
use crate::shape::Shape;

#[inline]
pub fn compare(left: &Value, right: &Value) -> Result<Ordering> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => Ok(a.cmp(b)),
        (Value::Str(a), Value::Str(b)) => Ok(a.cmp(b)),
        _ => Comparison::new(Rules::Order).values(left, right, Depth::default()),
    }
}

/// Whether [`compare`] finds them equal, so 42 equals 42.0.
#[inline]
pub fn deep_equal(left: &Value, right: &Value) -> Result<bool> {
    Ok(compare_by(Rules::Equality, left, right)?.is_eq())
}

#[derive(Clone, Copy)]
pub(crate) enum Rules {
    Order,
    /// Unequal values give either order, which saves sorting keys.
    Equality,
    /// [`Rules::Order`], for the pairs of values that the guard lets through.
    GuardedOrder(Guard),
    GuardedEquality(Guard),
}

pub(crate) type Guard = fn(&Value, &Value) -> Result<()>;

#[inline]
pub(crate) fn compare_by(rules: Rules, left: &Value, right: &Value) -> Result<Ordering> {
    Comparison::new(rules).values(left, right, Depth::default())
}

struct Comparison {
    guard: Option<Guard>,
    needs_order: bool,
    containers: usize,
    /// Pairs found equal. Without this, values that share their parts take exponential time.
    equal: Option<HashSet<(usize, usize)>>,
}

impl Comparison {
    #[inline]
    fn new(rules: Rules) -> Comparison {
        let (guard, needs_order) = match rules {
            Rules::Order => (None, true),
            Rules::Equality => (None, false),
            Rules::GuardedOrder(guard) => (Some(guard), true),
            Rules::GuardedEquality(guard) => (Some(guard), false),
        };
        Comparison { guard, needs_order, containers: 0, equal: None }
    }

    fn values(&mut self, left: &Value, right: &Value, depth: Depth) -> Result<Ordering> {
        if let Some(guard) = self.guard {
            guard(left, right)?;
        }
        Ok(match (Shape::of(left), Shape::of(right)) {
            (Shape::Bool(a), Shape::Bool(b)) => a.cmp(&b),
            (Shape::Number(a), Shape::Number(b)) => {
                a.compare(b).unwrap_or_else(|| b.to_float().is_nan().cmp(&a.to_float().is_nan()))
            }
            (Shape::Str(a), Shape::Str(b)) => a.cmp(b),
            (Shape::List(a), Shape::List(b)) => {
                self.once((a.id(), b.id()), depth, |this, depth| {
                    this.lists(&a.items(), &b.items(), depth)
                })?
            }
            (Shape::Dict(a), Shape::Dict(b)) => {
                self.once((a.id(), b.id()), depth, |this, depth| {
                    this.maps(&a.map(), &b.map(), depth)
                })?
            }
            (Shape::Range(a), Shape::Range(b)) => (a.start, a.end).cmp(&(b.start, b.end)),
            (a, b) => (a.rank(), left.type_name(), left.id()).cmp(&(
                b.rank(),
                right.type_name(),
                right.id(),
            )),
        })
    }

    fn once(
        &mut self,
        ids: (usize, usize),
        depth: Depth,
        work: impl FnOnce(&mut Self, Depth) -> Result<Ordering>,
    ) -> Result<Ordering> {
        const CONTAINERS_BEFORE_REMEMBERING: usize = 10_000;
        let is_itself = ids.0 == ids.1 && self.guard.is_none();
        if is_itself || self.equal.as_ref().is_some_and(|equal| equal.contains(&ids)) {
            return Ok(Ordering::Equal);
        }
        let order = depth.descend(|depth| work(self, depth))?;
        self.containers += 1;
        if order.is_eq() && self.containers > CONTAINERS_BEFORE_REMEMBERING {
            self.equal.get_or_insert_default().insert(ids);
        }
        Ok(order)
    }

    fn lists(&mut self, left: &[Value], right: &[Value], depth: Depth) -> Result<Ordering> {
        let by_length = left.len().cmp(&right.len());
        if by_length.is_ne() && !self.needs_order {
            return Ok(by_length);
        }
        for (a, b) in left.iter().zip(right) {
            let order = self.values(a, b, depth)?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(by_length)
    }

    /// By the sorted keys, then by the values in that order.
    fn maps(&mut self, left: &Map, right: &Map, depth: Depth) -> Result<Ordering> {
        if !self.needs_order {
            return self.maps_for_equality(left, right, depth);
        }
        let (left, right) = (sorted_entries(left), sorted_entries(right));
        let by_keys = left.iter().map(|entry| entry.0).cmp(right.iter().map(|entry| entry.0));
        if by_keys.is_ne() {
            return Ok(by_keys);
        }
        for (a, b) in left.iter().zip(&right) {
            let order = self.values(a.1, b.1, depth)?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }

    fn maps_for_equality(&mut self, left: &Map, right: &Map, depth: Depth) -> Result<Ordering> {
        if left.len() != right.len() {
            return Ok(Ordering::Less);
        }
        for (key, a) in left.iter() {
            match right.get(key) {
                Some(b) if self.values(a, b, depth)?.is_eq() => {}
                _ => return Ok(Ordering::Less),
            }
        }
        Ok(Ordering::Equal)
    }
}

/// A map's entries, in the order of their keys.
pub(crate) fn sorted_entries(map: &Map) -> Vec<(&Str, &Value)> {
    let mut entries: Vec<_> = map.iter().collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    entries
}

/// A copy in which every Dict has its keys in order.
pub fn with_sorted_keys(value: &Value) -> Result<Value> {
    fn sorted(value: &Value, depth: Depth) -> Result<Value> {
        let inner = |member: &Value| depth.descend(|depth| sorted(member, depth));
        match value {
            Value::List(list) => {
                list.items().iter().map(inner).collect::<Result<Vec<_>>>().map(Value::from)
            }
            Value::Dict(dict) => {
                let map = dict.map();
                let entries = sorted_entries(&map).into_iter().map(|it| Ok((it.0, inner(it.1)?)));
                entries.collect::<Result<Map>>().map(Value::from)
            }
            _ => Ok(value.clone()),
        }
    }
    sorted(value, Depth::default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_share_their_parts_compare_quickly() {
        let doubled = || (0..200).fold(Value::Null, |part, _| vec![part.clone(), part].into());
        assert!(deep_equal(&doubled(), &doubled()).unwrap());
    }
}
