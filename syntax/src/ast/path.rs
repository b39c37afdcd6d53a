//! Paths: chains of steps such as `.items[if .up].name`.

use std::rc::Rc;

use super::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EditOp {
    /// `=`
    Set,
    /// `|=`
    Update,
    /// `+=` and its kin.
    Combine(BinaryOp),
}

/// A step of a path, and whether it is written with `?.`.
pub type PathStep<'a> = (&'a Expr, bool);

impl Definition {
    /// A lambda that gives `value`.
    pub fn lambda(positional: ParamGroup, value: Expr, opener: Span, span: Span) -> Rc<Definition> {
        Rc::new(Definition {
            kind: DefinitionKind::Func,
            name: Name { text: "lambda".into(), span: opener },
            signature: Some(Signature { positional, ..Signature::default() }),
            body: Rc::new(Command { span: value.span, kind: CommandKind::Return(value) }),
            doc: None,
            span,
        })
    }

    /// The same, whose parameter is the item dot.
    pub fn of_item(value: Expr) -> Rc<Definition> {
        let span = value.span;
        let name = Name { text: ITEM.into(), span: Span { end: span.start, ..span } };
        let params = ParamGroup { params: vec![Param { name, default: None }], rest: None };
        Definition::lambda(params, value, span, span)
    }

    pub fn is_of_item(&self) -> bool {
        self.signature.iter().flat_map(Signature::params).any(|param| &*param.name.text == ITEM)
    }
}

impl Expr {
    pub fn is_item(&self) -> bool {
        matches!(&self.kind, ExprKind::Var(name) if &*name.text == ITEM)
    }

    /// What the lambda in a [`ExprKind::Then`], an [`ExprKind::Each`] or a `|=` gives.
    pub fn item_result(&self) -> &Expr {
        match &self.kind {
            ExprKind::Lambda(lambda) => lambda.result().unwrap_or(self),
            _ => self,
        }
    }

    /// What this step is applied to, if it is one.
    pub fn step_object(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Attribute { access: Access::Chain, .. } => None,
            ExprKind::Attribute { object, .. }
            | ExprKind::Index { object, .. }
            | ExprKind::Slice { object, .. }
            | ExprKind::Each { object, .. }
            | ExprKind::Call { callee: object, .. } => Some(object),
            _ => None,
        }
    }

    /// Where the chain of steps that ends here starts, and its steps in order.
    pub fn steps(&self) -> (&Expr, Vec<PathStep<'_>>) {
        let (mut at, mut steps) = (self.without_item(), Vec::new());
        if let ExprKind::Gathered(inner) = &at.kind {
            at = inner;
        }
        loop {
            let step = match &at.kind {
                ExprKind::Guarded(step) => (&**step, true),
                _ => (at, false),
            };
            let Some(object) = step.0.step_object() else { break };
            steps.push(step);
            at = object;
        }
        steps.reverse();
        (at, steps)
    }

    /// The steps of a path that can be edited, or else the part that keeps this from being one.
    pub fn place_steps(&self) -> Result<Vec<PathStep<'_>>, Span> {
        let (root, steps) = self.steps();
        let leads_to_a_place = |step: &Expr| {
            use ExprKind::{Attribute, Each, Index};
            matches!(step.kind, Attribute { access: Access::Dot, .. } | Index { .. } | Each { .. })
        };
        match steps.iter().find(|(step, _)| !leads_to_a_place(step)) {
            Some((step, _)) => Err(step.span),
            None if root.is_item() => Ok(steps),
            None => Err(root.span),
        }
    }
}
