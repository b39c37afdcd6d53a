//! The `std` library: generate configuration as Jsonnet does.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
