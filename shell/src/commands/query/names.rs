//! Finds a misspelt name before any input is read, or though there is none.

use std::rc::Rc;

use expr::{Frame, Quotation, Reach, Result, Value, Vm};
use syntax::Opt;
use syntax::ast::{Access, Definition, Expr, ExprKind, ITEM, Name, Part, PartKind};
use syntax::visit::{Visitor, walk_expr, walk_part};

#[derive(Default)]
struct Names {
    /// Whether `$name` is an error where there is no such variable.
    is_nounset: bool,
    /// Those of lambdas and comprehensions, wherever in the query they are.
    bound: Vec<Rc<str>>,
    variables: Vec<Name>,
    /// What follows a `=>` may be a method too.
    chained: Vec<Name>,
    /// With the name before the dot.
    members: Vec<(Name, Name)>,
}

impl Visitor for Names {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(name) if &*name.text != ITEM => self.variables.push(name.clone()),
            ExprKind::Attribute { access: Access::Chain, name, .. } => {
                self.chained.push(name.clone())
            }
            ExprKind::Attribute { access: Access::Dot, object, name } => {
                if let ExprKind::Var(owner)
                | ExprKind::Attribute { access: Access::Chain, name: owner, .. } = &object.kind
                {
                    self.members.push((owner.clone(), name.clone()));
                }
            }
            ExprKind::Comprehension(comprehension) => {
                let names = comprehension.clauses.iter().flat_map(|clause| &clause.names);
                self.bound.extend(names.map(|name| name.text.clone()));
            }
            // Code that runs later may be given more names.
            ExprKind::Quote(_) | ExprKind::Block(_) => return,
            _ => {}
        }
        walk_expr(self, expr);
    }

    fn part(&mut self, part: &Part) {
        match &part.kind {
            PartKind::Var(sub) if sub.op.is_none() && sub.prefix.is_none() => {
                let is_variable = self.is_nounset && sub.name.text.starts_with(char::is_alphabetic);
                self.variables.extend(is_variable.then(|| sub.name.clone()));
            }
            PartKind::CommandSub(_) | PartKind::CommandSplice(_) => {}
            _ => walk_part(self, part),
        }
    }

    fn definition(&mut self, lambda: &Rc<Definition>) {
        for group in lambda.signature.iter().flat_map(|it| [&it.positional, &it.named]) {
            let names = group.params.iter().map(|param| &param.name).chain(&group.rest);
            self.bound.extend(names.map(|name| name.text.clone()));
        }
        lambda.result().into_iter().for_each(|result| self.expr(result));
    }
}

/// Each name is evaluated alone, so the error is the one that running the query would give.
pub fn check(vm: &mut Vm, code: &Quotation, frame: &Frame) -> Result<()> {
    let mut names = Names { is_nounset: vm.option(Opt::Nounset), ..Names::default() };
    code.expression().into_iter().for_each(|expr| names.expr(expr));
    let is_free = |name: &&Name| !names.bound.contains(&name.text);
    let variable = |name: &Name| Expr { kind: ExprKind::Var(name.clone()), span: name.span };
    let evaluate = |vm: &mut Vm, expr: Expr| {
        let alone = Quotation::of_expression(code.source().clone(), Rc::new(expr), frame.clone());
        vm.run_in(&alone, frame)
    };
    let mut may_meet_objs = false;
    for name in names.variables.iter().filter(is_free) {
        let value = evaluate(vm, variable(name))?;
        may_meet_objs |= value.id().is_some() && !matches!(value, Value::Builtin(_));
    }
    // An Obj of the script's own may have any method.
    for name in names.chained.iter().filter(is_free).filter(|_| !may_meet_objs) {
        let topics = vm.topics().iter().filter(|topic| !matches!(topic.reach, Reach::Member(_)));
        if !topics.flat_map(|topic| topic.functions).any(|it| *it.name == *name.text) {
            evaluate(vm, variable(name))?;
        }
    }
    for (owner, name) in names.members.iter().filter(|it| &*it.0.text == "std" && is_free(&&it.0)) {
        let (object, access) = (Box::new(variable(owner)), Access::Dot);
        if frame.lookup(&"std".into()).is_none() {
            let kind = ExprKind::Attribute { object, access, name: name.clone() };
            evaluate(vm, Expr { kind, span: name.span })?;
        }
    }
    Ok(())
}
