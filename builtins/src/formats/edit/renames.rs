//! Finds the members that have a new key, and so keep their comments and the text of their value.

use std::collections::{HashMap, VecDeque};

use expr::{Map, Str, Value};
use syntax::stack::with_room;

use super::compare::fingerprint;
use crate::formats::data;

#[derive(Default)]
pub struct Renames(HashMap<Str, Str>);

/// A member whose key only one of two Dicts has.
struct Stray<'a> {
    key: &'a Str,
    value: &'a Value,
    /// How many of the keys that both have come before it.
    place: usize,
}

fn strays<'a>(map: &'a Map, other: &Map) -> Vec<Stray<'a>> {
    let mut place = 0;
    let stray = |(key, value)| {
        let is_shared = other.contains(key);
        place += usize::from(is_shared);
        (!is_shared).then_some(Stray { key, value, place })
    };
    map.iter().filter_map(stray).collect()
}

impl Renames {
    pub fn of(old: &Value, new: &Value) -> Renames {
        match (old, new) {
            (Value::Dict(old), Value::Dict(new)) => Renames::between(&old.map(), &new.map()),
            _ => Renames::default(),
        }
    }

    /// A key that is gone is paired with a new one of the same value, in the same place if it can
    /// be; or else with a collection in its place that is much like its own.
    pub fn between(old: &Map, new: &Map) -> Renames {
        let (mut renames, mut gone, mut added) =
            (Renames::default(), strays(old, new), strays(new, old));
        let print = |it: &Stray| fingerprint(b"", it.value);
        renames.pair(&mut gone, &mut added, |it| (it.place, print(it)), |_, _| true);
        renames.pair(&mut gone, &mut added, |it| (0, print(it)), |_, _| true);
        renames.pair(&mut gone, &mut added, |it| (it.place, 0), are_alike);
        renames
    }

    /// Pairs, in their order, those that are of one `class`.
    fn pair(
        &mut self,
        gone: &mut Vec<Stray>,
        added: &mut Vec<Stray>,
        class: impl Fn(&Stray) -> (usize, u64),
        fits: fn(&Value, &Value) -> bool,
    ) {
        if gone.is_empty() || added.is_empty() {
            return;
        }
        let mut waiting = HashMap::<_, VecDeque<&Stray>>::new();
        gone.iter().for_each(|old| waiting.entry(class(old)).or_default().push_back(old));
        added.retain(|new| {
            let old = waiting.get_mut(&class(new)).and_then(VecDeque::pop_front);
            let old = old.filter(|old| fits(old.value, new.value));
            old.map(|old| self.0.insert(old.key.clone(), new.key.clone())).is_none()
        });
        gone.retain(|old| !self.0.contains_key(old.key));
    }

    /// The key that an old one is now.
    pub fn now<'a>(&'a self, key: &'a Str) -> &'a Str {
        self.0.get(key).unwrap_or(key)
    }

    /// The old container, with the new keys.
    pub fn applied(&self, old: &Value) -> Value {
        if self.0.is_empty() { old.clone() } else { self.rekeyed(&data::entries(old)).into() }
    }

    pub fn rekeyed(&self, old: &Map) -> Map {
        old.iter().map(|(key, value)| (self.now(key), value)).collect()
    }
}

/// Whether two collections have half their scalars in common, under whatever keys.
fn are_alike(old: &Value, new: &Value) -> bool {
    fn gather(value: &Value, prints: &mut Vec<u64>) {
        if !data::has_members(value) {
            return prints.push(fingerprint(b"", value));
        }
        with_room(|| data::members(value).iter().for_each(|(_, item)| gather(item, prints)));
    }
    if !data::has_members(old) || old.type_name() != new.type_name() {
        return false;
    }
    let (mut olds, mut news) = (Vec::new(), Vec::new());
    gather(old, &mut olds);
    gather(new, &mut news);
    olds.sort_unstable();
    let shared = news.iter().filter(|print| olds.binary_search(print).is_ok()).count();
    2 * shared >= olds.len().max(news.len())
}
