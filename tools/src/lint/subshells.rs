//! Variables that are set in a subshell, and read where that has no effect.

use foldhash::HashMap;
use syntax::Span;

use super::Linter;
use crate::index::{Reference, Role, SymbolId, contains};
use crate::resolve::Found;

fn writes(reference: &Reference) -> bool {
    matches!(reference.role, Role::Declares(_) | Role::Assign | Role::Update | Role::Place)
}

impl Linter<'_> {
    pub(super) fn check_subshells(&mut self, resolved: &[(&Reference, Found)]) {
        let index = &self.script.index;
        let mut uses: HashMap<SymbolId, Vec<&Reference>> = HashMap::default();
        for (reference, found) in resolved.iter().filter(|(_, found)| found.is_sure) {
            if let Some(place) = found.place().filter(|place| place.script == self.id) {
                uses.entry(place.symbol).or_default().push(reference);
            }
        }
        for uses in uses.values() {
            let is_lost = |subshell: Span| {
                let is_inside = |each: &Reference| contains(subshell, each.name.span.start);
                let mut after = uses.iter().filter(|each| each.name.span.start > subshell.end);
                // The subshell may have changed it for its own sake.
                let is_own = uses.iter().any(|each| is_inside(each) && !writes(each))
                    && uses.iter().any(|each| !is_inside(each) && writes(each));
                after.next().is_some_and(|next| !writes(next)) && !is_own
            };
            let mut written = uses.iter().filter(|each| writes(each)).map(|each| &each.name);
            if let Some(name) =
                written.find(|it| index.subshell_at(it.span.start).is_some_and(is_lost))
            {
                let problem = "is set in a subshell, so the code after it doesn't see that";
                let advice = "print the value, and take it with $(...)";
                self.warn(name.span, format!("'{}' {problem}; {advice}", name.text));
            }
        }
    }
}
