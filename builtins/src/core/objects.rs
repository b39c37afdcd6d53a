//! Objs and Places.

use std::rc::Rc;

use expr::builtin::FromArgument;
use expr::{Dict, Error, Obj, Place, Reach, Result, Topic, Value, Vm, builtin};

use crate::query::items::Items;

pub(super) static OBJECTS: Topic =
    super::topic("Objects", Reach::Predefined, &[OBJECT, FIRST, REST, PROP_VIEW, PROTOTYPE]);
pub(super) static OBJ_MEMBERS: Topic = super::topic("Making an Obj", Reach::Member("Obj"), &[NEW]);
pub(super) static PLACE_MUTATORS: Topic =
    super::topic("Changing a Place", Reach::Mutator("Place"), &[SET_VALUE]);

/// Makes an Obj from a Dict of properties, which it shares, and a prototype that holds its methods.
///
///     var shape = Obj.new({area: |self| self.side ** 2})
///     Obj.new({side: 3}, shape).area()  # => 9
#[builtin]
fn new(properties: &Dict, prototype: Option<&Rc<Obj>>) -> Rc<Obj> {
    Obj::new(properties.clone(), prototype.cloned())
}

/// Makes an Obj as `Obj.new()` does, but takes the prototype, or null, first.
///
///     Object(null, {x: 1}).x  # => 1
#[builtin("Object")]
fn object(prototype: &Value, properties: &Dict) -> Result<Rc<Obj>> {
    match prototype {
        Value::Null => Ok(new(properties, None)),
        Value::Obj(prototype) => Ok(new(properties, Some(prototype))),
        _ => Err(Error::argument_type("prototype", "an Obj or null", prototype)),
    }
}

/// Gives the first item that `map()` would see, or null; of an Obj, the Dict of its properties.
///
///     first([7, 8])  # => 7
///     first([])  # => null
///     first(Obj.new({x: 1}))  # => {x: 1}
#[builtin]
fn first(vm: &mut Vm, #[streams] value: &Value) -> Result<Value> {
    match value {
        Value::Obj(obj) => Ok(prop_view(obj).into()),
        _ if let Some(items) = Items::from_argument(value) => items.first(vm).map(Value::from),
        _ => {
            Err(Error::argument_type("value", "a List, a Range, a Dict, a Stream or an Obj", value))
        }
    }
}

/// Gives the prototype of an Obj, or null: the same as `prototype()`.
///
///     rest(Obj.new({x: 1}))  # => null
#[builtin]
fn rest(obj: &Rc<Obj>) -> Option<Rc<Obj>> {
    prototype(obj)
}

/// Gives the Dict that holds an Obj's properties. Changing it changes the Obj.
///
///     var point = Obj.new({x: 1})
///     call propView(point)->update({x: 2})
///     point.x  # => 2
#[builtin]
fn prop_view(obj: &Rc<Obj>) -> Dict {
    obj.properties.clone()
}

/// Gives the prototype of an Obj, or null.
///
///     var base = Obj.new({})
///     prototype(Obj.new({}, base)) is base  # => true
#[builtin]
fn prototype(obj: &Rc<Obj>) -> Option<Rc<Obj>> {
    obj.prototype.clone()
}

/// Stores a value in the Place. This is how a proc hands a value to its caller.
///
///     proc answer(; out) { call out->setValue(42) }
///     answer (&x)
///     x  # => 42
#[builtin]
fn set_value(place: &Place, value: &Value) -> Result<()> {
    place.set(value.clone())
}
