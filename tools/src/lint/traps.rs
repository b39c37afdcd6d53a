//! Traps that can't see a variable, or that take the place of another.

use syntax::{Location, Span};

use super::{Linter, Severity};
use crate::index::{Call, MODULE, Reference, Role, contains};
use crate::parse::constant;
use crate::resolve::Found;

/// A `trap` with a flag.
struct Trap<'a> {
    reference: &'a Reference,
    call: &'a Call,
    adds: bool,
    events: Vec<String>,
}

impl<'a> Trap<'a> {
    fn of(reference: &'a Reference) -> Option<Trap<'a>> {
        let is_trap = reference.role == Role::Command && &*reference.name.text == "trap";
        let call = reference.call.as_deref().filter(|_| is_trap)?;
        let (flag, events) = call.words().split_first()?;
        let events = events.iter().filter_map(constant);
        let events = events.map(|it| it.to_uppercase().trim_start_matches("SIG").into()).collect();
        Some(Trap { reference, call, adds: flag.literal() == Some(b"--add"), events })
    }
}

impl Linter<'_> {
    pub(super) fn check_traps(&mut self, resolved: &[(&Reference, Found)]) {
        let traps: Vec<_> = self.script.index.references.iter().filter_map(Trap::of).collect();
        for (at, trap) in traps.iter().enumerate().filter(|(_, trap)| trap.adds) {
            self.check_locals(trap, resolved);
            let replaced = trap.events.iter().find_map(|event| {
                let last = traps[..at].iter().rfind(|other| other.events.contains(event))?;
                (last.adds && self.both_run(last, trap))
                    .then_some((event, last.reference.name.span))
            });
            if let Some((event, other)) = replaced {
                let line = Location::new(&self.script.document.program.source, other).line_number();
                let problem = format!(
                    "Line {line} adds a trap for {event} too, and only the later to be added runs"
                );
                self.warn(
                    trap.reference.name.span,
                    problem + "; join them, or clean up with defer",
                );
            }
        }
    }

    fn check_locals(&mut self, trap: &Trap, resolved: &[(&Reference, Found)]) {
        let (workspace, index) = (self.workspace, &self.script.index);
        let is_written_out = |block: &Span| index.scopes.iter().any(|scope| scope.span == *block);
        let Some(block) = trap.call.block.filter(is_written_out) else { return };
        for (Reference { name, .. }, found) in
            resolved.iter().filter(|(it, _)| contains(block, it.name.span.start))
        {
            let Some(symbol) = found.place().map(|place| workspace.symbol(place)) else { continue };
            if found.is_sure && symbol.scope != MODULE && !contains(block, symbol.name.span.start) {
                // Any other trap finds it by chance, if the event comes in the same scope.
                let is_sure =
                    trap.events.iter().any(|it| it == "EXIT") && index.global(&name.text).is_none();
                let problem = "is local, and a trap can only count on globals; clean up with defer";
                let severity = if is_sure { Severity::Error } else { Severity::Warning };
                self.report(severity, name.span, format!("'{}' {problem}", name.text), None);
            }
        }
    }

    /// Whether one is in the other's list of commands, itself or by a call of its proc.
    fn both_run(&self, first: &Trap, second: &Trap) -> bool {
        let index = &self.script.index;
        let places = |trap: &Trap| {
            let at = trap.reference.name.span.start;
            let proc = index
                .symbols
                .iter()
                .find(|it| it.value.definition().is_some() && contains(it.extent, at));
            let calls = index.references.iter().filter(|each| {
                each.role == Role::Command && proc.is_some_and(|it| it.name.text == each.name.text)
            });
            let calls =
                calls.filter_map(|each| Some((each.name.span.start, each.call.as_ref()?.region)));
            let own = (at, trap.call.region);
            (own, if proc.is_some() { calls.collect() } else { vec![own] })
        };
        let overlap = |(at, region): (u32, Span), (other_at, other): (u32, Span)| {
            (contains(region, other_at) || contains(other, at))
                && index.subshell_at(at) == index.subshell_at(other_at)
        };
        let ((own, runs), (other, other_runs)) = (places(first), places(second));
        let in_same_shell = index.subshell_at(own.0) == index.subshell_at(other.0);
        in_same_shell
            && (overlap(own, other)
                || runs.iter().any(|&a| other_runs.iter().any(|&b| a != b && overlap(a, b))))
    }
}
