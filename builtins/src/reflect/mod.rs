//! The part of `core` that reaches variables, code and the shell: `getVar()`, `io` and `vm`.

mod code;
mod io;
mod stack;
mod types;
mod variables;

use std::rc::Rc;

pub use code::block_source;
use expr::{Error, Quotation, Result, Topic, Value};

pub static TOPICS: &[&Topic] = &[
    &variables::TOPIC,
    &code::FUNCTIONS,
    &code::SHELL_FUNCTIONS,
    &code::COMMAND_METHODS,
    &code::PROC_METHODS,
    &types::TOPIC,
    &io::METHODS,
    &io::MUTATORS,
    &stack::VM_METHODS,
    &stack::DEBUG_FRAME_METHODS,
];

/// The block in an argument.
pub fn command<'a>(value: &'a Value, param: &'static str) -> Result<&'a Rc<Quotation>> {
    match value {
        Value::Command(block) => Ok(block),
        other => Err(Error::argument_type(param, "a Command", other)),
    }
}
