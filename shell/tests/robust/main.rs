//! The shell under faults, past its limits and on random input.

mod commands;
mod fast_paths;
mod faults;
mod functions;
mod gathering;
mod limits;
mod memory;
mod programs;
mod query;
mod random;
mod read_ahead;
mod script;
mod signals;
mod substitutions;
mod text;
mod workers;
