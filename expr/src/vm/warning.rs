//! Warnings of likely mistakes, where the result has to stay as it is. Each is given once a run.

use syntax::Origin;
use syntax::ast::{Access, Expr, ExprKind};

use super::Vm;
use crate::{Result, Stream, Value, ops};

pub(crate) const CHAINED_DEFAULT: &str =
    "In x ?? [] => f(), f() gets only the default; write (x ?? []) => f()";

impl Vm {
    pub fn has_warned(&self, topic: &str) -> bool {
        self.warned.contains(&topic)
    }

    /// Writes a line to standard error, unless there has been one on this `topic`.
    #[cold]
    pub fn warn_once(&mut self, topic: &'static str, message: &str) -> Result<()> {
        if self.has_warned(topic) {
            return Ok(());
        }
        self.warned.push(topic);
        let place = self.location().and_then(|location| match &location.source.origin {
            Origin::File(path) => {
                Some(format!("{}:{}: ", String::from_utf8_lossy(path), location.line_number()))
            }
            _ => None,
        });
        let line = format!("warning: {}{message}\n", place.unwrap_or_default());
        self.host().flush(self)?;
        // A script must not fail for want of a place to show a warning.
        let outcome = self.host().write(self, Stream::Stderr, line.as_bytes());
        outcome.or_else(|error| if error.failure().is_some() { Ok(()) } else { Err(error) })
    }

    /// `left === right`, for what the quick paths have turned down.
    #[inline]
    pub(crate) fn equal(&mut self, left: &Value, right: &Value) -> Result<bool> {
        const TOPIC: &str = "===";
        if let (text @ Value::Str(digits), Value::Int(int))
        | (Value::Int(int), text @ Value::Str(digits)) = (left, right)
            && !self.has_warned(TOPIC)
            && text.spelled_number().is_some()
        {
            let message = format!(
                "The Str '{digits}' is compared with the Int {int}, and no Str equals an Int; \
                 use int(), or read cells with --types or types=true"
            );
            self.warn_once(TOPIC, &message)?;
        }
        ops::equal(left, right)
    }
}

impl Value {
    /// The number that a Str spells as a table's cell would: digits, a sign and a point.
    pub fn spelled_number(&self) -> Option<f64> {
        let Value::Str(text) = self else { return None };
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        digits.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.')).then_some(())?;
        text.to_str()?.parse().ok()
    }
}

/// Whether the `default` of a `??` is a literal that goes into a `=>`, with no parenthesis to show
/// that this is meant.
pub(crate) fn is_chained_default(text: &[u8], default: &Expr) -> bool {
    use ExprKind::*;
    let mut head = default;
    loop {
        head = match &head.kind {
            Attribute { object, access: Access::Chain, .. }
                if matches!(object.kind, List(_) | Dict(_) | Str(_) | Int(_) | Float(_)) =>
            {
                let before = text.get(..object.span.range().start);
                return before.is_some_and(|it| it.trim_ascii_end().ends_with(b"??"));
            }
            Attribute { object, .. } | Index { object, .. } | Slice { object, .. } => object,
            Call { callee: inner, .. } | Binary { left: inner, .. } | Guarded(inner) => inner,
            _ => return false,
        };
    }
}
