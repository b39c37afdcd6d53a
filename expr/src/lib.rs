//! Values, the variable stack, the compiler and the VM. The outside is reached through [`Host`].

#![recursion_limit = "256"]

extern crate self as expr;

pub mod builtin;
mod bytecode;
pub mod bytes;
pub mod char_class;
mod compile;
mod error;
mod frame;
mod gc;
mod host;
pub mod item;
pub mod limits;
pub mod memory;
pub mod need;
pub mod ops;
pub mod pattern;
pub mod regex;
pub mod value;
mod vm;

pub use builtin::{Builtin, Callback, Reach, Topic};
pub use error::{Call, Cause, Error, Failure, Result, Unwind, closest, status, suggestion};
pub use frame::Frame;
pub use host::{
    Captured, Compiled, GlobFilters, Host, Invocation, Operands, Procs, Stream, TypedArguments,
    Variables,
};
pub use macros::builtin;
pub use value::{
    Bound, Closure, Dict, Keys, List, Map, Number, Obj, Place, Quotation, Str, Value, ValueStream,
};
pub use vm::{Bindings, Registers, StackEntry, Vm, request_poll};
