//! What stands after a `.`, a `->` or a `=>`.

use syntax::ast::Access;

use super::{Found, MOST_STEPS, Meaning, Site, UNKNOWN};
use crate::catalog::Function;
use crate::index::{Known, Receiver};
use crate::workspace::{ScriptId, Workspace};

/// What has members.
#[derive(Clone, Copy)]
pub enum Owner<'a> {
    Module(ScriptId),
    /// `std`, `io` and the like.
    Object(&'a str),
    Type(&'static str),
    Unknown,
}

impl Workspace {
    pub(crate) fn owner<'a>(&'a self, found: &Found<'a>) -> Owner<'a> {
        self.owner_by(found, MOST_STEPS)
    }

    fn owner_by<'a>(&'a self, found: &Found<'a>, steps: usize) -> Owner<'a> {
        match found.meaning {
            Meaning::Symbol(place) if let Known::Module(import) = self.symbol(place).value => {
                self.scripts[place.script].links[import].map_or(Owner::Unknown, Owner::Module)
            }
            Meaning::Predefined(name @ ("std" | "io" | "vm")) => Owner::Object(name),
            _ => self.value_of(found, steps).type_name().map_or(Owner::Unknown, Owner::Type),
        }
    }

    fn value_of(&self, found: &Found, steps: usize) -> Known {
        match found.meaning {
            Meaning::Symbol(place) if found.is_sure && !self.may_change(place) => {
                self.known_within(place.script, &self.symbol(place).value, steps)
            }
            Meaning::Predefined("ARGV") => Known::Type("List"),
            _ => Known::Unknown,
        }
    }

    /// Follows names and calls to what is sure of a value.
    pub(crate) fn known(&self, script: ScriptId, value: &Known) -> Known {
        self.known_within(script, value, MOST_STEPS)
    }

    fn known_within(&self, script: ScriptId, value: &Known, steps: usize) -> Known {
        let (Known::Of(id) | Known::ResultOf(id)) = *value else { return value.clone() };
        let found = self.resolve_within(script, &self.index(script).references[id], steps / 2);
        match (value, &found.meaning) {
            (Known::Of(_), _) => self.value_of(&found, steps / 2),
            (_, Meaning::Functions(all)) if found.is_sure => {
                let mut types =
                    all.iter().map(|it| (self.catalog.result_type)(it.builtin.name, it.reach));
                let first = types.next().flatten();
                first.filter(|_| types.all(|it| it == first)).map_or(Known::Unknown, Known::Type)
            }
            _ => Known::Unknown,
        }
    }

    pub(crate) fn owner_of(&self, script: ScriptId, receiver: Receiver) -> Owner<'_> {
        self.owner_within(script, receiver, MOST_STEPS)
    }

    pub(super) fn owner_within(
        &self,
        script: ScriptId,
        receiver: Receiver,
        steps: usize,
    ) -> Owner<'_> {
        match receiver {
            Receiver::Reference(id) => {
                let reference = &self.index(script).references[id];
                self.owner_by(&self.resolve_within(script, reference, steps), steps)
            }
            Receiver::Type(name) => Owner::Type(name),
            Receiver::Unknown => Owner::Unknown,
        }
    }

    pub(crate) fn member(&self, site: Site, owner: Owner, access: Access, name: &str) -> Found<'_> {
        let mut functions: Vec<_> = self
            .catalog
            .functions_named(name)
            .filter(|function| is_member(*function, owner, access))
            .collect();
        if access == Access::Chain && (functions.is_empty() || matches!(owner, Owner::Unknown)) {
            let found = self.in_expression(site, name);
            match found.meaning {
                _ if functions.is_empty() => return found,
                Meaning::Functions(free) => functions.extend(free),
                Meaning::Symbol(_) => return found.only_if(false),
                _ => {}
            }
            return Found { meaning: Meaning::Functions(functions), is_sure: found.is_sure };
        }
        let meaning =
            if functions.is_empty() { Meaning::Missing } else { Meaning::Functions(functions) };
        match (owner, access) {
            (Owner::Module(module), Access::Dot) => self.provided(module, name),
            (Owner::Object("io"), Access::Dot) if name == "stdin" => UNKNOWN,
            (Owner::Module(_) | Owner::Unknown, _) | (Owner::Type("Dict"), Access::Dot) => {
                Found { meaning, is_sure: false }
            }
            _ => Found::sure(meaning).only_if(!self.index(site.script).mentioned.contains(name)),
        }
    }
}

/// Whether `access` on `owner` may reach a function, leaving aside those that `=>` finds by name.
pub fn is_member(function: Function, owner: Owner, access: Access) -> bool {
    function.is_mutator() == (access == Access::Mutating)
        && match owner {
            Owner::Object(name) => function.object() == Some(name) && access != Access::Chain,
            Owner::Type(name) => function.receiver_type() == Some(name),
            Owner::Unknown => function.receiver_type().is_some(),
            Owner::Module(_) => false,
        }
}
