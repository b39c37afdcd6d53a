//! The registers of one call.
//!
//! This is the VM's unsafe core. It rests on three facts: every slot of the stack always holds a
//! valid `Value`; the stack never moves; and a call starts only if all of its code's registers
//! fit, so that no op needs a bounds check. A reference to a register must not be held while that
//! register may be written, which for a variable means while any other code runs.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use crate::bytecode::Register;
use crate::value::FIRST_COUNTED_TAG;
use crate::value::words::{Outcome, Word, read_words, word, write_words};
use crate::{Closure, Dict, List, Obj, Result, Value};

#[derive(Clone, Copy)]
pub(super) struct Window(pub *mut Value);

const fn tag_word(value: &ManuallyDrop<Value>) -> u64 {
    // SAFETY: `ManuallyDrop` is transparent.
    unsafe { &*std::ptr::from_ref(value).cast::<Value>() }.tag() as u64
}

const INT: u64 = tag_word(&ManuallyDrop::new(Value::Int(0)));
const FLOAT: u64 = tag_word(&ManuallyDrop::new(Value::Float(0.0)));
const UNDEF: u64 = tag_word(&ManuallyDrop::new(Value::Undef));

const BOOL: u64 = tag_word(&ManuallyDrop::new(Value::Bool(false)));
const NULL: u64 = tag_word(&ManuallyDrop::new(Value::Null));

/// A pattern would do, but the compiler then decodes the tag before it tests it.
macro_rules! payloads {
    ($($name:ident: $tag:expr => $type:ty,)*) => {$(
        #[inline(always)]
        pub(super) fn $name(value: &Value) -> Option<&$type> {
            // SAFETY: this variant is its tag, and then its payload in the second word; a test holds that.
            (value.tag() == $tag).then(|| unsafe { &*std::ptr::from_ref(value).cast::<$type>().byte_add(8) })
        }
    )*};
}

payloads! {
    int_of: INT as u8 => i64,
    float_of: FLOAT as u8 => f64,
    as_list: FIRST_COUNTED_TAG + 1 => List,
    as_dict: FIRST_COUNTED_TAG + 2 => Dict,
    as_obj: FIRST_COUNTED_TAG + 3 => Rc<Obj>,
    as_func: FIRST_COUNTED_TAG + 5 => Rc<Closure>,
}

#[inline(always)]
pub(super) fn as_int(value: &Value) -> Option<i64> {
    int_of(value).copied()
}

#[inline(always)]
pub(super) fn as_float(value: &Value) -> Option<f64> {
    float_of(value).copied()
}

#[inline(always)]
pub(super) fn as_bool(value: &Value) -> Option<bool> {
    (value.tag() == BOOL as u8).then(|| matches!(value, Value::Bool(true)))
}

#[inline(always)]
pub(super) fn is_builtin(value: &Value) -> bool {
    value.tag() == FLOAT as u8 + 1
}

/// Gives an Int or a Float other bits.
#[inline(always)]
pub(super) fn replace_number(number: &mut Value, bits: u64) {
    debug_assert!(matches!(number, Value::Int(_) | Value::Float(_)));
    // SAFETY: as for `as_int`.
    unsafe { std::ptr::from_mut(number).cast::<u64>().add(1).write(bits) }
}

/// A value in two words, which own its count. Dropping this leaks it.
pub(super) struct Held((Word, Word));

impl Held {
    /// None for a variable that has been unset, which costs a plain value no second test.
    #[inline(always)]
    fn copy_of(value: &Value) -> Option<Held> {
        if value.is_counted_or_undefined() {
            let count = value.count()?;
            count.set(count.get() + 1);
        }
        // SAFETY: a reference is valid to read.
        Some(Held(unsafe { read_words(value) }))
    }

    #[inline(always)]
    pub fn into_value(self) -> Value {
        // SAFETY: see the type.
        unsafe { Value::from_words(self.0) }
    }

    #[inline(always)]
    pub unsafe fn put(self, slot: *mut Value) {
        // SAFETY: the caller's slot is valid.
        unsafe { overwrite(slot, self.0) }
    }
}

/// The slot gets its new value first, since the old one's drop may run an embedder's code.
#[cold]
#[inline(never)]
unsafe fn replace_last(slot: *mut Value, low: Word, high: Word) {
    // SAFETY: as for `overwrite`.
    drop(unsafe { slot.replace(Value::from_words((low, high))) })
}

#[inline(always)]
unsafe fn overwrite(slot: *mut Value, words: (Word, Word)) {
    // SAFETY: the slot is valid, and the words are a `Value` that nothing else owns.
    unsafe {
        if !(*slot).release_unless_last() {
            return replace_last(slot, words.0, words.1);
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

/// `*slot = from.clone()`, unless that is `Undef`. `from` may be inside what the slot holds.
#[inline(always)]
pub(super) unsafe fn assign_if_defined(slot: *mut Value, from: &Value) -> bool {
    // SAFETY: the caller's slot is valid; the count is raised before the old value is dropped.
    Held::copy_of(from).map(|held| unsafe { held.put(slot) }).is_some()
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
        self.set(register, value.clone())
    }

    #[inline(always)]
    pub fn set_if_defined(self, register: Register, value: &Value) -> bool {
        // SAFETY: see the module's comment.
        unsafe { assign_if_defined(self.slot(register), value) }
    }

    #[inline(always)]
    pub fn copy_if_defined(self, register: Register) -> Option<Held> {
        Held::copy_of(self.get(register))
    }

    #[inline(always)]
    pub fn set_null(self, register: Register) {
        // SAFETY: null is only its tag.
        unsafe { overwrite(self.slot(register), (word(NULL), Word::uninit())) }
    }

    #[inline(always)]
    pub fn set_bool(self, register: Register, truth: bool) {
        self.set_copy(register, if truth { &Value::Bool(true) } else { &Value::Bool(false) })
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
    fn each_payload_is_found_in_its_own_variant_and_no_other() {
        let mut vm = crate::Vm::without_host(&[]);
        let origin = syntax::Origin::Label("test".into());
        let (source, tree) = syntax::parse_expression(origin, b"|| 1", vm.options()).unwrap();
        let quoted = crate::Quotation::of_expression(source, tree, vm.main_frame().clone());
        let func = vm.run_in(&quoted, &quoted.frame).unwrap();
        let obj = Obj::new(Dict::default(), None);
        let values =
            [List::default().into(), Dict::default().into(), obj.into(), func, Value::from(0..1)];
        for (index, value) in values.iter().enumerate() {
            let found = [
                as_list(value).map(List::id),
                as_dict(value).map(Dict::id),
                as_obj(value).map(|obj| Rc::as_ptr(obj).addr()),
                as_func(value).map(|func| Rc::as_ptr(func).addr()),
            ];
            assert_eq!(found, std::array::from_fn(|at| value.id().filter(|_| at == index)));
        }
    }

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
