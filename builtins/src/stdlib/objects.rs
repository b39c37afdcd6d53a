//! Objects: a Dict, or an Obj whose prototypes hold its hidden fields.

use std::collections::HashMap;
use std::rc::Rc;

use expr::builtin::FromArgument;
use expr::limits::Depth;
use expr::{Callback, Dict, List, Map, Obj, Reach, Result, Str, Topic, Value, Vm, builtin};

use super::data::{Rebuilder, normalised};
use crate::query::entries::entry;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Objects",
    reach: Reach::Member("std"),
    functions: &[
        GET,
        OBJECT_HAS,
        OBJECT_HAS_ALL,
        OBJECT_HAS_EX,
        OBJECT_FIELDS,
        OBJECT_FIELDS_ALL,
        OBJECT_FIELDS_EX,
        OBJECT_VALUES,
        OBJECT_VALUES_ALL,
        OBJECT_KEYS_VALUES,
        OBJECT_KEYS_VALUES_ALL,
        OBJECT_REMOVE_KEY,
        MAP_WITH_KEY,
        PRUNE,
        MERGE_PATCH,
    ],
};

#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub visible: &'a Dict,
    hidden: Option<&'a Rc<Obj>>,
}

impl<'a> FromArgument<'a> for Object<'a> {
    const EXPECTED: &'static str = "a Dict or an Obj";

    fn from_argument(value: &'a Value) -> Option<Self> {
        let Shape::Dict(visible) = Shape::of(value) else { return None };
        let hidden = if let Value::Obj(obj) = value { obj.prototype.as_ref() } else { None };
        Some(Object { visible, hidden })
    }
}

impl Object<'_> {
    pub fn field(self, name: &Str, with_hidden: bool) -> Option<Value> {
        self.visible.get(name).or_else(|| self.hidden.filter(|_| with_hidden)?.lookup(name))
    }

    /// In the order of their names.
    fn fields(self, with_hidden: bool) -> Map {
        let mut fields = self.visible.to_map();
        for prototype in self.hidden.filter(|_| with_hidden).into_iter().flat_map(|obj| obj.chain())
        {
            for (name, value) in prototype.properties.map().iter() {
                if !fields.contains(name) {
                    fields.set(name, value);
                }
            }
        }
        fields.sort_keys();
        fields
    }
}

/// A field's value, or `default` if there is no such field.
///
///     std.get({a: 1}, 'b', 0)  # => 0
#[builtin]
fn get(
    o: Object,
    f: &Str,
    default: Option<&Value>,
    #[default(true)] inc_hidden: bool,
) -> Option<Value> {
    o.field(f, inc_hidden).or_else(|| default.cloned())
}

/// Whether there is a visible field `f`.
///
///     std.objectHas({a: null}, 'a')  # => true
#[builtin]
fn object_has(o: Object, f: &Str) -> bool {
    object_has_ex(o, f, false)
}

/// Whether there is a field `f`, visible or hidden. An Obj's prototypes hold its hidden fields.
///
///     std.objectHasAll(Obj.new({}, Obj.new({a: 1}, null)), 'a')  # => true
#[builtin]
fn object_has_all(o: Object, f: &Str) -> bool {
    object_has_ex(o, f, true)
}

/// Whether there is a field `fname`, counting the hidden ones if `hidden` is true.
///
///     std.objectHasEx(Obj.new({}, Obj.new({a: 1}, null)), 'a', false)  # => false
#[builtin]
fn object_has_ex(obj: Object, fname: &Str, hidden: bool) -> bool {
    obj.field(fname, hidden).is_some()
}

/// The names of the visible fields, sorted.
///
///     std.objectFields({b: 1, a: 2})  # => ['a', 'b']
#[builtin]
fn object_fields(o: Object) -> List {
    o.fields(false).keys().collect()
}

/// The names of the visible and hidden fields, sorted.
///
///     std.objectFieldsAll(Obj.new({b: 1}, Obj.new({a: 2}, null)))  # => ['a', 'b']
#[builtin]
fn object_fields_all(o: Object) -> List {
    o.fields(true).keys().collect()
}

/// The names of the fields, sorted, with the hidden ones if `inc_hidden` is true.
///
///     std.objectFieldsEx(Obj.new({b: 1}, Obj.new({a: 2}, null)), true)  # => ['a', 'b']
#[builtin]
fn object_fields_ex(obj: Object, inc_hidden: bool) -> List {
    obj.fields(inc_hidden).keys().collect()
}

/// The values of the visible fields, in the order of their names.
///
///     std.objectValues({b: 1, a: 2})  # => [2, 1]
#[builtin]
fn object_values(o: Object) -> List {
    o.fields(false).values().collect()
}

/// The values of the visible and hidden fields, in the order of their names.
///
///     std.objectValuesAll(Obj.new({b: 1}, Obj.new({a: 2}, null)))  # => [2, 1]
#[builtin]
fn object_values_all(o: Object) -> List {
    o.fields(true).values().collect()
}

/// A `{key, value}` Dict for each visible field, in the order of their names.
///
///     std.objectKeysValues({a: 1})  # => [{key: 'a', value: 1}]
#[builtin]
fn object_keys_values(o: Object) -> List {
    o.fields(false).iter().map(|(key, value)| entry(key, value)).collect()
}

/// A `{key, value}` Dict for each visible and hidden field, in the order of their names.
///
///     std.objectKeysValuesAll(Obj.new({}, Obj.new({a: 1}, null)))  # => [{key: 'a', value: 1}]
#[builtin]
fn object_keys_values_all(o: Object) -> List {
    o.fields(true).iter().map(|(key, value)| entry(key, value)).collect()
}

/// A copy without one field. Other hidden fields stay hidden.
///
///     std.objectRemoveKey({a: 1, b: 2}, 'a')  # => {b: 2}
#[builtin]
fn object_remove_key(obj: Object, key: &Str) -> Value {
    let without_key = |object: Object, with_hidden| {
        let mut fields = object.fields(with_hidden);
        fields.remove(key);
        Dict::new(fields)
    };
    let visible = without_key(obj, false);
    let Some(prototype) = obj.hidden else { return visible.into() };
    let hidden = Object { visible: &prototype.properties, hidden: prototype.prototype.as_ref() };
    Obj::new(visible, Some(Obj::new(without_key(hidden, true), None))).into()
}

/// A Dict with `func(name, value)` for each visible field.
///
///     std.mapWithKey(|k, v| k ++ v, {a: 'x'})  # => {a: 'ax'}
#[builtin]
fn map_with_key(vm: &mut Vm, func: Callback, obj: Object) -> Result<Map> {
    let fields = obj.fields(false).into_entries();
    fields
        .map(|(name, value)| Ok((name.clone(), vm.call(func.0, &[name.into(), value])?)))
        .collect()
}

/// A deep copy without nulls, empty Lists and empty Dicts.
///
///     std.prune({a: [null, {}], b: 0})  # => {b: 0}
#[builtin]
fn prune(a: &Value) -> Result<Value> {
    let has_content = |value: &Value| match value {
        Value::Null | Value::List(_) | Value::Dict(_) => value.is_truthy(),
        _ => true,
    };
    Rebuilder::keeping(has_content).rebuild(a, Depth::default())
}

/// Applies a JSON merge patch (RFC 7396): Dicts merge, null removes, and all else replaces.
///
///     std.mergePatch({a: {x: 1, y: 2}}, {a: {x: null}, b: 3})  # => {a: {y: 2}, b: 3}
#[builtin]
fn merge_patch(target: &Value, patch: &Value) -> Result<Value> {
    normalised(&patched(target, patch, &mut HashMap::new(), Depth::default())?)
}

/// `done` has the results by the ids of the pair, so that shared parts are merged once.
fn patched(
    target: &Value,
    patch: &Value,
    done: &mut HashMap<(Option<usize>, usize), Value>,
    depth: Depth,
) -> Result<Value> {
    let Shape::Dict(changes) = Shape::of(patch) else { return Ok(patch.clone()) };
    let ids = (target.id(), changes.id());
    if let Some(merged) = done.get(&ids) {
        return Ok(merged.clone());
    }
    let mut fields =
        Object::from_argument(target).map(|old| old.visible.to_map()).unwrap_or_default();
    for (name, change) in changes.map().iter() {
        let old = fields.remove(name).unwrap_or_default();
        if !matches!(change, Value::Null) {
            fields.set(name, depth.descend(|depth| patched(&old, change, done, depth))?);
        }
    }
    Ok(done.entry(ids).or_insert(fields.into()).clone())
}
