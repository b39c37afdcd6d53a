//! Sets of characters for the regex engine.
//!
//! They come from the standard library's tables on first use. The regex crates' own tables are
//! full of pointers, which every start of the shell would have to relocate.

use std::sync::OnceLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::char_class::{CharClass, cases};

/// The characters that a text may hold. An automaton for ASCII alone is far quicker to build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Ascii,
    Unicode,
}

/// Past this there are no letters, digits or spaces, so each class has all the rest or none.
const LAST_VARIED: char = '\u{3ffff}';
const LAST_CASED: char = '\u{1ffff}';

pub(super) fn range(low: char, high: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(low, high)])
}

fn members_up_to(last: char, class: CharClass) -> ClassUnicode {
    let mut runs: Vec<(char, char)> = Vec::new();
    for character in ('\0'..=last).filter(|&character| class.contains(character)) {
        match runs.last_mut() {
            Some((_, end)) if *end as u32 + 1 == character as u32 => *end = character,
            _ => runs.push((character, character)),
        }
    }
    ClassUnicode::new(runs.into_iter().map(|(low, high)| ClassUnicodeRange::new(low, high)))
}

impl Alphabet {
    fn last(self) -> char {
        if self == Alphabet::Ascii { '\x7f' } else { char::MAX }
    }

    pub fn all(self) -> ClassUnicode {
        range('\0', self.last())
    }

    pub fn members(self, class: CharClass) -> ClassUnicode {
        static KNOWN: [OnceLock<ClassUnicode>; CharClass::COUNT] = [const { OnceLock::new() }; _];
        if self == Alphabet::Ascii || matches!(class, CharClass::Digit | CharClass::Xdigit) {
            return members_up_to('\x7f', class);
        }
        let compute = || {
            let mut members = members_up_to(LAST_VARIED, class);
            if class.contains(LAST_VARIED) {
                members.union(&range(LAST_VARIED, char::MAX));
            }
            members
        };
        KNOWN[class as usize].get_or_init(compute).clone()
    }

    /// Adds the other case of each member.
    pub fn in_both_cases(self, set: &ClassUnicode) -> ClassUnicode {
        let last = self.last().min(LAST_CASED);
        let members = set.iter().flat_map(|range| range.start()..=range.end().min(last));
        let others =
            members.flat_map(|member| cases(member).into_iter().filter(move |&c| c != member));
        let others = others.map(|other| ClassUnicodeRange::new(other, other));
        ClassUnicode::new(set.iter().copied().chain(others))
    }
}
