//! Code that can't be reached.

use std::rc::Rc;

use syntax::ast::{CasePattern, Command, CommandKind, Word};
use syntax::stack::with_room;

use super::{Linter, Severity};

impl Linter<'_> {
    pub(super) fn check_flow(&mut self) {
        for sequence in &self.script.index.sequences {
            if let CommandKind::Sequence(commands) = &sequence.kind
                && let Some((next, cause)) =
                    commands.windows(2).find_map(|pair| Some((&pair[1], self.way_out(&pair[0])?)))
            {
                let message = format!("Unreachable code: it comes after {cause}");
                self.report(Severity::Dead, next.span.to(sequence.span), message, None);
            }
        }
    }

    /// What keeps a command from ever finishing, as a message names it.
    fn way_out(&self, command: &Command) -> Option<&'static str> {
        let all_leave = |mut bodies: &mut dyn Iterator<Item = &Rc<Command>>| {
            Iterator::all(&mut bodies, |body| self.way_out(body).is_some())
        };
        with_room(|| match &command.kind {
            CommandKind::Flow { keyword, .. } => Some(keyword.name()),
            CommandKind::Return(_) => Some("return"),
            CommandKind::Simple(simple)
                if simple.words.first().and_then(Word::literal) == Some(b"error") =>
            {
                let index = &self.script.index;
                let is_builtin =
                    index.global("error").is_none() && !index.shell_functions.contains_key("error");
                let is_local = self.script.links.is_empty()
                    || self.workspace.in_other_files(self.id, "error", 1).place().is_none();
                (is_builtin && is_local).then_some("error")
            }
            CommandKind::Group(body) => self.way_out(body),
            CommandKind::Sequence(commands) => commands.iter().find_map(|each| self.way_out(each)),
            CommandKind::If { arms, otherwise: Some(otherwise) } => {
                let mut bodies = arms.iter().map(|(_, body)| body).chain([otherwise]);
                all_leave(&mut bodies).then_some("an if whose branches all leave")
            }
            CommandKind::Case { arms, .. } => {
                let mut patterns = arms.iter().flat_map(|arm| &arm.patterns);
                let is_total = patterns.any(|pattern| matches!(pattern, CasePattern::Else));
                let leaves = is_total && all_leave(&mut arms.iter().map(|arm| &arm.body));
                leaves.then_some("a case whose arms all leave")
            }
            _ => None,
        })
    }
}
