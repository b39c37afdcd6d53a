//! Skims rows by what the earlier ones had between their values.
//!
//! The rows of a file mostly have the same keys in the same order. So the text from one value to the
//! next, such as `, "city": `, is checked once, and after that it is only compared.

use expr::need::{Field, Need};
use expr::{Keys, Str, Value};

use super::position::Window;
use super::skimmer::{DEEPEST, Skimmer};
use crate::batch::Batch;

// Where keys are data, these bound what is learnt in vain. The skimmer reads such Dicts.
const MOST_GAPS: usize = 8192;
const MOST_RIVALS: usize = 8;
const MOST_KEYS: usize = 512;
const LONGEST_GAP: usize = 256;
/// Gaps are numbered, and this one, at which a row starts, follows none.
const ROW: usize = 0;
const NONE: usize = ROW;

/// The text of a Dict before one of its values, or after the last. The gaps that have been seen
/// after a gap are its children, so the way to one is a Dict's text so far, with no key twice.
#[derive(Default)]
struct Gap {
    /// The first 16 bytes of the text, and ones for those that it has.
    head: u128,
    mask: u128,
    text: Box<[u8]>,
    /// None after the last value.
    key: Option<Str>,
    parent: usize,
    keys_before: usize,
    first_child: usize,
    next_rival: usize,
    /// The empty gap at which the Dicts in its value start.
    inner: usize,
    /// Which of the needed fields it starts, in a row.
    field: Option<usize>,
    /// The needed keys of a row that ends here, unless it lacks one that is required.
    shape: Option<Keys>,
}

/// For rows that all have one need.
#[derive(Default)]
pub(crate) struct Outlines {
    gaps: Vec<Gap>,
    cells: Vec<Value>,
}

impl Outlines {
    /// Reads rows while they are whole and plain. In a List, each comes after a comma.
    pub fn read(&mut self, window: &mut Window, need: &Need, is_in_list: bool, rows: &mut Batch) {
        let fields = match need {
            Need::Fields(fields) => fields,
            Need::Type => &[][..],
            _ => return,
        };
        if self.gaps.is_empty() {
            self.add(Gap::default());
        }
        super::reader::build(|builder| {
            let skimmer = &mut Skimmer::new(window.text, builder);
            while !rows.is_full() {
                let start = match skimmer.mark(window.at)? {
                    (b',', comma) if is_in_list => skimmer.mark(comma + 1)?.1,
                    (_, start) => (!is_in_list).then_some(start)?,
                };
                window.at = self.row(skimmer, start, fields, rows)?;
            }
            Some(())
        });
        self.cells.clear();
    }

    #[inline(always)]
    fn row(
        &mut self,
        skimmer: &mut Skimmer,
        start: usize,
        fields: &[Field],
        rows: &mut Batch,
    ) -> Option<usize> {
        let (end, last) =
            self.follow(skimmer, start, ROW, fields, |this, skimmer, gap, field, at| {
                let Some(field) = field else { return this.skip(skimmer, at, gap, 1) };
                let (cell, end) = skimmer.value(at, &fields[field].need, 1)?;
                this.cells.push(cell);
                Some(end)
            })?;
        let keys = self.gaps[last].shape.as_ref().filter(|_| !skimmer.builder.saw_repeated_key)?;
        rows.next_row(start, keys).swap_with_slice(&mut self.cells);
        self.cells.drain(..).for_each(Value::discard);
        Some(end)
    }

    /// Goes through a Dict, and gives its end and its last gap. `value` gets each other gap, its
    /// field, and the offset of the value after it.
    #[inline(always)]
    fn follow(
        &mut self,
        skimmer: &mut Skimmer,
        mut at: usize,
        mut last: usize,
        fields: &[Field],
        mut value: impl FnMut(&mut Self, &mut Skimmer, usize, Option<usize>, usize) -> Option<usize>,
    ) -> Option<(usize, usize)> {
        let mut next = self.gaps[last].first_child;
        loop {
            let head = u128::from_le_bytes(*skimmer.bytes.get(at..at + 16)?.first_chunk()?);
            let gap = loop {
                if next == NONE {
                    next = self.learn(skimmer, at, last, fields)?;
                }
                let gap = &self.gaps[next];
                if head & gap.mask == gap.head
                    && (gap.text.len() <= 16 || skimmer.bytes[at..].starts_with(&gap.text))
                {
                    break gap;
                }
                next = gap.next_rival;
            };
            (at, last, next) = (at + gap.text.len(), next, gap.first_child);
            if gap.key.is_none() {
                return Some((at, last));
            }
            at = value(self, skimmer, last, gap.field, at)?;
        }
    }

    /// Checks the value after a gap.
    #[inline(always)]
    fn skip(
        &mut self,
        skimmer: &mut Skimmer,
        at: usize,
        gap: usize,
        depth: usize,
    ) -> Option<usize> {
        skimmer.skip_scalar(
            at,
            #[inline(always)]
            move |skimmer| self.skip_container(skimmer, at, gap, depth),
        )
    }

    #[inline(never)]
    fn skip_container(
        &mut self,
        skimmer: &mut Skimmer,
        at: usize,
        gap: usize,
        depth: usize,
    ) -> Option<usize> {
        if depth >= DEEPEST {
            return None;
        }
        if skimmer.bytes[at] == b'[' {
            return skimmer.members(at, b']', |skimmer, at| self.skip(skimmer, at, gap, depth + 1));
        }
        if self.gaps[gap].inner == NONE {
            self.gaps[gap].inner = self.add(Gap::default());
        }
        let skip = |this: &mut Self, skimmer: &mut Skimmer, gap, _, at| {
            this.skip(skimmer, at, gap, depth + 1)
        };
        match self.follow(skimmer, at, self.gaps[gap].inner, &[], skip) {
            Some((end, _)) => Some(end),
            None => skimmer.skip_container(at, depth),
        }
    }

    fn add(&mut self, gap: Gap) -> usize {
        self.gaps.push(gap);
        self.gaps.len() - 1
    }

    /// That gap and those before it in its Dict, the latest first.
    fn way_to(&self, gap: usize) -> impl Iterator<Item = &Gap> {
        let back = |gap: &&Gap| Some(&self.gaps[gap.parent]);
        std::iter::successors(Some(&self.gaps[gap]), back).take_while(|gap| gap.key.is_some())
    }

    /// Checks the text that is at `start`, and adds it as a child of `parent`.
    #[cold]
    fn learn(
        &mut self,
        skimmer: &Skimmer,
        start: usize,
        parent: usize,
        fields: &[Field],
    ) -> Option<usize> {
        let Gap { first_child, keys_before, ref key, .. } = self.gaps[parent];
        let rivals = std::iter::successors(Some(first_child), |&it| Some(self.gaps[it].next_rival));
        let rivals = rivals.take_while(|&rival| rival != NONE).count();
        if rivals >= MOST_RIVALS || keys_before >= MOST_KEYS || self.gaps.len() >= MOST_GAPS {
            return None;
        }
        let (key, end) = match (skimmer.mark(start)?, key.is_none()) {
            ((b'{', at), true) if let (b'}', at) = skimmer.mark(at + 1)? => (None, at + 1),
            ((b'}', at), false) => (None, at + 1),
            ((b'{', at), true) | ((b',', at), false) => {
                let (key, value) = skimmer.key(skimmer.mark(at + 1)?.1)?;
                (Some(Str::new(&skimmer.bytes[key])), value)
            }
            _ => return None,
        };
        let text = &skimmer.bytes[start..end];
        if text.len() > LONGEST_GAP || self.way_to(parent).any(|gap| gap.key == key) {
            return None;
        }
        let shape = key.is_none().then(|| self.shape(parent, fields)).flatten();
        let head = |bytes: &mut dyn Iterator<Item = u8>| {
            u128::from_le_bytes(std::array::from_fn(|_| bytes.next().unwrap_or(0)))
        };
        self.gaps[parent].first_child = self.add(Gap {
            head: head(&mut text.iter().copied()),
            mask: head(&mut text.iter().map(|_| 0xff)),
            text: text.into(),
            field: fields.iter().position(|field| Some(&field.name) == key.as_ref()),
            key,
            parent,
            keys_before: keys_before + 1,
            next_rival: first_child,
            shape,
            ..Gap::default()
        });
        Some(self.gaps[parent].first_child)
    }

    fn shape(&self, last: usize, fields: &[Field]) -> Option<Keys> {
        let found: Vec<&Field> =
            self.way_to(last).filter_map(|gap| Some(&fields[gap.field?])).collect();
        let is_found = |field: &Field| found.iter().any(|it| it.name == field.name);
        fields.iter().filter(|field| field.is_required).all(is_found).then_some(())?;
        Keys::new(found.iter().rev().map(|field| field.name.clone()))
    }
}
