//! The `core` library: the language's own functions and methods.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
