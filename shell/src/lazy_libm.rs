//! Loads the C maths library at its first use, since loading it is a tenth of start-up.
//!
//! The binary defines the functions that it would import, and each calls the real one. If code
//! comes to need another, the library is linked as usual.

use std::ffi::{CStr, c_void};
use std::sync::OnceLock;

#[cold]
fn look_up(name: &CStr) -> *mut c_void {
    // SAFETY: both names end in NUL, and the library is never closed.
    unsafe {
        let library = libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_LAZY);
        let function =
            if library.is_null() { library } else { libc::dlsym(library, name.as_ptr()) };
        if function.is_null() {
            let reason = CStr::from_ptr(libc::dlerror()).to_string_lossy();
            _ = nix::unistd::write(std::io::stderr(), format!("ysh: {reason}\n").as_bytes());
            libc::_exit(1);
        }
        function
    }
}

macro_rules! forward {
    ($($name:ident($($argument:ident),+)),+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: f64),+) -> f64 {
            type Real = extern "C" fn($($argument: f64),+) -> f64;
            const NAME: Result<&CStr, std::ffi::FromBytesWithNulError> =
                CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes());
            static REAL: OnceLock<Real> = OnceLock::new();
            // SAFETY: this is the function's type in C.
            let find = || unsafe { std::mem::transmute::<*mut c_void, Real>(look_up(NAME.unwrap_or_default())) };
            REAL.get_or_init(find)($($argument),+)
        }
    )+};
}

forward!(acos(x), asin(x), atan(x), cos(x), exp(x), log(x), log10(x), pow(x, y), sin(x), tan(x));
