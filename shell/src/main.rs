//! The `ysh` binary.

// Rust's own start-up would ignore SIGPIPE and reopen closed standard streams, and a shell must
// see both as they are.
#![no_main]

#[cfg(all(target_env = "gnu", not(target_feature = "crt-static")))]
mod lazy_libm;

use std::ffi::{c_char, c_int};
use std::os::unix::ffi::OsStringExt;

#[global_allocator]
static ALLOCATOR: shell::Allocator = shell::Allocator;

#[unsafe(no_mangle)]
extern "C" fn main(_argc: c_int, _argv: *const *const c_char) -> c_int {
    let arguments: Vec<_> =
        std::env::args_os().map(|argument| argument.into_vec().into()).collect();
    shell::cli::main(&arguments)
}
