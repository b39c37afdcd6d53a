//! Walks the tree to build the index: scopes, declarations and control flow.

use std::mem;
use std::path::Path;
use std::rc::Rc;

use foldhash::HashSet;
use syntax::ast::*;
use syntax::visit::{Visitor, walk_command, walk_iterable};
use syntax::{Document, Opt, Span};

use super::*;
use crate::Catalog;

pub(super) struct Builder<'a> {
    pub index: Index,
    pub catalog: &'a Catalog,
    pub text: &'a [u8],
    /// `_this_dir`
    pub folder: Option<&'a str>,
    pub scope: ScopeId,
    /// The list of commands that the current one is an item of.
    pub region: Span,
    /// The start of the outermost `while` in this scope, from which later lines come earlier.
    loop_start: Option<u32>,
    /// Where a variable is only run as a block, with nothing added.
    pub plain_runs: HashSet<u32>,
    /// The item dots of the expression under way, but for those that a query or the like takes.
    pub dots: Option<Vec<Span>>,
    /// The innermost command.
    pub command: Span,
    /// That command is a condition.
    pub is_tested: bool,
}

impl Index {
    pub fn of(document: &Document, path: &Path, catalog: &Catalog) -> Index {
        let text = &document.program.source.text;
        let whole = Span::new(0, text.len());
        let mut builder = Builder {
            index: Index::default(),
            catalog,
            text,
            folder: path.parent().and_then(Path::to_str).filter(|folder| folder.starts_with('/')),
            scope: MODULE,
            region: whole,
            loop_start: None,
            plain_runs: HashSet::default(),
            dots: None,
            command: whole,
            is_tested: false,
        };
        builder.index.scopes.push(Scope::new(ScopeKind::Module, None, whole));
        builder.item(&document.program.command);
        document.skipped.iter().for_each(|&span| builder.skipped(span));
        builder.add_subcommands();
        let is_startup_file = path.iter().any(|name| name == "yshrc" || name == "yshrc.d");
        if is_startup_file || builder.index.global("renderPrompt").is_some() {
            builder.index.mentioned.insert("PWD".into());
        }
        builder.index
    }
}

impl Scope {
    fn new(kind: ScopeKind, parent: Option<ScopeId>, span: Span) -> Scope {
        Scope {
            kind,
            parent,
            span,
            names: HashMap::default(),
            open_from: None,
            is_inspected: false,
        }
    }
}

impl Builder<'_> {
    pub fn in_scope(&mut self, kind: ScopeKind, span: Span, walk: impl FnOnce(&mut Self)) {
        self.index.scopes.push(Scope::new(kind, Some(self.scope), span));
        let outer =
            (mem::replace(&mut self.scope, self.index.scopes.len() - 1), self.loop_start.take());
        self.testing(self.is_tested && kind == ScopeKind::Loop, walk);
        (self.scope, self.loop_start) = outer;
    }

    pub fn testing(&mut self, is_tested: bool, walk: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.is_tested, is_tested);
        walk(self);
        self.is_tested = outer;
    }

    /// Walks a command whose status is an answer.
    fn tested(&mut self, command: &Rc<Command>) {
        let what = match &command.kind {
            CommandKind::Sequence(only) if only.len() == 1 => return self.tested(&only[0]),
            CommandKind::AndOr { .. } | CommandKind::Not(_) | CommandKind::Flow { .. } => None,
            CommandKind::Shell(it) if matches!(**it, ShellCommand::Pipeline(_)) => {
                Some("a pipeline")
            }
            _ => Some("this command").filter(|_| !command.has_one_status()),
        };
        let refusal = |what| {
            let problem =
                format!("A condition should have one status, but {what} can have several");
            (command.span, vec![Opt::Errexit, Opt::StrictErrexit], problem + USE_TRY)
        };
        self.index.refusals.extend(what.map(refusal));
        self.testing(what.is_none(), |builder| builder.command(command));
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Command(command) => self.tested(command),
            Condition::Expr(expr) => self.expr(expr),
        }
    }

    /// The scope around any loops.
    pub fn home(&self) -> ScopeId {
        let mut scopes = self.index.chain(self.scope);
        scopes.find(|(_, scope)| scope.kind != ScopeKind::Loop).map_or(MODULE, |(id, _)| id)
    }

    pub fn refer(&mut self, name: &Name, role: Role) -> ReferenceId {
        let (name, scope) = (name.clone(), self.scope);
        self.index.references.push(Reference { name, scope, role, is_global: false, call: None });
        self.index.references.len() - 1
    }

    /// The symbol of this name, among those seen so far.
    pub fn find(&self, name: &str) -> Option<&Symbol> {
        let mut scopes = self.index.chain(self.scope);
        scopes.find_map(|(_, scope)| scope.names.get(name)).map(|&id| &self.index.symbols[id])
    }

    pub fn declare(
        &mut self,
        name: &Name,
        kind: SymbolKind,
        extent: Span,
        value: Known,
    ) -> SymbolId {
        self.declare_in(self.scope, name, kind, extent, value)
    }

    pub fn declare_in(
        &mut self,
        scope: ScopeId,
        name: &Name,
        kind: SymbolKind,
        extent: Span,
        value: Known,
    ) -> SymbolId {
        let id = self.bind(scope, name, kind, extent, value);
        self.refer(name, Role::Declares(id));
        id
    }

    pub fn bind(
        &mut self,
        scope: ScopeId,
        name: &Name,
        kind: SymbolKind,
        extent: Span,
        value: Known,
    ) -> SymbolId {
        let visible_from = match kind {
            SymbolKind::Implicit | SymbolKind::Parameter | SymbolKind::LoopVariable => 0,
            _ => self.loop_start.unwrap_or(extent.end),
        };
        let region = self.region;
        let new = Symbol { name: name.clone(), kind, scope, extent, region, visible_from, value };
        let Index { scopes, symbols, mentioned, .. } = &mut self.index;
        if matches!(scopes[scope].kind, ScopeKind::Block { .. }) {
            // The block may be run in the frame around it.
            mentioned.insert(name.text.clone());
        }
        let id = *scopes[scope].names.entry(name.text.clone()).or_insert(symbols.len());
        match symbols.get_mut(id) {
            None => symbols.push(new),
            Some(old) => {
                let visible_from = old.visible_from.min(visible_from);
                if old.kind == SymbolKind::Implicit && kind != SymbolKind::Implicit {
                    *old = new;
                }
                (old.visible_from, old.value) = (visible_from, Known::Unknown);
            }
        }
        id
    }

    /// Sets the variable in reach, or makes one, as `setvar`, `read` and `&x` do.
    pub fn assign(&mut self, name: &Name, role: Role) {
        let scope = self.writable_scope(&name.text);
        self.bind(scope, name, SymbolKind::Implicit, name.span, Known::Unknown);
        self.refer(name, role);
    }

    fn writable_scope(&self, name: &str) -> ScopeId {
        for (id, scope) in self.index.chain(self.scope) {
            match scope.kind {
                _ if scope.names.contains_key(name) => return id,
                ScopeKind::Definition(DefinitionKind::ShellFunction) => break,
                ScopeKind::Definition(_) => return id,
                _ => {}
            }
        }
        MODULE
    }

    pub fn assign_global(&mut self, name: &Name) {
        self.bind(MODULE, name, SymbolKind::Implicit, name.span, Known::Unknown);
        let reference = self.refer(name, Role::Assign);
        self.index.references[reference].is_global = true;
    }

    /// From here on, code that can't be seen may set and read names in this scope.
    pub fn open(&mut self, at: Span) {
        let home = self.home();
        let outermost_loop = self.index.chain(self.scope).take_while(|(id, _)| *id != home).last();
        let start = outermost_loop.map_or(at.start, |(_, scope)| scope.span.start);
        let from = self.loop_start.map_or(start, |loop_start| loop_start.min(start));
        self.open_scope(home, from);
        self.inspect();
    }

    pub fn open_scope(&mut self, id: ScopeId, from: u32) {
        let scope = &mut self.index.scopes[id];
        scope.open_from = Some(scope.open_from.map_or(from, |earlier| earlier.min(from)));
        if let (
            ScopeKind::Block { .. } | ScopeKind::Definition(DefinitionKind::ShellFunction),
            Some(parent),
        ) = (scope.kind, scope.parent)
        {
            self.open_scope(parent, 0);
        }
    }

    pub fn inspect(&mut self) {
        let around: Vec<_> = self.index.chain(self.scope).map(|(id, _)| id).collect();
        around.into_iter().for_each(|id| self.index.scopes[id].is_inspected = true);
    }

    /// Takes each name in some text to be set and read.
    pub fn mention(&mut self, span: Span) {
        let text = self.text.get(span.range()).unwrap_or_default();
        self.index.mentioned.extend(names_in(text).map(Rc::from));
    }

    fn skipped(&mut self, span: Span) {
        self.mention(span);
        let mut words = self.text[span.range()].split(u8::is_ascii_whitespace);
        if words.any(|word| matches!(word, b"source" | b"use" | b"eval")) {
            self.open_scope(MODULE, span.start);
        }
    }

    fn item(&mut self, command: &Rc<Command>) {
        let outer = mem::replace(&mut self.command, command.span);
        self.command_by_kind(command);
        self.command = outer;
    }

    fn command_by_kind(&mut self, command: &Rc<Command>) {
        match &command.kind {
            CommandKind::Declare { constant, names, value } => {
                self.declaration(*constant, names, value.as_ref(), command.span);
            }
            CommandKind::Mutate { global, targets, op, op_span, value } => {
                self.expr(value);
                let update = op.map(|op| Operation::Binary(op, self.operand(value)));
                self.index.operations.extend(update.map(|it| (*op_span, Known::Unknown, it)));
                targets.iter().for_each(|target| self.target(target, *global, op.is_some()));
            }
            CommandKind::For { names, items, body } => {
                walk_iterable(self, items);
                let item = match items {
                    Iterable::Expr(it) if self.text[it.span.range()] != *b"io.stdin" => {
                        self.operate(it, Operation::Loop);
                        Known::Unknown
                    }
                    _ => Known::Type("Str"),
                };
                let start = names.first().map_or(command.span.start, |first| first.span.start);
                self.in_scope(ScopeKind::Loop, Span { start, ..command.span }, |builder| {
                    builder.loop_variables(names, item);
                    builder.command(body);
                });
            }
            CommandKind::If { arms, otherwise } => {
                for (condition, body) in arms {
                    self.condition(condition);
                    self.command(body);
                }
                otherwise.iter().for_each(|body| self.command(body));
            }
            CommandKind::AndOr { first, rest } => {
                let mut left = first;
                rest.iter().for_each(|(_, next)| self.tested(mem::replace(&mut left, next)));
                if self.is_tested { self.tested(left) } else { self.command(left) }
            }
            CommandKind::Not(body) => self.tested(body),
            CommandKind::While { condition, body, .. } => {
                let outer = self.loop_start;
                self.loop_start = outer.or(Some(command.span.start));
                self.condition(condition);
                self.command(body);
                self.loop_start = outer;
            }
            CommandKind::Sequence(commands) => {
                self.index.sequences.push(command.clone());
                syntax::stack::with_room(|| commands.iter().for_each(|each| self.item(each)));
            }
            CommandKind::Define(definition) => self.define(definition),
            CommandKind::Simple(simple) => self.simple_command(simple),
            CommandKind::Shell(shell) => self.shell_command(shell, command.span),
            _ => walk_command(self, command),
        }
    }

    /// `item` is the value of the last.
    pub fn loop_variables(&mut self, names: &[Name], item: Known) {
        for (at, name) in names.iter().enumerate() {
            let value = if at + 1 == names.len() { item.clone() } else { Known::Unknown };
            self.declare(name, SymbolKind::LoopVariable, name.span, value);
        }
    }

    fn declaration(
        &mut self,
        is_constant: bool,
        names: &[Name],
        value: Option<&Expr>,
        extent: Span,
    ) {
        value.into_iter().for_each(|value| self.expr(value));
        let known = match (names, value) {
            ([name], Some(value)) if &*name.text == PROVIDE => self.provided_names(value),
            ([_], Some(value)) => self.walked(value),
            _ => Known::Unknown,
        };
        let kind = if is_constant { SymbolKind::Constant } else { SymbolKind::Variable };
        for name in names {
            self.declare(name, kind, extent, known.clone());
        }
    }

    fn target(&mut self, target: &Expr, is_global: bool, is_update: bool) {
        let first = self.index.references.len();
        match &target.kind {
            ExprKind::Var(name) if is_update => {
                let scope = if is_global { MODULE } else { self.writable_scope(&name.text) };
                if let Some(&id) = self.index.scopes[scope].names.get(&name.text) {
                    self.index.symbols[id].value = Known::Unknown;
                }
                self.refer(name, Role::Update);
            }
            ExprKind::Var(name) if is_global => self.assign_global(name),
            ExprKind::Var(name) => self.assign(name, Role::Assign),
            // The member need not exist yet.
            ExprKind::Attribute { object, name, .. } => {
                self.expr(object);
                if self.index.references.get(first).is_some_and(|root| self.is_namespace(root)) {
                    self.mention(name.span);
                }
            }
            _ => self.expr(target),
        }
        if let Some(root) = self.index.references.get_mut(first) {
            root.is_global = is_global;
        }
    }

    /// Whether the members of what this names are checked.
    fn is_namespace(&self, root: &Reference) -> bool {
        self.find(&root.name.text).is_none_or(|symbol| symbol.kind == SymbolKind::Import)
    }

    fn define(&mut self, definition: &Rc<Definition>) {
        let (name, kind) = (&definition.name, SymbolKind::Definition(definition.kind));
        let may_bind = self.routine(definition);
        let value = Known::Routine { definition: definition.clone(), may_bind };
        if definition.kind != DefinitionKind::ShellFunction {
            self.declare(name, kind, definition.span, value);
            return;
        }
        let Index { symbols, shell_functions, .. } = &mut self.index;
        let id = *shell_functions.entry(name.text.clone()).or_insert(symbols.len());
        if id == symbols.len() {
            let (name, extent, region) = (name.clone(), definition.span, self.region);
            symbols.push(Symbol {
                name,
                kind,
                scope: MODULE,
                extent,
                region,
                visible_from: 0,
                value,
            });
        }
        self.refer(name, Role::Declares(id));
    }

    /// Walks a definition, and says whether it may give variables to its block.
    fn routine(&mut self, definition: &Definition) -> bool {
        let signature = definition.signature.as_ref();
        let params = signature.into_iter().flat_map(Signature::params);
        params.filter_map(|param| param.default.as_ref()).for_each(|default| self.expr(default));
        let first = self.index.references.len();
        self.in_scope(ScopeKind::Definition(definition.kind), definition.span, |builder| {
            signature.into_iter().for_each(|signature| builder.parameters(signature));
            builder.command(&definition.body);
        });
        let Some(block) = signature.and_then(|signature| signature.block.as_ref()) else {
            return true;
        };
        self.index.references[first..].iter().any(|reference| {
            reference.name.text == block.name.text
                && !matches!(reference.role, Role::Declares(_))
                && !self.plain_runs.contains(&reference.name.span.start)
        })
    }

    fn parameters(&mut self, signature: &Signature) {
        let groups = [
            (&signature.words, Known::Type("Str"), "List"),
            (&signature.positional, Known::Unknown, "List"),
            (&signature.named, Known::Unknown, "Dict"),
        ];
        let mut declare =
            |name: &Name, value| self.declare(name, SymbolKind::Parameter, name.span, value);
        for (group, value, rest_type) in groups {
            group.params.iter().for_each(|param| _ = declare(&param.name, value.clone()));
            group.rest.iter().for_each(|rest| _ = declare(rest, Known::Type(rest_type)));
        }
        signature.block.iter().for_each(|block| _ = declare(&block.name, Known::Unknown));
    }
}

impl Visitor for Builder<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        let outer = mem::replace(&mut self.region, command.span);
        syntax::stack::with_room(|| self.item(command));
        self.region = outer;
    }

    fn expr(&mut self, expr: &Expr) {
        match self.dots {
            Some(_) => _ = self.expression(expr),
            None => self.outermost_expression(expr),
        }
    }

    fn part(&mut self, part: &Part) {
        self.word_part(part);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.routine(definition);
    }
}
