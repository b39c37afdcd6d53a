//! The `query` library: select, sort and reshape data.

pub(crate) mod entries;
mod generate;
mod items;
pub(crate) mod math;
mod pick;
mod selectors;
pub(crate) mod sorting;
pub(crate) mod text;
pub(crate) mod transform;

use expr::Topic;

pub static TOPICS: &[&Topic] = &[
    &transform::TOPIC,
    &sorting::TOPIC,
    &pick::TOPIC,
    &entries::TOPIC,
    &generate::TOPIC,
    &selectors::TOPIC,
    &text::TOPIC,
    &math::TOPIC,
];
