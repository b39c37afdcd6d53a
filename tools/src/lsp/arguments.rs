//! Signature help: which argument of which call is being typed.

use std::ops::Range;

use serde_json::{Value, json};
use syntax::{Context, Span, TokenClass};

use super::cursor::Cursor;
use super::hover::Description;
use super::{Answer, Server};
use crate::resolve::{Found, Meaning, Owner};
use crate::signature::{Group, Signature};
use crate::workspace::Workspace;

/// The call whose arguments are being typed.
pub struct OpenCall<'a> {
    found: Found<'a>,
    /// How the callee is reached: `x => f(`, or `x => module.f(`.
    is_chained: bool,
    is_piped: bool,
    argument: Argument<'a>,
}

struct Argument<'a> {
    group: Group,
    position: usize,
    name: Option<&'a str>,
}

impl<'a> Cursor<'a> {
    fn command_named(&self, words: &[&str]) -> Option<(Found<'a>, usize)> {
        let found = self.workspace.command(self.site, words.first()?, false);
        Some(match (self.workspace.owner(&found), words.get(1)) {
            (Owner::Module(module), Some(proc)) => (self.workspace.provided(module, proc), 2),
            _ => (found, 1),
        })
    }

    pub fn open_call(&self) -> Option<OpenCall<'a>> {
        let call =
            |found, argument| OpenCall { found, is_chained: false, is_piped: false, argument };
        if let Context::Argument { words, .. } = self.context() {
            let words: Vec<_> =
                words.iter().map(|word| str::from_utf8(word).unwrap_or_default()).collect();
            let (found, taken) = self.command_named(&words)?;
            let position = words.len() - taken;
            return Some(call(found, Argument { group: Group::Words, position, name: None }));
        }
        let (before, argument) = self.open_parenthesis()?;
        let (&(opener, _), before) = before.split_last()?;
        let is_joined = before.last().is_some_and(|(span, class)| {
            span.end == opener.start && matches!(class, TokenClass::Variable | TokenClass::Label)
        });
        if is_joined {
            let is_arrow = |back: usize| {
                before.len().checked_sub(back).is_some_and(|at| self.text(before[at].0) == "=>")
            };
            let (is_chained, is_piped) =
                (is_arrow(2), is_arrow(4) && self.text(before[before.len() - 2].0) == ".");
            return Some(OpenCall {
                found: self.meaning_of_last(before)?,
                is_chained,
                is_piped,
                argument,
            });
        }
        let is_on_line = |(span, _): &&(Span, _)| !self.text(span.to(opener)).contains('\n');
        let (first, _) = before
            .iter()
            .rev()
            .take_while(is_on_line)
            .find(|(_, class)| *class == TokenClass::CommandName)?;
        let words: Vec<_> =
            self.text(Span { end: opener.start, ..*first }).split_whitespace().collect();
        Some(call(self.command_named(&words)?.0, argument))
    }

    /// The tokens through the `(` of the innermost open call, and which argument the cursor is in.
    fn open_parenthesis(&self) -> Option<(&'a [(Span, TokenClass)], Argument<'a>)> {
        let tokens = self.tokens_before();
        let earlier_errors =
            self.script.document.skipped.iter().filter(|&&span| Some(span) != self.skipped());
        let limit = earlier_errors
            .map(|span| span.end)
            .filter(|&end| end <= self.site.offset)
            .max()
            .unwrap_or(0);
        let (mut depth, mut commas, mut semicolons, mut name) = (0, 0, 0, None);
        for (at, &(span, class)) in
            tokens.iter().enumerate().rev().take_while(|(_, (span, _))| span.start >= limit)
        {
            let follows_keyword_or_operator = || {
                at == 0
                    || matches!(tokens[at - 1].1, TokenClass::Keyword)
                    || tokens[at - 1].1 == TokenClass::Operator
                        && !self.text(tokens[at - 1].0).ends_with([')', ']'])
            };
            match self.text(span) {
                _ if class != TokenClass::Operator => {}
                ")" | "]" | "}" => depth += 1,
                opener if depth > 0 => depth -= usize::from(opener.ends_with(['(', '[', '{'])),
                "," => commas += usize::from(semicolons == 0),
                ";" => semicolons += 1,
                "=" if commas + semicolons == 0 && at > 0 => {
                    name = Some(self.text(tokens[at - 1].0))
                }
                "(" if !follows_keyword_or_operator() => {
                    let group = [Group::Positional, Group::Named, Group::Block][semicolons.min(2)];
                    return Some((&tokens[..=at], Argument { group, position: commas, name }));
                }
                opener if opener.ends_with(['(', '[', '{']) => {
                    (commas, semicolons, name) = (0, 0, None)
                }
                _ => {}
            }
        }
        None
    }
}

impl OpenCall<'_> {
    /// Each with its doc, and the number of arguments that stand before the parenthesis.
    pub fn signatures(&self, workspace: &Workspace) -> Vec<(Signature, String, usize)> {
        let piped = usize::from(self.is_chained || self.is_piped);
        match &self.found.meaning {
            Meaning::Functions(functions) => {
                let signature = |&function: &crate::catalog::Function| {
                    let piped =
                        if function.takes_receiver() && self.is_chained { 0 } else { piped };
                    (Signature::of_function(function), function.builtin.doc.into(), piped)
                };
                functions.iter().map(signature).collect()
            }
            Meaning::Symbol(place) | Meaning::Later(place) => {
                let doc = Description::of_symbol(workspace, *place).doc;
                workspace
                    .signature(*place)
                    .map(|signature| (signature, doc, piped))
                    .into_iter()
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The protocol can't say that none is active, so an argument too many stays at the last.
    fn active_parameter(&self, signature: &Signature, piped: usize) -> Option<usize> {
        let Argument { group, position, name } = self.argument;
        let params = || signature.params.iter().enumerate();
        let in_group = || params().filter(|(_, param)| param.group == group);
        let position = position + if group == Group::Positional { piped } else { 0 };
        let found = match name {
            Some(name) => params().find(|(_, param)| param.name == name),
            None => {
                in_group().nth(position).or_else(|| in_group().find(|(_, param)| param.is_rest))
            }
        };
        found.or(in_group().next_back()).or(params().next_back()).map(|(index, _)| index)
    }
}

impl Server {
    pub(super) fn signature_help(&self, params: &Value) -> Answer {
        let Some(call) = self.cursor(params)?.open_call() else { return Ok(Value::Null) };
        let client = &self.client;
        let plain = |label: &str, doc: &str| json!({"label": label, "documentation": client.signature.documentation(doc)});
        let information = |(signature, doc, piped): (Signature, String, usize)| {
            let (label, ranges) = signature.label();
            let units = |offset: usize| self.encoding.length(&label.as_bytes()[..offset]);
            let parameter = |range: Range<usize>| match client.takes_label_offsets {
                true => json!({"label": [units(range.start), units(range.end)]}),
                false => json!({"label": label[range]}),
            };
            let (mut information, active) =
                (plain(&label, &doc), call.active_parameter(&signature, piped));
            information["parameters"] = ranges.into_iter().map(parameter).collect();
            if let Some(active) = active.filter(|_| client.takes_own_active_parameter) {
                information["activeParameter"] = active.into();
            }
            (information, active)
        };
        let (signatures, actives): (Vec<_>, Vec<_>) = match call.found.meaning {
            Meaning::Command(command) => {
                command.usage.lines().map(|form| (plain(form, command.doc), None)).unzip()
            }
            _ => call.signatures(&self.workspace).into_iter().map(information).unzip(),
        };
        let Some(active) = actives.first() else { return Ok(Value::Null) };
        let mut help = json!({"signatures": signatures, "activeSignature": 0});
        active.iter().for_each(|&active| help["activeParameter"] = active.into());
        Ok(help)
    }
}
