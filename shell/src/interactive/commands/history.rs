//! `history`.

use expr::Result;

use crate::interactive::Session;
use crate::run::command::{Call, Command, Flag};
use crate::sys;

pub const COMMANDS: &[Command] = &[Command {
    usage: "history COUNT?\nhistory -z\nhistory -d NUMBER\nhistory -c",
    doc: "Lists the commands that were typed, or the last COUNT of them.

    history 20",
    flags: Some(&[
        Flag::valued("-d", "NUMBER", "forget this command, in the history file too"),
        Flag::switch(
            "-z",
            "for a program: print each command once, newest first, with a NUL byte after it",
        ),
        Flag::switch("-c", "forget every command, and empty the history file"),
    ]),
    ..Command::new("history", history)
}];

fn history(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let number = |word: &expr::Str| {
        let number = word.to_str().and_then(|digits| digits.parse::<usize>().ok());
        number.ok_or_else(|| call.usage(format_args!("needs a number, got '{word}'")))
    };
    let mut history = call.shell.layer::<Session>().history.borrow_mut();
    let length = history.commands().len();
    let changed = match call.value("-d").map(number).transpose()? {
        _ if call.has("-z") => {
            let mut seen = std::collections::HashSet::new();
            let commands = history.commands().iter().rev().filter(|it| seen.insert(it.as_bytes()));
            let text = commands
                .flat_map(|command| [command.as_bytes(), b"\0"])
                .collect::<Vec<_>>()
                .concat();
            drop(history);
            return call.print(text);
        }
        _ if call.has("-c") => history.clear(),
        Some(number) if (1..=length).contains(&number) => history.forget(number - 1),
        Some(number) => return Err(call.usage(format_args!("has no command {number}"))),
        None => {
            let count = call.operands.first().map(number).transpose()?.unwrap_or(length);
            let mut text = String::new();
            for (number, command) in
                (1..).zip(history.commands()).skip(length.saturating_sub(count))
            {
                let lines = command.split(|&byte| byte == b'\n');
                let lines: Vec<_> = lines.map(|line| expr::Str::new(line).to_string()).collect();
                text += &format!("{number:>5}  {}\n", lines.join("\n       "));
            }
            drop(history);
            return call.print(text);
        }
    };
    changed.map(|()| 0).map_err(|error| {
        call.failure(format_args!("can't change the file: {}", sys::errno_of(&error).desc()))
    })
}
