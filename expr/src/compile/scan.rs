//! Looks ahead in the tree, for what the compiler must know before it gets there.

use std::rc::Rc;

use syntax::ast::{
    Command, CommandKind, Definition, DefinitionKind, Expr, ExprKind, Name, Part, PartKind,
    ShellCommand, Word,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_iterable, walk_part, walk_words};

use super::Compiler;
use super::word::constant_word;
use crate::{Host, Map, Operands, Variables};

/// What one scope holds. Its blocks count too, since a block may run in the frame it is written in.
#[derive(Default)]
pub(super) struct Contents {
    /// The names, as keys.
    pub declared: Map,
    /// It may gain or lose variables whose names the compiler cannot see.
    pub is_dynamic: bool,
    /// It may lose some, if only by the code of a scope inside it.
    pub may_unset: bool,
    /// It may run `defer`.
    pub may_defer: bool,
}

struct Scan<'a> {
    host: &'a dyn Host,
    contents: Contents,
    /// The code belongs to a scope inside this one.
    is_inner: bool,
}

impl Compiler {
    pub(super) fn contents(&self, body: &Rc<Command>) -> Contents {
        let host = &*self.settings.host;
        let mut scan = Scan { host, contents: Contents::default(), is_inner: false };
        scan.command(body);
        scan.contents
    }
}

impl Scan<'_> {
    fn declare(&mut self, name: &Name) {
        if !self.is_inner {
            self.contents.declared.set(&*name.text, ());
        }
    }

    fn inner(&mut self, body: &Rc<Command>) {
        let was_inner = std::mem::replace(&mut self.is_inner, true);
        self.command(body);
        self.is_inner = was_inner;
    }

    /// What a command may do. A name that is not written out may be any command's, unless it is a path.
    fn variables_of(&self, words: &[Word]) -> Variables {
        let is_path =
            |part: &Part| matches!(&part.kind, PartKind::Literal(text) if text.contains(&b'/'));
        for word in words {
            match constant_word(word).map(|name| (self.host.variables_of(&name), name)) {
                None if word.parts.iter().any(is_path) => break,
                None => return Variables::of(Operands::Rebinding),
                Some((it, name)) if it.operands == Operands::Command || name.starts_with(b"-") => {}
                Some((variables, _)) => return variables,
            }
        }
        Variables::NONE
    }
}

impl Visitor for Scan<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        let mut is_dynamic = false;
        match &command.kind {
            CommandKind::For { items, body, .. } => {
                walk_iterable(self, items);
                return self.inner(body);
            }
            CommandKind::Declare { constant, names, .. } => {
                is_dynamic = *constant;
                names.iter().for_each(|name| self.declare(name));
            }
            CommandKind::Define(definition) if definition.kind != DefinitionKind::ShellFunction => {
                self.declare(&definition.name);
            }
            CommandKind::Simple(simple) => {
                let Variables { operands, defers, .. } = self.variables_of(&simple.words);
                is_dynamic = operands == Operands::Rebinding;
                self.contents.may_unset |= is_dynamic;
                self.contents.may_defer |= (is_dynamic || defers) && !self.is_inner;
            }
            CommandKind::Shell(shell) => {
                is_dynamic = matches!(**shell, ShellCommand::AssignBuiltin { .. })
            }
            _ => {}
        }
        self.contents.is_dynamic |= is_dynamic && !self.is_inner;
        walk_command(self, command);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.inner(&definition.body);
    }

    fn expr(&mut self, expr: &Expr) {
        if let ExprKind::Place(name) = &expr.kind {
            self.declare(name);
        }
        walk_expr(self, expr);
    }
}

/// What running some code can do besides computing.
#[derive(Default)]
pub(super) struct Effects {
    /// It can change `$?`.
    pub runs_commands: bool,
    /// It can run other code, which may change a variable, or capture the scope.
    pub escapes: bool,
}

impl Effects {
    pub fn of_command(command: &Rc<Command>) -> Effects {
        let mut effects = Effects::default();
        effects.command(command);
        effects
    }

    pub fn of_expr(expr: &Expr) -> Effects {
        let mut effects = Effects::default();
        effects.expr(expr);
        effects
    }

    /// Of finding the container and the key that an assignment writes to.
    pub fn of_target(target: &Expr) -> Effects {
        let mut effects = Effects::default();
        walk_expr(&mut effects, target);
        effects
    }

    pub fn of_words(words: &[Word]) -> Effects {
        let mut effects = Effects::default();
        walk_words(&mut effects, words);
        effects
    }

    pub fn of_parts(parts: &[Part]) -> Effects {
        let mut effects = Effects::default();
        parts.iter().for_each(|part| effects.part(part));
        effects
    }
}

impl Visitor for Effects {
    fn command(&mut self, command: &Rc<Command>) {
        if matches!(
            command.kind,
            CommandKind::Simple(_) | CommandKind::Shell(_) | CommandKind::Not(_)
        ) {
            (self.runs_commands, self.escapes) = (true, true);
        } else if !self.runs_commands {
            walk_command(self, command);
        }
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind::{Block, Call, Comprehension, Each, Index, Place, Quote};
        // Indexing can call `__index__`, and a loop lets traps in.
        self.escapes |= matches!(
            expr.kind,
            Call { .. }
                | Place(_)
                | Quote(_)
                | Block(_)
                | Index { .. }
                | Comprehension(_)
                | Each { .. }
        );
        if !self.escapes {
            walk_expr(self, expr);
        }
    }

    fn part(&mut self, part: &Part) {
        self.escapes |= matches!(&part.kind, PartKind::Var(sub) if sub.op.is_some())
            || matches!(part.kind, PartKind::Arithmetic(_));
        walk_part(self, part);
    }

    fn definition(&mut self, _: &Rc<Definition>) {
        self.escapes = true;
    }
}

/// Whether the command's own words have a `<(...)` or a `>(...)`.
pub(super) fn has_process_subs(command: &Command) -> bool {
    struct Finder(bool);

    impl Visitor for Finder {
        fn command(&mut self, _: &Rc<Command>) {}

        fn part(&mut self, part: &Part) {
            self.0 |= matches!(part.kind, PartKind::ProcessSub { .. });
            walk_part(self, part);
        }
    }

    let mut finder = Finder(false);
    walk_command(&mut finder, command);
    finder.0
}
