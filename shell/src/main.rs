//! The `ysh` binary.

// Rust's own start-up would ignore SIGPIPE and reopen closed standard streams, and a shell must
// see both as they are.
#![no_main]

use std::ffi::{CStr, c_char, c_int};

use shell::Str;

#[global_allocator]
static ALLOCATOR: shell::Allocator = shell::Allocator;

/// Without Rust's start-up, `std::env::args_os` only works with glibc.
#[unsafe(no_mangle)]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    // SAFETY: C gives `main` that many strings, each ending in NUL.
    let argument = |index| Str::new(unsafe { CStr::from_ptr(*argv.add(index)) }.to_bytes());
    shell::cli::main(&(0..argc.max(0) as usize).map(argument).collect::<Vec<_>>())
}
