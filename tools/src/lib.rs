//! The formatter, the linter and the language server.
//!
//! ```text
//! lsp ──► lint ──► workspace ──► index ──► parse ◄── format
//! ```
//!
//! Invariants: nothing here runs a script; what the shell defines comes from the [`Catalog`] that
//! it hands over; and only `lsp` knows the protocol.

mod catalog;
mod files;
mod format;
mod index;
mod lint;
mod lsp;
mod parse;
mod resolve;
mod signature;
mod workspace;

pub use catalog::{Catalog, Command, Flag, Keyword, Typed};
pub use files::scripts_under;
pub use format::format;
pub use lint::{Finding, Fix, Severity, lint};
pub use lsp::serve;
pub use workspace::{ScriptId, Workspace};
