//! The `query` library: select, sort and reshape data.

pub(crate) mod entries;
mod generate;
mod grouping;
pub(crate) mod items;
pub(crate) mod math;
mod paths;
pub(crate) mod pick;
pub(crate) mod reshape;
mod selectors;
pub(crate) mod sorting;
pub(crate) mod text;
pub(crate) mod transform;

use expr::Topic;

pub static TOPICS: &[&Topic] = &[
    &transform::TOPIC,
    &sorting::TOPIC,
    &grouping::TOPIC,
    &pick::TOPIC,
    &paths::TOPIC,
    &reshape::TOPIC,
    &entries::TOPIC,
    &generate::TOPIC,
    &selectors::TOPIC,
    &text::TOPIC,
    &math::TOPIC,
];
