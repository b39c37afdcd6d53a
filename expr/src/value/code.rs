//! Code as values.

use super::Value;

/// A func, proc or lambda with the scope it was made in.
pub struct Closure {}

/// A block or an expression, not yet run, with the scope it was written in.
pub struct Quotation {}

/// A function with its first argument.
pub struct Bound {
    pub receiver: Value,
    pub function: Value,
}
