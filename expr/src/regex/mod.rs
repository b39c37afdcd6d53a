//! Eggex and POSIX extended regular expressions.
//!
//! An Eggex is translated to the text of an ERE, which is parsed as glibc would parse it, but
//! for Perl's common forms. It is run on `regex-automata`, with an extra pass for POSIX's longest match.

mod classes;
mod compiled;
mod determinism;
mod eggex;
mod engine;
mod ere;
mod straight;
#[cfg(test)]
mod tests;
mod translate;

use std::ops::Range;
use std::rc::Rc;

use regex_automata::util::primitives::NonMaxUsize;

use crate::builtin::FromArgument;
use crate::{Error, Result, Str, Value};
use classes::Alphabet;
use compiled::Regex;
pub use eggex::Eggex;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Flags {
    ignore_case: bool,
    newline: bool,
    /// Matches only at the end of the text.
    at_end: bool,
}

/// Where a match must be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    /// At this offset or after it.
    From(usize),
    /// At this offset, where `^` matches too.
    At(usize),
    End,
}

/// Something to search for.
#[derive(Clone, Copy)]
pub enum Needle<'a> {
    Eggex(&'a Rc<Eggex>),
    Ere(&'a Str),
}

impl<'a> FromArgument<'a> for Needle<'a> {
    const EXPECTED: &'static str = "an Eggex or a Str";

    #[inline]
    fn from_argument(value: &'a Value) -> Option<Self> {
        match value {
            Value::Eggex(eggex) => Some(Needle::Eggex(eggex)),
            Value::Str(ere) => Some(Needle::Ere(ere)),
            _ => None,
        }
    }
}

impl<'a> Needle<'a> {
    /// The leftmost match, as long as it can be unless the pattern has a lazy repeat.
    #[inline(always)]
    pub fn find(self, text: &Str, anchor: Anchor) -> Result<Option<Match>> {
        self.search_for(text, anchor == Anchor::End)?.into_match(anchor)
    }

    /// For finding one match after another.
    #[inline]
    pub fn search_in(self, text: &'a Str) -> Result<Search<'a>> {
        self.search_for(text, false)
    }

    #[inline(always)]
    fn search_for(self, text: &'a Str, at_end: bool) -> Result<Search<'a>> {
        let (regex, eggex) = match self {
            Needle::Eggex(eggex) => (eggex.regex(at_end)?, Some(eggex)),
            Needle::Ere(ere) => (Regex::cached(ere, Flags { at_end, ..Flags::default() }), None),
        };
        Ok(Search { text, alphabet: regex.alphabet_for(text), regex, eggex })
    }
}

/// A pattern, and the text that it is sought in.
#[derive(Clone)]
pub struct Search<'a> {
    text: &'a Str,
    alphabet: Alphabet,
    regex: Rc<Regex>,
    eggex: Option<&'a Rc<Eggex>>,
}

impl Search<'_> {
    /// Where the first match from `start` on lies. That is quicker to find than its groups.
    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Result<Option<Range<usize>>> {
        self.regex.find(self.text, Anchor::From(start), self.alphabet, None)
    }

    #[inline]
    pub fn match_from(&self, start: usize) -> Result<Option<Match>> {
        self.clone().into_match(Anchor::From(start))
    }

    #[inline(always)]
    fn into_match(self, anchor: Anchor) -> Result<Option<Match>> {
        let mut slots = Slots::default();
        let span = self.regex.find(self.text, anchor, self.alphabet, Some(&mut slots))?;
        Ok(span.map(|span| {
            let (regex, eggex) = (self.regex, self.eggex.cloned());
            Match { text: self.text.clone(), span, slots, regex, eggex }
        }))
    }
}

/// The start and the end of each group of an ERE, after the whole match.
type Slots = Box<[Option<NonMaxUsize>]>;

#[derive(Clone)]
pub struct Match {
    text: Str,
    span: Range<usize>,
    slots: Slots,
    regex: Rc<Regex>,
    eggex: Option<Rc<Eggex>>,
}

/// One group of a [`Match`].
pub struct Capture<'a> {
    /// None if the group took no part in the match.
    pub span: Option<Range<usize>>,
    pub name: Option<&'a str>,
    pub converter: Option<&'a Value>,
}

impl Match {
    /// The Eggex that made this match, if an ERE in a Str did not.
    pub fn eggex(&self) -> Option<&Rc<Eggex>> {
        self.eggex.as_ref()
    }

    /// The whole of the text that was searched.
    pub fn text(&self) -> &Str {
        &self.text
    }

    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    #[inline]
    fn span_of(&self, ere_group: usize) -> Option<Range<usize>> {
        let Some(index) = ere_group.checked_sub(1) else { return Some(self.span()) };
        let slot = |side: usize| Some(self.slots.get(2 * index + side)?.as_ref()?.get());
        Some(slot(0)?..slot(1)?)
    }

    /// Group 0 is the whole match. None if there is no such group.
    #[inline]
    pub fn capture(&self, number: usize) -> Option<Capture<'_>> {
        let Some((eggex, index)) = self.eggex.as_ref().zip(number.checked_sub(1)) else {
            let exists = number <= self.slots.len() / 2;
            let name = || self.regex.names.get()?.get(number.checked_sub(1)?)?.as_deref();
            return exists.then(|| Capture {
                span: self.span_of(number),
                name: name(),
                converter: None,
            });
        };
        let group = eggex.groups.get(index)?;
        Some(Capture {
            span: self.span_of(group.ere_number),
            name: group.name.as_deref(),
            converter: group.converter.map(|index| &eggex.converters[index]),
        })
    }

    /// Every group, from group 0.
    pub fn captures(&self) -> impl Iterator<Item = Capture<'_>> {
        (0..).map_while(|number| self.capture(number))
    }
}

/// `text ~ pattern`
#[inline(always)]
pub fn search(text: &Value, pattern: &Value) -> Result<Option<Match>> {
    match (text, Needle::from_argument(pattern)) {
        (Value::Str(text), Some(needle)) => needle.find(text, Anchor::From(0)),
        (_, Some(_)) => {
            Err(Error::new(format!("The left of ~ should be a Str, got {}", text.type_name())))
        }
        (_, None) => Err(Error::new(format!(
            "The right of ~ should be {}, got {}",
            Needle::EXPECTED,
            pattern.type_name()
        ))),
    }
}
