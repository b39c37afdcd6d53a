//! Looks ahead in the tree, for what the compiler must know before it gets there.

use std::rc::Rc;

use syntax::ast::{
    Command, CommandKind, Definition, DefinitionKind, Expr, ExprKind, Name, Part, PartKind,
    ShellCommand, Word,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_iterable, walk_part, walk_words};

use crate::Map;

/// Commands that make or remove variables whose names the compiler cannot see.
const DYNAMIC_COMMANDS: [&[u8]; 6] = [b"eval", b"source", b".", b"use", b"unset", b"shvar"];

/// What one scope holds. Its blocks count too, since a block may run in the frame it is written in.
#[derive(Default)]
pub(super) struct Contents {
    /// The names, as keys.
    pub declared: Map,
    pub is_dynamic: bool,
}

impl Contents {
    pub fn of(body: &Rc<Command>) -> Contents {
        let mut contents = Contents::default();
        contents.command(body);
        contents
    }

    fn declare(&mut self, name: &Name) {
        self.declared.set(&*name.text, ());
    }
}

impl Visitor for Contents {
    fn command(&mut self, command: &Rc<Command>) {
        match &command.kind {
            CommandKind::For { items, .. } => return walk_iterable(self, items),
            CommandKind::Declare { constant, names, .. } => {
                self.is_dynamic |= constant;
                names.iter().for_each(|name| self.declare(name));
            }
            CommandKind::Define(definition) if definition.kind != DefinitionKind::ShellFunction => {
                self.declare(&definition.name);
            }
            CommandKind::Simple(simple) => {
                let mut names = simple.words.iter().take(2).filter_map(Word::literal);
                self.is_dynamic |= names.any(|name| DYNAMIC_COMMANDS.contains(&name));
            }
            CommandKind::Shell(shell) => {
                self.is_dynamic |= matches!(**shell, ShellCommand::AssignBuiltin { .. })
            }
            _ => {}
        }
        walk_command(self, command);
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
        // Indexing can call `__index__`, but that func would have to reach back on purpose.
        self.escapes |= matches!(
            expr.kind,
            ExprKind::Call { .. } | ExprKind::Place(_) | ExprKind::Quote(_) | ExprKind::Block(_)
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
