//! Frees what reference counts cannot: cycles, and chains too deep to drop by recursion.
//!
//! A cycle can only be closed by changing a List, a Dict or a frame after it was made, so only
//! those are watched. A collection counts the references among all that they reach. Whatever has
//! more references than that is held from outside; whatever nothing outside reaches is emptied,
//! and its counts then fall to zero. No roots are needed, so native code holds values freely.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::{ManuallyDrop, take};
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use crate::frame::FrameData;
use crate::value::{DictCell, ListCell};
use crate::{Dict, Frame, List, Place, Value, memory};

/// A collection is due after this many newly watched containers, or this much growth of the heap.
/// Each is raised in proportion to the live data, which every collection walks again.
const LEAST_ALLOWANCE: isize = 2_000;
const LEAST_GROWTH: isize = 2 << 20;
const GROWTH_FOR_A_CONTAINER: isize = 128;
/// Most containers die young. So the newest are looked at in rounds of this many, while they are
/// still in the cache, and only those that last count towards a collection.
const ROUND: usize = 64;
const DROP_DEPTH: usize = 64;

enum Watched {
    List(Weak<ListCell>),
    Dict(Weak<DictCell>),
    Frame(Weak<FrameData>),
}

// No destructors: values may be dropped while the thread ends.
thread_local! {
    static WATCHED: ManuallyDrop<RefCell<Vec<Watched>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
    static POSTPONED: ManuallyDrop<RefCell<Vec<Box<dyn Any>>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
    static ALLOWANCE: Cell<isize> = const { Cell::new(LEAST_ALLOWANCE) };
    static DUE_AT_LEVEL: Cell<isize> = const { Cell::new(LEAST_GROWTH) };
    /// How many at the end of `WATCHED` are new.
    static YOUNG: Cell<usize> = const { Cell::new(0) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static HAS_POSTPONED: Cell<bool> = const { Cell::new(false) };
}

/// Garbage piles up only while new cycles are made, so this is the one place that asks.
fn watch(container: Watched) {
    WATCHED.with(|watched| watched.borrow_mut().push(container));
    YOUNG.set(YOUNG.get() + 1);
    if memory::level() > DUE_AT_LEVEL.get() {
        ALLOWANCE.set(-1);
    }
    if ALLOWANCE.get() < 0 || YOUNG.get() >= ROUND {
        crate::request_poll();
    }
}

pub(crate) fn watch_list(list: &List) {
    watch(Watched::List(Rc::downgrade(&list.0)));
}

pub(crate) fn watch_dict(dict: &Dict) {
    watch(Watched::Dict(Rc::downgrade(&dict.0)));
}

pub(crate) fn watch_frame(frame: &Frame) {
    watch(Watched::Frame(Rc::downgrade(&frame.0)));
}

/// Drops a container's contents now or, if many drops are under way, when the outermost ends.
#[inline]
pub(crate) fn drop_nested<T: 'static>(contents: T) {
    let depth = DEPTH.get();
    if depth > DROP_DEPTH {
        return postpone(Box::new(contents));
    }
    DEPTH.set(depth + 1);
    drop(contents);
    if depth == 0 && HAS_POSTPONED.get() {
        drop_postponed();
    }
    DEPTH.set(depth);
}

#[cold]
fn postpone(contents: Box<dyn Any>) {
    POSTPONED.with(|postponed| postponed.borrow_mut().push(contents));
    HAS_POSTPONED.set(true);
}

#[cold]
fn drop_postponed() {
    while let Some(contents) = POSTPONED.with(|postponed| postponed.borrow_mut().pop()) {
        drop(contents);
    }
    HAS_POSTPONED.set(false);
}

/// The reference count of a value that can be part of a cycle.
fn count(value: &Value) -> Option<usize> {
    Some(match value {
        Value::List(list) => Rc::strong_count(&list.0),
        Value::Dict(dict) => Rc::strong_count(&dict.0),
        Value::Obj(obj) => Rc::strong_count(obj),
        Value::Func(closure) | Value::Proc(closure) => Rc::strong_count(closure),
        Value::Bound(bound) => Rc::strong_count(bound),
        Value::Command(quotation) | Value::Expr(quotation) => Rc::strong_count(quotation),
        Value::Place(place) => Rc::strong_count(place),
        Value::Frame(frame) if !frame.is_global() => Rc::strong_count(&frame.0),
        Value::Eggex(eggex) => Rc::strong_count(eggex),
        Value::Match(found) => Rc::strong_count(found),
        _ => return None,
    })
}

/// Missing a reference here only keeps its target alive.
fn each_child(value: &Value, visit: &mut dyn FnMut(&Value)) {
    match value {
        Value::List(list) => {
            list.0.items.try_borrow().iter().flat_map(|items| items.iter()).for_each(visit)
        }
        Value::Dict(dict) => {
            dict.0.map.try_borrow().iter().flat_map(|map| map.values()).for_each(visit)
        }
        Value::Obj(obj) => {
            visit(&obj.properties.clone().into());
            visit(&obj.prototype.clone().into());
        }
        Value::Func(closure) | Value::Proc(closure) => {
            visit(&Value::Frame(closure.frame.clone()));
            closure.defaults.iter().for_each(visit);
        }
        Value::Bound(bound) => [&bound.receiver, &bound.function].into_iter().for_each(visit),
        Value::Command(quotation) | Value::Expr(quotation) => {
            visit(&Value::Frame(quotation.frame.clone()))
        }
        Value::Place(place) => match &**place {
            Place::Variable { frame, .. } => visit(&Value::Frame(frame.clone())),
            Place::Item { container, .. } => visit(container),
        },
        Value::Frame(frame) => frame.each_owned(visit),
        Value::Eggex(eggex) => eggex.converters.iter().for_each(visit),
        Value::Match(found) => {
            found.eggex().into_iter().for_each(|eggex| visit(&Value::Eggex(eggex.clone())))
        }
        _ => {}
    }
}

/// All that the watched containers reach, each with the references to it from among them.
struct Graph {
    nodes: Vec<(Value, usize)>,
    positions: HashMap<usize, usize>,
}

impl Graph {
    fn position(&self, value: &Value) -> Option<usize> {
        count(value)?;
        self.positions.get(&value.id()?).copied()
    }

    fn add(&mut self, value: &Value, references: usize) {
        let Some(id) = count(value).and_then(|_| value.id()) else { return };
        let position = *self.positions.entry(id).or_insert(self.nodes.len());
        if position == self.nodes.len() {
            self.nodes.push((value.clone(), 0));
        }
        self.nodes[position].1 += references;
    }
}

/// How many references to `frame` these values hold by way of what nothing else holds. A func that
/// was defined in a scope is such a reference, and mostly the only one left. It looks only nearby.
fn references_to(frame: &Frame, values: &[Value], levels: usize) -> usize {
    const NEARBY: usize = 16;
    let within = |values: &[Value]| match levels {
        0 => 0,
        _ => references_to(frame, values, levels - 1),
    };
    let through = |value: &Value| match value {
        _ if value.count().is_none_or(|count| count.get() > 1) => 0,
        Value::Func(func) if func.frame.id() == frame.id() => 1,
        Value::Func(func) if Rc::strong_count(&func.frame.0) == 1 => {
            let is_parent = func.frame.0.parent.as_ref().is_some_and(|it| it.id() == frame.id());
            usize::from(is_parent) + within(func.frame.closed_values())
        }
        Value::List(list) => list.0.items.try_borrow().map_or(0, |items| within(&items)),
        Value::Dict(dict) => dict.0.map.try_borrow().map_or(0, |map| within(&map.values)),
        _ => 0,
    };
    values.iter().take(NEARBY).map(through).sum()
}

impl Watched {
    /// Whether it is freed, if need be by emptying a frame that only holds itself.
    fn is_gone(&self) -> bool {
        match self {
            Watched::List(list) => list.strong_count() == 0,
            Watched::Dict(dict) => dict.strong_count() == 0,
            Watched::Frame(weak) => weak.upgrade().map(Frame).is_none_or(|frame| {
                let within = references_to(&frame, frame.closed_values(), 3);
                let is_garbage = weak.strong_count() == within + 1;
                if is_garbage {
                    frame.clear();
                }
                is_garbage
            }),
        }
    }
}

fn sweep_young() {
    // A drop may run an embedder's code, which may add to the watched.
    let mut young = WATCHED.with(|watched| {
        let mut watched = watched.borrow_mut();
        let first = watched.len() - YOUNG.take();
        watched.split_off(first)
    });
    // A frame holds what earlier calls gave it, so freeing the newest first lets the older ones go too.
    young.reverse();
    young.retain(|each| !each.is_gone());
    ALLOWANCE.set(ALLOWANCE.get() - young.len() as isize);
    WATCHED.with(|watched| watched.borrow_mut().append(&mut young));
}

pub(crate) fn collect_if_due() {
    if YOUNG.get() >= ROUND {
        sweep_young();
    }
    if ALLOWANCE.get() < 0 {
        collect();
    }
}

pub(crate) fn collect() {
    YOUNG.set(0);
    let room = WATCHED.with(|watched| 2 * watched.borrow().len());
    let mut graph =
        Graph { nodes: Vec::with_capacity(room), positions: HashMap::with_capacity(room) };
    WATCHED.with(|watched| {
        watched.borrow_mut().retain(|each| {
            let value = match each {
                Watched::List(list) => list.upgrade().map(|cell| Value::List(List(cell))),
                Watched::Dict(dict) => dict.upgrade().map(|cell| Value::Dict(Dict(cell))),
                Watched::Frame(frame) => frame.upgrade().map(|data| Value::Frame(Frame(data))),
            };
            value.map(|value| graph.add(&value, 0)).is_some()
        });
    });
    let mut next = 0;
    while let Some((value, _)) = graph.nodes.get(next).cloned() {
        each_child(&value, &mut |child| graph.add(child, 1));
        next += 1;
    }

    // The graph itself holds one reference to each node.
    let mut live: Vec<bool> =
        graph.nodes.iter().map(|(value, inner)| count(value) > Some(inner + 1)).collect();
    let mut pending: Vec<usize> = (0..live.len()).filter(|&position| live[position]).collect();
    let (mut live_nodes, mut live_references) = (0, 0);
    while let Some(position) = pending.pop() {
        live_nodes += 1;
        each_child(&graph.nodes[position].0, &mut |child| {
            live_references += 1;
            pending.extend(
                graph.position(child).filter(|&child| !std::mem::replace(&mut live[child], true)),
            );
        });
    }

    for ((value, _), _) in graph.nodes.iter().zip(live).filter(|(_, is_live)| !is_live) {
        match value {
            Value::List(list) => {
                drop(list.0.items.try_borrow_mut().map(|mut items| take(&mut *items)))
            }
            Value::Dict(dict) => drop(dict.0.map.try_borrow_mut().map(|mut map| take(&mut *map))),
            Value::Frame(frame) => frame.clear(),
            _ => {}
        }
    }
    drop(graph);
    ALLOWANCE.set(LEAST_ALLOWANCE.max(live_nodes + live_references / 8));
    let growth =
        live_nodes * GROWTH_FOR_A_CONTAINER + live_references * size_of::<Value>() as isize;
    DUE_AT_LEVEL.set(memory::level().saturating_add(LEAST_GROWTH.max(growth)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_is_freed_only_when_nothing_outside_holds_it() {
        let (list, dict) = (List::default(), Dict::default());
        list.push(dict.clone().into()).unwrap();
        dict.set("back", list.clone());
        let weak = Rc::downgrade(&list.0);
        drop(list);
        collect();
        assert_eq!(
            (dict.len(), weak.upgrade().map(|cell| cell.items.borrow().len())),
            (1, Some(1))
        );
        drop(dict);
        collect();
        assert!(weak.upgrade().is_none());
    }

    #[test]
    fn a_very_deep_value_is_dropped_to_the_bottom() {
        let bottom = List::default();
        let weak = Rc::downgrade(&bottom.0);
        drop((0..500_000).fold(Value::from(bottom), |inner, _| vec![inner].into()));
        assert!(weak.upgrade().is_none());
    }
}
