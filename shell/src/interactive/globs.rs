//! At the prompt, a glob that matches nothing is most likely a mistake.

use std::rc::Rc;

use expr::{Cause, Error, Result, Str, Vm, status};
use syntax::ast::{Command, CommandKind, Program, Word};
use syntax::visit::{Visitor, walk_command};
use syntax::{Opt, Span};

/// Finds the simple command that has a word.
struct Owner {
    word: Span,
    command: Option<Span>,
}

impl Visitor for Owner {
    fn command(&mut self, command: &Rc<Command>) {
        if let CommandKind::Simple(simple) = &command.kind
            && simple.words.iter().any(|word| word.span == self.word)
        {
            self.command = Some(command.span);
        }
        walk_command(self, command);
    }
}

/// Fails if the word is a command's, in the code that was just typed. A `for` loop, a List, a proc
/// and a file all go on with no paths, as in a script.
pub fn check_miss(vm: &Vm, typed: &Program, word: &Word, pattern: &[u8]) -> Result<()> {
    let is_typed = vm.locate(word.span).is_some_and(|it| Rc::ptr_eq(&it.source, &typed.source));
    let mut owner = Owner { word: word.span, command: None };
    if is_typed && vm.option(Opt::PromptFailglob) {
        owner.command(&typed.command);
    }
    let Some(command) = owner.command else { return Ok(()) };
    let advice = syntax::advice::for_command(&typed.source.text[command.range()]);
    let advice = advice.map_or("quote it if it is no glob".into(), |advice| advice.to_string());
    let pattern = Str::from(expr::pattern::unescape(pattern));
    let message = format!("No file matches '{pattern}' (prompt_failglob); {advice}");
    Err(Error::with_code(status::FAILURE, message).cause(Cause::Command))
}
