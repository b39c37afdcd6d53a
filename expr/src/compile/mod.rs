//! The compiler: one pass from the tree to register bytecode.
//!
//! Pipelines, redirects and the harder expansions stay as trees for the shell to walk. The
//! commands and expressions inside them are compiled as *regions*: runs of ops that share the
//! registers of the code around them, and that the shell starts by their node's address.

mod assign;
mod call;
mod command;
mod condition;
mod expr;
mod loops;
mod path;
mod scan;
mod streams;
mod variable;
mod word;

use std::rc::Rc;

use syntax::ast::{Command, Definition, DefinitionKind, Expr, ExprKind, Signature};
use syntax::visit::Visitor;
use syntax::{Options, Source, Span};

use crate::bytecode::{
    Binding, Code, Fragment, FragmentTree, Instruction, Offset, Op, Register, Round, Routine,
    splits_words,
};
use crate::frame::{Enclosing, Layout};
use crate::vm::{Handler, handler_for};
use crate::{Str, Value};

pub(crate) struct Settings {
    pub topics: Rc<[&'static crate::Topic]>,
    pub host: Rc<dyn crate::Host>,
    pub options: Options,
    /// Off, every variable is found by name and no specialised op is used.
    pub optimize: bool,
}

/// A jump whose target is not known yet.
#[must_use]
struct Pending(usize);

struct Compiler {
    code: Code,
    settings: Settings,
    /// The innermost scope: one of this code's own, or else the one around it.
    scope: Enclosing,
    /// How many of this code's own scopes are open.
    depth: u32,
    free: Register,
    /// Variables that are sure to be set here, so that ops can use their registers directly.
    assigned: Vec<Register>,
    /// Any variable may be unset at some point, so none is sure to be set.
    may_unset: bool,
    loops: Vec<loops::OpenLoop>,
    /// `return (value)` can be a plain return.
    returns_directly: bool,
    /// Where the plain returns are.
    returns: Vec<usize>,
    /// `$?` may not be 0 here.
    status_is_dirty: bool,
    /// Unquoted substitutions may be split and globbed, which only the shell can do.
    may_split: bool,
    /// What to show as a lambda, if an item dot in it has no item.
    item_context: Span,
    /// Where a `select(COND)` would start the code, and so could leave it without a result.
    selecting_at: Option<u32>,
    /// What is read of the items of each call of `records()`, by where the call ends.
    needs: std::collections::BTreeMap<u32, crate::need::Need>,
}

pub(crate) fn fragment(fragment: &Fragment, outer: Enclosing, settings: Settings) -> Code {
    let mut compiler = Compiler::new(&fragment.source, outer, settings);
    // The prompt watches the words of typed commands for what bash would split.
    compiler.may_split |= fragment.source.origin.is_typed();
    match &fragment.tree {
        FragmentTree::Command(command) => {
            compiler.command(command);
            compiler.emit(Op::Yield { src: None }, command.span);
        }
        FragmentTree::Block(body) => {
            compiler.scope_body(body);
            compiler.emit(Op::Yield { src: None }, body.span);
        }
        FragmentTree::Expr(expr) => compiler.yield_value(expr),
        FragmentTree::Query(lambda) => {
            compiler.selecting_at = Some(lambda.body.span.start);
            let dst = compiler.temporary();
            lambda.result().into_iter().for_each(|expr| compiler.result_of_query(dst, expr));
            compiler.emit(Op::Yield { src: Some(dst) }, lambda.span);
        }
        FragmentTree::Operands(expr) => {
            let mut operands = Vec::new();
            if let ExprKind::Compare { first, rest } = &expr.kind {
                operands.extend(
                    [&**first].into_iter().chain(rest.iter().map(|(_, _, operand)| operand)),
                );
            }
            let dst = compiler.temporary();
            compiler.list(dst, &operands, expr.span);
            compiler.emit(Op::Yield { src: Some(dst) }, expr.span);
        }
    }
    compiler.finish()
}

pub(crate) fn routine(routine: &Routine, settings: Settings) -> Code {
    let definition = &routine.definition;
    let is_func = definition.kind == DefinitionKind::Func;
    let mut compiler = Compiler::new(&routine.source, routine.outer.clone(), settings);
    let mut contents = compiler.contents(&definition.body);
    contents.is_dynamic |= definition.kind == DefinitionKind::ShellFunction;

    // A closed proc's ARGV is always empty, so it is only made for code that may look.
    let text = routine.source.text.get(definition.span.range()).unwrap_or_default();
    let may_read_argv = contents.is_dynamic || memchr::memmem::find(text, b"ARGV").is_some();
    compiler.code.has_argv = definition.kind == DefinitionKind::Proc
        && (definition.signature.is_none() || may_read_argv);
    let mut params: Vec<Str> = compiler.code.has_argv.then(|| "ARGV".into()).into_iter().collect();
    params.extend(definition.signature.iter().flat_map(param_names));
    if is_func && definition.signature.as_ref().is_none_or(is_plain) {
        compiler.code.plain_arity = params.len() as u32;
    }

    if !is_func
        && !compiler.code.has_argv
        && definition.signature.as_ref().is_some_and(|it| it.words.params.len() == params.len())
    {
        compiler.code.plain_words = params.len() as u32;
    }

    compiler.code.definition = Some(definition.clone());
    compiler.returns_directly = is_func;
    compiler.selecting_at = definition.is_of_item().then_some(definition.body.span.start);
    compiler.status_is_dirty = !is_func;
    let first = compiler.open_scope(&params, contents);
    compiler.code.variable_count = compiler.free.index();
    compiler.bind_arrived(&params, first, definition.name.span);
    compiler.scope_body(&definition.body);
    compiler.end_routine(definition);
    compiler.finish()
}

fn is_plain(signature: &Signature) -> bool {
    signature.positional.rest.is_none()
        && signature.named.params.is_empty()
        && signature.named.rest.is_none()
}

/// In the order that the VM binds them.
fn param_names(signature: &Signature) -> Vec<Str> {
    let groups = [&signature.words, &signature.positional, &signature.named];
    let names = groups
        .into_iter()
        .flat_map(|group| group.params.iter().map(|param| &param.name).chain(&group.rest));
    names
        .chain(signature.block.iter().map(|block| &block.name))
        .map(|name| Str::from(&*name.text))
        .collect()
}

impl Compiler {
    fn new(source: &Rc<Source>, outer: Enclosing, settings: Settings) -> Compiler {
        let code = Code {
            ops: Vec::new(),
            frame_bytes: 0,
            register_count: 0,
            variable_count: 0,
            plain_arity: u32::MAX,
            plain_words: u32::MAX,
            definition: None,
            has_argv: false,
            source: source.clone(),
            positions: Vec::new(),
            loops: Vec::new(),
            embedded: Default::default(),
            calls: Default::default(),
            unbound_dots: Vec::new(),
            unhidden: Default::default(),
        };
        Compiler {
            code,
            scope: if settings.optimize { outer } else { Enclosing::Unknown },
            depth: 0,
            free: Register(0),
            assigned: Vec::new(),
            may_unset: false,
            loops: Vec::new(),
            returns_directly: false,
            returns: Vec::new(),
            status_is_dirty: true,
            may_split: splits_words(settings.options) || !settings.optimize,
            item_context: Span::default(),
            selecting_at: None,
            needs: Default::default(),
            settings,
        }
    }

    fn finish(mut self) -> Code {
        self.shorten_jumps();
        self.code.ops.iter_mut().for_each(|each| each.handler = handler_for(&each.op));
        self.code.frame_bytes = self.code.register_count as usize * size_of::<Value>();
        self.code
    }

    /// Replaces a jump to the end of a loop's round with a copy of that op.
    fn shorten_jumps(&mut self) {
        for at in 0..self.here() {
            let Op::Jump { to: Offset(distance) } = self.code.ops[at].op else { continue };
            let target = (at as i32 + 1 + distance / size_of::<Instruction>() as i32) as usize;
            let shift = |Offset(from_target)| {
                Offset(from_target + distance + size_of::<Instruction>() as i32)
            };
            let moved =
                |round: &Round| Round { to: shift(round.to), exit: shift(round.exit), ..*round };
            self.code.ops[at].op = match &self.code.ops[target].op {
                Op::RangeNext(round) => Op::RangeNext(moved(round)),
                Op::IterNext(round) => Op::IterNext(moved(round)),
                _ => continue,
            };
            self.code.positions[at] = self.code.positions[target].clone();
        }
    }

    fn emit_return(&mut self, src: Register, span: Span) {
        self.returns.push(self.here());
        self.emit(Op::Return { src, used: self.code.register_count }, span);
    }

    fn end_routine(&mut self, definition: &Definition) {
        let span = definition.name.span;
        if definition.kind == DefinitionKind::Func {
            let src = self.constant(Value::Null, span);
            self.clear_status(span);
            self.emit_return(src, span);
        } else {
            self.emit(Op::Yield { src: None }, span);
        }
    }

    fn own_layout(&self) -> Option<&Rc<Layout>> {
        match &self.scope {
            Enclosing::Scope(layout) if self.depth > 0 => Some(layout),
            _ => None,
        }
    }

    fn here(&self) -> usize {
        self.code.ops.len()
    }

    fn emit(&mut self, op: Op, span: Span) {
        self.code.positions.push((span, self.own_layout().cloned()));
        self.code.ops.push(Instruction { handler: Handler::DECLINE, op });
    }

    fn emit_jump(&mut self, op: Op, span: Span) -> Pending {
        self.emit(op, span);
        Pending(self.here() - 1)
    }

    fn jump(&mut self, span: Span) -> Pending {
        self.emit_jump(Op::Jump { to: Offset::default() }, span)
    }

    fn aim(&mut self, jumps: impl IntoIterator<Item = Pending>, target: usize) {
        for Pending(at) in jumps {
            let distance = (target as i32 - at as i32 - 1) * size_of::<Instruction>() as i32;
            *self.code.ops[at].op.target_mut().expect("only jumps are pending") = Offset(distance);
        }
    }

    fn land(&mut self, jumps: impl IntoIterator<Item = Pending>) {
        self.aim(jumps, self.here());
    }

    fn temporaries(&mut self, count: u32) -> Register {
        let first = self.free;
        self.free = first.plus(count);
        self.code.register_count = self.code.register_count.max(self.free.index());
        first
    }

    fn temporary(&mut self) -> Register {
        self.temporaries(1)
    }

    /// Whether no variable lives in the register.
    fn is_temporary(&self, register: Register) -> bool {
        std::iter::successors(self.own_layout(), |layout| layout.parent())
            .all(|it| !(it.first..it.first.plus(it.names.len() as u32)).contains(&register))
    }

    /// Frees the temporaries that `work` takes.
    fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Compiler) -> T) -> T {
        let free = self.free;
        let result = syntax::stack::with_room(|| work(self));
        self.free = free;
        result
    }

    /// For code that may not run: what it assigns is not sure to be set afterwards.
    fn conditionally<T>(&mut self, work: impl FnOnce(&mut Compiler) -> T) -> T {
        let assigned = self.assigned.len();
        let result = work(self);
        self.assigned.truncate(assigned);
        result
    }

    fn constant(&mut self, value: Value, span: Span) -> Register {
        let dst = self.temporary();
        self.emit(Op::Load { dst, value }, span);
        dst
    }

    fn clear_status(&mut self, span: Span) {
        if std::mem::take(&mut self.status_is_dirty) {
            self.emit(Op::ClearStatus, span);
        }
    }

    /// Starts a scope. `arriving` get the first registers, which are returned.
    fn open_scope(&mut self, arriving: &[Str], contents: scan::Contents) -> Register {
        let is_dynamic = contents.is_dynamic || !self.settings.optimize || has_duplicates(arriving);
        self.may_unset |= contents.may_unset;
        let mut names = Vec::new();
        if !is_dynamic {
            names.extend_from_slice(arriving);
            names.extend(contents.declared.keys().filter(|name| !arriving.contains(name)).cloned());
        }
        names.iter().for_each(crate::frame::note_variable);
        let first = self.temporaries(names.len().max(arriving.len()) as u32);
        self.depth += 1;
        let outer = self.scope.clone();
        self.scope = Enclosing::Scope(Rc::new(Layout {
            names,
            first,
            is_dynamic,
            depth: self.depth,
            outer,
        }));
        first
    }

    fn close_scope(&mut self) {
        if let Some(layout) = self.own_layout() {
            self.scope = layout.outer.clone();
            self.depth -= 1;
        }
    }

    /// Makes variables of the values that a call or a loop has left from `first` on.
    fn bind_arrived(&mut self, names: &[Str], first: Register, span: Span) {
        let is_static =
            self.own_layout().is_some_and(|layout| layout.first == first && !layout.is_dynamic);
        for (index, name) in (0..).zip(names) {
            if is_static {
                self.mark_assigned(first.plus(index));
            } else {
                self.store(name, Binding::Var, first.plus(index), span);
            }
        }
    }

    fn yield_value(&mut self, expr: &Expr) {
        let src = self.operand(expr);
        self.emit(Op::Yield { src: Some(src) }, expr.span);
    }

    /// Compiles a region, which the ops around it jump over.
    fn region(&mut self, address: usize, span: Span, work: impl FnOnce(&mut Compiler)) {
        let over = self.jump(span);
        self.code.embedded.insert(address, self.here());
        let loops = std::mem::take(&mut self.loops);
        let returns_directly = std::mem::take(&mut self.returns_directly);
        let was_dirty = std::mem::replace(&mut self.status_is_dirty, true);
        self.conditionally(|this| this.with_temporaries(work));
        (self.loops, self.returns_directly, self.status_is_dirty) =
            (loops, returns_directly, was_dirty);
        self.land([over]);
    }

    fn embed_command(&mut self, command: &Rc<Command>, compile: fn(&mut Compiler, &Rc<Command>)) {
        self.region(Rc::as_ptr(command).addr(), command.span, |this| {
            compile(this, command);
            this.emit(Op::Yield { src: None }, command.span);
        });
    }
}

fn has_duplicates(names: &[Str]) -> bool {
    names.iter().enumerate().any(|(index, name)| names[..index].contains(name))
}

/// Compiles each outermost command and expression of a tree that the shell walks.
struct Embedder<'a>(&'a mut Compiler);

impl Visitor for Embedder<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        self.0.embed_command(command, Compiler::command);
    }

    fn expr(&mut self, expr: &Expr) {
        self.0.region(std::ptr::from_ref(expr).addr(), expr.span, |this| this.yield_value(expr));
    }
}
