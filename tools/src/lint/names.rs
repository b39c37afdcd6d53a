//! Names that are undefined, or constant.

use syntax::ast::{Access, DefinitionKind};
use syntax::{Location, Opt, Span, advice};

use super::{Fix, Linter, line_start};
use crate::files::is_program;
use crate::index::*;
use crate::resolve::{Found, Meaning, Owner, Place, Site, is_member};

/// In other shells these are variables.
const COMMON_ENVIRONMENT: [&str; 12] = [
    "EDITOR", "HOME", "LANG", "LOGNAME", "PAGER", "PATH", "PWD", "SHELL", "TERM", "TMPDIR", "USER",
    "VISUAL",
];

/// What to write for a variable that only bash itself sets, so that no environment has it.
fn for_bash_variable(name: &str) -> Option<&'static str> {
    Some(match name {
        "RANDOM" | "SRANDOM" => "; write $[random(32768)]",
        "EPOCHSECONDS" | "EPOCHREALTIME" => "; write $[io.time()]",
        "LINES" | "COLUMNS" | "GROUPS" | "HOSTTYPE" | "MACHTYPE" | "DIRSTACK" | "HISTCMD"
        | "HISTFILE" | "SHELLOPTS" | "BASHOPTS" | "BASH" | "COPROC" | "MAPFILE" | "REPLY"
        | "OPTARG" | "OPTERR" | "PS1" | "PS2" | "PS3" | "ARGC" => "",
        _ if name.starts_with("BASH_") || name.starts_with("COMP_") => "",
        _ => return None,
    })
}

fn is_capitals(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase()) && !name.contains(char::is_lowercase)
}

impl<'a> Linter<'a> {
    pub(super) fn check_name(&mut self, reference: &'a Reference, found: &Found) {
        let (name, span) = (&*reference.name.text, reference.name.span);
        let allows_unset = !self.is_on(Opt::Nounset);
        match (reference.role, &found.meaning) {
            (
                Role::Assign | Role::Update | Role::Place | Role::Declares(_),
                Meaning::Symbol(place),
            ) => {
                self.check_constant(reference, *place);
            }
            (Role::Optional | Role::Dynamic | Role::Described | Role::Assign | Role::Place, _) => {}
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

    pub(super) fn check_numbered(&mut self) {
        let index = &self.script.index;
        for &span in index.numbered.iter().filter(|_| !index.mentioned.contains("1")) {
            let problem = "This is an argument of the script, not of the proc";
            self.warn(
                span,
                format!("{problem}; name the proc's parameters, as in: proc p (path) {{"),
            );
        }
    }

    pub(super) fn line_of(&self, place: Place) -> u32 {
        let source = &self.workspace.scripts[place.script].document.program.source;
        Location::new(source, self.workspace.symbol(place).name.span).line_number()
    }

    fn closest_variable(&mut self, reference: &Reference) -> Option<String> {
        let workspace = self.workspace;
        let name = &*reference.name.text;
        let site = Site::of(self.id, reference);
        // A fix must not trade one error for another.
        let fits = |symbol: &&Symbol| match reference.role {
            Role::Word(_) | Role::Update => {
                symbol.value.definition().is_none() && !matches!(symbol.value, Known::Module(_))
            }
            _ if reference.call.is_some() => {
                symbol.value.type_name().is_none()
                    && symbol.kind != SymbolKind::Definition(DefinitionKind::Proc)
            }
            _ => true,
        };
        let own = workspace.visible(site).map(|place| workspace.symbol(place)).filter(fits);
        let own = own.map(|symbol| &*symbol.name.text).filter(|name| {
            reference.role == Role::Provided
                || is_name(name) && workspace.variable(site, name).is_defined()
        });
        let catalog = &workspace.catalog;
        let functions = catalog.functions().filter(|function| match reference.role {
            Role::Word(_) | Role::Provided | Role::Update => false,
            Role::Read | Role::Shorthand if reference.call.is_none() => false,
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
        if let Some(advice) = for_bash_variable(name) {
            return self.error(location.span, format!("Undefined variable '{name}'{advice}"), None);
        }
        let is_environment = COMMON_ENVIRONMENT.contains(&name);
        let namesake = self.script.index.symbols.iter().position(|it| &*it.name.text == name);
        if let Some(symbol) = namesake.filter(|_| !is_environment) {
            let line = self.line_of(Place { script: self.id, symbol });
            let message =
                format!("Undefined {what} '{name}'; that of line {line} is in another scope");
            return self.error(location.span, message, None);
        }
        match self.closest_variable(reference).filter(|_| !is_environment) {
            None if is_capitals(name) && reference.call.is_none() => {
                self.environment_variable(reference)
            }
            meant => {
                let is_bare = reference.role == Role::Pattern { is_bare: true };
                let meant = meant.map(|meant| if is_bare { format!("@{meant}") } else { meant });
                self.misspelt(location.span, format!("Undefined {what} '{name}'"), meant)
            }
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
        let is_func = match workspace.in_expression(site, name).meaning {
            Meaning::Symbol(_) | Meaning::Functions(_) if is_typed => true,
            // A func often wraps the program of its name.
            Meaning::Symbol(place) => {
                let Symbol { kind, extent, .. } = workspace.symbol(place);
                *kind == SymbolKind::Definition(DefinitionKind::Func)
                    && !(place.script == self.id && contains(*extent, span.start))
                    && !is_program(name)
            }
            _ => false,
        };
        if is_func {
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
        let receiver_name = match receiver {
            Receiver::Reference(id) => &*self.script.index.references[id].name.text,
            _ => "x",
        };
        let advice = advice::for_member(owner_name, name, receiver_name, "");
        let operator = match owner {
            _ if functions().any(|function| is_member(function, owner, other)) => Some(operator),
            Owner::Type(_) if advice.is_none() && functions().any(|it| it.is_free()) => {
                Some(" => ")
            }
            _ => None,
        };
        if let Some(operator) = operator {
            let written = if access == Access::Dot { "." } else { "->" };
            let before =
                &self.script.text()[line_start(self.script.text(), span.start)..span.range().start];
            // Only `->` changes a value, which is what a `call` that drops the result is after.
            let is_futile = operator != "->" && before.trim_ascii_start().starts_with(b"call ");
            let can_fix =
                before.ends_with(written.as_bytes()) && reference.call.is_some() && !is_futile;
            let whole = can_fix.then(|| Span { start: span.start - written.len() as u32, ..span });
            let text = format!("{operator}{name}");
            let message = format!("{problem}; did you mean {}?", text.trim_start());
            return self.error(span, message, whole.map(|span| Fix { span, text }));
        }
        if let Some(advice) = advice {
            return self.error(span, format!("{problem}; {advice}"), None);
        }
        let members =
            workspace.catalog.functions().filter(|function| is_member(*function, owner, access));
        let meant = self.closest(name, members.map(|function| function.builtin.name));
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
}
