//! The names that exist without being declared. Nothing here is built until it is asked for.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Vm;
use crate::builtin::Inline;
use crate::bytecode::Quick;
use crate::{Builtin, Dict, Map, Obj, Reach, Str, Topic, Value};

/// The version of Oils whose language this is.
const OILS_VERSION: &str = "0.37.0";
const TYPES: [&str; 7] = ["Bool", "Int", "Float", "Str", "List", "Dict", "Obj"];
const OTHER_NAMES: [&str; 11] = [
    "__builtins__",
    "OIL_VERSION",
    "OILS_VERSION",
    "__defaults__",
    "LIB_OSH",
    "LIB_YSH",
    "NAN",
    "INFINITY",
    "io",
    "vm",
    "module-invoke",
];

pub(super) struct Prelude {
    pub topics: Rc<[&'static Topic]>,
    /// Values that must be the same each time.
    built: Map,
    /// The functions that have been asked for by name, which dynamic code does at each use.
    found: HashMap<(Str, bool), Option<&'static Builtin>>,
    /// Once a script has `__builtins__`, it may change it, so it is the truth and nothing in it is cached.
    exposed: Option<Dict>,
    needs_cache_reset: bool,
}

impl Prelude {
    pub fn new(topics: Vec<&'static Topic>) -> Prelude {
        Prelude {
            topics: topics.into(),
            built: Map::new(),
            found: HashMap::new(),
            exposed: None,
            needs_cache_reset: false,
        }
    }

    pub fn functions(&self, reach: Reach) -> impl Iterator<Item = &'static Builtin> + '_ {
        self.topics
            .iter()
            .filter(move |topic| topic.reach == reach)
            .flat_map(|topic| topic.functions)
    }

    fn function(&mut self, reach: Reach, name: &Str) -> Option<Value> {
        const MOST_REMEMBERED: usize = 1_000;
        let key = (name.clone(), reach == Reach::Predefined);
        let builtin = self.found.get(&key).copied().unwrap_or_else(|| {
            let builtin = self.functions(reach).find(|builtin| *name == *builtin.name);
            if self.found.len() < MOST_REMEMBERED {
                self.found.insert(key, builtin);
            }
            builtin
        });
        builtin.map(Value::Builtin)
    }

    /// A builtin as a quick call reaches it, if it takes no VM or has a case that needs none.
    pub fn quick(&self, builtin: &'static Builtin) -> Option<Quick> {
        let has_it =
            |topic: &&&Topic| topic.functions.as_ptr_range().contains(&std::ptr::from_ref(builtin));
        let core = self.topics.iter().find(has_it).filter(|topic| topic.library == "core");
        let inline = core.map_or(Inline::No, |_| Inline::named(builtin.name).0);
        (!builtin.takes_vm || inline != Inline::No).then_some(Quick { builtin, inline })
    }

    fn once(&mut self, name: &Str, build: impl FnOnce(&mut Prelude) -> Value) -> Value {
        if let Some(value) = self.built.get(name) {
            return value.clone();
        }
        let value = build(self);
        self.built.insert(name.clone(), value.clone());
        value
    }

    fn members(&self, owner: &'static str) -> impl Iterator<Item = (Str, Value)> {
        self.functions(Reach::Member(owner))
            .map(|builtin| (builtin.name.into(), Value::Builtin(builtin)))
    }

    fn prototype(&mut self, owner: &'static str) -> Option<Rc<Obj>> {
        let build = |this: &mut Prelude| {
            let methods = this
                .functions(Reach::ObjectMethod(owner))
                .map(|builtin| (builtin.name.to_owned(), builtin));
            let mutators = this
                .functions(Reach::ObjectMutator(owner))
                .map(|builtin| (format!("M/{}", builtin.name), builtin));
            Obj::new(
                methods
                    .chain(mutators)
                    .map(|(name, builtin)| (name, Value::Builtin(builtin)))
                    .collect(),
                None,
            )
            .into()
        };
        match self.once(&format!("{owner} prototype").into(), build) {
            Value::Obj(prototype) if !prototype.properties.is_empty() => Some(prototype),
            _ => None,
        }
    }

    fn object(
        &mut self,
        name: &'static str,
        kind: &'static str,
        property: Option<(&str, Value)>,
    ) -> Value {
        self.once(&name.into(), |this| {
            let property = property.map(|(key, value)| (Str::from(key), value));
            Obj::new(property.into_iter().chain(this.members(name)).collect(), this.prototype(kind))
                .into()
        })
    }

    fn original(&mut self, name: &Str) -> Option<Value> {
        Some(match name.as_bytes() {
            b"NAN" => f64::NAN.into(),
            b"INFINITY" => f64::INFINITY.into(),
            b"LIB_YSH" => "///ysh".into(),
            b"LIB_OSH" => "///osh".into(),
            b"OILS_VERSION" | b"OIL_VERSION" => OILS_VERSION.into(),
            b"module-invoke" => Value::ModuleInvoke,
            b"__defaults__" => self.once(name, |_| Dict::default().into()),
            b"io" => self.object("io", "io", Some(("stdin", Value::Stdin))),
            b"vm" => self.object("vm", "vm", None),
            b"__builtins__" => self.expose(),
            _ if let Some(found) = TYPES.iter().find(|each| *name == ***each) => {
                self.object(found, "Obj", Some(("name", name.into())))
            }
            _ => self.function(Reach::Predefined, name)?,
        })
    }

    fn predefined_names(&self) -> Vec<Str> {
        let functions = self.functions(Reach::Predefined).map(|builtin| builtin.name);
        OTHER_NAMES.into_iter().chain(TYPES).chain(functions).map(Str::from).collect()
    }

    fn expose(&mut self) -> Value {
        let all = Dict::default();
        let object = Value::Obj(Obj::new(all.clone(), None));
        for name in self.predefined_names() {
            all.set(
                name.clone(),
                if name == *"__builtins__" { object.clone() } else { self.original(&name).into() },
            );
        }
        (self.exposed, self.needs_cache_reset) = (Some(all), true);
        object
    }

    /// What is in `__builtins__`.
    pub fn predefined(&mut self, name: &Str) -> Option<Value> {
        match &self.exposed {
            Some(all) => all.get(name),
            None => self.original(name),
        }
    }

    /// What only an expression finds.
    pub fn for_expressions(&mut self, name: &Str) -> Option<Value> {
        match name.as_bytes() {
            b"std" => Some(self.object("std", "std", None)),
            _ => self.function(Reach::Expression, name),
        }
    }

    /// The builtin of this name, if it can never change.
    pub fn cacheable(&mut self, name: &Str) -> Option<Value> {
        if self.exposed.is_some() || *name == *"__builtins__" {
            return None;
        }
        self.original(name).or_else(|| self.for_expressions(name))
    }

    pub fn take_cache_reset(&mut self) -> bool {
        std::mem::take(&mut self.needs_cache_reset)
    }
}

impl Vm {
    /// Every function that scripts can call.
    pub fn topics(&self) -> &[&'static Topic] {
        &self.prelude.topics
    }

    /// Adds functions. They come before any others of the same name.
    pub fn add_topic(&mut self, topic: &'static Topic) {
        self.prelude.found.clear();
        self.prelude.topics = [topic].iter().chain(self.topics()).copied().collect();
        self.modules.iter().for_each(|frame| frame.0.module.forget_fallbacks());
    }

    /// Every name that an expression finds without a declaration.
    pub fn builtin_names(&self) -> Vec<Str> {
        let others = self
            .prelude
            .functions(Reach::Expression)
            .map(|builtin| builtin.name)
            .chain(["std", "_error"]);
        self.prelude.predefined_names().into_iter().chain(others.map(Str::from)).collect()
    }

    /// What an expression finds for a name that no variable has.
    pub fn builtin(&mut self, name: &Str) -> Option<Value> {
        self.prelude.predefined(name).or_else(|| self.prelude.for_expressions(name))
    }

    /// An entry that a script added to `__builtins__`, or changed there.
    pub fn added_builtin(&self, name: &Str) -> Option<Value> {
        self.prelude.exposed.as_ref()?.get(name)
    }

    #[inline]
    pub(super) fn has_exposed_builtins(&self) -> bool {
        self.prelude.exposed.is_some()
    }

    /// The value that `build` made the first time for `key`, such as the type `List[Int]`.
    pub fn interned(&mut self, key: &Str, build: impl FnOnce() -> Value) -> Value {
        self.prelude.once(key, |_| build())
    }
}
