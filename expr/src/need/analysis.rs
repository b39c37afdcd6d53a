//! Works back from what is needed of an expression's value to what is needed of its sources.

use std::rc::Rc;

use syntax::Span;
use syntax::ast::*;
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};

use super::flow::{Flow, flow_of, loops_over_input, operands, source_of_rows};
use super::{Need, Plan};
use crate::item::{Callee, Form, Library};
use crate::{Reach, Value};

const DEEPEST: usize = 16;

struct Variable {
    name: Rc<str>,
    /// None until it is used.
    need: Option<Need>,
    /// How many lambdas and loops are around its declaration.
    depth: usize,
}

pub(crate) struct Analysis<'a> {
    library: Library<'a>,
    /// Those in scope, innermost last.
    variables: Vec<Variable>,
    depth: usize,
    /// What is needed of each call of `records()`.
    sources: Vec<(Span, Need)>,
    /// Code may run that is not in sight, or that finds variables by their names.
    is_in_doubt: bool,
    /// The order in which its parts run can be seen.
    has_effects: bool,
}

/// The call of `records()` that a chain starts with.
pub(crate) fn records_call(mut expr: &Expr) -> Option<Span> {
    loop {
        expr = match &expr.without_item().kind {
            ExprKind::Call { callee, arguments } => match &callee.kind {
                ExprKind::Var(name) if &*name.text == "records" => return Some(expr.span),
                ExprKind::Var(_) => &arguments.positional.first()?.value,
                _ => callee,
            },
            ExprKind::Comprehension(comprehension) => &comprehension.clauses[0].items,
            ExprKind::Gathered(object)
            | ExprKind::Guarded(object)
            | ExprKind::Attribute { object, .. } => object,
            _ => expr.without_item().step_object()?,
        }
    }
}

impl<'a> Analysis<'a> {
    pub fn new(library: Library<'a>) -> Self {
        let (variables, sources) = Default::default();
        Analysis { library, variables, depth: 0, sources, is_in_doubt: false, has_effects: false }
    }

    /// Whether no one could tell if what was looked at ran in another order, or not to its end.
    pub fn is_pure(&self) -> bool {
        !self.is_in_doubt && !self.has_effects
    }

    pub fn into_sources(self) -> impl Iterator<Item = (Span, Need)> {
        let sure = move |(span, need)| (span, if self.is_in_doubt { Need::All } else { need });
        self.sources.into_iter().map(sure)
    }

    pub fn query(mut self, query: &Expr) -> Plan {
        let name = Name { text: ITEM.into(), span: query.span };
        let input = self.binding(&[name], 0, |it| it.visit(query, &Need::items(Need::All, true)));
        let source = source_of_rows(self.library, query);
        // Without a dot, it may give a func to call on the input.
        self.is_in_doubt |= matches!(input, Need::Type);
        let input = match self.is_in_doubt {
            true => Need::All,
            false if self.has_effects => input.repeated(),
            false => input,
        };
        let is_one_pass =
            matches!(input.streamed(), Some((_, Need::Items { is_one_pass: true, .. })));
        Plan {
            input,
            is_piecewise: is_one_pass && loops_over_input(query),
            gives_table: source.is_none(),
            keeps_table: source.is_some_and(Expr::is_item),
        }
    }

    /// `body` runs for each item, which is in the last of the names.
    pub fn each(&mut self, names: &[Name], items: &Expr, body: impl FnOnce(&mut Self)) {
        self.depth += 1;
        let item = self.binding(names, names.len().saturating_sub(1), body);
        self.depth -= 1;
        self.visit(items, &Need::items(item, true));
    }

    /// Declares the names for `body`, and gives what it needs of one.
    fn binding(&mut self, names: &[Name], wanted: usize, body: impl FnOnce(&mut Self)) -> Need {
        let (first, depth) = (self.variables.len(), self.depth);
        let unused = |name: &Name| Variable { name: name.text.clone(), need: None, depth };
        self.variables.extend(names.iter().map(unused));
        body(self);
        let variable = self.variables.drain(first..).nth(wanted);
        variable.map_or(Need::All, |it| it.need.unwrap_or(Need::Type))
    }

    fn use_of(&mut self, name: &Name, need: &Need) {
        let Some(variable) = self.variables.iter_mut().rfind(|it| it.name == name.text) else {
            // It may be called, or have methods.
            let is_code = |value: Value| match value {
                Value::Obj(obj) => !obj.is_environment(),
                _ => value.is_callable() && !matches!(value, Value::Builtin(_)),
            };
            let is_reflective = matches!(&*name.text, "io" | "vm");
            self.is_in_doubt |= is_reflective || (self.library.variable)(name).is_some_and(is_code);
            return;
        };
        variable.need = Some(match &variable.need {
            Some(earlier) => earlier.and(need),
            None if variable.depth < self.depth => need.repeated(),
            None => need.clone(),
        });
    }

    /// What a lambda needs of a parameter, if `need` is that of its result.
    fn lambda(&mut self, lambda: &Definition, wanted: usize, need: &Need) -> Need {
        let params = lambda.signature.iter().flat_map(Signature::params);
        let names: Vec<Name> = params.map(|param| param.name.clone()).collect();
        self.binding(&names, wanted, |this| match lambda.result() {
            Some(result) => this.visit(result, need),
            None => this.is_in_doubt = true,
        })
    }

    /// The same for any argument that is called many times.
    fn callback(&mut self, callback: &Expr, wanted: usize, need: &Need) -> Need {
        let has_dot = |this: &Self| !this.library.free_dots(callback).is_empty();
        let lambda = match &callback.kind {
            ExprKind::WithItem(lambda) if has_dot(self) => lambda,
            _ if let ExprKind::Lambda(lambda) = &callback.without_item().kind => lambda,
            _ => {
                let callee = self.library.callee(callback);
                self.is_in_doubt |= !callee.is_some_and(|it| !it.has_receiver && self.is_plain(it));
                let counts = |it: Callee| flow_of(it.builtin.name, 1) == Some(Flow::Tallies);
                let only_counts = callee.is_some_and(counts);
                return if only_counts { Need::items(Need::Type, false) } else { Need::All };
            }
        };
        self.depth += 1;
        let item = self.lambda(lambda, wanted, &need.repeated());
        self.depth -= 1;
        item
    }

    pub fn visit(&mut self, expr: &Expr, need: &Need) {
        syntax::stack::with_room(|| self.step(expr.without_item(), &need.to_depth(DEEPEST), true))
    }

    /// A step that is guarded is not `is_required`.
    fn step(&mut self, expr: &Expr, need: &Need, is_required: bool) {
        let is_function = || self.library.callee(expr).is_some_and(|it| !it.has_receiver);
        match &expr.kind {
            ExprKind::Var(name) if self.variables.iter().any(|it| it.name == name.text) => {
                self.use_of(name, need)
            }
            // There is no telling what it will be called on.
            _ if is_function() => self.is_in_doubt = true,
            ExprKind::Var(name) => self.use_of(name, need),
            ExprKind::Guarded(step) => self.step(step, need, false),
            ExprKind::Attribute { object, access: Access::Dot, name } => {
                self.visit(object, &Need::field(name.text.as_bytes(), need.clone(), is_required))
            }
            ExprKind::Index { object, index } if let ExprKind::Str(key) = &index.kind => {
                self.visit(object, &Need::field(key, need.clone(), is_required))
            }
            ExprKind::Index { object, index } => {
                self.expr(index);
                self.visit(object, &Need::items(need.clone(), true));
            }
            ExprKind::Slice { object, start, end } => {
                start.iter().chain(end).for_each(|bound| self.expr(bound));
                self.visit(object, &Need::items(need.item(), true));
            }
            ExprKind::Gathered(inner) => self.visit(inner, &need.item()),
            ExprKind::Each { object, condition } => {
                let tested = condition.as_ref().map(|it| self.callback(it, 0, &Need::All));
                self.visit(object, &Need::items(need.and(&tested.unwrap_or(Need::Type)), true));
            }
            ExprKind::Then(first, next) if let ExprKind::Lambda(next) = &next.kind => {
                let item = self.lambda(next, 0, need);
                self.visit(first, &item);
            }
            ExprKind::OrIfNull(value, default) => {
                [value, default].into_iter().for_each(|it| self.visit(it, need))
            }
            ExprKind::Comprehension(comprehension) => {
                self.clauses(&comprehension.clauses, comprehension, need)
            }
            ExprKind::Call { callee, arguments } => self.call(expr, callee, arguments, need),
            ExprKind::Edit { target, value, .. } => {
                self.places(&[target]);
                self.expr(value);
            }
            _ => {
                match &expr.kind {
                    ExprKind::Place(name) => self.use_of(name, &Need::All),
                    ExprKind::Attribute { access: Access::Mutating, .. } => self.has_effects = true,
                    // A template or an Eggex may run many times, and may name a func.
                    ExprKind::Quote(_) => self.variables.iter_mut().for_each(|it| {
                        it.need = Some(it.need.as_ref().map_or(Need::Type, Need::repeated))
                    }),
                    ExprKind::Block(_) => self.is_in_doubt = true,
                    _ => {}
                }
                walk_expr(self, expr);
            }
        }
    }

    /// The paths of an edit. If all start with `[]`, each item can be edited as it comes.
    fn places(&mut self, paths: &[&Expr]) {
        let mut is_of_each = true;
        for (_, steps) in paths.iter().map(|path| path.steps()) {
            is_of_each &=
                steps.first().is_some_and(|it| matches!(it.0.kind, ExprKind::Each { .. }));
            for (step, _) in steps {
                match &step.kind {
                    ExprKind::Index { index, .. } => self.expr(index),
                    ExprKind::Each { condition: Some(it), .. } => {
                        _ = self.callback(it, 0, &Need::All)
                    }
                    _ => {}
                }
            }
        }
        let need = if is_of_each { Need::items(Need::All, true) } else { Need::All };
        self.visit(paths[0].steps().0, &need);
    }

    fn clauses(&mut self, clauses: &[ForClause], whole: &Comprehension, need: &Need) {
        let Some((clause, inner)) = clauses.split_first() else {
            whole.key.iter().for_each(|key| self.expr(key));
            return self.visit(&whole.item, &need.item().repeated());
        };
        self.each(&clause.names, &clause.items, |this| {
            clause.condition.iter().for_each(|condition| this.expr(condition));
            this.clauses(inner, whole, need);
        });
    }

    /// Whether it sees only its arguments.
    fn is_plain(&self, callee: Callee) -> bool {
        let holds_it = |functions: &[_]| functions.as_ptr_range().contains(&(callee.builtin as _));
        let mut topics = self.library.topics.iter().filter(|topic| holds_it(topic.functions));
        topics.any(|topic| match (topic.library, topic.reach) {
            ("core", Reach::Predefined | Reach::Expression) => {
                !matches!(topic.title, "Code" | "Variables" | "Hay")
            }
            ("check", _) => !callee.builtin.takes_vm,
            (library, _) => matches!(library, "core" | "query" | "std" | "formats"),
        })
    }

    fn call(&mut self, call: &Expr, callee: &Expr, arguments: &Arguments, need: &Need) {
        let item = Name { text: ITEM.into(), span: call.span };
        match self.library.form(callee, arguments) {
            Some(Form::Select(condition)) => {
                // A condition without a dot may be a func, which gets the item.
                let is_func = self.library.free_dots(condition).is_empty();
                self.use_of(&item, if is_func { &Need::All } else { need });
                return self.expr(condition);
            }
            Some(Form::Delete { from: None, paths }) => return self.places(&paths),
            Some(Form::Delete { from: Some(from), paths }) => {
                let need = self.binding(&[item], 0, |this| this.places(&paths));
                return self.visit(from, &need);
            }
            None => {}
        }
        let Some(known) = self.library.callee(callee).filter(|it| self.is_plain(*it)) else {
            self.is_in_doubt = true;
            return walk_expr(self, call);
        };
        let (name, operands) = (known.builtin.name, operands(callee, arguments));
        self.has_effects |= name == "save";
        if name == "records" {
            self.sources.push((call.span, need.item()));
        }
        let is_key = |key: &&Expr| matches!(key.kind, ExprKind::Str(_));
        let first = match (name, operands.as_deref().unwrap_or_default()) {
            ("pick", [row, keys @ ..]) if keys.iter().all(is_key) => {
                let field = |all: Need, key: &&Expr| match &key.kind {
                    ExprKind::Str(key) => all.and(&Need::field(key, Need::All, false)),
                    _ => Need::All,
                };
                return self.visit(row, &keys.iter().fold(Need::Type, field));
            }
            (_, all @ [items, others @ ..])
                if let Some(flow) = flow_of(name, all.len())
                    && arguments.named.iter().all(|it| it.name.as_ref().is_some_and(is_option)) =>
            {
                arguments.named.iter().for_each(|it| self.expr(&it.value));
                let each = self.flow(flow, others, need);
                let takes_stream = known.builtin.params[0].takes_stream;
                return self.visit(items, &Need::items(each, takes_stream));
            }
            (_, operands) => operands.first().copied(),
        };
        let first_param = known.builtin.params.first();
        let streams = first_param.is_some_and(|it| it.takes_stream && !it.is_callback);
        match (first.filter(|_| streams), &callee.kind) {
            (Some(first), _) => self.visit(first, &Need::items(Need::All, true)),
            // The library's function is known, so what stands before its name is all there is to see.
            (None, _) => self.receiver(callee),
        }
        for (value, param) in arguments.values().zip(known.params(arguments)) {
            match param {
                _ if streams && first.is_some_and(|first| std::ptr::eq(first, value)) => {}
                Some(param) if param.is_callback => _ = self.callback(value, 0, &Need::All),
                _ => self.expr(value),
            }
        }
    }

    /// What stands before a method's name is needed whole.
    fn receiver(&mut self, callee: &Expr) {
        match &callee.kind {
            ExprKind::Guarded(step) => self.receiver(step),
            ExprKind::Attribute { object, access, .. } => {
                self.has_effects |= *access == Access::Mutating;
                self.expr(object);
            }
            _ => {}
        }
    }

    /// What is needed of each item, if `need` is that of the result.
    fn flow(&mut self, flow: Flow, others: &[&Expr], need: &Need) -> Need {
        let (kept, result) = match flow {
            Flow::Keeps => (need.item(), Need::All),
            Flow::Picks => (need.clone(), Need::All),
            Flow::Groups => (need.item().item(), Need::All),
            Flow::Maps => (Need::Type, need.item()),
            Flow::FlatMaps => (Need::Type, Need::items(need.item(), false)),
            Flow::Tallies | Flow::Folds => (Need::Type, Need::All),
        };
        let Some((callback, rest)) = others.split_first() else { return kept };
        rest.iter().for_each(|other| self.expr(other));
        kept.and(&self.callback(callback, usize::from(flow == Flow::Folds), &result))
    }
}

/// Whether a named argument leaves a function's flow as it is.
fn is_option(name: &Name) -> bool {
    matches!(&*name.text, "reverse" | "dict")
}

impl Visitor for Analysis<'_> {
    fn expr(&mut self, expr: &Expr) {
        self.visit(expr, &Need::All);
    }

    fn definition(&mut self, lambda: &Rc<Definition>) {
        self.is_in_doubt |= !lambda.is_of_item();
        self.depth += 1;
        self.lambda(lambda, 0, &Need::All);
        self.depth -= 1;
    }

    fn part(&mut self, part: &Part) {
        match &part.kind {
            PartKind::Var(sub) if sub.prefix.is_none() && sub.subscript.is_none() => {
                self.use_of(&sub.name, &Need::All)
            }
            PartKind::Var(_) | PartKind::Arithmetic(_) => self.is_in_doubt = true,
            _ => {}
        }
        walk_part(self, part);
    }

    fn command(&mut self, command: &Rc<Command>) {
        self.has_effects = true;
        self.is_in_doubt |= match &command.kind {
            CommandKind::Simple(simple) => {
                let name = simple.words.first().and_then(Word::literal);
                !matches!(name, Some(b"echo" | b"write" | b"printf" | b"json" | b"json8"))
            }
            CommandKind::Define(_) | CommandKind::Shell(_) => true,
            _ => false,
        };
        walk_command(self, command);
    }
}
