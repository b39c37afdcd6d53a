//! Commands.

use std::rc::Rc;

use syntax::Span;
use syntax::ast::{
    Command, CommandKind, Definition, DefinitionKind, Expr, FlowKeyword, SimpleCommand, Word,
};
use syntax::visit::{walk_assignments, walk_redirects, walk_shell};

use super::call::Passing;
use super::scan::has_process_subs;
use super::word::constant_word;
use super::{Compiler, Embedder};
use crate::Str;
use crate::bytecode::{ArgumentKind, Binding, CommandSite, FragmentTree, Op, Storage};
use crate::frame::Global;
use crate::value::number::parse_int;

impl Compiler {
    pub(super) fn command(&mut self, command: &Rc<Command>) {
        if !has_process_subs(command) {
            return self.bare_command(command);
        }
        // The command may have a region already, so this one goes by the address of its field.
        self.region(crate::vm::process_sub_key(command), command.span, |this| {
            this.bare_command(command);
            this.emit(Op::Yield { src: None }, command.span);
        });
        self.emit(Op::WithProcessSubs { command: command.clone() }, command.span);
        self.status_is_dirty = true;
    }

    /// The body of a proc, a func, a round of a loop or a block.
    pub(super) fn scope_body(&mut self, body: &Rc<Command>) {
        if !self.contents(body).may_defer {
            return self.command(body);
        }
        self.region(crate::vm::deferring_key(body), body.span, |this| {
            this.command(body);
            this.emit(Op::Yield { src: None }, body.span);
        });
        self.emit(Op::Deferring { body: body.clone() }, body.span);
        self.status_is_dirty = true;
    }

    fn bare_command(&mut self, command: &Command) {
        let span = command.span;
        self.with_temporaries(|this| match &command.kind {
            CommandKind::Sequence(commands) => commands.iter().for_each(|each| this.command(each)),
            CommandKind::Group(body) => this.command(body),
            CommandKind::Simple(simple) => this.simple(simple),
            CommandKind::AndOr { first, rest } => this.and_or(first, rest, Compiler::command),
            CommandKind::Not(inner) => {
                this.tested(inner);
                this.emit(Op::InvertStatus, span);
                this.status_is_dirty = true;
            }
            CommandKind::If { arms, otherwise } => this.if_command(arms, otherwise.as_ref(), span),
            CommandKind::While { condition, until, body } => {
                this.while_loop(condition, *until, body, span)
            }
            CommandKind::For { names, items, body } => this.for_loop(names, items, body, span),
            CommandKind::Case { subject, arms } => this.case_command(subject, arms, span),
            CommandKind::Flow { keyword, argument } => this.flow(*keyword, argument.as_ref(), span),
            CommandKind::Return(value) => this.typed_return(value, span),
            CommandKind::Shell(shell) => {
                walk_shell(&mut Embedder(this), shell);
                this.emit(Op::Shell { command: shell.clone() }, span);
                this.status_is_dirty = true;
            }
            CommandKind::Declare { constant, names, value } => {
                this.declare(
                    if *constant { Binding::Const } else { Binding::Var },
                    names,
                    value.as_ref(),
                    span,
                );
                this.clear_status(span);
            }
            CommandKind::Mutate { global, targets, op, op_span, value } => {
                let binding = if *global { Binding::SetGlobal } else { Binding::SetVar };
                match (op, &targets[..]) {
                    (Some(op), [target]) => this.update(binding, target, *op, *op_span, value),
                    _ => this.mutate(binding, targets, value),
                }
                this.clear_status(span);
            }
            CommandKind::Print(value) => {
                let src = this.operand(value);
                this.emit(Op::Print { src }, value.span);
                this.clear_status(span);
            }
            CommandKind::Call(value) => {
                this.copy_of(value);
                this.clear_status(span);
            }
            CommandKind::Define(definition) => {
                this.define(definition);
                this.clear_status(span);
            }
        });
    }

    fn define(&mut self, definition: &Rc<Definition>) {
        let (src, name) = (self.temporary(), &definition.name);
        self.closure(src, definition);
        if definition.kind == DefinitionKind::ShellFunction {
            self.emit(Op::DefineShellFunction { src }, name.span);
        } else {
            self.store(&Str::from(&*name.text), Binding::Var, src, name.span);
        }
    }

    fn typed_return(&mut self, value: &Expr, span: Span) {
        let src = self.operand(value);
        self.clear_status(span);
        if self.returns_directly {
            self.emit_return(src, span)
        } else {
            self.emit(Op::RaiseReturn { src }, span)
        }
    }

    fn flow(&mut self, keyword: FlowKeyword, argument: Option<&Word>, span: Span) {
        let count = argument.map_or(Some(1), |word| parse_int(word.literal()?)?.try_into().ok());
        let is_loop_flow = matches!(keyword, FlowKeyword::Break | FlowKeyword::Continue);
        if !(is_loop_flow && count.is_some_and(|count| self.leave_loops(keyword, count, span))) {
            let src = argument.map(|word| self.word_as_string(word));
            self.emit(Op::RaiseFlow { keyword, src }, span);
        }
    }

    fn global_of(&self, simple: &SimpleCommand) -> Option<Rc<Global>> {
        match self.resolve(&constant_word(simple.words.first()?)?) {
            Storage::Global(global) if simple.env.is_empty() && simple.redirects.is_empty() => {
                Some(global)
            }
            _ => None,
        }
    }

    fn simple(&mut self, simple: &Rc<SimpleCommand>) {
        let span = simple.words.first().map_or(simple.span, |word| word.span);
        let name = simple.words.first().and_then(Word::literal);
        let is_bare = simple.words.len() == 1
            && simple.env.is_empty()
            && simple.redirects.is_empty()
            && simple.arguments.is_none();
        self.status_is_dirty = true;
        // `try` is common in loops, and as a region its body keeps its variables in registers.
        if let (Some(b"try"), Some(block), true) =
            (name, &simple.block, is_bare && self.settings.optimize)
        {
            self.embed_command(&block.body, Compiler::scope_body);
            return self.emit(Op::Try { body: block.body.clone() }, span);
        }

        let words = self.words(&simple.words, simple.arguments.is_none());
        let first_argument = self.free;
        let is_query =
            simple.words.iter().map_while(Word::literal).find(|word| *word != b"builtin")
                == Some(b"query");
        let passings = std::iter::repeat(if is_query { Passing::Query } else { Passing::Unknown });
        let mut arguments =
            simple.arguments.as_ref().map_or_else(Vec::new, |all| self.arguments(all, passings));
        if let Some(block) = &simple.block {
            let dst = self.temporary();
            self.quotation(
                dst,
                FragmentTree::Block(block.body.clone()),
                Some(block.span),
                block.span,
            );
            arguments.push(ArgumentKind::Block);
        }
        walk_assignments(&mut Embedder(self), &simple.env);
        walk_redirects(&mut Embedder(self), &simple.redirects);
        let site = CommandSite {
            command: simple.clone(),
            words,
            first_argument,
            only_prints: matches!(name, Some(b"echo" | b"write"))
                && simple.arguments.is_none()
                && simple.block.is_none(),
            arguments: arguments.into(),
            global: self.global_of(simple),
        };
        self.emit(Op::Run { site: Box::new(site) }, span);

        // What follows was compiled before these options changed.
        let changes = |word: &Word| {
            word.literal().is_none_or(|option| {
                option == b"simple_word_eval" || option == b"nocasematch" || option.contains(&b':')
            })
        };
        self.may_split |= name == Some(b"shopt") && simple.words.iter().any(changes);
    }
}
