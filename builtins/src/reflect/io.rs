//! The `io` object.

use std::time::{SystemTime, UNIX_EPOCH};

use expr::{
    Bindings, Dict, Error, GlobFilters, List, Map, Reach, Result, Str, Topic, Value, Vm, builtin,
    status,
};

use super::code::{bindings, eval_block, eval_quoted, run_block};
use super::command;

pub static METHODS: Topic = Topic {
    library: "core",
    title: "The io object",
    reach: Reach::ObjectMethod("io"),
    functions: &[PROMPT_VAL, CAPTURE_STDOUT, CAPTURE_ALL, TIME, STRFTIME, GLOB, LIBC_GLOB],
};
pub static MUTATORS: Topic = Topic {
    library: "core",
    title: "The io object",
    reach: Reach::ObjectMutator("io"),
    functions: &[EVAL, EVAL_EXPR, EVAL_TO_DICT, EVAL_IN_FRAME],
};

/// Runs a block in a new scope inside the one it was written in.
///
/// `dollar0`, `pos_args` and `vars` bind `$0`, `$1` and on, and variables. With `to_dict=true` the result is the
/// block's variables, but for `vars` and names that end with `_`. With `in_captured_frame=true` there is no new scope,
/// and `vars` hide the variables there only while the block runs.
///
///     io->eval(^(var sum = a + $1), vars={a: 40}, pos_args=['2'], to_dict=true)  # => {sum: 42}
#[builtin]
#[expect(clippy::too_many_arguments, reason = "these are the YSH parameters")]
fn eval(
    vm: &mut Vm,
    _io: &Value,
    block: &Value,
    #[named] dollar0: Option<&Str>,
    #[named] pos_args: Option<&List>,
    #[named] vars: Option<&Dict>,
    #[named]
    #[default(false)]
    to_dict: bool,
    #[named]
    #[default(false)]
    in_captured_frame: bool,
) -> Result<Option<Map>> {
    eval_block(vm, block, bindings(dollar0, pos_args, vars)?, to_dict, in_captured_frame)
}

/// Evaluates a quoted expression where it was written, I/O included.
///
///     io->evalExpr(^[$(echo 40) + n], vars={n: 2})  # => 42
#[builtin]
fn eval_expr(
    vm: &mut Vm,
    _io: &Value,
    expr: &Value,
    #[named] dollar0: Option<&Str>,
    #[named] pos_args: Option<&List>,
    #[named] vars: Option<&Dict>,
) -> Result<Value> {
    eval_quoted(vm, expr, bindings(dollar0, pos_args, vars)?)
}

/// The older spelling of `io->eval(block, to_dict=true)`.
///
///     io->evalToDict(^(var a = 1))  # => {a: 1}
#[builtin]
fn eval_to_dict(
    vm: &mut Vm,
    _io: &Value,
    block: &Value,
    #[named] dollar0: Option<&Str>,
    #[named] pos_args: Option<&List>,
    #[named] vars: Option<&Dict>,
    #[named]
    #[default(false)]
    in_captured_frame: bool,
) -> Result<Option<Map>> {
    eval_block(vm, block, bindings(dollar0, pos_args, vars)?, true, in_captured_frame)
}

/// Runs a block with the given frame as its scope.
///
///     call io->evalInFrame(^(var made = 1), vm.getFrame(0))
///     made  # => 1
#[builtin]
fn eval_in_frame(vm: &mut Vm, _io: &Value, block: &Value, frame: &Value) -> Result<()> {
    run_block(vm, command(block, "block")?, super::stack::frame(frame)?, Bindings::default())
}

/// What a backslash and this letter stand for in `PS1`.
///
///     io.promptVal('s')  # => 'ysh'
#[builtin]
fn prompt_val(vm: &mut Vm, _io: &Value, letter: &[u8]) -> Result<Str> {
    match letter {
        [letter] => vm.host().prompt_value(vm, *letter),
        _ => Err(Error::argument("letter", "should be one character")),
    }
}

/// Runs a block in a child process and gives its output, as `$(...)` does. A failure is an error.
///
///     io.captureStdout(^(echo hi))  # => 'hi'
///     io.captureStdout(^(exit 3))  # => error
#[builtin]
fn capture_stdout(vm: &mut Vm, _io: &Value, block: &Value) -> Result<Str> {
    let captured = vm.host().capture(vm, command(block, "block")?, false)?;
    if captured.status != 0 {
        let message = format!("The block of captureStdout() ended with status {}", captured.status);
        return Err(Error::with_code(status::CODEC, message).property("status", captured.status));
    }
    Ok(captured.into_text())
}

/// Runs a block in a child process and gives its `stdout`, `stderr` and `status`, all as they are.
///
///     io.captureAll(^(echo out; echo err >&2; exit 3))  # => {stdout: u'out\n', stderr: u'err\n', status: 3}
#[builtin]
fn capture_all(vm: &mut Vm, _io: &Value, block: &Value) -> Result<Map> {
    let captured = vm.host().capture(vm, command(block, "block")?, true)?;
    let fields: [(_, Value); 3] = [
        ("stdout", captured.stdout.into()),
        ("stderr", captured.stderr.into()),
        ("status", captured.status.into()),
    ];
    Ok(Map::from_iter(fields))
}

/// The seconds since 1970, as a Float.
///
///     io.time() > 1_700_000_000  # => true
#[builtin]
fn time(vm: &mut Vm, _io: &Value) -> Result<f64> {
    vm.require_io("io.time()")?;
    Ok(SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or_else(|before| -before.duration().as_secs_f64(), |since| since.as_secs_f64()))
}

/// Formats a time in the local zone, as `strftime()` does.
///
///     io.strftime('%Y', 200 * 86400)  # => '1970'
#[builtin]
fn strftime(vm: &mut Vm, _io: &Value, format: &Value, seconds: Option<&Value>) -> Result<Value> {
    let function = vm.builtin(&"strftime".into()).into();
    vm.call(&function, &[format].into_iter().chain(seconds).cloned().collect::<Vec<_>>())
}

/// The paths that match a pattern, as a glob in a command gives them.
///
///     touch a.c .hidden.c
///     io.glob('*.c')  # => ['a.c']
#[builtin]
fn glob(vm: &mut Vm, _io: &Value, pattern: &[u8]) -> Result<List> {
    Ok(vm.host().glob(vm, pattern, GlobFilters::Shell)?.into_iter().collect())
}

/// The paths that match a pattern, whatever `dotglob`, `no_dash_glob` and `GLOBIGNORE` say.
///
///     touch -- -a.c b.c
///     io.libcGlob('*.c')  # => ['-a.c', 'b.c']
#[builtin]
fn libc_glob(vm: &mut Vm, _io: &Value, pattern: &[u8]) -> Result<List> {
    Ok(vm.host().glob(vm, pattern, GlobFilters::None)?.into_iter().collect())
}
