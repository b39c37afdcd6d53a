//! Stable sorting.
//!
//! Keys of one type are sorted as numbers: eight bytes of a Str at a time, and one column of a List
//! at a time. Only what is left tied is looked at again, and only mixed keys are compared in pairs.

use std::cmp::Ordering;

use expr::{Result, Value};

/// It may fail or be inconsistent, but has to order numbers, Strs and Lists as [`super::compare`].
pub(crate) type Compare = fn(&Value, &Value) -> Result<Ordering>;

/// Sorts stably, by [`super::compare`].
pub fn sort(mut items: Vec<Value>) -> Result<Vec<Value>> {
    let as_int = |item: &Value| if let Value::Int(int) = item { Some(*int) } else { None };
    if let Some(mut ints) = items.iter().map(as_int).collect::<Option<Vec<i64>>>() {
        ints.sort_unstable();
        items.iter_mut().zip(ints).for_each(|(item, int)| *item = Value::Int(int));
        return Ok(items);
    }
    let positions = sorted_positions(&items, super::compare)?;
    Ok(arranged(items, &positions))
}

pub(crate) fn arranged(mut items: Vec<Value>, positions: &[usize]) -> Vec<Value> {
    positions.iter().map(|&at| std::mem::take(&mut items[at])).collect()
}

/// The position of the least key, then of the next, and so on.
pub(crate) fn sorted_positions(keys: &[Value], compare: Compare) -> Result<Vec<usize>> {
    let mut entries: Vec<Entry> = (0..keys.len()).map(|at| Entry { rank: 0, at }).collect();
    Sorter { keys, compare }.by_columns(&mut entries, &Columns::of(keys), 0)?;
    Ok(entries.into_iter().map(|entry| entry.at).collect())
}

#[derive(Clone, Copy)]
struct Entry {
    rank: u64,
    at: usize,
}

/// The parts of each key side by side, which saves following a List's pointers at every look.
struct Columns<'a> {
    cells: std::borrow::Cow<'a, [Value]>,
    count: usize,
}

impl Columns<'_> {
    fn of(keys: &[Value]) -> Columns<'_> {
        const MOST: usize = 8;
        let length = |key: &Value| if let Value::List(list) = key { list.len() } else { 0 };
        let count = keys.first().map_or(0, length);
        if !(1..=MOST).contains(&count) || keys.iter().any(|key| length(key) != count) {
            return Columns { cells: keys.into(), count: 1 };
        }
        let mut cells = Vec::with_capacity(count * keys.len());
        for key in keys {
            if let Value::List(list) = key {
                cells.extend_from_slice(&list.items());
            }
        }
        Columns { cells: cells.into(), count }
    }
}

fn int_rank(value: &Value) -> Option<u64> {
    if let Value::Int(int) = value { Some((int ^ i64::MIN) as u64) } else { None }
}

fn float_rank(value: &Value) -> Option<u64> {
    let float = match *value {
        // Adding 0 makes one of the two zeros.
        Value::Float(float) if !float.is_nan() => float + 0.0,
        Value::Int(int) if int.unsigned_abs() <= 1 << 53 => int as f64,
        _ => return None,
    };
    Some(if float < 0.0 { !float.to_bits() } else { float.to_bits() | 1 << 63 })
}

/// Seven bytes from `offset`, then how many there are, which is 8 if more follow.
fn str_rank(value: &Value, offset: usize) -> Option<u64> {
    let Value::Str(text) = value else { return None };
    let rest = &text[offset..];
    let bytes = rest.iter().take(7).enumerate();
    let rank = bytes.fold(0, |rank, (at, &byte)| rank | u64::from(byte) << (56 - 8 * at));
    Some(rank | rest.len().min(8) as u64)
}

/// Sorts by rank, unless some entry has none.
fn sort_by_rank(entries: &mut [Entry], rank: impl Fn(usize) -> Option<u64>) -> bool {
    let are_ranked =
        entries.iter_mut().all(|entry| rank(entry.at).map(|it| entry.rank = it).is_some());
    if are_ranked {
        entries.sort_by_key(|entry| entry.rank);
    }
    are_ranked
}

fn ties(entries: &mut [Entry]) -> impl Iterator<Item = &mut [Entry]> {
    entries.chunk_by_mut(|a, b| a.rank == b.rank).filter(|tied| tied.len() > 1)
}

struct Sorter<'a> {
    keys: &'a [Value],
    compare: Compare,
}

impl Sorter<'_> {
    /// The entries are equal in the columns before this one.
    fn by_columns(&self, entries: &mut [Entry], columns: &Columns, column: usize) -> Result<()> {
        if column == columns.count {
            return Ok(());
        }
        let cell = |at: usize| &columns.cells[at * columns.count + column];
        if sort_by_rank(entries, |at| int_rank(cell(at)))
            || sort_by_rank(entries, |at| float_rank(cell(at)))
        {
            return ties(entries).try_for_each(|tied| self.by_columns(tied, columns, column + 1));
        }
        self.by_text(entries, columns, column, 0)
    }

    /// The entries are equal in the bytes of this column that come before `offset`.
    fn by_text(
        &self,
        entries: &mut [Entry],
        columns: &Columns,
        column: usize,
        offset: usize,
    ) -> Result<()> {
        const DEEPEST: usize = 140;
        let cell = |at: usize| &columns.cells[at * columns.count + column];
        if offset > DEEPEST || !sort_by_rank(entries, |at| str_rank(cell(at), offset)) {
            return self.by_comparing(entries, &mut Vec::new());
        }
        ties(entries).try_for_each(|tied| match tied[0].rank & 0xff {
            8 => self.by_text(tied, columns, column, offset + 7),
            _ => self.by_columns(tied, columns, column + 1),
        })
    }

    /// The standard sorts take no comparison that fails, and may panic on an inconsistent one.
    fn by_comparing(&self, entries: &mut [Entry], spare: &mut Vec<Entry>) -> Result<()> {
        let middle = entries.len() / 2;
        if middle == 0 {
            return Ok(());
        }
        self.by_comparing(&mut entries[..middle], spare)?;
        self.by_comparing(&mut entries[middle..], spare)?;
        let compare = |a: Entry, b: Entry| (self.compare)(&self.keys[a.at], &self.keys[b.at]);
        if compare(entries[middle - 1], entries[middle])?.is_le() {
            return Ok(());
        }
        spare.clear();
        spare.extend_from_slice(&entries[..middle]);
        let (mut right, mut next) = (middle, 0);
        for &left in spare.iter() {
            while right < entries.len() && compare(left, entries[right])?.is_gt() {
                entries[next] = entries[right];
                (right, next) = (right + 1, next + 1);
            }
            entries[next] = left;
            next += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::compare;

    #[test]
    fn every_kind_of_key_sorts_stably() {
        let kinds: [fn(i64) -> Value; 8] = [
            Value::Int,
            |n| (n as f64 * if n % 2 == 0 { -0.5 } else { 0.0 }).into(),
            |n| if n % 3 == 0 { (n as f64).into() } else { (n / 3).into() },
            |n| if n % 2 == 0 { (2f64.powi(60)).into() } else { ((1 << 60) + n).into() },
            |n| format!("{n:_>9}").as_str().into(),
            |n| "\0".repeat(n.unsigned_abs() as usize).as_str().into(),
            |n| format!("{n:_>200}").as_str().into(),
            |n| [Value::Null, f64::NAN.into(), "a".into(), n.into()][n as usize % 4].clone(),
        ];
        let key = |kind: fn(i64) -> Value, n: i64| kind(n * 7919 % 41 - 20);
        for (first, second) in kinds.iter().flat_map(|&a| kinds.map(|b| (a, b))) {
            let pair = |n| vec![key(first, n % 7), key(second, n)].into();
            let ragged = |n: i64| vec![key(second, n); n as usize % 3].into();
            for make in [&pair as &dyn Fn(i64) -> Value, &ragged, &|n| key(second, n)] {
                let keys: Vec<Value> = (0..150).map(make).collect();
                let mut expected: Vec<usize> = (0..150).collect();
                expected.sort_by(|&a, &b| compare(&keys[a], &keys[b]).unwrap());
                assert_eq!(sorted_positions(&keys, compare).unwrap(), expected);
            }
        }
    }
}
