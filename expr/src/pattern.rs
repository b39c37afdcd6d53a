//! Glob patterns, matched against bytes.

pub struct Pattern {}

impl Pattern {
    pub fn new(_pattern: &[u8]) -> Pattern {
        Pattern {}
    }

    pub fn matches(&self, _text: &[u8]) -> bool {
        false
    }
}
