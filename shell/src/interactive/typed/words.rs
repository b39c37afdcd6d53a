//! The words of typed commands that would be others in bash: globs that match nothing, and
//! substitutions that bash would split.

use std::cell::RefCell;
use std::rc::Rc;

use expr::{Cause, Error, Result, Str, Vm, status};
use syntax::ast::{Command, CommandKind, Iterable, Part, PartKind, Program, Word};
use syntax::visit::{Visitor, walk_command};
use syntax::{Opt, Span};

/// A notice shows `$(...)` in place of a longer substitution.
const LONGEST_EXCERPT: usize = 60;

#[derive(Default)]
pub struct Watcher {
    /// The typed code that is running.
    code: RefCell<Option<Program>>,
}

/// Finds the simple command or the loop that has a word.
struct Owner {
    word: Span,
    command: Option<Rc<Command>>,
}

impl Visitor for Owner {
    fn command(&mut self, command: &Rc<Command>) {
        let words = match &command.kind {
            CommandKind::Simple(simple) => &simple.words[..],
            CommandKind::For { items: Iterable::Words(words), .. } => words,
            _ => &[],
        };
        if words.iter().any(|word| word.span == self.word) {
            self.command = Some(command.clone());
        }
        walk_command(self, command);
    }
}

/// Whether the pattern is a URL, or a path on another host as `scp` takes it.
fn is_remote(pattern: &[u8]) -> bool {
    let is_in_host = |byte: &&u8| byte.is_ascii_alphanumeric() || b"@._+-".contains(byte);
    let length = pattern.iter().take_while(is_in_host).count();
    length > 0 && pattern.get(length) == Some(&b':')
}

impl Watcher {
    pub fn watch(&self, code: Program) {
        self.code.replace(Some(code));
    }

    /// None for a word of a List, a proc or a file, which is as in any script.
    fn owner(&self, vm: &Vm, word: &Word) -> Option<Rc<Command>> {
        let code = self.code.borrow();
        let (code, place) = (code.as_ref()?, vm.locate(word.span)?);
        let mut owner = Owner { word: word.span, command: None };
        Rc::ptr_eq(&place.source, &code.source).then(|| owner.command(&code.command));
        owner.command
    }

    /// True if the word is no glob. Any other miss is most likely a mistake, but for one in a loop.
    pub fn check_miss(&self, vm: &Vm, word: &Word, pattern: &[u8]) -> Result<bool> {
        let pattern = Str::from(expr::pattern::unescape(pattern));
        let owner = self.owner(vm, word).filter(|it| matches!(it.kind, CommandKind::Simple(_)));
        let Some(command) = owner.filter(|_| vm.option(Opt::PromptFailglob)) else {
            return Ok(is_remote(&pattern) && memchr::memmem::find(&pattern, b"://").is_some());
        };
        if is_remote(&pattern) {
            return Ok(true);
        }
        let advice = vm.locate(command.span).and_then(|it| syntax::advice::for_command(it.text()));
        let advice = advice.unwrap_or("quote it if it is no glob".into());
        let message = format!("No file matches '{pattern}' (prompt_failglob); {advice}");
        Err(Error::with_code(status::FAILURE, message).cause(Cause::Command))
    }

    /// None unless bash would make other words of the `text` that `part` gave.
    pub fn notice_of_splitting(
        &self,
        vm: &Vm,
        word: &Word,
        part: &Part,
        text: &[u8],
    ) -> Option<String> {
        let is_blank = |byte: &u8| b" \t\n".contains(byte);
        let is_dropped = text.is_empty() && word.parts.len() == 1;
        let place = vm.locate(part.span).filter(|_| is_dropped || text.iter().any(is_blank))?;
        let is_of_bash = match part.kind {
            PartKind::Var(_) | PartKind::CommandSub(_) => true,
            // This is what the prompt makes of `$NAME`.
            PartKind::ExprSub(_) => memchr::memmem::find(place.text(), b"ENV").is_some(),
            _ => false,
        };
        let is_harmless = match &is_of_bash.then(|| self.owner(vm, word))??.kind {
            CommandKind::Simple(simple) => match simple.words[0].literal() {
                // It puts a space between its words.
                Some(b"echo") => {
                    !text.iter().any(|byte| b"\t\n".contains(byte))
                        && (is_dropped || text.split(is_blank).all(|field| !field.is_empty()))
                }
                name => matches!(name, Some(b"[" | b"test" | b"eval" | b"write")),
            },
            _ => false,
        };
        let is_short = place.text().len() <= LONGEST_EXCERPT
            && !place.text().iter().any(|byte| b"\n`".contains(byte));
        let code = if is_short { String::from_utf8_lossy(place.text()) } else { "$(...)".into() };
        let (was, would) = if is_dropped { ("an empty", "drop") } else { ("one", "split") };
        (!is_harmless).then(|| {
            format!(
                "{code} was {was} word, which bash would {would}. @[split(\"{code}\")] gives its words, \
                @(...) a command's lines, and quotes say that you mean one"
            )
        })
    }
}
