//! Linseed, a shell for the YSH language: the `ysh` binary, and a library to embed it.
//!
//! ```
//! let mut ysh = shell::Interpreter::new();
//! ysh.set("n", 6)?;
//! ysh.run("var answer = n * 7")?;
//! assert!(matches!(ysh.eval("answer")?, shell::Value::Int(42)));
//! # Ok::<(), shell::ScriptError>(())
//! ```

mod allocator;
mod bundled;
pub mod cli;
mod commands;
mod embed;
mod exec;
mod expand;
mod hay;
pub mod help;
mod host;
mod interactive;
mod report;
mod script;
mod special;
mod state;
mod sys;

pub use allocator::Allocator;
pub use embed::{Interpreter, ScriptError};
pub use expr::{self, Reach, Str, Topic, Value, builtin};
pub(crate) use state::Shell;
