//! Commands of other shells that YSH does without. Each says what to write instead.

use expr::Result;

use super::{Call, Command};

pub const COMMANDS: &[Command] = &[
    absent(
        "alias",
        "Fails: YSH has no aliases. A proc does their job.

    proc ll { ls -l @ARGV }",
    ),
    absent(
        "unalias",
        "Fails: YSH has no aliases. A proc is removed with unset.

    proc ll { ls -l @ARGV }; unset ll",
    ),
    absent(
        "bind",
        "Fails: keys can't be rebound. The line editor has a set of vi keys and one of Emacs keys.

    set -o vi",
    ),
    absent(
        "fc",
        "Fails: earlier commands are listed by history, and edited at the prompt.

    history 16",
    ),
];

const fn absent(name: &'static str, doc: &'static str) -> Command {
    Command { doc, flags: None, ..Command::new(name, refuse) }
}

fn refuse(call: &mut Call) -> Result<i32> {
    let instead = match call.command.name {
        "alias" => "a proc, as in: proc ll { ls -l @ARGV }",
        "unalias" => "unset to remove a proc",
        "bind" => "set -o vi or set -o emacs",
        _ => "history",
    };
    if call.command.name.ends_with("alias") {
        call.require_osh(instead)?;
    }
    Err(call.failure(format_args!("this shell doesn't have it; use {instead}")))
}
