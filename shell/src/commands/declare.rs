//! `local`, `declare`, `typeset`, `export` and `readonly`.

use std::collections::BTreeMap;

use expr::{
    Cause, Dict, Error, Frame, Host, List, Operands, Result, Str, Stream, Value, Variables, Vm,
    status,
};
use syntax::Opt;
use syntax::ast::{AssignOperand, Assignment, Name};

use super::{Call, Command, Flag, Kind, Typed};
use crate::run::Shell;
use crate::run::command::flags::{self, Given, Misuse};
use crate::run::names::Reference;
use crate::run::trace::quote_word;

const ARRAY: Flag = Flag::switch("-a", "make it a BashArray");
const ASSOC: Flag = Flag::switch("-A", "make it a BashAssoc");
const PRINT: Flag = Flag::switch("-p", "print the commands that would declare them");
const FLAGS: &[Flag] = &[
    ARRAY,
    ASSOC,
    Flag::switch("-r", "make it constant"),
    Flag::switch("-x", "put it in ENV too"),
    Flag::switch("-g", "make it global"),
    PRINT,
    Flag::switch("-f", "print the code of shell functions"),
    Flag::switch("-F", "print the names of shell functions"),
];

const fn declarer(name: &'static str, usage: &'static str, doc: &'static str) -> Command {
    Command {
        kind: Kind::Special,
        usage,
        doc,
        flags: Some(FLAGS),
        typed: Typed::ANY,
        variables: Variables::of(Operands::Rebinding),
        refusal: |_| {
            Some((Opt::NoOshBuiltins, "should be written var NAME = 'value' (no_osh_builtins)"))
        },
        ..Command::new(name, declare_words)
    }
}

pub const COMMANDS: &[Command] = &[
    declarer(
        "declare",
        "declare FLAG* NAME[=VALUE]*",
        "Makes variables in this scope, or prints them. It needs no_osh_builtins off: YSH has var.

    shopt --unset no_osh_builtins { declare -A ages=([ann]=42) }",
    ),
    declarer(
        "typeset",
        "typeset FLAG* NAME[=VALUE]*",
        "Another name for declare.

    shopt --unset no_osh_builtins { typeset -a names }",
    ),
    declarer(
        "local",
        "local FLAG* NAME[=VALUE]*",
        "Makes variables of a shell function. It needs no_osh_builtins off: YSH has var.

    shopt --unset no_osh_builtins { local count=0 }",
    ),
    Command {
        flags: Some(&[ARRAY, ASSOC, PRINT]),
        refusal: |_| Some((Opt::NoOshBuiltins, "should be written const NAME = 'value' (no_osh_builtins)")),
        ..declarer(
            "readonly",
            "readonly FLAG* NAME[=VALUE]*",
            "Makes variables constant. It needs no_osh_builtins off: YSH has const.

    shopt --unset no_osh_builtins { readonly limit=9 }",
        )
    },
    Command {
        flags: Some(&[Flag::switch("-n", "take it out of ENV"), PRINT]),
        refusal: |_| Some((Opt::NoExported, "should be written setglobal ENV.NAME = 'value' (no_exported)")),
        ..declarer(
            "export",
            "export FLAG* NAME[=VALUE]*",
            "Puts variables in ENV, for programs to see. It needs no_exported off: YSH sets ENV itself.

    shopt --unset no_exported { export PAGER=less }",
        )
    },
];

fn own_error(code: i32, message: String) -> Error {
    Error::with_code(code, message).cause(Cause::Command)
}

/// Fails if YSH has its own way to say this.
fn check_allowed(vm: &Vm, command: &str) -> Result<()> {
    let instead = match command {
        "export" if vm.option(Opt::NoExported) => {
            let message = "Programs get ENV, so write setglobal ENV.NAME = 'value' in place of export (no_exported)";
            return Err(own_error(status::FAILURE, message.to_owned()));
        }
        _ if command == "export" || !vm.refuses(Opt::NoOshBuiltins) => return Ok(()),
        "readonly" => "const",
        _ => "var",
    };
    Err(crate::run::command::left_to_osh(command, instead))
}

/// The command where it is written out, so that its assignments were parsed.
pub fn assignment_builtin(
    shell: &Shell,
    vm: &mut Vm,
    name: &Name,
    operands: &[AssignOperand],
) -> Result<i32> {
    let blame = |vm: &Vm, error: Error| error.at(vm.locate(name.span));
    check_allowed(vm, &name.text).map_err(|error| blame(vm, error))?;
    shell.run_debug_trap(vm)?;
    let (mut words, mut assignments) = (vec![Str::from(&*name.text)], Vec::new());
    for operand in operands {
        match operand {
            AssignOperand::Word(word) => words.extend(shell.fields(vm, word)?),
            AssignOperand::Assignment(assignment) => assignments.push(assignment),
        }
    }
    let declared =
        shell.commands().find(&words[0]).and_then(|command| command.flags).unwrap_or_default();
    let mut flags = Given::new();
    let taken = flags::parse(declared, &words, &mut flags).map_err(|Misuse(problem, _)| {
        blame(vm, own_error(status::USAGE, format!("'{}' {problem}", name.text)))
    })?;
    Declaration { shell, command: &name.text, flags: &flags }.run(vm, &words[taken..], &assignments)
}

/// The command where its name was quoted or substituted.
fn declare_words(call: &mut Call) -> Result<i32> {
    let command = call.command.name;
    check_allowed(call.vm, command).map_err(|error| error.cause(Cause::Command))?;
    if !call.invocation.typed.is_empty() {
        return Err(Error::fatal(format!("'{command}' takes no typed arguments and no block")));
    }
    let flags = call.flags().to_vec();
    Declaration { shell: call.shell, command, flags: &flags }.run(call.vm, call.operands, &[])
}

struct Declaration<'a> {
    shell: &'a Shell,
    command: &'a str,
    flags: &'a [(&'static str, Str)],
}

impl Declaration<'_> {
    fn has(&self, flag: &str) -> bool {
        let is_implied = matches!((self.command, flag), ("export", "-x") | ("readonly", "-r"));
        is_implied || self.flags.iter().any(|(given, _)| *given == flag)
    }

    /// None for the scope that `name=value` would change.
    fn scope(&self, vm: &mut Vm) -> Option<Frame> {
        match self.command {
            "export" | "readonly" => None,
            _ if self.has("-g") => Some(vm.global_frame().clone()),
            _ => Some(vm.frame()),
        }
    }

    fn run(&self, vm: &mut Vm, words: &[Str], assignments: &[&Assignment]) -> Result<i32> {
        if self.has("-f") || self.has("-F") {
            return self.print_functions(vm, words);
        }
        if assignments.is_empty() && (words.is_empty() || self.has("-p")) {
            return self.print_variables(vm, words);
        }
        // As with any command, all the words are worked out before it acts.
        let mut values = Vec::new();
        for assignment in assignments {
            let name = Str::from(&*assignment.name.text);
            let value = self.value(vm, &name, Some(assignment));
            values.push((name, value.map_err(|error| error.at(vm.locate(assignment.name.span)))?));
        }
        for word in words {
            let (target, assignment) = self.parse(word)?;
            let is_assigned = values.iter().any(|(name, _)| *name == target);
            if assignment.is_some() || !is_assigned {
                let value = self.value(vm, &target, assignment.as_ref())?;
                values.push((target, value));
            }
        }
        values.into_iter().try_for_each(|(name, value)| self.bind(vm, &name, value)).map(|()| 0)
    }

    /// A word that has been expanded: `name`, `name=text` or `name+=text`.
    fn parse(&self, word: &Str) -> Result<(Str, Option<Assignment>)> {
        let (left, right) = word.split_at(memchr::memchr(b'=', word).unwrap_or(word.len()));
        let appended = left.strip_suffix(b"+").filter(|_| !right.is_empty());
        let target = Reference::parse(appended.unwrap_or(left)).ok_or_else(|| {
            own_error(
                status::USAGE,
                format!("'{}' needs a variable's name, got '{word}'", self.command),
            )
        })?;
        let assignment = right.get(1..).map(|text| target.assignment(text, appended.is_some()));
        Ok((target.name, assignment))
    }

    /// The variable's new value; None if it stays as it is.
    fn value(&self, vm: &mut Vm, name: &Str, given: Option<&Assignment>) -> Result<Option<Value>> {
        let scope = self.scope(vm);
        let old = scope.as_ref().map_or_else(|| vm.shell_variable(name), |scope| scope.get(name));
        let fresh = match &old {
            Some(Value::BashAssoc(_)) if self.has("-A") => None,
            Some(Value::BashArray(_)) if self.has("-a") => None,
            _ if self.has("-A") => Some(Value::BashAssoc(Dict::default())),
            _ if self.has("-a") => Some(Value::BashArray(List::default())),
            // A local needs some value, or it would not hide its caller's variable.
            None if given.is_none() && scope.is_some_and(|scope| !scope.is_global()) => {
                Some(Str::EMPTY.into())
            }
            _ => None,
        };
        let Some(assignment) = given else { return Ok(fresh) };
        let value = self.shell.assigned_value(vm, assignment, fresh.or(old))?;
        if matches!(value, Value::Str(_)) && (self.has("-a") || self.has("-A")) {
            return Err(own_error(status::FAILURE, format!("An array is written {name}=(...)")));
        }
        Ok(Some(value))
    }

    fn bind(&self, vm: &mut Vm, name: &Str, value: Option<Value>) -> Result<()> {
        let scope = self.scope(vm);
        match (value, &scope) {
            (Some(value), Some(scope)) => scope.declare(name, value)?,
            (Some(value), None) => vm.assign_shell(name, value)?,
            (None, _) => {}
        }
        if let Some(value) = vm.shell_variable(name).filter(|_| self.has("-x")) {
            if self.has("-n") {
                vm.base_env().map_mut().remove(name);
                vm.assign_shell(name, value)?;
            } else if let Ok(text) = value.stringify() {
                vm.base_env().set(name, text);
            }
        }
        match scope {
            Some(scope) if self.has("-r") => scope.freeze(name),
            None if self.has("-r") => vm.freeze_shell(name),
            _ => {}
        }
        Ok(())
    }

    fn print(&self, vm: &mut Vm, text: &[u8], all_were_found: bool) -> Result<i32> {
        self.shell.write(vm, Stream::Stdout, text).map_err(Call::own_failure)?;
        Ok((!all_were_found).into())
    }

    fn print_functions(&self, vm: &mut Vm, names: &[Str]) -> Result<i32> {
        let functions = self.shell.functions().clone();
        let shown =
            if names.is_empty() { functions.keys().cloned().collect() } else { names.to_vec() };
        let line = |name: &Str| {
            let code = super::lookup::code_of(functions.get(name)?);
            Some(match (self.has("-F"), names) {
                (true, []) => [b"declare -f ", name.as_bytes(), b"\n"].concat(),
                (true, _) => [name.as_bytes(), b"\n"].concat(),
                (false, _) => code,
            })
        };
        let lines: Vec<_> = shown.iter().filter_map(line).collect();
        self.print(vm, &lines.concat(), lines.len() == shown.len())
    }

    fn print_variables(&self, vm: &mut Vm, names: &[Str]) -> Result<i32> {
        let mut variables: Vec<(Str, Value)> = Vec::new();
        for name in names {
            match vm.shell_variable(name) {
                Some(value) => variables.push((name.clone(), value)),
                None => self.shell.warn(vm, format_args!("there is no variable '{name}'")),
            }
        }
        let all_were_found = variables.len() == names.len();
        if names.is_empty() {
            let mut all = BTreeMap::new();
            if self.has("-x") {
                all.extend(vm.base_env().to_map().into_entries());
            }
            let is_local = self.command == "local";
            let own = if is_local { vm.frame().variables() } else { vm.visible_variables() };
            all.extend(own.into_iter().rev());
            variables.extend(all);
        }
        let line = |(name, value): (Str, Value)| {
            let letters = attributes(vm, &name, &value);
            let is_wanted =
                |letter: char| !self.has(&format!("-{letter}")) || letters.contains(letter);
            let text = shell_literal(&value)
                .filter(|_| !names.is_empty() || "aArx".chars().all(is_wanted))?;
            Some(match letters.as_str() {
                _ if self.flags.is_empty() && !self.has("-r") && !self.has("-x") => {
                    format!("{name}={text}\n")
                }
                "" => format!("declare -- {name}={text}\n"),
                _ => format!("declare -{letters} {name}={text}\n"),
            })
        };
        let text: String = variables.into_iter().filter_map(line).collect();
        self.print(vm, text.as_bytes(), all_were_found)
    }
}

/// The letters of the flags that would declare it.
fn attributes(vm: &mut Vm, name: &Str, value: &Value) -> String {
    // A constant refuses even the value that it has.
    let is_constant = (vm.frame_defining(name))
        .is_some_and(|scope| scope.get(name).is_some_and(|own| scope.declare(name, own).is_err()));
    let all = [
        ('r', is_constant),
        ('x', vm.base_env().get(name).is_some()),
        ('a', matches!(value, Value::BashArray(_))),
        ('A', matches!(value, Value::BashAssoc(_))),
    ];
    all.into_iter().filter_map(|(letter, applies)| applies.then_some(letter)).collect()
}

/// None for a value that only YSH can write.
fn shell_literal(value: &Value) -> Option<String> {
    let quoted = |item: &Value| item.stringify().ok().map(|text| quote_word(&text));
    let entry = |(key, item): (&Str, &Value)| {
        let key = quote_word(key);
        let quote = if key.ends_with('\'') { "" } else { "'" };
        Some(format!("[{quote}{key}{quote}]={}", quoted(item)?))
    };
    let items: Option<Vec<_>> = match value {
        Value::Str(text) => return Some(quote_word(text)),
        Value::BashArray(list) => list.items().iter().map(quoted).collect(),
        Value::BashAssoc(dict) => dict.map().iter().map(entry).collect(),
        _ => None,
    };
    Some(format!("({})", items?.join(" ")))
}
