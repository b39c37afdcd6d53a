//! Says what Ctrl-Z has dropped: `fg` resumes a job, but not the code that was waiting for it.

use std::rc::Rc;

use expr::Str;
use syntax::ast::{Command, CommandKind, Condition, Definition};
use syntax::visit::{Visitor, walk_command};
use syntax::{Location, Options, Span};

use crate::run::jobs::Suspension;

const LONGEST_EXCERPT: usize = 72;

/// Finds what was still to run around a place, outermost first.
struct Remainder<'a> {
    text: &'a [u8],
    place: Span,
    found: Vec<String>,
}

pub fn excerpt(code: &[u8]) -> String {
    let code = code.trim_ascii();
    let line = Str::new(code.split(|&byte| byte == b'\n').next().unwrap_or_default()).to_string();
    let start: String = line.chars().take(LONGEST_EXCERPT).collect();
    if start.len() < line.len() || code.contains(&b'\n') { start + " …" } else { start }
}

impl Remainder<'_> {
    fn is_in(&self, span: Span) -> bool {
        span.range().contains(&(self.place.start as usize))
    }

    fn note(&mut self, start: u32, end: u32) {
        self.found.push(excerpt(&self.text[start as usize..end as usize]));
    }
}

impl Visitor for Remainder<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        if !self.is_in(command.span) {
            return;
        }
        match &command.kind {
            CommandKind::Sequence(all) => {
                if let Some(next) = all.iter().find(|each| each.span.start > self.place.start) {
                    self.note(next.span.start, all[all.len() - 1].span.end);
                }
            }
            CommandKind::AndOr { first, rest } => {
                let mut links = [first].into_iter().chain(rest.iter().map(|(_, each)| each));
                if let Some(link) = links.find(|each| self.is_in(each.span))
                    && links.next().is_some()
                {
                    self.note(link.span.end, command.span.end);
                }
            }
            CommandKind::For { .. } | CommandKind::While { .. } => {
                self.found.push("the rest of the loop".into())
            }
            CommandKind::If { arms, .. } => {
                let is_deciding = |(condition, _): &(Condition, _)| matches!(condition, Condition::Command(test) if self.is_in(test.span));
                self.found
                    .extend(arms.iter().any(is_deciding).then(|| "the rest of the if".into()));
            }
            _ => {}
        }
        walk_command(self, command);
    }

    /// The code around a definition is not what is running.
    fn definition(&mut self, definition: &Rc<Definition>) {
        if self.is_in(definition.span) {
            self.found.clear();
            self.command(&definition.body);
        }
    }
}

/// Innermost first.
fn remainder(location: &Location, options: Options) -> Vec<String> {
    let (source, found) = (&location.source, Vec::new());
    let mut visitor = Remainder { text: &source.text, place: location.span, found };
    match syntax::parse_program(source.origin.clone(), &source.text, options) {
        Ok(program) => visitor.command(&program.command),
        Err(_) => visitor.found.push("the code around it".into()),
    }
    visitor.found.into_iter().rev().collect()
}

/// Empty if the job was all that there was to do. `later` is the text that had yet to be parsed.
pub fn notice(suspension: &Suspension, later: &[u8], options: Options) -> String {
    let (mut dropped, mut place) = (Vec::new(), suspension.location.as_ref());
    for call in suspension.calls.iter().rev() {
        let rest = place.map(|place| remainder(place, options)).unwrap_or_default();
        match &call.name {
            _ if matches!(call.kind, "source" | "use") => {
                dropped.push("the rest of the file".into())
            }
            Some(name) => {
                dropped.extend(rest.iter().map(|it| format!("{it}  (in {} {name})", call.kind)))
            }
            None => dropped.extend(rest),
        }
        place = call.location.as_ref();
    }
    dropped.extend(place.into_iter().flat_map(|place| remainder(place, options)));
    dropped.extend((!later.trim_ascii().is_empty()).then(|| excerpt(later)));
    if dropped.is_empty() {
        return String::new();
    }
    format!("ysh: fg resumes only that job. This was dropped:\n  {}\n", dropped.join("\n  "))
}
