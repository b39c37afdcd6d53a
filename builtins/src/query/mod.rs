//! The `query` library: select, sort and reshape data.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
