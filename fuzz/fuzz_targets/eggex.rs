//! The first line is an Eggex if it starts with a slash, or else an ERE. The rest is searched.

#![no_main]

use std::cell::RefCell;

use expr::builtin::FromArgument;
use expr::regex::{Anchor, Eggex, Needle};
use expr::{Str, Value};
use fuzz::{Library, first_line_and_rest, origin};
use syntax::Options;
use syntax::ast::ExprKind;

thread_local! {
    static USES: RefCell<Library> = RefCell::new(Library::new(
        "[|text, re| text.replace(re, '<>'), |text, re| text.split(re), |text, re| text.trim(re)]",
    ));
}

/// Each name that the literal splices stands for some text.
fn eggex(literal: &[u8]) -> Option<Value> {
    let (_, tree) = syntax::parse_expression(origin(), literal, Options::default()).ok()?;
    let ExprKind::Eggex(literal) = &tree.kind else { return None };
    let inputs = vec![Value::from(r"]^-\é"); Eggex::inputs(literal).len()];
    Some(Value::Eggex(Eggex::build(literal, &inputs).ok()?.into()))
}

fn search(needle: Needle, text: &Str) {
    let find = |anchor| {
        let found = needle.find(text, anchor).ok()??;
        for span in found.captures().filter_map(|capture| capture.span) {
            assert!(text.get(span).is_some());
        }
        Some(found.span())
    };
    let (anywhere, at_start) = (find(Anchor::From(0)), find(Anchor::At(0)));
    assert_eq!(anywhere.filter(|span| span.start == 0), at_start);
    assert!(find(Anchor::End).is_none_or(|span| span.end == text.len()));
    find(Anchor::From(text.len() / 2));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (pattern, text) = first_line_and_rest(input);
    let pattern = if pattern.starts_with(b"/") { eggex(pattern) } else { Some(pattern.into()) };
    if let Some(pattern) = pattern {
        search(Needle::from_argument(&pattern).unwrap(), &text.into());
        USES.with_borrow_mut(|uses| uses.call_each(&[text.into(), pattern]));
    }
});
