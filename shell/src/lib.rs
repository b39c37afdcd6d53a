//! Linseed, a shell for the YSH language: the `ysh` binary, and a library to embed it.
//!
//! ```
//! let mut ysh = shell::Interpreter::new();
//! ysh.set("n", 6)?;
//! ysh.run("var answer = n * 7")?;
//! assert!(matches!(ysh.eval("answer")?, shell::Value::Int(42)));
//! # Ok::<(), shell::ScriptError>(())
//! ```
//!
//! [`Interpreter`] runs code, and [`Value`] is what goes in and out. [`builtin`](mod@builtin) tells
//! how to add a function of your own, and [`expr::Error`] how it fails.
//!
//! The features `prompt`, `tools` and `formats` are on by default; the language and JSON need none.

#![warn(missing_docs)]
#![cfg_attr(
    not(all(feature = "prompt", feature = "tools")),
    allow(dead_code, unused_imports, reason = "the lower layers serve those that are left out")
)]

pub mod cli;
mod commands;
mod embed;
#[cfg_attr(not(feature = "prompt"), path = "interactive/left_out.rs")]
mod interactive;
mod run;
mod sys;

pub use embed::{Interpreter, ScriptError, help};
pub use expr::{self, Reach, Str, Topic, Value, builtin};
pub use sys::allocator::Allocator;
