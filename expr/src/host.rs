//! What the VM needs from the outside.

use crate::{Result, Str, Vm};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

/// Whether a glob obeys `dotglob`, `no_dash_glob` and `GLOBIGNORE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GlobFilters {
    Shell,
    None,
}

pub trait Host {
    fn write(&self, vm: &mut Vm, stream: Stream, bytes: &[u8]) -> Result<()>;
    /// Prints as `=` does.
    fn print_value(&self, vm: &mut Vm, value: &crate::Value) -> Result<()>;
    fn glob(&self, vm: &mut Vm, pattern: &[u8], filters: GlobFilters) -> Result<Vec<Str>>;
}
