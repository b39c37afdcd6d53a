//! The `check` library: print, assert, test a type.

pub(crate) mod assertions;
mod boxes;
mod collections;
pub(crate) mod console;
mod difference;
mod types;

pub use difference::first_difference;
use expr::Topic;

pub static TOPICS: &[&Topic] =
    &[&console::TOPIC, &assertions::TOPIC, &types::TOPIC, &boxes::TOPIC, &collections::TOPIC];
