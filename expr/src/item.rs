//! The item dot: which arguments become lambdas of it.
//!
//! That follows from the declarations of the library's functions, so it is settled when code is
//! compiled, and not when it is parsed.

use std::rc::Rc;

use syntax::Span;
use syntax::ast::{Access, Arguments, Definition, Expr, ExprKind, ITEM, Name};
use syntax::visit::{Visitor, walk_expr};

use crate::builtin::{Param, ParamKind};
use crate::{Builtin, Reach, Topic, Value};

/// What a query or a callback gives when `select(COND)` turns its item away. No script sees it.
pub(crate) static NOTHING: Builtin = Builtin {
    name: "select",
    doc: "",
    params: &[],
    in_place: (0, 0),
    is_property: false,
    takes_vm: false,
    run: |_, _| Ok(Value::Null).into(),
};

#[inline]
pub(crate) fn is_nothing(value: &Value) -> bool {
    matches!(value, Value::Builtin(builtin) if std::ptr::eq(*builtin, &NOTHING))
}

/// A call of the library's that works on the item, and is compiled in a way of its own.
pub enum Form<'a> {
    /// `select(COND)`
    Select(&'a Expr),
    /// `del(PATH, ...)`, or `from => del(PATH, ...)`.
    Delete {
        /// What stands for the item.
        from: Option<&'a Expr>,
        /// One or more.
        paths: Vec<&'a Expr>,
    },
}

/// What the names of functions stand for, where some code is written.
#[derive(Clone, Copy)]
pub struct Library<'a> {
    pub topics: &'a [&'static Topic],
    /// The variable that hides a function of the library; null if its value is not known.
    pub variable: &'a dyn Fn(&Name) -> Option<Value>,
}

/// A function of the library, as one call reaches it.
#[derive(Clone, Copy)]
pub struct Callee {
    pub builtin: &'static Builtin,
    /// Its first argument stands before the `=>` or the dot.
    pub has_receiver: bool,
}

impl Callee {
    /// The parameter of each argument in the parentheses: the positional ones, then the named.
    pub fn params(self, arguments: &Arguments) -> Vec<Option<&'static Param>> {
        let params = self.builtin.params;
        let mut in_order = params
            .iter()
            .filter(|param| param.kind == ParamKind::Positional)
            .skip(usize::from(self.has_receiver));
        let mut after_spread = false;
        let positional = arguments.positional.iter().map(|argument| {
            after_spread |= argument.spread;
            in_order.next().filter(|_| !after_spread)
        });
        let named = arguments.named.iter().map(|argument| {
            params
                .iter()
                .find(|param| argument.name.as_ref().is_some_and(|it| *it.text == *param.name))
        });
        positional.chain(named).collect()
    }
}

fn is_method(reach: Reach) -> bool {
    matches!(reach, Reach::Method(_) | Reach::Mutator(_))
}

impl Library<'_> {
    fn find(self, name: &Name, reaches: impl Fn(Reach) -> bool) -> Option<&'static Builtin> {
        let topics = self.topics.iter().filter(|topic| reaches(topic.reach));
        topics.flat_map(|topic| topic.functions).find(|builtin| *builtin.name == *name.text)
    }

    fn function(self, name: &Name) -> Option<&'static Builtin> {
        match (self.variable)(name) {
            Some(Value::Builtin(builtin)) => Some(builtin),
            Some(_) => None,
            None => self.find(name, |reach| matches!(reach, Reach::Predefined | Reach::Expression)),
        }
    }

    fn member(self, owner: &Name, name: &Name) -> Option<&'static Builtin> {
        self.find(name, |reach| matches!(reach, Reach::Member(of) if *of == *owner.text))
            .filter(|_| (self.variable)(owner).is_none())
    }

    /// Whether some type has a method of this name that takes no VM.
    pub(crate) fn has_quick_method(self, name: &Name) -> bool {
        self.find(name, is_method).is_some_and(|method| !method.takes_vm)
    }

    /// The function that `callee(...)` calls, if it is one of the library's.
    pub fn callee(self, callee: &Expr) -> Option<Callee> {
        let (builtin, has_receiver) = match &callee.kind {
            ExprKind::Var(name) => (self.function(name), false),
            ExprKind::Guarded(step) => return self.callee(step),
            ExprKind::Attribute { access: Access::Chain, name, .. } => {
                (self.function(name).or_else(|| self.find(name, is_method)), true)
            }
            ExprKind::Attribute { object, name, .. } => match &object.kind {
                ExprKind::Var(owner) if let found @ Some(_) = self.member(owner, name) => {
                    (found, false)
                }
                ExprKind::Attribute { access: Access::Chain, name: owner, .. } => {
                    (self.member(owner, name), true)
                }
                _ => (self.find(name, is_method), true),
            },
            _ => return None,
        };
        builtin.map(|builtin| Callee { builtin, has_receiver })
    }

    /// The form that `callee(arguments)` is, if any.
    pub fn form<'e>(self, callee: &'e Expr, arguments: &'e Arguments) -> Option<Form<'e>> {
        let (name, from) = match &callee.kind {
            ExprKind::Var(name) => (name, None),
            ExprKind::Attribute { object, access: Access::Chain, name } => (name, Some(&**object)),
            _ => return None,
        };
        let is_plain =
            arguments.named.is_empty() && !arguments.positional.iter().any(|it| it.spread);
        let form = match (&*name.text, from, &arguments.positional[..]) {
            ("select", None, [condition]) => Form::Select(&condition.value),
            ("del", _, [_, ..]) => Form::Delete { from, paths: arguments.values().collect() },
            _ => return None,
        };
        let is_ours = |topic: &&Topic| {
            let function = self.function(name).map(std::ptr::from_ref);
            topic.library == "query"
                && function.is_some_and(|it| topic.functions.as_ptr_range().contains(&it))
        };
        (is_plain && self.topics.iter().any(is_ours)).then_some(form)
    }

    /// The dots of `expr` that no callback inside it takes for its own.
    pub fn free_dots(self, expr: &Expr) -> Vec<Span> {
        let mut search = FreeDots { library: self, found: Vec::new() };
        search.expr(expr);
        search.found
    }
}

struct FreeDots<'a> {
    library: Library<'a>,
    found: Vec<Span>,
}

impl Visitor for FreeDots<'_> {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(name) if &*name.text == ITEM => self.found.push(name.span),
            ExprKind::Call { callee, arguments }
                if let Some(form) = self.library.form(callee, arguments) =>
            {
                match form {
                    Form::Delete { from: Some(from), .. } => {
                        syntax::stack::with_room(|| self.expr(from))
                    }
                    Form::Delete { .. } => walk_expr(self, expr),
                    Form::Select(_) => {
                        self.found.push(Span { end: expr.span.start, ..expr.span });
                        walk_expr(self, expr)
                    }
                }
            }
            ExprKind::Call { callee, arguments }
                if let Some(known) = self.library.callee(callee) =>
            {
                syntax::stack::with_room(|| self.expr(callee));
                for (value, param) in arguments.values().zip(known.params(arguments)) {
                    let is_lambda = matches!(value.kind, ExprKind::WithItem(_))
                        && param.is_some_and(|param| param.is_callback);
                    if !is_lambda {
                        syntax::stack::with_room(|| self.expr(value));
                    }
                }
            }
            _ => walk_expr(self, expr),
        }
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        if !definition.is_of_item() {
            self.command(&definition.body);
        }
    }
}
