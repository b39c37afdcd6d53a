//! Compiled regexes, and the cache of them.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input};

use super::classes::Alphabet;
use super::engine::Engine;
use super::straight::Straight;
use super::{Anchor, Flags, Slots, ere};
use crate::{Error, Result, Str, status};

pub(super) const MAX_PATTERN_BYTES: usize = 1 << 20;
const TOO_BIG: &str = "Regular expression too big";
const MAX_CACHED: usize = 256;
const MAX_CACHED_BYTES: usize = 32 << 20;

thread_local! {
    static CACHE: RefCell<HashMap<(Str, Flags), Rc<Regex>>> = RefCell::default();
    /// The size of what was compiled since the cache was last emptied.
    static CACHED_BYTES: Cell<usize> = const { Cell::new(0) };

}

/// An ERE, with an engine for each alphabet that is built when a text first calls for it.
pub(super) struct Regex {
    ere: Str,
    flags: Flags,
    /// It matches its own text and nothing else, so it need not even be parsed.
    is_literal: bool,
    /// The name of each group after the whole match, once it has been parsed.
    pub names: OnceCell<Vec<Option<Box<str>>>>,
    straight: OnceCell<Option<Straight>>,
    engines: RefCell<[Option<Box<Engine>>; 2]>,
}

/// A search of a longer text must cost no more than the part that it looks at.
const SHORT_TEXT: usize = 256;

fn is_literal(ere: &[u8]) -> bool {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !br"\.[]()*+?{}|^$".contains(byte);
    (1..=SHORT_TEXT).contains(&ere.len()) && ere.iter().all(is_plain)
}

impl Regex {
    pub fn cached(ere: &Str, flags: Flags) -> Rc<Regex> {
        CACHE.with_borrow_mut(|cache| {
            if cache.len() >= MAX_CACHED || CACHED_BYTES.get() > MAX_CACHED_BYTES {
                cache.clear();
                CACHED_BYTES.set(0);
            }
            let new = || {
                Rc::new(Regex {
                    ere: ere.clone(),
                    flags,
                    is_literal: flags == Flags::default() && is_literal(ere),
                    names: OnceCell::new(),
                    straight: OnceCell::new(),
                    engines: RefCell::default(),
                })
            };
            cache.entry((ere.clone(), flags)).or_insert_with(new).clone()
        })
    }

    #[cold]
    fn parse(&self, alphabet: Alphabet) -> Result<ere::Pattern> {
        if self.ere.len() > MAX_PATTERN_BYTES {
            return Err(self.invalid(TOO_BIG));
        }
        let pattern = ere::parse(&self.ere, self.flags, alphabet).map_err(|it| self.invalid(it))?;
        self.names.get_or_init(|| pattern.groups.clone());
        Ok(pattern)
    }

    #[cold]
    fn compile(&self, alphabet: Alphabet) -> Result<Box<Engine>> {
        let pattern = self.parse(alphabet)?;
        let engine = syntax::stack::with_room(|| Engine::new(&pattern));
        let engine = engine.ok_or_else(|| self.invalid(TOO_BIG))?;
        CACHED_BYTES.set(CACHED_BYTES.get() + engine.memory_usage());
        Ok(Box::new(engine))
    }

    #[inline]
    fn straight(&self) -> Option<&Straight> {
        let build = || self.parse(Alphabet::Ascii).ok().and_then(|pattern| Straight::new(&pattern));
        self.straight.get_or_init(build).as_ref()
    }

    fn invalid(&self, problem: &str) -> Error {
        const SHOWN: usize = 200;
        let start = Str::new(&self.ere[..self.ere.len().min(SHOWN)]);
        let more = if self.ere.len() > SHOWN { "..." } else { "" };
        Error::with_code(status::USAGE, format!("Invalid regex {start}{more} ({problem})"))
    }

    #[inline(always)]
    pub fn alphabet_for(&self, text: &[u8]) -> Alphabet {
        let is_ascii = !self.is_literal && text.len() <= SHORT_TEXT && text.is_ascii();
        if is_ascii { Alphabet::Ascii } else { Alphabet::Unicode }
    }

    /// Gives the whole match, and fills in its groups if they are asked for.
    #[inline(always)]
    pub fn find(
        &self,
        text: &[u8],
        anchor: Anchor,
        alphabet: Alphabet,
        mut slots: Option<&mut Slots>,
    ) -> Result<Option<Range<usize>>> {
        match anchor {
            Anchor::From(start) | Anchor::At(start) if start > text.len() => Ok(None),
            Anchor::From(start) | Anchor::At(start) if self.is_literal => {
                let skipped = match anchor {
                    Anchor::At(_) => text[start..].starts_with(&self.ere).then_some(0),
                    _ => crate::bytes::position(&text[start..], &self.ere),
                };
                Ok(skipped.map(|skipped| start + skipped..start + skipped + self.ere.len()))
            }
            Anchor::From(start)
                if alphabet == Alphabet::Ascii
                    && let Some(found) =
                        self.straight().and_then(|it| it.find_lone_run(text, start)) =>
            {
                Ok(found)
            }
            Anchor::From(start) => self.run(&Input::new(text).range(start..), alphabet, slots),
            Anchor::End => self.run(&Input::new(text), alphabet, slots),
            Anchor::At(start) => {
                let input = Input::new(&text[start..]).anchored(Anchored::Yes);
                let found = self.run(&input, alphabet, slots.as_deref_mut())?;
                for slot in slots.into_iter().flatten() {
                    *slot = slot.and_then(|offset| NonMaxUsize::new(start + offset.get()));
                }
                Ok(found.map(|span| start + span.start..start + span.end))
            }
        }
    }

    pub(super) fn run(
        &self,
        input: &Input,
        alphabet: Alphabet,
        mut slots: Option<&mut Slots>,
    ) -> Result<Option<Range<usize>>> {
        let is_ascii = alphabet == Alphabet::Ascii;
        if (is_ascii || input.haystack().len() > SHORT_TEXT)
            && let Some(straight) = self.straight()
            && let Ok(found) = straight.find(input, is_ascii, slots.as_deref_mut())
        {
            return Ok(found);
        }
        let engine = &mut self.engines.borrow_mut()[alphabet as usize];
        Ok(match engine {
            Some(engine) => engine.find(input, slots),
            None => engine.insert(self.compile(alphabet)?).find(input, slots),
        })
    }
}
