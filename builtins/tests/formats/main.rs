//! The formats, through seeded random values. `FORMATS_SAMPLES` sets how many each test tries.

mod attributes;
mod damage;
mod editing;
mod generate;
mod layers;
mod peers;
mod round_trip;
mod streams;

use builtins::json::{self, Dialect, Encoding};
use expr::{Result, Str, Value, Vm};

fn samples() -> u64 {
    std::env::var("FORMATS_SAMPLES").map_or(400, |count| count.parse().unwrap())
}

fn stringify(value: &Value, format: &str) -> Result<Str> {
    let mut functions = builtins::formats::TOPICS.iter().flat_map(|topic| topic.functions);
    let function = Value::Builtin(functions.find(|it| it.name == "stringify").unwrap());
    Vm::without_host(&[]).call(&function, &[value.clone(), format.into()])?.stringify()
}

/// Tells any two values of finite numbers apart: by type, by key order, and 0.0 from -0.0.
fn exact(value: &Value) -> String {
    let encoding = Encoding { dialect: Dialect::Json8, space: 0, type_errors: true };
    String::from_utf8(json::encode(value, &encoding).unwrap()).unwrap()
}
