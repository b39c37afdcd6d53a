//! Replaces the names of commands with what `alias` has set for them.

use std::collections::BTreeMap;

use expr::Str;
use syntax::{Options, TokenClass};

use super::Edits;

pub type Aliases = BTreeMap<Str, Str>;

pub fn expand(aliases: &Aliases, text: &[u8], options: Options) -> Vec<u8> {
    if aliases.is_empty() {
        return text.to_vec();
    }
    let mut edits = Edits::default();
    let tokens = syntax::highlight(text, options).into_iter();
    for (span, _) in tokens.filter(|(_, class)| *class == TokenClass::CommandName) {
        let mut word = span.range();
        while let Some((name, value)) = aliases.get_key_value(&Str::new(&text[word.clone()])) {
            // An alias is not expanded inside itself.
            let mut others = aliases.clone();
            others.remove(name);
            let new = expand(&others, value.trim_ascii_end(), options);
            if !is_written_out(text, word.start, name, &new) {
                edits.add(word.clone(), new);
            }
            // As in bash, a space at its end makes the next word a command's name too.
            if !value.ends_with(b" ") {
                break;
            }
            let start =
                word.end + text[word.end..].iter().take_while(|&&byte| byte == b' ').count();
            let is_in_word = |byte: &&u8| !b" \t\n;&|)".contains(byte);
            word = start..start + text[start..].iter().take_while(is_in_word).count();
        }
    }
    edits.apply(text)
}

/// Whether the name at `start` is part of its own expansion, as it is in a command from the history.
fn is_written_out(text: &[u8], start: usize, name: &[u8], expansion: &[u8]) -> bool {
    memchr::memmem::find_iter(expansion, name).any(|offset| {
        let rest = start.checked_sub(offset).and_then(|from| text[from..].strip_prefix(expansion));
        rest.is_some_and(|rest| rest.first().is_none_or(|next| b" \t\n;&|)".contains(next)))
    })
}
