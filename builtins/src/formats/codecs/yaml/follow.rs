//! The value that a file gets if the aliases and merges that an edit left alone follow their anchors.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use expr::{Map, Str, Value};
use syntax::stack::with_room;

use super::habits::own_tag;
use super::outline::{Document, Form, Member, Node};
use crate::formats::data;
use crate::formats::edit::compare::same;
use crate::formats::edit::plan;
use crate::formats::edit::renames::Renames;

struct Follower<'a> {
    text: &'a str,
    /// The new values of the anchors so far.
    anchors: HashMap<&'a str, Value>,
    first_change: Option<Range<usize>>,
}

/// `old` and `new` are Lists of documents. Also gives the first alias for which it matters.
pub fn followed(
    text: &str,
    documents: &[Document],
    old: &Value,
    new: &Value,
) -> (Value, Option<Range<usize>>) {
    let mut follower = Follower { text, anchors: HashMap::new(), first_change: None };
    let roots: Vec<&Node> = documents.iter().map(|document| &document.root).collect();
    (follower.items(&roots, old, new), follower.first_change)
}

/// What a `<<` gives. The earlier of two sources wins.
pub fn merged_entries(sources: &Value) -> Map {
    let sources = data::repeats(sources);
    sources.iter().rev().flat_map(|source| data::entries(source).into_entries()).collect()
}

impl Follower<'_> {
    fn node(&mut self, node: &Node, new: &Value) -> Value {
        let value = match (own_tag(node), node.form) {
            (_, Form::Alias) => match self.anchors.get(&self.text[node.body.clone()][1..]) {
                Some(anchored) if same(&node.value, new) && !same(anchored, new) => {
                    self.first_change.get_or_insert(node.body.clone());
                    anchored.clone()
                }
                _ => new.clone(),
            },
            _ if !node.has_links => new.clone(),
            (Some((tag, old)), _) => {
                let mut wrapper = data::entries(new);
                let inner = wrapper.get_mut(&tag).map(|it| *it = self.collection(node, &old, it));
                inner.map_or(new.clone(), |()| wrapper.into())
            }
            (None, _) => self.collection(node, &node.value, new),
        };
        if let Some(anchor) = node.anchor.clone() {
            self.anchors.insert(&self.text[anchor][1..], value.clone());
        }
        value
    }

    fn collection(&mut self, node: &Node, old: &Value, new: &Value) -> Value {
        with_room(|| match (old, new) {
            (Value::Dict(_), Value::Dict(_)) => self.entries(&node.members, old, new).into(),
            (Value::List(_), Value::List(_)) => {
                self.items(&node.members.iter().map(|it| &it.node).collect::<Vec<_>>(), old, new)
            }
            _ => new.clone(),
        })
    }

    /// In the order of the old text, where each anchor comes before its aliases.
    fn items(&mut self, nodes: &[&Node], old: &Value, new: &Value) -> Value {
        let mut items = data::repeats(new);
        let steps = plan::items(&data::repeats(old), &items);
        let mut kept: Vec<_> = steps.iter().filter_map(|it| it.old.zip(it.index)).collect();
        kept.sort_unstable();
        kept.into_iter().for_each(|(was, at)| items[at] = self.node(nodes[was], &items[at]));
        items.into()
    }

    fn entries(&mut self, members: &[Member], old: &Value, new: &Value) -> Map {
        let (renames, mut entries) = (Renames::of(old, new), data::entries(new));
        for member in members {
            if member.is_merge(self.text) {
                self.merge(&member.node, members, &mut entries);
            } else if let Some(value) = entries.get_mut(renames.now(&member.name)) {
                *value = self.node(&member.node, value);
            }
        }
        entries
    }

    /// Gives `entries` what changed in the sources, for the keys that the mapping only inherits.
    fn merge(&mut self, sources: &Node, members: &[Member], entries: &mut Map) {
        let earlier_change = self.first_change.clone();
        let old = merged_entries(&sources.value);
        let new = merged_entries(&self.node(sources, &sources.value));
        let own: HashSet<&Str> = members.iter().map(|member| &member.name).collect();
        let are_same = |a: Option<&Value>, b: Option<&Value>| match (a, b) {
            (Some(a), Some(b)) => same(a, b),
            _ => a.is_none() && b.is_none(),
        };
        let follows = |key: &&Str| {
            !own.contains(key)
                && are_same(entries.get(key), old.get(key))
                && !are_same(old.get(key), new.get(key))
        };
        let keys: Vec<&Str> = old.keys().chain(new.keys()).filter(follows).collect();
        if keys.is_empty() {
            self.first_change = earlier_change;
        }
        for key in keys {
            match new.get(key) {
                Some(value) => entries.set(key, value),
                None => drop(entries.remove(key)),
            }
        }
    }
}
