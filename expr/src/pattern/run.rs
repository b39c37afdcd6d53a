//! Runs a glob pattern along every path at once, so that no pattern takes exponential time.
//!
//! A state is a gap between tokens: state `n` is just before token `n`. That lets the same
//! tokens be run from either end.

use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;

use super::parse::{Group, Member, Token, Unit};
use crate::char_class::cases;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

pub(super) struct Program<'a> {
    pub tokens: &'a [Token],
    pub ignores_case: bool,
    pub direction: Direction,
}

/// A path through the pattern, which began after `origin` bytes had been read.
#[derive(Clone, Copy)]
struct Thread {
    origin: usize,
    state: usize,
}

/// A path inside `!(...)`. It comes out at every position where the inside does not match.
struct Negation {
    exit: Thread,
    inside_ends: Rc<[usize]>,
}

/// What a search shares with those that it starts for each `!(...)`, whose states are their own.
struct Memo {
    /// Where the inside of a `!(...)` can end, by its opening token and the position where it starts.
    inside_ends: HashMap<(usize, usize), Rc<[usize]>>,
    /// For each state, the last step that reached it.
    visited_in: Vec<usize>,
    steps: usize,
}

/// What to look for. Positions count the bytes read, from whichever end.
struct Search<'a> {
    text: &'a [u8],
    position: usize,
    starts: &'a [usize],
    /// The states that mean a match.
    goals: &'a [usize],
    is_anchored: bool,
}

impl Program<'_> {
    pub fn match_length(&self, text: &[u8], longest: bool) -> Option<usize> {
        let mut length = None;
        self.run_whole(text, true, &mut |found| {
            length = Some(found.end);
            longest
        });
        length
    }

    pub fn find(&self, text: &[u8]) -> Option<Range<usize>> {
        let mut best = None;
        self.run_whole(text, false, &mut |found| {
            best = Some(found);
            true
        });
        best
    }

    fn run_whole(
        &self,
        text: &[u8],
        is_anchored: bool,
        report: &mut dyn FnMut(Range<usize>) -> bool,
    ) {
        let (start, goal) = self.oriented(0, self.tokens.len());
        let search = Search { text, position: 0, starts: &[start], goals: &[goal], is_anchored };
        let visited_in = vec![0; self.tokens.len() + 1];
        self.run(search, &mut Memo { inside_ends: HashMap::new(), visited_in, steps: 0 }, report);
    }

    fn oriented<T>(&self, first: T, last: T) -> (T, T) {
        if self.direction == Direction::Forward { (first, last) } else { (last, first) }
    }

    /// The token that a state reads next, and the state after it.
    fn ahead(&self, state: usize) -> Option<(&Token, usize)> {
        match self.direction {
            Direction::Forward => Some((self.tokens.get(state)?, state + 1)),
            Direction::Backward => state.checked_sub(1).map(|next| (&self.tokens[next], next)),
        }
    }

    /// Reports each match that starts no later than the one before, until `report` returns false.
    fn run(
        &self,
        mut search: Search,
        memo: &mut Memo,
        report: &mut dyn FnMut(Range<usize>) -> bool,
    ) {
        let (mut pending, mut reading) = (Vec::new(), Vec::new());
        let mut negations: Vec<Negation> = Vec::new();
        let mut latest_origin = if search.is_anchored { search.position } else { usize::MAX };
        loop {
            memo.steps += 1;
            let (position, step) = (search.position, memo.steps);
            if position <= latest_origin {
                pending
                    .extend(search.starts.iter().map(|&state| Thread { origin: position, state }));
            }
            negations.retain(|negation| negation.exit.origin <= latest_origin);
            pending.extend(negations.iter().filter_map(|negation| negation.exit_at(position)));
            // The earliest origin is popped first, so that it wins any state that two paths reach.
            pending.sort_by_key(|thread| std::cmp::Reverse(thread.origin));
            while let Some(thread) = pending.pop() {
                let is_new = std::mem::replace(&mut memo.visited_in[thread.state], step) != step;
                if !is_new || thread.origin > latest_origin {
                    continue;
                }
                if search.goals.contains(&thread.state) {
                    latest_origin = thread.origin;
                    if !report(thread.origin..position) {
                        return;
                    }
                } else if let Some(group) = self.follow(thread, &mut pending, &mut reading) {
                    let negation = self.negate(group, thread, &search, &negations, memo);
                    pending.extend(negation.as_ref().and_then(|new| new.exit_at(position)));
                    negations.extend(negation);
                }
            }
            let is_over = reading.is_empty() && negations.is_empty() && position >= latest_origin;
            let unit = match self.direction {
                Direction::Forward => Unit::first(&search.text[position..]),
                Direction::Backward => Unit::last(&search.text[..search.text.len() - position]),
            };
            let Some(unit) = unit.filter(|_| !is_over) else { return };
            search.position += unit.len();
            pending.extend(reading.drain(..).filter_map(|thread| self.read(thread, unit)));
        }
    }

    /// Takes the steps that read nothing. Returns the group if the thread enters a `!(...)`.
    fn follow(
        &self,
        thread: Thread,
        pending: &mut Vec<Thread>,
        reading: &mut Vec<Thread>,
    ) -> Option<&Group> {
        let mut go = |state: usize| pending.push(Thread { state, ..thread });
        let (token, next) = self.ahead(thread.state)?;
        let (group, opening) = match token {
            Token::Open(group) => (group, thread.state),
            Token::Mark(opening) if let Token::Open(group) = &self.tokens[*opening] => {
                (group, *opening)
            }
            _ => {
                if let Token::Star = token {
                    go(next);
                }
                reading.push(thread);
                return None;
            }
        };
        let (entry, exit) = self.oriented(opening, group.end());
        if thread.state != entry {
            go(exit);
            if b"*+".contains(&group.operator) {
                go(entry);
            }
        } else if group.operator == b'!' {
            return Some(group);
        } else {
            if b"*?".contains(&group.operator) {
                go(exit);
            }
            group.alternatives().for_each(|(first, last)| go(self.oriented(first, last).0));
        }
        None
    }

    /// None if a path that began no later already comes out of this group at every position.
    fn negate(
        &self,
        group: &Group,
        thread: Thread,
        outer: &Search,
        negations: &[Negation],
        memo: &mut Memo,
    ) -> Option<Negation> {
        let (opening, position) = (group.marks[0] - 1, outer.position);
        let exit = Thread { state: self.oriented(opening, group.end()).1, ..thread };
        if negations.iter().any(|old| old.covers(exit, position)) {
            return None;
        }
        if !memo.inside_ends.contains_key(&(opening, position)) {
            let (starts, goals): (Vec<_>, Vec<_>) =
                group.alternatives().map(|(first, last)| self.oriented(first, last)).unzip();
            let inside = Search { starts: &starts, goals: &goals, is_anchored: true, ..*outer };
            let mut ends = Vec::new();
            syntax::stack::with_room(|| {
                self.run(inside, memo, &mut |found| {
                    ends.push(found.end);
                    true
                });
            });
            memo.inside_ends.insert((opening, position), ends.into());
        }
        Some(Negation { exit, inside_ends: memo.inside_ends[&(opening, position)].clone() })
    }

    fn read(&self, thread: Thread, unit: Unit) -> Option<Thread> {
        let (token, next) = self.ahead(thread.state)?;
        let state = if let Token::Star = token { thread.state } else { next };
        token.accepts(unit, self.ignores_case).then_some(Thread { state, ..thread })
    }
}

impl Token {
    #[inline(always)]
    pub(super) fn accepts(&self, unit: Unit, ignores_case: bool) -> bool {
        let is_named = |unit| match self {
            Token::Literal(literal) => unit == *literal,
            Token::Set { members, .. } => members.iter().any(|member| member.contains(unit)),
            _ => true,
        };
        let in_other_case = || match unit {
            Unit::Char(character) => cases(character).into_iter().map(Unit::Char).any(is_named),
            Unit::Byte(_) => false,
        };
        (is_named(unit) || ignores_case && in_other_case())
            != matches!(self, Token::Set { negated: true, .. })
    }
}

impl Member {
    #[inline]
    fn contains(&self, unit: Unit) -> bool {
        match (self, unit) {
            (Member::Range(low, high), _) => (*low..=*high).contains(&unit),
            (Member::Class(class), Unit::Char(character)) => class.contains(character),
            (Member::Class(_), Unit::Byte(_)) => false,
        }
    }
}

impl Group {
    /// The state after the closing.
    fn end(&self) -> usize {
        self.marks[self.marks.len() - 1] + 1
    }

    /// The first and last state of each alternative.
    fn alternatives(&self) -> impl Iterator<Item = (usize, usize)> {
        self.marks.windows(2).map(|pair| (pair[0] + 1, pair[1]))
    }
}

impl Negation {
    fn exit_at(&self, position: usize) -> Option<Thread> {
        self.inside_ends.binary_search(&position).is_err().then_some(self.exit)
    }

    fn covers(&self, exit: Thread, position: usize) -> bool {
        self.exit.state == exit.state
            && self.exit.origin <= exit.origin
            && self.inside_ends.last().is_none_or(|&last| last < position)
    }
}
