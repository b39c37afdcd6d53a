//! Replacing parts of a Str.

use std::ops::Range;

use expr::char_class::first_char;
use expr::regex::{Eggex, Match};
use expr::{Bindings, Error, Map, Result, Str, Value, Vm, builtin, limits};
use syntax::ast::{ExprKind, Part, PartKind};

use super::matching::{Unconverted, named};
use super::substring::{Sought, each_match, limit, occurrences};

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
    let mut editor = Editor { original: s, copied: 0, edited: Vec::new() };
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
            let needs_groups = matches!(replacement, Value::Expr(_));
            let template = template(replacement, eggex).filter(|_| vm.optimize);
            each_match(s, eggex, "pattern", count, needs_groups, |span, found| {
                match (replacement, found, template) {
                    (Value::Str(new), ..) => editor.put(span, new)?,
                    (_, Some(found), Some(parts)) if editor.fill(parts, found)? => {}
                    (_, Some(found), _) => {
                        editor.put(span, &substitute(vm, replacement, |vm| groups(vm, found))?)?
                    }
                    (_, None, _) => unreachable!("an Expr needs the groups"),
                }
                vm.poll()
            })?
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

/// The parts of `^"..."`, unless a conversion func must run for each match.
fn template<'a>(replacement: &'a Value, eggex: &Eggex) -> Option<&'a [Part]> {
    if let Value::Expr(quotation) = replacement
        && let ExprKind::Sub(part) = &quotation.expression()?.kind
        && let PartKind::DoubleQuoted(parts) = &part.kind
    {
        return eggex.converters().is_empty().then_some(parts);
    }
    None
}

/// What a part of a template gives, if it is written out or only names a group.
#[inline]
fn text_of<'a>(part: &'a Part, found: &'a Match) -> Option<&'a [u8]> {
    let capture = match &part.kind {
        PartKind::Literal(text) | PartKind::Quoted(text) => return Some(text),
        PartKind::Var(sub) if sub.is_bare() => match sub.name.text.as_bytes() {
            [digit @ b'0'..=b'9'] => found.capture((digit - b'0').into())?,
            name => named(found, name)?,
        },
        _ => return None,
    };
    Some(&found.text()[capture.span.unwrap_or_default()])
}

/// Makes a copy of a Str with changes, which come in order.
struct Editor<'a> {
    original: &'a Str,
    copied: usize,
    /// It has no room until the first change.
    edited: Vec<u8>,
}

impl Editor<'_> {
    #[inline(always)]
    fn copy_to(&mut self, end: usize) -> Result<()> {
        if self.edited.capacity() == 0 {
            self.edited = Vec::with_capacity(self.original.len() + 32);
        }
        let start = std::mem::replace(&mut self.copied, end);
        limits::extend(&mut self.edited, &self.original[start..end])
    }

    #[inline(always)]
    fn put(&mut self, span: Range<usize>, new: &Str) -> Result<()> {
        self.copy_to(span.start)?;
        self.copied = span.end;
        new.append_to(&mut self.edited)
    }

    /// Puts a template in a match's place. Says false, and puts nothing, if it needs the VM.
    fn fill(&mut self, parts: &[Part], found: &Match) -> Result<bool> {
        self.copy_to(found.span().start)?;
        let length = self.edited.len();
        for part in parts {
            let Some(text) = text_of(part, found) else {
                self.edited.truncate(length);
                return Ok(false);
            };
            limits::extend(&mut self.edited, text)?;
        }
        self.copied = found.span().end;
        Ok(true)
    }

    #[inline]
    fn finish(mut self) -> Result<Str> {
        if self.edited.capacity() == 0 {
            return Ok(self.original.clone());
        }
        self.copy_to(self.original.len()).map(|()| self.edited.into())
    }
}
