//! Variables by name.

use expr::{Reach, Result, Str, Topic, Value, Vm, builtin};

pub static TOPIC: Topic = Topic {
    library: "core",
    title: "Variables",
    reach: Reach::Predefined,
    functions: &[GET_VAR, SET_VAR, SHVAR_GET],
};

/// The local or global variable of this name, or null.
///
///     var answer = 42
///     getVar('ans' ++ 'wer')  # => 42
///     getVar('nothing')  # => null
#[builtin]
fn get_var(vm: &mut Vm, name: &Str) -> Option<Value> {
    vm.variable(name)
}

/// Sets a variable as `setvar` does, or as `setglobal` does with `global=true`.
///
///     call setVar('answer', 42)
///     answer  # => 42
#[builtin]
fn set_var(
    vm: &mut Vm,
    name: &Str,
    value: &Value,
    #[named]
    #[default(false)]
    global: bool,
) -> Result<()> {
    if global {
        vm.global_frame().declare(name, value.clone())
    } else {
        vm.assign(name, value.clone())
    }
}

/// The variable of this name in the nearest call that has one, or null.
///
/// This is dynamic scope, meant for what `shvar` sets.
///
///     func mode() { return (shvarGet('level')) }
///     func fast() { var level = 'fast'; return (mode()) }
///     [fast(), mode()]  # => ['fast', null]
#[builtin]
fn shvar_get(vm: &mut Vm, name: &Str) -> Option<Value> {
    vm.variable_up_the_stack(name)
}
