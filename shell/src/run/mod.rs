//! Runs commands: expands their words, looks their names up, and sets up processes, descriptors
//! and jobs. It is the VM's host.
//!
//! Invariant: it names no builtin command's code and nothing of the prompt. The layers above hand
//! it their commands, state and hooks as [`Layer`]s. Variables are all the VM's.

mod assign;
pub mod bundled;
pub mod children;
mod cleanup;
pub mod command;
mod compound;
pub mod contained;
mod ending;
pub mod expand;
pub mod external;
pub mod fork;
pub mod host;
pub mod jobs;
pub mod layer;
pub mod names;
pub mod options;
pub mod pipeline;
mod redirect;
pub mod report;
pub mod script;
pub mod simple;
pub mod special;
mod streams;
mod substitution;
pub mod trace;
pub mod traps;

use std::any::Any;
use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};
use std::collections::BTreeMap;
use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use expr::{Closure, Map, Str, Vm};
use nix::unistd::Pid;

use self::children::Children;
use self::command::Table;
use self::layer::Layer;
use self::pipeline::Launch;
use self::redirect::SavedFd;
use self::script::Scripts;
use self::streams::Output;
use self::substitution::ProcessSubs;
use self::trace::Tracer;
use self::traps::Traps;

/// The VM's host. Its methods run user code, which calls back in, so its parts are in cells, and
/// no borrow is held across such a call.
#[derive(Default)]
pub struct Shell {
    /// `$$`, which is the same in a subshell.
    pid: i32,
    parent: OnceCell<u32>,
    started: special::Started,
    /// This process is a fork of the shell that started.
    is_subshell: Cell<bool>,
    is_interactive: Cell<bool>,
    job_control: jobs::JobControl,
    functions: RefCell<BTreeMap<Str, Rc<Closure>>>,
    /// Where programs were found, and the `PATH` they were found on.
    programs: RefCell<(Str, Map)>,
    output: Output,
    /// Kept for its capacity, between the lines of `io.stdin`.
    line: Cell<Vec<u8>>,
    saved_fds: RefCell<Vec<SavedFd>>,
    children: RefCell<Children>,
    /// `$!`
    last_background: Cell<Option<Pid>>,
    process_subs: RefCell<ProcessSubs>,
    /// How many subshells the running code is inside, with those that run in place.
    subshell_depth: Cell<usize>,
    /// `exec` has just made its redirects last.
    kept_redirects: Cell<bool>,
    /// The status of the last `$(...)`, which is that of an assignment.
    substitution_status: Cell<i32>,
    /// `$_`
    last_word: RefCell<Str>,
    launch: Cell<Option<Launch>>,
    traps: Traps,
    cleanup: cleanup::Cleanup,
    ending: ending::Ending,
    tracer: Tracer,
    scripts: Scripts,
    /// Where a command last reported its own failure, so that `errexit` need not again.
    reported: Cell<Option<syntax::Location>>,
    commands: Table,
    layers: Vec<Box<dyn Layer>>,
}

impl Shell {
    /// A shell, and the VM that it hosts.
    pub fn start(layers: Vec<Box<dyn Layer>>) -> (Rc<Shell>, Vm) {
        let commands = Table::new(layers.iter().map(|layer| layer.commands()).collect());
        let shell =
            Rc::new(Shell { pid: Pid::this().as_raw(), commands, layers, ..Shell::default() });
        let environment =
            std::env::vars_os().map(|(name, value)| (name.into_vec(), value.into_vec()));
        let added = shell.layers().flat_map(|layer| layer.functions()).copied();
        let topics = builtins::topics().chain(added).collect();
        let mut vm = Vm::new(shell.clone(), topics, environment.collect());
        if vm.env_var("PATH").is_none()
            && let Some(expr::Value::Dict(defaults)) = vm.builtin(&"__defaults__".into())
        {
            defaults.set("PATH", external::DEFAULT_PATH);
        }
        (shell, vm)
    }

    /// Makes the VM and the shell take the plain path wherever there is a quicker one.
    pub fn take_no_shortcuts(&self, vm: &mut Vm) {
        vm.optimize = false;
        crate::sys::streams::take_no_shortcuts();
    }

    /// The shell of a VM that [`Shell::start`] made.
    pub fn of(vm: &Vm) -> Rc<Shell> {
        let host: Rc<dyn Any> = vm.host();
        host.downcast().expect("the shell's functions are only given to its own VM")
    }

    pub fn commands(&self) -> &Table {
        &self.commands
    }

    pub fn traps(&self) -> &Traps {
        &self.traps
    }

    pub fn scripts(&self) -> &Scripts {
        &self.scripts
    }

    pub fn children(&self) -> Ref<'_, Children> {
        self.children.borrow()
    }

    pub fn children_mut(&self) -> RefMut<'_, Children> {
        self.children.borrow_mut()
    }

    /// The shell functions, by name.
    pub fn functions(&self) -> Ref<'_, BTreeMap<Str, Rc<Closure>>> {
        self.functions.borrow()
    }

    pub fn remove_function(&self, name: &Str) {
        self.functions.borrow_mut().remove(name);
    }

    /// False in a subshell.
    pub fn is_interactive(&self) -> bool {
        self.is_interactive.get()
    }

    pub fn become_interactive(&self) {
        self.is_interactive.set(true);
    }

    /// How long ago the shell started.
    pub fn age(&self) -> std::time::Duration {
        self.started.0.elapsed()
    }

    /// Lends an empty buffer that keeps its capacity from one use to the next.
    pub fn with_buffer<T>(&self, work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let mut buffer = self.line.take();
        buffer.clear();
        let outcome = work(&mut buffer);
        if buffer.capacity() < 1 << 16 {
            self.line.set(buffer);
        }
        outcome
    }
}
