//! The `formats` library: read and write data formats.

use expr::Topic;

pub static TOPICS: &[&Topic] = &[];
