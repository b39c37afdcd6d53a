//! The `core` library: the language's own functions and methods.

mod convert;
mod dicts;
mod fields;
pub mod hash;
mod lists;
mod matching;
mod math;
mod objects;
mod padding;
mod paths;
mod replace;
mod runes;
mod serialize;
mod str_methods;
mod substring;
mod system;
pub mod time;
mod trim;
mod words;

use expr::{Builtin, Reach, Topic};
pub(crate) use str_methods::{lower, upper};

pub static TOPICS: &[&Topic] = &[
    &convert::CONVERSIONS,
    &runes::CODES,
    &runes::GRAPHEMES,
    &words::WORDS,
    &paths::PATHS,
    &dicts::FUNCTIONS,
    &lists::FUNCTIONS,
    &math::FLOATS,
    &math::MATH,
    &objects::OBJECTS,
    &objects::OBJ_MEMBERS,
    &serialize::JSON,
    &matching::LAST_MATCH,
    &hash::HASHING,
    &time::TIME,
    &str_methods::METHODS,
    &matching::METHODS,
    &lists::METHODS,
];
pub static SYSTEM: &[&Topic] = &[&system::GLOBS, &system::FILES, &system::CHANCE];
pub static MUTATORS: &[&Topic] = &[&lists::MUTATORS, &dicts::MUTATORS];
pub static DEEP_MUTATORS: &[&Topic] = &[&dicts::DEEP_MUTATORS, &objects::PLACE_MUTATORS];

const fn topic(title: &'static str, reach: Reach, functions: &'static [Builtin]) -> Topic {
    Topic { library: "core", title, reach, functions }
}
