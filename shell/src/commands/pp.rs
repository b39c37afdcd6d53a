//! `pp`.

use builtins::excerpt::{file_and_line, underlined};
use builtins::json::{Dialect, encode_string};
use builtins::pretty;
use expr::limits::{self, Depth};
use expr::{Host, Result, Str, Value};

use super::{Call, Command, Effects, Typed};
use crate::run::host::output_style;
use crate::run::simple::Target;

pub const COMMANDS: &[Command] = &[Command {
    usage: "pp (VALUE)\npp value (VALUE)\npp test_ (VALUE)\npp asdl_ (VALUE)\npp proc NAME*\npp cell_ NAME+\npp frame_vars_",
    doc: "Prints a value for debugging.

Alone, it also shows the line it is on. 'value' prints as = does, 'test_' on one line that never changes, and 'asdl_'
with the type of every part. 'proc' lists procs with their doc comments, 'cell_' shows variables by name, and
'frame_vars_' lists the names in the current scope.

    pp (config.port)",
    typed: Typed::AT_MOST_ONE,
    effects: Effects::Internal, ..Command::new("pp", pp)
}];

fn pp(call: &mut Call) -> Result<i32> {
    let value = |call: &Call<'_>| {
        call.check_typed(Typed::ONE).and(call.at_most(1)).map(|()| call.typed()[0].clone())
    };
    let mut text = match call.operands.first().map(Str::as_bytes) {
        None => with_location(call, &value(call)?)?,
        Some(b"value") => {
            return call
                .shell
                .print_value(call.vm, &value(call)?)
                .map(|()| 0)
                .map_err(Call::own_failure);
        }
        Some(b"test_") => pretty::format_for_tests(&value(call)?)?,
        Some(b"asdl_") => tagged(&value(call)?)?,
        Some(b"proc") => return procs(call),
        Some(b"cell_") => return cells(call),
        Some(b"frame_vars_") => call
            .vm
            .frame()
            .to_map()
            .keys()
            .fold(b"    [frame_vars_]".to_vec(), |line, name| [&line, &b" "[..], name].concat()),
        Some(_) => {
            return Err(
                call.blame(0, call.usage("takes value, test_, asdl_, proc, cell_ or frame_vars_"))
            );
        }
    };
    text.push(b'\n');
    call.print(text)
}

fn with_location(call: &mut Call, value: &Value) -> Result<Vec<u8>> {
    let heading = call.typed_location().map(|mut location| {
        location.span.end = location.span.start + 1;
        format!("\n{}{}: ", underlined(&location, "  "), file_and_line(&location))
    });
    Ok([heading.unwrap_or_default().into_bytes(), pretty::format(value, output_style(call.vm))?]
        .concat())
}

/// The bare word if it could not be taken for a number or an atom, and otherwise a J8 string.
fn word_or_string(text: &[u8], out: &mut Vec<u8>) {
    let is_bare = text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-./".contains(byte));
    if is_bare && !matches!(text, b"" | b"true" | b"false" | b"null") {
        out.extend_from_slice(text)
    } else {
        encode_string(text, Dialect::Json8, out)
    }
}

fn tagged(value: &Value) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    write_tagged(value, Depth::default(), &mut out).map(|()| out)
}

fn write_tagged(value: &Value, depth: Depth, out: &mut Vec<u8>) -> Result<()> {
    limits::extend(out, format!("(value.{}", value.type_name()).as_bytes())?;
    let mut items = |open: &str, entries: Vec<(Option<Str>, Value)>, close: u8| {
        out.extend(open.bytes());
        for (index, (key, item)) in entries.iter().enumerate() {
            out.extend((index > 0).then_some(b' '));
            if let Some(key) = key {
                word_or_string(key, out);
                out.push(b' ');
            }
            depth.descend(|depth| write_tagged(item, depth, out))?;
        }
        limits::extend(out, &[close])
    };
    match value {
        Value::List(list) | Value::BashArray(list) => {
            items(" items:[", list.iter().map(|item| (None, item)).collect(), b']')?
        }
        Value::Dict(dict) | Value::BashAssoc(dict) => items(
            " d:{",
            dict.to_map().into_entries().map(|(key, item)| (Some(key), item)).collect(),
            b'}',
        )?,
        Value::Bool(truth) => out.extend(if *truth { b" b:T" } else { b" b:F" }),
        Value::Int(_) => out.extend([&b" i:"[..], &value.stringify()?].concat()),
        Value::Float(_) => out.extend([&b" f:"[..], &value.stringify()?].concat()),
        Value::Str(text) => {
            out.extend(b" s:");
            word_or_string(text, out);
        }
        _ => {}
    }
    limits::extend(out, b")")
}

fn cells(call: &mut Call) -> Result<i32> {
    let mut status = 0;
    for (index, name) in call.operands.iter().enumerate().skip(1) {
        let Some(value) = call.vm.shell_variable(name) else {
            status = call.shell.complain(
                call.vm,
                call.blame(index, call.failure(format_args!("there is no variable '{name}'"))),
            );
            continue;
        };
        let is_constant = call
            .vm
            .frame_defining(name)
            .is_some_and(|frame| frame.declare(name, value.clone()).is_err());
        let heading = format!(
            "{name} = (Cell exported:F readonly:{} nameref:F val:",
            if is_constant { 'T' } else { 'F' }
        );
        call.print([heading.as_bytes(), &tagged(&value)?, b")\n"].concat())?;
    }
    Ok(status)
}

fn procs(call: &mut Call) -> Result<i32> {
    let names = if call.operands.len() > 1 {
        call.operands[1..].to_vec()
    } else {
        call.shell.proc_names(call.vm)
    };
    let mut table = b"proc_name\tdoc_comment\n".to_vec();
    for (index, name) in names.iter().enumerate() {
        let doc =
            match call.shell.find_proc(call.vm, name).or_else(|| call.shell.find_function(name)) {
                Some(Target::Proc(closure, _)) => closure.definition().doc.clone(),
                Some(_) => None,
                None => {
                    return Err(call.blame(
                        index + 1,
                        call.failure(format_args!("there is no proc '{name}'")),
                    ));
                }
            };
        word_or_string(name, &mut table);
        table.push(b'\t');
        encode_string(doc.as_deref().unwrap_or_default(), Dialect::Json8, &mut table);
        table.push(b'\n');
    }
    call.print(table)
}
