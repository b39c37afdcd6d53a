//! `echo` and `write`.

use builtins::json::{Dialect, encode_string};
use expr::{Result, Str, limits};
use syntax::Opt;

use super::{Call, Command, Effects, Flag, escapes};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "echo WORD*",
        doc: "Prints the words with spaces between them, and a newline.

It takes flags only at the prompt, or if simple_echo is off: -n leaves the newline out, and -e reads backslash escapes.

    echo hello $name",
        flags: None,
        effects: Effects::NONE, ..Command::new("echo", echo)
    },
    Command {
        usage: "write FLAG* WORD*",
        doc: "Prints each word on a line of its own.

    write -- @files
    write --sep ', ' --end '' -- a b",
        flags: Some(&[
            Flag::valued("--sep", "TEXT", "what goes between the words"),
            Flag::valued("--end", "TEXT", "what goes after the last word"),
            Flag::switch("-n", "put nothing after the last word"),
            Flag::switch("--json", "write each word as a JSON string"),
            Flag::switch("--j8", "write each word as a J8 string"),
        ]),
        effects: Effects::NONE, ..Command::new("write", write)
    },
];

/// Prints the words with one write, so that a line is not torn by another process's.
fn print_joined(
    call: &mut Call,
    words: &[Str],
    separator: &[u8],
    end: &[u8],
    dialect: Option<Dialect>,
) -> Result<i32> {
    call.shell.with_buffer(|text| {
        for (index, word) in words.iter().enumerate() {
            if index > 0 {
                limits::extend(text, separator)?;
            }
            match dialect {
                Some(dialect) => encode_string(word, dialect, text),
                None => limits::extend(text, word)?,
            }
        }
        text.extend_from_slice(end);
        call.print(text)
    })
}

fn echo(call: &mut Call) -> Result<i32> {
    let mut words = call.operands;
    // A flag that comes from a variable or is quoted stays text, even in typed code.
    let is_flag = |index: usize| {
        let written = || call.vm.locate(call.rest().span(index));
        !call.vm.option(Opt::SimpleEcho)
            || call.vm.is_typed() && written().is_some_and(|it| *call.operands[index] == *it.text())
    };
    let (mut end, mut has_escapes) = (&b"\n"[..], false);
    while let Some([b'-', letters @ ..]) = words.first().map(Str::as_bytes)
        && !letters.is_empty()
        && letters.iter().all(|letter| b"neE".contains(letter))
        && is_flag(call.operands.len() - words.len())
    {
        for &letter in letters {
            if letter == b'n' { end = b"" } else { has_escapes = letter == b'e' }
        }
        words = &words[1..];
    }
    if !has_escapes {
        return print_joined(call, words, b" ", end, None);
    }
    let mut decoded = Vec::new();
    for word in words {
        let mut text = Vec::new();
        let flow = escapes::expand(word, escapes::Dialect::Echo, &mut text);
        decoded.push(text.into());
        if flow.is_break() {
            end = b"";
            break;
        }
    }
    print_joined(call, &decoded, b" ", end, None)
}

fn write(call: &mut Call) -> Result<i32> {
    let newline = || Str::from("\n");
    let separator = call.value("--sep").cloned().unwrap_or_else(newline);
    let end = if call.has("-n") {
        Str::EMPTY
    } else {
        call.value("--end").cloned().unwrap_or_else(newline)
    };
    let dialect = [("--json", Dialect::Json), ("--j8", Dialect::Json8)]
        .into_iter()
        .find(|(flag, _)| call.has(flag));
    print_joined(call, call.operands, &separator, &end, dialect.map(|(_, dialect)| dialect))
}
