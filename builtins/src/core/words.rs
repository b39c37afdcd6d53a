//! Functions that make and join the words of a command.

use expr::{Error, GlobFilters, List, Reach, Result, Topic, Value, Vm, builtin, limits};

use crate::ifs;

pub(super) static WORDS: Topic =
    super::topic("Words", Reach::Predefined, &[JOIN, SPLIT, SH_SPLIT, MAYBE, GLOB]);

/// Joins the items of a List into a Str, with `sep` between them.
///
///     join(['a', 'b'])  # => 'ab'
///     [1, 2.5, true].join(', ')  # => '1, 2.5, true'
///     join([[]])  # => error
#[builtin]
pub(super) fn join(list: &List, #[default("")] sep: &[u8]) -> Result<Vec<u8>> {
    let mut joined = Vec::with_capacity(64);
    for (index, item) in list.items().iter().enumerate() {
        match sep {
            _ if index == 0 => {}
            [byte] => joined.push(*byte),
            _ => limits::extend(&mut joined, sep)?,
        }
        match item {
            Value::Str(text) => limits::extend(&mut joined, text)?,
            _ => limits::extend(&mut joined, &item.stringify().map_err(|e| e.blaming("list"))?)?,
        }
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
fn split(vm: &mut Vm, s: &[u8], ifs: Option<&[u8]>) -> Result<Vec<Value>> {
    let variable = vm.variable(&"IFS".into());
    let separators = match (ifs, &variable) {
        (Some(given), _) => given,
        (None, Some(Value::Str(variable))) => variable,
        (None, None | Some(Value::Null)) => ifs::DEFAULT,
        (None, Some(other)) => {
            return Err(Error::new(format!("IFS should be a Str, got {}", other.type_name())));
        }
    };
    let mut fields = Vec::new();
    for field in ifs::fields(s, separators, true) {
        limits::push(&mut fields, field.into())?;
    }
    Ok(fields)
}

/// Splits a Str as the shell splits words: the same as `split()`.
///
///     shSplit(r' x  y\ z')  # => ['x', 'y z']
#[builtin]
fn sh_split(vm: &mut Vm, s: &[u8], ifs: Option<&[u8]>) -> Result<Vec<Value>> {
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

/// Lists the paths that match a glob pattern, in order.
///
///     touch b.c a.c x.h
///     glob('*.c')  # => ['a.c', 'b.c']
///     glob('*.none')  # => []
#[builtin]
fn glob(vm: &mut Vm, pattern: &[u8]) -> Result<List> {
    Ok(vm.host().glob(vm, pattern, GlobFilters::Shell)?.into_iter().collect())
}
