//! Raising, catching and testing errors.

use builtins::pretty;
use expr::{Error, Operands, Procs, Result, Str, Value, Variables, status};

use super::{Call, Command, Effects, Kind, Typed};
use crate::run::host::output_style;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "try BLOCK",
        doc: "Runs a block up to its first error, and describes the outcome in _error.

_error.code is 0 if all went well. Errors other than a failing status also have a message.

    try { grep -q x file }
    if (_error.code === 1) { echo 'not found' }",
        typed: Typed::BLOCK,
        effects: Effects::NONE,
        variables: Variables::IN_BLOCK,
        ..Command::new("try", attempt)
    },
    Command {
        doc: "Succeeds if the last try caught an error.

    try { rmdir build }
    if failed { echo 'still there' }",
        effects: Effects::NONE,
        is_test: true,
        ..Command::new("failed", failed)
    },
    Command {
        usage: "error MESSAGE (; code=10, ...fields)",
        doc: "Raises an error. Named arguments become fields of _error.

One with a usage field is for the script's user: if nothing catches it, they see the message and that text, and no code.

    error \"Can't find $name\" (code=2, path=name)",
        // A message may well start with the name of a flag.
        flags: None,
        typed: Typed::ANY,
        effects: Effects::NONE,
        ..Command::new("error", raise)
    },
    Command {
        usage: "assert [EXPR]\nassert (VALUE)",
        doc: "Fails unless the value is true. For [expected === actual] it shows both sides, and where Lists or Dicts first differ.

    assert [3 === len('abc')]",
        typed: Typed::ONE,
        effects: Effects::Internal,
        ..Command::new("assert", assert)
    },
    Command {
        usage: "boolstatus COMMAND WORD*",
        doc: "Runs a command whose status is an answer: any but 0 or 1 is an error.

    if boolstatus grep -q x file { echo found }",
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables { procs: |_| Procs::Run, ..Variables::of(Operands::Command) },
        ..Command::new("boolstatus", boolstatus)
    },
    Command {
        doc: "Succeeds.",
        flags: None,
        effects: Effects::NONE,
        ..Command::new("true", |_| Ok(0))
    },
    Command {
        doc: "Fails, with status 1.",
        flags: None,
        effects: Effects::NONE,
        ..Command::new("false", |_| Ok(1))
    },
    Command {
        kind: Kind::Special,
        doc: "Succeeds. YSH spells it true.",
        flags: None,
        ..Command::new(":", |call| call.require_osh("true").map(|()| 0))
    },
];

fn attempt(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    call.vm.attempt(|vm| vm.run_in(block, &block.frame).map(drop)).map(|()| 0)
}

fn failed(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    let code = call.vm.registers.error.as_ref().and_then(|error| error.field("code"));
    Ok(code.is_none_or(|code| !code.is_truthy()).into())
}

fn raise(call: &mut Call) -> Result<i32> {
    call.operands = call.operands.strip_prefix(&[Str::from("--")]).unwrap_or(call.operands);
    call.operand(0, "a message")?;
    let words: Vec<_> = call.operands.iter().map(Str::as_bytes).collect();
    let message = &Str::from(words.join(&b' '));
    call.check_typed(Typed { named: None, ..Typed::NONE })?;
    let code: i64 =
        call.named("code").map_or(Ok(status::USER.into()), |code| call.convert(code, "code"))?;
    let code = i32::try_from(code)
        .ok()
        .filter(|code| *code != 0)
        .ok_or_else(|| call.usage("needs a small code that is not 0"))?;
    let mut error = Error::with_code(code, String::from_utf8_lossy(message));
    for (name, value) in call.invocation.typed.named.iter().filter(|(name, _)| *name != *"code") {
        error = error.property(name, value);
    }
    // As a field, the message keeps bytes that are not UTF-8.
    Err(error.property("code", code).property("message", message))
}

fn assert(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    let style = output_style(call.vm);
    let shown = |label: &str, value: &Value| {
        Ok::<_, Error>([label.as_bytes(), &pretty::format(value, style)?, b"\n"].concat())
    };
    let (details, problem) = match &call.typed()[0] {
        Value::Expr(expr) => match expr.equality_operands() {
            Some(operands) => {
                let sides = call.vm.run_in(&operands, &operands.frame)?;
                let [expected, got] =
                    [0, 1].map(|index| expr::ops::index(&sides, &Value::Int(index)));
                let (expected, got) = (expected?, got?);
                if expr::ops::equal(&expected, &got)? {
                    return Ok(0);
                }
                let mut problem =
                    format!("expected {}, got {}", pretty::brief(&expected), pretty::brief(&got));
                let differ = |a: &Value, b: &Value| matches!(expr::ops::equal(a, b), Ok(false));
                let place = builtins::check::first_difference(&expected, &got, differ);
                problem.extend(place.map(|it| format!("; first difference at {it}")));
                ([shown("\nLeft:  ", &expected)?, shown("Right: ", &got)?].concat(), problem)
            }
            None => match call.vm.run_in(expr, &expr.frame)? {
                value if value.is_truthy() => return Ok(0),
                value => (Vec::new(), format!("the expression is {}", pretty::brief(&value))),
            },
        },
        value if value.is_truthy() => return Ok(0),
        value => {
            (shown("\nCounts as false: ", value)?, format!("the value is {}", pretty::brief(value)))
        }
    };
    call.print(details)?;
    Err(Error::new(format!("Assertion failed: {problem}")).at(call.typed_location()))
}

fn boolstatus(call: &mut Call) -> Result<i32> {
    call.operand(0, "a command")?;
    // The status has to come back here, so a program must not replace a subshell.
    call.shell.outlive_program();
    match call.run_rest(crate::run::Shell::dispatch)? {
        status @ (0 | 1) => Ok(status),
        status => Err(Error::with_code(
            status,
            format!(
                "The command ended with status {status}, which boolstatus takes for neither yes (0) nor no (1)"
            ),
        )),
    }
}
