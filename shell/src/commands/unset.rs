//! `unset`.

use expr::{Operands, Result, Str, Value, Variables};
use syntax::Opt;

use super::{Call, Command, Effects, Flag, Kind};
use crate::run::expand::arithmetic;
use crate::run::names::{Reference, position};

pub const COMMANDS: &[Command] = &[Command {
    kind: Kind::Special,
    usage: "unset FLAG* NAME*",
    doc: "Removes each variable or proc, or else the shell function of that name.

An environment variable is removed with ENV's own Dict: call propView(ENV)->erase('NAME').

    var draft = 1; unset draft",
    flags: Some(&[
        Flag::switch("-v", "only remove variables and procs"),
        Flag::switch("-f", "only remove shell functions"),
    ]),
    effects: Effects::Internal,
    variables: Variables::of(Operands::Rebinding),
    ..Command::new("unset", unset)
}];

fn unset(call: &mut Call) -> Result<i32> {
    for (index, word) in call.operands.iter().enumerate() {
        let is_function = call.shell.functions().contains_key(word);
        let is_variable = call.vm.shell_variable(word).is_some();
        if call.has("-f") || is_function && !is_variable && !call.has("-v") {
            call.shell.remove_function(word);
        } else {
            unset_variable(call, word).map_err(|error| call.blame(index, error))?;
        }
    }
    Ok(0)
}

fn unset_variable(call: &mut Call, word: &Str) -> Result<()> {
    // A proc's name may be one that `$name` can't spell.
    let Reference { name, index } = match call.vm.defined_variable(word) {
        Some(_) => Reference { name: word.clone(), index: None },
        None => Reference::writable(call.vm, word)?,
    };
    let Some(index) = index else {
        (call.vm.assign_shell(&name, Value::Undef))
            .map_err(|_| call.failure(format_args!("'{name}' is a constant")))?;
        if !call.vm.option(Opt::NoExported) {
            call.vm.base_env().map_mut().remove(&name);
        }
        return Ok(());
    };
    match call.vm.shell_variable(&name) {
        Some(Value::BashAssoc(dict)) => drop(dict.map_mut().remove(&index)),
        Some(Value::BashArray(list)) => {
            match position(arithmetic::evaluate(call.vm, &index)?, list.len()) {
                Some(at) if at + 1 == list.len() => drop(list.items_mut().pop()),
                Some(_) => {
                    return Err(call.failure("that would leave a gap, and arrays can't have gaps"));
                }
                None => {}
            }
        }
        Some(other) => {
            return Err(
                call.failure(format_args!("can't remove an item of a {}", other.type_name()))
            );
        }
        None => {}
    }
    Ok(())
}
