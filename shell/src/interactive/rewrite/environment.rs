//! `export`, `unset` and `$NAME`, where YSH has `ENV`.

use std::collections::BTreeSet;
use std::rc::Rc;

use expr::{Value, Vm};
use syntax::Opt;
use syntax::ast::{
    AssignOperand, AssignedValue, Assignment, Command, CommandKind, Connector, Definition, Expr,
    ExprKind, Part, PartKind, ShellCommand, VarOp, VarSub, VarTest,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};

use super::{Edits, parse};
use crate::interactive::completion::string_literal;
use syntax::names::is_name;

/// A rewritten value may hold more to rewrite, as `${PATH:+:$PATH}` in an `export` does.
const MOST_PASSES: usize = 4;

pub fn translate(vm: &mut Vm, mut text: Vec<u8>) -> Vec<u8> {
    let (options, mut exported) = (vm.options().typed(), BTreeSet::new());
    let Some(mut program) = parse(&text, options).filter(|_| options.has(Opt::NoExported)) else {
        return text;
    };
    for _ in 0..MOST_PASSES {
        let (declared, edits) = (Declared::by(&program.command), Edits::default());
        let exported = &mut exported;
        let mut pass = Pass { vm, text: &text, declared, exported, edits, is_in_definition: false };
        pass.command(&program.command);
        let new = pass.edits.apply(&text);
        match (new != text).then(|| parse(&new, options)).flatten() {
            Some(parsed) => (program, text) = (parsed, new),
            None => break,
        }
    }
    text
}

/// The names that the code itself makes variables of.
#[derive(Default)]
pub struct Declared(BTreeSet<Rc<str>>);

impl Declared {
    pub fn by(code: &Rc<Command>) -> BTreeSet<Rc<str>> {
        let mut declared = Declared::default();
        declared.command(code);
        declared.0
    }

    fn add<'a>(&mut self, names: impl IntoIterator<Item = &'a syntax::ast::Name>) {
        self.0.extend(names.into_iter().map(|name| name.text.clone()));
    }
}

impl Visitor for Declared {
    fn command(&mut self, command: &Rc<Command>) {
        match &command.kind {
            CommandKind::Declare { names, .. } | CommandKind::For { names, .. } => self.add(names),
            CommandKind::Mutate { targets, .. } => {
                self.add(targets.iter().filter_map(|target| match &target.kind {
                    ExprKind::Var(name) => Some(name),
                    _ => None,
                }))
            }
            CommandKind::Shell(shell) if let ShellCommand::Assign(all) = &**shell => {
                self.add(all.iter().map(|assignment| &assignment.name))
            }
            _ => {}
        }
        walk_command(self, command);
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Place(name) => self.add([name]),
            ExprKind::Comprehension(it) => self.add(it.clauses.iter().flat_map(|each| &each.names)),
            _ => {}
        }
        walk_expr(self, expr);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.add(definition.signature.iter().flat_map(|it| it.params()).map(|param| &param.name));
        self.command(&definition.body);
    }
}

struct Pass<'a> {
    vm: &'a mut Vm,
    text: &'a [u8],
    declared: BTreeSet<Rc<str>>,
    /// The names that the code puts in `ENV`.
    exported: &'a mut BTreeSet<String>,
    edits: Edits,
    is_in_definition: bool,
}

impl Pass<'_> {
    fn is_variable(&mut self, name: &str) -> bool {
        self.declared.contains(name) || self.vm.shell_variable(&name.into()).is_some()
    }

    fn is_in_env(&self, name: &str) -> bool {
        self.exported.contains(name) || self.vm.env().lookup(&name.into()).is_some()
    }

    fn is_only_in_env(&mut self, name: &str) -> bool {
        is_name(name.as_bytes()) && self.is_in_env(name) && !self.is_variable(name)
    }

    /// Whether `ENV` has a copy of the variable, which bash would take for the same thing.
    fn is_exported_variable(&self, name: &str) -> bool {
        match self.vm.defined_variable(&name.into()) {
            _ if self.exported.contains(name) => true,
            Some(Value::Str(own)) => {
                matches!(self.vm.env().lookup(&name.into()), Some(Value::Str(copy)) if copy == own)
            }
            _ => false,
        }
    }

    /// An expression for the text of a word. `own` is the name that it is assigned to.
    fn string(&mut self, parts: &[Part], own: &str) -> Option<String> {
        let (mut plain, mut quoted) = (Some(Vec::new()), String::new());
        self.add_parts(parts, own, &mut plain, &mut quoted)?;
        Some(plain.map_or_else(|| format!("\"{quoted}\""), |text| string_literal(&text)))
    }

    /// `plain` becomes None at the first substitution. `quoted` is for between double quotes.
    fn add_parts(
        &mut self,
        parts: &[Part],
        own: &str,
        plain: &mut Option<Vec<u8>>,
        quoted: &mut String,
    ) -> Option<()> {
        for part in parts {
            let code = match &part.kind {
                PartKind::Literal(text) | PartKind::Quoted(text) => {
                    plain.iter_mut().for_each(|plain| plain.extend_from_slice(text));
                    match std::str::from_utf8(text).ok().filter(|it| !it.contains(char::is_control))
                    {
                        Some(text) => quoted.extend(text.chars().flat_map(|each| {
                            "\\\"$`".contains(each).then_some('\\').into_iter().chain([each])
                        })),
                        None => *quoted += &format!("$[{}]", string_literal(text)),
                    }
                    continue;
                }
                PartKind::DoubleQuoted(inner) => {
                    self.add_parts(inner, own, plain, quoted)?;
                    continue;
                }
                PartKind::Tilde(user) if user.is_empty() => "$[ENV.HOME]".into(),
                PartKind::Var(sub) if let Some(name) = sub.plain_name() => {
                    // `export LIST=$LIST:more` is written to work the first time too.
                    match *name.text == *own && !self.is_in_env(own) && !self.is_variable(own) {
                        true => format!("$[get(ENV, '{own}', '')]"),
                        false => format!("${{{}}}", name.text),
                    }
                }
                PartKind::Var(_)
                | PartKind::ExprSub(_)
                | PartKind::CommandSub(_)
                | PartKind::Arithmetic(_) => {
                    let code = std::str::from_utf8(self.text.get(part.span.range())?).ok()?;
                    let in_backticks = code.strip_prefix('`').and_then(|it| it.strip_suffix('`'));
                    in_backticks.map_or(code.into(), |command| format!("$({command})"))
                }
                _ => return None,
            };
            *plain = None;
            *quoted += &code;
        }
        Some(())
    }

    fn export(&mut self, operand: &AssignOperand) -> Option<String> {
        let (name, value) = match operand {
            AssignOperand::Assignment(Assignment { name, index: None, append, value }) => {
                let AssignedValue::Word(word) = value else { return None };
                let (name, value) = (&*name.text, self.string(&word.parts, &name.text)?);
                (name, if *append { format!("get(ENV, '{name}', '') ++ {value}") } else { value })
            }
            AssignOperand::Assignment(_) => return None,
            AssignOperand::Word(word) => {
                let name = std::str::from_utf8(word.literal().filter(|it| is_name(it))?).ok()?;
                if !self.is_variable(name) {
                    return Some("true".into());
                }
                (name, format!("\"${name}\""))
            }
        };
        // A variable of that name would go on giving `$NAME` its old text.
        let is_stale = !self.is_in_definition
            && ![format!("\"${name}\""), format!("\"${{{name}}}\"")].contains(&value)
            && match self.vm.defined_variable(&name.into()) {
                Some(old) => matches!(old, Value::Str(_)),
                None => self.declared.contains(name) && self.vm.env_var(name).is_none(),
            };
        self.exported.insert(name.into());
        let renewal = if is_stale { format!("; {name}=$[ENV.{name}]") } else { String::new() };
        Some(format!("setglobal ENV.{name} = {value}{renewal}"))
    }

    /// The commands that do what an `export`, or an `unset` of something in `ENV`, stands for.
    fn translation(&mut self, command: &Command) -> Option<String> {
        let mut commands = Vec::new();
        match &command.kind {
            CommandKind::Shell(shell) => {
                let ShellCommand::AssignBuiltin { name, operands } = &**shell else { return None };
                (*name.text == *"export").then_some(())?;
                commands = operands.iter().map(|each| self.export(each)).collect::<Option<_>>()?;
            }
            CommandKind::Simple(simple) if simple.redirects.is_empty() && simple.env.is_empty() => {
                let words =
                    simple.words.iter().map(|word| std::str::from_utf8(word.literal()?).ok());
                let words: Vec<_> = words.collect::<Option<_>>()?;
                let (["unset", "-v", names @ ..] | ["unset", names @ ..]) = &words[..] else {
                    return None;
                };
                names.iter().all(|name| is_name(name.as_bytes())).then_some(())?;
                let (mut erased, others): (Vec<_>, Vec<&str>) =
                    names.iter().partition(|name| self.is_only_in_env(name));
                erased.extend(others.iter().filter(|name| self.is_exported_variable(name)));
                commands.extend(
                    erased.iter().map(|name| format!("call propView(ENV)->erase('{name}')")),
                );
                if !erased.is_empty() && !others.is_empty() {
                    commands.push(format!("unset {}", others.join(" ")));
                }
            }
            _ => {}
        }
        (!commands.is_empty()).then(|| commands.join("; "))
    }

    /// An assignment can't be tested, so in `a && export X=1 && b` the rest goes in braces with it.
    fn chain(&mut self, first: &Rc<Command>, rest: &[(Connector, Rc<Command>)], end: usize) {
        let mut needs_braces = false;
        for (index, link) in [first].into_iter().chain(rest.iter().map(|it| &it.1)).enumerate() {
            let is_and = |(connector, _): &(Connector, _)| *connector == Connector::And;
            let can_regroup =
                index == rest.len() || rest[index.saturating_sub(1)..].iter().all(is_and);
            let mut range = link.span.range();
            let mut code = match self.translation(link) {
                Some(code) if can_regroup => code,
                other => {
                    match other {
                        Some(code) => self.edits.add(range, format!("{{ {code} }}")),
                        None => self.command(link),
                    }
                    needs_braces = true;
                    continue;
                }
            };
            if let Some((_, next)) = rest.get(index) {
                (code, range.end) = (code + "; ", next.span.start as usize);
            }
            if std::mem::take(&mut needs_braces) {
                code.insert_str(0, "{ ");
                self.edits.add(end..end, " }");
            }
            self.edits.add(range, code);
        }
    }

    fn substitution(&mut self, sub: &VarSub) -> Option<String> {
        let name = &*sub.name.text;
        (sub.prefix.is_none() && sub.subscript.is_none() && self.is_only_in_env(name))
            .then_some(())?;
        let Some(VarOp::Test { test, or_empty, word }) = &sub.op else {
            return sub.op.is_none().then(|| format!("$[ENV.{name}]"));
        };
        let word = self.string(&word.parts, "")?;
        Some(match (test, or_empty) {
            (VarTest::Default, true) => format!("$[get(ENV, '{name}') or {word}]"),
            (VarTest::Default, false) => format!("$[get(ENV, '{name}', {word})]"),
            (VarTest::Alternative, true) => format!("$[{word} if get(ENV, '{name}') else '']"),
            (VarTest::Alternative, false) => {
                format!("$['' if get(ENV, '{name}') is null else {word}]")
            }
            _ => return None,
        })
    }
}

impl Visitor for Pass<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        match (self.translation(command), &command.kind) {
            (Some(code), _) => self.edits.add(command.span.range(), code),
            (_, CommandKind::AndOr { first, rest }) => {
                self.chain(first, rest, command.span.end as usize)
            }
            _ => walk_command(self, command),
        }
    }

    fn part(&mut self, part: &Part) {
        // Inside backticks and some here-docs, a span is not a place in this text.
        let is_here =
            |sub: &VarSub| self.text.get(sub.name.span.range()) == Some(sub.name.text.as_bytes());
        if let PartKind::Var(sub) = &part.kind
            && is_here(sub)
            && let Some(code) = self.substitution(sub)
        {
            return self.edits.add(part.span.range(), code);
        }
        walk_part(self, part);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        let outer = std::mem::replace(&mut self.is_in_definition, true);
        self.command(&definition.body);
        self.is_in_definition = outer;
    }
}
