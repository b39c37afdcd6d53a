//! Boxes, which are Places.

use std::collections::HashMap;

use expr::limits::Depth;
use expr::value::number::parse_int;
use expr::{Dict, Map, Obj, Place, Reach, Result, Str, Topic, Value, Vm, builtin};

pub static TOPIC: Topic = Topic {
    library: "check",
    title: "Boxes",
    reach: Reach::Expression,
    functions: &[BOX, UNBOX, DATA],
};

/// What is inside a box, however many there are around it.
pub(super) fn contents(value: &Value) -> Result<Value> {
    let (mut value, mut depth) = (value.clone(), Depth::default());
    while let Value::Place(place) = &value {
        depth = depth.descend(Ok)?;
        value = place.get().unwrap_or_default();
    }
    Ok(value)
}

/// Copies by the id of their original: what is shared is copied once, and stays shared.
#[derive(Default)]
struct Copies(HashMap<usize, Value>);

impl Copies {
    fn of(&mut self, value: &Value, depth: Depth) -> Result<Value> {
        let value = contents(value)?;
        let Some(id) = value.id() else { return Ok(value) };
        if let Some(copy) = self.0.get(&id) {
            return Ok(copy.clone());
        }
        let copy = depth.descend(|depth| match &value {
            Value::List(list) => {
                let items = list.iter().map(|item| self.of(&item, depth));
                items.collect::<Result<Vec<_>>>().map(Value::from)
            }
            Value::Dict(dict) => self.of_dict(dict, depth).map(Value::from),
            Value::Obj(obj) => {
                Ok(Obj::new(self.of_dict(&obj.properties, depth)?, obj.prototype.clone()).into())
            }
            other => Ok(other.clone()),
        })?;
        self.0.insert(id, copy.clone());
        Ok(copy)
    }

    fn of_dict(&mut self, dict: &Dict, depth: Depth) -> Result<Dict> {
        let map = dict.map();
        let entries = map.iter().map(|(key, value)| Ok((key, self.of(value, depth)?)));
        entries.collect::<Result<Map>>().map(Dict::new)
    }
}

/// A new Place that holds a value, for funcs to share and change. A Place stays as it is.
///
///     var count = box(1)
///     call count->setValue(2)
///     unbox(count)  # => 2
#[builtin]
fn r#box(value: &Value) -> Value {
    match value {
        Value::Place(_) => value.clone(),
        _ => Place::holding(value.clone()).into(),
    }
}

/// A deep copy of a value, with every Place in it replaced by what it holds.
///
///     unbox(box([box(1), 2]))  # => [1, 2]
#[builtin]
fn unbox(value: &Value) -> Result<Value> {
    Copies::default().of(value, Depth::default())
}

/// The Place that a dotted path names, or null if nothing is there.
///
/// The path starts with a variable, and goes on with keys and List indices.
///
///     var conf = {ports: [80]}
///     call data('conf.ports.0')->setValue(8080)
///     conf  # => {ports: [8080]}
///     data('conf.host')  # => null
#[builtin]
fn data(vm: &mut Vm, path: &[u8]) -> Option<Place> {
    let mut steps = path.split(|&byte| byte == b'.').map(Str::new);
    let name = steps.next()?;
    let mut place = Place::Variable { frame: vm.frame_defining(&name)?, name };
    for step in steps {
        place = match contents(&place.get()?).ok()? {
            container @ Value::List(_) => Place::Item { container, key: parse_int(&step)?.into() },
            container @ Value::Dict(_) => Place::Item { container, key: step.into() },
            Value::Obj(obj) => {
                let owner = obj.chain().find(|each| each.properties.map().contains(&step))?;
                Place::Item { container: owner.properties.clone().into(), key: step.into() }
            }
            _ => return None,
        };
    }
    place.get().is_some().then_some(place)
}
