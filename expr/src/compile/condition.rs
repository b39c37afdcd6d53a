//! Conditions, compiled to jumps; and `if` and `case`.

use std::rc::Rc;

use syntax::Span;
use syntax::ast::{
    ArmEnd, CaseArm, CasePattern, CaseSubject, Command, CommandKind, CompareOp, Condition,
    Connector, Expr, ExprKind, UnaryOp,
};
use syntax::visit::walk_words;

use super::expr::literal;
use super::word::constant_word;
use super::{Compiler, Embedder, Pending};
use crate::Value;
use crate::bytecode::{Offset, Op, Order, Register};

const TO: Offset = Offset(0);

impl Compiler {
    /// Jumps that are taken if the truth of `expr` is `when`.
    pub(super) fn branch(&mut self, expr: &Expr, when: bool) -> Vec<Pending> {
        self.with_temporaries(|this| match &expr.kind {
            ExprKind::Bool(truth) => {
                (*truth == when).then(|| this.jump(expr.span)).into_iter().collect()
            }
            ExprKind::Unary { op: UnaryOp::Not, operand } => this.branch(operand, !when),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let decides = matches!(expr.kind, ExprKind::Or(..));
                let mut early = this.branch(left, decides);
                let late = this.branch(right, when);
                if decides != when {
                    this.land(std::mem::take(&mut early));
                }
                early.extend(late);
                early
            }
            ExprKind::Compare { first, rest } if rest.len() == 1 => {
                let (op, span, right) = &rest[0];
                let a = this.operand_before(first, right);
                vec![this.compare_and_jump(*op, a, right, when, *span)]
            }
            _ => {
                let a = this.operand(expr);
                vec![this.emit_jump(Op::JumpIf { when, a, to: TO }, expr.span)]
            }
        })
    }

    fn compare_and_jump(
        &mut self,
        op: CompareOp,
        a: Register,
        right: &Expr,
        when: bool,
        span: Span,
    ) -> Pending {
        use CompareOp::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        let if_equal = when == (op == Equal);
        let fused = match (op, literal(right).filter(|_| self.settings.optimize)) {
            (CompareOp::Is | CompareOp::IsNot, Some(Value::Null)) => {
                Op::JumpIfNull { when: when == (op == CompareOp::Is), a, to: TO }
            }
            (Less, Some(Value::Int(b))) => Op::JumpLessInt { when, a, to: TO, b },
            (Greater, Some(Value::Int(b))) => Op::JumpGreaterInt { when, a, to: TO, b },
            (LessEqual, Some(Value::Int(b))) => Op::JumpLessEqualInt { when, a, to: TO, b },
            (GreaterEqual, Some(Value::Int(b))) => Op::JumpGreaterEqualInt { when, a, to: TO, b },
            (Less | LessEqual | Greater | GreaterEqual, Some(Value::Float(b))) => {
                let (is_less, or_equal) =
                    (matches!(op, Less | LessEqual), matches!(op, LessEqual | GreaterEqual));
                Op::JumpOrderFloat { when, wanted: Order { is_less, or_equal }, a, to: TO, b }
            }
            (Equal | NotEqual, Some(Value::Int(b))) => {
                Op::JumpEqualInt { when: if_equal, a, to: TO, b }
            }
            (Equal | NotEqual, Some(Value::Str(b))) => {
                Op::JumpEqualStr { when: if_equal, a, to: TO, b }
            }
            _ => {
                let b = self.operand(right);
                match Some(op).filter(|_| self.settings.optimize) {
                    Some(Less) => Op::JumpLess { when, a, b, to: TO },
                    Some(Greater) => Op::JumpLess { when, a: b, b: a, to: TO },
                    Some(LessEqual) => Op::JumpLessEqual { when, a, b, to: TO },
                    Some(GreaterEqual) => Op::JumpLessEqual { when, a: b, b: a, to: TO },
                    Some(Equal | NotEqual) => Op::JumpEqual { when: if_equal, a, b, to: TO },
                    _ => {
                        let dst = self.temporary();
                        self.emit(Op::Compare { op, dst, a, b }, span);
                        Op::JumpIf { when, a: dst, to: TO }
                    }
                }
            }
        };
        self.emit_jump(fused, span)
    }

    /// Runs a command whose failure is an answer, not an error.
    pub(super) fn tested(&mut self, command: &Rc<Command>) {
        let span = command.span;
        self.status_is_dirty = true;
        self.with_temporaries(|this| match &command.kind {
            CommandKind::Sequence(commands) if commands.len() == 1 => this.tested(&commands[0]),
            CommandKind::AndOr { first, rest } => this.and_or(first, rest, Compiler::tested),
            CommandKind::Not(_) | CommandKind::Flow { .. } => this.command(command),
            _ if command.has_one_status() => {
                this.emit(Op::BeginTest, span);
                this.command(command);
                this.emit(Op::EndTest, span);
            }
            _ => {
                this.embed_command(command, Compiler::command);
                this.emit(Op::TestCompound { body: command.clone() }, span);
            }
        });
    }

    pub(super) fn and_or(
        &mut self,
        first: &Rc<Command>,
        rest: &[(Connector, Rc<Command>)],
        compile_last: fn(&mut Compiler, &Rc<Command>),
    ) {
        self.tested(first);
        for (index, (connector, command)) in rest.iter().enumerate() {
            let skip = self.emit_jump(
                Op::JumpSucceeded { when: *connector == Connector::Or, to: TO },
                command.span,
            );
            let compile = if index + 1 == rest.len() { compile_last } else { Compiler::tested };
            self.conditionally(|this| compile(this, command));
            self.land([skip]);
            self.status_is_dirty = true;
        }
    }

    pub(super) fn condition(&mut self, condition: &Condition, when: bool) -> Vec<Pending> {
        match condition {
            Condition::Expr(expr) => self.branch(expr, when),
            Condition::Command(command) => {
                self.tested(command);
                vec![self.emit_jump(Op::JumpSucceeded { when, to: TO }, command.span)]
            }
        }
    }

    pub(super) fn if_command(
        &mut self,
        arms: &[(Condition, Rc<Command>)],
        otherwise: Option<&Rc<Command>>,
        span: Span,
    ) {
        let (mut done, mut ends_dirty) = (Vec::new(), false);
        for (index, (condition, body)) in arms.iter().enumerate() {
            let if_false = self.condition(condition, false);
            let was_dirty = self.status_is_dirty;
            self.conditionally(|this| this.command(body));
            ends_dirty |= std::mem::replace(&mut self.status_is_dirty, was_dirty);
            if index + 1 < arms.len() || otherwise.is_some() || was_dirty {
                done.push(self.jump(span));
            }
            self.land(if_false);
        }
        match otherwise {
            Some(body) => self.conditionally(|this| this.command(body)),
            None => self.clear_status(span),
        }
        self.land(done);
        self.status_is_dirty |= ends_dirty;
    }

    pub(super) fn case_command(&mut self, subject: &CaseSubject, arms: &[CaseArm], span: Span) {
        let subject = match subject {
            CaseSubject::Expr(expr) => self.copy_of(expr),
            CaseSubject::Word(word) => self.word_as_string(word),
        };
        let (mut done, mut falling, mut ends_dirty) = (Vec::new(), Vec::new(), false);
        for arm in arms {
            for pattern in &arm.patterns {
                falling
                    .push(self.with_temporaries(|this| this.case_pattern(subject, pattern, span)));
            }
            let unmatched = self.jump(span);
            let unmatched = self.merge_with_last_test(unmatched, &mut falling);
            self.land(std::mem::take(&mut falling));
            let was_dirty = self.status_is_dirty;
            self.conditionally(|this| this.command(&arm.body));
            ends_dirty |= self.status_is_dirty;
            match arm.end {
                ArmEnd::Done => done.push(self.jump(span)),
                ArmEnd::FallThrough => falling.push(self.jump(span)),
                ArmEnd::KeepMatching => {}
            }
            self.status_is_dirty = was_dirty || arm.end != ArmEnd::Done && self.status_is_dirty;
            self.land([unmatched]);
        }
        self.clear_status(span);
        self.land(done.into_iter().chain(falling));
        self.status_is_dirty = ends_dirty;
    }

    /// Turns "jump to the body if it matches; jump past it" into one jump, where the test can be inverted.
    fn merge_with_last_test(&mut self, unmatched: Pending, matched: &mut Vec<Pending>) -> Pending {
        match matched.last().map(|Pending(at)| &mut self.code.ops[*at].op) {
            Some(
                Op::JumpEqualInt { when, .. }
                | Op::JumpEqualStr { when, .. }
                | Op::JumpIsStr { when, .. },
            ) => *when = false,
            _ => return unmatched,
        }
        self.code.ops.pop();
        self.code.positions.pop();
        matched.pop().unwrap_or(unmatched)
    }

    /// A jump that is taken if the pattern matches.
    fn case_pattern(&mut self, a: Register, pattern: &CasePattern, span: Span) -> Pending {
        match pattern {
            CasePattern::Else => self.jump(span),
            CasePattern::Equal(expr) => {
                self.compare_and_jump(CompareOp::Equal, a, expr, true, expr.span)
            }
            CasePattern::Eggex(expr) => {
                self.compare_and_jump(CompareOp::Matches, a, expr, true, expr.span)
            }
            CasePattern::Glob(word) => match constant_word(word)
                .filter(|_| self.compares_patterns_exactly())
            {
                Some(b) => self.emit_jump(Op::JumpIsStr { when: true, a, to: TO, b }, word.span),
                None => {
                    walk_words(&mut Embedder(self), [word]);
                    let compiled =
                        super::word::constant_text(&word.parts).map(|_| Default::default());
                    let site = Box::new(crate::bytecode::GlobSite { word: word.clone(), compiled });
                    self.emit_jump(Op::JumpGlobs { a, to: TO, site }, word.span)
                }
            },
        }
    }

    fn compares_patterns_exactly(&self) -> bool {
        !self.may_split && !self.settings.options.has(syntax::Opt::Nocasematch)
    }
}
