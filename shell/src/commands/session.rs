//! `help` and `history`.

use expr::Result;

use super::{Call, Command, Flag};
use crate::help;
use crate::host::output_style;
use crate::sys;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "help\nhelp LIBRARY\nhelp NAME+",
        doc:
            "Explains a function, method, command or keyword, or lists those of a library or a type.

For a proc or func of your own, it shows the signature and the ### comment.

    help query
    help Str.split
    help std.length",
        ..Command::new("help", show_help)
    },
    Command {
        usage: "history COUNT?\nhistory -d NUMBER\nhistory -c",
        doc: "Lists the commands that were typed, or the last COUNT of them.

    history 20",
        flags: Some(&[
            Flag::valued("-d", "NUMBER", "forget this command, in the history file too"),
            Flag::switch("-c", "forget every command, and empty the history file"),
        ]),
        ..Command::new("history", history)
    },
];

fn show_help(call: &mut Call) -> Result<i32> {
    let (style, entries) = (output_style(call.vm), help::entries_of(call.vm.topics()));
    if call.operands.is_empty() {
        return call.print(help::overview(&entries, style));
    }
    let mut pages = Vec::new();
    for (index, name) in call.operands.iter().enumerate() {
        let page = help::own_definition(call.shell, call.vm, name)
            .into_iter()
            .chain(help::about(&entries, &name.to_string(), style))
            .collect::<Vec<_>>();
        if page.is_empty() {
            let hint = match call.shell.find_program(call.vm, name) {
                Some(_) => format!("; it is a program, so try man {name}"),
                None => expr::suggestion(name, help::names(&entries)),
            };
            return Err(
                call.blame(index, call.failure(format_args!("nothing is called '{name}'{hint}")))
            );
        }
        pages.extend(page);
    }
    call.print(pages.join("\n"))
}

fn history(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let number = |word: &expr::Str| {
        let number = word.to_str().and_then(|digits| digits.parse::<usize>().ok());
        number.ok_or_else(|| call.usage(format_args!("needs a number, got '{word}'")))
    };
    let mut history = call.shell.session.history.borrow_mut();
    let length = history.commands().len();
    let changed = match call.value("-d").map(number).transpose()? {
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
