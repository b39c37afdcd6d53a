//! Matches a call's arguments to a signature.

use syntax::Span;
use syntax::ast::{DefinitionKind, Param, ParamGroup, Signature};

use crate::bytecode::Code;
use crate::{Closure, Error, List, Map, Str, Value, suggestion};

pub(super) struct Given<'a> {
    pub words: &'a [Str],
    pub positional: &'a [Value],
    pub named: &'a [(Str, Value)],
    pub block: Option<&'a Value>,
}

pub(super) struct Mismatch {
    pub error: Error,
    /// The first word too many.
    pub word: Option<usize>,
}

struct Binder<'a> {
    closure: &'a Closure,
    defaults: std::slice::Iter<'a, Value>,
    values: Vec<Value>,
}

/// The values of the parameters, in the order of their registers.
pub(super) fn arguments(
    closure: &Closure,
    code: &Code,
    given: Given,
) -> Result<Vec<Value>, Mismatch> {
    let mut binder = Binder {
        closure,
        defaults: closure.defaults.iter(),
        values: Vec::with_capacity(code.variable_count as usize),
    };
    let signature = closure.definition().signature.as_ref();
    if code.has_argv {
        let words = if signature.is_none() { given.words } else { &[] };
        binder.values.push(words.iter().collect::<List>().into());
    }
    let Some(signature) = signature else { return Ok(binder.values) };

    let taken = signature.words.params.len();
    let blame_word =
        |mismatch| Mismatch { word: (given.words.len() > taken).then_some(taken), ..mismatch };
    binder
        .in_order(&signature.words, given.words.iter().map(Value::from), "word")
        .map_err(blame_word)?;
    let kind =
        if closure.definition().kind == DefinitionKind::Func { "positional" } else { "typed" };
    binder.in_order(&signature.positional, given.positional.iter().cloned(), kind)?;
    binder.by_name(&signature.named, given.named)?;
    match (&signature.block, given.block) {
        (Some(param), block) => binder.fill(param, block.cloned(), "block")?,
        (None, Some(_)) => return Err(binder.mismatch(format_args!("doesn't take a block"))),
        (None, None) => {}
    }
    Ok(binder.values)
}

impl Binder<'_> {
    #[cold]
    fn mismatch(&self, problem: std::fmt::Arguments) -> Mismatch {
        let definition = self.closure.definition();
        let kind = if definition.kind == DefinitionKind::Func { "Func" } else { "Proc" };
        Mismatch {
            error: Error::new(format!("{kind} '{}' {problem}", definition.name.text)),
            word: None,
        }
    }

    fn fill(&mut self, param: &Param, given: Option<Value>, kind: &str) -> Result<(), Mismatch> {
        let default = self.defaults.next().filter(|default| default.is_defined());
        match given.or_else(|| default.cloned()) {
            Some(value) => self.values.push(value),
            None => {
                return Err(self.mismatch(format_args!(
                    "needs an argument for its {kind} parameter '{}'",
                    param.name.text
                )));
            }
        }
        Ok(())
    }

    fn in_order(
        &mut self,
        group: &ParamGroup,
        mut given: impl ExactSizeIterator<Item = Value>,
        kind: &str,
    ) -> Result<(), Mismatch> {
        let (got, most) = (given.len(), group.params.len());
        if got > most && group.rest.is_none() {
            return Err(self.mismatch(format_args!(
                "got too many {kind} arguments: {got}, with room for {most}"
            )));
        }
        group.params.iter().try_for_each(|param| self.fill(param, given.next(), kind))?;
        self.values.extend(group.rest.as_ref().map(|_| given.collect::<List>().into()));
        Ok(())
    }

    fn by_name(&mut self, group: &ParamGroup, given: &[(Str, Value)]) -> Result<(), Mismatch> {
        let names = || group.params.iter().map(|param| param.name.text.as_bytes());
        let mut others =
            given.iter().filter(|(name, _)| !names().any(|each| each == name.as_bytes()));
        if group.rest.is_none()
            && let Some((name, _)) = others.next()
        {
            let signature = self.closure.definition().signature.iter();
            let is_positional = signature
                .flat_map(|signature| &signature.positional.params)
                .any(|param| *name == *param.name.text);
            let hint = if is_positional {
                format!("; '{name}' is positional")
            } else {
                suggestion(name, names())
            };
            return Err(self.mismatch(format_args!("has no named parameter '{name}'{hint}")));
        }
        for param in &group.params {
            let value = given
                .iter()
                .find(|(name, _)| *name == *param.name.text)
                .map(|(_, value)| value.clone());
            self.fill(param, value, "named")?;
        }
        self.values.extend(group.rest.as_ref().map(|_| others.cloned().collect::<Map>().into()));
        Ok(())
    }
}

/// A default is evaluated once, so a mutable one would be shared between calls.
pub(super) fn check_defaults(
    signature: &Signature,
    defaults: &[Value],
) -> Result<(), (Error, Span)> {
    let block = signature.block.as_ref().map(|_| defaults.len() - 1);
    for (index, (param, default)) in signature.params().zip(defaults).enumerate() {
        let problem = match default {
            Value::Undef => continue,
            Value::Null | Value::Command(_) if Some(index) == block => continue,
            _ if Some(index) == block => "The default for a block should be a Command or null",
            Value::Str(_) => continue,
            _ if index < signature.words.params.len() => {
                "The default for a word param should be a Str"
            }
            Value::List(_) | Value::Dict(_) => "A default can't be mutable",
            _ => continue,
        };
        return Err((
            Error::new(format!("{problem}, got {}", default.type_name())),
            param.name.span,
        ));
    }
    Ok(())
}
