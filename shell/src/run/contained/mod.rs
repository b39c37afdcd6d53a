//! Proves that code can do nothing but print, so that `$(...)` can run it without a subshell.
//!
//! The proof is of a closed world. Each variable that the code names is looked at as it is now, and
//! so is all that the value holds. So every func and proc that could be called is seen, however it
//! is passed around, and none may assign or change anything but its own variables. Whatever is not
//! known to be harmless, or takes too long to look at, fails the proof.

mod harmless;

use std::rc::Rc;

use builtins::{Effect, effect_of};
use expr::regex::Eggex;
use expr::{Closure, Frame, Reach, Str, Topic, Value, Vm};
use syntax::Opt;
use syntax::ast::{
    Access, Command, CommandKind, Definition, DefinitionKind, Expr, ExprKind, FlowKeyword, Name,
    Part, PartKind, SimpleCommand,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};

pub use self::harmless::operand;
use self::harmless::{is_new_container, only_reads};
use super::Shell;
use super::command::{Effects, Kind, Operand};
use super::simple::{Target, invokable};
use super::special::{self, Nature};

/// Looking at this many nodes and values takes a small part of the time of a fork.
const MOST_STEPS: usize = 2_000;

/// The code of one definition, or else of the substitution itself.
#[derive(Default)]
struct Scope {
    /// Where the definition's free names are found.
    frame: Option<Frame>,
    kind: Option<DefinitionKind>,
    /// The variables that are sure to be its own at this point.
    own: Vec<Rc<str>>,
    /// Those whose value is changed in place, and those that may hold a value from outside.
    changed: Vec<Rc<str>>,
    borrowed: Vec<Rc<str>>,
    /// The names of the procs that it runs, and of all the variables that it declares.
    procs: Vec<Str>,
    declared: Vec<Rc<str>>,
}

struct Proof<'a> {
    shell: &'a Shell,
    vm: &'a mut Vm,
    /// 0 once the proof has failed.
    steps_left: usize,
    /// The closures that have been entered.
    seen: Vec<*const Closure>,
    scope: Scope,
}

impl Shell {
    /// Whether running `body` in the shell itself cannot be told from running it in a subshell.
    pub(super) fn is_contained(&self, vm: &mut Vm, body: &Rc<Command>) -> bool {
        let is_watched =
            vm.option(Opt::Xtrace) || vm.option(Opt::RunningHay) || self.traps.any_but_exit();
        // At a prompt, Ctrl-\ and TERM end a subshell and not the shell.
        if is_watched || self.is_interactive() || !vm.optimize || !vm.option(Opt::SimpleWordEval) {
            return false;
        }
        let old_pattern = vm.registers.last_match.as_ref().and_then(|it| it.eggex().cloned());
        let (seen, scope) = Default::default();
        let mut proof = Proof { shell: self, vm, steps_left: MOST_STEPS, seen, scope };
        proof.command(body);
        // `_group()` runs its conversions.
        old_pattern.into_iter().for_each(|pattern| proof.value(&Value::Eggex(pattern)));
        // Under a limit, a subshell has an allowance of its own, and is the one to end if it passes that.
        proof.steps_left > 0
            && proof.scope.changed.is_empty()
            && !crate::sys::limits::is_work_limited()
    }
}

impl Proof<'_> {
    /// Takes a step, and returns whether the proof still stands.
    fn require(&mut self, holds: bool) -> bool {
        self.steps_left = if holds { self.steps_left.saturating_sub(1) } else { 0 };
        self.steps_left > 0
    }

    fn fail(&mut self) {
        self.steps_left = 0;
    }

    /// Procs and funcs have variables of their own. Other code assigns those around it.
    fn has_locals(&self) -> bool {
        matches!(self.scope.kind, Some(DefinitionKind::Proc | DefinitionKind::Func))
    }

    fn declare(&mut self, name: &Name, is_new: bool) {
        self.scope.own.push(name.text.clone());
        self.scope.declared.push(name.text.clone());
        self.scope.borrowed.extend((!is_new).then(|| name.text.clone()));
    }

    fn defined(&self, name: &Str) -> Option<Value> {
        match &self.scope.frame {
            Some(frame) => frame.lookup(name),
            None => self.vm.defined_variable(name),
        }
    }

    fn variable(&mut self, name: &Name) {
        if self.scope.own.contains(&name.text) {
            return;
        }
        let is_fixed = special::nature_of(&name.text) != Nature::OwnToProcess;
        let name = Str::from(&*name.text);
        let mut found = self.defined(&name);
        if found.is_none() && self.require(is_fixed) {
            found = if name == *"_error" {
                self.vm.registers.error.clone().map(Value::Dict)
            } else {
                self.vm.builtin(&name)
            };
        }
        found.iter().for_each(|value| self.value(value));
    }

    fn values(&mut self, count: usize, values: impl Iterator<Item = Value>) {
        if self.require(count < self.steps_left) {
            syntax::stack::with_room(|| values.for_each(|value| self.value(&value)));
        }
    }

    fn value(&mut self, value: &Value) {
        use Value::*;
        if !self.require(true) {
            return;
        }
        match value {
            Null | Undef | Bool(_) | Int(_) | Float(_) | Str(_) | Range(_) | BashArray(_)
            | BashAssoc(_) | ModuleInvoke => {}
            List(list) => self.values(list.len(), list.iter()),
            Dict(dict) => self.values(dict.map().len(), dict.map().values().cloned()),
            Obj(obj) => obj.chain().for_each(|each| self.value(&each.properties.clone().into())),
            Eggex(eggex) => self.values(0, eggex.converters().iter().cloned()),
            Func(closure) | Proc(closure) => self.closure(closure),
            Builtin(builtin) => {
                let has_it = |topic: &&&Topic| {
                    topic.functions.as_ptr_range().contains(&std::ptr::from_ref(*builtin))
                };
                let topic = self.vm.topics().iter().find(has_it);
                self.require(topic.is_some_and(|topic| effect_of(topic) == Effect::None));
            }
            _ => self.fail(),
        }
    }

    fn closure(&mut self, closure: &Rc<Closure>) {
        if self.seen.contains(&Rc::as_ptr(closure)) {
            return;
        }
        self.seen.push(Rc::as_ptr(closure));
        self.values(0, closure.defaults().iter().cloned());
        let scope = Scope { frame: Some(closure.frame().clone()), ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, scope);
        self.body_of(closure.definition());
        let Scope { changed, borrowed, procs, declared, .. } =
            std::mem::replace(&mut self.scope, outer);
        // A variable that hid a proc would leave its name to a builtin or a program.
        let hides_proc = declared.iter().any(|name| procs.iter().any(|each| *each == **name));
        self.require(!hides_proc && !changed.iter().any(|name| borrowed.contains(name)));
    }

    fn body_of(&mut self, definition: &Definition) {
        let (count, kind) = (self.scope.own.len(), self.scope.kind.replace(definition.kind));
        if let Some(signature) = &definition.signature {
            let groups = [&signature.words, &signature.positional, &signature.named];
            let rests = groups.into_iter().filter_map(|group| group.rest.as_ref());
            signature
                .params()
                .map(|param| &param.name)
                .chain(rests)
                .for_each(|name| self.declare(name, false));
        }
        self.command(&definition.body);
        self.scope.own.truncate(count);
        self.scope.kind = kind;
    }

    /// The value of `object` is changed in place.
    fn change(&mut self, object: &Expr) {
        match &object.kind {
            ExprKind::Var(name) if self.scope.own.contains(&name.text) => {
                self.scope.changed.push(name.text.clone())
            }
            _ => self.fail(),
        }
    }

    fn assign(&mut self, target: &Expr) {
        match &target.kind {
            ExprKind::Var(name) => {
                self.require(self.scope.own.contains(&name.text));
                self.scope.borrowed.push(name.text.clone());
            }
            ExprKind::Index { object, .. } | ExprKind::Attribute { object, .. } => {
                self.change(object)
            }
            _ => self.fail(),
        }
    }

    fn simple(&mut self, simple: &SimpleCommand) {
        let name = simple.words.first().map(operand);
        let name = name.as_ref().and_then(Operand::constant).map(Str::new);
        let Some(name) = name.filter(|_| simple.env.is_empty() && simple.redirects.is_empty())
        else {
            return self.fail();
        };
        // A variable that hides a command can only hold code that has been seen.
        let value = self.defined(&name).or_else(|| self.vm.added_builtin(&name));
        let builtin = self.shell.commands.find(&name);
        let is_special = builtin.is_some_and(|command| command.kind == Kind::Special);
        let is_hay = self.shell.layers().any(|layer| layer.hay_node(&name).is_some());
        if !self.require(!is_special && !is_hay) {
            return;
        }
        if let Some(value) = value.filter(|value| invokable(value.clone()).is_some()) {
            self.value(&value);
            return self.scope.procs.push(name);
        }
        if let Some(Target::Proc(function, _)) = self.shell.find_function(&name) {
            return self.closure(&function);
        }
        let effects =
            builtin.filter(|command| command.kind == Kind::Normal).map(|command| command.effects);
        let operands = || simple.words[1..].iter().map(operand).collect::<Vec<_>>();
        self.require(matches!(effects, Some(Effects::NoneIf(accepts)) if accepts(&operands())));
    }

    /// Unlike [`Visitor::command`], it leaves what the command declares in reach.
    fn statement(&mut self, command: &Command) {
        use CommandKind::*;
        let is_allowed = match &command.kind {
            Sequence(commands) => {
                return syntax::stack::with_room(|| {
                    commands.iter().for_each(|each| self.statement(each))
                });
            }
            Group(body) => return syntax::stack::with_room(|| self.statement(body)),
            Simple(_)
            | AndOr { .. }
            | Not(_)
            | If { .. }
            | While { .. }
            | Case { .. }
            | Call(_) => true,
            Declare { .. } | For { .. } | Mutate { global: false, .. } => self.has_locals(),
            Return(_) => self.scope.kind == Some(DefinitionKind::Func),
            Flow { keyword, .. } => self.scope.kind.is_some() && *keyword != FlowKeyword::Exit,
            _ => false,
        };
        if !self.require(is_allowed) {
            return;
        }
        match &command.kind {
            Simple(simple) => self.simple(simple),
            Mutate { targets, .. } => targets.iter().for_each(|target| self.assign(target)),
            For { names, items, body } => {
                syntax::visit::walk_iterable(self, items);
                let count = self.scope.own.len();
                names.iter().for_each(|name| self.declare(name, false));
                self.command(body);
                return self.scope.own.truncate(count);
            }
            _ => {}
        }
        walk_command(self, command);
        if let Declare { names, value, .. } = &command.kind {
            let is_new = names.len() == 1 && value.as_ref().is_some_and(is_new_container);
            names.iter().for_each(|name| self.declare(name, is_new));
        }
    }

    /// The most that a method of this name can do. `count` is that of its arguments, if known.
    fn effect_of_method(&self, name: &str, is_mutator: bool, count: Option<usize>) -> Effect {
        let is_reached = |topic: &&&Topic| match topic.reach {
            Reach::Method(_) => !is_mutator,
            Reach::Mutator(_) => is_mutator,
            _ => false,
        };
        let fits = |method: &expr::Builtin| {
            let (least, most) = method.in_place;
            method.name == name && count.is_none_or(|count| (least..=most).contains(&(count + 1)))
        };
        let topics = self.vm.topics().iter().filter(is_reached);
        let effects = topics.filter(|it| it.functions.iter().any(fits)).map(|it| effect_of(it));
        effects.max().unwrap_or(Effect::None)
    }
}

impl Visitor for Proof<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        let count = self.scope.own.len();
        self.statement(command);
        self.scope.own.truncate(count);
    }

    /// A lambda.
    fn definition(&mut self, definition: &Rc<Definition>) {
        self.body_of(definition);
    }

    fn expr(&mut self, expr: &Expr) {
        if !self.require(!matches!(expr.kind, ExprKind::Place(_) | ExprKind::Block(_))) {
            return;
        }
        match &expr.kind {
            ExprKind::Var(name) => self.variable(name),
            ExprKind::Eggex(literal) => {
                Eggex::inputs(literal).into_iter().for_each(|name| self.variable(name))
            }
            ExprKind::Attribute { access: Access::Mutating, .. } => self.fail(),
            ExprKind::Attribute { access, name, .. } => {
                self.require(self.effect_of_method(&name.text, false, None) == Effect::None);
                if *access == Access::Chain {
                    self.variable(name);
                }
            }
            ExprKind::Call { callee, arguments }
                if let ExprKind::Attribute { object, access: Access::Mutating, name } =
                    &callee.kind =>
            {
                let is_plain = arguments.named.is_empty()
                    && !arguments.positional.iter().any(|each| each.spread);
                let effect =
                    self.effect_of_method(&name.text, true, Some(arguments.positional.len()));
                self.require(is_plain && effect == Effect::Receiver);
                self.change(object);
                return arguments.positional.iter().for_each(|argument| self.expr(&argument.value));
            }
            // The workers of `map` would print past the capture.
            ExprKind::Call { arguments, .. } => {
                let mut names = arguments.named.iter().map(|each| each.name.as_ref());
                self.require(names.all(|name| name.is_some_and(|name| &*name.text != "jobs")));
            }
            ExprKind::Comprehension(comprehension) => {
                let names = comprehension.clauses.iter().flat_map(|clause| &clause.names);
                self.scope.borrowed.extend(names.map(|name| name.text.clone()));
            }
            _ => {}
        }
        walk_expr(self, expr);
    }

    fn part(&mut self, part: &Part) {
        let is_allowed = match &part.kind {
            PartKind::CommandSub(body) | PartKind::CommandSplice(body) => {
                // Any other has a proof or a subshell of its own.
                return syntax::visit::walk_words(self, super::substitution::lone_input_file(body));
            }
            PartKind::Var(sub) => only_reads(sub),
            PartKind::ProcessSub { .. } | PartKind::Arithmetic(_) => false,
            _ => true,
        };
        if self.require(is_allowed) {
            walk_part(self, part);
        }
    }
}
