//! `query` and `ysh -q`: one expression, run on each value of some files.

mod request;
mod results;
mod running;

use std::fmt::Write;
use std::rc::Rc;

use expr::{Error, Host, Operands, Quotation, Result, Str, Stream, Value, Variables, Vm, status};
use syntax::Origin;

use self::request::{FLAGS, Request};
use self::running::Query;
use crate::run::Shell;
use crate::run::command::{Call, Command, Typed};
use crate::run::report::syntax_error;

const QUERY: Command = Command {
    usage: "query FLAG* FILE* (EXPR)\nysh -q FLAG* EXPR FILE*",
    doc:
        "Runs an expression on each value of JSON, YAML, CSV or other data, and writes the results.

A dot outside any callback is the value. A file's name gives its format, and standard input
is JSON. Each value of a JSON stream, and each YAML document, is answered as it arrives.

query sees the script's variables. Without an expression, it runs the program called query.
ysh -q evaluates as pure code does: it starts no program, and opens no other file.

    kubectl get pods -o json | query -r (.items => map(.metadata.name))
    query --to table orders.csv (. => select(.city === 'Oslo'))
    ysh -q -i --arg tag v2 'setPath(., [\"image\", \"tag\"], tag)' values.yaml",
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
    let request = Request::parse(call.invocation.words).map_err(|problem| call.usage(problem))?;
    if request.has("-h") {
        return call.print(help());
    }
    let missing = || call.usage("needs an expression in parentheses, as in: query (.name)");
    let code = code.ok_or_else(missing)?;
    request.check().map_err(|problem| call.usage(problem))?;
    call.vm.require_io("query")?;
    Query::new(call.shell, call.vm, &request, code, false)?.run(call.vm)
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
    let text = if request.operands.is_empty() { ".".into() } else { request.operands.remove(0) };
    request.check().map_err(usage)?;
    // Only inside parentheses may an expression go on over lines.
    let text = if text.contains(&b'\n') { [b"(", &*text, b"\n)"].concat().into() } else { text };
    let (source, tree) =
        syntax::parse_expression(Origin::Label("[ query ]".into()), &text, vm.options())
            .map_err(syntax_error)?;
    let code =
        Value::Expr(Rc::new(Quotation::of_expression(source, tree, vm.main_frame().clone())));
    // The process ends next, so freeing the last value would only delay that.
    std::mem::ManuallyDrop::new(Query::new(shell, vm, &request, &code, true)?).run(vm)
}

fn help() -> String {
    let mut text = format!("{}\n\n{}\n\nFlags:\n", QUERY.usage, QUERY.doc);
    for flag in FLAGS {
        let written = format!("{} {}", flag.names, flag.value.unwrap_or_default());
        _ = writeln!(text, "  {written:18}{}", flag.help);
    }
    text
}
