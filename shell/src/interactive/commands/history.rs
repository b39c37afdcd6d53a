//! `history`.

use expr::Result;

use crate::interactive::import::{FORMATS, Format};
use crate::interactive::{Session, startup};
use crate::run::command::{Call, Command, Flag};
use crate::run::script::cannot_open;
use crate::sys;

pub const COMMANDS: &[Command] = &[Command {
    usage: "history COUNT?\nhistory -z\nhistory -d NUMBER\nhistory -c\nhistory import SHELL? FILE*",
    doc: "Lists the commands that were typed, or the last COUNT of them.

import takes in the history of bash, zsh and fish, or of the SHELL that is named, from their usual files or from these.
The commands go before this shell's own, in the order of their times, and none is added twice.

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
    if call.operands.first().is_some_and(|word| *word == *"import") && call.flags().is_empty() {
        return import(call);
    }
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
    changed.map(|()| 0).map_err(|error| cannot_change(call, &error))
}

fn cannot_change(call: &Call, error: &std::io::Error) -> expr::Error {
    call.failure(format_args!("can't change the file: {}", sys::errno_of(error).desc()))
}

fn import(call: &mut Call) -> Result<i32> {
    let is_named = |name: &str| call.operands.get(1).is_some_and(|word| *word == *name);
    let named = FORMATS.into_iter().find(|(name, _)| is_named(name)).map(|(_, format)| format);
    let given = &call.operands[1 + usize::from(named.is_some())..];
    let mut files: Vec<_> = given.iter().map(|path| (path.clone(), named)).collect();
    for (_, format) in FORMATS {
        if given.is_empty() && named.is_none_or(|named| named == format) {
            files.extend(format.usual_files(call.vm).into_iter().map(|path| (path, Some(format))));
        }
    }
    if files.is_empty() {
        return Err(call.failure("found no history in the usual places; name the file"));
    }
    let (mut entries, mut report) = (Vec::new(), String::new());
    for (path, format) in files {
        let text = sys::read_file(&path).map_err(|errno| cannot_open(&path, errno))?;
        let read = format.unwrap_or_else(|| Format::of(&path, &text)).read(&text);
        report += &format!("{:>7} read from {path}\n", read.len());
        entries.extend(read);
    }
    entries.sort_by_key(|entry| entry.time);
    let commands: Vec<_> = entries.into_iter().map(|entry| entry.command).collect();
    let mut history = call.shell.layer::<Session>().history.borrow_mut();
    // A script has opened none.
    if !history.has_file() {
        let path = startup::history_file(call.vm);
        let path = path.ok_or_else(|| call.failure("has no file, since YSH_HISTFILE is empty"))?;
        history.open(Some(sys::path(&path)));
    }
    let added = history.import(&commands).map_err(|error| cannot_change(call, &error))?;
    drop(history);
    call.print(format!("{report}{added:>7} added\n"))
}
