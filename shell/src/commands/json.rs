//! `json`, `json8` and `append`.

use builtins::json::{self, Dialect, Encoding};
use expr::{Error, Result, Value, Variables, status};

use super::{Call, Command, Effects, Typed};
use crate::run::command::Operand;
use crate::sys::streams::Until;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "json write (VALUE; space=2, type_errors=true)\njson read (&PLACE)?",
        doc: "Writes a value as JSON, or reads one from standard input into a Place or _reply.

With type_errors=false, what JSON can't hold is written as null.

    json write ({name: 'Ada'}, space=0)
    curl -s $url | json read (&answer)",
        typed: Typed::ANY,
        effects: Effects::NoneIf(only_writes),
        variables: Variables::NONE.setting(&["_reply"]),
        ..Command::new("json", |call| run(call, Dialect::Json))
    },
    Command {
        usage: "json8 write (VALUE; space=2, type_errors=true)\njson8 read (&PLACE)?",
        doc: "Like json, but in JSON8, whose strings hold any bytes.

    json8 write (b'\\yff')",
        typed: Typed::ANY,
        effects: Effects::NoneIf(only_writes),
        variables: Variables::NONE.setting(&["_reply"]),
        ..Command::new("json8", |call| run(call, Dialect::Json8))
    },
    Command {
        usage: "append WORD* (LIST)",
        doc: "Appends the words to a List.

    append -- *.py (files)",
        typed: Typed::ONE,
        effects: Effects::Internal,
        ..Command::new("append", append)
    },
];

fn only_writes(operands: &[Operand]) -> bool {
    operands.first().and_then(Operand::constant) == Some(b"write")
}

fn run(call: &mut Call, dialect: Dialect) -> Result<i32> {
    let action = call.operand(0, "'read' or 'write'")?;
    call.at_most(1)?;
    match action.as_bytes() {
        b"read" => read(call, dialect),
        b"write" => write(call, dialect),
        _ => Err(call.blame(0, call.usage("needs 'read' or 'write'"))),
    }
}

/// Bad data is the command's failure, with status 1; the functions raise it with code 4.
fn codec_failure(call: &Call, error: Error) -> Error {
    match error.failure() {
        Some(failure) if failure.code == status::CODEC => call.failure(&failure.message),
        _ => error,
    }
}

fn read(call: &mut Call, dialect: Dialect) -> Result<i32> {
    call.check_typed(Typed::AT_MOST_ONE)?;
    let mut text = Vec::new();
    call.shell.read(call.vm, None, Until::END, &mut text).map_err(Call::own_failure)?;
    let value = json::decode(&text, dialect).map_err(|error| codec_failure(call, error))?;
    call.reply(value).map(|()| 0)
}

fn write(call: &mut Call, dialect: Dialect) -> Result<i32> {
    call.check_typed(Typed { named: Some(&["space", "type_errors"]), ..Typed::ONE })?;
    let space: i64 = call.named("space").map_or(Ok(2), |value| call.convert(value, "space"))?;
    let type_errors =
        call.named("type_errors").map_or(Ok(true), |value| call.convert(value, "type_errors"))?;
    let encoding = Encoding { dialect, space: space.try_into().unwrap_or(0), type_errors };
    let mut text =
        json::encode(&call.typed()[0], &encoding).map_err(|error| codec_failure(call, error))?;
    text.push(b'\n');
    call.print(text)
}

fn append(call: &mut Call) -> Result<i32> {
    let list = match &call.typed()[0] {
        Value::BashArray(list) => list,
        other => call.convert(other, "the typed argument")?,
    };
    call.operands.iter().try_for_each(|word| list.push(word.into())).map(|()| 0)
}
