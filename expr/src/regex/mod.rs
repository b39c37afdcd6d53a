//! Eggex and POSIX extended regular expressions.

use syntax::ast::{EggexLiteral, Name};

use crate::{Result, Str, Value};

pub struct Eggex {
    /// The conversion funcs of its groups, those of spliced Eggexes too.
    pub(crate) converters: Vec<Value>,
}

#[derive(Clone)]
pub struct Match {}

impl Eggex {
    /// The variables that a literal splices or converts with, in the order `build` takes their values.
    pub fn inputs(_literal: &EggexLiteral) -> Vec<&Name> {
        Vec::new()
    }

    pub fn build(_literal: &EggexLiteral, inputs: &[Value]) -> Result<Eggex> {
        Ok(Eggex { converters: inputs.to_vec() })
    }

    pub fn to_ere(&self) -> Result<Str> {
        Ok(self.converters.len().to_string().into())
    }
}

impl Match {
    /// The Eggex that made this match, if an ERE in a Str did not.
    pub fn eggex(&self) -> Option<&std::rc::Rc<Eggex>> {
        None
    }
}

/// `text ~ pattern`
pub fn search(_text: &Value, _pattern: &Value) -> Result<Option<Match>> {
    Ok(None)
}
