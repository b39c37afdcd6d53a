//! The `help` command.

use expr::Result;

use crate::commands::help;
use crate::run::command::{Call, Command};
use crate::run::host::output_style;

pub const COMMANDS: &[Command] = &[Command {
    usage: "help\nhelp LIBRARY\nhelp NAME+",
    doc: "Explains a function, method, command, keyword, variable or module, or lists those of a library or a type.

For a proc or func of your own, it shows the signature and the ### comment.

    help query
    help Str.split
    help std.length",
    ..Command::new("help", show_help)
}];

fn show_help(call: &mut Call) -> Result<i32> {
    let (style, entries) = (output_style(call.vm), help::entries(call.shell, call.vm));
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
