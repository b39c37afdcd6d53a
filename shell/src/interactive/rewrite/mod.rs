//! Turns the habits of other shells into YSH, once a command has been typed. The user sees the
//! result, and it is what runs and what the history keeps.

mod aliases;
mod bash;
mod environment;
mod recall;

use std::ops::Range;

pub use aliases::{Aliases, expand as expand_aliases};
use expr::Vm;
pub use recall::last_word;
use syntax::ast::Program;
use syntax::{Options, Origin};

use super::Session;
use crate::run::Shell;

pub fn line(shell: &Shell, vm: &mut Vm, mut text: Vec<u8>) -> Vec<u8> {
    let session = shell.layer::<Session>();
    if memchr::memchr(b'!', &text).is_some() {
        text = recall::expand(text, session.history.borrow_mut().previous(), vm.options().typed());
    }
    text = aliases::expand(&session.aliases.borrow(), &text, vm.options().typed());
    // What is refused may be offered to bash, which needs it as it was.
    if super::typed::find_refusal(vm, &text, 1).is_some() {
        return text;
    }
    let text = environment::translate(vm, text);
    bash::translate(vm, text)
}

fn parse(text: &[u8], options: Options) -> Option<Program> {
    syntax::parse_program(Origin::Label("".into()), text, options).ok()
}

/// Parts of a text, and what to put in their place.
#[derive(Default)]
struct Edits(Vec<(Range<usize>, Vec<u8>)>);

impl Edits {
    fn add(&mut self, range: Range<usize>, text: impl Into<Vec<u8>>) {
        self.0.push((range, text.into()));
    }

    /// An edit inside an earlier one is left out.
    fn apply(mut self, text: &[u8]) -> Vec<u8> {
        self.0.sort_by_key(|(range, _)| (range.start, !range.is_empty()));
        let (mut result, mut done) = (Vec::new(), 0);
        for (range, new) in self.0 {
            if let Some(gap) = text.get(done..range.start) {
                result.extend(gap.iter().chain(&new));
                done = range.end;
            }
        }
        [&result, &text[done..]].concat()
    }
}
