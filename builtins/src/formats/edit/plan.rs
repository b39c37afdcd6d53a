//! The members that a container's text is to have, in order, and the old member that each was.

use std::collections::HashMap;

use expr::{Map, Str, Value};

use super::align::align;
use crate::formats::data;

#[derive(Clone)]
pub struct Step {
    pub old: Option<usize>,
    /// Where the value is in its container. A name that repeats has both.
    pub key: Option<Str>,
    pub index: Option<usize>,
    /// `Undef` for a member that a later one of its name hides, and that keeps its value.
    pub value: Value,
}

impl Step {
    pub fn entry(old: Option<usize>, key: &Str, value: &Value) -> Step {
        Step { old, key: Some(key.clone()), index: None, value: value.clone() }
    }

    /// The value that it had in the `old` container, if no name repeats there.
    pub fn was(&self, old: &Value) -> Value {
        match old {
            Value::Dict(dict) => dict.get(self.name()).into(),
            Value::List(list) => self.old.and_then(|at| list.get(at)).into(),
            _ => Value::Null,
        }
    }

    /// Empty for an item of a List.
    pub fn name(&self) -> &Str {
        const NONE: &Str = &Str::EMPTY;
        self.key.as_ref().unwrap_or(NONE)
    }
}

pub fn items(old: &[Value], new: &[Value]) -> Vec<Step> {
    let step =
        |(index, old)| Step { old, key: None, index: Some(index), value: new[index].clone() };
    align(old, new).into_iter().enumerate().map(step).collect()
}

/// Whether old members are to come in another order.
pub fn reorders(steps: &[Step]) -> bool {
    !steps.iter().filter_map(|step| step.old).is_sorted()
}

/// For a format in which the last of a repeated key counts.
pub fn entries<'a>(keys: impl Iterator<Item = &'a Str>, new: &Map) -> Vec<Step> {
    interleave(keys, new, |olds, key, value| {
        let (last, hidden) = olds.split_last().map_or((None, olds), |it| (Some(*it.0), it.1));
        let hidden = hidden.iter().map(|&old| Step::entry(Some(old), key, &Value::Undef));
        hidden.chain([Step::entry(last, key, value)]).collect()
    })
}

/// For a format in which a repeated key makes a List. Also gives the value of each old member.
pub fn repeats<'a>(
    keys: impl Iterator<Item = &'a Str> + Clone,
    old: &Map,
    new: &Map,
) -> (Vec<Step>, Vec<Value>) {
    let mut left = HashMap::new();
    let value_of = |key| {
        let all = || old.get(key).map(data::repeats).unwrap_or_default().into_iter();
        left.entry(key).or_insert_with(all).next().unwrap_or(Value::Null)
    };
    let values: Vec<Value> = keys.clone().map(value_of).collect();
    let steps = interleave(keys, new, |olds, key, value| {
        let before: Vec<Value> = olds.iter().map(|&old| values[old].clone()).collect();
        let place = |step: Step| Step {
            old: step.old.map(|at| olds[at]),
            key: Some(key.clone()),
            index: step.index.filter(|_| matches!(value, Value::List(_))),
            value: step.value,
        };
        items(&before, &data::repeats(value)).into_iter().map(place).collect()
    });
    (steps, values)
}

/// Joins the steps of each key. Members of one name that lay apart stay so, unless the keys have a
/// new order.
fn interleave<'a>(
    keys: impl Iterator<Item = &'a Str>,
    new: &Map,
    steps_of: impl Fn(&[usize], &Str, &Value) -> Vec<Step>,
) -> Vec<Step> {
    let keys: Vec<&Str> = keys.collect();
    let mut places = HashMap::<&Str, Vec<usize>>::new();
    keys.iter().enumerate().for_each(|(at, key)| places.entry(key).or_default().push(at));
    let places_of = |key| places.get(key).map_or(&[][..], Vec::as_slice);
    let groups: Vec<Vec<Step>> =
        new.iter().map(|(key, value)| steps_of(places_of(key), key, value)).collect();
    let lies_apart = |its: &Vec<usize>| its.windows(2).any(|pair| pair[0] + 1 != pair[1]);
    if !places.values().any(lies_apart)
        || !new.keys().filter_map(|it| places_of(it).first()).is_sorted()
    {
        return groups.concat();
    }
    // A name, then its value, and so on: an Apple property list.
    let period = places.len();
    if keys.iter().zip(&keys[period..]).all(|(a, b)| a == b)
        && keys.len().is_multiple_of(period)
        && groups.iter().all(|group| group.len() == groups[0].len())
    {
        let rounds = 0..groups.first().map_or(0, Vec::len);
        return rounds.flat_map(|at| groups.iter().map(move |group| group[at].clone())).collect();
    }
    // Those that are kept fill their name's old places, in their new order.
    let mut placed = Vec::new();
    let mut end_so_far = 0;
    for (number, group) in groups.iter().enumerate() {
        let mut slots: Vec<usize> = group.iter().filter_map(|step| step.old).collect();
        slots.sort_unstable();
        let is_last_key = groups[number..].iter().all(|it| it.iter().all(|it| it.old.is_none()));
        let mut slots = slots.into_iter().map(|slot| 2 * slot + 1).peekable();
        let mut rank = slots.peek().map_or(end_so_far, |first| first - 1);
        if slots.peek().is_some() {
            end_so_far = end_so_far.max(rank + 1);
        }
        let is_apart = slots.peek().is_some() && lies_apart(&places[group[0].name()]);
        for step in group {
            rank = match step.old {
                Some(_) => slots.next().unwrap_or(rank),
                None if is_last_key || is_apart && slots.peek().is_none() => usize::MAX,
                None => rank,
            };
            placed.push((rank, step.clone()));
        }
    }
    placed.sort_by_key(|(rank, _)| *rank);
    placed.into_iter().map(|(_, step)| step).collect()
}
