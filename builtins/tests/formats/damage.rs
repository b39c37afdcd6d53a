//! Files that were saved another way, or broken.

use builtins::formats::decode;
use expr::{Str, Value, status};

use crate::generate::{Allow, Generator};
use crate::{exact, samples, stringify};

/// Runs `check` on a valid text in each format with a syntax.
pub fn for_each_text(mut check: impl FnMut(&str, &str, &mut Generator)) {
    for seed in 0..samples() / 4 {
        let it = &mut Generator::new(seed, Allow::default());
        let values: [(&str, Value); 9] = [
            ("json", it.document()),
            ("json8", it.document()),
            ("ndjson", it.list(1, Generator::document)),
            ("yaml", it.document()),
            ("toml", it.document()),
            ("xml", it.xml()),
            ("csv", it.table()),
            ("urlencoded", it.form()),
            ("ini", it.ini()),
        ];
        for (format, value) in values {
            if let Ok(text) = stringify(&value, format) {
                check(format, text.to_str().unwrap(), it);
            }
        }
    }
}

#[test]
fn another_encoding_or_line_end_gives_the_same_value() {
    for_each_text(|format, text, _| {
        let marked = format!("\u{feff}{text}");
        let mut variants: Vec<Vec<u8>> = vec![
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|each| u32::from(each).to_le_bytes()).collect(),
            format!("{text}\n").into(),
        ];
        // A table keeps the line ends inside its cells.
        if !(text.contains('\r') || format == "csv" && text.contains('"')) {
            variants.extend(["\r\n", "\r"].map(|end| text.replace('\n', end).into()));
        }
        let clean = exact(&decode(format, text.as_bytes()).unwrap());
        for variant in variants {
            let read = decode(format, &variant).map(|value| exact(&value));
            assert_eq!(read.ok().as_ref(), Some(&clean), "{format}: {}", Str::from(variant));
        }
    });
}

#[test]
fn broken_text_gives_a_value_or_an_error_with_a_line() {
    for_each_text(|format, text, it| {
        for _ in 0..8 {
            let mut broken = text.as_bytes().to_vec();
            let at = it.below(broken.len() + 1);
            let end = (at + it.pick(&[0, 1, 3, 1 << 20])).min(broken.len());
            broken.splice(at..end, it.text().iter().copied());
            if let Err(error) = decode(format, &broken) {
                let failure = error.failure().unwrap();
                assert_eq!(failure.code, status::CODEC);
                assert!(failure.message.contains("(line "), "{}", failure.message);
            }
        }
    });
}

#[test]
fn deep_nesting_is_refused() {
    let dotted = format!("{{{}a=", "a.".repeat(70));
    let openings = [
        ("json", "", "["),
        ("ndjson", "", "{\"a\":"),
        ("yaml", "", "["),
        ("yaml", "", "{a: "),
        ("yaml", "", "- "),
        ("yaml", "", "? "),
        ("toml", "a=", "["),
        ("toml", "a=", "{a="),
        ("toml", "a=", &dotted),
        ("toml", "", "a."),
        ("xml", "", "<a>"),
    ];
    for (format, start, opening) in openings {
        let text = format!("{start}{}a=1", opening.repeat(20_000));
        let error = decode(format, text.as_bytes()).unwrap_err();
        assert_eq!(error.failure().unwrap().code, status::CODEC, "{format}: {opening}");
    }
    let deepest = format!("a={}1{}", dotted.repeat(70), "}".repeat(70));
    assert!(decode("toml", deepest.as_bytes()).is_err());
}
