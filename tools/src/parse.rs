//! Parses a file with the options that it sets for itself.

use syntax::ast::{Command, CommandKind, Part, PartKind, SimpleCommand, Word};
use syntax::{Document, Opt, Options, Origin};

pub fn parse(origin: Origin, text: &[u8]) -> Document {
    syntax::parse_document(origin, text, Options::default(), follow_options)
}

/// A `shopt` with a block comes too late for that block, which is parsed with it.
fn follow_options(command: &Command, options: &mut Options) {
    match &command.kind {
        CommandKind::Simple(simple) if simple.block.is_none() => {
            option_changes(simple).into_iter().for_each(|(option, on)| options.set(option, on));
        }
        CommandKind::AndOr { first, .. } => follow_options(first, options),
        _ => {}
    }
}

/// What a `shopt` or a `set` turns on and off.
pub fn option_changes(simple: &SimpleCommand) -> Vec<(Opt, bool)> {
    let Some(name @ (b"shopt" | b"set")) = simple.words.first().and_then(Word::literal) else {
        return Vec::new();
    };
    let (mut changes, mut setting) = (Vec::new(), None);
    for word in simple.words[1..].iter().filter_map(constant) {
        match (name, word.as_bytes()) {
            (b"set", b"--") => break,
            (b"set", [sign @ (b'-' | b'+'), letters @ ..]) => {
                setting = letters.contains(&b'o').then_some(*sign == b'-');
                for (letter, option) in [(b'u', Opt::Nounset), (b'e', Opt::Errexit)] {
                    changes.extend(letters.contains(&letter).then_some((option, *sign == b'-')));
                }
            }
            (_, b"-s" | b"--set" | b"-so" | b"-os") => setting = Some(true),
            (_, b"-u" | b"--unset" | b"-uo" | b"-ou") => setting = Some(false),
            (_, named) => {
                let one = Opt::ALL.iter().copied().filter(|option| option.name() == word);
                let options = Opt::group(named).into_iter().flatten().chain(one);
                changes.extend(options.filter_map(|option| Some((option, setting?))));
            }
        }
    }
    changes
}

/// The text of a word that has no substitution. A glob counts as its own text.
pub fn constant(word: &Word) -> Option<String> {
    expand(&word.parts, &|_| None)
}

/// The text of some parts, if `substitute` knows that of each substitution.
pub fn expand(parts: &[Part], substitute: &dyn Fn(&Part) -> Option<String>) -> Option<String> {
    let text = |part: &Part| match &part.kind {
        PartKind::Literal(text) | PartKind::Quoted(text) => String::from_utf8(text.to_vec()).ok(),
        PartKind::DoubleQuoted(inner) => expand(inner, substitute),
        _ => substitute(part),
    };
    parts.iter().map(text).collect()
}
