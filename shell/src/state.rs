//! What the shell keeps besides variables, which are all the VM's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use expr::{Closure, Dict, Map, Str, Vm};
use nix::unistd::Pid;

use crate::commands::CommandState;
use crate::exec::{
    children::Children, pipeline::Launch, redirect::SavedFd, substitution::ProcessSubs,
    trace::Tracer, traps::Traps,
};
use crate::hay::Hay;
use crate::script::Scripts;
use crate::sys::input::Input;

/// The VM's host. Its methods run user code, which calls back in, so its parts are in cells, and
/// no borrow is held across such a call.
#[derive(Default)]
pub struct Shell {
    /// `$$`, which is the same in a subshell.
    pub pid: i32,
    pub parent: std::cell::OnceCell<u32>,
    pub started: crate::special::Started,
    /// This process is a fork of the shell that started.
    pub is_subshell: Cell<bool>,
    pub is_interactive: Cell<bool>,
    pub session: crate::interactive::Session,
    pub job_control: crate::exec::jobs::JobControl,
    pub functions: RefCell<BTreeMap<Str, Rc<Closure>>>,
    /// Where programs were found, and the `PATH` they were found on.
    pub programs: RefCell<(Str, Map)>,
    pub stdin: RefCell<Input>,
    /// Kept for its capacity, between the lines of `io.stdin`.
    pub line: Cell<Vec<u8>>,
    pub saved_fds: RefCell<Vec<SavedFd>>,
    pub children: RefCell<Children>,
    /// `$!`
    pub last_background: Cell<Option<Pid>>,
    pub process_subs: RefCell<ProcessSubs>,
    /// `exec` has just made its redirects last.
    pub kept_redirects: Cell<bool>,
    /// The status of the last `$(...)`, which is that of an assignment.
    pub substitution_status: Cell<i32>,
    /// `$_`
    pub last_word: RefCell<Str>,
    pub launch: Cell<Option<Launch>>,
    pub traps: Traps,
    pub tracer: Tracer,
    pub scripts: Scripts,
    pub hay: RefCell<Hay>,
    /// The stack of `ctx push`.
    pub contexts: RefCell<Vec<Dict>>,
    /// Where a command last reported its own failure, so that `errexit` need not again.
    pub reported: Cell<Option<syntax::Location>>,
    pub commands: CommandState,
}

impl Shell {
    /// A shell, and the VM that it hosts.
    pub fn start() -> (Rc<Shell>, Vm) {
        let shell = Rc::new(Shell { pid: Pid::this().as_raw(), ..Shell::default() });
        let environment =
            std::env::vars_os().map(|(name, value)| (name.into_vec(), value.into_vec()));
        let topics = builtins::topics().chain([&crate::hay::FUNCTIONS]).collect();
        let mut vm = Vm::new(shell.clone(), topics, environment.collect());
        if vm.env_var("PATH").is_none()
            && let Some(expr::Value::Dict(defaults)) = vm.builtin(&"__defaults__".into())
        {
            defaults.set("PATH", crate::exec::external::DEFAULT_PATH);
        }
        (shell, vm)
    }

    /// The shell of a VM that [`Shell::start`] made.
    pub fn of(vm: &Vm) -> Rc<Shell> {
        let host: Rc<dyn Any> = vm.host();
        host.downcast().expect("the shell's functions are only given to its own VM")
    }
}
