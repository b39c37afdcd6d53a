//! `while`, `for`, comprehensions, `break` and `continue`.

use std::rc::Rc;

use syntax::ast::{
    Command, Comprehension, Condition, Expr, ExprKind, FlowKeyword, ForClause, Iterable, Name,
};
use syntax::visit::Visitor;
use syntax::{Opt, Span};

use super::scan::{Contents, Effects};
use super::{Compiler, Pending};
use crate::Str;
use crate::bytecode::{Loop, Offset, Op, Register, Round};

pub(super) struct OpenLoop {
    breaks: Vec<Pending>,
    continues: Vec<Pending>,
    /// The depth of the scope that the body runs in.
    depth: u32,
}

/// What a `for` runs over.
enum Items<'a> {
    Expr(&'a Expr),
    /// Already in this register, with two free ones after it.
    Evaluated(Register),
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
        // A return inside the loop can come after any of its code has run.
        for &at in self.returns.iter().rev().take_while(|&&at| at >= start) {
            if let Op::Return { used, .. } = &mut self.code.ops[at].op {
                *used = self.code.register_count;
            }
        }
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
            |this| this.scope_body(body),
            |this, start| {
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
                this.scope_body(body);
            },
            |this, start| {
                this.emit(Op::SaveStatus { dst: status }, span);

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
        let has_scope = self.settings.options.has(Opt::ForLoopFrames);
        let items = match items {
            Iterable::Expr(expr) => {
                if has_scope {
                    self.plan_records(expr, |it| it.each(names, expr, |it| it.command(body)));
                }
                Items::Expr(expr)
            }
            Iterable::Words(words) => {
                let state = self.temporaries(3);
                self.with_temporaries(|this| this.word_list(state, words, span));
                Items::Evaluated(state)
            }
        };
        let effects = Effects::of_command(body);
        let contents = has_scope.then(|| self.contents(body));
        self.iterate(names, items, contents, span, |this| {
            this.status_is_dirty = effects.runs_commands;
            this.scope_body(body);
        });
        self.status_is_dirty = effects.runs_commands;
    }

    pub(super) fn comprehension(
        &mut self,
        dst: Register,
        comprehension: &Comprehension,
        span: Span,
    ) {
        match comprehension.key {
            Some(_) => self.dict(dst, &[], span),
            None => self.list(dst, &[], span),
        }
        // An expression leaves `$?` alone, and no `break` can be inside it.
        let was_dirty = std::mem::take(&mut self.status_is_dirty);
        self.clauses(dst, &comprehension.clauses, comprehension);
        self.status_is_dirty = was_dirty;
    }

    fn clauses(&mut self, dst: Register, clauses: &[ForClause], whole: &Comprehension) {
        let Some((clause, inner)) = clauses.split_first() else {
            return match &whole.key {
                Some(key) => self.add_entry(dst, key, &whole.item),
                None => self.append(dst, &whole.item),
            };
        };

        self.with_temporaries(|this| {
            this.iterate(
                &clause.names,
                Items::Expr(&clause.items),
                Some(Contents::default()),
                clause.items.span,
                |this| {
                    let skip: Vec<_> = clause
                        .condition
                        .iter()
                        .flat_map(|condition| this.branch(condition, false))
                        .collect();
                    this.clauses(dst, inner, whole);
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
            Items::Expr(expr) => {
                let state = self.temporaries(3);
                self.streamed_to(state, expr);
                (state, expr.span)
            }
            Items::Evaluated(state) => (state, span),
        };
        self.emit(Op::IterStart { names, state }, span);
        (state, false)
    }

    /// `contents` is None for a body without a scope of its own.
    fn iterate(
        &mut self,
        names: &[Name],
        items: Items,
        contents: Option<Contents>,
        span: Span,
        compile_body: impl FnOnce(&mut Compiler),
    ) {
        let count = names.len() as u32;
        let (state, is_counter) = self.start_iterating(count, items, span);
        self.clear_status(span);

        let names: Vec<Str> = names.iter().map(|name| Str::from(&*name.text)).collect();
        let has_scope = contents.is_some();
        let dst = match contents {
            Some(contents) => self.open_scope(&names, contents),
            None => self.temporaries(count),
        };
        // The loop's own names are overwritten each round; the body's variables must be unset.
        let (first, depth) = (dst.plus(count), self.depth + u32::from(!has_scope));
        let locals = self.free.index() - first.index();

        let enter = self.jump(span);
        self.loop_body(
            |this| {
                this.bind_arrived(&names, dst, span);
                compile_body(this);
            },
            |this, start| {
                this.land([enter]);
                let (to, exit) = Default::default();
                let round = Round { state, dst, names: count, locals, depth, to, exit };
                let next = if is_counter { Op::RangeNext(round) } else { Op::IterNext(round) };
                let again = this.emit_jump(next, span);
                this.aim([again], start);
            },
        );
        if has_scope {
            self.close_scope();
        }
        // This lets go of what the loop ran over, too: an open file, or a Dict's snapshot.
        self.emit(
            Op::EndScope { first: state, count: first.index() + locals - state.index(), depth },
            span,
        );
    }

    /// Compiles `break` or `continue` as a jump, if its loop is in reach.
    pub(super) fn leave_loops(&mut self, keyword: FlowKeyword, count: usize, span: Span) -> bool {
        let Some(index) = self.loops.len().checked_sub(count).filter(|_| count > 0) else {
            return false;
        };

        self.clear_status(span);
        if self.depth > self.loops[index].depth {
            self.emit(
                Op::EndScope { first: Register(0), count: 0, depth: self.loops[index].depth + 1 },
                span,
            );
        }
        let jump =
            self.emit_jump(Op::Leave { keyword, count: count as i32, to: Offset::default() }, span);
        let target = &mut self.loops[index];
        if keyword == FlowKeyword::Break { &mut target.breaks } else { &mut target.continues }
            .push(jump);
        true
    }
}
