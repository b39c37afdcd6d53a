//! Tells which item of an old List each item of a new one was, in about linear time.
//!
//! As in a patience diff, items that are equal and unique are paired first, and those still in
//! order divide the rest into gaps. An item that was changed is known by the members that it kept,
//! or else by its place.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use expr::Value;

use super::compare::{fingerprint, same};

/// For each new item, the index of the old one.
pub fn align(old: &[Value], new: &[Value]) -> Vec<Option<usize>> {
    let equal = |(old, new): &(&Value, &Value)| same(old, new);
    let start = old.iter().zip(new).take_while(equal).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(equal).count();
    let (old_end, new_end) = (old.len() - end, new.len() - end);
    let middle = Pairs::of(&old[start..old_end], &new[start..new_end]);
    let middle = middle.into_iter().map(|source| source.map(|index| start + index));
    (0..start).map(Some).chain(middle).chain((old_end..old.len()).map(Some)).collect()
}

/// Which of `sources` make a longest rising run.
pub fn in_order(sources: &[Option<usize>]) -> Vec<bool> {
    let (mut ends, mut before) = (Vec::<usize>::new(), vec![None; sources.len()]);
    for (at, source) in sources.iter().enumerate().filter(|(_, source)| source.is_some()) {
        let length = ends.partition_point(|&end| sources[end] < *source);
        before[at] = length.checked_sub(1).map(|previous| ends[previous]);
        match ends.get_mut(length) {
            Some(end) => *end = at,
            None => ends.push(at),
        }
    }
    let mut is_in_run = vec![false; sources.len()];
    std::iter::successors(ends.pop(), |&at| before[at]).for_each(|at| is_in_run[at] = true);
    is_in_run
}

/// The position of each print that comes once; None for one that comes again.
fn unique(prints: impl Iterator<Item = (usize, u64)>) -> HashMap<u64, Option<usize>> {
    let mut positions = HashMap::new();
    for (at, print) in prints {
        positions.entry(print).and_modify(|known| *known = None).or_insert(Some(at));
    }
    positions
}

/// The prints of a container's members, sorted.
fn traits(value: &Value) -> Vec<u64> {
    let mut prints: Vec<u64> = match value {
        Value::Dict(dict) => dict.map().iter().map(|(key, item)| fingerprint(key, item)).collect(),
        Value::List(list) => list.items().iter().map(|item| fingerprint(b"", item)).collect(),
        _ => Vec::new(),
    };
    prints.sort_unstable();
    prints
}

/// The print of the member that says which record this is: its name or id, or else its first.
fn identity(value: &Value) -> Option<u64> {
    let Value::Dict(dict) = value else { return None };
    let map = dict.map();
    let named = map
        .iter()
        .find(|(key, _)| [&b"name"[..], b"id"].iter().any(|it| key.eq_ignore_ascii_case(it)));
    named.or_else(|| map.iter().next()).map(|(key, item)| fingerprint(key, item))
}

struct Pairs {
    sources: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

/// The old and the new items between two anchors that have no partner yet.
type Gap = (Vec<usize>, Vec<usize>);

impl Pairs {
    fn of(old: &[Value], new: &[Value]) -> Vec<Option<usize>> {
        let mut pairs = Pairs { sources: vec![None; new.len()], is_taken: vec![false; old.len()] };
        if old.len().max(new.len()) > 1 {
            pairs.pair_equal(old, new);
            pairs.pair_alike(old, new);
        }
        for (olds, news) in pairs.gaps() {
            olds.into_iter().zip(news).for_each(|(old, new)| pairs.pair(old, new));
        }
        pairs.sources
    }

    fn pair(&mut self, old: usize, new: usize) {
        if !self.is_taken[old] && self.sources[new].is_none() {
            (self.is_taken[old], self.sources[new]) = (true, Some(old));
        }
    }

    fn gap(&self, olds: Range<usize>, news: Range<usize>) -> Gap {
        let olds = olds.filter(|&at| !self.is_taken[at]).collect();
        (olds, news.filter(|&at| self.sources[at].is_none()).collect())
    }

    fn rest(&self) -> Gap {
        self.gap(0..self.is_taken.len(), 0..self.sources.len())
    }

    fn gaps(&self) -> Vec<Gap> {
        let is_anchor = in_order(&self.sources);
        let anchors = (0..is_anchor.len()).filter(|&at| is_anchor[at]);
        let anchors = anchors.filter_map(|at| Some((self.sources[at]?, at)));
        let (mut gaps, mut last) = (Vec::new(), (0, 0));
        for (old, new) in anchors.chain([(self.is_taken.len(), self.sources.len())]) {
            gaps.push(self.gap(last.0..old, last.1..new));
            gaps.pop_if(|(olds, news)| olds.is_empty() || news.is_empty());
            last = (old, new);
        }
        gaps
    }

    fn pair_equal(&mut self, old: &[Value], new: &[Value]) {
        let prints =
            |items: &[Value]| items.iter().map(|it| fingerprint(b"", it)).collect::<Vec<_>>();
        let (old, new) = (prints(old), prints(new));
        let in_old = unique(old.iter().copied().enumerate());
        for (print, at) in unique(new.iter().copied().enumerate()) {
            if let (Some(&Some(source)), Some(at)) = (in_old.get(&print), at) {
                self.pair(source, at);
            }
        }
        for (olds, news) in self.gaps() {
            let is_equal = |(a, b): &(&usize, &usize)| old[**a] == new[**b];
            let alike: Vec<_> = olds.iter().zip(&news).filter(is_equal).collect();
            if olds.len() == news.len() && 2 * alike.len() >= olds.len() {
                alike.into_iter().for_each(|(old, new)| self.pair(*old, *new));
            }
        }
        let pair_in_turn = |pairs: &mut Pairs, (olds, news): Gap| {
            let mut waiting = HashMap::<u64, VecDeque<usize>>::new();
            olds.into_iter().for_each(|at| waiting.entry(old[at]).or_default().push_back(at));
            for at in news {
                if let Some(source) = waiting.get_mut(&new[at]).and_then(VecDeque::pop_front) {
                    pairs.pair(source, at);
                }
            }
        };
        self.gaps().into_iter().for_each(|gap| pair_in_turn(self, gap));
        pair_in_turn(self, self.rest());
    }

    fn pair_alike(&mut self, old: &[Value], new: &[Value]) {
        let (olds, news) = self.rest();
        let old_traits: HashMap<usize, Vec<u64>> =
            olds.iter().map(|&at| (at, traits(&old[at]))).collect();
        let owners =
            unique(old_traits.iter().flat_map(|(&at, its)| its.iter().map(move |&it| (at, it))));
        let by_place: HashMap<usize, usize> =
            self.gaps().into_iter().flat_map(|(olds, news)| news.into_iter().zip(olds)).collect();
        let mut offers = Vec::new();
        for at in news {
            let own = traits(&new[at]);
            let mut candidates: Vec<usize> = own.iter().filter_map(|it| *owners.get(it)?).collect();
            candidates.extend(by_place.get(&at));
            candidates.sort_unstable();
            candidates.dedup();
            for source in candidates {
                let theirs = &old_traits[&source];
                let (few, many) =
                    if own.len() < theirs.len() { (&own, theirs) } else { (theirs, &own) };
                let shared = few.iter().filter(|it| many.binary_search(it).is_ok()).count();
                let is_same_record =
                    identity(&new[at]).is_some_and(|it| owners.get(&it) == Some(&Some(source)));
                if is_same_record || shared > 0 && 3 * shared >= few.len() {
                    offers.push((
                        usize::MAX - shared,
                        by_place.get(&at) != Some(&source),
                        at,
                        source,
                    ));
                }
            }
        }
        offers.sort_unstable();
        offers.into_iter().for_each(|(_, _, at, source)| self.pair(source, at));
    }
}
