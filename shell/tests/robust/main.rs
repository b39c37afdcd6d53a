//! The shell under faults, past its limits and on random input.

mod commands;
mod fast_paths;
mod faults;
mod functions;
mod limits;
mod memory;
mod programs;
mod query;
mod random;
mod script;
mod signals;
mod text;
mod workers;
