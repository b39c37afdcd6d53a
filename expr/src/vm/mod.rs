//! The VM: one stack of registers, and the calls under way on it.
//!
//! # Safety
//! The `unsafe` functions here carry out ops, and all have one contract. Their op and their
//! registers are those of the top activation; and a reference that they give or take, into a
//! register, a global or a container, is dropped before that can be written or other code runs.

#![allow(unsafe_op_in_unsafe_fn, reason = "see above")]

mod activation;
mod advice;
mod bind;
mod call;
mod command;
mod dispatch;
mod eval;
mod fast;
mod iterate;
mod member;
mod path;
mod prelude;
mod print;
mod proc;

mod stack;
mod step;
mod text;
mod threaded;
mod trace;
mod unwind;
mod variables;
pub(crate) mod warning;
mod window;

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use syntax::{Opt, Options, Span};

pub(crate) use command::{deferring_key, process_sub_key};
pub use eval::Bindings;
pub(crate) use threaded::{Handler, handler_for};
pub use trace::StackEntry;

use crate::host::NoHost;
use crate::regex::Match;
use crate::{Dict, Error, Frame, Host, Map, Obj, Result, Str, Topic, compile, gc, status};

static POLL_REQUESTED: AtomicBool = AtomicBool::new(false);

/// Makes the VM call [`Host::handle_signals`] at its next safe point. Safe in a signal handler.
#[inline]
pub fn request_poll() {
    POLL_REQUESTED.store(true, Ordering::Relaxed);
}

#[inline(always)]
fn poll_requested() -> bool {
    POLL_REQUESTED.load(Ordering::Relaxed)
}

/// The results that commands and operators leave behind. `push-registers` saves them.
#[derive(Default, Clone)]
pub struct Registers {
    /// `$?`
    pub status: i32,
    /// What `~` last matched.
    pub last_match: Option<Match>,
    /// `_error`
    pub error: Option<Dict>,
    pub pipeline_status: Vec<i32>,
    pub process_sub_status: Vec<i32>,
}

/// The options.
///
/// A func turns `errexit` on, and a func or proc turns `dynamic_scope` off. So that calls need not
/// save and restore them, the depth at which each was last set is kept, and the stack above that
/// is looked at when the answer matters.
#[derive(Default, Clone, Copy)]
struct OptionState {
    options: Options,
    errexit_depth: usize,
    dynamic_scope_depth: usize,
}

/// Runs code, and holds the variables and options. A builtin gets it as its first parameter, if it asks.
pub struct Vm {
    pub registers: Registers,
    /// `$1` and on.
    pub positional: Vec<Str>,
    pub dollar0: Str,
    /// What `--ext-str` and `--ext-code` gave.
    pub external_variables: Map,
    /// Off, code is compiled without slots or specialised ops. Tests compare the two.
    pub optimize: bool,
    option_state: OptionState,
    stack: stack::Stack,
    host: Rc<dyn Host>,
    prelude: prelude::Prelude,
    /// The main module's global frame comes first.
    modules: Vec<Frame>,
    env: Rc<Obj>,
    is_pure: bool,
    is_trying: bool,
    /// The topics of the warnings that have been given.
    warned: Vec<&'static str>,
    /// For the values of `_error` that have no message of their own.
    unprinted_messages: Vec<(std::rc::Weak<crate::value::DictCell>, Str)>,
    checks: Vec<command::Check>,
    notes: Vec<trace::Note>,
    held_words: proc::HeldWords,
    pub(crate) globs: crate::pattern::Recent,
    /// What one handler hands to the next, or to the outer loop, where its registers have no room.
    failure: Option<Error>,
    in_transit: window::Held,
    /// Kept for their capacity.
    #[expect(clippy::vec_box, reason = "each command moves one out and back")]
    spare_words: Vec<Box<(Vec<Str>, Vec<Span>)>>,
    spare_bytes: Vec<u8>,
}

impl Vm {
    pub fn new(host: Rc<dyn Host>, topics: Vec<&'static Topic>, environment: Map) -> Vm {
        let mut vm = Vm {
            registers: Registers::default(),
            positional: Vec::new(),
            dollar0: "ysh".into(),
            external_variables: Map::new(),
            optimize: true,
            option_state: OptionState::default(),
            stack: stack::Stack::new(),
            host,
            prelude: prelude::Prelude::new(topics),
            modules: Vec::new(),
            env: Obj::environment(Dict::new(environment), None),
            is_pure: false,
            is_trying: false,
            warned: Vec::new(),
            unprinted_messages: Vec::new(),
            checks: Vec::new(),
            notes: Vec::new(),
            held_words: Default::default(),
            globs: Default::default(),
            failure: None,
            in_transit: window::Held::NULL,
            spare_words: Vec::new(),
            spare_bytes: Vec::new(),
        };
        vm.new_module();
        vm
    }

    /// A VM that can compute, but has no shell around it.
    pub fn without_host(topics: &[&'static Topic]) -> Vm {
        Vm::new(Rc::new(NoHost), topics.to_vec(), Map::new())
    }

    /// The VM's way to the outside, such as standard output.
    #[inline]
    pub fn host(&self) -> Rc<dyn Host> {
        self.host.clone()
    }

    /// Makes a module, and returns its global frame.
    pub fn new_module(&mut self) -> Frame {
        let frame = Frame::for_new_module();
        frame.0.module.store(&frame.0.module.global(&"ENV".into()), self.env.clone().into());
        self.modules.push(frame.clone());
        frame
    }

    /// The global variables of the main script.
    pub fn main_frame(&self) -> &Frame {
        &self.modules[0]
    }

    #[inline]
    pub fn options(&self) -> Options {
        self.option_state.options
    }

    /// Whether an option of `shopt` is on.
    #[inline]
    pub fn option(&self, option: Opt) -> bool {
        self.option_state.options.has(option)
    }

    pub fn set_option(&mut self, option: Opt, on: bool) {
        let state = &mut self.option_state;
        state.options.set(option, on);
        match option {
            Opt::Errexit => state.errexit_depth = self.stack.depth(),
            Opt::DynamicScope => state.dynamic_scope_depth = self.stack.depth(),
            _ => {}
        }
    }

    /// Runs `work` with some options changed, and then puts those back.
    pub fn with_options<T>(
        &mut self,
        changes: &[(Opt, bool)],
        work: impl FnOnce(&mut Vm) -> T,
    ) -> T {
        let saved = self.option_state;
        changes.iter().for_each(|&(option, on)| self.set_option(option, on));
        let result = work(self);
        for &(option, _) in changes {
            let state = &mut self.option_state;
            state.options.set(option, saved.options.has(option));
            match option {
                Opt::Errexit => state.errexit_depth = saved.errexit_depth,
                Opt::DynamicScope => state.dynamic_scope_depth = saved.dynamic_scope_depth,
                _ => {}
            }
        }
        result
    }

    pub(crate) fn compile_settings(&self) -> compile::Settings {
        compile::Settings {
            topics: self.prelude.topics.clone(),
            host: self.host(),
            options: self.options(),
            optimize: self.optimize,
        }
    }

    /// The Obj whose Strs programs get as their environment.
    pub fn env(&self) -> &Rc<Obj> {
        &self.env
    }

    /// A Str in `ENV`.
    pub fn env_var(&mut self, name: &str) -> Option<Str> {
        match self.env.lookup(&name.into()) {
            Some(crate::Value::Str(text)) => Some(text),
            _ => None,
        }
    }

    /// Runs `work` with `bindings` in front of `ENV`, as `NAME=value command` does.
    pub fn with_env<T>(&mut self, bindings: Dict, work: impl FnOnce(&mut Vm) -> T) -> T {
        let saved = self.env.clone();
        self.rebind_env(Obj::environment(bindings, Some(saved.clone())));
        let result = work(self);
        self.rebind_env(saved);
        result
    }

    fn rebind_env(&mut self, env: Rc<Obj>) {
        for module in self.modules.iter().map(|frame| &frame.0.module) {
            module.store(&module.global(&"ENV".into()), env.clone().into());
        }
        self.env = env;
    }

    /// Whether the running code may do no I/O.
    pub fn is_pure(&self) -> bool {
        self.is_pure
    }

    /// Runs `work` where I/O is an error.
    pub fn purely<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        let was_pure = std::mem::replace(&mut self.is_pure, true);
        let result = work(self);
        self.is_pure = was_pure;
        result
    }

    /// Fails in pure code; `what` names the I/O that was tried.
    pub fn require_io(&self, what: &str) -> Result<()> {
        if self.is_pure {
            return Err(Error::with_code(
                status::IMPURE,
                format!("{what} is I/O, which pure code can't do"),
            ));
        }
        Ok(())
    }

    /// Lets Ctrl-C, traps and the cycle collector in. Call it in a loop that can run for long.
    #[inline]
    pub fn poll(&mut self) -> Result<()> {
        if poll_requested() { self.attend() } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn attend(&mut self) -> Result<()> {
        POLL_REQUESTED.store(false, Ordering::SeqCst);
        gc::collect_if_due();
        self.host().handle_signals(self)?;
        crate::memory::check_shortage()
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        self.modules.iter().for_each(|frame| frame.0.module.clear());
        gc::collect();
    }
}
