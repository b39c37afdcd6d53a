//! What the operators mean. The VM has faster paths for common cases, which must agree with these.

mod arithmetic;
mod compare;
mod subscript;

pub use arithmetic::{binary, to_int, to_number, unary};
pub use compare::{compare, equal};
pub use subscript::{index, missing_key, set_index, slice};
pub(crate) use subscript::{index_stream, no_key, slice_stream};
