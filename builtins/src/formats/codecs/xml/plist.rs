//! A `<dict>` of an Apple property list, in which each `<key>` is followed by its value.
//!
//! Its Dict has the keys in one List, and the values in a List for each type. So it does not say
//! which type a key has: the old text does, or else the one type that has values to spare.

use std::collections::{HashMap, HashSet};

use expr::{Error, Map, Result, Str, Value};

use crate::formats::data;
use crate::formats::edit::compare::{fingerprint, same};
use crate::formats::edit::plan::{self, Step};

const KEY: &str = "key";

/// An old child: its name and its value.
type Child<'a> = (&'a Str, &'a Value);

pub fn alternates(children: &[Child]) -> bool {
    children
        .chunks(2)
        .all(|pair| matches!(pair, [key, value] if *key.0 == *KEY && *value.0 != *KEY))
}

/// The children of `new`, each key before its value.
pub fn pairs(old: &[Child], new: &Map) -> Result<Vec<Step>> {
    try_pairs(old, new).ok_or_else(|| {
        Error::new(
            "The value doesn't say which value each <key> of a property list's <dict> has; \
             save over the file, and add or remove one key at a time, with its value",
        )
    })
}

fn try_pairs(old: &[Child], new: &Map) -> Option<Vec<Step>> {
    let (old, _) = old.as_chunks::<2>();
    let old_keys: Vec<Value> = old.iter().map(|[key, _]| key.1.clone()).collect();
    let keys = plan::items(&old_keys, &new.field(KEY).map(data::repeats).unwrap_or_default());
    let is_kept = |key: &Step| key.old.is_some_and(|at| same(&old_keys[at], &key.value));
    let has_same_keys = keys.iter().all(|key| is_kept(key) && key.old == key.index);

    let types = new.iter().filter(|(name, _)| **name != *KEY);
    let mut values: HashMap<&Str, _> =
        types.map(|(name, all)| (name, data::repeats(all).into_iter().enumerate())).collect();
    let count = |name: &Str| old.iter().filter(|[_, value]| value.0 == name).count();
    let only_renames =
        keys.len() == old.len() && values.iter().all(|(name, all)| all.len() == count(name));
    let old_type = |key: &Step| {
        let name = old[key.old.filter(|_| only_renames || is_kept(key))?][1].0;
        values.contains_key(name).then_some(name)
    };
    let types: Vec<Option<&Str>> = keys.iter().map(old_type).collect();
    let needed = |name: &Str| types.iter().filter(|it| **it == Some(name)).count();
    let spare: Vec<&Str> =
        values.keys().copied().filter(|it| values[it].len() > needed(it)).collect();

    let old_values: HashSet<u64> = old.iter().map(|[_, it]| fingerprint(it.0, it.1)).collect();
    let mut steps = Vec::new();
    for (key, name) in keys.iter().zip(types) {
        let name = name.or(spare.first().copied().filter(|_| spare.len() == 1))?;
        let (index, value) = values.get_mut(name)?.next()?;
        // A key that gets another's value, as keys come or go, is out of step with it.
        let is_changed = is_kept(key) && !same(old[key.old?][1].1, &value);
        if is_changed && !has_same_keys && old_values.contains(&fingerprint(name, &value)) {
            return None;
        }
        let step = |old, name: &Str, index, value| {
            let index = Some(index).filter(|_| matches!(new.get(name), Some(Value::List(_))));
            Step { old, key: Some(name.clone()), index, value }
        };
        steps.push(step(key.old.map(|at| 2 * at), &KEY.into(), key.index?, key.value.clone()));
        steps.push(step(key.old.map(|at| 2 * at + 1), name, index, value));
    }
    values.values().all(|left| left.len() == 0).then_some(steps)
}
