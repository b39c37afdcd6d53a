use super::*;

#[test]
fn each_construct_matches_what_it_should() {
    let cases: &[(&str, &[&str], &[&str])] = &[
        ("a?c", &["abc", "aéc"], &["ac", "abbc"]),
        ("*.c", &[".c", "a.b.c"], &["a.cc"]),
        ("*a*", &["a", "bab"], &["b"]),
        (r"\*[a\-c]", &["*-", "*c"], &["*b", "x-"]),
        ("[]a-c][!x][^y]", &["]yx", "béé"], &["dyx", "axx", "ayy"]),
        ("[[:upper:][:digit:]-]", &["É", "7", "-"], &["e"]),
        ("[a", &["[a"], &["a"]),
        ("*(a", &["xy(a"], &["a"]),
        ("a|b)", &["a|b)"], &["a"]),
        ("@(a|bc)?(d)", &["a", "bcd"], &["", "add"]),
        ("+(a|*(b)c)", &["a", "bbcac"], &["", "ab"]),
        ("!(*.c|x).h", &[".h", "a.h", "xx.h"], &["x.h", "a.c.h"]),
        ("!(!(a))", &["a"], &["", "aa"]),
    ];
    for (pattern, accepted, refused) in cases {
        let matches = |text: &&str| Pattern::new(pattern.as_bytes()).matches(text.as_bytes());
        assert!(accepted.iter().all(matches) && !refused.iter().any(matches), "{pattern}");
    }
    assert!(Pattern::new(b"??\xce").matches(b"\xff\xce\xbc\xce"));
    assert!(!Pattern::new(b"\xce*").matches("μ".as_bytes()));
    assert!(Pattern::new("é[a-c]".as_bytes()).ignoring_case().matches("ÉB".as_bytes()));
    assert!(Pattern::new(b"[z-a]").has_reversed_range());
}

#[test]
fn prefixes_suffixes_and_searches_agree_with_trying_every_substring() {
    let pieces =
        ["a", "b", "é", "*", "*", "?", "[ab]", "[!a]", "!(", "*(", "+(", "?(", "@(", "|", ")", ")"];
    let mut seed = 7u32;
    let mut pick = |choices: &[&str], most: usize| -> String {
        let mut random = |bound: usize| {
            seed = seed.wrapping_mul(22_695_477).wrapping_add(1);
            (seed >> 12) as usize % bound
        };
        (0..random(most)).map(|_| choices[random(choices.len())]).collect()
    };
    for _ in 0..10_000 {
        let (source, text) = (pick(&pieces, 8), pick(&["a", "b", "é"], 6));
        let pattern = Pattern::new(source.as_bytes());
        let general =
            Pattern { affixed: None, is_simple: false, ..Pattern::new(source.as_bytes()) };
        let cuts = || (0..=text.len()).filter(|&cut| text.is_char_boundary(cut));
        let bytes = text.as_bytes();
        let ends = |start| {
            let general = &general;
            cuts().filter(move |&end| end >= start && general.matches(&bytes[start..end]))
        };
        let starts = || cuts().filter(|&start| general.matches(&bytes[start..]));
        let context = format!("{source} on {text}");
        assert_eq!(pattern.matches(bytes), general.matches(bytes), "{context}");
        assert_eq!(pattern.match_prefix(bytes, false), ends(0).min(), "{context}");
        assert_eq!(pattern.match_prefix(bytes, true), ends(0).max(), "{context}");
        assert_eq!(pattern.match_suffix(bytes, false), starts().max(), "{context}");
        assert_eq!(pattern.match_suffix(bytes, true), starts().min(), "{context}");
        let leftmost = cuts().find_map(|start| Some(start..ends(start).max()?));
        assert_eq!(pattern.find(bytes, 0), leftmost, "{context}");
    }
}

#[test]
fn patterns_that_defeat_backtracking_finish() {
    let text = "a".repeat(60);
    for pattern in
        ["*a".repeat(30) + "b", "*(*(a|aa))b".into(), "!(*".repeat(20) + &")".repeat(20) + "b"]
    {
        assert!(!Pattern::new(pattern.as_bytes()).matches(text.as_bytes()));
    }
}

#[test]
fn escaped_text_matches_only_itself() {
    let text = br"@(a|b)[!x-z]*?\";
    let mut pattern = Vec::new();
    escape(text, &mut pattern);
    assert!(has_wildcards(text) && !has_wildcards(&pattern) && !has_wildcards(b"a[b"));
    assert!(Pattern::new(&pattern).matches(text));
    assert_eq!(unescape(&pattern), text);
}
