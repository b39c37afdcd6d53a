//! Arguments that don't fit what they are passed to.

use expr::Str;
use syntax::ast::{Access, DefinitionKind, PartKind, Word};
use syntax::{Opt, Span};

use super::Linter;
use crate::catalog::Command;
use crate::index::{Call, Reference, Role, USE_TRY};
use crate::parse::constant;
use crate::resolve::{Found, Meaning};
use crate::signature::{Group, Signature};

struct Mismatch {
    span: Span,
    problem: String,
    /// The name that was meant.
    meant: Option<String>,
}

impl Linter<'_> {
    pub(super) fn check_call(&mut self, reference: &Reference, found: &Found) {
        let Some(call) = &reference.call else { return };
        let (name, span) = (&*reference.name.text, reference.name.span);
        let is_chained = matches!(reference.role, Role::Member(_, Access::Chain));
        let piped = usize::from(is_chained || call.is_piped);
        let mismatch = match &found.meaning {
            Meaning::Command(command) => return self.check_command(command, call, span),
            Meaning::Functions(_) if name == "now" && self.counts_seconds() => {
                let problem = "now() counts milliseconds, and mtime seconds; write io.time()";
                return self.warn(span, problem.into());
            }
            Meaning::Functions(functions) => {
                let each = functions.iter().map(|function| {
                    let piped = if is_chained && function.takes_receiver() { 0 } else { piped };
                    let mismatch = mismatch(&Signature::of_function(*function), call, span, piped);
                    mismatch.filter(|_| !function.builtin.is_property)
                });
                each.collect::<Option<Vec<_>>>().and_then(|mut all| all.pop())
            }
            Meaning::Symbol(place) => {
                let value = &self.workspace.symbol(*place).value;
                if self.workspace.may_change(*place) {
                    return;
                }
                match (value.definition(), value.type_name(), &call.command) {
                    (Some(proc), _, None) if proc.kind == DefinitionKind::Proc => {
                        let message = format!("'{name}' is a proc; run it as a command");
                        return self.error(span, message, None);
                    }
                    (Some(func), _, Some(_)) if func.kind == DefinitionKind::Func => {
                        return self.error(span, format!("'{name}' is a func, not a proc"), None);
                    }
                    (Some(_), _, Some(_)) if call.is_tested && self.is_on(Opt::StrictErrexit) => {
                        let problem =
                            "A proc can't run as a condition, where its errors would be ignored";
                        return self.error(span, format!("{problem}{USE_TRY}"), None);
                    }
                    (_, Some(type_name), None) => {
                        return self.error(span, format!("'{name}' is a variable of type {type_name} here, so it can't be called"), None);
                    }
                    _ => {}
                }
                self.workspace
                    .signature(*place)
                    .and_then(|signature| mismatch(&signature, call, span, piped))
            }
            _ => None,
        };
        if let Some(Mismatch { span, problem, meant }) = mismatch {
            self.misspelt(span, problem, meant);
        }
    }

    /// Whether the script reads the times of files, and shows no sign of changing their unit.
    fn counts_seconds(&self) -> bool {
        let has = |text: &str| memchr::memmem::find(self.script.text(), text.as_bytes()).is_some();
        has(".mtime") && !["000", "1e3", "e-3", ".001"].into_iter().any(has)
    }

    /// Code that can't be seen is unlikely to define `[`, so this needs no sure meaning.
    pub(super) fn check_refusal(&mut self, reference: &Reference, found: &Found) {
        if let (Meaning::Command(command), Some(call)) = (&found.meaning, &reference.call)
            && let Some((_, advice)) = (command.refusal)(call.words()).filter(|it| self.is_on(it.0))
        {
            self.error(reference.name.span, format!("'{}' {advice}", command.name), None);
        }
    }

    fn check_command(&mut self, command: &Command, call: &Call, span: Span) {
        let name = command.name;
        if let Some(needed) = command.words_before_block().filter(|_| call.block.is_none())
            && (!command.yields_to_program
                || call.is_typed()
                || call.is_tested && call.words().len() <= needed)
        {
            let hint = match call.is_tested {
                true => syntax::advice::BLOCK_IN_CONDITION,
                false => "which starts on the same line",
            };
            return self.error(span, format!("'{name}' needs a block, {hint}"), None);
        }
        if command.yields_to_program && !call.is_typed() {
            return;
        }
        let constants = call.words().iter().map_while(constant).map(Str::from);
        let mut words: Vec<_> = [Str::from(name)].into_iter().chain(constants).collect();
        // What follows may be the value of a flag.
        words.extend((words.len() <= call.words().len()).then_some(Str::EMPTY));
        if let Some((problem, index)) = (command.check_flags)(&words) {
            let word = index.checked_sub(1).and_then(|index| call.words().get(index));
            self.error(word.map_or(span, |word| word.span), format!("'{name}' {problem}"), None);
        }

        let (mut typed, mut usage) = (command.typed.clone(), command.usage.replace('\n', " or "));
        if let Some((actions, word)) = command.actions().zip(call.words().first())
            && let Some(action) = constant(word)
        {
            let Some(form) = actions.iter().find(|form| form.action == action) else {
                let meant = self.closest(&action, actions.iter().map(|form| form.action));
                return self.misspelt(
                    word.span,
                    format!("'{name}' has no action '{action}'"),
                    meant,
                );
            };
            (typed, usage) = (form.typed().unwrap_or(typed), form.usage.into());
        }
        let count = call.positional.len();
        if let Some(&extra) = call.positional.get(*typed.count.end()) {
            let most = counted(*typed.count.end(), "typed argument");
            self.error(
                extra,
                format!("'{name}' takes {most}, but got {count}; usage: {usage}"),
                None,
            );
        } else if count < *typed.count.start() && !call.spreads_positional {
            self.error(span, format!("'{name}' needs a typed argument; usage: {usage}"), None);
        }
        if let Some(block) = call.block.filter(|_| !typed.block) {
            self.error(block, format!("'{name}' takes no block"), None);
        }
        let Some(names) = typed.named else { return };
        for given in call.named.iter().filter(|given| !names.contains(&&*given.text)) {
            let meant = self.closest(&given.text, &names);
            self.misspelt(given.span, format!("'{name}' has no parameter '{}'", given.text), meant);
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("at most 1 {noun}"),
        _ => format!("at most {count} {noun}s"),
    }
}

/// Whether a word stays exactly one when it is expanded.
fn is_one_word(word: &Word) -> bool {
    word.parts.iter().all(|part| match &part.kind {
        PartKind::Literal(text) => !text.iter().any(|byte| b"*?[".contains(byte)),
        PartKind::Var(sub) => {
            sub.subscript.is_none()
                && sub.prefix.is_none()
                && !matches!(&*sub.name.text, "@" | "*")
                && sub.op.is_none()
        }
        PartKind::DoubleQuoted(parts) => parts.iter().all(|part| match &part.kind {
            PartKind::Var(sub) => {
                sub.subscript.is_none() && sub.prefix.is_none() && &*sub.name.text != "@"
            }
            _ => true,
        }),
        PartKind::Quoted(_)
        | PartKind::Tilde(_)
        | PartKind::ExprSub(_)
        | PartKind::CommandSub(_)
        | PartKind::ProcessSub { .. }
        | PartKind::Arithmetic(_) => true,
        _ => false,
    })
}

/// `piped` arguments come before the positional ones that are written.
fn mismatch(signature: &Signature, call: &Call, callee: Span, piped: usize) -> Option<Mismatch> {
    let name = if signature.is_proc {
        format!("'{}'", signature.name)
    } else {
        format!("{}()", signature.name)
    };
    let with_usage = |span, problem: String| {
        Some(Mismatch {
            span,
            problem: format!("{name} {problem}; usage: {}", signature.label().0),
            meant: None,
        })
    };
    let words: Vec<_> =
        call.words().iter().filter(|word| is_one_word(word)).map(|word| word.span).collect();
    let positional: Vec<_> =
        std::iter::repeat_n(callee, piped).chain(call.positional.iter().copied()).collect();
    let is_named = |param: &str| call.named.iter().any(|given| *given.text == *param);

    for (index, given) in call.named.iter().enumerate() {
        let text = &*given.text;
        let position = signature.fixed(Group::Positional).position(|param| param.name == text);
        let is_passed = signature.takes_any_by_name
            && position.is_some_and(|position| position < positional.len());
        if signature.nameable().any(|param| param.name == text) {
            if is_passed || call.named[..index].iter().any(|earlier| earlier.text == given.text) {
                return with_usage(given.span, format!("is given '{text}' twice"));
            }
        } else if position.is_some() && !signature.has_rest(Group::Named) {
            return with_usage(given.span, format!("takes '{text}' by position, without its name"));
        } else if !signature.has_rest(Group::Named) {
            let problem = format!("has no parameter '{text}'");
            return match expr::closest(
                text.as_bytes(),
                signature.nameable().map(|param| &param.name),
            ) {
                Some(meant) => Some(Mismatch {
                    span: given.span,
                    problem: format!("{name} {problem}"),
                    meant: Some(meant.to_string()),
                }),
                None => with_usage(given.span, problem),
            };
        }
    }

    let typed_noun = if signature.is_proc { "typed argument" } else { "argument" };
    let groups = [
        (Group::Words, &words[..], words.len() < call.words().len(), "word"),
        (Group::Positional, &positional, call.spreads_positional, typed_noun),
        (Group::Named, &[], call.spreads_named, "named argument"),
        (Group::Block, call.block.as_slice(), false, "block"),
    ];
    for (group, given, may_be_more, noun) in groups {
        let most = signature.fixed(group).count();
        if let Some(&extra) = given.get(most).filter(|_| !signature.has_rest(group)) {
            return with_usage(
                extra,
                format!("takes {}, but got {}", counted(most, noun), given.len()),
            );
        }
        let may_be_named = group == Group::Named || signature.takes_any_by_name;
        let mut left =
            signature.fixed(group).skip(given.len()).filter(|param| param.default.is_none());
        let missing =
            left.find(|param| !(may_be_named && (call.spreads_named || is_named(&param.name))));
        if let Some(missing) = missing.filter(|_| !may_be_more) {
            return with_usage(callee, format!("is missing the {noun} '{}'", missing.name));
        }
    }
    None
}
