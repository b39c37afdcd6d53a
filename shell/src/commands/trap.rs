//! `trap`.

use std::rc::Rc;

use expr::{Operands, Quotation, Result, Str, Variables, status};
use syntax::{Opt, Origin};

use super::kill::{number, signal_name, signal_named, signal_table};
use super::{Call, Command, Flag, Kind, Typed};
use crate::run::command::Operand;
use crate::run::report::syntax_error;
use crate::run::trace::quote_word;
use crate::run::traps::{Action, Event};
use crate::sys::signals;

const NEEDS_FLAG: &str = "needs --add, --remove, --ignore, -p or -l (simple_trap_builtin), as in: trap --add EXIT { ... }";

pub const COMMANDS: &[Command] = &[Command {
    kind: Kind::Special,
    usage: "trap --add EVENT* BLOCK\ntrap --remove|--ignore EVENT*\ntrap -p|-l",
    doc: "Runs a block when an event happens.

An EVENT is a signal such as INT, or else EXIT when the shell ends, ERR after a command fails, or DEBUG before each
command. The block is no closure: it sees the global variables. With simple_trap_builtin off, the forms of other shells
work too: trap CODE EVENT*, where the CODE - removes the trap and '' ignores the event.

    trap --add EXIT { rm -f lock }",
    flags: Some(&[
        Flag::switch("--add", "run the block on these events"),
        Flag::switch("--remove", "let them have their usual effect"),
        Flag::switch("--ignore", "let them have no effect, on programs too"),
        Flag::switch("-p", "print the traps"),
        Flag::switch("-l", "list the events"),
    ]),
    typed: Typed::BLOCK,
    variables: Variables::of(Operands::Mentioning),
    refusal: |words| match words.first() {
        Some(Operand::Constant(flag)) if flag.starts_with(b"-") && flag.len() > 1 => None,
        Some(Operand::AnyWords) => None,
        _ => Some((Opt::SimpleTrapBuiltin, NEEDS_FLAG)),
    },
    ..Command::new("trap", trap)
}];

const HOOKS: [(&str, Event); 3] =
    [("EXIT", Event::Exit), ("ERR", Event::Err), ("DEBUG", Event::Debug)];

fn event_named(word: &Str, allows_numbers: bool) -> Option<Event> {
    match number(word).filter(|_| allows_numbers) {
        Some(0) => Some(Event::Exit),
        Some(signal) => (1..=signals::LAST).contains(&signal).then_some(Event::Signal(signal)),
        None => (HOOKS.into_iter().find(|(name, _)| word.eq_ignore_ascii_case(name.as_bytes())))
            .map(|(_, event)| event)
            .or_else(|| signal_named(word).map(Event::Signal)),
    }
}

fn event_name(event: Event) -> String {
    match event {
        Event::Signal(signal) => {
            signal_name(signal).map_or_else(|| signal.to_string(), str::to_owned)
        }
        hook => HOOKS.iter().filter(|(_, each)| *each == hook).map(|(name, _)| *name).collect(),
    }
}

fn print_traps(call: &mut Call) -> Result<i32> {
    let line = |(event, action)| {
        let text = match action {
            Action::Run { text, .. } => text,
            Action::Ignore => Str::EMPTY,
        };
        let code = quote_word(&text);
        let quote = if code.ends_with('\'') { "" } else { "'" };
        format!("trap -- {quote}{code}{quote} {}\n", event_name(event))
    };
    call.print(call.shell.traps().list().into_iter().map(line).collect::<String>())
}

/// Gives the action to the events that the operands name, from the `first` on.
fn set_all(call: &mut Call, first: usize, action: Option<&Action>) -> Result<i32> {
    let mut events = Vec::new();
    for (index, word) in call.operands.iter().enumerate().skip(first) {
        let problem = match event_named(word, call.flags().is_empty()) {
            Some(Event::Signal(libc::SIGKILL | libc::SIGSTOP)) => {
                format!("can't change what {word} does")
            }
            Some(event) => {
                events.push(event);
                continue;
            }
            None if *word == *"RETURN" => {
                call.shell.warn(call.vm, "a RETURN trap never runs");
                continue;
            }
            None => format!("needs the name of a signal, EXIT, ERR or DEBUG, got '{word}'"),
        };
        return Err(call.blame(index, call.usage(problem)));
    }
    for event in events {
        call.shell.set_trap(event, action.cloned()).map_err(|errno| {
            call.failure(format_args!("can't trap {}: {}", event_name(event), errno.desc()))
        })?;
    }
    Ok(0)
}

fn parse_code(call: &mut Call, text: &Str) -> Result<Action> {
    let origin = call.vm.locate(call.rest().span(0)).map_or_else(
        || Origin::Label("[ trap arg ]".into()),
        |from| Origin::Dynamic { what: "trap arg", from },
    );
    let program = syntax::parse_program(origin, text, call.vm.options())
        .map_err(|error| syntax_error(error).code(status::FAILURE))?;
    let code = Rc::new(Quotation::of_program(program, call.vm.global_frame().clone()));
    Ok(Action::Run { code, text: text.clone(), is_block: false })
}

fn trap(call: &mut Call) -> Result<i32> {
    if call.has("--add") {
        let block = call.required_block()?;
        let text =
            block.literal_block().map_or("<unknown>".into(), |at| at.text().trim_ascii().into());
        let code = Rc::new(block.rebound(block.frame.global().clone()));
        return set_all(call, 0, Some(&Action::Run { code, text, is_block: true }));
    }
    if call.block()?.is_some() {
        return Err(call.usage("only takes a block with --add"));
    }
    match call.flags().first().map(|(flag, _)| *flag) {
        Some("--remove") => return set_all(call, 0, None),
        Some("--ignore") => return set_all(call, 0, Some(&Action::Ignore)),
        Some("-p") => return print_traps(call),
        Some(_) => {
            let hooks = HOOKS.map(|(name, _)| format!("   {name}\n")).concat();
            return call.print(hooks + &signal_table());
        }
        None if call.vm.refuses(Opt::SimpleTrapBuiltin) => return Err(call.usage(NEEDS_FLAG)),
        None => {}
    }
    match call.operands {
        [] => print_traps(call),
        [code, ..] if *code == *"-" => set_all(call, 1, None),
        [code, ..] if code.is_empty() => set_all(call, 1, Some(&Action::Ignore)),
        // POSIX: with one word, or a number first, all are events to reset.
        [code, events @ ..] if events.is_empty() || code.iter().all(u8::is_ascii_digit) => {
            set_all(call, 0, None)
        }
        [code, ..] => parse_code(call, code).and_then(|action| set_all(call, 1, Some(&action))),
    }
}
