//! The functions and methods of YSH, one module a topic, and the data formats.

mod batch;
pub mod check;
pub mod code_points;
pub mod core;
pub mod excerpt;
pub mod formats;
pub mod ifs;
pub mod json;
pub mod order;
pub mod pretty;
pub mod query;
pub mod reflect;
mod shape;
pub mod stdlib;

use expr::{Reach, Topic};

/// What the functions of a topic can do besides giving a value, and calling those that they are given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    None,
    /// They change the List or Dict that they are methods of, and nothing inside it.
    Receiver,
    Any,
}

/// In the order of the reference.
static GROUPS: [(&[&Topic], Effect); 9] = [
    (core::TOPICS, Effect::None),
    (core::MUTATORS, Effect::Receiver),
    (core::DEEP_MUTATORS, Effect::Any),
    (core::SYSTEM, Effect::Any),
    (reflect::TOPICS, Effect::Any),
    (query::TOPICS, Effect::None),
    (formats::TOPICS, Effect::Any),
    (check::TOPICS, Effect::Any),
    (stdlib::TOPICS, Effect::None),
];

pub fn topics() -> impl Iterator<Item = &'static Topic> {
    GROUPS.iter().flat_map(|(topics, _)| *topics).copied()
}

/// A topic from elsewhere may do anything.
pub fn effect_of(topic: &Topic) -> Effect {
    let has_it = |topics: &[&Topic]| topics.iter().any(|each| std::ptr::eq(*each, topic));
    GROUPS.iter().find(|(topics, _)| has_it(topics)).map_or(Effect::Any, |(_, effect)| *effect)
}

/// The type of all that a function or a method gives, for those that scripts often keep the result
/// of. A `Builtin` can't say so itself, since a new field would break an embedder's code.
pub fn result_type(name: &str, reach: Reach) -> Option<&'static str> {
    Some(match name {
        _ if !matches!(reach, Reach::Predefined | Reach::Expression | Reach::Method(_)) => {
            return None;
        }
        "glob" | "split" | "shSplit" | "lines" | "findAll" | "maybe" | "list" | "keys" | "sort"
        | "sortBy" | "unique" => "List",
        "str" | "join" | "trim" | "trimStart" | "trimEnd" | "upper" | "lower" | "replace"
        | "padStart" | "padEnd" | "basename" | "dirname" | "strftime" | "toJson" => "Str",
        "len" | "int" => "Int",
        "stat" => "Dict",
        _ => return None,
    })
}
