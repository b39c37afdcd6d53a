//! What the operators mean. The VM has faster paths for common cases, which must agree with these.

mod arithmetic;
mod compare;
mod subscript;

pub use arithmetic::{binary, to_int, to_number, unary};
pub use compare::{compare, equal};
pub(crate) use subscript::no_key;
pub use subscript::{index, missing_key, set_index, slice};
