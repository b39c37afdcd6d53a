use crate::{Dict, Map, Result, Str, Value};

/// The variables of one scope.
#[derive(Clone, Default)]
pub struct Frame(Dict);

impl Frame {
    pub fn id(&self) -> usize {
        self.0.id()
    }
    /// Looks here, then in the enclosing scopes.
    pub fn lookup(&self, name: &Str) -> Option<Value> {
        self.0.get(name)
    }
    /// Sets a variable of this very scope.
    pub fn declare(&self, name: &Str, value: Value) -> Result<()> {
        self.0.set(name, value);
        Ok(())
    }
    /// What `dict(frame)` gives.
    pub fn to_map(&self) -> Map {
        self.0.to_map()
    }
}
