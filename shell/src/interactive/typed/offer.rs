//! Offers refused code to bash. It never runs the code: that takes another Enter.

use std::os::fd::AsRawFd;

use expr::{Result, Str, Value, Vm};
use syntax::TokenClass;

use crate::commands::modules::find_bash;
use crate::interactive::{Session, colour, editor};
use crate::run::Shell;
use crate::sys;
use crate::sys::spawn::Wiring;

/// Variables of the shell that bash works out for itself.
const BASH_HAS: [&str; 4] = ["PWD", "OLDPWD", "OPTIND", "BASH_REMATCH"];

pub fn make(shell: &Shell, vm: &mut Vm, text: &[u8]) -> Result<()> {
    let Ok(code) = std::str::from_utf8(text.trim_ascii()) else { return Ok(()) };
    if is_meant_as_ysh(vm, code) || !bash_accepts(shell, vm, code)? {
        return Ok(());
    }
    if let Some(name) = unseen_name(shell, vm, code) {
        sys::eprint(format!(
            "ysh: Nothing ran. This is not offered to bash, which would not see '{name}'\n"
        ));
        return Ok(());
    }
    // What a space kept out of the history stays out.
    let space = if text.starts_with(b" ") { " " } else { "" };
    let line = format!("{space}eval --bash '{}'", code.replace('\'', r"'\''"));
    // An Enter that was typed ahead is no answer.
    if editor::screen(vm).is_none() || sys::terminal::has_input(sys::STDIN, 0) {
        sys::eprint(format!("ysh: Nothing ran. To run it in bash: {}\n", colour::visible(&line)));
    } else {
        sys::eprint("ysh: Nothing ran. Enter runs it with eval --bash; or type another command\n");
        shell.layer::<Session>().offer.set(Some(line));
    }
    Ok(())
}

/// bash would take `var x = 1 +` for a command, and `$[x]` for arithmetic.
fn is_meant_as_ysh(vm: &Vm, code: &str) -> bool {
    let is_ysh = |(span, class): (syntax::Span, TokenClass)| {
        let token = code.get(span.range()).unwrap_or_default();
        match class {
            TokenClass::Keyword => matches!(
                token,
                "var" | "const" | "setvar" | "setglobal" | "call" | "=" | "proc" | "func" | "..."
            ),
            _ => false,
        }
    };
    syntax::highlight(code.as_bytes(), vm.options().typed()).into_iter().any(is_ysh)
        || ["$[", " @["].iter().any(|sigil| code.contains(sigil))
        || syntax::advice::for_command(code.as_bytes()).is_some()
}

fn bash_accepts(shell: &Shell, vm: &mut Vm, code: &str) -> Result<bool> {
    let null = std::fs::File::options().read(true).write(true).open("/dev/null");
    let (Some(bash), Ok(null)) = (find_bash(shell, vm), null) else { return Ok(false) };
    let (mut job, null) = (shell.new_job(true), Some(null.as_raw_fd()));
    let wiring = Wiring { stdin: null, stdout: null, stderr: null, group: job.group };
    let words = [bash, "-n".into(), "-c".into(), "--".into(), code.into()];
    let Ok(pid) = shell.spawn_program(vm, &words, wiring) else { return Ok(false) };
    job.add(pid);
    Ok(shell.wait_in_foreground(vm, job, || "bash -n".into())?[0] == 0)
}

/// A variable or a proc of this shell that the code names. It does not parse, so this goes by its
/// text, and errs towards finding one.
fn unseen_name(shell: &Shell, vm: &mut Vm, code: &str) -> Option<String> {
    let is_in_name = |each: char| each.is_ascii_alphanumeric() || each == '_';
    let commands = code.split(|each: char| each.is_whitespace() || ";&|()`".contains(each));
    let mut procs = commands.filter(|word| shell.find_proc(vm, &Str::from(*word)).is_some());
    if let Some(name) = procs.next() {
        return Some(name.into());
    }
    let mut start = 0;
    for piece in code.split_inclusive(|each| !is_in_name(each)) {
        let (before, name) = (&code[..start], piece.trim_end_matches(|each| !is_in_name(each)));
        start += piece.len();
        let Some(value) = vm.defined_variable(&name.into()) else { continue };
        let is_inside = |opener: &str, closer: &str| before.rfind(opener) > before.rfind(closer);
        // Only these read a variable by its bare name.
        let is_read = before.ends_with(['$', '@'])
            || [("${", "}"), ("((", "))"), ("[[", "]]")].iter().any(|(a, b)| is_inside(a, b))
            || is_inside("export ", "\n") && !piece.ends_with('=');
        let is_seen = BASH_HAS.contains(&name)
            || matches!(&value, Value::Str(text) if vm.env_var(name).as_ref() == Some(text));
        if is_read && !is_seen {
            return Some(name.into());
        }
    }
    None
}
