//! Commands of other shells that YSH does without. Each says what to write instead.

use super::Command;

pub const COMMANDS: &[Command] = &[Command {
    doc: "Fails: earlier commands are listed by history, and Ctrl-X Ctrl-E edits one.

    history 16",
    flags: None,
    ..Command::new("fc", |call| {
        Err(call.failure("this shell doesn't have it; use history, or Ctrl-X Ctrl-E to edit"))
    })
}];
