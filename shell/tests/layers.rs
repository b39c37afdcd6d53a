//! Inside `src`, a layer uses only those below it.

use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// From the bottom up.
const LAYERS: [&[&str]; 5] =
    [&["sys"], &["run"], &["commands"], &["interactive"], &["cli", "embed"]];

fn height(name: &str) -> Option<usize> {
    LAYERS.iter().position(|names| names.contains(&name))
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(name) if name == word)
}

/// Follows the path that `tokens` start with, from the module `at`. Notes each item of the crate's
/// root that it enters, or `*` if it takes the root itself, through which anything can be reached.
fn follow(tokens: &[TokenTree], mut at: Vec<String>, entered: &mut Vec<String>) {
    let Some((first, rest)) = tokens.split_first() else { return };
    match first {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
            let inner: Vec<_> = group.stream().into_iter().collect();
            let paths = inner.split(|token| token.to_string() == ",");
            return paths.for_each(|path| follow(path, at.clone(), entered));
        }
        _ if is_word(first, "crate") => at.clear(),
        _ if is_word(first, "super") => drop(at.pop()),
        _ if is_word(first, "self") => {}
        _ => return entered.extend(at.is_empty().then(|| first.to_string())),
    }
    match rest {
        [TokenTree::Punct(a), TokenTree::Punct(b), rest @ ..]
            if [a.as_char(), b.as_char()] == [':'; 2] =>
        {
            follow(rest, at, entered)
        }
        _ => entered.extend(at.is_empty().then(|| "*".to_owned())),
    }
}

/// Tokens, not a syntax tree, so that the paths inside macros count too.
fn scan(code: TokenStream, module: &[String], entered: &mut Vec<String>) {
    let tokens: Vec<_> = code.into_iter().collect();
    for (index, token) in tokens.iter().enumerate() {
        match (token, &tokens[..index]) {
            // `pub(crate)` is no path.
            (TokenTree::Group(_), [.., before]) if is_word(before, "pub") => {}
            (TokenTree::Group(body), [.., keyword, name]) if is_word(keyword, "mod") => {
                scan(body.stream(), &[module, &[name.to_string()]].concat(), entered)
            }
            (TokenTree::Group(group), _) => scan(group.stream(), module, entered),
            _ if is_word(token, "crate") || is_word(token, "super") => {
                follow(&tokens[index..], module.to_vec(), entered)
            }
            _ => {}
        }
    }
}

/// What the code of `module`, such as `run/expand`, uses above its own layer.
fn upward(module: &str, code: &str) -> Vec<String> {
    let module: Vec<_> = module.split('/').map(str::to_owned).collect();
    let own = height(&module[0]).unwrap_or_else(|| panic!("{} is in no layer", module[0]));
    let mut entered = Vec::new();
    scan(code.parse().unwrap(), &module, &mut entered);
    // The root's other names are exports, which are the top layer's.
    entered.retain(|name| height(name).unwrap_or(LAYERS.len() - 1) > own);
    entered.dedup();
    entered
}

#[test]
fn no_import_points_up() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut faults, mut count) = (Vec::new(), 0);
    for file in
        glob::glob(&format!("{}/**/*.rs", glob::Pattern::escape(source.to_str().unwrap()))).unwrap()
    {
        let file = file.unwrap();
        let name = file.strip_prefix(&source).unwrap().to_str().unwrap();
        let module = name.trim_end_matches(".rs").trim_end_matches("/mod");
        if !["lib", "main"].contains(&module) {
            let used = upward(module, &std::fs::read_to_string(&file).unwrap());
            faults.extend(used.iter().map(|layer| format!("{name} uses {layer}")));
            count += 1;
        }
    }
    assert!(count > LAYERS.len(), "the sources were not found");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_spelling_is_seen() {
    for (code, found) in [
        ("use crate::commands::Commands;", "commands"),
        ("use crate::{sys, run::{self, a}, interactive::{b, c}};", "interactive"),
        ("use {crate::{{cli}}};", "cli"),
        ("fn f() { g(crate :: embed :: h()) }", "embed"),
        ("fn f() { vec![crate::cli::main] }", "cli"),
        ("use super::super::commands;", "commands"),
        ("use self::super::{super::commands, a};", "commands"),
        ("mod tests { use super::super::super::cli; }", "cli"),
        ("use crate::Interpreter;", "Interpreter"),
        ("use super::super::*;", "*"),
        ("use crate as root;", "*"),
    ] {
        assert_eq!(upward("run/jobs", code), [found], "{code}");
    }
    let fine = "use super::commands; pub(crate) use crate::{run, sys::cli}; // crate::cli
        mod tests { use super::super::commands; }";
    assert!(upward("run/jobs", fine).is_empty());
}
