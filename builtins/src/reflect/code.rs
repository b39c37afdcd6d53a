//! Parsing and running code.

use std::rc::Rc;

use expr::{
    Bindings, Dict, Error, List, Map, Quotation, Reach, Result, Str, Topic, Value, Vm, builtin,
};
use syntax::{Origin, ParseError};

use super::command;
use crate::excerpt::origin_name;

pub static FUNCTIONS: Topic = Topic {
    library: "core",
    title: "Code",
    reach: Reach::Predefined,
    functions: &[EVAL, EVAL_EXPR, PARSE_COMMAND, PARSE_EXPR, BIND_FRAME],
};
pub static SHELL_FUNCTIONS: Topic = Topic {
    library: "core",
    title: "Code",
    reach: Reach::Expression,
    functions: &[GET_SH_FUNCTION],
};
pub static COMMAND_METHODS: Topic = Topic {
    library: "core",
    title: "Command methods",
    reach: Reach::Method("Command"),
    functions: &[SOURCE_CODE],
};
pub static PROC_METHODS: Topic = Topic {
    library: "core",
    title: "Proc methods",
    reach: Reach::Method("Proc"),
    functions: &[DOC_COMMENT],
};

pub(super) fn bindings(
    dollar0: Option<&Str>,
    pos_args: Option<&List>,
    vars: Option<&Dict>,
) -> Result<Bindings> {
    let text = |item| match item {
        Value::Str(text) => Ok(text),
        other => Err(Error::argument_type("pos_args", "a List of Strs", &other)),
    };
    let positional = pos_args.map(|words| words.iter().map(text).collect()).transpose()?;
    Ok(Bindings { dollar0: dollar0.cloned(), positional, vars: vars.map(Dict::to_map) })
}

/// Runs a block for an expression: any failure stops it, and `$?` is left at 0.
pub(super) fn run_block(
    vm: &mut Vm,
    block: &Quotation,
    frame: &expr::Frame,
    bindings: Bindings,
) -> Result<()> {
    vm.as_call("eval", None, |vm| vm.strictly(|vm| vm.run_bound(block, frame, bindings)))?;
    vm.registers.status = 0;
    Ok(())
}

pub(super) fn eval_block(
    vm: &mut Vm,
    block: &Value,
    bindings: Bindings,
    to_dict: bool,
    in_captured_frame: bool,
) -> Result<Option<Map>> {
    let block = command(block, "block")?;
    let frame = if in_captured_frame { block.frame.clone() } else { block.frame.child() };
    let lent = bindings.vars.iter().flat_map(Map::keys);
    let hidden: Vec<_> = lent.map(|name| (name.clone(), frame.get(name))).collect();
    let outcome = run_block(vm, block, &frame, bindings);
    if in_captured_frame {
        for (name, value) in &hidden {
            // A constant was not hidden, and has failed the block already.
            _ = frame.declare(name, value.clone().unwrap_or(Value::Undef));
        }
    }
    outcome?;
    Ok(to_dict.then(|| {
        let mut variables = frame.public_variables();
        let only_lent = hidden.iter().filter(|(_, value)| value.is_none());
        only_lent.for_each(|(name, _)| _ = variables.remove(name));
        variables
    }))
}

pub(super) fn eval_quoted(vm: &mut Vm, expr: &Value, bindings: Bindings) -> Result<Value> {
    match expr {
        Value::Expr(expr) => vm.as_call("eval", None, |vm| vm.eval_expr(expr, bindings)),
        other => Err(Error::argument_type("expr", "an Expr", other)),
    }
}

/// Runs a block as `io->eval()` does, but any I/O is an error.
///
///     eval(^(var a = 1; var b = a + 1), to_dict=true)  # => {a: 1, b: 2}
///     eval(^(var now = $(date)))  # => error
#[builtin]
fn eval(
    vm: &mut Vm,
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
    let bindings = bindings(dollar0, pos_args, vars)?;
    vm.purely(|vm| eval_block(vm, block, bindings, to_dict, in_captured_frame))
}

/// Evaluates a quoted expression where it was written. Any I/O is an error.
///
///     evalExpr(^[1 + 2])  # => 3
///     evalExpr(^"$1 $name", pos_args=['hi'], vars={name: 'Ada'})  # => 'hi Ada'
#[builtin]
fn eval_expr(
    vm: &mut Vm,
    expr: &Value,
    #[named] dollar0: Option<&Str>,
    #[named] pos_args: Option<&List>,
    #[named] vars: Option<&Dict>,
) -> Result<Value> {
    let bindings = bindings(dollar0, pos_args, vars)?;
    vm.purely(|vm| eval_quoted(vm, expr, bindings))
}

fn origin(vm: &Vm, what: &'static str) -> Origin {
    vm.location().map_or_else(
        || Origin::Label(format!("[ {what} ]").into()),
        |from| Origin::Dynamic { what, from },
    )
}

/// A syntax error in a string is an expression error of the code that parses it.
fn unparsable(error: ParseError) -> Error {
    Error::new(error.message).at(error.location)
}

/// Parses text as a block.
///
///     eval(parseCommand('var x = 6 * 7'), to_dict=true)  # => {x: 42}
///     parseCommand('if (')  # => error
#[builtin]
fn parse_command(vm: &mut Vm, code: &[u8]) -> Result<Value> {
    let program = syntax::parse_program(origin(vm, "parseCommand()"), code, vm.options())
        .map_err(unparsable)?;
    Ok(Value::Command(Rc::new(Quotation::of_program(program, vm.frame()))))
}

/// Parses text as a quoted expression.
///
///     evalExpr(parseExpr('6 * 7'))  # => 42
#[builtin]
fn parse_expr(vm: &mut Vm, code: &[u8]) -> Result<Value> {
    let (source, tree) = syntax::parse_expression(origin(vm, "parseExpr()"), code, vm.options())
        .map_err(unparsable)?;
    Ok(Value::Expr(Rc::new(Quotation::of_expression(source, tree, vm.frame()))))
}

/// The same block or quoted expression, closed over another frame.
///
///     func frameWith(x) { return (vm.getFrame(-1)) }
///     evalExpr(bindFrame(^[x + 1], frameWith(41)))  # => 42
#[builtin]
fn bind_frame(code: &Value, frame: &Value) -> Result<Value> {
    let frame = super::stack::frame(frame)?.clone();
    match code {
        Value::Command(block) => Ok(Value::Command(Rc::new(block.rebound(frame)))),
        Value::Expr(expr) => Ok(Value::Expr(Rc::new(expr.rebound(frame)))),
        other => Err(Error::argument_type("code", "a Command or an Expr", other)),
    }
}

/// The shell function of this name as a Proc, or null.
///
///     greet() { echo hi; }
///     [type(getShFunction('greet')), getShFunction('other')]  # => ['Proc', null]
#[builtin]
fn get_sh_function(vm: &mut Vm, name: &Str) -> Option<Value> {
    vm.host().shell_function(name).map(Value::Proc)
}

/// Where a `{ ... }` argument is written, and its text. Null for any other block.
pub fn block_source(block: &Quotation) -> Option<Map> {
    let braces = block.literal_block()?;
    let inside = braces.text().strip_prefix(b"{")?.strip_suffix(b"}")?;
    // Spaces stand in for what comes before the block, so that columns stay right.
    let padding = vec![b' '; braces.line().1 + 1];
    let mut source = Map::new();
    source.set("location_str", origin_name(&braces.source.origin));
    source.set("location_start_line", i64::from(braces.line_number()));
    source.set("code_str", [&padding, inside].concat());
    Some(source)
}

/// The `location_str`, `location_start_line` and `code_str` of a `{ ... }` argument; null for a `^(...)`.
///
///     proc keep (; out; ; block) { call out->setValue(block) }
///     keep (&kept) { echo hi }
///     kept.sourceCode().code_str.trim()  # => 'echo hi'
#[builtin]
fn source_code(block: &Value) -> Result<Option<Map>> {
    Ok(block_source(command(block, "block")?))
}

/// The text of the `###` comment on the first line of the body, or null.
///
///     call io->eval(parseCommand(u'proc p {\n### Says hi\necho hi\n}'), in_captured_frame=true)
///     p.docComment()  # => 'Says hi'
#[builtin]
fn doc_comment(proc: &Value) -> Result<Option<Str>> {
    match proc {
        Value::Proc(closure) => Ok(closure.definition().doc.as_deref().map(Str::new)),
        other => Err(Error::argument_type("proc", "a Proc", other)),
    }
}
