//! Finds what a name stands for, by the rules that the shell uses when it runs.

mod imports;
mod members;

use syntax::ast::{Access, DefinitionKind};

pub use self::members::{Owner, is_member};
use crate::catalog::{Command, Function};
use crate::files::is_program;
use crate::index::*;
use crate::signature::Signature;
use crate::workspace::{ScriptId, Workspace};

/// Modules may pick a name from each other in a circle, and members chain to any length.
const MOST_STEPS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub script: ScriptId,
    pub symbol: SymbolId,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Symbol(Place),
    /// Several, where the type of a receiver is not known.
    Functions(Vec<Function>),
    Command(&'a Command),
    /// A variable or an Obj of the shell's own.
    Predefined(&'a str),
    /// It is declared, but further down.
    Later(Place),
    Missing,
}

#[derive(Clone)]
pub struct Found<'a> {
    pub meaning: Meaning<'a>,
    /// Nothing that the text hides can give it another meaning.
    pub is_sure: bool,
}

/// Where a name is looked for.
#[derive(Clone, Copy)]
pub struct Site {
    pub script: ScriptId,
    pub scope: ScopeId,
    pub offset: u32,
}

const UNKNOWN: Found = Found { meaning: Meaning::Missing, is_sure: false };

impl<'a> Found<'a> {
    fn sure(meaning: Meaning<'a>) -> Found<'a> {
        Found { meaning, is_sure: true }
    }

    fn only_if(self, is_sure: bool) -> Found<'a> {
        Found { is_sure: self.is_sure && is_sure, ..self }
    }

    pub fn place(&self) -> Option<Place> {
        match self.meaning {
            Meaning::Symbol(place) | Meaning::Later(place) => Some(place),
            _ => None,
        }
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.meaning, Meaning::Missing | Meaning::Later(_))
    }
}

impl Site {
    pub fn of(script: ScriptId, reference: &Reference) -> Site {
        Site { script, scope: reference.scope, offset: reference.name.span.start }
    }
}

impl Workspace {
    pub(crate) fn index(&self, script: ScriptId) -> &Index {
        &self.scripts[script].index
    }

    pub(crate) fn symbol(&self, place: Place) -> &Symbol {
        &self.index(place.script).symbols[place.symbol]
    }

    pub(crate) fn resolve(&self, script: ScriptId, reference: &Reference) -> Found<'_> {
        self.resolve_within(script, reference, MOST_STEPS)
    }

    fn resolve_within(&self, script: ScriptId, reference: &Reference, steps: usize) -> Found<'_> {
        let Some(steps) = steps.checked_sub(1) else { return UNKNOWN };
        let (site, name) = (Site::of(script, reference), &*reference.name.text);
        let other = |id: ReferenceId| {
            self.resolve_within(script, &self.index(script).references[id], steps)
        };
        match reference.role {
            Role::Declares(symbol) => self.follow(Place { script, symbol }, steps),
            Role::Provided => self.variable(Site { scope: MODULE, offset: u32::MAX, ..site }, name),
            Role::Command | Role::Described => self.command(
                site,
                name,
                reference.call.as_ref().is_some_and(|call| call.is_typed()),
            ),
            Role::Subcommand(module) => match self.owner(&other(module)) {
                Owner::Module(module) => self.provided_within(module, name, steps),
                _ => UNKNOWN,
            },
            Role::Member(receiver, access) => {
                let owner = self.owner_within(script, receiver, steps);
                match (owner, access) {
                    // A Dict may have any key, and only a call tells a method from one.
                    (Owner::Unknown | Owner::Type("Dict"), Access::Dot)
                        if reference.call.is_none() =>
                    {
                        UNKNOWN
                    }
                    _ => self.member(site, owner, access, name),
                }
            }
            Role::Named(callee) => self.named_parameter(&other(callee), name),
            Role::Word(_) | Role::Defaulted => {
                // A shell function sees the variables of its callers.
                let is_dynamic = |(_, scope): (_, &Scope)| {
                    scope.kind == ScopeKind::Definition(DefinitionKind::ShellFunction)
                };
                let found = self.or_builtin(self.variable(site, name), name, false);
                found.only_if(!self.index(script).chain(site.scope).any(is_dynamic))
            }
            _ if reference.is_global => {
                let is_later = site.scope != MODULE;
                let site = Site {
                    scope: MODULE,
                    offset: if is_later { u32::MAX } else { site.offset },
                    script,
                };
                self.or_builtin(self.variable(site, name), name, false)
            }
            _ => self.in_expression(site, name),
        }
    }

    pub(crate) fn in_expression(&self, site: Site, name: &str) -> Found<'_> {
        self.or_builtin(self.variable(site, name), name, true)
    }

    fn or_builtin<'a>(&'a self, found: Found<'a>, name: &str, in_expression: bool) -> Found<'a> {
        if found.is_defined() {
            return found;
        }
        let function = self.catalog.free_function(name).filter(|_| in_expression);
        let function = function.map(|function| Meaning::Functions(vec![function]));
        match function.or_else(|| self.catalog.variable(name).map(Meaning::Predefined)) {
            Some(meaning) => Found { meaning, ..found },
            None => found,
        }
    }

    /// What scripts have declared, without the shell's own names.
    pub(crate) fn variable(&self, site: Site, name: &str) -> Found<'_> {
        let Site { script, offset, .. } = site;
        let index = self.index(script);
        // Code in a definition or a block runs after the lines below it may have.
        let (mut runs_later, mut is_sure, mut later) = (false, !index.is_lax, None);
        for (_, scope) in index.chain(site.scope) {
            if let Some(&symbol) = scope.names.get(name) {
                let place = Place { script, symbol };
                if runs_later || index.symbols[symbol].visible_from <= offset {
                    return self.follow(place, MOST_STEPS).only_if(is_sure);
                }
                later = later.or(Some(place));
            }
            is_sure &= scope.open_from.is_none_or(|from| !runs_later && offset < from);
            if let ScopeKind::Block { command } = scope.kind {
                is_sure = is_sure && command.is_some_and(|command| !self.may_bind(script, command));
            }
            runs_later |= scope.kind != ScopeKind::Loop;
        }
        let found = self.in_other_files(script, name, MOST_STEPS);
        let meaning = later.filter(|_| !found.is_defined()).map_or(found.meaning, Meaning::Later);
        Found { meaning, is_sure: is_sure && found.is_sure && !index.mentioned.contains(name) }
    }

    /// Whether a command may give variables to its block.
    fn may_bind(&self, script: ScriptId, command: ReferenceId) -> bool {
        let index = self.index(script);
        let Reference { name, scope, .. } = &index.references[command];
        let own = index.chain(*scope).find_map(|(_, scope)| scope.names.get(&name.text));
        let found = match own {
            Some(&symbol) => self.follow(Place { script, symbol }, MOST_STEPS),
            None => self.in_other_files(script, &name.text, MOST_STEPS),
        };
        match found.place().map(|place| &self.symbol(place).value) {
            Some(Known::Routine { may_bind, .. }) => *may_bind,
            // A builtin that takes any typed arguments hands them on.
            _ => self.catalog.command(&name.text).is_none_or(|it| it.typed.named.is_none()),
        }
    }

    /// Missing stands for a program.
    pub(crate) fn command(&self, site: Site, name: &str, is_typed: bool) -> Found<'_> {
        let builtin = self.catalog.command(name);
        if let Some(special) = builtin.filter(|command| command.is_special) {
            return Found::sure(Meaning::Command(special));
        }
        let variable = self.variable(site, name);
        let mut is_sure = variable.is_sure;
        if let Meaning::Symbol(place) = variable.meaning {
            let is_invokable = match &self.symbol(place).value {
                Known::Routine { definition, .. } => definition.kind == DefinitionKind::Proc,
                Known::Module(_) => true,
                value if value.is_open() => {
                    is_sure = false;
                    matches!(
                        self.symbol(place).kind,
                        SymbolKind::Import | SymbolKind::Definition(_)
                    ) || builtin.is_none() && (is_typed || !is_program(name))
                }
                _ => false,
            };
            if is_invokable {
                return variable;
            }
        }
        let family = self.family(site.script);
        let mut scripts = [site.script]
            .into_iter()
            .chain(family.sourced.iter().chain(&family.relatives).copied());
        let function = scripts.find_map(|script| {
            Some(Place { script, symbol: *self.index(script).shell_functions.get(name)? })
        });
        let meaning = match (function, builtin, variable.meaning) {
            (Some(function), ..) => Meaning::Symbol(function),
            (None, Some(builtin), _) => Meaning::Command(builtin),
            (None, None, Meaning::Later(place))
                if self.symbol(place).kind == SymbolKind::Definition(DefinitionKind::Proc) =>
            {
                Meaning::Later(place)
            }
            _ => Meaning::Missing,
        };
        Found { meaning, is_sure }
    }

    /// The symbols that a name may stand for at some place, innermost first.
    pub(crate) fn visible(&self, site: Site) -> impl Iterator<Item = Place> {
        let places = move |script, scope: &Scope| {
            let mut symbols: Vec<_> = scope.names.values().copied().collect();
            symbols.sort_unstable();
            symbols.into_iter().map(move |symbol| Place { script, symbol })
        };
        let own = self
            .index(site.script)
            .chain(site.scope)
            .flat_map(move |(_, scope)| places(site.script, scope));
        let family = self.family(site.script);
        let sourced = family.sourced.iter().chain(&family.relatives);
        let globals =
            sourced.flat_map(move |&script| places(script, &self.index(script).scopes[MODULE]));
        let modules = self.imported(site.script, ImportKind::UseAll).flatten();
        own.chain(globals).chain(modules.flat_map(|module| self.members(module)))
    }

    pub(crate) fn signature(&self, place: Place) -> Option<Signature> {
        let symbol = self.symbol(place);
        Signature::of_definition(
            &symbol.name.text,
            symbol.value.definition()?,
            self.scripts[place.script].text(),
        )
    }

    /// Whether code that the index did not see may set a variable.
    pub(crate) fn may_change(&self, place: Place) -> bool {
        let (index, symbol) = (self.index(place.script), self.symbol(place));
        let elsewhere = || self.in_other_files(place.script, &symbol.name.text, MOST_STEPS);
        match symbol.kind {
            SymbolKind::Constant => false,
            // Few scripts define a func twice, and then in plain sight.
            SymbolKind::Definition(_) => symbol.scope == MODULE && elsewhere().is_defined(),
            _ => {
                index.scopes[symbol.scope].open_from.is_some()
                    || index.mentioned.contains(&symbol.name.text)
                    || symbol.scope == MODULE && (elsewhere().is_defined() || !elsewhere().is_sure)
            }
        }
    }

    fn named_parameter(&self, callee: &Found, name: &str) -> Found<'_> {
        let find = || {
            let script = callee.place()?.script;
            let signature = self.symbol(callee.place()?).value.definition()?.signature.as_ref()?;
            let param = signature.named.params.iter().find(|param| &*param.name.text == name)?;
            let symbol = self
                .index(script)
                .symbols
                .iter()
                .position(|each| each.name.span == param.name.span)?;
            Some(Found::sure(Meaning::Symbol(Place { script, symbol })))
        };
        find().unwrap_or(UNKNOWN)
    }
}
