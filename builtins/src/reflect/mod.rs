//! The part of `core` that reaches variables, code and the shell: `getVar()`, `io` and `vm`.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
