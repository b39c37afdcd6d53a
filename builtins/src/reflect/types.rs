//! Types with parameters, such as `List[Int]`.

use std::rc::Rc;

use expr::{Dict, Error, Obj, Reach, Result, Str, Topic, Value, Vm, builtin, limits};

pub static TOPIC: Topic = Topic {
    library: "core",
    title: "Type objects",
    reach: Reach::ObjectMethod("Obj"),
    functions: &[INDEX],
};

fn spelling(value: &Value) -> Option<Str> {
    let Value::Obj(obj) = value else { return None };
    match obj.properties.field("unique_id").or_else(|| obj.properties.field("name"))? {
        Value::Str(name) => Some(name),
        _ => None,
    }
}

/// What `List[Int]` and `Dict[Str, Int]` call. The same parameters always give the same Obj.
///
///     List[Int] is List[Int]  # => true
///     Dict[Str, List[Int]].unique_id  # => 'Dict[Str,List[Int]]'
#[builtin("__index__")]
fn index(vm: &mut Vm, base: &Rc<Obj>, params: &Value) -> Result<Value> {
    let name = spelling(&Value::Obj(base.clone()))
        .ok_or_else(|| Error::argument("base", "should be a type"))?;
    let params =
        if let Value::List(several) = params { several.to_vec() } else { vec![params.clone()] };
    let expected = match name.as_bytes() {
        b"List" => 1,
        b"Dict" => 2,
        _ => 0,
    };
    if params.len() != expected {
        return Err(Error::new(format!(
            "{name} takes {expected} type parameters, got {}",
            params.len()
        )));
    }
    let spelt: Option<Vec<Vec<u8>>> =
        params.iter().map(|param| Some(spelling(param)?.to_vec())).collect();
    let inside =
        spelt.ok_or_else(|| Error::argument("params", "should be types, such as Int"))?.join(&b',');
    limits::check_bytes(inside.len())?;
    let id = Str::from([&name, &b"["[..], &inside, b"]"].concat());
    Ok(vm.interned(&id, || Obj::new(Dict::from_iter([("unique_id", &id)]), None).into()))
}
