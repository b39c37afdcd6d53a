//! The first line is a template for `std.format` and `strftime`, and the rest its values in JSON8.

#![no_main]

use std::cell::RefCell;

use builtins::json::{Dialect, decode};
use expr::Value;
use fuzz::{Library, first_line_and_rest};

thread_local! {
    static USES: RefCell<Library> = RefCell::new(Library::new(
        "[
            |template, values| std.format(template, values),
            |template, values| std.format(template, -9223372036854775807 - 1),
            |template, values| std.format(template, [-1.5e300, 5e-324, NAN, INFINITY]),
            |template, values| strftime(template, values, tz='EST5EDT,M3.2.0,M11.1.0'),
            |template, values| strftime(template, -377705023201, tz='UTC'),
            |template, values| strftime(template, 1700000000.25, tz='<+0545>-5:45'),
        ]",
    ));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (template, values) = first_line_and_rest(input);
    let values = decode(values, Dialect::Json8).unwrap_or_else(|_| Value::from(values));
    USES.with_borrow_mut(|uses| uses.call_each(&[template.into(), values]));
});
