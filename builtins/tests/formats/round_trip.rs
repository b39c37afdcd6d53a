//! What a format writes, it reads back as the same value.

use builtins::formats::decode;
use expr::{Map, Value};

use crate::generate::{Allow, Generator};
use crate::{exact, samples, stringify};

const PLAIN: Allow = Allow { null: true, controls: false, bytes: false };
pub const UNICODE: Allow = Allow { controls: true, ..PLAIN };
const ANYTHING: Allow = Allow { bytes: true, ..UNICODE };

fn assert_round_trips(format: &str, allow: Allow, generate: fn(&mut Generator) -> Value) {
    for seed in 0..samples() {
        let value = generate(&mut Generator::new(seed, allow));
        let text = stringify(&value, format).unwrap_or_else(|it| panic!("seed {seed}: {it:?}"));
        let read = decode(format, &text).unwrap_or_else(|it| panic!("seed {seed}: {text}: {it:?}"));
        assert_eq!(exact(&read), exact(&value), "seed {seed}: {text}");
    }
}

#[test]
fn json() {
    assert_round_trips("json", UNICODE, |it| it.value(4));
}

#[test]
fn json8() {
    assert_round_trips("json8", ANYTHING, |it| it.value(4));
}

#[test]
fn ndjson() {
    assert_round_trips("ndjson", UNICODE, |it| it.list(0, |it| it.value(2)));
}

#[test]
fn yaml() {
    assert_round_trips("yaml", ANYTHING, |it| it.value(4));
}

/// TOML puts a table's sections after its other entries.
fn sections_last(value: Value) -> Value {
    let is_dict = |value: &Value| matches!(value, Value::Dict(_));
    let is_section = |value: &Value| match value {
        Value::List(list) => !list.is_empty() && list.items().iter().all(is_dict),
        _ => is_dict(value),
    };
    match &value {
        Value::List(list) => list.iter().map(sections_last).collect::<Vec<_>>().into(),
        Value::Dict(dict) => {
            let mut entries: Vec<_> = dict.to_map().into_entries().collect();
            entries.sort_by_key(|(_, item)| is_section(item));
            entries
                .into_iter()
                .map(|(key, item)| (key, sections_last(item)))
                .collect::<Map>()
                .into()
        }
        _ => value,
    }
}

#[test]
fn toml() {
    assert_round_trips("toml", Allow { null: false, ..UNICODE }, |it| sections_last(it.document()));
}

#[test]
fn xml() {
    assert_round_trips("xml", PLAIN, Generator::xml);
}

#[test]
fn urlencoded() {
    assert_round_trips("urlencoded", ANYTHING, Generator::form);
}

#[test]
fn csv() {
    assert_round_trips("csv", PLAIN, Generator::table);
}

#[test]
fn tsv() {
    assert_round_trips("tsv", PLAIN, Generator::table);
}

#[test]
fn ini_round_trips_or_refuses_to_write() {
    let mut written = 0;
    for seed in 0..samples() {
        let value = Generator::new(seed, PLAIN).ini();
        let Ok(text) = stringify(&value, "ini") else { continue };
        assert_eq!(exact(&decode("ini", &text).unwrap()), exact(&value), "seed {seed}: {text}");
        written += 1;
    }
    assert!(written > samples() / 2, "only {written} values were written");
}

#[test]
fn text() {
    assert_round_trips("text", ANYTHING, |it| [b"x", &*it.text()].concat().into());
}

#[test]
fn bytes() {
    assert_round_trips("bytes", ANYTHING, |it| it.list(0, |it| it.below(256).into()));
}
