//! The first line is a glob pattern, and the rest is matched with it in each way.

#![no_main]

use expr::pattern::{Pattern, escape, has_wildcards, unescape};

fn check(pattern: &Pattern, text: &[u8]) {
    let is_whole = pattern.matches(text);
    assert_eq!(pattern.match_prefix(text, true) == Some(text.len()), is_whole);
    assert_eq!(pattern.match_suffix(text, true) == Some(0), is_whole);
    for longest in [false, true] {
        assert!(
            pattern.match_prefix(text, longest).is_none_or(|end| pattern.matches(&text[..end]))
        );
        assert!(pattern.match_suffix(text, longest).is_none_or(|at| pattern.matches(&text[at..])));
    }
    assert!(pattern.find(text, 0).is_none_or(|span| pattern.matches(&text[span])));
    pattern.find(text, text.len() / 2);
    pattern.has_reversed_range();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (pattern, text) = fuzz::first_line_and_rest(input);
    check(&Pattern::new(pattern), text);
    check(&Pattern::new(pattern).ignoring_case(), text);

    let mut escaped = Vec::new();
    escape(input, &mut escaped);
    assert!(!has_wildcards(&escaped) && Pattern::new(&escaped).matches(input));
    assert_eq!(unescape(&escaped), input);
});
