//! Where two values first differ.

use expr::{Value, ops};

use crate::pretty::brief;

/// A value that holds itself has no innermost difference.
const DEEPEST: usize = 100;

/// Such as `.a[1]: 2 against 3`. None unless both are Lists or Dicts, and an item differs.
pub fn first_difference(
    a: &Value,
    b: &Value,
    differ: impl Fn(&Value, &Value) -> bool,
) -> Option<String> {
    let (mut path, mut sides) = (String::new(), [Some(a.clone()), Some(b.clone())]);
    for _ in 0..DEEPEST {
        let [Some(a), Some(b)] = &sides else { break };
        let keys: Vec<Value> = match (a, b) {
            (Value::List(a), Value::List(b)) => {
                (0..a.len().max(b.len()) as i64).map(Value::Int).collect()
            }
            (Value::Dict(a), Value::Dict(b)) => {
                a.map().keys().chain(b.map().keys()).map(Value::from).collect()
            }
            _ => break,
        };
        let mut items =
            keys.into_iter().map(|key| ([a, b].map(|it| ops::index(it, &key).ok()), key));
        let Some((inner, key)) = items.find(|(pair, _)| match pair {
            [Some(a), Some(b)] => differ(a, b),
            _ => true,
        }) else {
            break;
        };
        path += &match &key {
            Value::Str(name) if syntax::names::is_name(name) => format!(".{name}"),
            _ => format!("[{}]", brief(&key)),
        };
        sides = inner;
    }
    let [a, b] = sides.map(|side| side.map_or("nothing".into(), |it| brief(&it)));
    (!path.is_empty()).then(|| format!("{path}: {a} against {b}"))
}
