//! Values.

mod code;
mod dict;
mod keys;
mod list;
mod map;
pub mod number;
mod place;
mod short;
mod snapshot;
mod stream;
mod string;
pub(crate) mod words;

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use syntax::Location;

pub(crate) use code::Entry;
pub use code::{Bound, Closure, Quotation};
pub(crate) use dict::DictCell;
pub use dict::{Dict, Obj};
pub(crate) use keys::KeyTable;
pub use keys::Keys;
pub use list::List;
pub(crate) use list::{ListCell, drop_items};
pub use map::Map;
pub use number::Number;
pub use place::Place;
pub(crate) use short::Short;
pub use stream::ValueStream;
pub use string::Str;

use crate::regex::{Eggex, Match};
use crate::{Builtin, Error, Frame, Result};

/// Any YSH value, in 16 bytes. Cloning a List or a Dict gives an alias, as assignment does.
///
/// The variants that hold a count come first, so that one comparison of the tag finds them.
#[derive(Default)]
pub enum Value {
    /// Bytes, which need not be UTF-8.
    Str(Str),
    List(List),
    Dict(Dict),
    /// Properties, with a prototype.
    Obj(Rc<Obj>),
    /// `1 ..< 5`
    Range(Rc<Range<i64>>),
    /// A func or a lambda; [`crate::Vm::call`] calls it.
    Func(Rc<Closure>),
    Proc(Rc<Closure>),
    /// A method with its receiver.
    Bound(Rc<Bound>),
    /// A block, or `^(...)`.
    Command(Rc<Quotation>),
    /// `^[...]`, or `^"..."`.
    Expr(Rc<Quotation>),
    /// `&name`
    Place(Rc<Place>),
    /// The variables of a scope.
    Frame(Frame),
    /// Where a call was made.
    DebugFrame(Rc<Location>),
    /// `/ d+ /`
    Eggex(Rc<Eggex>),
    /// What a search found.
    Match(Rc<Match>),
    /// Items that arrive one at a time.
    Stream(Rc<ValueStream>),
    /// What `a=(x y)` makes; its items are Strs.
    BashArray(List),
    /// What `declare -A` makes; its values are Strs.
    BashAssoc(Dict),
    /// No value: an unset variable, or an argument left out. Scripts never see it.
    Undef,
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A function written in Rust.
    Builtin(&'static Builtin),
    /// The `__invoke__` of a module.
    ModuleInvoke,
    /// `io.stdin`
    Stdin,
}

/// The first byte of a Str on the heap; the tags of the other variants follow it.
pub(crate) const FIRST_COUNTED_TAG: u8 = 16;
const UNDEF_TAG: u8 = {
    let undef = std::mem::ManuallyDrop::new(Value::Undef);
    // SAFETY: as in `Value::tag`.
    unsafe { (&raw const undef).cast::<u8>().read() }
};
const _: () = assert!(size_of::<Value>() == 16 && UNDEF_TAG == FIRST_COUNTED_TAG + 18);

impl Value {
    #[inline(always)]
    pub(crate) const fn tag(&self) -> u8 {
        // SAFETY: a Str fills all 16 bytes, so the tag can only be in the spare range of its first.
        unsafe { std::ptr::from_ref(self).cast::<u8>().read() }
    }

    /// Whether copying or dropping this has to touch a reference count.
    #[inline(always)]
    pub(crate) fn is_counted(&self) -> bool {
        (FIRST_COUNTED_TAG..UNDEF_TAG).contains(&self.tag())
    }

    #[inline(always)]
    pub(crate) fn is_counted_or_undefined(&self) -> bool {
        (FIRST_COUNTED_TAG..=UNDEF_TAG).contains(&self.tag())
    }

    /// The reference count of a value that has one.
    ///
    /// Every such variant is a pointer in the second word to a block that starts with its count:
    /// a Str's by its own layout, and an `Rc`'s by the standard library's, which a test holds.
    /// Matching on the variant instead cost a fifth of a func call.
    #[inline(always)]
    pub(crate) fn count(&self) -> Option<&Cell<usize>> {
        // SAFETY: see above.
        self.is_counted()
            .then(|| unsafe { std::ptr::from_ref(self).cast::<&Cell<usize>>().add(1).read() })
    }

    /// Gives up this reference, unless it is the last: only then is there anything to drop.
    #[inline(always)]
    pub(crate) fn release_unless_last(&self) -> bool {
        if !self.is_counted() {
            return true;
        }
        // SAFETY: see `count`, whose Option the compiler would test a second time.
        let count =
            unsafe { &*std::ptr::from_ref(self).cast::<*const Cell<usize>>().add(1).read() };
        if count.get() == 1 {
            return false;
        }
        count.set(count.get() - 1);
        true
    }

    /// Drops the value, with a call only if that frees something.
    #[inline(always)]
    pub fn discard(self) {
        if self.release_unless_last() {
            std::mem::forget(self);
        }
    }

    /// Whether this can be part of a cycle.
    #[inline(always)]
    pub(crate) fn holds_others(&self) -> bool {
        (FIRST_COUNTED_TAG + 1..UNDEF_TAG).contains(&self.tag())
    }

    /// Whether it is anything but [`Value::Undef`].
    #[inline(always)]
    pub fn is_defined(&self) -> bool {
        self.tag() != UNDEF_TAG
    }

    /// Whether an expression can call it.
    pub fn is_callable(&self) -> bool {
        matches!(self, Value::Func(_) | Value::Builtin(_) | Value::Bound(_))
    }

    /// What `type()` gives.
    pub fn type_name(&self) -> &'static str {
        match self {
            Value::Str(_) => "Str",
            Value::List(_) => "List",
            Value::Dict(_) => "Dict",
            Value::Obj(_) => "Obj",
            Value::Range(_) => "Range",
            Value::Func(_) => "Func",
            Value::Proc(_) => "Proc",
            Value::Bound(_) => "BoundFunc",
            Value::Command(_) => "Command",
            Value::Expr(_) => "Expr",
            Value::Place(_) => "Place",
            Value::Frame(_) => "Frame",
            Value::DebugFrame(_) => "DebugFrame",
            Value::Eggex(_) => "Eggex",
            Value::Match(_) => "Match",
            Value::Stream(_) => "Stream",
            Value::BashArray(_) => "BashArray",
            Value::BashAssoc(_) => "BashAssoc",
            Value::Undef => "Undef",
            Value::Null => "Null",
            Value::Bool(_) => "Bool",
            Value::Int(_) => "Int",
            Value::Float(_) => "Float",
            Value::Builtin(_) => "BuiltinFunc",
            Value::ModuleInvoke => "BuiltinProc",
            Value::Stdin => "Stdin",
        }
    }

    /// What `bool()` gives.
    #[inline]
    pub fn is_truthy(&self) -> bool {
        match self {
            Value::Bool(truth) => *truth,
            Value::Undef | Value::Null => false,
            Value::Int(int) => *int != 0,
            Value::Float(float) => *float != 0.0,
            Value::Str(text) => !text.is_empty(),
            Value::List(list) | Value::BashArray(list) => !list.is_empty(),
            Value::Dict(dict) | Value::BashAssoc(dict) => !dict.is_empty(),
            _ => true,
        }
    }

    /// The text of `$[value]`.
    #[inline]
    pub fn stringify(&self) -> Result<Str> {
        Ok(match self {
            Value::Str(text) => text.clone(),
            Value::Int(int) if let Some(short) = Short::of_int(*int) => short.into(),
            Value::Int(int) => itoa::Buffer::new().format(*int).into(),
            Value::Null => "null".into(),
            Value::Bool(truth) => if *truth { "true" } else { "false" }.into(),
            Value::Float(float) => number::format_float(*float).into(),
            Value::Eggex(eggex) => eggex.to_ere()?,
            _ => return Err(self.not_stringifiable()),
        })
    }

    /// The strings of `@[value]`.
    pub fn splice(&self) -> Result<Vec<Str>> {
        self.spliced_list()?.items().iter().map(Value::stringify).collect()
    }

    pub(crate) fn spliced_list(&self) -> Result<&List> {
        match self {
            Value::List(list) | Value::BashArray(list) => Ok(list),
            _ => Err(Error::new(format!(
                "Only a List can be spliced, not a value of type {}",
                self.type_name()
            ))),
        }
    }

    #[cold]
    fn not_stringifiable(&self) -> Error {
        let hint = match self {
            Value::List(_) => "; splice it with @, or use join() or toJson()",
            Value::Dict(_) => "; use toJson()",
            Value::Stream(_) => "; loop over it, or make a List of it with list()",
            Value::BashArray(_) | Value::BashAssoc(_) => {
                return Error::fatal("An array can't be used as a string; add [@] or [*]");
            }
            _ => "",
        };
        Error::new(format!("Can't turn a value of type {} into a string{hint}", self.type_name()))
    }

    /// An address that is the same for two handles to one value. None for values without identity.
    pub fn id(&self) -> Option<usize> {
        Some(match self {
            Value::List(list) | Value::BashArray(list) => list.id(),
            Value::Dict(dict) | Value::BashAssoc(dict) => dict.id(),
            Value::Obj(obj) => Rc::as_ptr(obj).addr(),
            Value::Range(range) => Rc::as_ptr(range).addr(),
            Value::Func(closure) | Value::Proc(closure) => Rc::as_ptr(closure).addr(),
            Value::Bound(bound) => Rc::as_ptr(bound).addr(),
            Value::Command(quotation) | Value::Expr(quotation) => Rc::as_ptr(quotation).addr(),
            Value::Place(place) => Rc::as_ptr(place).addr(),
            Value::Frame(frame) => frame.id(),
            Value::DebugFrame(location) => Rc::as_ptr(location).addr(),
            Value::Eggex(eggex) => Rc::as_ptr(eggex).addr(),
            Value::Match(found) => Rc::as_ptr(found).addr(),
            Value::Stream(stream) => Rc::as_ptr(stream).addr(),
            Value::Builtin(builtin) => std::ptr::from_ref(*builtin).addr(),
            _ => return None,
        })
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        if let Some(count) = self.count() {
            count.set(count.get() + 1);
        }
        // SAFETY: the copy owns the count that was just added.
        unsafe { Value::from_words(words::read_words(self)) }
    }
}

/// Shallow, so that it is safe on a cycle.
impl std::fmt::Debug for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self, self.stringify()) {
            (Value::Str(text), _) => text.fmt(out),
            (_, Ok(text)) => write!(out, "{text}"),
            _ => write!(out, "<{}>", self.type_name()),
        }
    }
}

macro_rules! conversions {
    ($($source:ty: |$name:pat_param| $value:expr,)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($name: $source) -> Value {
                $value
            }
        }
    )*};
}

conversions! {
    (): |()| Value::Null,
    bool: |truth| Value::Bool(truth),
    i32: |int| Value::Int(int.into()),
    i64: |int| Value::Int(int),
    usize: |count| Value::Int(count as i64),
    f64: |float| Value::Float(float),
    Str: |text| Value::Str(text),
    &Str: |text| Value::Str(text.clone()),
    &Value: |value| value.clone(),
    List: |list| Value::List(list),
    Vec<Value>: |items| Value::List(List::new(items)),
    Dict: |dict| Value::Dict(dict),
    Map: |map| Value::Dict(Dict::new(map)),
    Rc<Obj>: |obj| Value::Obj(obj),
    Rc<ValueStream>: |stream| Value::Stream(stream),
    Range<i64>: |range| Value::Range(Rc::new(range)),
    Place: |place| Value::Place(Rc::new(place)),
    Match: |found| Value::Match(Rc::new(found)),
}

impl From<&Str> for Str {
    fn from(text: &Str) -> Str {
        text.clone()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Null, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_read_by_address_is_the_one_that_rc_keeps() {
        let (list, range) = (List::default(), Rc::new(0..1));
        let _weak = (Rc::downgrade(&range), Rc::downgrade(&range), Rc::downgrade(&range));
        let originals = [Value::List(list.clone()), Value::Range(range.clone())];
        let copies = originals.clone();
        assert_eq!((Rc::strong_count(&list.0), Rc::strong_count(&range)), (3, 3));
        copies.into_iter().for_each(Value::discard);
        assert_eq!((Rc::strong_count(&list.0), Rc::strong_count(&range)), (2, 2));
        assert!(Value::Int(1).count().is_none() && Value::from("short").count().is_none());
        assert_eq!(Value::from("long enough to be shared").clone().count().map(Cell::get), Some(2));
    }
}
