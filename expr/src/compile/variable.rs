//! Resolves names to registers, outer slots and globals.

use syntax::Span;
use syntax::ast::Name;

use super::Compiler;
use crate::Str;
use crate::bytecode::{Binding, Op, Reader, Register, Storage};
use crate::frame::Enclosing;

impl Compiler {
    pub(super) fn resolve(&self, name: &Str) -> Storage {
        let (mut scope, mut own_scopes, mut hops) = (&self.scope, self.depth, 0);
        loop {
            let layout = match scope {
                Enclosing::Module(module) => return Storage::Global(module.global(name)),
                Enclosing::Scope(layout) if !layout.is_dynamic => layout,
                _ => return Storage::Named,
            };
            match (layout.position(name), own_scopes) {
                (Some(index), 1..) => return Storage::Register(layout.first.plus(index as u32)),
                (Some(index), 0) => return Storage::Outer { hops, index: index as u32 },
                (None, 1..) => own_scopes -= 1,
                (None, 0) => hops += 1,
            }
            scope = &layout.outer;
        }
    }

    /// The register of a variable that is sure to be set.
    pub(super) fn assigned_register(&self, name: &Name) -> Option<Register> {
        match self.resolve(&Str::from(&*name.text)) {
            Storage::Register(register) if self.assigned.contains(&register) => Some(register),
            _ => None,
        }
    }

    pub(super) fn load(&mut self, dst: Register, name: &Name, reader: Reader, span: Span) {
        let name = Str::from(&*name.text);
        let storage = if reader == Reader::GlobalOnly {
            self.resolve_global(&name)
        } else {
            self.resolve(&name)
        };
        if name == *syntax::ast::ITEM {
            let context = Some(self.item_context).filter(|context| context.holds(span));
            self.code.unbound_dots.push((span, context.unwrap_or(span)));
        }
        let op = match storage {
            Storage::Register(src) if self.assigned.contains(&src) => Op::Move { dst, src },
            Storage::Register(src) => Op::GetLocal { reader, dst, src, name },
            Storage::Outer { hops, index } => Op::GetOuter { reader, dst, hops, index, name },
            Storage::Global(global) => Op::GetGlobal { reader, dst, global },
            Storage::Named => Op::GetNamed { reader, dst, name },
        };
        self.emit(op, span);
    }

    /// A register that holds the variable: its own, if it is sure to be set and `may_share`.
    pub(super) fn variable_operand(
        &mut self,
        name: &Name,
        reader: Reader,
        may_share: bool,
        span: Span,
    ) -> Register {
        match self.assigned_register(name) {
            Some(register) if may_share && reader != Reader::GlobalOnly => register,
            _ => {
                let dst = self.temporary();
                self.load(dst, name, reader, span);
                dst
            }
        }
    }

    fn resolve_global(&self, name: &Str) -> Storage {
        let mut scope = &self.scope;
        loop {
            match scope {
                Enclosing::Module(module) => return Storage::Global(module.global(name)),
                Enclosing::Scope(layout) => scope = &layout.outer,
                Enclosing::Unknown => return Storage::Named,
            }
        }
    }

    pub(super) fn resolve_binding(&self, name: &Str, binding: Binding) -> Storage {
        match (binding, self.own_layout()) {
            (Binding::SetGlobal, _) => self.resolve_global(name),
            (Binding::SetVar, _) => self.resolve(name),
            (Binding::Var, Some(layout)) => layout
                .position(name)
                .map_or(Storage::Named, |index| Storage::Register(layout.first.plus(index as u32))),
            (Binding::Var, None) => self.resolve_global(name),
            (Binding::Const, _) => Storage::Named,
        }
    }

    /// The register that an assignment can simply overwrite.
    pub(super) fn target_register(&self, name: &Str, binding: Binding) -> Option<Register> {
        match self.resolve_binding(name, binding) {
            Storage::Register(register)
                if binding == Binding::Var || self.assigned.contains(&register) =>
            {
                Some(register)
            }
            _ => None,
        }
    }

    pub(super) fn mark_assigned(&mut self, register: Register) {
        if !self.may_unset && !self.assigned.contains(&register) {
            self.assigned.push(register);
        }
    }

    pub(super) fn store(&mut self, name: &Str, binding: Binding, src: Register, span: Span) {
        if let Some(dst) = self.target_register(name, binding) {
            self.mark_assigned(dst);
            return self.emit(Op::Move { dst, src }, span);
        }
        let op = match self.resolve_binding(name, binding) {
            Storage::Register(dst) => Op::SetLocal { dst, src, name: name.clone() },
            Storage::Global(global) => Op::SetGlobal { binding, src, global },
            Storage::Outer { hops, index } => Op::SetOuter { src, hops, index, name: name.clone() },
            Storage::Named => Op::SetNamed { binding, src, name: name.clone() },
        };
        self.emit(op, span);
    }
}
