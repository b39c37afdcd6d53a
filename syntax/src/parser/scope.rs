//! The checks that depend on the enclosing func, proc or shell function.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::cursor::Cursor;
use super::error::{Parsed, fail};
use crate::ast::{DefinitionKind, Name};

/// A definition's body. Blocks and loops in it share its names.
#[derive(Debug)]
pub(super) struct Scope {
    kind: DefinitionKind,
    /// It is inside another definition.
    is_nested: bool,
    declared: BTreeSet<Rc<str>>,
    /// The variables of the loops that are open.
    looping: Vec<Rc<str>>,
}

impl Cursor<'_> {
    /// Runs `parse` in a new definition's scope, or with None, as if at the top level.
    pub fn in_scope<T>(
        &mut self,
        kind: Option<DefinitionKind>,
        parse: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let is_nested = self.scope.is_some();
        let scope = kind.map(|kind| Scope {
            kind,
            is_nested,
            declared: BTreeSet::new(),
            looping: Vec::new(),
        });
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = parse(self);
        self.scope = outer;
        result
    }

    /// Runs `parse` on the body of a loop with these variables.
    pub fn in_loop<T>(&mut self, names: &[Name], parse: impl FnOnce(&mut Self) -> T) -> T {
        let texts = || names.iter().map(|name| name.text.clone());
        self.scope.iter_mut().for_each(|scope| scope.looping.extend(texts()));
        let result = parse(self);
        self.scope.iter_mut().for_each(|it| it.looping.truncate(it.looping.len() - names.len()));
        result
    }

    pub fn enclosing(&self) -> Option<DefinitionKind> {
        self.scope.as_ref().map(|scope| scope.kind)
    }

    pub fn is_in_proc_or_func(&self) -> bool {
        matches!(self.enclosing(), Some(DefinitionKind::Proc | DefinitionKind::Func))
    }

    pub fn declare(&mut self, name: &Name) -> Parsed<()> {
        if self.scope.as_mut().is_some_and(|scope| !scope.declared.insert(name.text.clone())) {
            return fail(
                name.span,
                format!("'{}' is declared twice here; change it with setvar", name.text),
            );
        }
        Ok(())
    }

    pub fn expect_declared(&self, name: &Name) -> Parsed<()> {
        let has_it =
            |it: &Scope| it.declared.contains(&name.text) || it.looping.contains(&name.text);
        if !self.scope.as_ref().is_none_or(has_it) && !self.is_salvaging() {
            let advice = if self.scope.as_ref().is_some_and(|scope| scope.is_nested) {
                "declare it first, or use a Place for an outer local and setglobal for a global"
            } else {
                "declare it first, or use setglobal"
            };
            return fail(name.span, format!("setvar found no local 'var {}'; {advice}", name.text));
        }
        Ok(())
    }
}
