//! The commands that only make sense at a prompt.

mod completion;
mod history;
mod settings;

use crate::run::command::Section;

pub static SECTIONS: &[Section] = &[
    ("Help and history", history::COMMANDS),
    ("Completion", completion::COMMANDS),
    ("The prompt", settings::COMMANDS),
];
