//! What a builtin command is, and the table of them that the layers above fill.

mod call;
pub mod flags;

use std::cell::{Cell, OnceCell};

pub use call::{Call, left_to_osh};
use expr::{Invocation, Result, Str, Vm};
pub use flags::Flag;

use super::Shell;

/// A heading of `help`, and its commands.
pub type Section = (&'static str, &'static [Command]);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Found before procs and functions.
    Special,
    Normal,
    /// Only run by `builtin` and `invoke --builtin`.
    Private,
}

/// The typed arguments that a command takes. A wrong count is an error before it runs.
#[derive(Clone, Copy)]
pub struct Typed {
    pub least: usize,
    pub most: usize,
    /// None allows any name.
    pub named: Option<&'static [&'static str]>,
    pub block: bool,
}

impl Typed {
    pub const NONE: Typed = Typed { least: 0, most: 0, named: Some(&[]), block: false };
    pub const BLOCK: Typed = Typed { block: true, ..Typed::NONE };
    pub const ONE: Typed = Typed { least: 1, most: 1, ..Typed::NONE };
    pub const AT_MOST_ONE: Typed = Typed { most: 1, ..Typed::NONE };
    /// For a command that hands them on, or checks them itself.
    pub const ANY: Typed = Typed { least: 0, most: usize::MAX, named: None, block: true };
}

/// What a command may do besides printing and giving a status.
#[derive(Clone, Copy)]
pub enum Effects {
    /// The streams are settled before it runs.
    Any,
    /// It changes only the shell, or settles the streams itself where it does more.
    Internal,
    /// The same, and nothing at all where this accepts its operands, so that `$(...)` needs no
    /// subshell. Each operand is given as far as it is written out.
    NoneIf(fn(&[Operand]) -> bool),
}

impl Effects {
    pub const NONE: Effects = Effects::NoneIf(|_| true);
}

/// What is known of a word before it is expanded.
pub enum Operand {
    Constant(Vec<u8>),
    OneWord,
    AnyWords,
}

impl Operand {
    pub fn constant(&self) -> Option<&[u8]> {
        if let Operand::Constant(text) = self { Some(text) } else { None }
    }
}

pub struct Command {
    pub name: &'static str,
    pub kind: Kind,
    /// One line for each form.
    pub usage: &'static str,
    /// The first line is a summary. Indented lines are examples.
    pub doc: &'static str,
    /// None if every word is the command's own to read.
    pub flags: Option<&'static [Flag]>,
    /// `flags` only serves `help` and completion.
    pub reads_own_flags: bool,
    pub typed: Typed,
    pub effects: Effects,
    /// Returns the status.
    pub run: fn(&mut Call) -> Result<i32>,
}

impl Command {
    /// An ordinary command with no flags and no typed arguments; the rest is set with `..`.
    pub const fn new(name: &'static str, run: fn(&mut Call) -> Result<i32>) -> Command {
        Command {
            name,
            kind: Kind::Normal,
            usage: name,
            doc: "",
            flags: Some(&[]),
            reads_own_flags: false,
            typed: Typed::NONE,
            effects: Effects::Any,
            run,
        }
    }

    pub fn invoke(
        &'static self,
        shell: &Shell,
        vm: &mut Vm,
        invocation: Invocation,
    ) -> Result<i32> {
        if let Effects::Any = self.effects {
            shell.before_effect(vm)?;
        }
        let outcome =
            Call::new(self, shell, vm, invocation).and_then(|mut call| (self.run)(&mut call));
        shell.status_of(vm, outcome)
    }
}

const BUCKETS: usize = 256;

#[derive(Default)]
pub struct Table {
    sections: Vec<&'static [Section]>,
    /// Every command that runs is looked up, so the names are spread over buckets, once.
    buckets: OnceCell<Box<[Option<&'static Command>; BUCKETS]>>,
    /// How many commands such as `builtin` are running another.
    prefixes: Cell<usize>,
}

fn probes(name: &[u8]) -> impl Iterator<Item = usize> {
    let start = name.iter().take(4).fold(name.len(), |hash, &byte| hash * 31 + usize::from(byte));
    (start..start + BUCKETS).map(|probe| probe % BUCKETS)
}

impl Table {
    pub fn new(sections: Vec<&'static [Section]>) -> Table {
        Table { sections, ..Table::default() }
    }

    pub fn sections(&self) -> impl Iterator<Item = &'static Section> {
        self.sections.iter().copied().flatten()
    }

    pub fn all(&self) -> impl Iterator<Item = &'static Command> {
        self.sections().flat_map(|(_, commands)| commands.iter())
    }

    /// Private commands too.
    pub fn find(&self, name: &Str) -> Option<&'static Command> {
        let buckets = self.buckets.get_or_init(|| {
            let mut buckets = Box::new([None; BUCKETS]);
            for command in self.all() {
                let free = probes(command.name.as_bytes()).find(|&probe| buckets[probe].is_none());
                buckets[free.expect("there are more buckets than commands")] = Some(command);
            }
            buckets
        });
        probes(name).map_while(|probe| buckets[probe]).find(|command| *name == *command.name)
    }
}
