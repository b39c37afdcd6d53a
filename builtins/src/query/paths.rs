//! Reaching into nested data by a path: a List of keys and indexes.

use expr::builtin::FromArgument;
use expr::limits::{self, Depth};
use expr::{Error, Map, Reach, Result, Str, Topic, Value, Vm, builtin};

use crate::pretty::brief;
use crate::shape::Shape;

pub static TOPIC: Topic = Topic {
    library: "query",
    title: "Paths",
    reach: Reach::Expression,
    functions: &[GET_PATH, SET_PATH, PICK, OMIT, DEL, PATHS],
};

#[derive(Clone)]
enum Step {
    Key(Str),
    Index(i64),
}

struct Path(Vec<Step>);

impl FromArgument<'_> for Path {
    const EXPECTED: &'static str = "a Str, an Int, or a List of them";

    fn from_argument(value: &Value) -> Option<Path> {
        let step = |value: &Value| match value {
            Value::Str(key) => Some(Step::Key(key.clone())),
            Value::Int(index) => Some(Step::Index(*index)),
            _ => None,
        };
        match value {
            Value::List(steps) => steps.items().iter().map(step).collect::<Option<_>>().map(Path),
            _ => Some(Path(vec![step(value)?])),
        }
    }
}

impl From<&Step> for Value {
    fn from(step: &Step) -> Value {
        match step {
            Step::Key(key) => key.into(),
            Step::Index(index) => (*index).into(),
        }
    }
}

/// A negative index counts from the end.
fn position(index: i64, length: usize) -> Option<usize> {
    usize::try_from(index).ok().or_else(|| length.checked_sub(index.unsigned_abs() as usize))
}

fn child(parent: &Value, step: &Step) -> Option<Value> {
    match (Shape::of(parent), step) {
        (Shape::Dict(dict), Step::Key(key)) => dict.get(key),
        (Shape::List(list), Step::Index(index)) => list.get(position(*index, list.len())?),
        _ => None,
    }
}

fn follow(root: &Value, steps: &[Step]) -> Option<Value> {
    steps.iter().try_fold(root.clone(), |parent, step| child(&parent, step))
}

/// The value at a path, or null if there is none.
///
/// A path is a List of keys and indexes. A lone Str or Int is a path of one step; a Str is never
/// split at dots. A negative index counts from the end.
///
///     {a: [{b: 7}]} => getPath(['a', -1, 'b'])  # => 7
///     {a: {b: 7}} => getPath('a.b')  # => null
#[builtin]
fn get_path(x: &Value, path: Path) -> Option<Value> {
    follow(x, &path.0)
}

/// A copy with `value` at a path. The parts off the path are shared with `x`.
///
/// Where the path meets null or nothing, a key makes a Dict and an index a List. A List that is too
/// short is filled with nulls.
///
///     {a: 1} => setPath(['b', 'c'], 2)  # => {a: 1, b: {c: 2}}
///     {tags: ['x']} => setPath(['tags', 1], 'y')  # => {tags: ['x', 'y']}
///     {a: 1} => setPath(['a', 'b'], 2)  # => error
#[builtin]
fn set_path(x: &Value, path: Path, value: &Value) -> Result<Value> {
    let mut parents = vec![x.clone()];
    for (at, step) in path.0.iter().enumerate() {
        parents.push(child(&parents[at], step).unwrap_or_default());
    }
    path.0.iter().enumerate().try_rfold(value.clone(), |value, (at, step)| {
        with_child(&parents[at], step, value)?.ok_or_else(|| {
            let place = brief(&path.0[..at].iter().collect::<expr::List>().into());
            let (step, found) = (brief(&step.into()), brief(&parents[at]));
            Error::argument(
                "path",
                format_args!("can't set {step} in {found}, which is at {place}"),
            )
        })
    })
}

/// None if `parent` can have no such child.
fn with_child(parent: &Value, step: &Step, value: Value) -> Result<Option<Value>> {
    let (mut items, index) = match (Shape::of(parent), step) {
        (Shape::Null, Step::Key(key)) => return Ok(Some(Map::from_iter([(key, value)]).into())),
        (Shape::Dict(dict), Step::Key(key)) => {
            let mut entries = dict.to_map();
            entries.set(key, value);
            return Ok(Some(entries.into()));
        }
        (Shape::Null, Step::Index(index)) => (Vec::new(), *index),
        (Shape::List(list), Step::Index(index)) => (list.to_vec(), *index),
        _ => return Ok(None),
    };
    let Some(at) = position(index, items.len()) else { return Ok(None) };
    if at >= items.len() {
        limits::check_items(at + 1).map_err(|error| error.blaming("path"))?;
        items.resize(at + 1, Value::Null);
    }
    items[at] = value;
    Ok(Some(items.into()))
}

/// The paths of `pick()` and `omit()` that lead to something in `x`.
fn present(x: &Value, paths: &[Value]) -> Result<Vec<Path>> {
    if !matches!(Shape::of(x), Shape::Dict(_) | Shape::List(_)) {
        return Err(Error::argument_type("x", "a Dict or a List", x));
    }
    let mut present = Vec::with_capacity(paths.len());
    for given in paths {
        let path = Path::from_argument(given).ok_or_else(|| {
            let problem = format!("should each be {}, got {}", Path::EXPECTED, brief(given));
            Error::argument("paths", problem)
        })?;
        present.extend(follow(x, &path.0).map(|_| path));
    }
    Ok(present)
}

/// A child that some paths lead to or through, and what is left of those paths.
struct Branch<'a> {
    step: Step,
    value: Value,
    rests: Vec<&'a [Step]>,
}

impl Branch<'_> {
    fn is_whole(&self) -> bool {
        self.rests.iter().any(|rest| rest.is_empty())
    }
}

/// In the order in which the paths first name them. Indexes count from the start.
fn branches<'a>(parent: &Value, paths: &[&'a [Step]]) -> Vec<Branch<'a>> {
    let length = if let Shape::List(list) = Shape::of(parent) { list.len() as i64 } else { 0 };
    let (mut places, mut branches) = (Map::new(), Vec::<Branch>::new());
    for (step, rest) in paths.iter().filter_map(|path| path.split_first()) {
        let (name, step) = match *step {
            Step::Key(ref key) => (key.clone(), step.clone()),
            Step::Index(index) => {
                let index = if index < 0 { index + length } else { index };
                (Str::new(&index.to_le_bytes()), Step::Index(index))
            }
        };
        if let Some(&Value::Int(place)) = places.get(&name) {
            branches[place as usize].rests.push(rest);
        } else {
            places.set(name, branches.len());
            let value = child(parent, &step).unwrap_or_default();
            branches.push(Branch { step, value, rests: vec![rest] });
        }
    }
    branches
}

fn picked(parent: &Value, paths: &[&[Step]], depth: Depth) -> Result<Value> {
    if paths.iter().any(|path| path.is_empty()) {
        return Ok(parent.clone());
    }
    let (mut entries, mut items) = (Map::new(), Vec::new());
    for Branch { step, value, rests } in branches(parent, paths) {
        let part = depth.descend(|depth| picked(&value, &rests, depth))?;
        match step {
            Step::Key(key) => entries.set(key, part),
            Step::Index(_) => items.push(part),
        }
    }
    Ok(if let Shape::List(_) = Shape::of(parent) { items.into() } else { entries.into() })
}

fn omitted(parent: &Value, paths: &[&[Step]], depth: Depth) -> Result<Value> {
    let (mut entries, mut items) = match Shape::of(parent) {
        Shape::Dict(dict) => (Some(dict.to_map()), Vec::new()),
        Shape::List(list) => (None, list.iter().map(Some).collect()),
        _ => return Ok(parent.clone()),
    };
    for branch in branches(parent, paths) {
        let rest = || depth.descend(|depth| omitted(&branch.value, &branch.rests, depth));
        match (&branch.step, &mut entries, (!branch.is_whole()).then(rest).transpose()?) {
            (Step::Key(key), Some(entries), Some(rest)) => entries.set(key, rest),
            (Step::Key(key), Some(entries), None) => drop(entries.remove(key)),
            (Step::Index(index), _, rest) => items[*index as usize] = rest,
            (Step::Key(_), None, _) => {}
        }
    }
    Ok(entries.map_or_else(|| items.into_iter().flatten().collect::<Vec<_>>().into(), Value::from))
}

/// A copy with only what is at those paths, in their order. A path that leads nowhere is skipped.
///
///     {a: 1, b: {c: 2, d: 3}} => pick(['b', 'c'], 'a', 'z')  # => {b: {c: 2}, a: 1}
///     ['x', 'y', 'z'] => pick(0, -1)  # => ['x', 'z']
#[builtin]
fn pick(x: &Value, #[rest] paths: &[Value]) -> Result<Value> {
    let paths = present(x, paths)?;
    picked(x, &paths.iter().map(|path| &path.0[..]).collect::<Vec<_>>(), Depth::default())
}

/// A copy without what is at those paths. Every index counts in `x` as it was given.
///
///     {a: 1, b: {c: 2, d: 3}} => omit('a', ['b', 'c'])  # => {b: {d: 3}}
///     ['x', 'y', 'z'] => omit(0, 1)  # => ['z']
#[builtin]
fn omit(x: &Value, #[rest] paths: &[Value]) -> Result<Value> {
    let paths = present(x, paths)?;
    if paths.iter().any(|path| path.0.is_empty()) {
        return Ok(Value::Null);
    }
    omitted(x, &paths.iter().map(|path| &path.0[..]).collect::<Vec<_>>(), Depth::default())
}

/// A copy of the item without what those paths reach. A place that is not there is no error.
///
/// The paths are written out, and start with the dot. After `=>`, the item is what stands before it.
///
///     {a: {b: 1, c: 2}} => del(.a.b, .z)  # => {a: {c: 2}}
///     [1, 5, 2] then del(.[if . > 1])  # => [1]
#[builtin]
fn del(#[rest] _paths: &[Value]) -> Result<Value> {
    Err(Error::new(
        "del() needs its paths written out, as in del(.a.b); for computed ones, use omit()",
    ))
}

/// The path of each value inside `x` that is neither a List nor a Dict.
///
///     paths({a: [1, null], b: 2})  # => [['a', 0], ['a', 1], ['b']]
#[builtin]
fn paths(vm: &mut Vm, x: &Value) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    gather_paths(vm, x, &mut Vec::new(), &mut found).map_err(|error| error.blaming("x"))?;
    Ok(found)
}

fn gather_paths(
    vm: &mut Vm,
    value: &Value,
    path: &mut Vec<Value>,
    found: &mut Vec<Value>,
) -> Result<()> {
    let children: Vec<(Value, Value)> = match Shape::of(value) {
        Shape::List(list) => (0usize..).map(Value::from).zip(list.iter()).collect(),
        Shape::Dict(dict) => dict.map().iter().map(|(key, it)| (key.into(), it.clone())).collect(),
        _ => return limits::push(found, path.clone().into()),
    };
    vm.poll()?;
    Depth(path.len()).descend(|_| {
        children.into_iter().try_for_each(|(step, child)| {
            path.push(step);
            gather_paths(vm, &child, path, found)?;
            path.pop();
            Ok(())
        })
    })
}
