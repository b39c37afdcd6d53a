//! Indexes expressions and the substitutions in words.

use expr::Value;
use expr::item::Library;
use syntax::ast::*;
use syntax::stack::with_room;
use syntax::visit::{Visitor, walk_expr, walk_part};
use syntax::{Opt, advice};

use super::build::Builder;
use super::*;
use crate::parse::expand;

/// A longer text is no path, and doubling one on each line must not fill the memory.
const LONGEST_TEXT: usize = 4096;

impl Builder<'_> {
    /// Gives the reference that the expression ends in, if it is a name or a member.
    pub fn expression(&mut self, expr: &Expr) -> Option<ReferenceId> {
        with_room(|| {
            match &expr.kind {
                ExprKind::Var(name) if &*name.text == ITEM => {
                    self.dots.iter_mut().for_each(|dots| dots.push(name.span))
                }
                ExprKind::Var(name) => return Some(self.variable(name, Role::Read)),
                ExprKind::Attribute { object, access, name } => {
                    return Some(self.member(object, *access, name));
                }
                // The member need not exist.
                ExprKind::Guarded(step) => walk_expr(self, step),
                ExprKind::Call { callee, arguments } => self.call(callee, arguments),
                ExprKind::Place(name) => self.assign(name, Role::Place),
                ExprKind::Dict(entries) => {
                    for (key, value) in entries {
                        match &value.kind {
                            ExprKind::Var(name) if key.span == value.span => {
                                self.variable(name, Role::Shorthand);
                            }
                            _ => [key, value].into_iter().for_each(|each| self.expr(each)),
                        }
                    }
                }
                ExprKind::Comprehension(comprehension) => {
                    self.clauses(comprehension, &comprehension.clauses, expr);
                }
                ExprKind::Lambda(lambda) if lambda.is_of_item() => self.expr(expr.item_result()),
                ExprKind::Quote(_) | ExprKind::Block(_) => {
                    let kind = ScopeKind::Block { command: None };
                    self.in_scope(kind, expr.span, |builder| {
                        builder.allowing_dots(|builder| walk_expr(builder, expr))
                    });
                }
                // It may become a lambda, in which no condition is under way.
                ExprKind::WithItem(_) => self.testing(false, |builder| walk_expr(builder, expr)),
                ExprKind::Binary { op, op_span, left, right } => {
                    self.expr(left);
                    let left = self.operand(left);
                    self.expr(right);
                    let operation = Operation::Binary(*op, self.operand(right));
                    self.index.operations.push((*op_span, left, operation));
                }
                ExprKind::Eggex(eggex) => self.pattern(&eggex.pattern),
                ExprKind::Refused { message, .. } => {
                    self.mention(self.command);
                    self.index.faults.push((expr.span, message));
                }
                _ => walk_expr(self, expr),
            }
            None
        })
    }

    /// Also finds the item dots that nothing gives an item.
    pub fn outermost_expression(&mut self, expr: &Expr) {
        self.dots = Some(Vec::new());
        self.expression(expr);
        let Some(dots) = self.dots.take().filter(|dots| !dots.is_empty()) else { return };
        let variable = |name: &Name| self.find(&name.text).map(|_| Value::Null);
        let free = Library { topics: &self.catalog.topics, variable: &variable }.free_dots(expr);
        let stray = dots.into_iter().find(|dot| free.contains(dot));
        self.index
            .faults
            .extend(stray.map(|dot| (Span { end: dot.start + 1, ..dot }, advice::STRAY_ITEM)));
    }

    pub fn allowing_dots(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.dots.replace(Vec::new());
        walk(self);
        self.dots = outer;
    }

    fn variable(&mut self, name: &Name, role: Role) -> ReferenceId {
        match &*name.text {
            "__builtins__" => self.open_scope(MODULE, 0),
            // Code may be added to it.
            PROVIDE if let Some(list) = self.index.global(PROVIDE) => {
                self.index.symbols[list].value = Known::Unknown;
            }
            _ => {}
        }
        self.refer(name, role)
    }

    fn member(&mut self, object: &Expr, access: Access, name: &Name) -> ReferenceId {
        let owner = match &object.kind {
            ExprKind::Attribute { object, access: Access::Chain, name } => {
                self.expr(object);
                Some(self.variable(name, Role::Read))
            }
            _ => self.expression(object),
        };
        let by_type = || self.known(object).type_name().map_or(Receiver::Unknown, Receiver::Type);
        let receiver = owner.map_or_else(by_type, Receiver::Reference);
        self.refer(name, Role::Member(receiver, access))
    }

    fn call(&mut self, callee: &Expr, arguments: &Arguments) {
        let reference = self.expression(callee);
        let mut call = Call { is_piped: is_piped(callee), ..Call::default() };
        let mut walk =
            |builder: &mut Self| builder.arguments(arguments, reference, &mut call, false);
        // A variable may hold a function of the library.
        let is_unknown =
            |name: &Name| self.find(&name.text).is_some_and(|symbol| symbol.value.is_open());
        match &callee.kind {
            ExprKind::Var(name) | ExprKind::Attribute { name, .. } if is_unknown(name) => {
                self.allowing_dots(walk)
            }
            _ => walk(self),
        }
        let Some(reference) = reference else { return };
        let name = self.index.references[reference].name.text.clone();
        self.reflection(&name, self.index.references[reference].role, arguments);
        self.index.references[reference].call = Some(Box::new(call));
    }

    /// With `runs_at_once`, the unevaluated arguments of `[...]` are run where they stand.
    pub fn arguments(
        &mut self,
        arguments: &Arguments,
        callee: Option<ReferenceId>,
        call: &mut Call,
        runs_at_once: bool,
    ) {
        for Argument { spread, value } in &arguments.positional {
            match &value.kind {
                ExprKind::Quote(inner) if runs_at_once => self.expr(inner),
                _ => self.expr(value),
            }
            call.spreads_positional |= spread | matches!(value.kind, ExprKind::Refused { .. });
            call.positional.extend((!spread).then_some(value.span));
        }
        for NamedArgument { name, value } in &arguments.named {
            self.expr(value);
            if let (Some(b"vars"), Known::Keys(keys)) =
                (name.as_ref().map(|name| name.text.as_bytes()), self.known(value))
            {
                self.index.lent.extend(keys.iter().cloned());
            }
            call.spreads_named |= name.is_none();
            call.named.extend(name.clone());
            if let Some((name, callee)) = name.as_ref().zip(callee) {
                self.refer(name, Role::Named(callee));
            }
        }
        if let Some(block) = &arguments.block {
            self.expr(block);
            call.block = Some(block.span);
        }
    }

    /// The functions that reach variables by their names, or run code.
    fn reflection(&mut self, function: &str, role: Role, arguments: &Arguments) {
        let first = arguments.positional.first().map(|argument| &argument.value);
        let has_named = |wanted: &str| {
            let mut names = arguments.named.iter().map(|argument| &argument.name);
            names.any(|name| name.as_ref().is_none_or(|name| &*name.text == wanted))
        };
        let name = first.filter(|_| role == Role::Read).and_then(|first| match self.known(first) {
            Known::Text(text) => self.name_in(first.span, &text),
            _ => None,
        });
        match (function, name) {
            ("getVar", Some(name)) => _ = self.refer(&name, Role::Optional),
            ("getVar", None) => self.inspect(),
            ("shvarGet", Some(name)) => self.refer_dynamically(&name),
            ("shvarGet", None) => self.index.reads_callers = true,
            ("setVar", Some(name)) if has_named("global") => self.assign_global(&name),
            ("setVar", Some(name)) => self.assign(&name, Role::Assign),
            ("setVar", None) if has_named("global") => self.open_scope(MODULE, 0),
            ("setVar", None) => self.open(arguments.span),
            ("getFrame" | "evalInFrame" | "bindFrame", _) => {
                self.index.reads_callers = true;
                self.open(arguments.span);
                self.open_scope(MODULE, 0);
            }
            ("parseCommand" | "parseExpr", _) => {
                self.mention(arguments.span);
                self.open(arguments.span);
            }
            ("eval" | "evalToDict" | "captureStdout" | "captureAll", _) => {
                let is_plain = arguments.positional.len() == 1 && arguments.named.is_empty();
                self.plain_runs.extend(first.filter(|_| is_plain).map(|block| block.span.start));
            }
            _ => {}
        }
    }

    pub fn refer_dynamically(&mut self, name: &Name) {
        self.mention(name.span);
        self.refer(name, Role::Dynamic);
    }

    /// Each clause's items are in the scope of the clauses before it.
    fn clauses(&mut self, comprehension: &Comprehension, clauses: &[ForClause], whole: &Expr) {
        let [clause, later @ ..] = clauses else {
            return comprehension
                .key
                .iter()
                .chain([&comprehension.item])
                .for_each(|each| self.expr(each));
        };
        self.expr(&clause.items);
        self.in_scope(ScopeKind::Loop, whole.span, |builder| {
            builder.loop_variables(&clause.names, Known::Unknown);
            clause.condition.iter().for_each(|condition| builder.expr(condition));
            with_room(|| builder.clauses(comprehension, later, whole));
        });
    }

    fn pattern(&mut self, pattern: &Re) {
        with_room(|| match &pattern.kind {
            ReKind::Splice(name) => {
                let is_bare = !self.text[..name.span.range().start].ends_with(b"@");
                self.refer(name, Role::Pattern { is_bare });
            }
            ReKind::Class { items, .. } => {
                for item in items {
                    if let ClassItemKind::Splice(name) = &item.kind {
                        self.refer(name, Role::Pattern { is_bare: false });
                    }
                }
            }
            ReKind::Sequence(parts) | ReKind::Alternatives(parts) => {
                parts.iter().for_each(|part| self.pattern(part));
            }
            ReKind::Group(inner) | ReKind::Repeat { pattern: inner, .. } => self.pattern(inner),
            ReKind::Capture { pattern, name, convert } => {
                self.pattern(pattern);
                self.index.lent.extend(name.iter().map(|name| name.text.clone()));
                convert
                    .iter()
                    .for_each(|name| _ = self.refer(name, Role::Pattern { is_bare: false }));
            }
            _ => {}
        });
    }

    pub fn word_part(&mut self, part: &Part) {
        match &part.kind {
            PartKind::Var(sub) if is_name(&sub.name.text) => {
                match (&sub.op, sub.prefix) {
                    (_, Some(VarPrefix::Names)) => {}
                    (Some(VarOp::Test { test: VarTest::Assign, .. }), _) => {
                        self.assign(&sub.name, Role::Optional);
                    }
                    (Some(VarOp::Test { .. }), _) => _ = self.refer(&sub.name, Role::Defaulted),
                    _ => {
                        let whole = sub.plain_name().map(|_| part.span);
                        let value = Known::Of(self.refer(&sub.name, Role::Word(whole)));
                        self.index.operations.extend(whole.map(|it| (it, value, Operation::Word)));
                    }
                }
                if sub.subscript.is_some() || matches!(sub.op, Some(VarOp::Slice { .. })) {
                    self.mention(Span { start: sub.name.span.end, ..part.span });
                }
            }
            PartKind::Splice(inner)
                if let ExprKind::Var(name) = &inner.kind
                    && name.span.start == part.span.start + 1 =>
            {
                self.refer(name, Role::Word(None));
                return self.operate(inner, Operation::Splice);
            }
            PartKind::Var(sub) if sub.name.text.parse::<u8>().is_ok_and(|number| number > 0) => {
                let is_in_proc = self.index.scopes[self.home()].kind
                    == ScopeKind::Definition(DefinitionKind::Proc);
                self.index.numbered.extend(is_in_proc.then_some(part.span));
            }
            PartKind::ExprSub(inner) | PartKind::Splice(inner) => {
                self.expr(inner);
                let is_word = matches!(part.kind, PartKind::ExprSub(_));
                return self
                    .operate(inner, if is_word { Operation::Word } else { Operation::Splice });
            }
            PartKind::CommandSub(body)
            | PartKind::CommandSplice(body)
            | PartKind::ProcessSub { body, .. } => {
                let problem = "A command's output can't be used in a condition, where its status \
                    would be lost (strict_errexit); assign it first";
                let refusal = (part.span, vec![Opt::StrictErrexit], problem.into());
                self.index.refusals.extend(self.is_tested.then_some(refusal));
                self.index.subshells.push(part.span);
                return self.testing(false, |builder| builder.command(body));
            }
            PartKind::Arithmetic(_) => self.mention(part.span),
            _ => {}
        }
        if let PartKind::Var(sub) = &part.kind
            && matches!(sub.prefix, Some(VarPrefix::Indirect | VarPrefix::Names))
        {
            self.inspect();
        }
        walk_part(self, part);
    }

    /// What is known of the expression that was walked last, with the name that it ends in.
    pub fn walked(&self, expr: &Expr) -> Known {
        let reference = |expr: &Expr| match &expr.kind {
            ExprKind::Var(name) | ExprKind::Attribute { name, .. } if &*name.text != ITEM => {
                self.index.references.iter().rposition(|each| each.name.span == name.span)
            }
            _ => None,
        };
        match &expr.kind {
            ExprKind::Var(_) => reference(expr).map_or(Known::Unknown, Known::Of),
            ExprKind::Call { callee, .. } => {
                reference(callee).map_or(Known::Unknown, Known::ResultOf)
            }
            ExprKind::Binary { op: BinaryOp::Concat, left, right, .. } => {
                let side = self.known(left).type_name().or(self.known(right).type_name());
                side.filter(|it| *it != "Int").map_or(Known::Unknown, Known::Type)
            }
            _ => self.known(expr),
        }
    }

    /// The same, but a string such as `"$dir/"`, which can't spell a number, is its text as written.
    pub fn operand(&self, expr: &Expr) -> Known {
        if let ExprKind::Sub(Part { kind: PartKind::DoubleQuoted(parts), .. }) = &expr.kind
            && let Some(text) = expand(parts, &|_| Some("1".into()))
            && expr::ops::to_number(&text.into()).is_err()
        {
            let written = String::from_utf8_lossy(&self.text[expr.span.range()]);
            return Known::Text(written.trim_matches('"').into());
        }
        self.walked(expr)
    }

    pub fn operate(&mut self, expr: &Expr, operation: Operation) {
        self.index.operations.push((expr.span, self.walked(expr), operation));
    }

    pub fn known(&self, expr: &Expr) -> Known {
        match &expr.kind {
            ExprKind::Null => Known::Unknown,
            ExprKind::Bool(_) | ExprKind::Compare { .. } => Known::Type("Bool"),
            ExprKind::Int(_) => Known::Type("Int"),
            ExprKind::Float(_) => Known::Type("Float"),
            ExprKind::Str(text) => {
                str::from_utf8(text).map_or(Known::Type("Str"), |text| Known::Text(text.into()))
            }
            ExprKind::Sub(part) => match part.kind {
                PartKind::Splice(_) | PartKind::CommandSplice(_) => Known::Type("List"),
                _ => {
                    self.text_of(std::slice::from_ref(part)).map_or(Known::Type("Str"), Known::Text)
                }
            },
            ExprKind::List(_) | ExprKind::Words(_) => Known::Type("List"),
            ExprKind::Comprehension(each) => {
                Known::Type(if each.key.is_some() { "Dict" } else { "List" })
            }
            ExprKind::Dict(entries) => {
                let keys = entries.iter().filter_map(|(key, _)| match &key.kind {
                    ExprKind::Str(key) => str::from_utf8(key).ok().map(Rc::from),
                    _ => None,
                });
                Known::Keys(keys.collect())
            }
            ExprKind::Eggex(_) => Known::Type("Eggex"),
            ExprKind::Lambda(lambda) => {
                Known::Routine { definition: lambda.clone(), may_bind: true }
            }
            _ => Known::Unknown,
        }
    }

    /// Indexes the items of `__provide__`.
    pub fn provided_names(&mut self, list: &Expr) -> Known {
        let names: Option<Vec<Name>> = match &list.kind {
            ExprKind::Words(words) => words.iter().map(|word| self.name_of(word)).collect(),
            ExprKind::List(items) => {
                let name = |item: &Expr| match self.known(item) {
                    Known::Text(text) => self.name_in(item.span, &text),
                    _ => None,
                };
                items.iter().map(name).collect()
            }
            _ => None,
        };
        names.iter().flatten().for_each(|name| _ = self.refer(name, Role::Provided));
        names.map_or(Known::Unknown, |names| Known::Names(names.into()))
    }

    /// The text of a word, if it is made of constants and the names of folders.
    pub fn text_of(&self, parts: &[Part]) -> Option<String> {
        expand(parts, &|part| self.substitution_text(part))
            .filter(|text| text.len() <= LONGEST_TEXT)
    }

    pub fn substitution_text(&self, part: &Part) -> Option<String> {
        let name = match &part.kind {
            PartKind::Var(sub) => sub.plain_name()?,
            PartKind::ExprSub(inner) if let ExprKind::Var(name) = &inner.kind => name,
            _ => return None,
        };
        match (self.find(&name.text), &*name.text) {
            (Some(Symbol { value: Known::Text(text), kind: SymbolKind::Constant, .. }), _) => {
                Some(text.clone())
            }
            (Some(Symbol { value: Known::Text(text), scope: MODULE, .. }), _)
                if self.scope == MODULE =>
            {
                Some(text.clone())
            }
            (None, "_this_dir") => self.folder.map(String::from),
            (None, "LIB_YSH") => Some("///ysh".into()),
            (None, "LIB_OSH") => Some("///osh".into()),
            _ => None,
        }
    }
}

/// Whether this is the `x => module.f` of a call.
fn is_piped(mut callee: &Expr) -> bool {
    while let ExprKind::Attribute { object, access: Access::Dot, .. } = &callee.kind {
        if let ExprKind::Attribute { access: Access::Chain, .. } = object.kind {
            return true;
        }
        callee = object;
    }
    false
}
