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
        match found.meaning {
            Meaning::Symbol(place) => match &self.symbol(place).value {
                Known::Module(import) => {
                    self.scripts[place.script].links[*import].map_or(Owner::Unknown, Owner::Module)
                }
                value if found.is_sure && !self.may_change(place) => {
                    value.type_name().map_or(Owner::Unknown, Owner::Type)
                }
                _ => Owner::Unknown,
            },
            Meaning::Predefined("ARGV") => Owner::Type("List"),
            Meaning::Predefined(name @ ("std" | "io" | "vm")) => Owner::Object(name),
            _ => Owner::Unknown,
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
                self.owner(&self.resolve_within(script, &self.index(script).references[id], steps))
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
