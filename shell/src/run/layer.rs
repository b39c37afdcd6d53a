//! How the layers above take part in running commands, without `run` naming them.

use std::any::Any;

use expr::{Invocation, Result, Str, Topic, Value, Vm};
use syntax::ast::{Command, Part, ShellCommand, Word};

use super::Shell;
use super::command::Section;

/// Runs a simple command, and returns its status.
pub type Handler = fn(&Shell, &mut Vm, Invocation) -> Result<i32>;

/// A layer's state, which [`Shell::layer`] finds by its type, and its hooks. Where a hook returns
/// an Option, the first layer that gives Some has answered.
pub trait Layer: Any {
    /// Its part of the table of commands.
    fn commands(&self) -> &'static [Section];

    fn functions(&self) -> &'static [&'static Topic] {
        &[]
    }

    /// What runs `name`, if that is a type of Hay node here.
    fn hay_node(&self, _name: &Str) -> Option<Handler> {
        None
    }

    /// Runs a command that has a syntax of its own, such as `[[` or `local`.
    fn run_parsed(&self, _: &Shell, _: &mut Vm, _: &ShellCommand) -> Option<Result<i32>> {
        None
    }

    /// In an interactive shell, runs in place of the error for a command that is not found.
    fn command_not_found(&self, _: &Shell, _: &mut Vm, _: Invocation) -> Option<Result<i32>> {
        None
    }

    /// `_pattern`, from `_word` of typed code, matches no file. True if it is text, and no glob.
    fn glob_missed(&self, _: &mut Vm, _word: &Word, _pattern: &[u8]) -> Result<bool> {
        Ok(false)
    }

    /// `_part`, outside quotes in `_word` of typed code, has given `_text`, which is not split.
    fn substituted(&self, _: &mut Vm, _word: &Word, _part: &Part, _text: &[u8]) {}

    /// A pipeline in a typed condition is false only because this earlier stage has failed.
    fn pipefail_decided(&self, _: &Vm, _stage: &Command) {}

    /// `_name=_value` is about to set a variable. True if the layer has done all that it should.
    fn takes_assignment(&self, _: &mut Vm, _name: &Str, _value: &Value) -> bool {
        false
    }

    /// The working folder is now `_new`.
    fn folder_changed(&self, _: &Shell, _: &mut Vm, _old: &Str, _new: &Str) -> Result<()> {
        Ok(())
    }

    /// As [`expr::Host::map_in_workers`].
    fn map_in_workers(
        &self,
        _: &Shell,
        _vm: &mut Vm,
        _items: &[Value],
        _f: &Value,
        _jobs: usize,
    ) -> Option<Result<Vec<Value>>> {
        None
    }

    /// `${x@P}`
    fn expand_prompt(&self, _: &Shell, _: &mut Vm, _template: &Str) -> Option<Result<Str>> {
        None
    }

    /// What a backslash and `_letter` stand for in `PS1`.
    fn prompt_value(&self, _: &Shell, _: &mut Vm, _letter: u8) -> Option<Result<Str>> {
        None
    }
}

/// The error for something that needs a Cargo feature which this build lacks.
pub fn left_out(feature: &str) -> expr::Error {
    let message = format!("This ysh was built without the feature '{feature}', which that needs");
    expr::Error::with_code(expr::status::USAGE, message)
}

impl Shell {
    /// The state of a layer that [`Shell::start`] was given.
    pub fn layer<T: Layer>(&self) -> &T {
        let found = self.layers().find_map(|layer| (layer as &dyn Any).downcast_ref());
        found.expect("a layer's code only runs in a shell that has the layer")
    }

    pub fn layers(&self) -> impl Iterator<Item = &dyn Layer> {
        self.layers.iter().map(|layer| &**layer)
    }

    /// The first answer to a hook that some layer must answer.
    pub(super) fn ask<T>(&self, hook: impl FnMut(&dyn Layer) -> Option<Result<T>>) -> Result<T> {
        self.layers().find_map(hook).unwrap_or_else(|| Err(left_out("prompt")))
    }
}
