//! `!!` and `!$`: the command before, and its last word.

use std::rc::Rc;

use expr::Str;
use syntax::ast::{Command, CommandKind, Part, RedirectKind};
use syntax::visit::{Visitor, walk_command};
use syntax::{Context, Options, Span};

/// Whether the `!` that `text` ends with starts an unquoted word of a command, or a part of a path.
fn is_bare(text: &[u8], options: Options) -> bool {
    let follows_text =
        text.iter().nth_back(1).is_some_and(|byte| !b" \t\n;&|(<>=/:".contains(byte));
    // A lone `!` is a keyword, so the parser is shown a letter.
    let probe = [&text[..text.len() - 1], b"x"].concat();
    !follows_text
        && match syntax::context_at_end(&probe, options) {
            Context::Command(word)
            | Context::Argument { word, .. }
            | Context::RedirectPath(word) => word.quote.is_none(),
            _ => false,
        }
}

pub fn expand(text: Vec<u8>, previous: Option<Str>, options: Options) -> Vec<u8> {
    let Some(previous) = previous else { return text };
    let (mut result, mut rest, mut has_recalled) = (Vec::new(), &text[..], false);
    while let Some(at) = memchr::memchr(b'!', rest) {
        result.extend_from_slice(&rest[..=at]);
        rest = &rest[at + 1..];
        let recalled = match rest {
            [b'$', next, ..] if next.is_ascii_alphanumeric() || b"_{([".contains(next) => continue,
            [b'$', ..] => last_word(&previous, options),
            [b'!', ..] => previous.trim_ascii(),
            _ => continue,
        };
        if is_bare(&result, options) {
            result.pop();
            result.extend_from_slice(recalled);
            (rest, has_recalled) = (&rest[1..], true);
        }
    }
    // What a space kept out of the history stays out.
    let is_secret = has_recalled && previous.starts_with(b" ") && !text.starts_with(b" ");
    [if is_secret { &b" "[..] } else { b"" }, &result, rest].concat()
}

struct LastWord(Option<Span>);

impl Visitor for LastWord {
    fn command(&mut self, command: &Rc<Command>) {
        if let CommandKind::Simple(simple) = &command.kind {
            let paths = simple.redirects.iter().filter_map(|redirect| match &redirect.kind {
                RedirectKind::File { path, .. } => Some(path),
                _ => None,
            });
            let spans = simple.words.iter().chain(paths).map(|word| word.span);
            self.0 = spans.chain(self.0).max_by_key(|span| span.end);
        }
        walk_command(self, command);
    }

    fn part(&mut self, _: &Part) {}
}

/// As it was written, quotes and all.
pub fn last_word(command: &[u8], options: Options) -> &[u8] {
    let mut visitor = LastWord(None);
    super::parse(command, options)
        .into_iter()
        .for_each(|program| visitor.command(&program.command));
    let by_spaces = || command.trim_ascii().rsplit(u8::is_ascii_whitespace).next();
    visitor.0.and_then(|span| command.get(span.range())).or_else(by_spaces).unwrap_or_default()
}
