//! A program that embeds the shell and adds one function to it.
//!
//! Run it with `cargo run --example embed`.

use shell::expr::{self, Error, Result};
use shell::{Interpreter, Reach, ScriptError, Topic, Value, builtin};

/// Gives the greatest common divisor of two positive Ints.
///
///     gcd(12, 18)  # => 6
#[builtin]
fn gcd(a: i64, b: i64) -> Result<i64> {
    if a.min(b) <= 0 {
        return Err(Error::argument(if a <= 0 { "a" } else { "b" }, "must be positive"));
    }
    let (mut a, mut b) = (a, b);
    while b != 0 {
        (a, b) = (b, a % b);
    }
    Ok(a)
}

static ARITHMETIC: Topic =
    Topic { library: "demo", title: "Arithmetic", reach: Reach::Expression, functions: &[GCD] };

fn main() -> std::result::Result<(), ScriptError> {
    let mut ysh = Interpreter::new();
    ysh.add_functions(&ARITHMETIC);
    ysh.set("width", 1920)?;
    ysh.set("height", 1080)?;
    ysh.run(
        r#"
        var unit = gcd(width, height)
        echo "The screen is $[width // unit]:$[height // unit]" | tr a-z A-Z
        "#,
    )?;
    if let Value::Int(pixels) = ysh.eval("width * height")? {
        println!("Rust reads back {pixels} pixels");
    }
    if let Err(error) = ysh.eval("gcd(1, 0)") {
        println!("A failure is a value, with status {}:\n{error}", error.status);
    }
    Ok(())
}
