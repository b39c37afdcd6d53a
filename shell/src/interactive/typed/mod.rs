//! Runs what was typed, which is often pasted bash.
//!
//! The layers below excuse such code from the options that only refuse a form of bash: see
//! `Options::typed` and `Vm::refuses`. What is left is refused whole, or told of where it differs.

mod notices;
mod offer;
mod refusal;
mod words;

use std::rc::Rc;

use expr::{Cause, Error, Result, Str, Unwind, Value, Vm};
pub use notices::Notices;
pub use refusal::find_refusal;
use syntax::ast::{Command, CommandKind, Program, ShellCommand};
use syntax::{Opt, Origin, Parser, TextReader};
pub use words::Watcher;

use super::{Session, recover, tell_of_suspension};
use crate::run::Shell;
use crate::run::report::syntax_error;
use crate::sys;

const DROPPED: &str = "ysh: The rest did not run. To go on after a failure, add || true to the command, or first run set +e\n";

pub fn run(shell: &Shell, vm: &mut Vm, text: &[u8], first_line: u32) -> Result<()> {
    if let Some(refusal) = find_refusal(vm, text, first_line) {
        recover(shell, vm, refusal.error);
        return if refusal.may_be_bash { offer::make(shell, vm, text) } else { Ok(()) };
    }
    let session = shell.layer::<Session>();
    session.notices.open();
    let is_one_line = !text.trim_ascii().contains(&b'\n');
    let mut parser = Parser::new(Origin::typed(), first_line);
    let (mut reader, frame) = (TextReader::new(text.into()), vm.main_frame().clone());
    while let Some(program) =
        parser.next_line(&mut reader, vm.options().typed()).map_err(syntax_error)?
    {
        let (source, command) = (program.source.clone(), program.command.clone());
        if matches!(&command.kind, CommandKind::Sequence(commands) if commands.is_empty()) {
            continue;
        }
        refusal::warn_of_fish(&command);
        session.words.watch(Program { source: source.clone(), command: command.clone() });
        let Err(mut error) = vm.run_program(program, &frame) else { continue };
        let lines = |text| <[u8]>::split_inclusive(text, |&byte| byte == b'\n');
        let done = (source.first_line - first_line) as usize + lines(&source.text).count();
        let later = lines(text).skip(done).collect::<Vec<_>>().concat();
        if tell_of_suspension(shell, vm, &later) {
            break;
        }
        add_cure(&mut error);
        let Some(failure) = error.failure().filter(|failure| failure.cause == Cause::Status) else {
            return Err(error);
        };
        // The prompt shows the status. An excerpt is only news if it tells which command failed.
        if is_one_line && is_lone_command(&command) && failure.calls.is_empty() {
            vm.with_options(&[(Opt::VerboseErrexit, false)], |vm| recover(shell, vm, error));
            break;
        }
        let place = failure.location.as_ref().filter(|it| Rc::ptr_eq(&it.source, &source));
        let has_dropped = !later.trim_ascii().is_empty()
            || matches!((&command.kind, place), (CommandKind::Sequence(commands), Some(place))
                if commands.last().is_some_and(|last| place.span.end <= last.span.start));
        // Code for bash that `source` or `eval` was given has its own cure.
        let is_own = failure.calls.iter().all(|call| !matches!(&*call.callee, "source" | "eval"));
        recover(shell, vm, error);
        if has_dropped && is_own {
            sys::eprint(DROPPED);
        }
        break;
    }
    Ok(())
}

fn is_lone_command(command: &Command) -> bool {
    match &command.kind {
        CommandKind::Simple(_) | CommandKind::AndOr { .. } => true,
        CommandKind::Shell(inner) => {
            matches!(
                **inner,
                ShellCommand::Pipeline(_) | ShellCommand::Time(_) | ShellCommand::Test(_)
            )
        }
        _ => false,
    }
}

/// Says how to get what bash makes of a `$name` or an `@name` that nothing defines.
fn add_cure(error: &mut Error) {
    let Unwind::Failure(failure) = error.kind_mut() else { return };
    let Some(place) = failure.location.as_ref().filter(|it| it.source.origin.is_typed()) else {
        return;
    };
    let name =
        failure.message.strip_prefix("Undefined variable '").and_then(|it| it.strip_suffix('\''));
    failure.message += &match (name, place.text()) {
        (Some(name), [b'$', ..]) => format!("; if it may be unset, write ${{{name}:-}}"),
        (Some(name), [b'@', ..]) => format!("; if the word is text, write '@{name}'"),
        _ => return,
    };
}

/// Makes `NAME=value` change `ENV` where it would change bash's environment. True if `NAME` is
/// only there, so that no variable should come to hide it.
pub fn assign_in_env(vm: &mut Vm, name: &Str, value: &Value) -> bool {
    let (variable, in_env) = (vm.shell_variable(name), vm.base_env().get(name));
    let is_exported = vm.is_typed()
        && vm.option(Opt::NoExported)
        && match (&variable, in_env) {
            (Some(Value::Str(own)), Some(Value::Str(exported))) => *own == exported,
            (own, exported) => own.is_none() && exported.is_some(),
        };
    let exports = matches!(value, Value::Str(_)) && (is_exported || vm.option(Opt::Allexport));
    if exports {
        vm.base_env().set(name, value);
    }
    exports && is_exported && variable.is_none()
}
