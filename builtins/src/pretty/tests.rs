use expr::{Dict, Obj};

use super::*;
use crate::json::{Dialect, decode};

fn data(json8: &str) -> Value {
    decode(json8.as_bytes(), Dialect::Json8).unwrap()
}

fn shown(value: &Value, width: usize) -> String {
    String::from_utf8(format(value, Style { width, colour: false }).unwrap()).unwrap()
}

#[test]
fn a_value_opens_up_only_as_far_as_it_must() {
    let value = data(r#"{"a b": [1, 22, 333, 4, 5], "c": {"d": "東京"}}"#);
    assert_eq!(shown(&value, 54), "(Dict)  {'a b': [1, 22, 333, 4, 5], c: {d: '東京'}}");
    assert_eq!(shown(&value, 43), "(Dict)\n{'a b': [1, 22, 333, 4, 5], c: {d: '東京'}}");
    assert_eq!(
        shown(&value, 22),
        "(Dict)\n{\n    'a b': [\n        1,   22,  333,\n        4,   5\n    ],\n    c: {d: '東京'}\n}"
    );
}

#[test]
fn control_characters_are_escaped() {
    let value = data(r#"{"\u001b": "\u007f\u009b\n"}"#);
    assert_eq!(shown(&value, 80), r"(Dict)  {b'\u{1b}': b'\u{7f}\u{9b}\n'}");
}

#[test]
fn cycles_and_prototypes_are_marked() {
    let properties = Dict::default();
    let obj = Value::Obj(Obj::new(properties.clone(), Some(Obj::new(Dict::default(), None))));
    properties.set("me", &obj);
    assert_eq!(shown(&obj, 80), "(Obj)   (me: (...)) --> ()");
    assert_eq!(format_for_tests(&obj).unwrap(), br#"(Obj)   ("me":(...)) --> ()"#);
}

#[test]
fn a_brief_form_stops_early_even_on_a_value_that_expands_hugely() {
    let huge = (0..60).fold(data("1"), |value, _| vec![value.clone(), value].into());
    assert_eq!(brief(&huge), "[".repeat(60) + "1, 1], [1, 1...");
    assert_eq!(brief(&data("[1.0, null]")), "[1.0, null]");
}
