//! The `std` library: Jsonnet's standard library.

mod angles;
mod arrays;
mod comparing;
mod data;
mod encoding;
mod escape;
mod format;
mod functional;
mod manifest;
mod numbers;
mod objects;
mod parse;
mod sets;
mod strings;
mod types;
mod writer;

use expr::Topic;

pub static TOPICS: &[&Topic] = &[
    &types::TOPIC,
    &numbers::TOPIC,
    &angles::TOPIC,
    &strings::TOPIC,
    &format::TOPIC,
    &escape::TOPIC,
    &parse::TOPIC,
    &manifest::TOPIC,
    &arrays::TOPIC,
    &functional::TOPIC,
    &sets::TOPIC,
    &comparing::TOPIC,
    &objects::TOPIC,
    &encoding::TOPIC,
];
