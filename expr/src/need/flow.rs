//! What the library's functions do with the items of their first argument.

use syntax::ast::{Access, Arguments, Expr, ExprKind};

use crate::item::{Form, Library};

/// In each, a callback gets one item. Any function that has no flow needs its arguments whole.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    /// Gives a List of some of them.
    Keeps,
    /// Gives one of them.
    Picks,
    /// Gives Lists of them.
    Groups,
    /// Gives what the callback gives for each.
    Maps,
    /// Gives the items of what the callback gives for each.
    FlatMaps,
    /// Looks at them through the callback alone, if at all.
    Tallies,
    /// The same, with a callback that gets the item second.
    Folds,
}

/// `argument_count` includes the items.
pub(super) fn flow_of(name: &str, argument_count: usize) -> Option<Flow> {
    Some(match (name, argument_count) {
        ("select" | "sortBy" | "uniqueBy" | "indexBy", 2) | ("reverse" | "list", 1) => Flow::Keeps,
        ("findBy" | "minBy" | "maxBy", 2) | ("first" | "last", 1) => Flow::Picks,
        ("groupBy", 2) => Flow::Groups,
        ("map" | "mapValues", 2) => Flow::Maps,
        ("flatMap", 2) => Flow::FlatMaps,
        ("sumBy" | "countBy" | "any" | "all", 2) | ("len" | "length" | "isEmpty", 1) => {
            Flow::Tallies
        }
        ("reduce", 3) => Flow::Folds,
        _ => return None,
    })
}

/// A call's positional arguments, with any before its `=>`. None for a method, or with a spread.
pub(super) fn operands<'a>(callee: &'a Expr, arguments: &'a Arguments) -> Option<Vec<&'a Expr>> {
    let first = match &callee.kind {
        ExprKind::Var(_) => None,
        ExprKind::Attribute { object, access: Access::Chain, .. } => Some(&**object),
        _ => return None,
    };
    let others = arguments.positional.iter().map(|it| (!it.spread).then_some(&it.value));
    first.map(Some).into_iter().chain(others).collect()
}

/// Whether it is a List's comprehension over the dot, or keys below it, that asks for no index.
pub(super) fn loops_over_input(query: &Expr) -> bool {
    let ExprKind::Comprehension(comprehension) = &query.kind else { return false };
    let outermost = &comprehension.clauses[0];
    let (root, steps) = outermost.items.steps();
    (comprehension.key.is_none() && outermost.names.len() == 1 && root.is_item())
        && steps
            .iter()
            .all(|it| matches!(it.0.kind, ExprKind::Attribute { access: Access::Dot, .. }))
}

/// Whether it only sets or deletes columns: as in `.name = 1`, or if `of_each`, `.[].name = 1`.
fn edits_columns(library: Library, edit: &Expr, of_each: bool) -> bool {
    let is_column = |path: &Expr| match (&path.steps().1[..], of_each) {
        ([(Expr { kind: ExprKind::Each { condition: None, .. }, .. }, _), (last, _)], true)
        | ([(last, _)], false) => matches!(last.kind, ExprKind::Attribute { .. }),
        _ => false,
    };
    match &edit.without_item().kind {
        ExprKind::Edit { target, .. } => is_column(target),
        ExprKind::Call { callee, arguments } => match library.form(callee, arguments) {
            Some(Form::Delete { from: None, paths }) => paths.into_iter().all(is_column),
            _ => false,
        },
        _ => false,
    }
}

/// Follows a List back through the steps that leave its rows alike, and gives where they come from.
/// None where each row is made by a literal.
pub(super) fn source_of_rows<'a>(library: Library, mut list: &'a Expr) -> Option<&'a Expr> {
    let is_key = |key: &Expr| matches!(key.without_item().kind, ExprKind::Str(_));
    let is_literal = |row: &Expr| match &row.kind {
        ExprKind::Dict(pairs) => pairs.iter().all(|it| is_key(&it.0)),
        kind => matches!(kind, ExprKind::List(_)),
    };
    loop {
        list = match &list.without_item().kind {
            ExprKind::Comprehension(it) if is_literal(&it.item) => return None,
            ExprKind::Comprehension(it)
                if let ([only], ExprKind::Var(row)) = (&it.clauses[..], &it.item.kind)
                    && only.names.last().is_some_and(|name| name.text == row.text) =>
            {
                &only.items
            }
            ExprKind::Gathered(inner) if let ExprKind::Each { object, .. } = &inner.kind => object,
            ExprKind::Edit { target, .. } if edits_columns(library, list, true) => target.steps().0,
            ExprKind::Call { arguments, .. } if edits_columns(library, list, true) => {
                arguments.positional[0].value.steps().0
            }
            ExprKind::Call { callee, arguments }
                if let Some(known) = library.callee(callee)
                    && let Some(operands) = operands(callee, arguments) =>
            {
                let row = operands.get(1).and_then(|callback| match &callback.kind {
                    ExprKind::WithItem(lambda) | ExprKind::Lambda(lambda) => lambda.result(),
                    _ => None,
                });
                match (known.builtin.name, row.map(|row| &row.kind)) {
                    ("select", Some(_)) => operands[0],
                    ("map", _) if row.is_some_and(is_literal) => return None,
                    ("map", _)
                        if row.is_some_and(|row| edits_columns(library, row, false))
                            && matches!(operands[1].kind, ExprKind::WithItem(_)) =>
                    {
                        operands[0]
                    }
                    ("map", Some(ExprKind::Call { callee, arguments }))
                        if library.callee(callee).is_some_and(|it| it.builtin.name == "pick")
                            && let Some([row, keys @ ..]) =
                                self::operands(callee, arguments).as_deref()
                            && row.without_item().is_item()
                            && matches!(operands[1].kind, ExprKind::WithItem(_))
                            && keys.iter().all(|key| is_key(key)) =>
                    {
                        operands[0]
                    }
                    _ => return Some(list),
                }
            }
            _ => return Some(list.without_item()),
        }
    }
}
