//! A quick matcher for the commonest patterns: those with no repeated group, and no alternatives
//! but plain words.
//!
//! Such a pattern is a row of runs. Of two ways to match a row, taking the further end of each
//! run is a third, so the greedy match is also the longest. Backtracking finds it with its groups
//! in one pass, and needs no automaton; it gives up as soon as it stops being linear.
//! Without it the workload `lines` takes twice the instructions.

use std::ops::Range;

use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Class, Hir, HirKind, Literal, Look};

use super::Slots;
use super::ere::Pattern;
use crate::bytes::find_byte;

const MAX_STEPS: usize = 64;
/// How much work each byte that has been reached pays for.
const WORK_PER_BYTE: usize = 8;
const FREE_WORK: usize = 256;

/// For ASCII text only.
pub(super) struct Straight {
    steps: Vec<Step>,
    /// The first step that is no `Save`.
    lead: usize,
    slot_count: usize,
}

enum Step {
    Save(usize),
    Start,
    End,
    Literal(Box<[u8]>),
    /// The first bytes of some words, and the words, of which none starts another. All the steps
    /// before it have one length, so it leaves no choice.
    Either(Run, Vec<Box<[u8]>>),
    Run(Run),
}

struct Run {
    members: Box<[bool; 256]>,
    min: usize,
    max: usize,
}

/// Matching took too long, and is left to the automata.
pub(super) struct GaveUp;

impl Run {
    fn of(hir: &Hir, min: u32, max: Option<u32>) -> Option<Run> {
        let mut members = Box::new([false; 256]);
        match hir.kind() {
            HirKind::Literal(literal) if literal.0.len() == 1 => {
                members[literal.0[0] as usize] = true
            }
            HirKind::Class(Class::Unicode(class)) => {
                let ascii = class.iter().flat_map(|range| range.start()..=range.end().min('\x7f'));
                ascii.for_each(|member| members[member as usize] = true);
            }
            _ => return None,
        }
        Some(Run { members, min: min as usize, max: max.map_or(usize::MAX, |max| max as usize) })
    }

    #[inline]
    fn has(&self, byte: u8) -> bool {
        self.members[usize::from(byte)]
    }

    #[inline]
    fn length_in(&self, text: &[u8]) -> usize {
        text[..text.len().min(self.max)].iter().take_while(|&&byte| self.has(byte)).count()
    }
}

impl Straight {
    pub fn new(Pattern { hir, groups, is_lazy }: &Pattern) -> Option<Straight> {
        let mut straight = Straight { steps: Vec::new(), lead: 0, slot_count: 2 * groups.len() };
        straight.add(hir).filter(|()| !is_lazy)?;
        straight.lead = straight.steps.iter().take_while(|it| matches!(it, Step::Save(_))).count();
        Some(straight)
    }

    fn add(&mut self, hir: &Hir) -> Option<()> {
        let step = match hir.kind() {
            HirKind::Concat(parts) => return parts.iter().try_for_each(|part| self.add(part)),
            HirKind::Capture(capture) => {
                self.steps.push(Step::Save(2 * capture.index as usize - 2));
                self.add(&capture.sub)?;
                Step::Save(2 * capture.index as usize - 1)
            }
            HirKind::Look(Look::Start) => Step::Start,
            HirKind::Look(Look::End) => Step::End,
            HirKind::Literal(literal) => Step::Literal(literal.0.clone()),
            HirKind::Alternation(branches) => self.either(branches)?,
            HirKind::Repetition(times) => Step::Run(Run::of(&times.sub, times.min, times.max)?),
            _ => Step::Run(Run::of(hir, 1, Some(1))?),
        };
        self.steps.push(step);
        (self.steps.len() <= MAX_STEPS).then_some(())
    }

    fn either(&self, branches: &[Hir]) -> Option<Step> {
        const MOST_WORDS: usize = 16;
        let mut firsts = Run { members: Box::new([false; 256]), min: 1, max: 1 };
        let mut words: Vec<Box<[u8]>> = Vec::new();
        for branch in branches {
            let HirKind::Literal(Literal(word)) = branch.kind() else { return None };
            let overlaps = words.iter().any(|it| it.starts_with(word) || word.starts_with(it));
            (!overlaps && words.len() < MOST_WORDS).then(|| words.push(word.clone()))?;
            firsts.members[usize::from(word[0])] = true;
        }
        let varies = |step: &Step| matches!(step, Step::Run(run) if run.min != run.max);
        (!self.steps.iter().any(varies)).then_some(Step::Either(firsts, words))
    }

    /// The match of a pattern such as `[0-9]+`, which needs no second try. None for any other.
    #[inline(always)]
    pub fn find_lone_run(&self, text: &[u8], from: usize) -> Option<Option<Range<usize>>> {
        let [Step::Run(run @ Run { min: 1, .. })] = &self.steps[..] else { return None };
        let start = text[from..].iter().position(|&byte| run.has(byte)).map(|at| from + at);
        (self.slot_count == 0).then(|| start.map(|at| at..at + run.length_in(&text[at..])))
    }

    /// In a text that may not be ASCII, the answer stands if all that was looked at is. The
    /// automata read a pattern that ends with `$` backwards, so they get those.
    #[inline(always)]
    pub fn find(
        &self,
        input: &Input,
        is_ascii: bool,
        groups: Option<&mut Slots>,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        let last = || self.steps.iter().rfind(|it| !matches!(it, Step::Save(_)));
        if !is_ascii && matches!(last(), Some(Step::End)) {
            return Err(GaveUp);
        }
        let slots = match groups.filter(|_| self.slot_count > 0) {
            Some(groups) => {
                *groups = std::iter::repeat_n(None, self.slot_count).collect();
                &mut groups[..]
            }
            None => &mut [],
        };
        let (text, origin) = (input.haystack(), input.start());
        let mut attempt = Attempt { text, slots, work: 0, origin, furthest: origin };
        let found = self.search(&mut attempt, input.get_anchored() == Anchored::Yes)?;
        let is_sure = is_ascii || text[origin..text.len().min(attempt.furthest + 1)].is_ascii();
        is_sure.then_some(found).ok_or(GaveUp)
    }

    #[inline(always)]
    fn search(
        &self,
        attempt: &mut Attempt,
        is_anchored: bool,
    ) -> Result<Option<Range<usize>>, GaveUp> {
        let (text, lead) = (attempt.text, self.steps.get(self.lead));
        let is_anchored = is_anchored || matches!(lead, Some(Step::Start));
        let mut start = attempt.origin;
        while let Some(rest) = text.get(start..) {
            let skipped = match lead {
                _ if is_anchored => Some(0),
                Some(Step::Literal(literal)) => find_byte(literal[0], rest),
                Some(Step::Either(firsts, _)) => rest.iter().position(|&byte| firsts.has(byte)),
                Some(Step::Run(run)) if run.min > 0 => rest.iter().position(|&byte| run.has(byte)),
                _ => Some(0),
            };
            let Some(skipped) = skipped else { break };
            start += skipped;
            if let Some(end) = attempt.run(&self.steps, start)? {
                return Ok(Some(start..end));
            }
            start += match lead {
                _ if is_anchored => return Ok(None),
                // A later start in the same run would only try the same ends again.
                Some(Step::Run(run)) if run.max == usize::MAX => {
                    run.length_in(&text[start..]).max(1)
                }
                _ => 1,
            };
        }
        attempt.furthest = text.len();
        Ok(None)
    }
}

struct Attempt<'a> {
    text: &'a [u8],
    /// Empty if the groups are not wanted. The way that matches is the last to pass each `Save`.
    slots: &'a mut [Option<NonMaxUsize>],
    work: usize,
    origin: usize,
    furthest: usize,
}

impl Attempt<'_> {
    #[inline]
    fn charge(&mut self, at: usize, bytes: usize) -> Result<(), GaveUp> {
        self.work += bytes + 1;
        self.furthest = self.furthest.max(at + bytes);
        let allowed = FREE_WORK + WORK_PER_BYTE * (self.furthest - self.origin);
        if self.work > allowed { Err(GaveUp) } else { Ok(()) }
    }

    #[inline(always)]
    fn has_at(&mut self, at: usize, word: &[u8]) -> Result<bool, GaveUp> {
        let same = word.iter().zip(&self.text[at..]).take_while(|(a, b)| a == b).count();
        self.charge(at, same).map(|()| same == word.len())
    }

    /// Where the steps end, if they match from `at`.
    fn run(&mut self, mut steps: &[Step], mut at: usize) -> Result<Option<usize>, GaveUp> {
        while let Some(step) = steps.split_off_first() {
            let rest = &self.text[at..];
            match step {
                Step::Save(slot) => {
                    self.slots.get_mut(*slot).into_iter().for_each(|it| *it = NonMaxUsize::new(at))
                }
                Step::Start if at == 0 => {}
                Step::End if rest.is_empty() => {}
                Step::Start | Step::End => return Ok(None),
                Step::Literal(literal) if self.has_at(at, literal)? => at += literal.len(),
                Step::Literal(_) => return Ok(None),
                Step::Either(_, words) => {
                    let mut words = words.iter().filter(|word| word.first() == rest.first());
                    at += loop {
                        match words.next() {
                            Some(word) if self.has_at(at, word)? => break word.len(),
                            Some(_) => {}
                            None => return Ok(None),
                        }
                    }
                }
                Step::Run(run) => {
                    let longest = run.length_in(rest);
                    self.charge(at, longest)?;
                    if longest < run.min {
                        return Ok(None);
                    }
                    if steps.is_empty() {
                        return Ok(Some(at + longest));
                    }
                    // In `.*word`, only the places where the word may start are worth a try.
                    let next = match steps.iter().find(|it| !matches!(it, Step::Save(_))) {
                        Some(Step::Literal(literal)) => literal.first(),
                        _ => None,
                    };
                    for length in (run.min + 1..longest + 1).rev() {
                        if (next.is_none() || rest.get(length) == next)
                            && let Some(end) = self.run(steps, at + length)?
                        {
                            return Ok(Some(end));
                        }
                    }
                    at += run.min;
                }
            }
        }
        Ok(Some(at))
    }
}
