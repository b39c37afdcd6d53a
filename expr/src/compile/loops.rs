//! `while`, `for`, comprehensions, `break` and `continue`.

use std::rc::Rc;

use syntax::ast::{
    Command, Comprehension, Condition, Expr, ExprKind, FlowKeyword, ForClause, Iterable, Name,
};
use syntax::{Opt, Span};

use super::scan::{Contents, Effects};
use super::{Compiler, Pending};
use crate::Str;
use crate::bytecode::{Loop, Offset, Op, Register};

pub(super) struct OpenLoop {
    breaks: Vec<Pending>,
    continues: Vec<Pending>,
    /// The depth of the scope that the body runs in.
    depth: u32,
}

/// What a `for` runs over.
enum Items<'a> {
    Expr(&'a Expr),
    /// Already in this register, with a free one after it.
    Evaluated(Register),
}

/// What a `for` needs to know of its body.
struct Body {
    /// None if it has no scope of its own.
    contents: Option<Contents>,
    may_capture: bool,
}

impl Compiler {
    /// Compiles a loop's body, and then `tail`, which starts where `continue` lands and ends
    /// where `break` does. The tail gets the address of the body.
    fn loop_body(
        &mut self,
        body: impl FnOnce(&mut Compiler),
        tail: impl FnOnce(&mut Compiler, usize),
    ) {
        let start = self.here();
        self.loops.push(OpenLoop { breaks: Vec::new(), continues: Vec::new(), depth: self.depth });
        self.conditionally(body);
        let OpenLoop { breaks, continues, depth } = self.loops.pop().expect("pushed above");
        let on_continue = self.here();
        self.land(continues);
        tail(self, start);
        self.land(breaks);
        self.code.loops.push(Loop {
            body: start..on_continue,
            on_continue,
            on_break: self.here(),
            depth,
        });
    }

    pub(super) fn while_loop(
        &mut self,
        condition: &Condition,
        until: bool,
        body: &Rc<Command>,
        span: Span,
    ) {
        if let Condition::Command(_) = condition {
            return self.while_command(condition, until, body, span);
        }
        self.clear_status(span);
        let runs_commands = Effects::of_command(body).runs_commands;
        let enter = self.jump(span);
        self.status_is_dirty = runs_commands;
        self.loop_body(
            |this| this.command(body),
            |this, start| {
                this.emit(Op::Poll, span);
                this.land([enter]);
                let again = this.condition(condition, !until);
                this.aim(again, start);
            },
        );
        self.status_is_dirty = runs_commands;
    }

    /// The condition comes first, since it may `break`. The loop's status is its body's.
    fn while_command(
        &mut self,
        condition: &Condition,
        until: bool,
        body: &Rc<Command>,
        span: Span,
    ) {
        let status = self.constant(0.into(), span);
        let finished = std::cell::Cell::new(Vec::new());
        self.loop_body(
            |this| {
                finished.set(this.condition(condition, until));
                this.command(body);
            },
            |this, start| {
                this.emit(Op::SaveStatus { dst: status }, span);
                this.emit(Op::Poll, span);
                let again = this.jump(span);
                this.aim([again], start);
                this.land(finished.take());
                this.emit(Op::RestoreStatus { src: status }, span);
            },
        );
        self.status_is_dirty = true;
    }

    pub(super) fn for_loop(
        &mut self,
        names: &[Name],
        items: &Iterable,
        body: &Rc<Command>,
        span: Span,
    ) {
        let items = match items {
            Iterable::Expr(expr) => Items::Expr(expr),
            Iterable::Words(words) => {
                let state = self.temporaries(2);
                self.with_temporaries(|this| this.word_list(state, words, span));
                Items::Evaluated(state)
            }
        };
        let effects = Effects::of_command(body);
        let contents = self.settings.options.has(Opt::ForLoopFrames).then(|| Contents::of(body));
        self.iterate(names, items, Body { contents, may_capture: effects.escapes }, span, |this| {
            this.status_is_dirty = effects.runs_commands;
            this.command(body);
        });
        self.status_is_dirty = effects.runs_commands;
    }

    pub(super) fn comprehension(
        &mut self,
        dst: Register,
        comprehension: &Comprehension,
        span: Span,
    ) {
        self.emit(Op::NewList { dst, first: dst, count: 0 }, span);
        // An expression leaves `$?` alone, and no `break` can be inside it.
        let was_dirty = std::mem::take(&mut self.status_is_dirty);
        self.clauses(dst, &comprehension.clauses, &comprehension.item);
        self.status_is_dirty = was_dirty;
    }

    fn clauses(&mut self, list: Register, clauses: &[ForClause], item: &Expr) {
        let Some((clause, inner)) = clauses.split_first() else { return self.append(list, item) };
        let may_capture = !inner.is_empty()
            || clause.condition.iter().chain([item]).any(|expr| Effects::of_expr(expr).escapes);
        let body = Body { contents: Some(Contents::default()), may_capture };
        self.with_temporaries(|this| {
            this.iterate(
                &clause.names,
                Items::Expr(&clause.items),
                body,
                clause.items.span,
                |this| {
                    let skip: Vec<_> = clause
                        .condition
                        .iter()
                        .flat_map(|condition| this.branch(condition, false))
                        .collect();
                    this.clauses(list, inner, item);
                    this.land(skip);
                },
            );
        });
    }

    /// Evaluates what the loop runs over. Returns its state, and whether that is a bare counter.
    fn start_iterating(&mut self, names: u32, items: Items, span: Span) -> (Register, bool) {
        let (state, span) = match items {
            Items::Expr(Expr { kind: ExprKind::Range { start, end, inclusive }, span })
                if names == 1 && self.settings.optimize =>
            {
                let (state, _) = (self.copy_of(start), self.copy_of(end));
                self.emit(Op::RangeStart { inclusive: *inclusive, state }, *span);
                return (state, true);
            }
            Items::Expr(expr) => ((self.copy_of(expr), self.temporary()).0, expr.span),
            Items::Evaluated(state) => (state, span),
        };
        self.emit(Op::IterStart { names, state }, span);
        (state, false)
    }

    fn iterate(
        &mut self,
        names: &[Name],
        items: Items,
        body: Body,
        span: Span,
        compile_body: impl FnOnce(&mut Compiler),
    ) {
        let count = names.len() as u32;
        let (state, is_counter) = self.start_iterating(count, items, span);
        self.clear_status(span);

        let names: Vec<Str> = names.iter().map(|name| Str::from(&*name.text)).collect();
        let has_scope = body.contents.is_some();
        let dst = match body.contents {
            Some(contents) => self.open_scope(&names, contents),
            None => self.temporaries(count),
        };
        // The loop's own names are overwritten each round; the body's variables must be unset.
        let (first, depth) = (dst.plus(count), self.depth);
        let locals = self.free.index() - first.index();
        let is_dynamic = self.own_layout().is_some_and(|layout| layout.is_dynamic);
        let needs_ending = has_scope && (locals > 0 || body.may_capture || is_dynamic);

        let enter = self.jump(span);
        self.loop_body(
            |this| {
                this.bind_arrived(&names, dst, span);
                compile_body(this);
            },
            |this, start| {
                this.land([enter]);
                if needs_ending {
                    this.emit(Op::EndScope { first, count: locals, depth }, span);
                }
                let to = Offset::default();
                let next = if is_counter {
                    Op::RangeNext { state, dst, to }
                } else {
                    Op::IterNext { names: count, state, dst, to }
                };
                let again = this.emit_jump(next, span);
                this.aim([again], start);
            },
        );
        if has_scope {
            self.close_scope();
            self.emit(Op::EndScope { first, count: locals, depth }, span);
        }
    }

    /// Compiles `break` or `continue` as a jump, if its loop is in reach.
    pub(super) fn leave_loops(&mut self, keyword: FlowKeyword, count: usize, span: Span) -> bool {
        let Some(index) = self.loops.len().checked_sub(count).filter(|_| count > 0) else {
            return false;
        };
        self.emit(Op::TraceFlow { keyword, count: count as i32 }, span);
        self.clear_status(span);
        if self.depth > self.loops[index].depth {
            self.emit(
                Op::EndScope { first: Register(0), count: 0, depth: self.loops[index].depth + 1 },
                span,
            );
        }
        let jump = self.jump(span);
        let target = &mut self.loops[index];
        if keyword == FlowKeyword::Break { &mut target.breaks } else { &mut target.continues }
            .push(jump);
        true
    }
}
