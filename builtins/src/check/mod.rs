//! The `check` library: print, assert, test a type.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
