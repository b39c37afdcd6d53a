//! Variables that a command is given by name, as `x` or `a[i]`.

use std::rc::Rc;

use expr::{Error, Result, Str, Value, Vm};
use syntax::ast::{AssignedValue, Assignment, Name, Part, PartKind, Word};
use syntax::names::leading_name;
use syntax::{Opt, Span};

use crate::run::Shell;
use crate::run::expand::arithmetic;

/// A variable, or an item of one.
pub struct Reference {
    pub name: Str,
    /// A key, or shell arithmetic.
    pub index: Option<Str>,
}

fn unquoted(key: &[u8]) -> &[u8] {
    match key {
        [b'\'', inner @ .., b'\''] | [b'"', inner @ .., b'"'] => inner,
        _ => key,
    }
}

impl Reference {
    pub fn parse(text: &[u8]) -> Option<Reference> {
        let (name, rest) = text.split_at(leading_name(text).len());
        let index = match rest {
            _ if name.is_empty() => return None,
            [] => None,
            [b'[', index @ .., b']'] => Some(Str::new(unquoted(index))),
            _ => return None,
        };
        Some(Reference { name: Str::new(name), index })
    }

    /// For a command that changes it. An index is shell arithmetic, so YSH takes none.
    pub fn writable(vm: &Vm, text: &Str) -> Result<Reference> {
        match Reference::parse(text) {
            Some(Reference { index: Some(_), .. }) if vm.option(Opt::NoParseShArith) => {
                Err(Error::fatal(format!(
                    "'{text}' names an item, which only setvar and erase() can change (no_parse_sh_arith)"
                )))
            }
            Some(reference) => Ok(reference),
            None => Err(Error::fatal(format!("'{text}' isn't a variable's name"))),
        }
    }

    pub fn get(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let variable = vm.word_variable(&self.name);
        let Some(index) = &self.index else { return Ok(variable) };
        Ok(match variable {
            Some(Value::BashAssoc(dict) | Value::Dict(dict)) => dict.get(index),
            Some(Value::BashArray(list) | Value::List(list)) => {
                position(arithmetic::evaluate(vm, index)?, list.len()).and_then(|at| list.get(at))
            }
            Some(scalar) => (arithmetic::evaluate(vm, index)? == 0).then_some(scalar),
            None => None,
        })
    }

    /// `name[index]=text`, as if it had been written out.
    pub fn assignment(&self, text: &[u8], append: bool) -> Assignment {
        let span = Span::new(0, 0);
        let word = |text: &[u8]| Word {
            parts: vec![Part { kind: PartKind::Quoted(Rc::from(text)), span }],
            span,
        };
        Assignment {
            name: Name { text: self.name.to_string().into(), span },
            index: self.index.as_deref().map(word),
            append,
            value: AssignedValue::Word(word(text)),
        }
    }

    pub fn set(&self, vm: &mut Vm, text: Str) -> Result<()> {
        let value = match self.index {
            None => text.into(),
            Some(_) => {
                let old = vm.shell_variable(&self.name);
                Shell::of(vm).assigned_value(vm, &self.assignment(&text, false), old)?
            }
        };
        vm.assign_shell(&self.name, value)
    }
}

/// Where an index that may count from the end falls, if that is among the items.
pub fn position(index: i64, length: usize) -> Option<usize> {
    let at = if index < 0 { index + length as i64 } else { index };
    usize::try_from(at).ok().filter(|&at| at < length)
}
