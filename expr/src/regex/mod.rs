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

impl Needle<'_> {
    /// The leftmost match, as long as it can be unless the pattern has a lazy repeat.
    pub fn find(self, text: &Str, anchor: Anchor) -> Result<Option<Match>> {
        let at_end = anchor == Anchor::End;
        let (regex, eggex) = match self {
            Needle::Eggex(eggex) => (eggex.regex(at_end)?, Some(eggex)),
            Needle::Ere(ere) => (Regex::cached(ere, Flags { at_end, ..Flags::default() }), None),
        };
        let slots = regex.find(text, anchor)?;
        Ok(slots.map(|slots| Match { text: text.clone(), slots, regex, eggex: eggex.cloned() }))
    }
}

/// The start and the end of each group of an ERE, the whole match first.
type Slots = Box<[Option<NonMaxUsize>]>;

#[derive(Clone)]
pub struct Match {
    text: Str,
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
        self.span_of(0).unwrap_or_default()
    }

    #[inline]
    fn span_of(&self, ere_group: usize) -> Option<Range<usize>> {
        let slot = |index: usize| Some(self.slots.get(2 * ere_group + index)?.as_ref()?.get());
        Some(slot(0)?..slot(1)?)
    }

    /// Group 0 is the whole match. None if there is no such group.
    #[inline]
    pub fn capture(&self, number: usize) -> Option<Capture<'_>> {
        let Some((eggex, index)) = self.eggex.as_ref().zip(number.checked_sub(1)) else {
            let exists = number < self.slots.len() / 2;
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
