//! Printing from inside an expression.

use expr::{Reach, Result, Str, Stream, Topic, Value, Vm, builtin, limits};
use syntax::{Location, Origin};

use super::boxes::contents;
use crate::pretty::{self, Style};
use crate::query::text::display;

pub static TOPIC: Topic = Topic {
    library: "check",
    title: "Printing",
    reach: Reach::Expression,
    functions: &[PLN, DBG, ERR, TRACE],
};

pub(crate) fn file_name(location: &Location) -> Str {
    let mut origin = &location.source.origin;
    loop {
        match origin {
            Origin::File(path) => return Str::new(path),
            Origin::Label(label) => return Str::new(label.as_bytes()),
            Origin::Dynamic { from, .. } => origin = &from.source.origin,
        }
    }
}

pub(crate) fn file_and_line(location: &Location) -> String {
    format!("{}:{}", file_name(location), location.line_number())
}

fn print(
    vm: &mut Vm,
    stream: Stream,
    values: &[Value],
    show: fn(&Value) -> Result<Str>,
) -> Result<()> {
    let mut line = Vec::new();
    for (index, value) in values.iter().enumerate() {
        line.extend(if index > 0 { &b", "[..] } else { b"" });
        limits::extend(&mut line, &show(value)?)?;
    }
    line.push(b'\n');
    vm.host().write(vm, stream, &line)
}

fn plainly(value: &Value) -> Result<Str> {
    Ok(display(&contents(value)?))
}

/// Prints values on one line, with commas between: a Str as it is, and other data as JSON.
///
///     $(call pln('ports', [80, 443]))  # => 'ports, [80,443]'
#[builtin]
fn pln(vm: &mut Vm, #[rest] values: &[Value]) -> Result<()> {
    print(vm, Stream::Stdout, values, plainly)
}

/// Prints values as `=` does, with commas between.
///
///     $(call dbg(1, 'a'))  # => "(Int)   1, (Str)   'a'"
#[builtin]
fn dbg(vm: &mut Vm, #[rest] values: &[Value]) -> Result<()> {
    print(vm, Stream::Stdout, values, |value| {
        pretty::format(value, Style { width: 80, colour: false }).map(Str::from)
    })
}

/// Like `pln()`, to stderr.
///
///     proc warn { call err('low disk', 93) }
///     $(warn 2>&1)  # => 'low disk, 93'
#[builtin]
fn err(vm: &mut Vm, #[rest] values: &[Value]) -> Result<()> {
    print(vm, Stream::Stderr, values, plainly)
}

/// Prints a line for each call under way, outermost first, and then does as `pln()`.
///
///     func inner() { call trace('here') }
///     $(call inner()).startsWith('trace func inner')  # => true
#[builtin]
fn trace(vm: &mut Vm, #[rest] values: &[Value]) -> Result<()> {
    let mut lines = String::new();
    for call in vm.call_stack() {
        let name = call.name.map(|name| format!(" {name}")).unwrap_or_default();
        lines += &format!("trace {}{name} at {}\n", call.kind, file_and_line(&call.running));
    }
    vm.host().write(vm, Stream::Stdout, lines.as_bytes())?;
    pln(vm, values)
}
