//! Rebuilding nested data, and putting several values together.

use std::collections::{HashMap, HashSet};

use expr::builtin::FromArgument;
use expr::limits::{self, Depth};
use expr::{Callback, Dict, Error, Map, Reach, Result, Topic, Value, Vm, builtin};

use super::items::Items;
use super::transform::wrong_item;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Reshaping",
    reach: Reach::Expression,
    functions: &[WALK, MERGE, FLATTEN, ZIP],
};

/// A copy in which `f` has replaced every value, the innermost first, and `x` itself last.
///
///     {a: [1, 'b']} => walk(|v| v * 10 if isNumber(v) else v)  # => {a: [10, 'b']}
///     [[2, 1], [0]] => walk(|v| sort(v) if isArray(v) else v)  # => [[0], [1, 2]]
#[builtin]
fn walk(vm: &mut Vm, x: &Value, f: Callback) -> Result<Value> {
    walked(vm, x, f, Depth::default())
}

fn walked(vm: &mut Vm, value: &Value, f: Callback, depth: Depth) -> Result<Value> {
    vm.poll()?;
    let mut inner = |part: Value| depth.descend(|depth| walked(vm, &part, f, depth));
    let rebuilt = match Shape::of(value) {
        Shape::List(list) => list.iter().map(inner).collect::<Result<Vec<_>>>()?.into(),
        Shape::Dict(dict) => {
            let entries = dict.to_map().into_entries();
            entries.map(|(key, part)| Ok((key, inner(part)?))).collect::<Result<Map>>()?.into()
        }
        _ => value.clone(),
    };
    vm.call(f.0, &[rebuilt])
}

/// Merges Dicts at every depth. Where two values are not both Dicts, the later wins, null too.
///
/// Keys keep their order, and new ones come last.
///
///     merge({a: {x: 1, y: 2}, l: [1]}, {a: {x: null}, l: [2]})  # => {a: {x: null, y: 2}, l: [2]}
///     merge(...[{a: 1}, {b: 2}, {a: 3}])  # => {a: 3, b: 2}
#[builtin]
fn merge(a: &Value, #[rest] others: &[Value]) -> Result<Dict> {
    let Shape::Dict(first) = Shape::of(a) else {
        return Err(Error::argument_type("a", "a Dict", a));
    };
    let mut merged = Merger::default();
    let all = Dict::new(first.to_map());
    merged.own.insert(all.id(), all.clone());
    for (index, other) in others.iter().enumerate() {
        let Shape::Dict(other) = Shape::of(other) else {
            return Err(wrong_item("others", "Dicts", index, other));
        };
        merged.pour(other, &all, Depth::default()).map_err(|error| error.blaming("others"))?;
    }
    Ok(all)
}

#[derive(Default)]
struct Merger {
    /// The copies made so far, by id. Only these may be changed, so each Dict is copied once.
    own: HashMap<usize, Dict>,
}

impl Merger {
    fn pour(&mut self, from: &Dict, into: &Dict, depth: Depth) -> Result<()> {
        for (key, new) in from.map().iter() {
            let old = into.get(key).unwrap_or_default();
            let (Shape::Dict(old), Shape::Dict(inner)) = (Shape::of(&old), Shape::of(new)) else {
                into.set(key, new);
                continue;
            };
            let copy = self.own.get(&old.id()).cloned().unwrap_or_else(|| Dict::new(old.to_map()));
            if self.own.len() == self.own.capacity() {
                limits::check_items(8 * self.own.len())?;
            }
            self.own.insert(copy.id(), copy.clone());
            depth.descend(|depth| self.pour(inner, &copy, depth))?;
            into.set(key, copy);
        }
        Ok(())
    }
}

/// `items`, with the Lists among them replaced by their own items, that many levels down.
pub(crate) fn flattened(items: &[Value], levels: usize) -> Result<Vec<Value>> {
    let mut flattener = Flattener { levels, leaves: Vec::new(), leafless: HashSet::new() };
    flattener.gather(items, Depth::default())?;
    Ok(flattener.leaves)
}

struct Flattener {
    levels: usize,
    leaves: Vec<Value>,
    /// The Lists that gave nothing at some depth, which no size limit would stop revisiting.
    leafless: HashSet<(usize, usize)>,
}

impl Flattener {
    fn gather(&mut self, items: &[Value], depth: Depth) -> Result<()> {
        for item in items {
            match Shape::of(item) {
                Shape::List(list) if depth.0 < self.levels => {
                    let (visit, before) = ((list.id(), depth.0), self.leaves.len());
                    if !self.leafless.contains(&visit) {
                        depth.descend(|depth| self.gather(&list.items(), depth))?;
                        self.leafless.extend((self.leaves.len() == before).then_some(visit));
                    }
                }
                _ => limits::push(&mut self.leaves, item.clone())?,
            }
        }
        Ok(())
    }
}

/// Replaces the Lists among the items by their own items, at any depth or only `depth` levels down.
///
///     [1, [2, [3]]] => flatten()  # => [1, 2, 3]
///     [1, [2, [3]]] => flatten(depth=1)  # => [1, 2, [3]]
#[builtin]
fn flatten(vm: &mut Vm, items: Items, depth: Option<i64>) -> Result<Vec<Value>> {
    let levels = depth.map_or(Ok(usize::MAX), usize::try_from);
    let levels = levels.map_err(|_| Error::argument("depth", "can't be negative"))?;
    flattened(&items.to_vec(vm)?, levels).map_err(|error| error.blaming("items"))
}

/// A List of the first items, then one of the second items, and so on until the shortest ends.
///
///     zip(['a', 'b', 'c'], 1 ..= 2)  # => [['a', 1], ['b', 2]]
///     zip(...[[1, 2], [3, 4]])  # => [[1, 3], [2, 4]]
#[builtin]
fn zip(vm: &mut Vm, #[rest] lists: &[Value]) -> Result<Vec<Value>> {
    let cursor = |(index, list)| match Items::from_argument(list) {
        Some(items) => items.cursor(vm),
        None => Err(wrong_item("lists", "Lists", index, list)),
    };
    let mut cursors = lists.iter().enumerate().map(cursor).collect::<Result<Vec<_>>>()?;
    let least = |list: &Value| if let Value::Range(range) = list { range.size_hint().0 } else { 0 };
    limits::check_items(lists.iter().map(least).min().unwrap_or(0))?;
    let mut rows = Vec::new();
    while !cursors.is_empty() {
        let row = cursors.iter_mut().map(|cursor| cursor.next(vm).transpose());
        let Some(row) = row.collect::<Option<Result<Vec<_>>>>() else { break };
        limits::push(&mut rows, row?.into())?;
        vm.poll()?;
    }
    Ok(rows)
}
