//! Values of a known type where that type can't work. The shell's own operations are the judges.

use expr::{Dict, List, Result, Value, ops};

use super::Linter;
use crate::index::{Known, Operation};

/// Values that an operation accepts one of, if it can accept the real one.
fn samples(known: Known) -> Vec<Value> {
    let all = ["1".into(), List::default().into(), Dict::default().into(), 1.into(), 1.5.into()];
    let of_type = all.iter().find(|it: &&Value| Some(it.type_name()) == known.type_name());
    match (&known, of_type) {
        (Known::Text(text), _) => vec![text.as_str().into()],
        (_, Some(sample)) => vec![sample.clone()],
        _ => all.into(),
    }
}

impl Linter<'_> {
    pub(super) fn check_types(&mut self) {
        let (workspace, id) = (self.workspace, self.id);
        for (span, value, operation) in &self.script.index.operations {
            let apply = |value: &Value| match operation {
                Operation::Word => vec![value.stringify().map(drop)],
                Operation::Splice => vec![value.splice().map(drop)],
                Operation::Loop => vec![loop_over(value)],
                Operation::Binary(op, right) => {
                    let right = samples(workspace.known(id, right));
                    right.iter().map(|right| ops::binary(*op, value, right).map(drop)).collect()
                }
            };
            let samples = samples(workspace.known(id, value));
            let errors: Option<Vec<_>> = samples.iter().flat_map(apply).map(Result::err).collect();
            if let Some(failure) = errors.iter().flatten().next().and_then(|it| it.failure()) {
                self.error(*span, failure.message.clone(), None);
            }
        }
    }
}

fn loop_over(value: &Value) -> Result<()> {
    let advice = match value {
        Value::Str(_) => "; write s.lines() or s.split()",
        Value::Int(_) => "; write 0 ..< n",
        _ => return Ok(()),
    };
    Err(expr::Error::new(format!(
        "A for loop can't take a value of type {}{advice}",
        value.type_name()
    )))
}
