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
pub(crate) struct Window(pub *mut Value);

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
    as_list: FIRST_COUNTED_TAG + 1 => List,
    as_dict: FIRST_COUNTED_TAG + 2 => Dict,
    as_obj: FIRST_COUNTED_TAG + 3 => Rc<Obj>,
    as_func: FIRST_COUNTED_TAG + 5 => Rc<Closure>,
}

#[inline(always)]
pub(super) fn as_int(value: &Value) -> Option<i64> {
    // SAFETY: as for the other payloads.
    (value.tag() == INT as u8).then(|| unsafe { *std::ptr::from_ref(value).cast::<i64>().add(1) })
}

#[inline(always)]
pub(super) fn as_float(value: &Value) -> Option<f64> {
    // SAFETY: as for the other payloads.
    (value.tag() == FLOAT as u8).then(|| unsafe { *std::ptr::from_ref(value).cast::<f64>().add(1) })
}

#[inline(always)]
pub(super) fn as_bool(value: &Value) -> Option<bool> {
    match value {
        _ if value.tag() != BOOL as u8 => None,
        Value::Bool(truth) => Some(*truth),
        // SAFETY: that is a Bool's tag.
        _ => unsafe { std::hint::unreachable_unchecked() },
    }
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
    pub const NULL: Held = Held((word(NULL), Word::uninit()));

    #[inline(always)]
    pub fn of(value: Value) -> Held {
        Held(value.into_words())
    }

    #[inline(always)]
    pub fn int(int: i64) -> Held {
        Held((word(INT), word(int as u64)))
    }

    #[inline(always)]
    pub fn float(float: f64) -> Held {
        Held((word(FLOAT), word(float.to_bits())))
    }

    #[inline(always)]
    pub fn bool(truth: bool) -> Held {
        // SAFETY: a reference is valid to read, and a Bool has no count.
        Held(unsafe { read_words(if truth { &Value::Bool(true) } else { &Value::Bool(false) }) })
    }

    /// None for a variable that has been unset, which costs a plain value no second test.
    #[inline(always)]
    pub fn copy_of(value: &Value) -> Option<Held> {
        if value.is_counted_or_undefined() {
            let count = value.count()?;
            count.set(count.get() + 1);
        }
        // SAFETY: a reference is valid to read.
        Some(Held(unsafe { read_words(value) }))
    }

    #[inline(never)]
    pub fn release(self) {
        // SAFETY: see the type.
        drop(unsafe { Value::from_words(self.0) })
    }

    /// Puts this in a valid slot. Gives the old value if that must be dropped.
    #[inline(always)]
    pub unsafe fn exchange(self, slot: *mut Value) -> Option<Held> {
        // SAFETY: the caller's slot is valid.
        unsafe {
            let last = (!(*slot).release_unless_last()).then(|| Held(read_words(slot)));
            write_words(slot, self.0);
            last
        }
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

impl Window {
    #[inline(always)]
    pub fn slot(self, register: Register) -> *mut Value {
        // SAFETY: see the module's comment.
        unsafe { self.0.byte_add(register.0 as usize) }
    }

    #[inline(always)]
    pub unsafe fn get<'a>(self, register: Register) -> &'a Value {
        // SAFETY: see the module's comment.
        unsafe { &*self.slot(register) }
    }

    #[inline(always)]
    pub unsafe fn run<'a>(self, first: Register, count: u32) -> &'a [Value] {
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
    pub fn set_int(self, register: Register, int: i64) {
        // SAFETY: see `as_int`.
        unsafe { overwrite(self.slot(register), (word(INT), word(int as u64))) }
    }

    /// Changes the bits of an Int. Says whether the register held one.
    #[inline(always)]
    pub unsafe fn replace_int(self, register: Register, int: i64) -> bool {
        // SAFETY: see `as_int`.
        as_int(self.get(register))
            .map(|_| unsafe { self.slot(register).cast::<i64>().add(1).write(int) })
            .is_some()
    }

    #[inline(always)]
    pub unsafe fn replace_float(self, register: Register, float: f64) -> bool {
        // SAFETY: see `as_float`.
        as_float(self.get(register))
            .map(|_| unsafe { self.slot(register).cast::<f64>().add(1).write(float) })
            .is_some()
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

    /// The same, up to the first that has something to drop. Says whether there was none.
    #[inline(always)]
    pub unsafe fn unset_unless_last(self, first: Register, count: u32) -> bool {
        (0..count as usize)
            .all(|index| Window(self.slot(first).wrapping_add(index)).clear_unless_last())
    }

    /// [`Window::release`], in the same way.
    #[inline(always)]
    pub unsafe fn release_unless_last(self, count: u32) -> bool {
        let registers = (0..count as usize).map(|index| Window(self.0.wrapping_add(index)));
        registers.filter(|it| it.get(Register(0)).is_counted()).all(|it| it.clear_unless_last())
    }

    #[inline(always)]
    unsafe fn clear_unless_last(self) -> bool {
        let is_released = self.get(Register(0)).release_unless_last();
        if is_released {
            // SAFETY: the value has given up its count, and `Undef` is only its tag.
            unsafe { self.0.cast::<u64>().write(UNDEF) };
        }
        is_released
    }

    /// Gives up what the first `count` registers hold. Those without a count can keep their bits.
    #[inline(always)]
    pub unsafe fn release(self, count: u32) {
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
        // SAFETY: it is copied at once.
        window.set_copy(third, unsafe { window.get(first) });
        window.set_int(first, -7);
        // SAFETY: a valid slot.
        assert!(unsafe { Held::float(0.5).exchange(window.slot(second)) }.is_none());
        assert_eq!(format!("{:?}", window.take(third)), "'a string too long to be inline'");
        assert!(matches!(slots, [Value::Int(-7), Value::Float(0.5), Value::Undef]));
    }
}
