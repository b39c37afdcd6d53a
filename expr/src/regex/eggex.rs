//! The value of an Eggex literal.

use std::cell::OnceCell;
use std::rc::Rc;

use syntax::ast::{ClassItemKind, EggexLiteral, Name, Re, ReKind};

use super::translate::{Binding, translate};
use super::{Flags, Regex};
use crate::{Error, Result, Str, Value};

pub struct Eggex {
    /// The conversion funcs of its groups, those of spliced Eggexes too.
    pub(crate) converters: Vec<Value>,
    pub(super) groups: Vec<Group>,
    /// How many groups the ERE has. Some only keep a spliced Eggex together, and can't be seen.
    pub(super) ere_groups: usize,
    pub(super) ere: Str,
    /// Why there is no ERE. As in Oils, this is an error only once one is needed.
    pub(super) obstacle: Option<String>,
    pub(super) binding: Binding,
    pub(super) flags: Flags,
    pub(super) regex: OnceCell<Rc<Regex>>,
}

pub(super) struct Group {
    pub ere_number: usize,
    pub name: Option<Rc<str>>,
    /// An index into the converters.
    pub converter: Option<usize>,
}

impl Eggex {
    /// The funcs that its captures name.
    pub fn converters(&self) -> &[Value] {
        &self.converters
    }

    /// The variables that a literal splices or converts with, in the order `build` takes their values.
    pub fn inputs(literal: &EggexLiteral) -> Vec<&Name> {
        let mut names = Vec::new();
        let mut pending: Vec<&Re> = vec![&literal.pattern];
        while let Some(re) = pending.pop() {
            match &re.kind {
                ReKind::Splice(name) => names.push(name),
                ReKind::Class { items, .. } => {
                    names.extend(items.iter().filter_map(|item| match &item.kind {
                        ClassItemKind::Splice(name) => Some(name),
                        _ => None,
                    }));
                }
                ReKind::Sequence(parts) | ReKind::Alternatives(parts) => {
                    pending.extend(parts.iter().rev());
                }
                ReKind::Capture { pattern, convert, .. } => {
                    names.extend(convert);
                    pending.push(pattern);
                }
                ReKind::Group(pattern) | ReKind::Repeat { pattern, .. } => pending.push(pattern),
                ReKind::Start
                | ReKind::End
                | ReKind::Dot
                | ReKind::Literal(_)
                | ReKind::Named(_) => {}
            }
        }
        names
    }

    pub fn build(literal: &EggexLiteral, inputs: &[Value]) -> Result<Eggex> {
        translate(literal, inputs)
    }

    pub fn to_ere(&self) -> Result<Str> {
        match &self.obstacle {
            Some(obstacle) => Err(Error::fatal(obstacle)),
            None => Ok(self.ere.clone()),
        }
    }

    #[inline]
    pub(super) fn regex(&self, at_end: bool) -> Result<Rc<Regex>> {
        if let Some(regex) = self.regex.get().filter(|_| !at_end) {
            return Ok(regex.clone());
        }
        let regex = Regex::cached(&self.to_ere()?, Flags { at_end, ..self.flags });
        Ok(if at_end { regex } else { self.regex.get_or_init(|| regex).clone() })
    }
}

impl Drop for Eggex {
    fn drop(&mut self) {
        crate::gc::drop_nested(std::mem::take(&mut self.converters));
    }
}
