//! A quick matcher for the commonest patterns: those with no alternatives and no repeated group.
//!
//! Such a pattern is a row of runs. Of two ways to match a row, taking the further end of each
//! run is a third, so the greedy match is also the longest. Backtracking finds it with its groups
//! in one pass, and needs no automaton; it gives up as soon as it stops being linear.
//! Without it the workload `lines` takes twice the instructions, and `mask` 1.4 times.

use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::Slots;
use super::ere::Pattern;

const MAX_STEPS: usize = 64;
/// How much work each byte that has been reached pays for.
const WORK_PER_BYTE: usize = 8;
const FREE_WORK: usize = 256;

/// For ASCII text only.
pub(super) struct Straight {
    steps: Vec<Step>,
    slot_count: usize,
}

enum Step {
    Save(usize),
    Start,
    End,
    Literal(Box<[u8]>),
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
        let mut straight = Straight { steps: Vec::new(), slot_count: 2 * (groups.len() + 1) };
        straight.add(hir).filter(|()| !is_lazy).map(|()| straight)
    }

    fn add(&mut self, hir: &Hir) -> Option<()> {
        let step = match hir.kind() {
            HirKind::Concat(parts) => return parts.iter().try_for_each(|part| self.add(part)),
            HirKind::Capture(capture) => {
                self.steps.push(Step::Save(2 * capture.index as usize));
                self.add(&capture.sub)?;
                Step::Save(2 * capture.index as usize + 1)
            }
            HirKind::Look(Look::Start) => Step::Start,
            HirKind::Look(Look::End) => Step::End,
            HirKind::Literal(literal) => Step::Literal(literal.0.clone()),
            HirKind::Repetition(times) => Step::Run(Run::of(&times.sub, times.min, times.max)?),
            _ => Step::Run(Run::of(hir, 1, Some(1))?),
        };
        self.steps.push(step);
        (self.steps.len() <= MAX_STEPS).then_some(())
    }

    /// [`Straight::find`] for a text that may not be ASCII: the answer stands if all that was
    /// looked at is. The automata read a pattern that ends with `$` backwards, so they get those.
    pub fn find_in_any(&self, input: &Input) -> Result<Option<Slots>, GaveUp> {
        if matches!(self.steps.iter().rfind(|it| !matches!(it, Step::Save(_))), Some(Step::End)) {
            return Err(GaveUp);
        }
        let (found, reached) = self.search(input)?;
        let text = input.haystack();
        text[input.start()..text.len().min(reached + 1)].is_ascii().then_some(found).ok_or(GaveUp)
    }

    #[inline]
    pub fn find(&self, input: &Input) -> Result<Option<Slots>, GaveUp> {
        self.search(input).map(|(found, _)| found)
    }

    /// Also gives the furthest offset that was looked at.
    #[inline]
    fn search(&self, input: &Input) -> Result<(Option<Slots>, usize), GaveUp> {
        let (text, origin) = (input.haystack(), input.start());
        let lead = self.steps.iter().find(|step| !matches!(step, Step::Save(_)));
        let is_anchored =
            input.get_anchored() == Anchored::Yes || matches!(lead, Some(Step::Start));
        let mut attempt = Attempt { text, saved: [0; _], work: 0, origin, furthest: origin };
        let mut start = origin;
        while let Some(rest) = text.get(start..) {
            let skipped = match lead {
                _ if is_anchored => Some(0),
                Some(Step::Literal(literal)) => memchr::memchr(literal[0], rest),
                Some(Step::Run(run)) if run.min > 0 => rest.iter().position(|&byte| run.has(byte)),
                _ => Some(0),
            };
            let Some(skipped) = skipped else { break };
            start += skipped;
            if let Some(end) = attempt.run(&self.steps, start)? {
                let slots = self.slots(start, end, &attempt.saved);
                return Ok((Some(slots), attempt.furthest.max(end)));
            }
            start += match lead {
                _ if is_anchored => return Ok((None, attempt.furthest)),
                // A later start in the same run would only try the same ends again.
                Some(Step::Run(run)) if run.max == usize::MAX => {
                    run.length_in(&text[start..]).max(1)
                }
                _ => 1,
            };
        }
        Ok((None, text.len()))
    }

    fn slots(&self, start: usize, end: usize, saved: &[usize]) -> Slots {
        let mut slots: Slots = vec![None; self.slot_count].into();
        (slots[0], slots[1]) = (NonMaxUsize::new(start), NonMaxUsize::new(end));
        for (step, &position) in self.steps.iter().rev().zip(saved) {
            if let Step::Save(slot) = step {
                slots[*slot] = NonMaxUsize::new(position);
            }
        }
        slots
    }
}

struct Attempt<'a> {
    text: &'a [u8],
    /// Where each `Save` was passed, by the number of steps after it.
    saved: [usize; MAX_STEPS],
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

    /// Where the steps end, if they match from `at`.
    fn run(&mut self, mut steps: &[Step], mut at: usize) -> Result<Option<usize>, GaveUp> {
        while let Some(step) = steps.split_off_first() {
            let rest = &self.text[at..];
            match step {
                Step::Save(_) => self.saved[steps.len()] = at,
                Step::Start if at == 0 => {}
                Step::End if rest.is_empty() => {}
                Step::Start | Step::End => return Ok(None),
                Step::Literal(literal) => {
                    let same = literal.iter().zip(rest).take_while(|(a, b)| a == b).count();
                    self.charge(at, same)?;
                    if same < literal.len() {
                        return Ok(None);
                    }
                    at += same;
                }
                Step::Run(run) => {
                    let longest = run.length_in(rest);
                    self.charge(at, longest)?;
                    if longest < run.min {
                        return Ok(None);
                    }
                    for length in (run.min + 1..longest + 1).rev() {
                        if let Some(end) = self.run(steps, at + length)? {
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
