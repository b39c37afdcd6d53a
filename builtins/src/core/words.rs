//! Functions that make and join the words of a command.

use expr::bytes::find_byte;
use expr::{Error, List, Reach, Result, Topic, Value, Vm, builtin, limits};

use super::fields::split_at_bytes;
use crate::ifs;
use crate::query::items::Items;
use crate::query::text::to_json;

pub(super) static WORDS: Topic =
    super::topic("Words", Reach::Predefined, &[JOIN, SPLIT, SH_SPLIT, MAYBE]);

/// Joins the items of a List into a Str, with `sep` between them. A List or a Dict among them is
/// written as JSON.
///
///     join(['a', 'b'])  # => 'ab'
///     [1, 2.5, true].join(', ')  # => '1, 2.5, true'
///     join([[7], {k: 8}], ';')  # => '[7];{"k":8}'
///     join([len])  # => error
#[builtin]
pub(super) fn join(
    vm: &mut Vm,
    #[streams] list: &Value,
    #[default("")] sep: &[u8],
) -> Result<Vec<u8>> {
    let (mut joined, mut before) = (Vec::with_capacity(64), &b""[..]);
    let mut put = |item: &Value| {
        match std::mem::replace(&mut before, sep) {
            [byte] => joined.push(*byte),
            before => limits::extend(&mut joined, before)?,
        }
        let text = match item {
            Value::Str(text) => return text.append_to(&mut joined),
            Value::List(_) | Value::Dict(_) => to_json(item),
            _ => item.stringify(),
        };
        limits::extend(&mut joined, &text.map_err(|error| error.blaming("list"))?)
    };
    match list {
        Value::List(list) => list.items().iter().try_for_each(put)?,
        Value::Range(range) => Items::Range(range).each(vm, |_, item| put(&item))?,
        Value::Stream(stream) => Items::Stream(stream).each(vm, |_, item| put(&item))?,
        _ => return Err(Error::argument_type("list", "a List", list)),
    }
    Ok(joined)
}

/// Splits a Str as the shell splits words, at the characters of `ifs`, or else those of `$IFS`.
///
/// White space merges, and a backslash protects the next character. `s.split(sep)` splits exactly.
///
///     split(u' a \tb\n')  # => ['a', 'b']
///     split('a,,b', ',')  # => ['a', '', 'b']
#[builtin]
fn split(vm: &mut Vm, s: &[u8], ifs: Option<&[u8]>) -> Result<List> {
    let variable = vm.defined_variable(&"IFS".into());
    let separators = match (ifs, &variable) {
        (Some(given), _) => given,
        (None, Some(Value::Str(variable))) => variable,
        (None, None | Some(Value::Null)) => ifs::DEFAULT,
        (None, Some(other)) => {
            return Err(Error::new(format!("IFS should be a Str, got {}", other.type_name())));
        }
    };
    if vm.optimize && separators == ifs::DEFAULT && find_byte(b'\\', s).is_none() {
        return split_at_bytes(s, *b" \t\n", false).map(List::new);
    }
    let mut fields = Vec::new();
    for field in ifs::fields(s, separators, true) {
        limits::push(&mut fields, field.into())?;
    }
    Ok(List::new(fields))
}

/// Splits a Str as the shell splits words: the same as `split()`.
///
///     shSplit(r' x  y\ z')  # => ['x', 'y z']
#[builtin]
fn sh_split(vm: &mut Vm, s: &[u8], ifs: Option<&[u8]>) -> Result<List> {
    split(vm, s, ifs)
}

/// Gives `[s]`, or `[]` for null or an empty Str. Splice it to pass an argument only if there is one.
///
///     maybe('-v')  # => ['-v']
///     maybe('')  # => []
#[builtin]
fn maybe(s: &Value) -> Result<Vec<Value>> {
    match s {
        Value::Str(_) | Value::Null => Ok(s.is_truthy().then(|| s.clone()).into_iter().collect()),
        _ => Err(Error::argument_type("s", "a Str or null", s)),
    }
}
