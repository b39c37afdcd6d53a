//! The names that come from other files.

use super::{Found, MOST_STEPS, Meaning, Place, UNKNOWN};
use crate::index::{ImportKind, Known, MODULE, PROVIDE, Symbol};
use crate::workspace::{ScriptId, Workspace};

impl Workspace {
    /// A global that comes through `source` or `use --all-provided`.
    pub(crate) fn in_other_files(&self, script: ScriptId, name: &str, steps: usize) -> Found<'_> {
        let family = self.family(script);
        let (mut first, mut is_sure) = (None, true);
        for &member in [script].iter().chain(&family.sourced).chain(&family.relatives) {
            let index = self.index(member);
            let mut add = |found: Found<'_>, is_sure: &mut bool| {
                let place = found.place();
                *is_sure &= found.is_sure && (place.is_none() || first.is_none() || first == place);
                first = first.or(place);
            };
            if member != script {
                is_sure &= index.scopes[MODULE].open_from.is_none()
                    && !index.is_lax
                    && !index.mentioned.contains(name)
                    && self.scripts[member].document.errors.is_empty();
                if let Some(symbol) = index.global(name) {
                    add(self.follow(Place { script: member, symbol }, steps), &mut is_sure);
                }
            }
            is_sure &= self.imported(member, ImportKind::Source).all(|link| link.is_some());
            for module in self.imported(member, ImportKind::UseAll) {
                add(
                    module.map_or(UNKNOWN, |module| self.provided_within(module, name, steps)),
                    &mut is_sure,
                );
            }
        }
        Found { meaning: first.map_or(Meaning::Missing, Meaning::Symbol), is_sure }
    }

    /// Goes from a picked name to its definition.
    pub(super) fn follow(&self, place: Place, steps: usize) -> Found<'_> {
        let own = Found::sure(Meaning::Symbol(place));
        let Symbol { value: Known::Picked(import), name, .. } = self.symbol(place) else {
            return own;
        };
        let module = self.scripts[place.script].links[*import];
        let original = module.map(|module| self.provided_within(module, &name.text, steps));
        original.filter(Found::is_defined).unwrap_or(own)
    }

    /// The definition of a picked name, or else the symbol itself.
    pub(crate) fn original(&self, place: Place) -> Place {
        self.follow(place, MOST_STEPS).place().unwrap_or(place)
    }

    pub(crate) fn provided(&self, module: ScriptId, name: &str) -> Found<'_> {
        self.provided_within(module, name, MOST_STEPS)
    }

    pub(super) fn provided_within(&self, module: ScriptId, name: &str, steps: usize) -> Found<'_> {
        let Some(steps) = steps.checked_sub(1) else { return UNKNOWN };
        let index = self.index(module);
        let is_whole = self.scripts[module].document.errors.is_empty();
        match index.provided() {
            Some(names) if !names.iter().any(|each| &*each.text == name) => {
                Found::sure(Meaning::Missing).only_if(is_whole)
            }
            _ if let Some(symbol) = index.global(name) => {
                self.follow(Place { script: module, symbol }, steps)
            }
            Some(_) => self.in_other_files(module, name, steps / 2).only_if(false),
            None => UNKNOWN,
        }
    }

    /// What a module provides.
    pub(crate) fn members(&self, module: ScriptId) -> impl Iterator<Item = Place> {
        let index = self.index(module);
        let names = index
            .symbols
            .iter()
            .filter(|symbol| symbol.scope == MODULE && &*symbol.name.text != PROVIDE);
        names.filter_map(move |symbol| self.provided(module, &symbol.name.text).place())
    }
}
