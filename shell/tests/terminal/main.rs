//! The interactive shell, driven through a pseudo-terminal.

mod bash;
mod completion;
mod editing;
mod habits;
mod help;
mod history;
mod hooks;
mod installed;
mod jobs;
mod keys;
mod pasting;
mod piped;
mod prompts;
mod session;
mod tables;
mod tools;
mod values;
mod vi;
