//! The `vm` object.

use std::rc::Rc;

use expr::{Error, Frame, List, Reach, Result, Topic, Value, Vm, builtin};

use crate::excerpt::{file_and_line, underlined};

pub static VM_METHODS: Topic = Topic {
    library: "core",
    title: "The vm object",
    reach: Reach::ObjectMethod("vm"),
    functions: &[GET_FRAME, GET_DEBUG_STACK, ID],
};
pub static DEBUG_FRAME_METHODS: Topic = Topic {
    library: "core",
    title: "DebugFrame methods",
    reach: Reach::Method("DebugFrame"),
    functions: &[TO_STRING],
};

pub(super) fn frame(value: &Value) -> Result<&Frame> {
    match value {
        Value::Frame(frame) => Ok(frame),
        other => Err(Error::argument_type("frame", "a Frame", other)),
    }
}

/// A frame of the stack: 0 is the global one, -1 the current one, -2 the one before. `dict()` reads it.
///
///     func locals(a) { var b = 2; return (dict(vm.getFrame(-1))) }
///     keys(locals(1))  # => ['__E__', 'a', 'b']
#[builtin]
fn get_frame(vm: &mut Vm, _this: &Value, index: i64) -> Result<Value> {
    let frames = vm.frames();
    let position = if index < 0 { index + frames.len() as i64 } else { index };
    let found = usize::try_from(position).ok().and_then(|position| frames.get(position));
    found.cloned().map(Value::Frame).ok_or_else(|| {
        Error::argument("index", format_args!("is out of range for {} frames", frames.len()))
    })
}

/// A DebugFrame for each call under way, outermost first.
///
///     func depth() { return (len(vm.getDebugStack())) }
///     func deeper() { return (depth()) }
///     deeper() - depth()  # => 1
#[builtin]
fn get_debug_stack(vm: &mut Vm, _this: &Value) -> List {
    let calls = vm.call_stack().into_iter().take_while(|entry| entry.kind != "trap");
    calls.filter_map(|entry| Some(Value::DebugFrame(Rc::new(entry.location?)))).collect()
}

/// A number that is the same for two names of one List, Dict or Obj.
///
///     var a = []
///     [vm.id(a) === vm.id(a), vm.id(a) === vm.id([])]  # => [true, false]
#[builtin]
fn id(_this: &Value, value: &Value) -> Result<Option<usize>> {
    match value {
        Value::List(_) | Value::Dict(_) | Value::Obj(_) => Ok(value.id()),
        other => Err(Error::argument_type("value", "a List, a Dict or an Obj", other)),
    }
}

/// The file and line of the call, and its code, underlined.
///
///     func caller() { return (vm.getDebugStack()[-1].toString()) }
///     caller().contains('caller()')  # => true
#[builtin]
fn to_string(frame: &Value) -> Result<String> {
    match frame {
        Value::DebugFrame(location) => {
            Ok(format!("{}\n{}", file_and_line(location), underlined(location, "    ")))
        }
        other => Err(Error::argument_type("frame", "a DebugFrame", other)),
    }
}
