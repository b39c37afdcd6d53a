//! Completes variables, functions, methods and keys, by looking at values and never running code.

use expr::{Dict, Reach, Str, Value, Vm};
use syntax::ast::Access;
pub use syntax::names::is_name;
use syntax::{Context, Key, Receiver};

use super::Candidate;
use super::quoting::string_literal;

/// How many places, and how many items, are looked at to tell what a dot stands for.
const MOST_GUESSES: usize = 100;
const CONSTANTS: [&str; 3] = ["null", "true", "false"];

pub fn variable_names(vm: &mut Vm) -> Vec<Str> {
    let declared = vm
        .visible_variables()
        .into_iter()
        .filter(|(_, value)| !matches!(value, Value::Func(_) | Value::Proc(_)));
    let computed = crate::run::special::VARIABLES.iter().map(|special| special.name.into());
    let computed: Vec<Str> = computed.chain(vm.builtin_names()).collect();
    let is_data = |value: Value| !value.is_callable() && !matches!(value, Value::Obj(_));
    let computed = computed.into_iter().filter(|name| vm.variable(name).is_some_and(is_data));
    declared.map(|(name, _)| name).chain(computed).filter(|name| is_name(name)).collect()
}

/// After `$`, `${` or `@`. A name in `ENV` may fit too, and is written as YSH needs it.
pub fn variables(vm: &mut Vm, line: &[u8], start: usize, braced: bool) -> Vec<Candidate> {
    let fits = |name: &Str| name.starts_with(&line[start..]) && is_name(name);
    let mut found: Vec<_> =
        variable_names(vm).into_iter().filter(fits).map(|name| Candidate::new(name, "")).collect();
    let sigil_end = start - usize::from(braced);
    if !line[..sigil_end].ends_with(b"$") {
        return found;
    }
    let in_env = |name: Str| Candidate {
        rewrite: Some((sigil_end, format!("[ENV.{name}]"))),
        ..Candidate::new(name, "")
    };
    found.extend(
        vm.member_names(&vm.env().clone().into(), false).into_iter().filter(fits).map(in_env),
    );
    found
}

/// A function's name is followed by its parenthesis.
fn named(name: Str, value: Option<Value>) -> Candidate {
    let is_called = value.is_some_and(|value| match value {
        Value::Builtin(builtin) => !builtin.is_property,
        other => other.is_callable(),
    });
    Candidate::new(name, if is_called { "(" } else { "" })
}

fn look_up(vm: &mut Vm, name: &Str) -> Option<Value> {
    // Reading `__builtins__` would turn the VM's caches off for good.
    (*name != *"__builtins__").then(|| vm.variable(name).or_else(|| vm.builtin(name)))?
}

pub fn in_expression(vm: &mut Vm, typed: &[u8]) -> Vec<Candidate> {
    let declared = vm.visible_variables().into_iter().map(|(name, _)| name);
    let names = declared
        .chain(variable_names(vm))
        .chain(vm.builtin_names())
        .chain(CONSTANTS.map(Str::from));
    let fitting = names.filter(|name| name.starts_with(typed) && is_name(name));
    fitting.map(|name| named(name.clone(), look_up(vm, &name))).collect()
}

fn stored(container: &Value, name: &Str) -> Option<Value> {
    match container {
        Value::Dict(dict) => dict.get(name),
        Value::Obj(obj) => obj.lookup(name),
        _ => None,
    }
}

fn follow(vm: &mut Vm, variable: &str, keys: &[Key]) -> Option<Value> {
    follow_from(look_up(vm, &variable.into())?, keys)
}

fn follow_from(start: Value, keys: &[Key]) -> Option<Value> {
    keys.iter().try_fold(start, |value, key| match (key, &value) {
        (Key::Name(name), _) => stored(&value, &Str::new(name)),
        (Key::Index(index), Value::List(_)) => expr::ops::index(&value, &(*index).into()).ok(),
        _ => None,
    })
}

/// A guess at the item that a dot at the end of `line` stands for: one of the nearest collection
/// that is named before a `=>`, a comma or `[if`, or the value before `then`. Where items are Dicts, it has the keys of all the first ones.
fn item(vm: &mut Vm, line: &[u8], keys: &[Key]) -> Option<Value> {
    let is_end = |rest: &[u8]| [&b","[..], b"=>", b"[if "].iter().any(|it| rest.starts_with(it));
    let ends = (0..line.len())
        .rev()
        .filter(|&at| is_end(&line[at..]) || line[at..].starts_with(b" then "));
    let items = ends.take(MOST_GUESSES).find_map(|end| {
        let probe = [line[..end].trim_ascii_end(), b"."].concat();
        let Context::Attribute { receiver: Receiver::Path { variable, keys }, .. } =
            syntax::context_at_end(&probe, vm.options().typed())
        else {
            return None;
        };
        match follow(vm, &variable, &keys)? {
            whole if line[end] == b' ' => Some(vec![whole]),
            Value::List(list) => Some(list.iter().take(MOST_GUESSES).collect::<Vec<_>>()),
            Value::Dict(dict) => {
                Some(dict.map().iter().take(MOST_GUESSES).map(|(_, it)| it.clone()).collect())
            }
            _ => None,
        }
    })?;
    let (merged, mut other) = (Dict::default(), None);
    for value in items.into_iter().filter_map(|item| follow_from(item, keys)) {
        match value {
            Value::Dict(dict) => dict.map().iter().for_each(|(key, it)| merged.set(key, it)),
            value => other = other.or(Some(value)),
        }
    }
    if merged.is_empty() { other } else { Some(merged.into()) }
}

/// The Obj that `line` ends with, as in `x => std.`.
fn module_in_chain(vm: &mut Vm, line: &[u8]) -> Option<Value> {
    let arrow = memchr::memmem::rfind(line, b"=>")?;
    let name = line[arrow + 2..].strip_suffix(b".")?.trim_ascii_start();
    look_up(vm, &Str::new(name)).filter(|value| matches!(value, Value::Obj(_)))
}

/// The builtin methods of a type, or of every type.
fn methods(vm: &Vm, type_name: Option<&str>, mutating: bool) -> Vec<Candidate> {
    let is_reached = |reach| match (reach, mutating) {
        (Reach::Method(owner), false) | (Reach::Mutator(owner), true) => {
            type_name.is_none_or(|name| name == owner)
        }
        _ => false,
    };
    let topics = vm.topics().iter().filter(|topic| is_reached(topic.reach));
    topics
        .flat_map(|topic| topic.functions)
        .map(|method| Candidate::new(method.name, "("))
        .collect()
}

/// After `.`, `->` or `=>`.
pub fn members(
    vm: &mut Vm,
    line: &[u8],
    start: usize,
    access: Access,
    receiver: &Receiver,
) -> Vec<Candidate> {
    let (typed, mutating) = (&line[start..], access == Access::Mutating);
    let (value, type_name) = match receiver {
        Receiver::Path { variable, keys } => {
            let value = match variable.as_str() {
                syntax::ast::ITEM => item(vm, &line[..start], keys),
                _ => follow(vm, variable, keys),
            };
            (value.clone(), value.as_ref().map(Value::type_name))
        }
        Receiver::Literal(name) => (None, Some(*name)),
        Receiver::Unknown => (module_in_chain(vm, &line[..start]), None),
    };
    let mut found = match value {
        Some(value @ (Value::Dict(_) | Value::Obj(_))) if access != Access::Chain => {
            // The dot of `?.` and that of an item stay, as in `d?.['a b']`.
            let is_item = matches!(receiver, Receiver::Path { variable, keys } if variable == syntax::ast::ITEM && keys.is_empty());
            let keeps_dot = is_item || line[..start].ends_with(b"?.");
            let dot = line[..start].ends_with(b".").then(|| start - usize::from(!keeps_dot));
            let member = |name: Str| match dot {
                _ if mutating => Some(Candidate::new(name, "(")),
                _ if is_name(&name) => Some(named(name.clone(), stored(&value, &name))),
                Some(dot) if matches!(value, Value::Dict(_)) => Some(Candidate {
                    rewrite: Some((dot, format!("[{}]", string_literal(&name)))),
                    ..Candidate::new(name, "")
                }),
                _ => None,
            };
            vm.member_names(&value, mutating).into_iter().filter_map(member).collect()
        }
        _ => methods(vm, type_name, mutating),
    };
    if access == Access::Chain {
        found.extend(in_expression(vm, typed).into_iter().filter(|each| each.suffix == "("));
    }
    found.retain(|each| each.text.starts_with(typed));
    found
}
