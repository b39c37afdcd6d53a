//! Walks the tree. A visitor overrides what it cares about, and calls `walk_*` to go deeper.

use std::rc::Rc;

use crate::ast::*;
use crate::stack::with_room;

pub trait Visitor: Sized {
    fn command(&mut self, command: &Rc<Command>) {
        walk_command(self, command);
    }

    fn expr(&mut self, expr: &Expr) {
        walk_expr(self, expr);
    }

    fn word(&mut self, word: &Word) {
        word.parts.iter().for_each(|part| self.part(part));
    }

    fn part(&mut self, part: &Part) {
        walk_part(self, part);
    }

    /// The body of a definition, which by default is not entered.
    fn definition(&mut self, _definition: &Rc<Definition>) {}
}

pub fn walk_command(visitor: &mut impl Visitor, command: &Command) {
    with_room(|| match &command.kind {
        CommandKind::Sequence(commands) => commands.iter().for_each(|each| visitor.command(each)),
        CommandKind::Group(body) | CommandKind::Not(body) => visitor.command(body),
        CommandKind::Simple(simple) => walk_simple(visitor, simple),
        CommandKind::AndOr { first, rest } => {
            visitor.command(first);
            rest.iter().for_each(|(_, each)| visitor.command(each));
        }
        CommandKind::If { arms, otherwise } => {
            for (condition, body) in arms {
                walk_condition(visitor, condition);
                visitor.command(body);
            }
            otherwise.iter().for_each(|body| visitor.command(body));
        }
        CommandKind::While { condition, body, .. } => {
            walk_condition(visitor, condition);
            visitor.command(body);
        }
        CommandKind::For { items, body, .. } => {
            walk_iterable(visitor, items);
            visitor.command(body);
        }
        CommandKind::Case { subject, arms } => walk_case(visitor, subject, arms),
        CommandKind::Declare { value, .. } => value.iter().for_each(|value| visitor.expr(value)),
        CommandKind::Mutate { targets, value, .. } => {
            targets.iter().chain([value]).for_each(|expr| visitor.expr(expr));
        }
        CommandKind::Print(expr) | CommandKind::Call(expr) | CommandKind::Return(expr) => {
            visitor.expr(expr);
        }
        CommandKind::Flow { argument, .. } => walk_words(visitor, argument),
        CommandKind::Define(definition) => walk_definition(visitor, definition),
        CommandKind::Shell(shell) => walk_shell(visitor, shell),
    });
}

fn walk_definition(visitor: &mut impl Visitor, definition: &Rc<Definition>) {
    let params = definition.signature.iter().flat_map(Signature::params);
    params.filter_map(|param| param.default.as_ref()).for_each(|default| visitor.expr(default));
    visitor.definition(definition);
}

fn walk_condition(visitor: &mut impl Visitor, condition: &Condition) {
    match condition {
        Condition::Command(command) => visitor.command(command),
        Condition::Expr(expr) => visitor.expr(expr),
    }
}

pub fn walk_iterable(visitor: &mut impl Visitor, items: &Iterable) {
    match items {
        Iterable::Words(words) => walk_words(visitor, words),
        Iterable::Expr(expr) => visitor.expr(expr),
    }
}

fn walk_case(visitor: &mut impl Visitor, subject: &CaseSubject, arms: &[CaseArm]) {
    match subject {
        CaseSubject::Word(word) => walk_words(visitor, [word]),
        CaseSubject::Expr(expr) => visitor.expr(expr),
    }
    for arm in arms {
        for pattern in &arm.patterns {
            match pattern {
                CasePattern::Glob(word) => walk_words(visitor, [word]),
                CasePattern::Equal(expr) | CasePattern::Eggex(expr) => visitor.expr(expr),
                CasePattern::Else => {}
            }
        }
        visitor.command(&arm.body);
    }
}

fn walk_simple(visitor: &mut impl Visitor, simple: &SimpleCommand) {
    walk_assignments(visitor, &simple.env);
    walk_words(visitor, &simple.words);
    simple.arguments.iter().for_each(|arguments| walk_arguments(visitor, arguments));
    simple.block.iter().for_each(|block| visitor.command(&block.body));
    walk_redirects(visitor, &simple.redirects);
}

pub fn walk_shell(visitor: &mut impl Visitor, shell: &ShellCommand) {
    match shell {
        ShellCommand::Pipeline(stages) => stages.iter().for_each(|stage| visitor.command(stage)),
        ShellCommand::Redirected { body, redirects } => {
            walk_redirects(visitor, redirects);
            visitor.command(body);
        }
        ShellCommand::Subshell(body)
        | ShellCommand::Background(body)
        | ShellCommand::Time(body) => {
            visitor.command(body);
        }
        ShellCommand::Assign(assignments) => walk_assignments(visitor, assignments),
        ShellCommand::AssignBuiltin { operands, .. } => {
            for operand in operands {
                match operand {
                    AssignOperand::Assignment(one) => walk_assignments(visitor, [one]),
                    AssignOperand::Word(word) => walk_words(visitor, [word]),
                }
            }
        }
        ShellCommand::Test(test) => walk_test(visitor, test),
        ShellCommand::Arithmetic(word) => walk_words(visitor, [word]),
    }
}

fn walk_test(visitor: &mut impl Visitor, test: &TestExpr) {
    with_room(|| match test {
        TestExpr::Word(operand) | TestExpr::Unary { operand, .. } => walk_words(visitor, [operand]),
        TestExpr::Binary { left, right, .. } => walk_words(visitor, [left, right]),
        TestExpr::Not(inner) => walk_test(visitor, inner),
        TestExpr::And(left, right) | TestExpr::Or(left, right) => {
            walk_test(visitor, left);
            walk_test(visitor, right);
        }
    });
}

pub fn walk_assignments<'a>(
    visitor: &mut impl Visitor,
    assignments: impl IntoIterator<Item = &'a Assignment>,
) {
    for assignment in assignments {
        walk_words(visitor, &assignment.index);
        match &assignment.value {
            AssignedValue::Word(word) => walk_words(visitor, [word]),
            AssignedValue::Array(items) => {
                walk_words(visitor, items.iter().flat_map(|(key, item)| key.iter().chain([item])));
            }
        }
    }
}

pub fn walk_redirects(visitor: &mut impl Visitor, redirects: &[Redirect]) {
    for redirect in redirects {
        match &redirect.kind {
            RedirectKind::File { path: word, .. }
            | RedirectKind::Duplicate(word)
            | RedirectKind::HereString { word, .. } => walk_words(visitor, [word]),
            RedirectKind::HereDoc(body) => walk_words(visitor, body.get()),
        }
    }
}

pub fn walk_words<'a>(visitor: &mut impl Visitor, words: impl IntoIterator<Item = &'a Word>) {
    words.into_iter().for_each(|word| visitor.word(word));
}

pub fn walk_part(visitor: &mut impl Visitor, part: &Part) {
    with_room(|| match &part.kind {
        PartKind::Literal(_)
        | PartKind::Quoted(_)
        | PartKind::Tilde(_)
        | PartKind::Sequence { .. } => {}
        PartKind::DoubleQuoted(parts) => parts.iter().for_each(|part| visitor.part(part)),
        PartKind::Alternatives(arms) | PartKind::ExtGlob { arms, .. } => walk_words(visitor, arms),
        PartKind::Var(sub) => walk_var_sub(visitor, sub),
        PartKind::ExprSub(expr) | PartKind::Splice(expr) => visitor.expr(expr),
        PartKind::CommandSub(body)
        | PartKind::CommandSplice(body)
        | PartKind::ProcessSub { body, .. } => {
            visitor.command(body);
        }
        PartKind::Arithmetic(word) => walk_words(visitor, [word]),
    });
}

fn walk_var_sub(visitor: &mut impl Visitor, sub: &VarSub) {
    if let Some(Subscript::Index(index)) = &sub.subscript {
        walk_words(visitor, [index]);
    }
    match &sub.op {
        Some(VarOp::Test { word, .. } | VarOp::Strip { pattern: word, .. }) => {
            walk_words(visitor, [word])
        }
        Some(VarOp::Replace { pattern, replacement, .. }) => {
            walk_words(visitor, [pattern, replacement])
        }
        Some(VarOp::Slice { start, length }) => {
            walk_words(visitor, [start].into_iter().chain(length))
        }
        Some(VarOp::Case { .. } | VarOp::Format(_)) | None => {}
    }
}

fn walk_arguments(visitor: &mut impl Visitor, arguments: &Arguments) {
    arguments.values().chain(&arguments.block).for_each(|value| visitor.expr(value));
}

pub fn walk_expr(visitor: &mut impl Visitor, expr: &Expr) {
    with_room(|| match &expr.kind {
        ExprKind::Null
        | ExprKind::Bool(_)
        | ExprKind::Int(_)
        | ExprKind::Float(_)
        | ExprKind::Str(_)
        | ExprKind::Var(_)
        | ExprKind::Place(_)
        | ExprKind::Refused { .. }
        | ExprKind::Eggex(_) => {}
        ExprKind::Sub(part) => visitor.part(part),
        ExprKind::List(items) => items.iter().for_each(|item| visitor.expr(item)),
        ExprKind::Words(words) => walk_words(visitor, words),
        ExprKind::Dict(pairs) => {
            pairs.iter().flat_map(|(key, value)| [key, value]).for_each(|each| visitor.expr(each));
        }
        ExprKind::Comprehension(comprehension) => {
            for clause in &comprehension.clauses {
                visitor.expr(&clause.items);
                clause.condition.iter().for_each(|condition| visitor.expr(condition));
            }
            comprehension.key.iter().for_each(|key| visitor.expr(key));
            visitor.expr(&comprehension.item);
        }
        ExprKind::Unary { operand: inner, .. }
        | ExprKind::Attribute { object: inner, .. }
        | ExprKind::Gathered(inner)
        | ExprKind::Guarded(inner) => visitor.expr(inner),
        ExprKind::Each { object, condition } => {
            [object].into_iter().chain(condition).for_each(|each| visitor.expr(each));
        }
        ExprKind::Binary { left, right, .. }
        | ExprKind::And(left, right)
        | ExprKind::Or(left, right)
        | ExprKind::OrIfNull(left, right)
        | ExprKind::Then(left, right)
        | ExprKind::Edit { target: left, value: right, .. }
        | ExprKind::Range { start: left, end: right, .. }
        | ExprKind::Index { object: left, index: right } => {
            visitor.expr(left);
            visitor.expr(right);
        }
        ExprKind::Compare { first, rest } => {
            visitor.expr(first);
            rest.iter().for_each(|(_, _, operand)| visitor.expr(operand));
        }
        ExprKind::Conditional { condition, then, otherwise } => {
            [condition, then, otherwise].into_iter().for_each(|each| visitor.expr(each));
        }
        ExprKind::Slice { object, start, end } => {
            [object].into_iter().chain(start).chain(end).for_each(|each| visitor.expr(each));
        }
        ExprKind::Call { callee, arguments } => {
            visitor.expr(callee);
            walk_arguments(visitor, arguments);
        }
        ExprKind::Quote(inner) => visitor.expr(inner),
        ExprKind::Block(body) => visitor.command(body),
        ExprKind::Lambda(definition) => walk_definition(visitor, definition),
        ExprKind::WithItem(_) => visitor.expr(expr.without_item()),
    });
}
