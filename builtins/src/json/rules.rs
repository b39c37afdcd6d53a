//! The kinds of JSON.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Json,
    Json8,
}

/// What a reader takes.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub dialect: Dialect,
    /// `//` and `/* */` comments, and a comma after the last member.
    pub is_jsonc: bool,
    /// An integer beyond 64 bits is read as a Str.
    pub keeps_digits: bool,
    /// For the `formats` library, which refuses a Float that overflows and notes a repeated key.
    pub is_careful: bool,
}

impl From<Dialect> for Rules {
    fn from(dialect: Dialect) -> Rules {
        Rules { dialect, is_jsonc: false, keeps_digits: false, is_careful: false }
    }
}
