//! The errors for a name or a member that is not there, and what they advise.

use syntax::ast::{Access, ITEM};
use syntax::{Span, advice};

use super::Vm;
use crate::bytecode::{CallSpans, Op};
use crate::{Dict, Error, Str, Value, suggestion};

/// An error that `try` will catch is seldom shown, so it is not worth a search of much data.
const CANDIDATES_WHEN_CAUGHT: usize = 12;
/// Enough for the members of `std`.
const MEMBERS_WHEN_CAUGHT: usize = 250;

fn with_semicolon(advice: impl std::fmt::Display) -> String {
    format!("; {advice}")
}

/// `guarded` is the step that would have given null.
pub(super) fn unset_in_environment(name: &Str, guarded: &str) -> Error {
    Error::new(format!("ENV has no '{name}'; where it may not be set, write ENV{guarded}"))
}

impl Vm {
    /// Adds advice to the error of a step that is the left side of `??`.
    #[cold]
    pub(super) fn before_default(&self, error: Error) -> Error {
        let Some(top) = self.stack.activations().last() else { return error };
        let next = top.code().ops.get(top.position() + 1).map(|it| &it.op);
        let is_default = matches!(next, Some(Op::JumpIfNull { when: false, .. }));
        match error.failure().filter(|it| is_default && !it.message.contains("?.")) {
            Some(_) => error
                .advising("?? only replaces null, so guard the step with ?., as in x?.[0] ?? y"),
            None => error,
        }
    }

    /// [`suggestion`], for an error that `try` can catch.
    pub fn suggestion<T: AsRef<[u8]>>(
        &self,
        name: &[u8],
        candidates: impl IntoIterator<Item = T>,
    ) -> String {
        if !self.is_trying {
            return suggestion(name, candidates);
        }
        let few: Vec<T> = candidates.into_iter().take(CANDIDATES_WHEN_CAUGHT + 1).collect();
        if few.len() > CANDIDATES_WHEN_CAUGHT { String::new() } else { suggestion(name, few) }
    }

    /// The error for a name that nothing has, with a hint.
    #[cold]
    pub fn undefined(&mut self, name: &Str, in_expression: bool) -> Error {
        if *name == *ITEM {
            return self.stray_item();
        }
        let hint = if self.env.lookup(name).is_some() {
            let written =
                if in_expression { format!("ENV.{name}") } else { format!("$[ENV.{name}]") };
            format!("; the environment variable is {written}")
        } else if in_expression && let Some(advice) = self.habit_behind(name) {
            with_semicolon(advice)
        } else {
            let builtins = if in_expression { self.builtin_names() } else { Vec::new() };
            let variables = self.visible_variables().into_iter().map(|(name, _)| name);
            suggestion(name, variables.chain(builtins))
        };
        Error::fatal(format!("Undefined variable '{name}'{hint}"))
    }

    fn habit_behind(&self, name: &Str) -> Option<&'static str> {
        let location = self.location()?;
        let (line, column) = location.line();
        let (before, rest) = line.split_at_checked(column)?;
        advice::for_name(name.to_str()?, before, rest.strip_prefix(name.as_bytes())?)
    }

    fn stray_item(&self) -> Error {
        let lambda = self.stack.activations().last().and_then(|top| {
            let dots = &top.code().unbound_dots;
            let &(_, context) = dots.iter().find(|(dot, _)| *dot == top.span())?;
            let mut offsets: Vec<_> = (dots.iter().filter(|(_, each)| *each == context))
                .map(|(dot, _)| (dot.start - context.start) as usize)
                .collect();
            offsets.sort_unstable();
            offsets.dedup();
            Some(advice::lambda_for(&self.text_at(context)?, &offsets))
        });
        Error::new(format!("{}: {}", advice::STRAY_ITEM, lambda.as_deref().unwrap_or("|x| x.key")))
    }

    fn text_at(&self, span: Span) -> Option<String> {
        String::from_utf8(self.locate(span)?.text().to_vec()).ok()
    }

    /// The `a.b` of the running `a.b.name`, where it is no more than names.
    fn word_before_dot(&self) -> Option<String> {
        let location = self.location()?;
        let (line, column) = location.line();
        let before = std::str::from_utf8(line.get(..column)?.strip_suffix(b".")?).ok()?;
        let rest = before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "_.".contains(c));
        (!rest.ends_with([')', ']', '}', '\'', '"', '?'])).then(|| before[rest.len()..].to_owned())
    }

    /// The call that the running op makes, or finds the function for.
    fn member_call(&self) -> Option<&CallSpans> {
        let top = self.stack.activations().last()?;
        let calls = &top.code().calls;
        match top.code().ops[top.position()].op {
            Op::GetMember { .. } => {
                calls.values().find(|it| it.parentheses.start == top.span().end)
            }
            _ => calls.get(&top.position()),
        }
    }

    /// What to write in place of the running `receiver.name(...)`, or `receiver.name`.
    fn member_advice(&mut self, receiver: &Value, name: &Str) -> Option<String> {
        const LONGEST_SHOWN: usize = 40;
        let shown = |span| {
            self.text_at(span).filter(|text| text.len() <= LONGEST_SHOWN && !text.contains('\n'))
        };
        let call = self.member_call();
        let object = call.map_or_else(|| self.word_before_dot(), |call| shown(call.receiver?));
        let object = match object.as_deref() {
            Some("") => ITEM,
            other => other.unwrap_or("x"),
        };
        let arguments = call.and_then(|call| shown(call.parentheses)).unwrap_or_default();
        let arguments = arguments.get(1..arguments.len().saturating_sub(1)).unwrap_or_default();
        // A Dict's missing key is data, unless it is called.
        let is_data = call.is_none() && matches!(receiver, Value::Dict(_)) && *name != *"length";
        if is_data || matches!(receiver, Value::Obj(_)) {
            return None;
        }
        let habit = advice::for_member(receiver.type_name(), name.to_str()?, object, arguments);
        if habit.is_some() {
            return habit;
        }
        let has_key = |item| matches!(item, Value::Dict(dict) if dict.map().contains(name));
        match receiver {
            Value::Null => return Some(format!("where it may be null, write ?.{name}")),
            Value::List(list) if list.get(0).is_some_and(has_key) => {
                return Some(format!("for that of each item, write {object}[].{name}"));
            }
            _ => {}
        }
        let Value::Builtin(function) = self.builtin(name)? else { return None };
        let fits = function.params.first().is_some_and(|param| (param.accepts)(receiver));
        fits.then(|| format!("did you mean {object} => {name}({arguments})?"))
    }

    /// The rest of a key such as `content-type`, whose dash was read as a minus.
    fn dashed_key(&self, dict: &Dict) -> Option<Str> {
        let location = self.location()?;
        let (line, column) = location.line();
        let is_in_key = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
        let key = Str::new(line.get(column..)?.split(|byte| !is_in_key(byte)).next()?);
        dict.map().contains(&key).then_some(key)
    }

    pub(super) fn missing_key_hint(&self, dict: &Dict, key: &Str, is_name: bool) -> String {
        if let Some(whole) = self.dashed_key(dict).filter(|_| is_name) {
            return format!("; for a key with a dash, write ['{whole}']");
        }
        match self.suggestion(key, dict.map().keys()) {
            none if none.is_empty() && is_name => {
                format!("; where it may be missing, write ?.{key}")
            }
            hint => hint,
        }
    }

    #[cold]
    pub(super) fn no_member(&mut self, receiver: &Value, access: Access, name: &Str) -> Error {
        let (mutating, type_name) = (access == Access::Mutating, receiver.type_name());
        let is_large = matches!(receiver, Value::Obj(obj) if obj.chain().any(|it| it.properties.len() > MEMBERS_WHEN_CAUGHT));
        let members = |vm: &Vm, mutating| match is_large && vm.is_trying {
            true => Vec::new(),
            false => vm.member_names(receiver, mutating),
        };
        let is_other_kind = match receiver {
            Value::Dict(dict) if mutating => dict.map().contains(name),
            Value::Dict(_) => self.member_call().is_some() && members(self, true).contains(name),
            _ => members(self, !mutating).contains(name),
        };
        let hint = match receiver {
            _ if is_other_kind => {
                format!("; did you mean {}{name}?", if mutating { "." } else { "->" })
            }
            _ if let Some(advice) = self.member_advice(receiver, name) => with_semicolon(advice),
            Value::Dict(dict) if !mutating => self.missing_key_hint(dict, name, true),
            _ => suggestion(name, members(self, mutating)),
        };
        Error::new(match receiver {
            Value::Dict(_) if !mutating => return crate::ops::no_key(name, &hint),
            Value::Obj(obj) if !mutating && obj.is_environment() => {
                return unset_in_environment(name, &format!("?.{name}{hint}"));
            }
            Value::Obj(_) if !mutating => format!("The Obj has no attribute '{name}'{hint}"),
            _ if mutating => format!("{type_name} has no mutating method '{name}'{hint}"),
            Value::Null => format!("Null has no key or method '{name}'{hint}"),
            _ => format!("{type_name} has no method '{name}'{hint}"),
        })
    }
}
