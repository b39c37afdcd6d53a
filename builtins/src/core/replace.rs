//! Replacing parts of a Str.

use std::ops::Range;

use expr::char_class::first_char;
use expr::regex::Match;
use expr::{Bindings, Error, Map, Result, Str, Value, Vm, builtin, limits};

use super::matching::{Unconverted, named};
use super::substring::{Sought, limit, matches, occurrences};

/// Replaces each place where `pattern`, a Str or an Eggex, is found, or only the first `count`.
///
/// `replacement` is a Str, or an expression such as `^"<$1>"`. That sees the match as `$0`, its
/// groups as `$1` and so on, and its named groups as variables.
///
///     'a-b-c'.replace('-', '+', count=1)  # => 'a+b-c'
///     'a1 b22'.replace(/ <capture alpha> <capture d+> /, ^"$2$1")  # => '1a 22b'
///     'v9'.replace(/ <capture d+ as n: int> /, ^"$[n + 1]")  # => 'v10'
#[builtin]
pub(super) fn replace(
    vm: &mut Vm,
    s: &Str,
    pattern: Sought,
    replacement: &Value,
    #[named]
    #[default(-1)]
    count: i64,
) -> Result<Str> {
    if !matches!(replacement, Value::Str(_) | Value::Expr(_)) {
        return Err(Error::argument_type("replacement", "a Str or an Expr", replacement));
    }
    let mut editor = Editor { original: s, copied: 0, edited: None };
    match pattern {
        _ if count == 0 => {}
        Sought::Text(old) => {
            let only_dollar0 =
                |_: &mut Vm| Ok(Bindings { dollar0: Some(old.clone()), ..Default::default() });
            let new = substitute(vm, replacement, only_dollar0)?;
            let put = |span| editor.put(span, &new);
            if old.is_empty() {
                gaps_between_characters(s).take(limit(count)).try_for_each(put)?;
            } else {
                occurrences(s, old).take(limit(count)).try_for_each(put)?;
            }
        }
        Sought::Eggex(eggex) => {
            for found in matches(s, eggex, "pattern")?.take(limit(count)) {
                let found = found?;
                editor.put(found.span(), &substitute(vm, replacement, |vm| groups(vm, &found))?)?;
                vm.poll()?;
            }
        }
    }
    editor.finish()
}

fn gaps_between_characters(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let next = |&at: &usize| {
        (at < text.len()).then(|| at + first_char(&text[at..]).map_or(1, char::len_utf8))
    };
    std::iter::successors(Some(0), next).map(|at| at..at)
}

#[inline]
fn substitute(
    vm: &mut Vm,
    replacement: &Value,
    bindings: impl FnOnce(&mut Vm) -> Result<Bindings>,
) -> Result<Str> {
    let value = match replacement {
        Value::Expr(quotation) => {
            let bindings = bindings(vm)?;
            vm.eval_expr(quotation, bindings)?
        }
        _ => replacement.clone(),
    };
    match value {
        Value::Str(text) => Ok(text),
        _ => Err(Error::argument_type("replacement", "an Expr that gives a Str", &value)),
    }
}

/// A group that took no part is an empty Str here.
fn groups(vm: &mut Vm, found: &Match) -> Result<Bindings> {
    let (mut positional, mut vars) = (Vec::new(), Map::new());
    for capture in found.captures().skip(1) {
        let (name, span) = (capture.name, capture.span.clone());
        let value = match span {
            Some(_) => Unconverted::new(found, capture).convert(vm)?,
            None => Str::EMPTY.into(),
        };
        positional.push(value.stringify()?);
        let is_meant = |name: &&str| named(found, name.as_bytes()).is_some_and(|c| c.span == span);
        vars.extend(name.filter(is_meant).map(|name| (name, value)));
    }
    let dollar0 = Some(found.text()[found.span()].into());
    Ok(Bindings { dollar0, positional: Some(positional), vars: Some(vars) })
}

/// Makes a copy of a Str with changes, which come in order.
struct Editor<'a> {
    original: &'a Str,
    copied: usize,
    edited: Option<Vec<u8>>,
}

impl Editor<'_> {
    #[inline]
    fn put(&mut self, span: Range<usize>, new: &[u8]) -> Result<()> {
        let edited =
            self.edited.get_or_insert_with(|| Vec::with_capacity(self.original.len() + 32));
        limits::extend(edited, &self.original[self.copied..span.start])?;
        self.copied = span.end;
        limits::extend(edited, new)
    }

    #[inline]
    fn finish(self) -> Result<Str> {
        let Some(mut edited) = self.edited else { return Ok(self.original.clone()) };
        limits::extend(&mut edited, &self.original[self.copied..])?;
        Ok(edited.into())
    }
}
