//! POSIX matching on automata that prefer the first alternative, not the longest.

use std::ops::Range;

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::nfa::thompson::pikevm::{self, PikeVM};
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, MatchKind, meta};

use super::Slots;
use super::determinism::is_deterministic;
use super::ere::Pattern;

const MAX_AUTOMATON_BYTES: usize = 32 << 20;

pub(super) struct Engine {
    first: meta::Regex,
    cache: meta::Cache,
    /// None where the first match is the one wanted, or always the longest.
    longest: Option<Longest>,
    /// As [`Slots`], with the whole match first.
    slots: Slots,
}

/// Automata that go on past the first match.
struct Longest {
    /// Finds only the end, but quickly.
    dfa: Option<(DFA, dfa::Cache)>,
    pike: PikeVM,
    cache: pikevm::Cache,
}

impl Engine {
    /// None if the pattern is too big.
    pub fn new(Pattern { hir, groups, is_lazy }: &Pattern) -> Option<Engine> {
        let config =
            meta::Config::new().utf8_empty(false).nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
        let nfa_config =
            thompson::Config::new().utf8(false).nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
        let nfa = thompson::Compiler::new().configure(nfa_config).build_from_hir(hir).ok()?;
        let slot_count = 2 * (groups.len() + 1);
        // Finding groups takes a table with a row of slots for each state.
        if nfa.states().len() * slot_count * size_of::<usize>() > MAX_AUTOMATON_BYTES {
            return None;
        }
        let first = meta::Builder::new().configure(config).build_from_hir(hir).ok()?;
        let longest =
            if *is_lazy || is_deterministic(hir) { None } else { Some(Longest::new(nfa)?) };
        Some(Engine {
            cache: first.create_cache(),
            first,
            longest,
            slots: vec![None; slot_count].into(),
        })
    }

    pub fn memory_usage(&self) -> usize {
        self.first.memory_usage() + self.longest.as_ref().map_or(0, |it| it.cache.memory_usage())
    }

    #[inline(never)]
    pub fn find(&mut self, input: &Input, groups: Option<&mut Slots>) -> Option<Range<usize>> {
        let slots = if groups.is_some() { &mut self.slots } else { &mut self.slots[..2] };
        slots.fill(None);
        self.first.search_slots_with(&mut self.cache, input, slots)?;
        let (start, end) = (slots[0]?.get(), slots[1]?.get());
        if let Some(longest) = self.longest.as_mut().filter(|_| end < input.end()) {
            longest.extend(&input.clone().range(start..).anchored(Anchored::Yes), end, slots);
        }
        groups.into_iter().for_each(|groups| *groups = slots[2..].into());
        Some(start..slots[1]?.get())
    }
}

impl Longest {
    fn new(nfa: NFA) -> Option<Longest> {
        let config = DFA::config().match_kind(MatchKind::All).unicode_word_boundary(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa.clone()).ok();
        let config = PikeVM::config().match_kind(MatchKind::All);
        let pike = PikeVM::builder().configure(config).build_from_nfa(nfa).ok()?;
        let dfa = dfa.map(|dfa| {
            let cache = dfa.create_cache();
            (dfa, cache)
        });
        Some(Longest { dfa, cache: pike.create_cache(), pike })
    }

    /// Replaces the slots if a match goes on past `end`.
    #[inline]
    fn extend(&mut self, input: &Input, end: usize, slots: &mut [Option<NonMaxUsize>]) {
        let quick =
            self.dfa.as_mut().and_then(|(dfa, cache)| dfa.try_search_fwd(cache, input).ok()?);
        if quick.is_none_or(|longest| longest.offset() > end) {
            self.pike.search_slots(&mut self.cache, input, slots);
        }
    }
}
