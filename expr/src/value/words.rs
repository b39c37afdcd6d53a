//! Values as two whole words.
//!
//! Left alone, the compiler moves a `Value` as a one-byte tag and pieces of the rest. A processor
//! stalls when it loads more than the last store wrote, so the hot paths move whole words.

use std::mem::{MaybeUninit, transmute};

use super::Value;
use crate::{Error, Result};

pub(crate) type Word = MaybeUninit<*const u8>;

/// No value has this tag.
const FAILED: u8 = u8::MAX;

#[inline(always)]
pub(crate) const fn word(bits: u64) -> Word {
    Word::new(std::ptr::without_provenance(bits as usize))
}

#[inline(always)]
pub(crate) unsafe fn read_words(from: *const Value) -> (Word, Word) {
    // SAFETY: a `Value` is two aligned words; volatile keeps the loads apart.
    unsafe { (from.cast::<Word>().read_volatile(), from.cast::<Word>().add(1).read_volatile()) }
}

#[inline(always)]
pub(crate) unsafe fn write_words(to: *mut Value, (low, high): (Word, Word)) {
    // SAFETY: as for reading.
    unsafe {
        to.cast::<Word>().write_volatile(low);
        to.cast::<Word>().add(1).write_volatile(high);
    }
}

impl Value {
    /// The words own whatever count the value had.
    #[inline(always)]
    pub(crate) fn into_words(self) -> (Word, Word) {
        // SAFETY: a word can hold any bytes.
        unsafe { transmute::<Value, [Word; 2]>(self) }.into()
    }

    /// The words must be those of a value that nothing else owns.
    #[inline(always)]
    pub(crate) unsafe fn from_words(words: (Word, Word)) -> Value {
        // SAFETY: the caller says so.
        unsafe { transmute::<[Word; 2], Value>(words.into()) }
    }
}

/// A `Result<Value>` that is returned in two registers. Dropping one leaks it.
#[must_use]
pub struct Outcome(Word, Word);

impl From<Result<Value>> for Outcome {
    #[inline(always)]
    fn from(result: Result<Value>) -> Outcome {
        let (low, high) = match result {
            Ok(value) => value.into_words(),
            // SAFETY: an error is one pointer.
            Err(error) => (word(FAILED.into()), unsafe { transmute::<Error, Word>(error) }),
        };
        Outcome(low, high)
    }
}

impl Outcome {
    #[inline(always)]
    pub(crate) fn into_words<T>(self, take: impl FnOnce((Word, Word)) -> T) -> Result<T> {
        // SAFETY: the first byte is always a tag, and `FAILED` comes with an error.
        unsafe {
            if self.0.as_ptr().cast::<u8>().read() == FAILED {
                return Err(transmute::<Word, Error>(self.1));
            }
        }
        Ok(take((self.0, self.1)))
    }

    #[inline(always)]
    pub(crate) fn into_result(self) -> Result<Value> {
        // SAFETY: they came from `Value::into_words`.
        self.into_words(|words| unsafe { Value::from_words(words) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outcome_gives_back_what_it_took() {
        let through = |result| Outcome::from(result).into_result();
        assert!(matches!(through(Ok(Value::Int(-1))), Ok(Value::Int(-1))));
        assert!(matches!(through(Ok(true.into())), Ok(Value::Bool(true))));
        let text = "a string too long to be inline";
        assert!(matches!(through(Ok(text.into())), Ok(Value::Str(back)) if back == *text));
        assert!(format!("{:?}", through(Err(Error::new("no luck")))).contains("no luck"));
    }
}
