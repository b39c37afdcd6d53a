//! The registers of one call.
//!
//! This is the VM's unsafe core. It rests on three facts: every slot of the stack always holds a
//! valid `Value`; the stack never moves; and a call starts only if all of its code's registers
//! fit, so that no op needs a bounds check. A reference to a register must not be held while that
//! register may be written, which for a variable means while any other code runs.

use std::mem::ManuallyDrop;

use crate::bytecode::Register;
use crate::value::words::{Outcome, Word, read_words, word, write_words};
use crate::{Result, Value};

#[derive(Clone, Copy)]
pub(super) struct Window(pub *mut Value);

const fn tag_word(value: &ManuallyDrop<Value>) -> u64 {
    // SAFETY: `ManuallyDrop` is transparent.
    unsafe { &*std::ptr::from_ref(value).cast::<Value>() }.tag() as u64
}

const INT: u64 = tag_word(&ManuallyDrop::new(Value::Int(0)));
const FLOAT: u64 = tag_word(&ManuallyDrop::new(Value::Float(0.0)));
const UNDEF: u64 = tag_word(&ManuallyDrop::new(Value::Undef));

/// A pattern would do, but two in a row make the compiler decode the tag first.
#[inline(always)]
pub(super) fn as_int(value: &Value) -> Option<i64> {
    // SAFETY: an Int is its tag, and then its bits in the second word.
    (value.tag() == INT as u8).then(|| unsafe { *std::ptr::from_ref(value).cast::<i64>().add(1) })
}

#[inline(always)]
pub(super) fn as_float(value: &Value) -> Option<f64> {
    // SAFETY: as for an Int.
    (value.tag() == FLOAT as u8).then(|| unsafe { *std::ptr::from_ref(value).cast::<f64>().add(1) })
}

#[cold]
#[inline(never)]
unsafe fn drop_counted(slot: *mut Value) {
    // SAFETY: the caller overwrites the slot next.
    unsafe { slot.drop_in_place() }
}

#[inline(always)]
unsafe fn overwrite(slot: *mut Value, words: (Word, Word)) {
    // SAFETY: the slot is valid, and the words are a `Value` that nothing else owns.
    unsafe {
        if !(*slot).release_unless_last() {
            drop_counted(slot);
        }
        write_words(slot, words);
    }
}

/// `*slot = value`, with no call unless the old value holds a count.
#[inline(always)]
pub(super) unsafe fn assign(slot: *mut Value, value: Value) {
    // SAFETY: the caller's slot is valid, and `value` is moved.
    unsafe { overwrite(slot, value.into_words()) }
}

/// `*slot = from.clone()`. `from` may be inside what the slot holds.
#[inline(always)]
pub(super) unsafe fn assign_copy(slot: *mut Value, from: *const Value) {
    // SAFETY: both are valid; the count is raised before the old value is dropped.
    unsafe {
        let words = read_words(from);
        if let Some(count) = (*from).count() {
            count.set(count.get() + 1);
        }
        overwrite(slot, words);
    }
}

impl Window {
    #[inline(always)]
    pub fn slot(self, register: Register) -> *mut Value {
        self.0.wrapping_byte_add(register.0 as usize)
    }

    #[inline(always)]
    pub fn get<'a>(self, register: Register) -> &'a Value {
        // SAFETY: see the module's comment.
        unsafe { &*self.slot(register) }
    }

    #[inline(always)]
    pub fn run<'a>(self, first: Register, count: u32) -> &'a [Value] {
        // SAFETY: see the module's comment.
        unsafe { std::slice::from_raw_parts(self.slot(first), count as usize) }
    }

    #[inline(always)]
    pub fn set(self, register: Register, value: Value) {
        // SAFETY: see the module's comment.
        unsafe { assign(self.slot(register), value) }
    }

    #[inline(always)]
    pub fn set_outcome(self, register: Register, outcome: Outcome) -> Result<()> {
        // SAFETY: see the module's comment.
        outcome.into_words(|words| unsafe { overwrite(self.slot(register), words) })
    }

    #[inline(always)]
    pub fn set_copy(self, register: Register, value: &Value) {
        // SAFETY: see the module's comment.
        unsafe { assign_copy(self.slot(register), value) }
    }

    #[inline(always)]
    pub fn set_int(self, register: Register, int: i64) {
        // SAFETY: see `as_int`.
        unsafe { overwrite(self.slot(register), (word(INT), word(int as u64))) }
    }

    #[inline(always)]
    pub fn set_float(self, register: Register, float: f64) {
        // SAFETY: as for an Int.
        unsafe { overwrite(self.slot(register), (word(FLOAT), word(float.to_bits()))) }
    }

    /// The number in a register that is known to hold an Int.
    #[inline(always)]
    pub unsafe fn int_mut<'a>(self, register: Register) -> &'a mut i64 {
        debug_assert!(matches!(self.get(register), Value::Int(_)));
        // SAFETY: see `as_int`.
        unsafe { &mut *self.slot(register).cast::<i64>().add(1) }
    }

    /// Moves the value out, and leaves `Undef`.
    #[inline(always)]
    pub fn take(self, register: Register) -> Value {
        // SAFETY: the words are moved out, and the slot no longer claims them.
        unsafe {
            let words = read_words(self.slot(register));
            self.slot(register).cast::<u64>().write(UNDEF);
            Value::from_words(words)
        }
    }

    /// Makes registers `Undef`.
    #[inline(always)]
    pub fn unset(self, first: Register, count: u32) {
        for index in 0..count {
            // SAFETY: `Undef` is only its tag.
            unsafe { overwrite(self.slot(first.plus(index)), (word(UNDEF), Word::uninit())) }
        }
    }

    /// Gives up what the first `count` registers hold. Those without a count can keep their bits.
    #[inline(always)]
    pub fn release(self, count: u32) {
        for index in 0..count as usize {
            let register = Window(self.0.wrapping_add(index));
            if register.get(Register(0)).is_counted() {
                register.unset(Register(0), 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_written_as_words_read_back() {
        let mut slots = [Value::from("a string too long to be inline"), Value::Null, Value::Null];
        let window = Window(slots.as_mut_ptr());
        let [first, second, third] = [0, 1, 2].map(|index| Register(0).plus(index));
        window.set_copy(third, window.get(first));
        window.set_int(first, -7);
        window.set_float(second, 0.5);
        assert_eq!(format!("{:?}", window.take(third)), "'a string too long to be inline'");
        assert!(matches!(slots, [Value::Int(-7), Value::Float(0.5), Value::Undef]));
    }
}
