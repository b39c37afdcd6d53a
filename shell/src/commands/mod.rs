//! Builtin commands. Each is declared once, as a [`Command`] beside its body; flag parsing,
//! argument checks, `help` and completion all come from that.
//!
//! Invariant: a command works the same with no one at the keyboard. It reaches processes and
//! descriptors through `run` and `sys`, and nothing below calls it except through the table.

mod absent;
mod blocks;
mod brackets;
mod declare;
mod errors;
mod escapes;
mod folders;
mod getopts;
mod hay;
pub mod help;
mod invoke;
mod job_control;
mod json;
mod kill;
mod lookup;
pub mod modules;
mod options;
mod output;
mod pause;
mod pp;
mod predicates;
mod printf;
mod private;
mod process;
pub mod query;
mod read;
mod scripting;
mod test;
mod trap;
mod unset;
mod wait;
mod workers;

use std::cell::RefCell;

use expr::{Dict, Result, Str, Topic, Value, Vm};
use syntax::ast::ShellCommand;

use crate::run::Shell;
use crate::run::command::{Call, Command, Effects, Flag, Kind, Section, Typed};
use crate::run::layer::{Handler, Layer};

/// The functions that need the shell.
static FUNCTIONS: &[&Topic] = &[&hay::FUNCTIONS, &scripting::FUNCTIONS];

/// The commands, by topic.
static SECTIONS: &[Section] = &[
    ("Output", output::COMMANDS),
    ("Formatting", printf::COMMANDS),
    ("Input", read::COMMANDS),
    ("Tests", test::COMMANDS),
    ("The working folder", folders::COMMANDS),
    ("Data", json::COMMANDS),
    ("Queries", query::COMMANDS),
    ("Inspecting", pp::COMMANDS),
    ("Errors", errors::COMMANDS),
    ("Blocks", blocks::COMMANDS),
    ("Clean-up, time limits and retries", scripting::COMMANDS),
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
    ("Hay", hay::COMMANDS),
    ("Job control", job_control::COMMANDS),
    ("Help and history", help::COMMANDS),
];

/// What commands remember between runs.
#[derive(Default)]
pub struct Commands {
    bash: modules::BashState,
    folders: folders::Folders,
    getopts: getopts::Progress,
    hay: RefCell<hay::Hay>,
    /// The stack of `ctx push`.
    contexts: RefCell<Vec<Dict>>,
}

impl Layer for Commands {
    fn commands(&self) -> &'static [Section] {
        SECTIONS
    }

    fn functions(&self) -> &'static [&'static Topic] {
        FUNCTIONS
    }

    fn hay_node(&self, name: &Str) -> Option<Handler> {
        self.hay.borrow().defines(name).then_some(hay::node)
    }

    fn map_in_workers(
        &self,
        shell: &Shell,
        vm: &mut Vm,
        items: &[Value],
        f: &Value,
        jobs: usize,
    ) -> Option<Result<Vec<Value>>> {
        Some(workers::map(shell, vm, items, f, jobs))
    }

    fn run_parsed(
        &self,
        shell: &Shell,
        vm: &mut Vm,
        command: &ShellCommand,
    ) -> Option<Result<i32>> {
        match command {
            ShellCommand::AssignBuiltin { name, operands } => {
                Some(declare::assignment_builtin(shell, vm, name, operands))
            }
            ShellCommand::Test(test) => Some(brackets::double_brackets(shell, vm, test)),
            _ => None,
        }
    }
}
