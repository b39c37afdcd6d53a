//! `getopts` and `shift`.

use std::cell::Cell;

use expr::{Result, Str, Value, Variables, Vm};

use super::{Call, Command, Commands, Kind};
use syntax::names::is_name;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "getopts LETTERS NAME WORD*",
        doc: "Reads the next flag of the WORDs, or else of $@, into the variable NAME. It fails when none is left.

A letter with a colon after it takes a value, which goes to OPTARG. OPTIND is the number of the next word: set it to 1
to start again. A wrong flag gives a message and the letter ?. If LETTERS starts with a colon there is no message,
OPTARG holds the flag, and a missing value gives the letter : instead.

    while getopts 'vo:' flag @ARGV { echo $flag $OPTARG }",
        flags: None,
        variables: Variables::NONE.setting(&["OPTARG"]),
        ..Command::new("getopts", getopts)
    },
    Command {
        kind: Kind::Special,
        usage: "shift COUNT?",
        doc: "Drops $1, or the first COUNT words of $@. It fails if there are too few. ARGV stays as it is.

    set -- a b; shift",
        flags: None,
        ..Command::new("shift", shift)
    },
];

/// Where `getopts` stopped inside a word such as `-abc`: the word's number, and the next letter's offset.
#[derive(Default)]
pub struct Progress(Cell<(usize, usize)>);

/// `OPTIND` is global, even under a proc, unless a nearer scope has it.
fn set_optind(vm: &mut Vm, number: usize) -> Result<()> {
    let (name, value) = (Str::from("OPTIND"), Value::from(number.to_string()));
    if vm.has_dynamic_scope() {
        return vm.assign_shell(&name, value);
    }
    vm.frame_defining(&name).unwrap_or_else(|| vm.global_frame().clone()).declare(&name, value)
}

/// Moves on by one flag. Returns what NAME and `OPTARG` get, or None at the end.
fn next_flag(call: &mut Call, letters: &[u8], words: &[Str]) -> Result<Option<(u8, Str)>> {
    let optind = call.vm.shell_variable(&"OPTIND".into()).unwrap_or(Value::Int(1)).stringify()?;
    let number: i64 = (optind.to_str().and_then(|text| text.trim().parse().ok()))
        .ok_or_else(|| call.failure(format_args!("OPTIND should be an integer, got '{optind}'")))?;
    let mut number = usize::try_from(number).unwrap_or(0);
    let progress = &call.shell.layer::<Commands>().getopts.0;
    let (last_number, offset) = progress.take();
    let word = number.checked_sub(1).and_then(|index| words.get(index));
    let Some(word) = word.filter(|word| word.len() > 1 && word[0] == b'-') else { return Ok(None) };
    if *word == *"--" {
        return set_optind(call.vm, number + 1).map(|()| None);
    }
    let offset = if last_number == number && offset < word.len() { offset } else { 1 };
    let (letter, rest) = (word[offset], &word[offset + 1..]);
    let place = memchr::memchr(letter, letters).filter(|_| letter != b':');
    let takes_value = place.is_some_and(|place| letters.get(place + 1) == Some(&b':'));
    let value = match rest {
        _ if !takes_value => Some(Str::EMPTY),
        [] => words.get(number).cloned().inspect(|_| number += 1),
        attached => Some(Str::new(attached)),
    };
    if takes_value || rest.is_empty() {
        number += 1;
    } else {
        progress.set((number, offset + 1));
    }
    set_optind(call.vm, number)?;

    let (mark, problem) = match (place, value) {
        (Some(_), Some(value)) => return Ok(Some((letter, value))),
        (Some(_), None) => (b':', "needs a value"),
        (None, _) => (b'?', "is invalid"),
    };
    if letters.starts_with(b":") {
        return Ok(Some((mark, Str::new(&[letter]))));
    }
    call.shell.warn(call.vm, format_args!("getopts: flag -{} {problem}", letter.escape_ascii()));
    Ok(Some((b'?', Str::EMPTY)))
}

fn getopts(call: &mut Call) -> Result<i32> {
    let letters = call.operand(0, "the letters of the flags")?;
    let name = call.operand(1, "a variable's name")?;
    let words = match &call.operands[2..] {
        [] => call.vm.positional.clone(),
        given => given.to_vec(),
    };
    let flag = next_flag(call, letters, &words)?;
    let status = flag.is_none().into();
    let (letter, value) = flag.unwrap_or((b'?', Str::EMPTY));
    call.vm.assign_shell(&"OPTARG".into(), value.into())?;
    if !is_name(name) {
        return Err(
            call.blame(1, call.usage(format_args!("needs a variable's name, got '{name}'")))
        );
    }
    call.vm.assign_shell(name, Str::new(&[letter]).into()).map(|()| status)
}

fn shift(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let count = call.operands.first().map_or(Ok(1), |word| {
        let count = word.to_str().and_then(|word| word.trim().parse().ok());
        count.ok_or_else(|| call.blame(0, call.usage(format_args!("needs a count, got '{word}'"))))
    })?;
    if count > call.vm.positional.len() {
        return Ok(1);
    }
    call.vm.positional.drain(..count);
    Ok(0)
}
