//! JSON, JSON8 and J8 Lines: what decodes also encodes, and comes back the same.

#![no_main]

use builtins::json::{Dialect, Encoding, decode, decode_lines, encode, encode_string};
use builtins::pretty::{self, Style};
use expr::Value;

fn round_trip(value: &Value, space: usize) -> Vec<u8> {
    let encoding = Encoding { dialect: Dialect::Json8, space, type_errors: true };
    let text = encode(value, &encoding).unwrap();
    assert_eq!(text, encode(&decode(&text, Dialect::Json8).unwrap(), &encoding).unwrap());
    text
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let extended = decode(input, Dialect::Json8).ok();
    if let Some(value) = &extended {
        round_trip(value, 2);
        pretty::format(value, Style { width: 20, colour: true }).unwrap();
        let json = Encoding { dialect: Dialect::Json, space: 0, type_errors: true };
        decode(&encode(value, &json).unwrap(), Dialect::Json).unwrap();
    }
    if let Ok(plain) = decode(input, Dialect::Json) {
        // A comment is JSON8 only, so this takes the other of the two decoders.
        let commented = decode(&[input, b"\n# comment"].concat(), Dialect::Json8).unwrap();
        assert_eq!(round_trip(&plain, 0), round_trip(&commented, 0));
    }
    _ = decode_lines(input);

    let mut quoted = Vec::new();
    encode_string(input, Dialect::Json8, &mut quoted);
    assert!(matches!(decode(&quoted, Dialect::Json8), Ok(Value::Str(text)) if *text == *input));
    assert_eq!(decode_lines(&quoted).unwrap(), [expr::Str::new(input)]);
});
