//! The commands that only make sense at a prompt.

mod completion;
mod history;

use crate::run::command::Section;

pub static SECTIONS: &[Section] =
    &[("Help and history", history::COMMANDS), ("Completion", completion::COMMANDS)];
