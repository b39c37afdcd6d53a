//! Glob patterns, matched against bytes. A character is a UTF-8 sequence, or else one stray byte.

mod parse;
mod run;
#[cfg(test)]
mod tests;

use std::ops::Range;

use memchr::memmem;

use crate::Str;
use parse::{Member, Token, Unit};
use run::{Direction, Program};

pub struct Pattern {
    tokens: Vec<Token>,
    ignores_case: bool,
    affixed: Option<Affixed>,
    /// It has no groups, and heeds case.
    is_simple: bool,
}

/// Up to this length, trying each place for a star is quicker than following every path at once.
const SHORT_TEXT: usize = 256;

/// The commonest patterns, which a substring search can match: `text`, `*text`, `text*`, `*text*`.
struct Affixed {
    star_before: bool,
    literal: String,
    star_after: bool,
}

impl Affixed {
    fn of(tokens: &[Token]) -> Option<Affixed> {
        let star_before = matches!(tokens, [Token::Star, ..]);
        let tokens = &tokens[usize::from(star_before)..];
        let star_after = matches!(tokens, [.., Token::Star]);
        let characters = tokens[..tokens.len() - usize::from(star_after)].iter().map(|t| match t {
            Token::Literal(Unit::Char(character)) => Some(*character),
            _ => None,
        });
        Some(Affixed { star_before, literal: characters.collect::<Option<_>>()?, star_after })
    }

    /// Where the literal starts: anywhere if `is_free`, or else only at `fixed`.
    fn locate(&self, text: &[u8], is_free: bool, fixed: usize, last: bool) -> Option<usize> {
        match is_free {
            false => text[fixed..].starts_with(self.literal.as_bytes()).then_some(fixed),
            true if last => memmem::rfind(text, self.literal.as_bytes()),
            true => memmem::find(text, self.literal.as_bytes()),
        }
    }
}

impl Pattern {
    pub fn new(pattern: &[u8]) -> Pattern {
        let tokens = parse::tokens(pattern);
        let is_simple = !tokens.iter().any(|token| matches!(token, Token::Open(_)));
        Pattern { affixed: Affixed::of(&tokens), tokens, ignores_case: false, is_simple }
    }

    pub fn ignoring_case(self) -> Pattern {
        Pattern { ignores_case: true, affixed: None, is_simple: false, ..self }
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        match &self.affixed {
            Some(affixed) if affixed.star_before => self.match_suffix(text, true) == Some(0),
            Some(_) => self.match_prefix(text, true) == Some(text.len()),
            None if self.is_simple && text.len() <= SHORT_TEXT => self.matches_simply(text),
            // A star at one end takes whatever is left, so only the other end need be read.
            None => match &self.tokens[..] {
                [.., Token::Star] => self.match_prefix(text, false).is_some(),
                [Token::Star, ..] => self.match_suffix(text, false).is_some(),
                _ => self.match_prefix(text, true) == Some(text.len()),
            },
        }
    }

    /// At a mismatch, the last star takes one more character. No earlier one could do better.
    fn matches_simply(&self, mut text: &[u8]) -> bool {
        let (mut tokens, mut last_star) = (&self.tokens[..], None);
        loop {
            match (tokens.split_off_first(), Unit::first(text)) {
                (None, None) => return true,
                (Some(Token::Star), _) => last_star = Some((tokens, text)),
                (Some(token), Some(unit)) if token.accepts(unit, false) => {
                    text = &text[unit.len()..]
                }
                _ => {
                    let Some((after, left)) = last_star else { return false };
                    let Some(unit) = Unit::first(left) else { return false };
                    (tokens, text) = (after, &left[unit.len()..]);
                    last_star = Some((tokens, text));
                }
            }
        }
    }

    /// The length of the shortest or longest start of `text` that matches.
    pub fn match_prefix(&self, text: &[u8], longest: bool) -> Option<usize> {
        let Some(affixed) = &self.affixed else {
            return self.program(Direction::Forward).match_length(text, longest);
        };
        let start = affixed.locate(text, affixed.star_before, 0, longest)?;
        Some(if longest && affixed.star_after { text.len() } else { start + affixed.literal.len() })
    }

    /// Where the shortest or longest end of `text` that matches starts.
    pub fn match_suffix(&self, text: &[u8], longest: bool) -> Option<usize> {
        let Some(affixed) = &self.affixed else {
            let length = self.program(Direction::Backward).match_length(text, longest)?;
            return Some(text.len() - length);
        };
        let last_start = text.len().checked_sub(affixed.literal.len())?;
        let start = affixed.locate(text, affixed.star_after, last_start, !longest)?;
        Some(if longest && affixed.star_before { 0 } else { start })
    }

    /// The leftmost match at or after `from`, as long as it can be.
    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let text = text.get(from..)?;
        let found = match &self.affixed {
            Some(affixed) => {
                let start = affixed.locate(text, !affixed.star_before, 0, false);
                let start = if affixed.star_before { 0 } else { start? };
                start..start + self.match_prefix(&text[start..], true)?
            }
            None => self.program(Direction::Forward).find(text)?,
        };
        Some(from + found.start..from + found.end)
    }

    /// Whether a range such as `[z-a]` is in it. Such a range matches nothing.
    pub fn has_reversed_range(&self) -> bool {
        let is_reversed =
            |member: &Member| matches!(member, Member::Range(low, high) if low > high);
        self.tokens.iter().any(
            |token| matches!(token, Token::Set { members, .. } if members.iter().any(is_reversed)),
        )
    }

    fn program(&self, direction: Direction) -> Program<'_> {
        Program { tokens: &self.tokens, ignores_case: self.ignores_case, direction }
    }
}

/// The patterns that were last used, so that a loop parses each only once.
#[derive(Default)]
pub(crate) struct Recent(Vec<(Str, Pattern)>);

impl Recent {
    #[inline]
    pub fn matches(&mut self, pattern: &Str, text: &[u8]) -> bool {
        const MOST: usize = 32;
        if let Some((_, parsed)) = self.0.iter().find(|(known, _)| known == pattern) {
            return parsed.matches(text);
        }
        if self.0.len() == MOST {
            self.0.clear();
        }
        let parsed = Pattern::new(pattern);
        let answer = parsed.matches(text);
        self.0.extend((pattern.len() <= SHORT_TEXT).then(|| (Str::new(pattern), parsed)));
        answer
    }
}

/// Appends a pattern that matches only `text`, even inside brackets or a group.
pub fn escape(text: &[u8], pattern: &mut Vec<u8>) {
    for &byte in text {
        if br"\*?[]-!^:()|@+".contains(&byte) {
            pattern.push(b'\\');
        }
        pattern.push(byte);
    }
}

/// The pattern without its backslashes.
pub fn unescape(pattern: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(pattern.len());
    let mut bytes = pattern.iter().copied();
    while let Some(byte) = bytes.next() {
        text.push(if byte == b'\\' { bytes.next().unwrap_or(byte) } else { byte });
    }
    text
}

/// Whether the pattern can match anything but its own unescaped text.
pub fn has_wildcards(pattern: &[u8]) -> bool {
    pattern.iter().any(|byte| b"*?[(".contains(byte))
        && parse::tokens(pattern).iter().any(|token| !matches!(token, Token::Literal(_)))
}
