//! Renaming, which is refused wherever it might change what a script does.

use lsp_server::ErrorCode;
use serde_json::{Map, Value, json};
use syntax::ast::{CommandKind, DefinitionKind};
use syntax::{Origin, Span};

use super::cursor::Cursor;
use super::edits::edit;
use super::transport::Refusal;
use super::{Answer, Server, invalid};
use crate::ScriptId;
use crate::index::{Known, Reference, Role, ScopeKind, SymbolKind, contains, is_name};
use crate::parse::parse;
use crate::resolve::{Found, Meaning, Place, Site};

fn refused(message: impl Into<String>) -> Refusal {
    Refusal::new(ErrorCode::RequestFailed, message)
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
        if let Some(name) =
            [old, new].into_iter().find(|name| self.is_bound_late(place, &found, name))
        {
            return Err(refused(format!(
                "Only running would tell which '{name}' is meant, in a template, a block or shvar"
            )));
        }
        let mut changes = Map::new();
        for script in 0..self.workspace.scripts.len() {
            let uses = self.uses(script, old, &found);
            let Some(uri) = uses.first().and_then(|_| self.uri(script)) else { continue };
            let is_in_expression = |each: &&Reference| {
                matches!(
                    each.role,
                    Role::Read | Role::Shorthand | Role::Member(..) | Role::Pattern { .. }
                )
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
                Role::Pattern { is_bare: true } if !new.starts_with(char::is_uppercase) => {
                    edit(&positions, each.name.span, &format!("@{new}"))
                }
                _ => edit(&positions, each.name.span, new),
            });
            changes.insert(uri, edits.collect());
        }
        Ok(json!({"changes": changes}))
    }

    /// Whether a use of a symbol may find a variable called `name` that the text does not join to
    /// it: a capture in a template, one that a block is given, or one that reaches through calls.
    fn is_bound_late(&self, place: Place, found: &Found, name: &str) -> bool {
        let (workspace, old) = (&self.workspace, &*self.workspace.symbol(place).name.text);
        let is_related = |&other: &ScriptId| {
            workspace.depends_on(other, place.script) || workspace.depends_on(place.script, other)
        };
        let related: Vec<_> = (0..workspace.scripts.len()).filter(is_related).collect();
        let indexes = || related.iter().map(|&script| workspace.index(script));
        let is_lent = indexes().any(|index| index.lent.contains(name));
        let namesakes = indexes().flat_map(|it| &it.symbols).filter(|it| &*it.name.text == name);
        let is_shared = namesakes.count() > 1;
        related.iter().any(|&script| {
            let (index, uses) = (workspace.index(script), self.uses(script, old, found));
            let is_use = |each: &Reference| uses.iter().any(|it| it.name.span == each.name.span);
            let mut dynamic = index
                .references
                .iter()
                .filter(|it| it.role == Role::Dynamic && &*it.name.text == name);
            let is_in_block = |each: &&Reference| {
                let own = Some(workspace.symbol(place).scope).filter(|_| script == place.script);
                let mut between = index.chain(each.scope).take_while(|(id, _)| Some(*id) != own);
                between.any(|(_, scope)| matches!(scope.kind, ScopeKind::Block { .. }))
            };
            is_lent && uses.iter().any(is_in_block) || dynamic.any(|it| is_shared || !is_use(it))
        })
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
                && (!matches!(each.role, Role::Command | Role::Described) || runs_as_command)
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
}
