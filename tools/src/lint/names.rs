//! Names that are undefined, constant or unused, and imports that can't work.

use std::collections::HashSet;

use syntax::ast::{Access, DefinitionKind};
use syntax::{Location, Span, advice};

use super::{Fix, Linter, Severity};
use crate::files::is_program;
use crate::index::*;
use crate::resolve::{Found, Meaning, Owner, Place, Site, is_member};

/// In other shells these are variables.
const COMMON_ENVIRONMENT: [&str; 12] = [
    "EDITOR", "HOME", "LANG", "LOGNAME", "PAGER", "PATH", "PWD", "SHELL", "TERM", "TMPDIR", "USER",
    "VISUAL",
];
/// The shell reads these, so a local of such a name has an effect.
const SETTINGS: [&str; 6] = ["CDPATH", "COMPREPLY", "GLOBIGNORE", "PATH", "TIMEFORMAT", "TZ"];

fn is_capitals(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase()) && !name.contains(char::is_lowercase)
}

impl<'a> Linter<'a> {
    pub(super) fn check_name(&mut self, reference: &'a Reference, found: &Found) {
        let (name, span) = (&*reference.name.text, reference.name.span);
        let allows_unset = self.script.index.allows_unset;
        match (reference.role, &found.meaning) {
            (Role::Assign | Role::Update | Role::Declares(_), Meaning::Symbol(place)) => {
                self.check_constant(reference, *place);
            }
            (Role::Optional | Role::Assign | Role::Place, _) => {}
            (Role::Word(_) | Role::Defaulted, Meaning::Missing)
                if COMMON_ENVIRONMENT.contains(&name) =>
            {
                self.environment_variable(reference);
            }
            (Role::Defaulted, _) => {}
            (Role::Word(_), _) if allows_unset => {}
            (Role::Command, Meaning::Missing) => self.unknown_command(reference),
            (Role::Command, Meaning::Later(_)) if is_program(name) => {}
            (_, Meaning::Later(place)) => {
                let line = self.line_of(*place);
                self.error(span, format!("'{name}' is used before line {line} declares it"), None);
            }
            (Role::Provided, Meaning::Missing) => {
                let meant = self.closest_variable(reference);
                self.misspelt(
                    span,
                    format!("The module provides '{name}', but doesn't define it"),
                    meant,
                );
            }
            (Role::Subcommand(module), Meaning::Missing) => {
                self.unknown_member(reference, Receiver::Reference(module), Access::Dot);
            }
            (Role::Member(receiver, access), Meaning::Missing) if access != Access::Chain => {
                self.unknown_member(reference, receiver, access);
            }
            (_, Meaning::Missing) => self.undefined(reference),
            _ => {}
        }
    }

    fn line_of(&self, place: Place) -> u32 {
        let source = &self.workspace.scripts[place.script].document.program.source;
        Location::new(source, self.workspace.symbol(place).name.span).line_number()
    }

    fn closest_variable(&mut self, reference: &Reference) -> Option<String> {
        let workspace = self.workspace;
        let name = &*reference.name.text;
        let own = workspace.visible(Site::of(self.id, reference));
        let own = own.map(|place| &*workspace.symbol(place).name.text);
        let catalog = &workspace.catalog;
        let functions = catalog.functions().filter(|function| match reference.role {
            Role::Word(_) | Role::Provided | Role::Update => false,
            Role::Member(..) => {
                function.is_free() || is_member(*function, Owner::Unknown, Access::Chain)
            }
            _ => function.is_free(),
        });
        let builtins = functions
            .map(|function| function.builtin.name)
            .chain(catalog.variables.iter().map(String::as_str));
        self.closest(name, own.chain(builtins))
    }

    fn undefined(&mut self, reference: &Reference) {
        let name = &*reference.name.text;
        let location = Location::new(&self.script.document.program.source, reference.name.span);
        let (line, column) = location.line();
        let after = line.get(column + name.len()..).unwrap_or_default();
        let what = if reference.call.is_some() { "function" } else { "variable" };
        if !matches!(reference.role, Role::Word(_))
            && let Some(advice) = advice::for_name(name, &line[..column], after)
        {
            return self.error(location.span, format!("Undefined {what} '{name}'; {advice}"), None);
        }
        let is_environment = COMMON_ENVIRONMENT.contains(&name);
        match self.closest_variable(reference).filter(|_| !is_environment) {
            None if is_capitals(name) && reference.call.is_none() => {
                self.environment_variable(reference)
            }
            meant => self.misspelt(location.span, format!("Undefined {what} '{name}'"), meant),
        }
    }

    fn environment_variable(&mut self, reference: &Reference) {
        let (name, span) = (&reference.name.text, reference.name.span);
        let (text, replaced) = match reference.role {
            Role::Word(whole) => (format!("$[ENV.{name}]"), whole),
            Role::Defaulted => (format!("$[ENV?.{name} ?? 'default']"), None),
            role => (format!("ENV.{name}"), (role == Role::Read).then_some(span)),
        };
        let message = format!("Undefined variable '{name}'; the environment variable is {text}");
        self.error(replaced.unwrap_or(span), message, replaced.map(|span| Fix { span, text }));
    }

    /// Any name may be a program somewhere, so only a slip of one letter is reported.
    fn unknown_command(&mut self, reference: &'a Reference) {
        let (workspace, site) = (self.workspace, Site::of(self.id, reference));
        let (name, span) = (&*reference.name.text, reference.name.span);
        let is_typed = reference.call.as_ref().is_some_and(|call| call.is_typed());
        if is_typed && name.starts_with(char::is_uppercase) {
            // It is a Hay node, which the program that reads this file defines.
            return;
        }
        if is_typed
            && let Meaning::Symbol(_) | Meaning::Functions(_) =
                workspace.in_expression(site, name).meaning
        {
            let message = format!("'{name}' is not a command; for a func, write call {name}(...)");
            return self.error(span, message, None);
        }
        let command = reference.call.as_ref().and_then(|call| call.command.as_ref());
        let written =
            command.map(|(command, _)| &self.script.text()[span.to(command.span).range()]);
        if let Some(advice) = written.and_then(advice::for_command).filter(|_| !is_program(name)) {
            return self.error(
                span,
                format!("No proc or program is named '{name}'; {advice}"),
                None,
            );
        }
        let is_proc = |symbol: &&Symbol| {
            symbol.kind == SymbolKind::Import
                || symbol.kind == SymbolKind::Definition(DefinitionKind::Proc)
        };
        let procs = || workspace.visible(site).map(|place| workspace.symbol(place)).filter(is_proc);
        let builtins = || workspace.catalog.commands().map(|command| command.name);
        if is_typed {
            let meant = self.closest(name, procs().map(|proc| &*proc.name.text).chain(builtins()));
            let problem = format!(
                "No proc is named '{name}', and a program takes no typed arguments or block"
            );
            return self.misspelt(span, problem, meant);
        }
        if name.len() < 4 || name.contains('/') || !self.programs.insert(name) {
            return;
        }
        // A proc often wraps a program with nearly its name.
        let own =
            procs().filter(|proc| !contains(proc.extent, span.start)).map(|proc| &*proc.name.text);
        let has_same_letters = |other: &&str| {
            other.len() == name.len()
                && name.chars().all(|letter| other.contains(letter))
                && other.chars().all(|letter| name.contains(letter))
        };
        let is_slip = |other: &&str| {
            other.len().abs_diff(name.len()) <= 1
                && other.as_bytes().first() == name.as_bytes().first()
                && other.trim_end_matches(char::is_numeric)
                    != name.trim_end_matches(char::is_numeric)
                && strsim::osa_distance(name, other) == 1
        };
        if let Some(meant) = own.chain(builtins().filter(has_same_letters)).find(is_slip)
            && !is_program(name)
        {
            self.programs.remove(name);
            self.misspelt(
                span,
                format!("No proc or program is named '{name}'"),
                Some(meant.into()),
            );
        }
    }

    fn unknown_member(&mut self, reference: &Reference, receiver: Receiver, access: Access) {
        let (workspace, name, span) = (self.workspace, &*reference.name.text, reference.name.span);
        let owner = workspace.owner_of(self.id, receiver);
        let owner_name = match owner {
            Owner::Module(module) => return self.not_provided(module, name, span),
            Owner::Object(name) | Owner::Type(name) => name,
            Owner::Unknown => return,
        };
        let what = if access == Access::Mutating { "mutating method" } else { "method" };
        let problem = format!("{owner_name} has no {what} '{name}'");
        let (other, operator) =
            if access == Access::Dot { (Access::Mutating, "->") } else { (Access::Dot, ".") };
        let functions = || workspace.catalog.functions_named(name);
        let operator = match owner {
            _ if functions().any(|function| is_member(function, owner, other)) => Some(operator),
            Owner::Type(_) if functions().any(|function| function.is_free()) => Some(" => "),
            _ => None,
        };
        if let Some(operator) = operator {
            let written = if access == Access::Dot { "." } else { "->" };
            let is_joined = self.script.text()[..span.range().start].ends_with(written.as_bytes());
            let whole =
                is_joined.then(|| Span { start: span.start - written.len() as u32, ..span });
            let text = format!("{operator}{name}");
            let message = format!("{problem}; did you mean {}?", text.trim_start());
            return self.error(span, message, whole.map(|span| Fix { span, text }));
        }
        let receiver_name = match receiver {
            Receiver::Reference(id) => &*self.script.index.references[id].name.text,
            _ => "x",
        };
        if let Some(advice) = advice::for_member(owner_name, name, receiver_name, "") {
            return self.error(span, format!("{problem}; {advice}"), None);
        }
        let members =
            workspace.catalog.functions().filter(|function| is_member(*function, owner, access));
        let meant = self.closest(name, members.map(|function| function.builtin.name));
        self.misspelt(span, problem, meant);
    }

    fn not_provided(&mut self, module: crate::ScriptId, name: &str, span: Span) {
        let index = self.workspace.index(module);
        let problem = format!("The module doesn't provide '{name}'");
        if index.global(name).is_some() {
            return self.error(span, format!("{problem}; add it to its {PROVIDE}"), None);
        }
        let names = index.provided().unwrap_or_default().iter().map(|name| &*name.text);
        let meant = self.closest(name, names);
        self.misspelt(span, problem, meant);
    }

    fn check_constant(&mut self, reference: &Reference, place: Place) {
        let (workspace, span) = (self.workspace, reference.name.span);
        let symbol = workspace.symbol(place);
        if symbol.kind == SymbolKind::Implicit && symbol.scope == MODULE {
            let family = workspace.family(self.id);
            let sourced = family.sourced.iter().find_map(|&script| {
                Some(Place { script, symbol: workspace.index(script).global(&symbol.name.text)? })
            });
            let mut sources =
                self.script.index.imports.iter().filter(|import| import.kind == ImportKind::Source);
            if let Some(sourced) = sourced
                .filter(|_| sources.all(|import| import.is_certain && import.span.end < span.start))
            {
                let (constant, whole) = (
                    workspace.symbol(sourced),
                    workspace.index(sourced.script).scopes[MODULE].span,
                );
                if constant.kind == SymbolKind::Constant && constant.region == whole {
                    self.assigns_constant(reference, "a sourced file".into());
                }
            }
            return;
        }
        let runs_later = self
            .script
            .index
            .chain(reference.scope)
            .any(|(_, scope)| matches!(scope.kind, ScopeKind::Definition(_)));
        if symbol.kind == SymbolKind::Constant
            && place.script == self.id
            && contains(symbol.region, span.start)
            && (span.start >= symbol.extent.end || runs_later && reference.is_global)
        {
            self.assigns_constant(reference, format!("line {}", self.line_of(place)));
        }
    }

    fn assigns_constant(&mut self, reference: &Reference, place: String) {
        let name = &reference.name.text;
        let message =
            format!("Can't assign to '{name}', which {place} makes a const; declare it with var");
        self.error(reference.name.span, message, None);
    }

    pub(super) fn check_imports(&mut self) {
        let (workspace, script) = (self.workspace, self.script);
        for (import, link) in script.index.imports.iter().zip(&script.links) {
            let folder =
                script.path.parent().and_then(|folder| folder.to_str()).unwrap_or_default();
            // Any other file may be there by the time, or on the machine, that the script runs.
            let is_shipped =
                |path: &&String| path.starts_with("///") || path.starts_with(&format!("{folder}/"));
            match (*link, import.path.as_ref().filter(is_shipped)) {
                (None, Some(path))
                    if import.is_certain && !self.is_made_by_script(path, import) =>
                {
                    self.error(import.span, format!("There is no file '{path}'"), None);
                }
                (Some(module), _)
                    if import.kind != ImportKind::Source
                        && workspace.scripts[module].document.errors.is_empty() =>
                {
                    let list = workspace.variable(
                        Site { script: module, scope: MODULE, offset: u32::MAX },
                        PROVIDE,
                    );
                    if list.is_sure && list.place().is_none() {
                        let message = format!(
                            "The module has no {PROVIDE}; add const {PROVIDE} = :| names | to it"
                        );
                        self.error(import.span, message, None);
                    }
                }
                _ => {}
            }
        }
        for symbol in &script.index.symbols {
            if let Known::Picked(import) = symbol.value
                && let Some(module) = script.links[import]
                && let Found { meaning: Meaning::Missing, is_sure: true } =
                    workspace.provided(module, &symbol.name.text)
            {
                self.not_provided(module, &symbol.name.text, symbol.name.span);
            }
        }
    }

    /// Whether an earlier line names the file, and so may write it or test for it.
    fn is_made_by_script(&self, path: &str, import: &Import) -> bool {
        let file = path.rsplit('/').next().unwrap_or(path);
        memchr::memmem::find(&self.script.text()[..import.span.range().start], file.as_bytes())
            .is_some()
    }

    pub(super) fn check_unused(&mut self, resolved: &[(&Reference, Found)]) {
        let (workspace, index) = (self.workspace, &self.script.index);
        let mut is_read = vec![false; index.symbols.len()];
        let mut loosely_read = HashSet::new();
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
