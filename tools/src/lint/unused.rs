//! Locals that are never read.

use foldhash::HashSet;
use syntax::ast::Access;

use super::{Linter, Severity};
use crate::index::{Reference, Role, ScopeKind, SymbolKind};
use crate::resolve::Found;

/// The shell reads these, so a local of such a name has an effect.
const SETTINGS: [&str; 6] = ["CDPATH", "COMPREPLY", "GLOBIGNORE", "PATH", "TIMEFORMAT", "TZ"];

impl Linter<'_> {
    pub(super) fn check_unused(&mut self, resolved: &[(&Reference, Found)]) {
        let (workspace, index) = (self.workspace, &self.script.index);
        let mut is_read = vec![false; index.symbols.len()];
        let mut loosely_read = HashSet::default();
        for (reference, found) in resolved {
            match (reference.role, found.place()) {
                (Role::Declares(_) | Role::Assign | Role::Update, _) => {}
                (_, Some(place)) if place.script == self.id && found.is_sure => {
                    is_read[place.symbol] = true
                }
                (Role::Member(_, Access::Dot | Access::Mutating), _) => {}
                _ => _ = loosely_read.insert(&*reference.name.text),
            }
        }
        let family = workspace.family(self.id);
        let imported =
            self.script.links.iter().flatten().chain(&family.sourced).chain(&family.relatives);
        let indexes: Vec<_> =
            imported.map(|&other| workspace.index(other)).chain([index]).collect();
        if indexes.iter().any(|index| index.reads_callers) {
            return;
        }
        for (symbol, _) in index.symbols.iter().zip(is_read).filter(|(_, is_read)| !is_read) {
            let (name, scope) = (&*symbol.name.text, &index.scopes[symbol.scope]);
            if symbol.kind == SymbolKind::Variable
                && matches!(scope.kind, ScopeKind::Definition(_) | ScopeKind::Loop)
                && !scope.is_inspected
                && !name.starts_with('_')
                && !loosely_read.contains(name)
                && !SETTINGS.contains(&name)
                && workspace.catalog.variable(name).is_none()
                && !indexes.iter().any(|index| index.mentioned.contains(name))
            {
                let message = format!("'{name}' is never read; remove it, or name it _{name}");
                self.report(Severity::Dead, symbol.name.span, message, None);
            }
        }
    }
}
