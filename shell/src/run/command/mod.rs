//! What a builtin command is, and the table of them that the layers above fill.

mod call;
pub mod flags;

use std::cell::{Cell, OnceCell};

pub use call::{Call, left_to_osh};
use expr::{Cause, Invocation, Result, Str, Variables, Vm};
pub use flags::Flag;
use syntax::Opt;

use super::Shell;

/// A heading of `help`, and its commands.
pub type Section = (&'static str, &'static [Command]);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Found before procs and functions.
    Special,
    Normal,
    /// Only run with a block. Without one, the name is a program's.
    WithBlock,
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
    /// How many words they make, if that is known.
    pub fn count(operands: &[Operand]) -> Option<usize> {
        operands.iter().all(|it| !matches!(it, Operand::AnyWords)).then_some(operands.len())
    }

    pub fn constant(&self) -> Option<&[u8]> {
        if let Operand::Constant(text) = self { Some(text) } else { None }
    }
}

type Shortcut = fn(&mut Vm, Invocation) -> Option<Result<()>>;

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
    pub variables: Variables,
    /// Its status is an answer, so a misuse must not pass for a no.
    pub is_test: bool,
    /// For the linter: the option under which it is sure to refuse these operands, and the advice.
    pub refusal: fn(&[Operand]) -> Option<(Opt, &'static str)>,
    /// For a form that loops repeat: does the work before any flag is parsed, or gives None.
    pub shortcut: Option<Shortcut>,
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
            shortcut: None,
            reads_own_flags: false,
            typed: Typed::NONE,
            effects: Effects::Any,
            variables: Variables::NONE,
            is_test: false,
            refusal: |_| None,
            run,
        }
    }

    #[inline]
    pub fn invoke(
        &'static self,
        shell: &Shell,
        vm: &mut Vm,
        invocation: Invocation,
    ) -> Result<i32> {
        match self.shortcut.filter(|_| vm.optimize).and_then(|shortcut| shortcut(vm, invocation)) {
            Some(Ok(())) => Ok(0),
            Some(Err(error)) => shell.status_of(vm, Err(error)),
            None => self.check_and_run(shell, vm, invocation),
        }
    }

    #[inline(never)]
    fn check_and_run(
        &'static self,
        shell: &Shell,
        vm: &mut Vm,
        invocation: Invocation,
    ) -> Result<i32> {
        if let Effects::Any = self.effects {
            shell.before_effect(vm)?;
        }
        let mut call = Call::new(self, shell, vm, invocation);
        let outcome = call.check().and_then(|()| (self.run)(&mut call));
        call.end();
        shell.status_of(vm, if self.is_test { as_answer(vm, outcome) } else { outcome })
    }
}

/// Under `strict_errexit`, a test that can't be read is an error even where a failure is an answer.
pub fn as_answer(vm: &Vm, outcome: Result<i32>) -> Result<i32> {
    outcome.map_err(|error| {
        let is_misuse = error.failure().is_some_and(|failure| failure.cause == Cause::Command);
        let is_strict = is_misuse && vm.is_in_condition() && vm.option(Opt::StrictErrexit);
        if is_strict { error.cause(Cause::Runtime) } else { error }
    })
}

const BUCKETS: usize = 256;
type Buckets = [Option<(Str, &'static Command)>; BUCKETS];

#[derive(Default)]
pub struct Table {
    sections: Vec<&'static [Section]>,
    /// Every command that runs is looked up, so the names are spread over buckets, once.
    buckets: OnceCell<Box<Buckets>>,
    /// Kept for its capacity.
    spare_flags: Cell<flags::Given>,
    /// How many commands such as `builtin` are running another.
    prefixes: Cell<usize>,
}

#[inline]
fn first_bucket(name: &[u8]) -> u8 {
    let [first, last] = [name.first(), name.last()].map(|byte| byte.copied().unwrap_or(0));
    first
        .wrapping_mul(37)
        .wrapping_add(last.wrapping_mul(5))
        .wrapping_add((name.len() as u8).wrapping_mul(17))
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

    #[cold]
    fn spread(&self) -> Box<Buckets> {
        assert!(self.all().count() < BUCKETS, "a search ends at an empty bucket");
        let mut buckets = Box::new([const { None }; BUCKETS]);
        for command in self.all() {
            let mut at = first_bucket(command.name.as_bytes());
            while buckets[usize::from(at)].is_some() {
                at = at.wrapping_add(1);
            }
            buckets[usize::from(at)] = Some((command.name.into(), command));
        }
        buckets
    }

    /// Private commands too.
    #[inline(always)]
    pub fn find(&self, name: &Str) -> Option<&'static Command> {
        let (buckets, mut at) = (self.buckets.get_or_init(|| self.spread()), first_bucket(name));
        loop {
            match buckets[usize::from(at)].as_ref()? {
                (known, command) if known == name => return Some(command),
                _ => at = at.wrapping_add(1),
            }
        }
    }
}
