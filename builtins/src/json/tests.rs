use expr::Value;

use super::*;

fn written(value: &Value, dialect: Dialect) -> String {
    let encoding = Encoding { dialect, space: 0, type_errors: true };
    String::from_utf8(encode(value, &encoding).unwrap()).unwrap()
}

fn rewritten(text: &str, dialect: Dialect) -> String {
    match decode(text.as_bytes(), dialect) {
        Ok(value) => written(&value, dialect),
        Err(error) => {
            let failure = error.failure().unwrap();
            assert_eq!(failure.code, 4);
            failure.message.clone()
        }
    }
}

#[test]
fn what_serde_json_cannot_read_exactly_is_read_again() {
    for (text, expected) in [
        ("[-0, -0.0, 1e19, 1e999]", "[0,-0.0,1e+19,null]"),
        (
            "[0.0001, 1e-5, 1e14, 1e15, 1e16]",
            "[0.0001,1e-05,100000000000000.0,1000000000000000.0,1e+16]",
        ),
        ("-9223372036854775808", "-9223372036854775808"),
        ("9223372036854775808", "The number needs more than"),
        ("-9223372036854775809", "The number needs more than"),
        ("123456789012345678901234567890", "The number needs more than"),
        (r#"["\ud83e", "\udd26\ud83e\udd26"]"#, r#"["\ud83e","\udd26🤦"]"#),
        ("\u{feff}{\"a\": 1, \"b\": 2, \"a\": 3}", r#"{"a":3,"b":2}"#),
        ("[1,\n \"é\" x]", "Wanted a comma or ], but found 'x' (line 2, column 6,"),
        ("u''", "Found a string in single quotes"),
    ] {
        let got = rewritten(text, Dialect::Json);
        assert!(got.starts_with(expected), "{text} gave {got}");
    }
}

#[test]
fn json8_has_byte_strings_and_comments() {
    let text = r#"[b'\yff\u{1}\'"', u'\u{3bc}', j"x"] # note"#;
    assert_eq!(rewritten(text, Dialect::Json8), r#"[b'\yff\u{1}\'"',"μ","x"]"#);
    assert!(rewritten(r"u'\yff'", Dialect::Json8).contains("must start with b'"));
    assert!(rewritten(r"u'\u{dc00}'", Dialect::Json8).contains("half of a UTF-16 pair"));
}

#[test]
fn the_full_decoder_reads_whatever_serde_json_reads_as_the_same_value() {
    let pieces = [
        "[",
        "]",
        "{",
        "}",
        ",",
        ":",
        "\"k\":",
        "\"",
        "1",
        "0",
        "-",
        ".",
        "e",
        "E+",
        "7",
        " ",
        "null",
        "true",
        "\\n",
        "\\u00e9",
        "\\ud83e\\udd26",
        "é",
        "0.30000000000000004",
        "922337203685477580",
    ];
    let (mut seed, mut valid) = (1u32, 0);
    let mut random = |bound: usize| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 8) as usize % bound
    };
    for _ in 0..60_000 {
        let inside: String = (0..=random(4)).map(|_| pieces[random(pieces.len())]).collect();
        let (opening, closing) = [("[", "]"), ("\"", "\""), ("{\"k\":", "}")][random(3)];
        let text = format!("{opening}{inside}{closing}");
        let quick = plain::decode(&text, &mut builder::Builder::default());
        if let Some((value, _)) = quick.filter(|(_, length)| *length == text.len()) {
            let lexer = lexer::Lexer::new(text.as_bytes(), 0, Dialect::Json.into());
            let again = decoder::Decoder::new(lexer, Default::default()).only_value().unwrap();
            assert_eq!(written(&value, Dialect::Json8), written(&again, Dialect::Json8), "{text}");
            valid += 1;
        }
    }
    assert!(valid > 10_000);
}

#[test]
fn nesting_is_limited_and_a_cycle_is_an_error() {
    let nested = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    assert_eq!(rewritten(&nested(2_000), Dialect::Json), nested(2_000));
    assert!(rewritten(&nested(2_001), Dialect::Json).contains("more than 2000 levels"));
    let list = expr::List::default();
    list.push(list.clone().into()).unwrap();
    let encoding = Encoding { dialect: Dialect::Json, space: 2, type_errors: false };
    assert!(
        encode(&list.into(), &encoding).unwrap_err().failure().unwrap().message.contains("itself")
    );
}

#[test]
fn lines_are_trimmed_or_unquoted() {
    let lines = decode_lines(b" a \"b\" \r\n\n b'\\yff' \n\"x\\ny\"").unwrap();
    assert_eq!(lines, [&b"a \"b\""[..], b"\xff", b"x\ny"].map(expr::Str::new));
    for bad in [&b"\"a\" b"[..], b"a\x01", b"a\xff", b"'a"] {
        assert!(decode_lines(bad).is_err());
    }
}
