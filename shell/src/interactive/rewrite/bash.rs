//! Forms that only bash's users write, in which bash's rules for words are plainly meant.

use std::collections::BTreeSet;
use std::rc::Rc;

use expr::Vm;
use syntax::ast::{
    AssignedValue, Assignment, Command, CommandKind, Definition, Iterable, Part, PartKind,
    ShellCommand, TestExpr, Word,
};
use syntax::visit::{Visitor, walk_command};

use super::environment::Declared;
use super::{Edits, parse};
use syntax::names::is_name;

/// The tests that are often asked of something that may be missing, as in `[ -z "$CI" ]` and
/// `[ -x "$(command -v git)" ]`.
const OF_ONE: [&[u8]; 3] = [b"-n", b"-z", b"-x"];
const OF_TWO: [&[u8]; 3] = [b"=", b"==", b"!="];

pub fn translate(vm: &mut Vm, text: Vec<u8>) -> Vec<u8> {
    let options = vm.options().typed();
    let Some(program) = parse(&text, options) else { return text };
    let declared = Declared::by(&program.command);
    let mut pass = Pass { vm, text: &text, declared, edits: Edits::default() };
    pass.command(&program.command);
    let new = pass.edits.apply(&text);
    if new != text && parse(&new, options).is_some() { new } else { text }
}

struct Pass<'a> {
    vm: &'a mut Vm,
    text: &'a [u8],
    declared: BTreeSet<Rc<str>>,
    edits: Edits,
}

impl Pass<'_> {
    fn written(&self, part: &Part) -> &[u8] {
        self.text.get(part.span.range()).unwrap_or_default()
    }

    /// Puts text in place of as many bytes at each end of a part, and leaves the rest to other edits.
    fn surround(&mut self, part: &Part, bytes: usize, before: &str, after: &str) {
        let range = part.span.range();
        self.edits.add(range.start..range.start + bytes, before);
        self.edits.add(range.end - bytes..range.end, after);
    }

    /// For a word of `for x in ...; do`.
    fn split(&mut self, word: &Word) {
        let [part] = &word.parts[..] else { return };
        match (&part.kind, self.written(part)) {
            (PartKind::CommandSub(_), [b'`', ..]) => self.surround(part, 1, "@[split($(", "))]"),
            (PartKind::CommandSub(_), _) => self.surround(part, 0, "@[split(", ")]"),
            (PartKind::Var(sub), _)
                if sub.subscript.is_some() || matches!(&*sub.name.text, "@" | "*") => {}
            (PartKind::Var(_), _) => self.surround(part, 0, "@[split(\"", "\")]"),
            (PartKind::ExprSub(_), code) if memchr::memmem::find(code, b"ENV").is_some() => {
                self.surround(part, 0, "@[split(\"", "\")]")
            }
            _ => {}
        }
    }

    /// Lets a variable that nothing defines be empty.
    fn allow_unset(&mut self, part: &Part) {
        let PartKind::Var(sub) = &part.kind else { return };
        let name = &*sub.name.text;
        let is_plain = [format!("${name}"), format!("${{{name}}}")]
            .iter()
            .any(|code| code.as_bytes() == self.written(part));
        if is_plain
            && name.bytes().all(syntax::names::is_name_byte)
            && self.vm.shell_variable(&name.into()).is_none()
            && self.vm.env_var(name).is_none()
        {
            self.edits.add(part.span.range(), format!("${{{name}:-}}"));
        }
    }

    /// Lets a test's operand be a variable that is not set, or a command that fails.
    fn allow_missing(&mut self, operand: &Word) {
        let [part] = unquoted(&operand.parts)[..] else { return };
        match &part.kind {
            PartKind::Var(sub) if !self.declared.contains(&sub.name.text) => self.allow_unset(part),
            PartKind::CommandSub(body) if self.written(part).starts_with(b"$(") => {
                let is_one = match &body.kind {
                    CommandKind::Simple(simple) => !simple.words.is_empty(),
                    CommandKind::Shell(shell) => matches!(**shell, ShellCommand::Pipeline(_)),
                    _ => false,
                };
                let end = body.span.range().end;
                is_one.then(|| self.edits.add(end..end, " || true"));
            }
            _ => {}
        }
    }

    fn test(&mut self, test: &TestExpr) {
        syntax::stack::with_room(|| match test {
            TestExpr::Word(operand) => self.allow_missing(operand),
            TestExpr::Unary { op, operand } if OF_ONE.contains(&op.text.as_bytes()) => {
                self.allow_missing(operand)
            }
            TestExpr::Binary { op, left, .. } if OF_TWO.contains(&op.text.as_bytes()) => {
                self.allow_missing(left)
            }
            TestExpr::Not(inner) => self.test(inner),
            TestExpr::And(left, right) | TestExpr::Or(left, right) => {
                [left, right].into_iter().for_each(|each| self.test(each))
            }
            _ => {}
        })
    }

    fn brackets(&mut self, words: &[Word]) {
        let is_among =
            |word: &Word, all: &[&[u8]]| word.literal().is_some_and(|it| all.contains(&it));
        for [before, operand, after] in words.array_windows() {
            if is_among(before, &OF_ONE) || is_among(after, &OF_TWO) || words.len() == 3 {
                self.allow_missing(operand);
            }
        }
    }

    /// bash finds a `~` in an argument that looks like an assignment, as in `make PREFIX=~/.local`.
    fn argument(&mut self, word: &Word) {
        if let Some(part @ Part { kind: PartKind::Literal(text), .. }) = word.parts.first()
            && let Some(at) = memchr::memchr(b'=', text)
            && is_name(&text[..at])
            && matches!((&text[at + 1..], word.parts.len()), ([b'~'], 1) | ([b'~', b'/', ..], _))
            && self.written(part) == &**text
        {
            let tilde = part.span.range().start + at + 1;
            self.edits.add(tilde..tilde + 1, "$[ENV.HOME]");
        }
    }

    /// `LIST=$LIST:more` is written to work the first time too.
    fn assignment(&mut self, assignment: &Assignment) {
        let AssignedValue::Word(word) = &assignment.value else { return };
        for part in unquoted(&word.parts) {
            if matches!(&part.kind, PartKind::Var(sub) if sub.name.text == assignment.name.text) {
                self.allow_unset(part);
            }
        }
    }
}

/// The parts, with those in double quotes in place of the quotes.
fn unquoted(parts: &[Part]) -> Vec<&Part> {
    let inside = |part| match part {
        &Part { kind: PartKind::DoubleQuoted(ref inner), .. } => &inner[..],
        _ => std::slice::from_ref(part),
    };
    parts.iter().flat_map(inside).collect()
}

impl Visitor for Pass<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        match &command.kind {
            CommandKind::For { items: Iterable::Words(words), .. }
                if self.text.get(command.span.range()).is_some_and(|it| it.ends_with(b"done")) =>
            {
                words.iter().for_each(|word| self.split(word))
            }
            CommandKind::Simple(simple) => {
                simple.env.iter().for_each(|each| self.assignment(each));
                simple.words.iter().for_each(|word| self.argument(word));
                match (simple.words.first().and_then(Word::literal), &simple.words[..]) {
                    (Some(b"["), words) => self.brackets(words),
                    (Some(b"test"), [_, op, operand]) if let Some(b"-n" | b"-z") = op.literal() => {
                        self.allow_missing(operand)
                    }
                    _ => {}
                }
            }
            CommandKind::Shell(shell) if let ShellCommand::Test(test) = &**shell => self.test(test),
            _ => {}
        }
        walk_command(self, command);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.command(&definition.body);
    }
}
