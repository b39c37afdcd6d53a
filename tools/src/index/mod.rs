//! The scopes of one file, the names declared in them, and every place that names something.
//! It is built from that file alone; `resolve` joins the two ends, across files too.

mod build;
mod commands;
mod expressions;

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use syntax::ast::{
    Access, BinaryOp, Command, Definition, DefinitionKind, Name, SimpleCommand, Word,
};
use syntax::names::is_name_byte;
use syntax::{Opt, Options, Span};

pub type ScopeId = usize;
pub type SymbolId = usize;
pub type ReferenceId = usize;
pub type ImportId = usize;

pub const MODULE: ScopeId = 0;
pub const PROVIDE: &str = "__provide__";
pub const USE_TRY: &str = " (strict_errexit); use try, then 'if failed'";

#[derive(Default)]
pub struct Index {
    /// Each comes after those around it.
    pub scopes: Vec<Scope>,
    pub symbols: Vec<Symbol>,
    pub references: Vec<Reference>,
    pub imports: Vec<Import>,
    /// They have a namespace of their own.
    pub shell_functions: HashMap<Rc<str>, SymbolId>,
    /// Names that may be set or read where it can't be seen: in a string for `eval`, in shell
    /// arithmetic, in a block that others run, or in text that did not parse.
    pub mentioned: HashSet<Rc<str>>,
    /// Each `Sequence`, so that the linter need not walk the tree again.
    pub sequences: Vec<Rc<Command>>,
    /// Forms that parse, but are errors when they run.
    pub faults: Vec<(Span, &'static str)>,
    /// Those that are errors while each of some options is on.
    pub refusals: Vec<(Span, Vec<Opt>, String)>,
    /// What is done with values that only works for some types.
    pub operations: Vec<(Span, Known, Operation)>,
    pub subshells: Vec<Span>,
    /// Each `$1` and its kin in a proc.
    pub numbered: Vec<Span>,
    /// The names that code may give to a block or a template: those of captures, and in `vars=`.
    pub lent: HashSet<Rc<str>>,
    /// Those that start on, and that nothing turns off.
    pub options: Options,
    /// An option is changed so that names and words work as in other shells.
    pub is_lax: bool,
    /// Some code reads its callers' variables.
    pub reads_callers: bool,
}

pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    pub span: Span,
    pub names: HashMap<Rc<str>, SymbolId>,
    /// From this offset on, it may have names that the text does not show.
    pub open_from: Option<u32>,
    /// Its variables may be read by a name that is worked out.
    pub is_inspected: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    Definition(DefinitionKind),
    /// The body of a `for`, or a comprehension.
    Loop,
    /// Code that is handed to something else to run, which may give it variables.
    Block {
        command: Option<ReferenceId>,
    },
}

pub struct Symbol {
    /// Where it is first declared, or if it never is, first set.
    pub name: Name,
    pub kind: SymbolKind,
    pub scope: ScopeId,
    /// The whole declaration.
    pub extent: Span,
    /// The list of commands that the declaration is sure to have run for.
    pub region: Span,
    pub visible_from: u32,
    /// Unknown if it is bound twice.
    pub value: Known,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Variable,
    Constant,
    Parameter,
    LoopVariable,
    /// Made by `setglobal`, `read`, `&x` and the like.
    Implicit,
    Definition(DefinitionKind),
    Import,
}

/// What the text shows of a value.
#[derive(Clone)]
pub enum Known {
    Unknown,
    Type(&'static str),
    Text(String),
    /// A Dict, and the keys that it starts with.
    Keys(Rc<[Rc<str>]>),
    /// A List of constant names, as `__provide__` is.
    Names(Rc<[Name]>),
    Routine {
        definition: Rc<Definition>,
        /// It may give variables to the block that it is passed.
        may_bind: bool,
    },
    Module(ImportId),
    /// The member of this name of a module.
    Picked(ImportId),
    /// The value of a name.
    Of(ReferenceId),
    /// What a call of a name gives.
    ResultOf(ReferenceId),
}

pub enum Operation {
    Word,
    Splice,
    Loop,
    /// With the right operand.
    Binary(BinaryOp, Known),
}

pub struct Reference {
    pub name: Name,
    pub scope: ScopeId,
    pub role: Role,
    /// It is the target of `setglobal`, which looks past the locals.
    pub is_global: bool,
    pub call: Option<Box<Call>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Declares(SymbolId),
    /// A name in an expression.
    Read,
    /// `{name}`, which is a key too.
    Shorthand,
    /// `$name` or `@name`, with the span of all of it if it has no operator.
    Word(Option<Span>),
    /// `${name:-word}`
    Defaulted,
    /// `getVar('name')` and others that work whether or not it is set.
    Optional,
    /// `shvar name=1` and `shvarGet('name')`, which reach through calls.
    Dynamic,
    /// In an Eggex; bare if it is spliced without `@`.
    Pattern {
        is_bare: bool,
    },
    Assign,
    /// `setvar name += 1`
    Update,
    /// `&name`
    Place,
    /// An item of `__provide__`.
    Provided,
    Command,
    /// `type name`
    Described,
    /// The proc in `module proc`.
    Subcommand(ReferenceId),
    Member(Receiver, Access),
    /// A named argument in a call of this reference.
    Named(ReferenceId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Receiver {
    Reference(ReferenceId),
    Type(&'static str),
    Unknown,
}

/// The arguments that a func or a command is given.
#[derive(Clone, Default)]
pub struct Call {
    /// A command, and the index of its first argument.
    pub command: Option<(Rc<SimpleCommand>, usize)>,
    pub positional: Vec<Span>,
    pub named: Vec<Name>,
    pub spreads_positional: bool,
    pub spreads_named: bool,
    pub block: Option<Span>,
    /// `x => module.f()`, where `x` comes before `positional`.
    pub is_piped: bool,
    /// The command is a condition.
    pub is_tested: bool,
    /// The list of commands that the command is an item of.
    pub region: Span,
}

pub struct Import {
    pub kind: ImportKind,
    /// None if only running the script would tell.
    pub path: Option<String>,
    pub span: Span,
    /// It runs whenever the file does.
    pub is_certain: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImportKind {
    Source,
    Use,
    UseAll,
}

pub fn contains(span: Span, offset: u32) -> bool {
    span.start <= offset && offset <= span.end
}

pub fn is_name(text: &str) -> bool {
    syntax::names::is_name(text.as_bytes())
}

/// Whatever in some text may be the name of a variable or a proc.
pub fn names_in(text: &[u8]) -> impl Iterator<Item = &str> {
    let words = text
        .split(|&byte| !is_name_byte(byte) && byte != b'-')
        .filter_map(|word| str::from_utf8(word).ok());
    words.flat_map(|word| word.split('-').chain([word])).filter(|name| !name.is_empty())
}

impl Index {
    /// A scope and those around it, innermost first.
    pub fn chain(&self, scope: ScopeId) -> impl Iterator<Item = (ScopeId, &Scope)> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
            .map(|id| (id, &self.scopes[id]))
    }

    pub fn scope_at(&self, offset: u32) -> ScopeId {
        self.scopes.iter().rposition(|scope| contains(scope.span, offset)).unwrap_or(MODULE)
    }

    /// The one under the offset, or else the one that ends there.
    pub fn reference_at(&self, offset: u32) -> Option<&Reference> {
        let touching = self.references.iter().filter(|each| contains(each.name.span, offset));
        touching.max_by_key(|each| each.name.span.start)
    }

    /// The innermost one around an offset.
    pub fn subshell_at(&self, offset: u32) -> Option<Span> {
        let around = self.subshells.iter().filter(|span| span.start <= offset && offset < span.end);
        around.max_by_key(|span| span.start).copied()
    }

    pub fn global(&self, name: &str) -> Option<SymbolId> {
        self.scopes[MODULE].names.get(name).copied()
    }

    /// The names in `__provide__`, if they are written out.
    pub fn provided(&self) -> Option<&[Name]> {
        match &self.symbols[self.global(PROVIDE)?].value {
            Known::Names(names) => Some(names),
            _ => None,
        }
    }
}

impl Known {
    /// Whether only `resolve` could tell more.
    pub fn is_open(&self) -> bool {
        matches!(self, Known::Unknown | Known::Picked(_) | Known::Of(_) | Known::ResultOf(_))
    }

    pub fn type_name(&self) -> Option<&'static str> {
        match self {
            Known::Type(name) => Some(name),
            Known::Text(_) => Some("Str"),
            Known::Keys(_) => Some("Dict"),
            Known::Names(_) => Some("List"),
            _ => None,
        }
    }

    pub fn definition(&self) -> Option<&Rc<Definition>> {
        match self {
            Known::Routine { definition, .. } => Some(definition),
            _ => None,
        }
    }
}

impl Call {
    pub fn words(&self) -> &[Word] {
        self.command.as_ref().map_or(&[], |(command, first)| &command.words[*first..])
    }

    /// Whether it has what no program can take.
    pub fn is_typed(&self) -> bool {
        !self.positional.is_empty() || !self.named.is_empty() || self.block.is_some()
    }
}
