//! Source text: formatting keeps its tree and its comments, and a second time changes nothing.

#![no_main]

use syntax::{Options, Origin};

/// Turns on the syntax that YSH leaves to other shells.
const POSIX: &[u8] = b"shopt --unset ysh:all\n";

fn origin() -> Origin {
    Origin::Label("fuzz".into())
}

fn without_blanks(text: &[u8]) -> Vec<u8> {
    text.iter().copied().filter(|byte| !b" \t\r\n".contains(byte)).collect()
}

fn check(text: &[u8]) {
    match tools::format(origin(), text) {
        Ok(formatted) => {
            assert_eq!(without_blanks(&formatted), without_blanks(text));
            let again = tools::format(origin(), &formatted).unwrap();
            assert_eq!(again.escape_ascii().to_string(), formatted.escape_ascii().to_string());
        }
        // The formatter compares the trees and the comments itself.
        Err(error) => assert!(!error.message.contains("formatter"), "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    check(text);
    check(&[POSIX, text].concat());

    let document = syntax::parse_document(origin(), text, Options::default(), |_, _| {});
    let mut end = 0;
    for (span, _) in document.tokens {
        assert!(end <= span.start && span.range().end <= document.program.source.text.len());
        end = span.end;
    }
});
