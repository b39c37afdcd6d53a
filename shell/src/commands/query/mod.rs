//! `query` and `ysh -q`: one expression, run on each value of some files.

mod failures;
mod input;
mod names;
mod printing;
mod request;
mod results;
mod running;
mod saving;
mod streaming;

use std::fmt::Write;
use std::rc::Rc;

use builtins::formats::Lines;
use expr::{
    Error, Frame, Host, Operands, Quotation, Result, Str, Stream, Value, Variables, Vm, status,
};
use syntax::Origin;

use self::failures::{own_failure, with_note};
use self::request::{FLAGS, Request};
use self::running::Query;
use crate::run::Shell;
use crate::run::command::{Call, Command, Typed};
use crate::run::report::syntax_error;
use crate::sys;

const QUERY: Command = Command {
    usage: "query FLAG* FILE* (EXPR)\nysh -q FLAG* EXPR FILE*",
    doc:
        "Runs an expression on each value of JSON, YAML, CSV or other data, and writes the results.

A dot outside any callback is the value, and _file is the name of its input. A file's name
gives its format, and standard input is JSON. Each value of a JSON stream, and each YAML
document, is answered as it arrives. The cells of CSV are Strs, unless you pass --types.

-i changes only the text of what differs, under a lock, and never saves null over a Dict or
a List. A YAML alias follows its anchor, and an empty document is passed over.

query sees the script's variables. Without an expression, it runs the program called query.
ysh -q evaluates as pure code does: it starts no program, and opens no other file.

    kubectl get pods -o json | query -r (.items[].metadata.name)
    query --types --to table orders.csv (. => sortBy(.cents))
    ysh -q -i --arg tag v2 '.image.tag = tag' values.yaml",
    flags: Some(FLAGS),
    reads_own_flags: true,
    typed: Typed::AT_MOST_ONE,
    variables: Variables::of(Operands::Mentioning),
    ..Command::new("query", from_script)
};

pub const COMMANDS: &[Command] = &[QUERY];

fn from_script(call: &mut Call) -> Result<i32> {
    let code = call.typed().first();
    if code.is_none() && call.shell.find_program(call.vm, &QUERY.name.into()).is_some() {
        return call.shell.run_target(call.vm, None, call.invocation);
    }
    let words = call.invocation.words;
    let mut request = Request::parse(words).map_err(|problem| call.usage(problem))?;
    if request.has("-h") {
        return call.print(help());
    }
    call.vm.require_io("query")?;
    let code = match code {
        Some(code) if !request.has("-f") => code.clone(),
        None if request.has("-f") && !request.operands.is_empty() => {
            let frame = call.vm.frame();
            from_file(call.vm, &request.operands.remove(0), frame).map_err(own_failure)?
        }
        _ => return Err(call.usage("needs one expression in parentheses, as in: query (.name)")),
    };
    request.check().map_err(|problem| call.usage(problem))?;
    run(&mut Query::new(call.shell, call.vm, &Rc::new(request), &code, false)?, call.vm)
}

/// `words` starts with `-q`, to which more flags may be joined.
pub fn from_command_line(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<i32> {
    let usage =
        |problem: &str| Error::with_code(status::USAGE, format!("-q {problem}; see ysh -q --help"));
    let mut words = words.to_vec();
    if let Some(joined) = words[0].strip_prefix(b"-q").filter(|joined| !joined.is_empty()) {
        words.insert(1, Str::from("-").concat(joined)?);
    }
    let mut request = Request::parse(&words).map_err(|problem| usage(&problem))?;
    if request.has("-h") {
        return Host::write(shell, vm, Stream::Stdout, help().as_bytes()).map(|()| 0);
    }
    if request.has("-f") && request.operands.is_empty() {
        return Err(usage("needs the file of an expression with -f"));
    }
    let first = if request.operands.is_empty() { ".".into() } else { request.operands.remove(0) };
    request.check().map_err(|problem| usage(&problem))?;
    let request = Rc::new(request);
    let with_hint = |error| match !request.has("-f") && sys::path(&first).is_file() {
        true => with_note(error, format_args!("the expression comes first: ysh -q . {first}")),
        false => error,
    };
    let frame = vm.main_frame().clone();
    let code = match request.has("-f") {
        true => from_file(vm, &first, frame)?,
        false => parse(vm, Origin::Label("[ query ]".into()), &first, frame).map_err(with_hint)?,
    };
    let query = Query::new(shell, vm, &request, &code, true).map_err(with_hint)?;
    // The process ends next, so freeing the last value would only delay that.
    run(&mut std::mem::ManuallyDrop::new(query), vm)
}

fn run(query: &mut Query, vm: &mut Vm) -> Result<i32> {
    if query.request.edits() { saving::edit_files(query, vm) } else { query.print(vm) }
}

fn from_file(vm: &mut Vm, path: &Str, frame: Frame) -> Result<Value> {
    let text = Lines::open(vm, path)?.whole(vm)?;
    parse(vm, Origin::File(path.as_bytes().into()), &text, frame)
}

fn parse(vm: &Vm, origin: Origin, text: &[u8], frame: Frame) -> Result<Value> {
    // Only inside parentheses may an expression go on over lines.
    let text = if text.contains(&b'\n') { &[b"(", text, b"\n)"].concat() } else { text };
    let (source, tree) =
        syntax::parse_expression(origin, text, vm.options()).map_err(syntax_error)?;
    Ok(Value::Expr(Rc::new(Quotation::of_query(source, tree, frame))))
}

fn help() -> String {
    let mut text = format!("{}\n\n{}\n\nFlags:\n", QUERY.usage, QUERY.doc);
    for flag in FLAGS {
        let written = format!("{} {}", flag.names, flag.value.unwrap_or_default());
        _ = writeln!(text, "  {written:31}{}", flag.help);
    }
    text
}
