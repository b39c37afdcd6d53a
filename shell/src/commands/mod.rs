//! Builtin commands. Each is declared once, as a [`Command`] beside its body; flag parsing,
//! argument checks, `help` and completion all come from that.

mod absent;
mod blocks;
mod brackets;
mod call;
mod completion;
mod declare;
mod errors;
mod escapes;
mod flags;
mod folders;
mod getopts;
mod invoke;
mod job_control;
mod json;
mod kill;
mod lookup;
mod modules;
pub mod names;
pub mod options;
mod output;
mod pause;
mod pp;
mod predicates;
mod printf;
mod private;
mod process;
mod read;
mod session;
mod test;
mod trap;
mod unset;
mod wait;

use std::sync::OnceLock;

pub use brackets::double_brackets;
pub use call::Call;
pub use declare::assignment_builtin;
use expr::{Invocation, Result, Str, Vm};
pub use flags::Flag;

use crate::Shell;

/// Every command, by topic.
pub static TOPICS: &[(&str, &[Command])] = &[
    ("Output", output::COMMANDS),
    ("Formatting", printf::COMMANDS),
    ("Input", read::COMMANDS),
    ("Tests", test::COMMANDS),
    ("The working folder", folders::COMMANDS),
    ("Data", json::COMMANDS),
    ("Inspecting", pp::COMMANDS),
    ("Errors", errors::COMMANDS),
    ("Blocks", blocks::COMMANDS),
    ("Modules", modules::COMMANDS),
    ("Options", options::COMMANDS),
    ("Running commands", invoke::COMMANDS),
    ("Looking names up", lookup::COMMANDS),
    ("Flags and arguments", getopts::COMMANDS),
    ("Waiting", wait::COMMANDS),
    ("Signals", kill::COMMANDS),
    ("Traps", trap::COMMANDS),
    ("The process", process::COMMANDS),
    ("Stand-ins for programs", private::COMMANDS),
    ("Removing variables", unset::COMMANDS),
    ("Shell variables", declare::COMMANDS),
    ("Left to other shells", absent::COMMANDS),
    ("Hay", crate::hay::COMMANDS),
    ("Job control", job_control::COMMANDS),
    ("Help and history", session::COMMANDS),
    ("Completion", completion::COMMANDS),
];

/// What commands remember between runs.
#[derive(Default)]
pub struct CommandState {
    folders: folders::Folders,
    getopts: getopts::Progress,
    /// How many commands such as `builtin` are running another.
    prefixes: std::cell::Cell<usize>,
}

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

pub struct Command {
    pub name: &'static str,
    pub kind: Kind,
    /// One line for each form.
    pub usage: &'static str,
    /// The first line is a summary. Indented lines are examples.
    pub doc: &'static str,
    /// None if every word is the command's own to read.
    pub flags: Option<&'static [Flag]>,
    pub typed: Typed,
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
            typed: Typed::NONE,
            run,
        }
    }

    pub fn invoke(
        &'static self,
        shell: &Shell,
        vm: &mut Vm,
        invocation: Invocation,
    ) -> Result<i32> {
        let outcome =
            Call::new(self, shell, vm, invocation).and_then(|mut call| (self.run)(&mut call));
        shell.status_of(vm, outcome)
    }
}

pub fn all() -> impl Iterator<Item = &'static Command> {
    TOPICS.iter().flat_map(|(_, commands)| commands.iter())
}

/// Private commands too.
pub fn find(name: &Str) -> Option<&'static Command> {
    // Every command that runs is looked up, so the names are spread over buckets, once.
    const BUCKETS: usize = 256;
    static TABLE: OnceLock<[Option<&Command>; BUCKETS]> = OnceLock::new();
    let probes = |name: &[u8]| {
        let start =
            name.iter().take(4).fold(name.len(), |hash, &byte| hash * 31 + usize::from(byte));
        (start..start + BUCKETS).map(|probe| probe % BUCKETS)
    };
    let table = TABLE.get_or_init(|| {
        let mut table = [None; BUCKETS];
        for command in all() {
            let free = probes(command.name.as_bytes()).find(|&probe| table[probe].is_none());
            table[free.expect("there are more buckets than commands")] = Some(command);
        }
        table
    });
    probes(name).map_while(|probe| table[probe]).find(|command| *name == *command.name)
}
