//! Deep code is refused, and the deepest that is allowed fits a small stack.

use syntax::{MAX_CHAIN, MAX_NESTING};

use crate::{lenient, parse};

/// What comes first, an opener and its closer, and what stands in the middle.
const NESTS: [(&str, &str, &str, &str); 16] = [
    ("= ", "(", "1", ")"),
    ("= ", "[", "1", "]"),
    ("= ", "{a: ", "1", "}"),
    ("= ", "- ", "1", ""),
    ("= ", "1 ** ", "1", ""),
    ("= ", "|x| ", "1", ""),
    ("= ", "1 if 1 else ", "1", ""),
    ("= ", "\"$[", "1", "]\""),
    ("", "! ", "a", ""),
    ("", "if a { ", "a", " }"),
    ("", "a; a && a | x=\"$(", "a", ")\" a &"),
    ("a ", "${a:-", "1", "}"),
    ("a ", "{~,", "1", "}"),
    ("a ", "*(", "1", ")"),
    ("a ", "$((", "1", "))"),
    ("a ", "${a[", "1", "]}"),
];

fn nest(opener: &str, middle: &str, closer: &str, depth: usize) -> String {
    format!("{}{middle}{}", opener.repeat(depth), closer.repeat(depth))
}

/// Parses and drops `code` on a stack of the size that threads get by default.
fn error_of(code: String) -> Option<String> {
    let work = move || parse(&code, lenient()).err().map(|error| error.message);
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap()
}

#[test]
fn nesting_stops_at_its_limit() {
    for (start, opener, middle, closer) in NESTS {
        let code = |depth| format!("{start}{}", nest(opener, middle, closer, depth));
        assert_eq!(error_of(code(MAX_NESTING)), None, "{opener}");
        assert!(error_of(code(MAX_NESTING + 1)).unwrap().contains("nested"), "{opener}");
    }
    let braces_around_subs =
        nest(&format!("a {}$(", "{a,".repeat(100)), "a", &format!("){}", "}".repeat(100)), 100);
    assert!(error_of(braces_around_subs).unwrap().contains("nested"));
}

#[test]
fn chains_stop_at_their_limit() {
    for (start, link, end) in [("= a", " + a", ""), ("= a", ".b", ""), ("[[ a", " && a", " ]]")] {
        let code = |length| format!("{start}{}{end}", link.repeat(length));
        assert_eq!(error_of(code(MAX_CHAIN)), None, "{link}");
        assert!(error_of(code(MAX_CHAIN + 1)).unwrap().contains("in a row"), "{link}");
    }
}

#[test]
fn chains_add_up_down_the_tree_but_not_across_it() {
    let half = " + a".repeat(MAX_CHAIN / 2 + 1);
    assert!(error_of(format!("= [$(= a{half})]{half}")).unwrap().contains("in a row"));
    assert_eq!(error_of(format!("= [a{half}, a{half}]; = a{half}")), None);
}

#[test]
fn the_deepest_trees_can_be_dropped() {
    let chain = format!("$[a{}]", "()".repeat(MAX_CHAIN));
    let nests = [
        ("", "a; a && a | x=(\"$(", ")\") >f &"),
        ("a ", "\"$[1, ", " if 1 else 1]\""),
        ("a ", "\"${a[\"", "\"]}\""),
        ("a ", "\"${a/b/", "}\""),
    ];
    for (start, opener, closer) in nests {
        let code = format!("{start}{}", nest(opener, &chain, closer, MAX_NESTING - 2));
        assert_eq!(error_of(code), None, "{opener}");
    }
}
