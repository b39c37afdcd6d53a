//! The VM.

use std::rc::Rc;

use syntax::Location;

use crate::regex::Match;
use crate::{Error, Frame, Host, Map, Quotation, Result, Str, Topic, Value};

/// The results that commands and operators leave behind.
#[derive(Default)]
pub struct Registers {
    /// What `~` last matched.
    pub last_match: Option<Match>,
}

/// Names to bind while a quotation runs.
#[derive(Default)]
pub struct Bindings {
    pub dollar0: Option<Str>,
    pub positional: Option<Vec<Str>>,
    pub vars: Option<Map>,
}

#[derive(Default)]
pub struct Vm {
    pub registers: Registers,
    /// What `--ext-str` and `--ext-code` gave.
    pub external_variables: Map,
    host: Option<Rc<dyn Host>>,
    frame: Frame,
}

impl Vm {
    /// A VM that can compute, but has no shell around it.
    pub fn without_host(_topics: &[&'static Topic]) -> Vm {
        Vm::default()
    }

    pub fn host(&self) -> Rc<dyn Host> {
        self.host.clone().expect("a host")
    }

    /// Calls any callable value.
    pub fn call(&mut self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        match callee {
            Value::Builtin(builtin) if builtin.takes_in_place(arguments.len()) => {
                (builtin.run)(self, arguments)
            }
            Value::Builtin(builtin) => (builtin.run)(self, &builtin.arrange(arguments, &[])?),
            _ => Err(Error::new("not callable")),
        }
    }

    /// How many positional parameters a callable declares, not counting a rest parameter.
    pub fn arity(&self, _callee: &Value) -> usize {
        1
    }

    /// The variable that `$name` would find.
    pub fn variable(&mut self, name: &Str) -> Option<Value> {
        self.frame.lookup(name)
    }

    /// A Str in `ENV`.
    pub fn env_var(&mut self, _name: &str) -> Option<Str> {
        None
    }

    /// The scope of the running code.
    pub fn frame(&mut self) -> Frame {
        self.frame.clone()
    }

    /// The scope in which `name` is defined.
    pub fn frame_defining(&mut self, _name: &Str) -> Option<Frame> {
        None
    }

    /// Where the running call or command is written.
    pub fn location(&self) -> Option<Location> {
        None
    }

    /// Evaluates `^[...]` or `^"..."`.
    pub fn eval_expr(&mut self, _expr: &Quotation, _bindings: Bindings) -> Result<Value> {
        Ok(Value::Null)
    }

    /// Fails in pure code; `what` names the I/O that was tried.
    pub fn require_io(&self, _what: &str) -> Result<()> {
        Ok(())
    }

    /// Lets Ctrl-C and traps in. Call it in a loop that can run for long.
    pub fn poll(&mut self) -> Result<()> {
        Ok(())
    }
}
