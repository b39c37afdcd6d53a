//! Strings and words, from their compiled pieces.

use syntax::Span;

use super::Vm;
use super::window::{Window, as_int};
use crate::bytecode::{Piece, Pieces, Register};
use crate::{Error, Result, Str, Value, limits};

/// A buffer larger than this is not kept for the next use.
const MOST_SPARE_BYTES: usize = 1 << 16;

/// Appends the text of `$[value]`.
#[inline(always)]
pub(super) fn push_text(bytes: &mut Vec<u8>, value: &Value) -> Result<()> {
    match (value, as_int(value)) {
        (Value::Str(text), _) => text.append_to(bytes),
        (_, Some(int)) => limits::extend(bytes, itoa::Buffer::new().format(int).as_bytes()),
        _ => value.stringify()?.append_to(bytes),
    }
}

impl Vm {
    /// Lends `work` an empty buffer.
    #[inline(always)]
    pub(super) fn with_bytes<T>(&mut self, work: impl FnOnce(&mut Vm, &mut Vec<u8>) -> T) -> T {
        let mut bytes = std::mem::take(&mut self.spare_bytes);
        bytes.clear();
        let result = work(self, &mut bytes);
        if bytes.capacity() <= MOST_SPARE_BYTES {
            self.spare_bytes = bytes;
        }
        result
    }

    /// The error for a piece that has no text.
    #[cold]
    pub(super) unsafe fn piece_error(
        &mut self,
        error: Error,
        r: Window,
        (piece, span): &(Piece, Span),
    ) -> Error {
        let unset = match piece {
            Piece::One(register) | Piece::Each(register) => self.expect_set(r, *register).err(),
            Piece::Constant(_) => None,
        };
        unset.unwrap_or(error).at(self.locate(*span))
    }

    #[inline(never)]
    pub(super) unsafe fn interpolate(
        &mut self,
        r: Window,
        dst: Register,
        pieces: &Pieces,
    ) -> Result<()> {
        const WORTH_SHARING: usize = 64;
        // `"$s$more"` grows a long `s` in place, as `s ++ more` does.
        let (head, rest) = match &pieces[..] {
            [piece @ (Piece::One(only), _)] => {
                let text =
                    r.get(*only).stringify().map_err(|error| self.piece_error(error, r, piece))?;
                r.set(dst, text.into());
                return Ok(());
            }
            [(Piece::One(first), _), rest @ ..]
                if let Value::Str(head) = r.get(*first)
                    && head.len() >= WORTH_SHARING =>
            {
                (Some(head), rest)
            }
            all => (None, all),
        };
        if head.is_none()
            && let Some(short) = short_text(r, rest)
        {
            r.set(dst, short.into());
            return Ok(());
        }
        self.with_bytes(|vm, bytes| {
            for piece in rest {
                match &piece.0 {
                    Piece::Constant(text) => text.append_to(bytes),
                    Piece::One(register) | Piece::Each(register) => {
                        push_text(bytes, r.get(*register))
                    }
                }
                .map_err(|error| vm.piece_error(error, r, piece))?;
            }
            let text = head.map_or_else(|| Ok(Str::new(bytes)), |head| head.concat(bytes))?;
            r.set(dst, text.into());
            Ok(())
        })
    }

    #[inline]
    pub(super) unsafe fn each_word(
        &mut self,
        r: Window,
        pieces: &Pieces,
        mut add: impl FnMut(Str, Span),
    ) -> Result<()> {
        let mut count = 0;
        for piece @ (kind, span) in pieces {
            let mut add_value = |value: &Value| value.stringify().map(|text| add(text, *span));
            match kind {
                Piece::Constant(text) => {
                    add(text.clone(), *span);
                    continue;
                }
                Piece::One(register) if let Value::Str(text) = r.get(*register) => {
                    add(text.clone(), *span);
                    continue;
                }
                Piece::One(register) => add_value(r.get(*register)),
                Piece::Each(register) => r.get(*register).spliced_list().and_then(|list| {
                    count += list.len();
                    limits::check_items(count)?;
                    list.items().iter().try_for_each(add_value)
                }),
            }
            .map_err(|error| self.piece_error(error, r, piece))?;
        }
        Ok(())
    }
}

/// The text of pieces that are Strs and small Ints, if it needs no allocation.
#[inline(always)]
unsafe fn short_text(r: Window, pieces: &[(Piece, Span)]) -> Option<Str> {
    let mut text = crate::value::Short::default();
    for (piece, _) in pieces {
        text = match piece {
            Piece::Constant(constant) => text.and(constant.short()?)?,
            Piece::One(register) | Piece::Each(register) => match r.get(*register) {
                Value::Str(more) => text.and(more.short()?)?,
                other => text.and(crate::value::Short::of_int(as_int(other)?)?)?,
            },
        };
    }
    Some(text.into())
}
