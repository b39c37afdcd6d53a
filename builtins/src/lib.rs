//! The functions and methods of YSH, one module a topic, and the data formats.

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

use expr::Topic;

/// Every topic, in the order of the reference.
pub fn topics() -> impl Iterator<Item = &'static Topic> {
    let libraries = [
        core::TOPICS,
        reflect::TOPICS,
        query::TOPICS,
        formats::TOPICS,
        check::TOPICS,
        stdlib::TOPICS,
    ];
    libraries.into_iter().flatten().copied()
}
