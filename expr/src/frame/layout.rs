//! What the compiler knows of a scope.

use std::rc::Rc;

use super::Module;
use crate::Str;
use crate::bytecode::Register;

/// The name-to-slot table of a func, a proc or a loop body.
pub(crate) struct Layout {
    /// In consecutive registers from `first`.
    pub names: Vec<Str>,
    pub first: Register,
    /// Its variables are made at run time and found by name, as `eval` needs.
    pub is_dynamic: bool,
    /// 1 for the outermost scope of its code; a loop inside that has 2.
    pub depth: u32,
    pub outer: Enclosing,
}

/// The scope around some code. Frames chain at run time exactly as these do.
#[derive(Clone)]
pub(crate) enum Enclosing {
    Module(Rc<Module>),
    Scope(Rc<Layout>),
    /// A block can run in any frame.
    Unknown,
}

impl Layout {
    pub fn position(&self, name: &Str) -> Option<usize> {
        self.names.iter().position(|each| each == name)
    }

    /// The next scope out in the same code.
    pub fn parent(&self) -> Option<&Rc<Layout>> {
        match &self.outer {
            Enclosing::Scope(parent) if self.depth > 1 => Some(parent),
            _ => None,
        }
    }
}
