//! Syntax colour. Only the terminal's own sixteen colours are used, so they suit its theme.

use expr::{Str, Vm};
use syntax::TokenClass;

use crate::run::Shell;
use crate::run::external::{files_on_path, is_executable, search_path};
use crate::run::host::wants_colour;
use crate::sys;

pub const FAILURE: &str = "31";
pub const FOLDER: &str = "1;36";
pub const GREY: &str = "90";

pub fn paint(text: &str, colour: &str, is_on: bool) -> String {
    if is_on && !colour.is_empty() && !text.is_empty() {
        format!("\x1b[{colour}m{text}\x1b[0m")
    } else {
        text.into()
    }
}

/// With a sign in place of each control character, as a paste or the history may hold.
pub fn visible(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let sign = |character: char| match character {
        '\n' | '\t' => character,
        ..' ' => char::from_u32(CONTROL_PICTURES + character as u32).unwrap_or_default(),
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(sign).collect()
}

fn is_command(shell: &Shell, vm: &mut Vm, name: &Str) -> bool {
    if name.contains(&b'/') {
        let in_home = name.strip_prefix(b"~").zip(super::startup::home(vm));
        let path = in_home.map_or(name.to_vec(), |(rest, home)| [&home, rest].concat());
        return is_executable(&path) && sys::path(&path).is_file();
    }
    shell.resolve(vm, name).is_some()
        || shell.layer::<super::Session>().aliases.borrow().contains_key(name)
        || *name == *"!!"
        || files_on_path(&search_path(vm), name).any(|file| is_executable(&file))
}

/// The line as the editor shows it. A command that does not exist is red.
pub fn highlight(shell: &Shell, vm: &mut Vm, line: &str) -> String {
    if !wants_colour(vm) {
        return visible(line);
    }
    let (mut shown, mut done, mut defined) = (String::new(), 0, Vec::new());
    for (span, class) in syntax::highlight(line.as_bytes(), vm.options().typed()) {
        let range = span.range();
        let (Some(gap), Some(token)) = (line.get(done..range.start), line.get(range.clone()))
        else {
            continue;
        };
        defined.extend((class == TokenClass::Definition).then_some(token));
        let colour = match class {
            TokenClass::CommandName
                if !defined.contains(&token) && !is_command(shell, vm, &token.into()) =>
            {
                FAILURE
            }
            TokenClass::CommandName | TokenClass::Definition => "1;34",
            TokenClass::Keyword => "1;35",
            TokenClass::String => "32",
            TokenClass::Variable => "36",
            TokenClass::Number | TokenClass::Constant => "33",
            TokenClass::Redirect => "35",
            TokenClass::Comment => GREY,
            TokenClass::Error => "4;31",
            TokenClass::Label | TokenClass::Operator | TokenClass::Edit => "",
        };
        shown += &visible(gap);
        shown += &paint(&visible(token), colour, true);
        done = range.end;
    }
    shown + &visible(&line[done..])
}
