//! The prompt: `renderPrompt()`, `PS1` and the default.

use expr::{Error, Result, Str, Unwind, Vm};
use nix::unistd::{User, geteuid};
use syntax::Origin;

use super::colour::{self, paint};
use super::hooks::{self, Event};
use super::{carry_on, setting, startup};
use crate::interactive::Session;
use crate::run::Shell;
use crate::run::host::wants_colour;
use crate::sys;

/// Oils' default, which only a shell without a terminal shows.
pub const DEFAULT_PS1: &str = r"\s-\v\$ ";
/// Around text that takes no room on the screen.
const HIDDEN_START: char = '\x01';
const HIDDEN_END: char = '\x02';
/// Holds the place of an escape's value while `PS1` is expanded. It is one of Unicode's noncharacters.
const PLACEHOLDER: &str = "\u{fdd0}";
/// The default prompt leaves out the start of a longer folder.
const LONGEST_FOLDER: usize = 40;

#[derive(Default, Clone, PartialEq)]
pub struct Prompt {
    /// Without escape sequences.
    pub plain: String,
    pub styled: String,
}

impl Prompt {
    pub fn new(text: &[u8]) -> Prompt {
        let text = String::from_utf8_lossy(text);
        let (mut plain, mut characters) = (String::new(), text.chars().peekable());
        while let Some(character) = characters.next() {
            match character {
                HIDDEN_START => _ = characters.find(|&each| each == HIDDEN_END),
                '\x1b' => match characters.next() {
                    Some('[') => _ = characters.find(|each| ('@'..='~').contains(each)),
                    Some(']') => {
                        characters.find(|&each| each == '\x07' || each == '\x1b');
                        characters.next_if_eq(&'\\');
                    }
                    Some('(' | ')') => _ = characters.next(),
                    _ => {}
                },
                _ if character.is_control() && !"\n\t".contains(character) => {}
                _ => plain.push(character),
            }
        }
        Prompt { plain, styled: text.replace([HIDDEN_START, HIDDEN_END], "") }
    }
}

/// Runs the hooks and `PROMPT_COMMAND`, and makes the prompt. `$?` and the other registers are the same afterwards.
pub fn render(shell: &Shell, vm: &mut Vm) -> Result<Prompt> {
    hooks::fire(shell, vm, Event::BeforePrompt, [])?;
    let (registers, frame) = (vm.registers.clone(), vm.main_frame().clone());
    if let Some(expr::Value::Str(code)) = frame.get(&"PROMPT_COMMAND".into()) {
        let origin = Origin::Label("[ PROMPT_COMMAND ]".into());
        let outcome = shell.run_text(vm, origin, code.to_vec(), &frame);
        carry_on(shell, vm, outcome)?;
        vm.registers = registers.clone();
    }
    let outcome = shell.keeping_terminal(|| prompt_text(shell, vm));
    vm.registers = registers;
    let text = match outcome {
        Ok(text) => text,
        Err(error) => match error.kind() {
            Unwind::Exit(_) => return Err(error),
            Unwind::Failure(failure) => format!("<Runtime error: {}>", failure.message).into(),
            _ => default_prompt(shell, vm),
        },
    };
    Ok(Prompt::new(&text))
}

fn prompt_text(shell: &Shell, vm: &mut Vm) -> Result<Str> {
    let function = vm.main_frame().get(&"renderPrompt".into());
    if let Some(function) = function.filter(expr::Value::is_callable) {
        let io = vm.builtin(&"io".into()).into();
        return Ok(match vm.call(&function, &[io])? {
            expr::Value::Str(text) => text,
            other => format!(
                "<Error: the prompt from renderPrompt() is no Str, but of type {}> ",
                other.type_name()
            )
            .into(),
        });
    }
    match setting(vm, "PS1") {
        Some(template) if template != *DEFAULT_PS1 || !sys::is_terminal(sys::STDIN) => {
            expand_prompt(shell, vm, &template)
        }
        _ => Ok(default_prompt(shell, vm)),
    }
}

/// Such as `~/src [1] ysh$ `.
fn default_prompt(shell: &Shell, vm: &mut Vm) -> Str {
    let mut folder = short_folder(shell, vm);
    while folder.chars().count() > LONGEST_FOLDER
        && let Some(slash) = folder.trim_start_matches("…/").find('/')
    {
        folder = format!("…{}", &folder.trim_start_matches("…/")[slash..]);
    }
    let coloured = wants_colour(vm);
    let status = match vm.registers.status {
        0 => String::new(),
        status => paint(&format!("[{status}]"), colour::FAILURE, coloured) + " ",
    };
    let (project, folder) = (virtual_environment(vm), paint(&folder, colour::FOLDER, coloured));
    format!("{}{folder} {status}ysh{} ", project.unwrap_or_default(), sign()).into()
}

/// Such as `(venv) `, which Python's script would put in bash's prompt.
fn virtual_environment(vm: &mut Vm) -> Option<String> {
    let folder = vm.env_var("VIRTUAL_ENV").filter(|folder| !folder.is_empty())?;
    vm.env_var("VIRTUAL_ENV_DISABLE_PROMPT").is_none_or(|it| it.is_empty()).then_some(())?;
    let name = vm.env_var("VIRTUAL_ENV_PROMPT").unwrap_or(folder).to_string();
    Some(format!("({}) ", name.rsplit('/').next()?.trim_matches(['(', ')', ' '])))
}

fn sign() -> &'static str {
    if geteuid().is_root() { "#" } else { "$" }
}

/// The working folder, with `~` for the home folder, and safe to show.
pub fn short_folder(shell: &Shell, vm: &mut Vm) -> String {
    let folder = shell.working_folder(vm);
    let home = startup::home(vm).filter(|home| *home != *"/");
    let inside =
        home.and_then(|home| folder.strip_prefix(home.strip_suffix(b"/").unwrap_or(&home)));
    match inside {
        Some(rest @ ([] | [b'/', ..])) => format!("~{}", Str::new(rest)),
        _ => folder.to_string(),
    }
}

fn clock(vm: &mut Vm, format: &[u8]) -> Result<Str> {
    builtins::core::time::strftime(vm, format, None, "local").map(Str::from)
}

/// What a backslash and `letter` stand for in `PS1`; None if nothing.
fn escape_value(shell: &Shell, vm: &mut Vm, letter: u8) -> Result<Option<Str>> {
    let host =
        || Str::new(nix::unistd::gethostname().unwrap_or_default().as_encoded_bytes()).to_string();
    let last_part = |path: String| match path.rsplit_once('/') {
        Some((_, name)) if !name.is_empty() => name.to_owned(),
        _ => path,
    };
    Ok(Some(match letter {
        b'a' => "\x07".into(),
        b'e' => "\x1b".into(),
        b'n' => "\n".into(),
        b'r' => "\r".into(),
        b'\\' => "\\".into(),
        b'[' => HIDDEN_START.to_string().into(),
        b']' => HIDDEN_END.to_string().into(),
        b'$' => sign().into(),
        b's' => "ysh".into(),
        b'v' => {
            concat!(env!("CARGO_PKG_VERSION_MAJOR"), ".", env!("CARGO_PKG_VERSION_MINOR")).into()
        }
        b'V' => env!("CARGO_PKG_VERSION").into(),
        b'u' => match User::from_uid(geteuid()) {
            Ok(Some(user)) => user.name.into(),
            _ => geteuid().to_string().into(),
        },
        b'h' => host().split('.').next().unwrap_or_default().into(),
        b'H' => host().into(),
        b'w' => short_folder(shell, vm).into(),
        b'W' => last_part(short_folder(shell, vm)).into(),
        b'j' => shell.children().jobs.len().to_string().into(),
        b'!' => {
            let mut history = shell.layer::<Session>().history.borrow_mut();
            history.catch_up();
            (history.commands().len() + 1).to_string().into()
        }
        b'?' => vm.registers.status.to_string().into(),
        b'A' => clock(vm, b"%H:%M")?,
        b't' => clock(vm, b"%H:%M:%S")?,
        b'T' => clock(vm, b"%I:%M:%S")?,
        b'@' => clock(vm, b"%I:%M %p")?,
        b'd' => clock(vm, b"%a %b %d")?,
        _ => return Ok(None),
    }))
}

/// `io.promptVal()`. As in Oils, a wrong letter gives a message to show in the prompt.
pub fn prompt_value(shell: &Shell, vm: &mut Vm, letter: u8) -> Result<Str> {
    Ok(escape_value(shell, vm, letter)?.unwrap_or_else(|| match letter {
        b'D' => r"<Error: only PS1 has \D{}; call strftime()> ".into(),
        _ => format!("<Error: a prompt has no escape \\{}> ", Str::new(&[letter])).into(),
    }))
}

/// The value of the escape that `text`, which follows a backslash, starts with, and its length.
fn leading_escape(shell: &Shell, vm: &mut Vm, text: &[u8]) -> Result<(Str, usize)> {
    Ok(match text {
        [b'D', b'{', rest @ ..] if let Some(end) = memchr::memchr(b'}', rest) => {
            (clock(vm, if end == 0 { b"%X" } else { &rest[..end] })?, end + 3)
        }
        [high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', ..] => {
            (Str::new(&[(high & 7) << 6 | (middle & 7) << 3 | low & 7]), 3)
        }
        [letter, ..] if let Some(value) = escape_value(shell, vm, *letter)? => (value, 1),
        _ => ("\\".into(), 0),
    })
}

/// Expands text as `PS1` is: backslash escapes, and `$` as in a here-doc.
///
/// An escape's value is put in afterwards, so that a folder's name is never run as code.
pub fn expand_prompt(shell: &Shell, vm: &mut Vm, template: &Str) -> Result<Str> {
    let (mut code, mut values, mut rest) = (Vec::new(), Vec::new(), template.as_bytes());
    while let Some(backslash) = memchr::memchr(b'\\', rest) {
        let (value, length) = leading_escape(shell, vm, &rest[backslash + 1..])?;
        code.extend_from_slice(&rest[..backslash]);
        code.extend_from_slice(format!("{PLACEHOLDER}{}{PLACEHOLDER}", values.len()).as_bytes());
        values.push(value);
        rest = &rest[backslash + 1 + length..];
    }
    code.extend_from_slice(rest);
    let expanded = shell.expand_template(vm, "PS1", &code)?;
    fill_in(&expanded, &values)
        .ok_or_else(|| Error::new("PS1 has a backslash escape inside a substitution"))
}

fn fill_in(mut text: &[u8], values: &[Str]) -> Option<Str> {
    let split = |text| {
        let at = memchr::memmem::find(text, PLACEHOLDER.as_bytes())?;
        Some((&text[..at], &text[at + PLACEHOLDER.len()..]))
    };
    let mut filled = Vec::new();
    while let Some((before, after)) = split(text) {
        let (number, rest) = split(after)?;
        filled.extend_from_slice(before);
        filled.extend_from_slice(
            values.get(std::str::from_utf8(number).ok()?.parse::<usize>().ok()?)?,
        );
        text = rest;
    }
    Some([&filled, text].concat().into())
}
