//! Variables by name: the general path behind every slot, and what the shell and builtins use.

use syntax::Opt;
use syntax::ast::DefinitionKind;

use super::Vm;
use super::activation::Activation;
use super::window::Window;
use crate::bytecode::{Binding, Reader, Register};
use crate::frame::{Global, Slot, may_be_variable};
use crate::{Cause, Dict, Error, Frame, List, Result, Str, Value, status};

/// Searches an activation's own scopes without making frames for them.
fn find_own(activation: &Activation, name: &Str) -> Option<Slot> {
    let mut open = activation.open.as_ref();
    for layout in std::iter::successors(activation.layout(), |layout| layout.parent()) {
        if let Some(index) = layout.position(name) {
            let register = layout.first.plus(index as u32);
            // SAFETY: it is one of the activation's registers, and only its tag is read.
            if unsafe { activation.window.get(register) }.is_defined() {
                return Some(Slot::Static(activation.window.slot(register)));
            }
        }
        if let Some(frame) = open
            .filter(|frame| frame.0.layout.as_ref().is_some_and(|open| open.depth >= layout.depth))
        {
            if let found @ Some(_) = frame.find_here(name) {
                return found;
            }
            open = frame.0.parent.as_ref().filter(|_| layout.depth > 1);
        }
    }
    None
}

impl Vm {
    /// The scope of the running code.
    pub fn frame(&mut self) -> Frame {
        match self.stack.activations_mut().last_mut() {
            Some(top) => top.frame(),
            None => self.main_frame().clone(),
        }
    }

    /// The global frame of the running code's module.
    pub fn global_frame(&self) -> &Frame {
        self.outer_frame().global()
    }

    fn outer_frame(&self) -> &Frame {
        self.stack.activations().last().map_or(self.main_frame(), Activation::outer)
    }

    /// The frames under way, from the main module's global one to the current one.
    pub fn frames(&mut self) -> Vec<Frame> {
        let mut frames = vec![self.main_frame().clone()];
        for activation in self.stack.activations_mut() {
            let innermost = activation.frame();
            let own = activation.open_depth() as usize;
            // A block or an `eval` that runs in its caller's frame adds none.
            let is_new = activation.code().definition.is_none()
                && frames.last().is_some_and(|last| last.id() != activation.outer().id());
            let added: Vec<_> =
                innermost.chain().take(own + usize::from(is_new)).cloned().collect();
            frames.extend(added.into_iter().rev());
        }
        frames
    }

    /// The scope in which `name` is defined.
    pub fn frame_defining(&mut self, name: &Str) -> Option<Frame> {
        self.frame().chain().find(|frame| frame.find_here(name).is_some()).cloned()
    }

    /// Fails if a register that compiled code takes to be set has been unset, as by a trap.
    #[inline]
    pub(super) unsafe fn expect_set(&mut self, r: Window, register: Register) -> Result<()> {
        if r.get(register).is_defined() { Ok(()) } else { Err(self.unset_local(register)) }
    }

    #[cold]
    fn unset_local(&mut self, register: Register) -> Error {
        let mut layouts =
            std::iter::successors(self.stack.top().layout(), |layout| layout.parent());
        let name = layouts
            .find_map(|it| it.names.get(register.index().checked_sub(it.first.index())? as usize));
        match name.cloned() {
            Some(name) => self.undefined(&name, true),
            None => Error::new("A builtin gave no value"),
        }
    }

    #[inline(always)]
    fn is_in_no_scope(&self, name: &Str) -> bool {
        self.optimize && !may_be_variable(name)
    }

    fn find_in_own_scopes(&self, name: &Str) -> Option<Slot> {
        find_own(self.stack.activations().last()?, name)
    }

    fn find_lexical(&self, name: &Str) -> Option<Slot> {
        self.find_in_own_scopes(name).or_else(|| self.outer_frame().find(name))
    }

    /// Looks in the scopes of every call under way, innermost first.
    fn find_up_the_stack(&self, name: &Str) -> Option<Slot> {
        let in_locals = |activation: &Activation| {
            let mut around = activation.outer().chain().filter(|frame| !frame.is_global());
            find_own(activation, name).or_else(|| around.find_map(|frame| frame.find_here(name)))
        };
        self.stack
            .activations()
            .iter()
            .rev()
            .find_map(in_locals)
            .or_else(|| self.global_frame().find_here(name))
    }

    /// Whether shell-style reads and writes see the callers' variables: not under a proc or a func.
    pub fn has_dynamic_scope(&self) -> bool {
        let since = self
            .stack
            .activations()
            .get(self.option_state.dynamic_scope_depth..)
            .unwrap_or_default();
        let is_lexical = |activation: &Activation| {
            matches!(activation.code().kind(), Some(DefinitionKind::Proc | DefinitionKind::Func))
        };
        self.option(Opt::DynamicScope) && !since.iter().rev().any(is_lexical)
    }

    /// A variable of the current scope or one around it; not a builtin.
    #[inline]
    pub fn defined_variable(&self, name: &Str) -> Option<Value> {
        if self.is_in_no_scope(name) { None } else { self.find_lexical(name)?.get(name) }
    }

    /// What `getVar()` finds.
    pub fn variable(&mut self, name: &Str) -> Option<Value> {
        self.defined_variable(name).or_else(|| self.undeclared(name))
    }

    /// What `shvarGet()` finds.
    pub fn variable_up_the_stack(&mut self, name: &Str) -> Option<Value> {
        self.find_up_the_stack(name)
            .and_then(|slot| slot.get(name))
            .or_else(|| self.undeclared(name))
    }

    /// What `$name` finds: a variable, or in typed code a name in `ENV` too.
    pub fn word_variable(&mut self, name: &Str) -> Option<Value> {
        self.shell_variable(name).or_else(|| self.is_typed().then(|| self.env().lookup(name))?)
    }

    /// The variable that words and shell commands know by this name.
    pub fn shell_variable(&mut self, name: &Str) -> Option<Value> {
        if self.is_in_no_scope(name) {
            return self.undeclared(name);
        }
        match self.find_in_own_scopes(name) {
            Some(slot) => slot.get(name),
            None if self.has_dynamic_scope() => self.variable_up_the_stack(name),
            None => self.variable(name),
        }
    }

    fn undeclared(&mut self, name: &Str) -> Option<Value> {
        let statuses = |codes: &[i32]| Some(Value::List(codes.iter().copied().collect::<List>()));
        match name.as_bytes() {
            b"_error" => {
                Some(self.registers.error.get_or_insert_with(Dict::default).clone().into())
            }
            b"_pipeline_status" => statuses(&self.registers.pipeline_status),
            b"_process_sub_status" => statuses(&self.registers.process_sub_status),
            _ => self.host().special_variable(self, name).or_else(|| self.prelude.predefined(name)),
        }
    }

    pub(super) fn read(&mut self, reader: Reader, name: &Str) -> Result<Value> {
        let found = match reader {
            Reader::Expression => {
                self.variable(name).or_else(|| self.prelude.for_expressions(name))
            }
            Reader::Word => self
                .word_variable(name)
                .or_else(|| (!self.option(Opt::Nounset)).then(|| Str::EMPTY.into())),
            Reader::Splice => self.shell_variable(name),
            Reader::GlobalOnly => self.global_frame().get(name).or_else(|| self.undeclared(name)),
        };
        found.ok_or_else(|| match (reader, self.undefined(name, reader != Reader::Word)) {
            (Reader::Splice, error) => error.code(status::EXPRESSION).cause(Cause::Runtime),
            (_, error) => error,
        })
    }

    pub(super) fn read_global(&mut self, reader: Reader, global: &Global) -> Result<Value> {
        if reader == Reader::Expression
            && let Some(builtin) = self.prelude.cacheable(&global.name)
        {
            let quick =
                if let Value::Builtin(it) = builtin { self.prelude.quick(it) } else { None };
            global.cache_fallback(builtin, quick);
        }
        let value = self.read(reader, &global.name);
        if self.prelude.take_cache_reset() {
            self.modules.iter().for_each(|frame| frame.0.module.forget_fallbacks());
        }
        value
    }

    /// The variables of the current scope and those around it, innermost first.
    pub fn visible_variables(&mut self) -> Vec<(Str, Value)> {
        self.frame().chain().flat_map(Frame::variables).collect()
    }

    /// What `setvar` does: changes the variable in reach, or makes one in the current scope.
    pub fn assign(&mut self, name: &Str, value: Value) -> Result<()> {
        self.writable_slot(name).set(name, value)
    }

    fn writable_slot(&mut self, name: &Str) -> Slot {
        let found =
            self.find_in_own_scopes(name).or_else(|| self.outer_frame().find_writable(name));
        found.unwrap_or_else(|| self.frame().own_slot(name))
    }

    fn shell_slot(&mut self, name: &Str) -> Slot {
        if !self.has_dynamic_scope() {
            return self.writable_slot(name);
        }
        self.find_up_the_stack(name).unwrap_or_else(|| self.global_frame().own_slot(name))
    }

    /// What `name=value` and `read name` do. `Undef` unsets it.
    pub fn assign_shell(&mut self, name: &Str, value: Value) -> Result<()> {
        let slot = self.shell_slot(name);
        // Where the environment is variables too, an exported one follows its global.
        let exported = (!self.option(syntax::Opt::NoExported) && matches!(slot, Slot::Global(..)))
            .then(|| value.stringify().ok())
            .flatten();
        slot.set(name, value)?;
        if let Some(text) = exported.filter(|_| self.base_env().get(name).is_some()) {
            self.base_env().set(name, text);
        }
        Ok(())
    }

    /// The part of `ENV` that outlasts any `NAME=value command`.
    pub fn base_env(&self) -> &crate::Dict {
        &self.env().chain().last().unwrap_or(self.env()).properties
    }

    /// What `readonly name` does.
    pub fn freeze_shell(&mut self, name: &Str) {
        self.shell_slot(name).freeze(name);
    }

    pub(super) fn bind_variable(
        &mut self,
        binding: Binding,
        name: &Str,
        value: Value,
    ) -> Result<()> {
        let slot = match binding {
            Binding::Var | Binding::Const => self.frame().own_slot(name),
            Binding::SetVar => self.writable_slot(name),
            Binding::SetGlobal => self.global_frame().own_slot(name),
        };
        slot.set(name, value)?;
        if binding == Binding::Const {
            slot.freeze(name);
        }
        Ok(())
    }
}
