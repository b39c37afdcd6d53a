//! Follows a path's steps, and reads, changes or removes what they reach.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;
use syntax::Location;
use syntax::ast::{BinaryOp, EditOp};

use super::{Vm, call};
use crate::bytecode::{Action, PathSite, Step, StepKind};
use crate::{Error, Map, Result, Value, ValueStream, limits, ops};

/// Takes a value that a path has reached, after the keys and indexes that lead to it.
type Found<'a> = dyn FnMut(&mut Vm, &[Value], Value) -> Result<()> + 'a;

pub(super) struct Walk {
    pub site: Rc<PathSite>,
    /// The root, then any operand of the action, then those of the steps.
    pub operands: Vec<Value>,
}

impl Walk {
    pub fn run(self, vm: &mut Vm, is_streamed: bool) -> Result<Value> {
        match (self.site.action, &self.operands[..]) {
            (Action::Gather, [Value::Stream(stream), ..])
                if is_streamed && vm.is_library_as_compiled() =>
            {
                let stream = stream.start(vm)?;
                Ok(self.lazily(stream).into())
            }
            (Action::Edit(_) | Action::Delete, [Value::Stream(stream), ..])
                if stream.is_for_list() =>
            {
                let stream = stream.start(vm)?;
                let edited = self.lazily(stream);
                Ok(if is_streamed { edited.into() } else { edited.to_vec(vm)?.into() })
            }
            (Action::Gather, [root, ..]) => {
                let mut all = Vec::new();
                let found: &mut Found = &mut |_, _, value| limits::push(&mut all, value);
                self.reach(vm, root.clone(), &self.site.paths[0], &mut Vec::new(), found)?;
                Ok(all.into())
            }
            (Action::ExpectList, [list @ Value::List(_)]) => Ok(list.clone()),
            (Action::ExpectList, _) => Err(Error::new(syntax::advice::EACH_COMPARED)),
            (Action::Test, [item, test]) if test.is_callable() => {
                vm.call(test, std::slice::from_ref(item))
            }
            (Action::Test, [_, answer]) => Ok(answer.clone()),
            _ => self.edited(vm, self.operands[0].clone()),
        }
    }

    /// What the path reaches in each item of a Stream, or makes of it, as it comes.
    fn lazily(self, stream: Rc<ValueStream>) -> Rc<ValueStream> {
        let mut waiting = VecDeque::new();
        let next = move |vm: &mut Vm| {
            while waiting.is_empty() {
                let Some(item) = syntax::stack::with_room(|| stream.next(vm))? else { break };
                if self.site.action == Action::Gather {
                    let found: &mut Found = &mut |_, _, value| {
                        waiting.push_back(value);
                        Ok(())
                    };
                    self.enter(vm, item, &self.site.paths[0], &mut Vec::new(), found)?;
                } else if let Value::List(left) = self.edited(vm, vec![item].into())? {
                    waiting.extend(left.iter());
                }
            }
            Ok(waiting.pop_front())
        };
        ValueStream::for_list(next)
    }

    /// Every place is found in the original, before any is changed.
    fn edited(&self, vm: &mut Vm, root: Value) -> Result<Value> {
        let mut copy = Copy { root: root.clone(), made: HashMap::new() };
        let found: &mut Found = &mut |vm, trail, old| {
            let new = match (self.site.action, self.operands.get(1)) {
                (Action::Edit(op), Some(operand)) => new_value(vm, op, old, operand)?,
                _ => Value::Undef,
            };
            copy.put(trail, new)
        };
        for steps in &self.site.paths {
            self.reach(vm, root.clone(), steps, &mut Vec::new(), found)?;
        }
        Ok(copy.finish())
    }

    fn reach(
        &self,
        vm: &mut Vm,
        mut value: Value,
        mut steps: &[Step],
        trail: &mut Vec<Value>,
        found: &mut Found,
    ) -> Result<()> {
        while let [step, rest @ ..] = steps {
            let located = |error: Error| error.at(Location::new(&self.site.source, step.span));
            let next = match step.kind {
                StepKind::Each => {
                    return self.each(vm, &value, steps, trail, found).map_err(located);
                }
                // A guarded method is not called on null.
                StepKind::Name(_) | StepKind::Mutator(_)
                    if let [Step { kind: StepKind::Call(_), .. }, later @ ..] = rest
                        && step.is_guarded
                        && matches!(value, Value::Null) =>
                {
                    steps = later;
                    continue;
                }
                _ if self.site.action == Action::Gather => self.read(vm, &value, steps).map(Some),
                _ => self.open(&value, step, trail),
            };
            let Some(next) = next.map_err(located)? else { return Ok(()) };
            (value, steps) = (next, rest);
        }
        found(vm, trail, value)
    }

    /// Takes the first of the steps, as any expression would.
    fn read(&self, vm: &mut Vm, value: &Value, steps: &[Step]) -> Result<Value> {
        let (Step { kind, is_guarded, operand, .. }, rest) = (&steps[0], &steps[1..]);
        let operands = &self.operands[*operand..];
        let is_called = matches!(rest, [Step { kind: StepKind::Call(_), .. }, ..]);
        match kind {
            _ if *is_guarded && matches!(value, Value::Null) => Ok(Value::Null),
            StepKind::Name(name) if *is_guarded && !is_called => {
                vm.probe(value, &name.into(), true)
            }
            StepKind::Name(name) => vm.attribute(value, name),
            StepKind::Index if *is_guarded => vm.probe(value, &operands[0], false),
            StepKind::Index => vm.index(value, &operands[0]),
            StepKind::Slice => ops::slice(value, &operands[0], &operands[1]),
            StepKind::Mutator(member) => vm.bound_mutator(value, member),
            StepKind::Call(kinds) => {
                let arguments = call::collect(operands.iter().cloned(), kinds)?;
                vm.call_with_names(value, &arguments.positional, &arguments.named)
            }
            StepKind::Each => unreachable!("it gives no single value"),
        }
    }

    /// Takes a step towards a place. What is missing is null, or None where it is not to be made.
    fn open(&self, parent: &Value, step: &Step, trail: &mut Vec<Value>) -> Result<Option<Value>> {
        let mut key = match &step.kind {
            StepKind::Name(name) => name.into(),
            _ => self.operands[step.operand].clone(),
        };
        let is_optional = step.is_guarded || self.site.action == Action::Delete;
        let child = match (parent, &key) {
            (Value::Dict(dict), Value::Str(key)) => dict.get(key),
            (Value::List(list), &Value::Int(index)) => {
                let at = if index < 0 { index + list.len() as i64 } else { index };
                key = Value::Int(if at < 0 { index } else { at });
                usize::try_from(at).ok().and_then(|at| list.get(at))
            }
            (Value::Null, Value::Str(_) | Value::Int(_)) => None,
            _ if step.is_guarded => None,
            _ => {
                let error = Error::new(format!(
                    "A value of type {} has no place {key:?}",
                    parent.type_name()
                ));
                let is_list = matches!((parent, &key), (Value::List(_), Value::Str(_)));
                return Err(if is_list {
                    error.advising("for each item's, write []")
                } else {
                    error
                });
            }
        };
        if child.is_none() && !is_optional && matches!(key, Value::Int(..0)) {
            return Err(Error::new(format!("Index {key:?} is before the start of the List")));
        }
        trail.push(key);
        Ok(child.or((!is_optional).then_some(Value::Null)))
    }

    /// Follows the steps, the first of which is `[]`, from each item of a value.
    fn each(
        &self,
        vm: &mut Vm,
        value: &Value,
        steps: &[Step],
        trail: &mut Vec<Value>,
        found: &mut Found,
    ) -> Result<()> {
        let (length, is_read) = (trail.len(), self.site.action == Action::Gather);
        let mut enter = |vm: &mut Vm, key: Value, item: Value| {
            trail.truncate(length);
            trail.push(key);
            syntax::stack::with_room(|| self.enter(vm, item, steps, trail, found))
        };
        match value {
            Value::List(list) => {
                (0..).zip(list.iter()).try_for_each(|(at, it)| enter(vm, Value::Int(at), it))
            }
            Value::Dict(dict) => dict.entries().try_for_each(|(key, it)| enter(vm, key.into(), it)),
            Value::Range(range) if is_read => {
                (range.start..range.end).try_for_each(|it| enter(vm, Value::Null, it.into()))
            }
            Value::Stream(stream) if is_read => {
                let pass = stream.start(vm)?;
                while let Some(item) = pass.next(vm)? {
                    enter(vm, Value::Null, item)?;
                }
                Ok(())
            }
            Value::Null if self.site.action == Action::Delete => Ok(()),
            _ if steps[0].is_guarded => Ok(()),
            other => {
                let error =
                    Error::new(format!("[] takes a List or a Dict, got {}", other.type_name()));
                let is_null = matches!(other, Value::Null);
                Err(if is_null {
                    error.advising("where it may be missing, write ?.[]")
                } else {
                    error
                })
            }
        }
    }

    /// The same from one item, if it meets the condition.
    fn enter(
        &self,
        vm: &mut Vm,
        item: Value,
        steps: &[Step],
        trail: &mut Vec<Value>,
        found: &mut Found,
    ) -> Result<()> {
        vm.poll()?;
        let condition = &self.operands[steps[0].operand];
        if condition.is_defined() && !vm.call(condition, std::slice::from_ref(&item))?.is_truthy() {
            return Ok(());
        }
        self.reach(vm, item, &steps[1..], trail, found)
    }
}

fn new_value(vm: &mut Vm, op: EditOp, old: Value, operand: &Value) -> Result<Value> {
    use BinaryOp::{Add, Concat};
    match (op, &old) {
        (EditOp::Set, _) | (EditOp::Combine(Add | Concat), Value::Null) => Ok(operand.clone()),
        (EditOp::Update, _) => vm.call(operand, &[old]),
        (EditOp::Combine(Add), Value::List(_) | Value::Dict(_)) => {
            ops::binary(Concat, &old, operand)
        }
        (EditOp::Combine(op), _) => ops::binary(op, &old, operand),
    }
}

/// A copy of a value in the making. It shares all that is off the paths with the original.
struct Copy {
    root: Value,
    /// Its own containers, by their identity, with the keys and indexes to remove from each.
    made: HashMap<Option<usize>, (Value, Vec<Value>)>,
}

impl Copy {
    /// A container of the copy's own, in place of `old`, that can hold `key`.
    fn own(&mut self, old: Value, key: &Value) -> Result<Value> {
        let own = match (&old, key) {
            _ if self.made.contains_key(&old.id()) => old,
            (Value::List(list), _) => list.to_vec().into(),
            (Value::Dict(dict), _) => dict.to_map().into(),
            (_, Value::Int(_)) => crate::List::default().into(),
            _ => Map::new().into(),
        };
        if let (Value::List(list), &Value::Int(at)) = (&own, key)
            && at as usize >= list.len()
        {
            limits::check_items((at as usize).saturating_add(1))?;
            list.items_mut().resize(at as usize + 1, Value::Null);
        }
        self.made.entry(own.id()).or_insert_with(|| (own.clone(), Vec::new()));
        Ok(own)
    }

    /// `Undef` removes the place, once all have been found.
    fn put(&mut self, trail: &[Value], new: Value) -> Result<()> {
        let Some(last) = trail.last() else {
            self.root = if new.is_defined() { new } else { Value::Null };
            return Ok(());
        };
        self.root = self.own(self.root.clone(), &trail[0])?;
        let mut parent = self.root.clone();
        for pair in trail.windows(2) {
            let child = self.own(ops::index(&parent, &pair[0]).unwrap_or_default(), &pair[1])?;
            ops::set_index(&parent, &pair[0], child.clone())?;
            parent = child;
        }
        match self.made.get_mut(&parent.id()) {
            Some((_, removed)) if !new.is_defined() => removed.push(last.clone()),
            _ => ops::set_index(&parent, last, new)?,
        }
        Ok(())
    }

    fn finish(self) -> Value {
        for (container, removed) in self.made.into_values().filter(|(_, it)| !it.is_empty()) {
            for key in removed {
                match (&container, key) {
                    (Value::Dict(dict), Value::Str(key)) => drop(dict.map_mut().remove(&key)),
                    (Value::List(list), Value::Int(at)) => {
                        list.items_mut()[at as usize] = Value::Undef
                    }
                    _ => {}
                }
            }
            if let Value::List(list) = container {
                list.items_mut().retain(Value::is_defined);
            }
        }
        self.root
    }
}
