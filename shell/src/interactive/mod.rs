//! The shell that people type in.

use std::rc::Rc;

use expr::{Result, Str, Vm};
use syntax::{Origin, Parser};

use crate::Shell;
use crate::script::StdinReader;

/// Which start-up files to run.
#[derive(Default)]
pub struct Startup {
    pub skips_rc: bool,
    pub rc_file: Option<Str>,
    pub rc_dir: Option<Str>,
}

/// Makes the shell interactive, and runs the start-up files. `ysh -i -c` stops after this.
pub fn start(shell: &Rc<Shell>, _vm: &mut Vm, _startup: &Startup) -> Result<()> {
    shell.is_interactive.set(true);
    Ok(())
}

/// Reads and runs commands until the input ends, or `exit`.
pub fn run(shell: &Rc<Shell>, vm: &mut Vm) -> Result<i32> {
    let frame = vm.main_frame().clone();
    shell.run_lines(
        vm,
        Parser::new(Origin::Label("[ interactive ]".into()), 1),
        &mut StdinReader(shell),
        &frame,
    )
}

/// What a backslash and `letter` stand for in `PS1`.
pub fn prompt_value(_shell: &Shell, _vm: &mut Vm, letter: u8) -> Result<Str> {
    Ok(Str::new(&[letter]))
}

/// Expands text as `PS1` is.
pub fn expand_prompt(shell: &Shell, vm: &mut Vm, template: &Str) -> Result<Str> {
    shell.expand_template(vm, "PS1", template)
}
