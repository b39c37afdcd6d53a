//! Compares values as a file would tell them apart. They are data of a bounded depth.

use std::hash::{DefaultHasher, Hash, Hasher};

use expr::{Str, Value};
use syntax::stack::with_room;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum PathStep {
    Key(Str),
    Index(usize),
}

pub type Path = Vec<PathStep>;

/// Key order counts, 1 is not 1.0, and NaN is NaN.
pub fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Null, Value::Null) => true,
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => {
            a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
        }
        (Value::Str(a), Value::Str(b)) => a == b,
        (Value::List(a), Value::List(b)) => {
            let (a, b) = (a.items(), b.items());
            a.len() == b.len() && with_room(|| a.iter().zip(b.iter()).all(|(a, b)| same(a, b)))
        }
        (Value::Dict(a), Value::Dict(b)) => {
            let (a, b) = (a.map(), b.map());
            a.len() == b.len()
                && with_room(|| a.iter().zip(b.iter()).all(|(a, b)| a.0 == b.0 && same(a.1, b.1)))
        }
        _ => false,
    }
}

/// Equal for values that are the [`same`].
pub fn fingerprint(key: &[u8], value: &Value) -> u64 {
    fn feed(value: &Value, hasher: &mut DefaultHasher) {
        value.type_name().as_bytes()[0].hash(hasher);
        match value {
            Value::Bool(truth) => truth.hash(hasher),
            Value::Int(int) => int.hash(hasher),
            Value::Float(float) if !float.is_nan() => float.to_bits().hash(hasher),
            Value::Str(text) => text.as_bytes().hash(hasher),
            Value::List(list) => with_room(|| {
                list.len().hash(hasher);
                list.items().iter().for_each(|item| feed(item, hasher));
            }),
            Value::Dict(dict) => with_room(|| {
                dict.len().hash(hasher);
                for (key, item) in dict.map().iter() {
                    key.as_bytes().hash(hasher);
                    feed(item, hasher);
                }
            }),
            _ => {}
        }
    }
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    feed(value, &mut hasher);
    hasher.finish()
}

/// The smallest parts of `wanted` that `got` does not have. Key order does not count, since some
/// formats cannot hold every order.
pub fn differences(wanted: &Value, got: &Value) -> Vec<Path> {
    fn walk(wanted: &Value, got: &Value, path: &mut Path, found: &mut Vec<Path>) {
        let mut descend = |step, wanted: &Value, got: Option<&Value>| {
            path.push(step);
            with_room(|| walk(wanted, got.unwrap_or(&Value::Undef), path, found));
            path.pop();
        };
        match (wanted, got) {
            (Value::List(wanted), Value::List(got)) if wanted.len() == got.len() => {
                for (index, item) in wanted.items().iter().enumerate() {
                    descend(PathStep::Index(index), item, got.items().get(index));
                }
            }
            (Value::Dict(wanted), Value::Dict(got))
                if got.map().keys().all(|key| wanted.map().contains(key)) =>
            {
                for (key, item) in wanted.map().iter() {
                    descend(PathStep::Key(key.clone()), item, got.map().get(key));
                }
            }
            _ if same(wanted, got) => {}
            _ => found.push(path.clone()),
        }
    }
    let mut found = Vec::new();
    walk(wanted, got, &mut Vec::new(), &mut found);
    found
}
