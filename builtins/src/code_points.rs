//! Positions in code points, without reading a long Str from its start each time.

use std::cell::RefCell;

use expr::Str;
use expr::builtin::FromArgument;

/// The bytes between two marks. A Str no longer than this is simply read.
const STRIDE: usize = 256;
/// Enough for a loop that compares a few texts.
const MOST_REMEMBERED: usize = 4;

thread_local! {
    /// The long Strs that were last asked about, the latest at the end.
    static RECENT: RefCell<Vec<Index>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
struct Index {
    /// Holding it keeps its address from going to other text.
    text: Str,
    count: usize,
    is_invalid: bool,
    /// For valid text, the code points that start before each multiple of [`STRIDE`].
    marks: Vec<usize>,
}

fn starts_code_point(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

fn count_starts(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_code_point(byte)).count()
}

/// [`count`], by reading them all.
pub(crate) fn count_leniently(text: &[u8]) -> usize {
    if text.is_ascii() {
        return text.len();
    }
    text.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum()
}

impl Index {
    /// Strs at one address differ only in length: appending to a Str extends its buffer.
    fn can_grow_to(&self, text: &Str) -> bool {
        let (old, new) = (self.text.len(), text.len());
        self.text.as_ptr() == text.as_ptr() && (old == new || old < new && !self.is_invalid)
    }

    fn grow_to(&mut self, text: &Str) {
        let added = &text[self.text.len()..];
        self.count += count_leniently(added);
        self.is_invalid |= std::str::from_utf8(added).is_err();
        self.text = text.clone();
        while self.marks.len() * STRIDE <= text.len() {
            let end = self.marks.len() * STRIDE;
            let mark = self.marks.last().map(|last| last + count_starts(&text[end - STRIDE..end]));
            self.marks.push(mark.unwrap_or(0));
        }
    }
}

fn with_index<T>(text: &Str, read: impl FnOnce(&Index) -> T) -> T {
    RECENT.with_borrow_mut(|recent| {
        let mut index = match recent.iter().rposition(|index| index.can_grow_to(text)) {
            Some(at) => recent.remove(at),
            None => Index::default(),
        };
        index.grow_to(text);
        let answer = read(&index);
        if recent.len() == MOST_REMEMBERED {
            recent.remove(0);
        }
        recent.push(index);
        answer
    })
}

/// The number of code points, with each byte that is not UTF-8 as one.
pub(crate) fn count(text: &Str) -> usize {
    if text.len() <= STRIDE { count_leniently(text) } else { with_index(text, |index| index.count) }
}

/// A Str of valid UTF-8.
#[derive(Clone, Copy)]
pub struct CodePoints<'a>(&'a Str);

impl<'a> FromArgument<'a> for CodePoints<'a> {
    const EXPECTED: &'static str = <&str>::EXPECTED;

    fn from_argument(value: &'a expr::Value) -> Option<Self> {
        CodePoints::of(<&Str>::from_argument(value)?)
    }
}

impl<'a> CodePoints<'a> {
    pub fn of(text: &'a Str) -> Option<CodePoints<'a>> {
        let is_valid = match text.len() {
            0..=STRIDE => text.to_str().is_some(),
            _ => with_index(text, |index| !index.is_invalid),
        };
        is_valid.then_some(CodePoints(text))
    }

    pub(crate) fn as_bytes(self) -> &'a [u8] {
        self.0
    }

    pub fn count(self) -> usize {
        count(self.0)
    }

    /// The byte at which a code point starts, or the end of the Str.
    fn offset(self, position: usize) -> usize {
        let (start, before) = match self.0.len() {
            0..=STRIDE => (0, 0),
            _ => with_index(self.0, |index| {
                if index.count == index.text.len() {
                    return (position.min(index.count), position);
                }
                let mark = index.marks.partition_point(|&before| before <= position) - 1;
                (mark * STRIDE, index.marks[mark])
            }),
        };
        let text = self.0.as_bytes();
        let mut starts = (start..text.len()).filter(|&at| starts_code_point(text[at]));
        starts.nth(position - before).unwrap_or(text.len())
    }

    /// The code points from `start` up to `end`, as far as there are any.
    pub fn between(self, start: usize, end: usize) -> &'a str {
        let bytes = &self.0[self.offset(start)..self.offset(end.max(start))];
        std::str::from_utf8(bytes).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_a_plain_walk_while_a_str_grows() {
        for pieces in [&["ab", "c"][..], &["a", "é", "日本", "🙂x"]] {
            let (mut text, mut model) = (Str::EMPTY, Vec::new());
            for piece in pieces.iter().cycle().take(700) {
                let earlier = std::mem::take(&mut text);
                text = earlier.concat(piece.as_bytes()).unwrap();
                assert_eq!(count(&earlier), model.len());
                model.extend(piece.chars());
                assert_eq!(count(&text), model.len());
            }
            for start in 0..model.len() + 3 {
                let expected: String = model.iter().skip(start).take(2).collect();
                assert_eq!(CodePoints(&text).between(start, start + 2), expected);
            }
        }
    }

    #[test]
    fn a_code_point_may_arrive_in_two_halves() {
        let start = Str::new(&[b'x'; 300]).concat(b"x").unwrap().concat(b"\xc3").unwrap();
        let is_valid = |text: &Str| CodePoints::from_argument(&text.into()).is_some();
        assert_eq!((count(&start), is_valid(&start)), (302, false));
        let whole = start.concat(b"\xa9").unwrap();
        assert_eq!((count(&whole), is_valid(&whole)), (302, true));
    }
}
