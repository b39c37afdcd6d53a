//! The requests that change text: renaming, quick fixes and formatting.

use lsp_server::ErrorCode;
use serde_json::{Map, Value, json};
use syntax::ast::{CommandKind, DefinitionKind};
use syntax::{Origin, Span};

use super::cursor::Cursor;
use super::positions::Positions;
use super::transport::Refusal;
use super::{Answer, Buffer, Server, diagnostic, invalid, uri_in};
use crate::index::{Known, Reference, Role, SymbolKind, contains, is_name};
use crate::parse::parse;
use crate::resolve::{Found, Meaning, Place, Site};
use crate::{ScriptId, format, lint};

fn refused(message: impl Into<String>) -> Refusal {
    Refusal::new(ErrorCode::RequestFailed, message)
}

fn edit(positions: &Positions, span: Span, text: &str) -> Value {
    json!({"range": positions.range(span), "newText": text})
}

/// Asks the parser, which knows the keywords.
fn is_proc_name(name: &str) -> bool {
    let document =
        parse(Origin::Label("name".into()), format!("proc {name} {{ {name} }}").as_bytes());
    matches!(&document.program.command.kind, CommandKind::Define(proc)
        if &*proc.name.text == name && matches!(proc.body.kind, CommandKind::Simple(_)))
}

fn is_variable_name(name: &str) -> bool {
    is_name(name)
        && parse(Origin::Label("name".into()), format!("var {name} = 1").as_bytes())
            .errors
            .is_empty()
}

impl Server {
    fn renamable<'a>(&self, cursor: &Cursor<'a>) -> Result<(Span, Found<'a>, Place), Refusal> {
        let (span, found) = cursor.name().ok_or_else(|| refused("There is no name here"))?;
        let place = found
            .place()
            .ok_or_else(|| refused("Only a name that a script declares can be renamed"))?;
        match self.workspace.symbol(place).value {
            Known::Module(_) => Err(refused("A module is named after its file")),
            Known::Picked(_) => Err(refused("The module that provides this name was not found")),
            _ if self.workspace.scripts[place.script].is_bundled() => {
                Err(refused("A bundled module declares this name"))
            }
            _ => Ok((span, found, place)),
        }
    }

    pub(super) fn prepare_rename(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        Ok(self.positions(cursor.site.script).range(self.renamable(&cursor)?.0))
    }

    pub(super) fn rename(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        let new = params["newName"].as_str().ok_or_else(|| invalid("a newName"))?;
        let (span, found, place) = self.renamable(&cursor)?;
        let (old, symbol) = (cursor.text(span), self.workspace.symbol(place));
        let is_command = matches!(
            symbol.kind,
            SymbolKind::Definition(DefinitionKind::Proc | DefinitionKind::ShellFunction)
        );
        let mut changes = Map::new();
        for script in 0..self.workspace.scripts.len() {
            let uses = self.uses(script, old, &found);
            let Some(uri) = uses.first().and_then(|_| self.uri(script)) else { continue };
            let is_in_expression = |each: &&Reference| {
                matches!(each.role, Role::Read | Role::Shorthand | Role::Member(..))
            };
            let needs_identifier = !is_command || uses.iter().any(is_in_expression);
            if needs_identifier && !is_variable_name(new) || is_command && !is_proc_name(new) {
                return Err(refused(format!("'{new}' is not a valid name here")));
            }
            if new != old && self.would_clash(script, &uses, place, new) {
                return Err(refused(format!("'{new}' already means something else in {uri}")));
            }
            if self.is_in_skipped_text(script, old, place) {
                return Err(refused(format!(
                    "'{old}' is in a line of {uri} that has a syntax error; mend that first"
                )));
            }
            let positions = self.positions(script);
            let edits = uses.iter().map(|each| match each.role {
                Role::Shorthand => edit(&positions, each.name.span, &format!("{old}: {new}")),
                _ => edit(&positions, each.name.span, new),
            });
            changes.insert(uri, edits.collect());
        }
        Ok(json!({"changes": changes}))
    }

    /// The part of a script from which a symbol can be reached.
    fn reach(&self, script: ScriptId, place: Place) -> Span {
        let scope = if script == place.script { self.workspace.symbol(place).scope } else { 0 };
        self.workspace.index(script).scopes[scope].span
    }

    fn is_in_skipped_text(&self, script: ScriptId, name: &str, place: Place) -> bool {
        let (reach, script) = (self.reach(script, place), &self.workspace.scripts[script]);
        let skipped = script.document.skipped.iter().filter(|span| contains(reach, span.start));
        skipped
            .flat_map(|span| crate::index::names_in(&script.text()[span.range()]))
            .any(|each| each == name)
    }

    /// Whether a use would find another declaration, or another name would find this one.
    fn would_clash(&self, script: ScriptId, uses: &[&Reference], place: Place, new: &str) -> bool {
        let (workspace, reach) = (&self.workspace, self.reach(script, place));
        let own_scope = workspace.symbol(place).scope;
        let is_bare = |reference: &Reference| match reference.role {
            Role::Member(_, access) => access == syntax::ast::Access::Chain,
            role => !matches!(role, Role::Subcommand(_) | Role::Named(_)),
        };
        let is_nearer = |other: Place| {
            script != place.script
                || other.script == script && workspace.symbol(other).scope >= own_scope
        };
        let mut bare_uses = uses.iter().filter(|each| is_bare(each)).peekable();
        if bare_uses.peek().is_none() {
            return false;
        }
        let is_hidden = bare_uses.any(|each| {
            let found = workspace.variable(Site::of(script, each), new);
            found
                .place()
                .is_some_and(|other| is_nearer(other) || other.script != script && own_scope == 0)
        });
        let runs_as_command = matches!(workspace.symbol(place).kind, SymbolKind::Definition(kind) if kind != DefinitionKind::Func);
        let others = workspace.index(script).references.iter().filter(|each| {
            &*each.name.text == new
                && is_bare(each)
                && contains(reach, each.name.span.start)
                && (each.role != Role::Command || runs_as_command)
        });
        let is_captured = |other: &Reference| match workspace.resolve(script, other).meaning {
            Meaning::Symbol(other) => {
                other.script != script
                    || workspace.symbol(other).scope <= own_scope && script == place.script
            }
            // Renaming is one way to mend an undefined name.
            Meaning::Missing => other.role == Role::Command,
            _ => true,
        };
        is_hidden || others.into_iter().any(is_captured)
    }

    pub(super) fn quick_fixes(&mut self, params: &Value) -> Answer {
        let (uri, script) = (uri_in(params)?, self.buffer(params)?.script);
        let findings = lint(&mut self.workspace, script);
        let positions = self.positions(script);
        let range = positions
            .offset(&params["range"]["start"])
            .zip(positions.offset(&params["range"]["end"]));
        let (start, end) = range.ok_or_else(|| invalid("a range"))?;
        let touched = findings.iter().filter(|each| {
            each.location.span.range().start <= end && start <= each.location.span.range().end
        });
        let actions = touched.filter_map(|finding| {
            let fix = finding.fix.as_ref()?;
            Some(json!({
                "title": format!("Write {}", fix.text.trim_start()),
                "kind": "quickfix",
                "isPreferred": true,
                "diagnostics": [diagnostic(finding, &positions)],
                "edit": {"changes": {uri: [edit(&positions, fix.span, &fix.text)]}},
            }))
        });
        Ok(actions.collect())
    }

    /// The formatter keeps the line breaks, so each line that differs is one edit, and the
    /// editor's marks stay where they are. A syntax error has its diagnostic, and gets no edits.
    pub(super) fn formatting(&self, params: &Value) -> Answer {
        let Buffer { text, .. } = self.buffer(params)?;
        let Ok(formatted) = format(Origin::Label("buffer".into()), text.as_bytes()) else {
            return Ok(Value::Null);
        };
        let formatted = String::from_utf8_lossy(&formatted);
        let positions = Positions::of_buffer(text, self.encoding);
        let (mut edits, mut start, mut rest) = (Vec::new(), 0, &*formatted);
        for old in text.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            let Some(newline) = rest.find('\n') else { break };
            let new;
            (new, rest) = rest.split_at(newline + 1);
            if old != new {
                edits.push(edit(&positions, Span::new(start, start + old.len()), new));
            }
            start += old.len();
        }
        if text[start..] != *rest {
            edits.push(edit(&positions, Span::new(start, text.len()), rest));
        }
        Ok(edits.into())
    }
}
