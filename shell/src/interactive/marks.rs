//! Tells the terminal its title, the folder (OSC 7), and where prompts and output are (OSC 133).

use std::fmt::Write;
use std::os::fd::RawFd;

use expr::{Str, Value, Vm};

use super::prompt::{Prompt, short_folder};
use crate::run::Shell;
use crate::sys;

const LONGEST_TITLE: usize = 120;

fn code(text: &str) -> String {
    format!("\x1b]{text}\x1b\\")
}

/// Linux's console, and older hardware, would print the codes.
fn are_understood(vm: &mut Vm) -> bool {
    vm.env_var("TERM").is_none_or(|name| !name.starts_with(b"linux") && !name.starts_with(b"vt"))
}

fn send(vm: &mut Vm, screen: RawFd, codes: impl FnOnce(&mut Vm) -> String) {
    if are_understood(vm) {
        _ = sys::write_all(screen, codes(vm).as_bytes());
    }
}

/// `command` is empty at the prompt.
fn title(shell: &Shell, vm: &mut Vm, command: &[u8]) -> String {
    let text = match vm.main_frame().get(&"renderTitle".into()).filter(Value::is_callable) {
        Some(function) => {
            let registers = vm.registers.clone();
            let outcome =
                shell.keeping_terminal(|| vm.call(&function, &[Str::new(command).into()]));
            vm.registers = registers;
            match outcome {
                Ok(Value::Str(text)) => text.to_string(),
                Ok(_) => return String::new(),
                Err(error) => return (shell.report(vm, error), String::new()).1,
            }
        }
        None => match command.trim_ascii().split(|&byte| byte == b'\n').next() {
            Some(line @ [_, ..]) => format!("{} · {}", Str::new(line), short_folder(shell, vm)),
            _ => short_folder(shell, vm),
        },
    };
    let safe = text.chars().filter(|character| !character.is_control()).take(LONGEST_TITLE);
    code(&format!("0;{}", safe.collect::<String>()))
}

fn folder_url(shell: &Shell, vm: &Vm) -> String {
    let host = nix::unistd::gethostname().unwrap_or_default();
    let mut url = "file://".to_owned();
    for &byte in host.as_encoded_bytes().iter().chain(shell.working_folder(vm).iter()) {
        _ = match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => write!(url, "{}", char::from(byte)),
            false => write!(url, "%{byte:02X}"),
        };
    }
    url
}

/// Returns the prompt with its start and its end marked.
pub fn before_prompt(shell: &Shell, vm: &mut Vm, screen: RawFd, mut prompt: Prompt) -> Prompt {
    send(vm, screen, |vm| {
        prompt.styled = code("133;A") + &prompt.styled + &code("133;B");
        title(shell, vm, b"") + &code(&format!("7;{}", folder_url(shell, vm)))
    });
    prompt
}

pub fn before_command(shell: &Shell, vm: &mut Vm, screen: RawFd, command: &[u8]) {
    // One that is kept out of the history is kept out of the title too.
    let shown = if command.starts_with(b" ") { b"" } else { command };
    send(vm, screen, |vm| title(shell, vm, shown) + &code("133;C"));
}

pub fn after_command(vm: &mut Vm, screen: RawFd) {
    send(vm, screen, |vm| code(&format!("133;D;{}", vm.registers.status)));
}
