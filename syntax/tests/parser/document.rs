//! A parse that goes on after errors.

use syntax::ast::CommandKind;
use syntax::{Document, Options, Span, parse_document};

fn read(code: &str) -> Document {
    parse_document(crate::origin(), code.as_bytes(), Options::default(), |_, _| {})
}

/// The lines with errors, the text that was skipped, and the first word of each top-level command.
#[track_caller]
fn check(code: &str, lines: &[u32], skipped: &[&str], commands: &[&str]) {
    let document = read(code);
    let text = |span: &Span| code[span.range()].trim();
    let found: Vec<_> = document.errors.iter().map(|error| error.location.line_number()).collect();
    assert_eq!(found, lines);
    assert_eq!(document.skipped.iter().map(text).collect::<Vec<_>>(), skipped);
    let CommandKind::Sequence(all) = &document.program.command.kind else { panic!("{code}") };
    let first_words = all.iter().map(|each| text(&each.span).split_whitespace().next().unwrap());
    assert_eq!(first_words.collect::<Vec<_>>(), commands);
}

#[test]
fn only_the_statement_that_fails_is_lost() {
    check("a\nproc p {\n  = 1 +\n}\nb", &[3], &["= 1 +"], &["a", "proc", "b"]);
    check(
        "a\nvar d = {\n  k: ,\n}\nb\n)\n",
        &[3, 6],
        &["var d = {\n  k: ,", "}", ")"],
        &["a", "b"],
    );
    check("a\necho \"open\nb\n", &[2], &["echo \"open"], &["a", "b"]);
}

#[test]
fn the_body_of_a_failed_statement_is_kept() {
    check(
        "if (+) {\n  a\n} else {\n  b\n}\nc",
        &[1],
        &["if (+) {", "} else {", "}"],
        &["a", "b", "c"],
    );
    check("func f(x) {\n  return (x)\nconst c = 1\n", &[1], &["func f(x) {"], &["return", "const"]);
}

#[test]
fn the_work_is_bounded() {
    let nested: String = (0..200).map(|depth| format!("{:depth$}if a {{\n", "")).collect();
    for code in [nested, "= (\n".repeat(900), ")\n".repeat(50_000)] {
        let document = read(&code);
        assert!((1..=101).contains(&document.errors.len()));
        assert_eq!(document.program.source.text, code.as_bytes());
    }
}
