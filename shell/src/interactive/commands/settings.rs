//! The commands that a start-up file sets the prompt up with.

use std::rc::Rc;

use expr::{Operands, Quotation, Result, Str, Unwind, Variables};

use crate::interactive::Session;
use crate::interactive::completion::string_literal;
use crate::interactive::editor::keys::{self, Chord};
use crate::interactive::hooks::EVENTS;
use crate::run::command::{Call, Command, Flag, Typed};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "alias NAME=CODE+\nalias NAME CODE\nalias NAME?",
        doc: "Has the prompt write CODE in place of a command called NAME. With no CODE, it prints aliases.

Only what is typed is rewritten. A script has no aliases: a proc does their job there.

    alias ll='ls -l'",
        flags: Some(&[Flag::switch("-p", "print them all")]),
        variables: Variables::of(Operands::Mentioning).setting(&["PWD"]),
        ..Command::new("alias", alias)
    },
    Command {
        usage: "unalias NAME+\nunalias -a",
        doc: "Removes aliases.

    unalias ll",
        flags: Some(&[Flag::switch("-a", "remove them all")]),
        ..Command::new("unalias", unalias)
    },
    Command {
        usage: "bind KEY+ BLOCK\nbind -r KEY+\nbind",
        doc: "Has a key, or several in turn, run a block at the prompt. With no KEY, it prints the bindings.

A KEY is a character, f1 to f12, or one of backspace, delete, down, end, enter, escape, home, insert, left, page-down,
page-up, right, space, tab and up, after any of ctrl-, alt- and shift-.

The block may read and change the Dict _line: text is the command, cursor is an offset in its bytes, and run, if set to
true, runs it. A cursor that is left alone keeps its distance from the end.

    bind alt-s { setvar _line.text = 'sudo ' ++ _line.text }",
        flags: Some(&[Flag::switch("-r", "give the keys their usual meaning back")]),
        typed: Typed::BLOCK,
        variables: Variables::NONE.setting(&["PWD", "_line"]),
        ..Command::new("bind", bind)
    },
    Command {
        usage: "add-hook EVENT BLOCK\nadd-hook -r EVENT\nadd-hook",
        doc: "Has an interactive shell run a block at an event. With no EVENT, it prints the hooks.

The block has a Dict, _event. The events are before-prompt; before-command, with command; after-command, with command,
status and seconds; cd, with folder and previous; and not-found, with words and a status to change. A not-found hook
takes the place of the error message. A block that is added twice runs once.

    add-hook cd { ls }",
        flags: Some(&[Flag::switch("-r", "remove the event's hooks")]),
        typed: Typed::BLOCK,
        variables: Variables::NONE.setting(&["PWD", "_event"]),
        ..Command::new("add-hook", add_hook)
    },
    Command {
        usage: "logout STATUS?",
        doc: "Ends a login shell, as exit does.

    logout",
        ..Command::new("logout", logout)
    },
];

/// The aliases, unless this is a script.
fn aliases<'a>(
    call: &Call<'a>,
) -> Result<&'a std::cell::RefCell<crate::interactive::rewrite::Aliases>> {
    let session = call.shell.layer::<Session>();
    if session.has_started.get() {
        return Ok(&session.aliases);
    }
    let instead = "a proc, as in: proc ll { ls -l @ARGV }";
    call.require_osh(instead)?;
    Err(call.failure(format_args!("aliases are only for the prompt; use {instead}")))
}

fn no_such_alias(call: &Call, index: usize) -> expr::Error {
    call.blame(index, call.failure(format_args!("there is no alias '{}'", call.operands[index])))
}

fn alias(call: &mut Call) -> Result<i32> {
    let aliases = aliases(call)?;
    let line = |(name, code): (&Str, &Str)| format!("alias {name}={}\n", string_literal(code));
    let split = |word: &Str| {
        memchr::memchr(b'=', word)
            .map(|at| (Str::new(&word[..at]), Some(Str::new(&word[at + 1..]))))
    };
    let settings = match call.operands {
        [] => {
            let text: String = aliases.borrow().iter().map(line).collect();
            return call.print(text);
        }
        [name, code] if split(name).is_none() => vec![(name.clone(), Some(code.clone()))],
        words => words.iter().map(|word| split(word).unwrap_or((word.clone(), None))).collect(),
    };
    for (index, (name, code)) in settings.into_iter().enumerate() {
        let is_special = |byte: &u8| byte.is_ascii_control() || b" \"$&'();<>\\`|/".contains(byte);
        if name.is_empty() || name.iter().any(is_special) {
            return Err(
                call.blame(index, call.usage(format_args!("needs a plain name, got '{name}'")))
            );
        }
        match code {
            Some(code) => drop(aliases.borrow_mut().insert(name, code)),
            None => {
                let text = aliases.borrow().get_key_value(&name).map(line);
                call.print(text.ok_or_else(|| no_such_alias(call, index))?)?;
            }
        }
    }
    Ok(0)
}

fn unalias(call: &mut Call) -> Result<i32> {
    let mut aliases = aliases(call)?.borrow_mut();
    if call.has("-a") {
        aliases.clear();
        return Ok(0);
    }
    call.operand(0, "a name")?;
    for (index, name) in call.operands.iter().enumerate() {
        aliases.remove(name).ok_or_else(|| no_such_alias(call, index))?;
    }
    Ok(0)
}

/// As it was written, braces and all.
fn block_text(block: &Quotation) -> String {
    let text = block.literal_block().map(|at| String::from_utf8_lossy(at.text()).into_owned());
    text.unwrap_or_else(|| "{ ... }".into())
}

/// The block to add, or None under `-r`.
fn block_unless_removing<'a>(call: &Call<'a>) -> Result<Option<&'a Rc<Quotation>>> {
    match call.has("-r") {
        true if call.block()?.is_some() => Err(call.usage("takes no block with -r")),
        true => Ok(None),
        false => call.required_block().map(Some),
    }
}

fn wants_list(call: &Call) -> Result<bool> {
    Ok(call.operands.is_empty() && call.flags().is_empty() && call.block()?.is_none())
}

fn bind(call: &mut Call) -> Result<i32> {
    let bindings = &call.shell.layer::<Session>().bindings;
    if wants_list(call)? {
        let line = |(chord, block): &(Chord, Rc<Quotation>)| {
            let names: Vec<_> = chord.iter().copied().map(keys::name).collect();
            format!("bind {} {}\n", names.join(" "), block_text(block))
        };
        let text: String = bindings.borrow().iter().map(line).collect();
        return call.print(text);
    }
    call.operand(0, "a key")?;
    let key = |(index, name): (usize, &Str)| {
        let problem =
            || call.usage(format_args!("needs a key such as ctrl-t, alt-c or f5, got '{name}'"));
        name.to_str().and_then(keys::named).ok_or_else(|| call.blame(index, problem()))
    };
    let chord = call.operands.iter().enumerate().map(key).collect::<Result<Chord>>()?;
    let block = block_unless_removing(call)?;
    let mut bindings = bindings.borrow_mut();
    bindings.retain(|(each, _)| *each != chord);
    bindings.extend(block.map(|block| (chord, block.clone())));
    Ok(0)
}

fn add_hook(call: &mut Call) -> Result<i32> {
    let hooks = &call.shell.layer::<Session>().hooks.blocks;
    if wants_list(call)? {
        let mut text = String::new();
        for (name, event) in EVENTS {
            for (_, block) in hooks.borrow().iter().filter(|(each, _)| *each == event) {
                text += &format!("add-hook {name} {}\n", block_text(block));
            }
        }
        return call.print(text);
    }
    call.at_most(1)?;
    let name = call.operand(0, "an event")?;
    let Some((_, event)) = EVENTS.into_iter().find(|(each, _)| name == *each) else {
        let names = EVENTS.map(|(name, _)| name).join(", ");
        return Err(
            call.blame(0, call.usage(format_args!("has no event '{name}'; it has {names}")))
        );
    };
    let new = block_unless_removing(call)?;
    // Running a start-up file again must not double its hooks.
    let is_replaced = |old: &Quotation| {
        new.is_none_or(|new| {
            new.frame.id() == old.frame.id()
                && new.literal_block().is_some()
                && block_text(new) == block_text(old)
        })
    };
    let mut hooks = hooks.borrow_mut();
    hooks.retain(|(each, old)| *each != event || !is_replaced(old));
    hooks.extend(new.map(|block| (event, block.clone())));
    Ok(0)
}

fn logout(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    if !call.shell.layer::<Session>().is_login.get() {
        return Err(call.failure("this is no login shell; use exit"));
    }
    let status = match call.operands.first() {
        Some(word) => word.to_str().and_then(|digits| digits.parse().ok()),
        None => Some(call.vm.registers.status),
    };
    Err(status.map_or_else(|| call.usage("needs a number"), |status| Unwind::Exit(status).into()))
}
