//! What the shell defines, as it declares it.

use std::collections::BTreeMap;

use expr::{Builtin, Reach, Str, Topic, Variables};
use syntax::Opt;
use syntax::ast::Word;

pub struct Catalog {
    pub(crate) topics: Vec<&'static Topic>,
    functions: BTreeMap<&'static str, Vec<Function>>,
    commands: BTreeMap<&'static str, Command>,
    pub(crate) keywords: &'static [Keyword],
    /// Sorted, and without the functions.
    pub(crate) variables: Vec<String>,
    pub(crate) bundled: Bundled,
    pub(crate) result_type: ResultType,
}

/// A name, its forms and its doc.
pub type Keyword = (&'static str, &'static str, &'static str);
/// Gives the text of a module such as `ysh/args.ysh`.
type Bundled = fn(&[u8]) -> Option<&'static [u8]>;
/// Takes a command's words, the name first. Gives what is wrong with its flags, and at which word.
type FlagCheck = Box<dyn Fn(&[Str]) -> Option<(String, usize)>>;
/// Takes a command's operands. Gives the option under which it refuses them, and the advice.
type Refusal = Box<dyn Fn(&[Word]) -> Option<(Opt, &'static str)>>;
/// Gives the type of all that a function returns, if there is one.
type ResultType = fn(&str, Reach) -> Option<&'static str>;

#[derive(Clone, Copy)]
pub struct Function {
    pub builtin: &'static Builtin,
    pub reach: Reach,
}

pub struct Command {
    pub name: &'static str,
    pub usage: &'static str,
    pub doc: &'static str,
    /// It is found before a proc of the same name.
    pub is_special: bool,
    /// Without typed arguments or a block, its name is a program's.
    pub yields_to_program: bool,
    pub flags: Vec<Flag>,
    pub check_flags: FlagCheck,
    pub refusal: Refusal,
    pub typed: Typed,
    pub variables: Variables,
}

pub struct Flag {
    /// Such as `-s --set`.
    pub names: &'static str,
    pub takes_value: bool,
    pub help: &'static str,
}

/// The typed arguments that a command takes.
#[derive(Clone)]
pub struct Typed {
    pub count: std::ops::RangeInclusive<usize>,
    /// None allows any name.
    pub named: Option<Vec<&'static str>>,
    pub block: bool,
}

impl Catalog {
    /// `names` are those that a script can read without declaring them.
    pub fn new(
        topics: &[&'static Topic],
        commands: impl IntoIterator<Item = Command>,
        keywords: &'static [Keyword],
        names: impl IntoIterator<Item = String>,
        bundled: Bundled,
        result_type: ResultType,
    ) -> Catalog {
        let mut functions: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for topic in topics {
            for builtin in topic.functions {
                let function = Function { builtin, reach: topic.reach };
                functions.entry(builtin.name).or_default().push(function);
            }
        }
        let commands = commands.into_iter().map(|command| (command.name, command)).collect();
        let mut catalog = Catalog {
            topics: topics.to_vec(),
            functions,
            commands,
            keywords,
            variables: Vec::new(),
            bundled,
            result_type,
        };
        let mut variables: Vec<_> =
            names.into_iter().filter(|name| catalog.free_function(name).is_none()).collect();
        variables.sort();
        catalog.variables = variables;
        catalog
    }

    pub(crate) fn functions(&self) -> impl Iterator<Item = Function> {
        self.functions.values().flatten().copied()
    }

    pub(crate) fn functions_named(&self, name: &str) -> impl Iterator<Item = Function> + use<'_> {
        self.functions.get(name).into_iter().flatten().copied()
    }

    /// The function that a bare name finds.
    pub(crate) fn free_function(&self, name: &str) -> Option<Function> {
        self.functions_named(name).find(|function| function.is_free())
    }

    pub(crate) fn command(&self, name: &str) -> Option<&Command> {
        self.commands.get(name)
    }

    pub(crate) fn commands(&self) -> impl Iterator<Item = &Command> {
        self.commands.values()
    }

    pub(crate) fn variable(&self, name: &str) -> Option<&str> {
        let found = self.variables.binary_search_by(|each| each.as_str().cmp(name));
        Some(&self.variables[found.ok()?])
    }
}

/// One line of the usage of a command such as `json`, whose first word says what to do.
pub struct Form {
    pub action: &'static str,
    pub usage: &'static str,
}

impl Command {
    /// How many words its usage has before a block that it can't do without.
    pub(crate) fn words_before_block(&self) -> Option<usize> {
        let form = self.usage.strip_suffix(" BLOCK").filter(|form| !form.contains('\n'))?;
        Some(form.split(" (").next()?.matches(' ').count())
    }

    /// None unless each line of the usage has an action.
    pub(crate) fn actions(&self) -> Option<Vec<Form>> {
        let form = |usage: &'static str| {
            let action = usage.strip_prefix(self.name)?.split(' ').nth(1)?;
            action.bytes().all(|byte| byte.is_ascii_lowercase()).then_some(Form { action, usage })
        };
        self.usage.lines().map(form).collect()
    }
}

impl Form {
    /// What its `(VALUE; name=default, ...rest)` allows.
    pub fn typed(&self) -> Option<Typed> {
        let (inside, after) = self.usage.split_once('(')?.1.rsplit_once(')')?;
        let (positional, named) = inside.split_once(';').unwrap_or((inside, ""));
        let items =
            |list: &'static str| list.split(',').map(str::trim).filter(|item| !item.is_empty());
        let most = items(positional).count();
        Some(Typed {
            count: if after.starts_with('?') { 0 } else { most }..=most,
            named: items(named).map(|item| Some(item.split_once('=')?.0)).collect(),
            block: after.contains("BLOCK"),
        })
    }
}

impl Function {
    pub fn is_free(self) -> bool {
        matches!(self.reach, Reach::Predefined | Reach::Expression)
    }

    pub fn is_mutator(self) -> bool {
        matches!(self.reach, Reach::Mutator(_) | Reach::ObjectMutator(_))
    }

    /// The type that it is a method of.
    pub fn receiver_type(self) -> Option<&'static str> {
        match self.reach {
            Reach::Method(name) | Reach::Mutator(name) => Some(name),
            _ => None,
        }
    }

    /// The Obj that it is reached through, such as `io`.
    pub fn object(self) -> Option<&'static str> {
        match self.reach {
            Reach::Member(name) | Reach::ObjectMethod(name) | Reach::ObjectMutator(name) => {
                Some(name)
            }
            _ => None,
        }
    }

    /// Whether its first parameter is what stands before the dot.
    pub fn takes_receiver(self) -> bool {
        !self.is_free() && !matches!(self.reach, Reach::Member(_))
    }
}
