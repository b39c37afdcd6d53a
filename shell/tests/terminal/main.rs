//! The interactive shell, driven through a pseudo-terminal.

mod completion;
mod editing;
mod help;
mod history;
mod jobs;
mod piped;
mod prompts;
mod session;
mod values;
