//! The shell under faults, past its limits and on random input.

mod cleanup;
mod commands;
mod fast_paths;
mod faults;
mod functions;
#[cfg(not(feature = "posix-only"))]
mod gathering;
mod limits;
mod memory;
mod paths;
mod programs;
mod query;
mod random;
mod read_ahead;
mod script;
mod shortcuts;
mod signals;
mod streaming;
mod text;
mod workers;
