//! Functions written in Rust.
//!
//! ```
//! use expr::{Reach, Result, Str, Topic, builtin};
//!
//! /// Greets someone.
//! ///
//! ///     sayHello('Ada')  # => 'Hello, Ada!'
//! #[builtin]
//! fn say_hello(name: &str, #[named] #[default("!")] end: &str) -> Result<Str> {
//!     Ok(format!("Hello, {name}{end}").into())
//! }
//!
//! static GREETINGS: Topic =
//!     Topic { library: "mine", title: "Greetings", reach: Reach::Expression, functions: &[SAY_HELLO] };
//! ```
//!
//! - The YSH name is the Rust one in camel case, or the one in `#[builtin("name")]`.
//!   `#[builtin(property)]` makes a member that is called when it is read.
//! - A first parameter `vm: &mut Vm` is optional. The others have a [`FromArgument`] type, and any
//!   can be passed by name. A method's receiver is the first.
//! - `#[default(literal)]` or an `Option` type makes one optional; `#[named]` takes it by name only;
//!   `#[name("keyF")]` renames it; a last `#[rest] values: &[Value]` takes what is left.
//! - A [`Callback`] takes the item dot, as in `select(.n > 1)`. So does a parameter of a wider type
//!   that is marked `#[callback]`; `#[streams]` marks one that is read in one pass.
//! - The result is anything that converts into a [`Value`], or a `Result` of that.
//! - The doc's first paragraph is its summary. Its indented lines are examples, run in turn as
//!   tests: `expression  # => expected` compares two expressions, `# => error` expects a failure,
//!   and a line without an arrow is a command.

use std::rc::Rc;

use crate::regex::{Eggex, Match};
use crate::value::Number;
pub use crate::value::words::Outcome;
use crate::{Dict, Error, List, Obj, Place, Result, Str, Value, Vm};

/// A function written in Rust, as `#[builtin]` declares it.
pub struct Builtin {
    pub name: &'static str,
    pub doc: &'static str,
    pub params: &'static [Param],
    /// The least and most positional arguments that `run` takes as they come.
    pub in_place: (usize, usize),
    pub is_property: bool,
    /// It has a `vm` parameter, so it may run other code.
    pub takes_vm: bool,
    /// Takes arguments in the order of `params`, with `Undef` or nothing for those left out.
    pub run: fn(&mut Vm, &[Value]) -> Outcome,
}

/// One parameter of a [`Builtin`].
pub struct Param {
    pub name: &'static str,
    pub kind: ParamKind,
    /// As YSH would write it.
    pub default: Option<&'static str>,
    /// An argument with the item dot becomes a lambda.
    pub is_callback: bool,
    /// It is read in one pass, so it may be a Stream.
    pub takes_stream: bool,
    /// Whether a value has the parameter's type.
    pub accepts: fn(&Value) -> bool,
}

/// A function of the core library whose commonest case the VM does itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inline {
    No,
    Len,
    Min,
    Max,
    Abs,
    Append,
    Get,
    Int,
}

impl Inline {
    /// What a name stands for in the core library, and with how many arguments.
    pub fn named(name: &str) -> (Inline, usize) {
        match name {
            "len" => (Inline::Len, 1),
            "min" => (Inline::Min, 2),
            "max" => (Inline::Max, 2),
            "abs" => (Inline::Abs, 1),
            "get" => (Inline::Get, 3),
            "int" => (Inline::Int, 1),
            "append" => (Inline::Append, 2),
            _ => (Inline::No, 0),
        }
    }
}

/// How an argument may be passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParamKind {
    Positional,
    Named,
    Rest,
}

/// Functions that belong together in the reference, and are reached in the same way.
pub struct Topic {
    /// What `help` lists it under.
    pub library: &'static str,
    /// Its heading there.
    pub title: &'static str,
    /// How a script reaches the functions.
    pub reach: Reach,
    /// The constants that `#[builtin]` made.
    pub functions: &'static [Builtin],
}

impl Topic {
    /// Whether a variable of this name would hide one of the functions.
    pub(crate) fn declares(&self, name: &str) -> bool {
        match self.reach {
            Reach::Member(owner) => owner == name,
            _ => self.functions.iter().any(|builtin| builtin.name == name),
        }
    }
}

/// How a script reaches a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// A name that Oils predefines: it is in `__builtins__`, and `getVar()` finds it.
    Predefined,
    /// Found only in an expression, after every variable.
    Expression,
    /// `value.name()`, for values of this type.
    Method(&'static str),
    /// `value->name()`, for values of this type.
    Mutator(&'static str),
    /// A property of this Obj, as in `std.length()`.
    Member(&'static str),
    /// A method of this Obj, as in `io.glob()`.
    ObjectMethod(&'static str),
    /// A mutating method of this Obj, as in `io->eval()`.
    ObjectMutator(&'static str),
}

/// One line of a builtin's examples.
pub struct Example {
    pub code: &'static str,
    pub expected: Option<&'static str>,
}

/// The indented lines of a doc.
pub fn examples(doc: &'static str) -> impl Iterator<Item = Example> {
    doc.lines().filter_map(|line| line.strip_prefix("    ")).map(|line| {
        match line.rsplit_once("# => ") {
            Some((code, expected)) => Example { code: code.trim_end(), expected: Some(expected) },
            None => Example { code: line, expected: None },
        }
    })
}

impl Builtin {
    #[inline]
    pub(crate) fn takes_in_place(&self, count: usize) -> bool {
        self.in_place.0 <= count && count <= self.in_place.1
    }

    /// Puts arguments in the order that `run` takes.
    pub(crate) fn arrange(
        &self,
        positional: &[Value],
        named: &[(Str, Value)],
    ) -> Result<Vec<Value>> {
        let mut given = positional.iter().cloned();
        let mut arranged = Vec::with_capacity(self.params.len());
        for param in self.params {
            match param.kind {
                ParamKind::Positional => arranged.push(given.next().unwrap_or(Value::Undef)),
                ParamKind::Named => arranged.push(Value::Undef),
                ParamKind::Rest => arranged.extend(&mut given),
            }
        }
        if given.len() > 0 {
            let (got, most) = (positional.len(), positional.len() - given.len());
            return Err(Error::new(format!(
                "{}() got too many positional arguments: {got}, with room for {most}",
                self.name
            )));
        }
        let fixed = || self.params.iter().filter(|param| param.kind != ParamKind::Rest);
        for (name, value) in named {
            let Some(index) = fixed().position(|param| *name == *param.name) else {
                let hint = crate::suggestion(name, fixed().map(|param| param.name));
                return Err(Error::new(format!("{}() has no parameter '{name}'{hint}", self.name)));
            };
            if std::mem::replace(&mut arranged[index], value.clone()).is_defined() {
                return Err(Error::argument(self.params[index].name, "was given twice"));
            }
        }
        match fixed()
            .zip(&arranged)
            .find(|(param, value)| param.default.is_none() && !value.is_defined())
        {
            Some((param, _)) => Err(Error::argument(param.name, "is missing")),
            None => Ok(arranged),
        }
    }

    /// How a call is written, such as `Str.split(sep; count=-1)`.
    pub fn signature(&self, reach: Reach) -> String {
        let (prefix, receivers) = match reach {
            Reach::Predefined | Reach::Expression => (String::new(), 0),
            Reach::Member(owner) => (format!("{owner}."), 0),
            Reach::Method(owner) | Reach::ObjectMethod(owner) => (format!("{owner}."), 1),
            Reach::Mutator(owner) | Reach::ObjectMutator(owner) => (format!("{owner}->"), 1),
        };
        if self.is_property {
            return format!("{prefix}{}", self.name);
        }
        let group = |named: bool| {
            let params = self
                .params
                .iter()
                .skip(receivers)
                .filter(|param| (param.kind == ParamKind::Named) == named);
            let shown = params.map(|param| match (param.kind, param.default) {
                (ParamKind::Rest, _) => format!("...{}", param.name),
                (_, Some(default)) => format!("{}={default}", param.name),
                (_, None) => param.name.to_owned(),
            });
            shown.collect::<Vec<_>>().join(", ")
        };
        let (positional, named) = (group(false), group(true));
        let separator = if named.is_empty() { "" } else { "; " };
        format!("{prefix}{}({positional}{separator}{named})", self.name)
    }
}

/// A type that a builtin's parameter can have.
pub trait FromArgument<'a>: Sized {
    /// Reads like `a Str`.
    const EXPECTED: &'static str;
    /// As in [`Param`].
    const IS_CALLBACK: bool = false;
    const TAKES_STREAM: bool = false;

    /// None if the value has the wrong type.
    fn from_argument(value: &'a Value) -> Option<Self>;
}

/// An argument that can be called, with [`Vm::call`].
#[derive(Clone, Copy)]
pub struct Callback<'a>(pub &'a Value);

impl<'a> FromArgument<'a> for Callback<'a> {
    const EXPECTED: &'static str = "a func";
    const IS_CALLBACK: bool = true;

    #[inline]
    fn from_argument(value: &'a Value) -> Option<Self> {
        value.is_callable().then_some(Callback(value))
    }
}

macro_rules! argument_types {
    ($($type:ty, $expected:literal, $($pattern:pat $(if $guard:expr)? => $result:expr),+;)*) => {$(
        impl<'a> FromArgument<'a> for $type {
            const EXPECTED: &'static str = $expected;

            #[inline]
            fn from_argument(value: &'a Value) -> Option<Self> {
                match value {
                    $($pattern $(if $guard)? => Some($result),)+
                    _ => None,
                }
            }
        }
    )*};
}

argument_types! {
    &'a Value, "a value", any if any.is_defined() => any;

    bool, "a Bool", Value::Bool(truth) => *truth;
    i64, "an Int", Value::Int(int) => *int;
    f64, "a number", Value::Float(float) => *float, Value::Int(int) => *int as f64;
    Number, "a number", Value::Float(float) => Number::Float(*float), Value::Int(int) => Number::Int(*int);
    &'a Str, "a Str", Value::Str(text) => text;
    &'a [u8], "a Str", Value::Str(text) => text.as_bytes();
    &'a str, "a Str of valid UTF-8", Value::Str(text) => text.to_str()?;
    &'a List, "a List", Value::List(list) => list;
    &'a Dict, "a Dict", Value::Dict(dict) => dict;
    &'a Rc<Obj>, "an Obj", Value::Obj(obj) => obj;
    &'a Place, "a Place", Value::Place(place) => &**place;
    &'a Rc<Eggex>, "an Eggex", Value::Eggex(eggex) => eggex;
    &'a Match, "a Match", Value::Match(found) => &**found;
}

/// None if left out, or if null where `T` takes no null.
impl<'a, T: FromArgument<'a>> FromArgument<'a> for Option<T> {
    const EXPECTED: &'static str = T::EXPECTED;
    const IS_CALLBACK: bool = T::IS_CALLBACK;
    const TAKES_STREAM: bool = T::TAKES_STREAM;

    #[inline]
    fn from_argument(value: &'a Value) -> Option<Self> {
        T::from_argument(value)
            .map(Some)
            .or(matches!(value, Value::Undef | Value::Null).then_some(None))
    }
}

#[doc(hidden)]
#[inline]
pub fn is_given(arguments: &[Value], index: usize) -> bool {
    arguments.get(index).is_some_and(Value::is_defined)
}

#[doc(hidden)]
#[inline]
pub fn argument<'a, T: FromArgument<'a>>(
    arguments: &'a [Value],
    index: usize,
    param: &'static str,
) -> Result<T> {
    let value = arguments.get(index).unwrap_or(const { &Value::Undef });
    T::from_argument(value).ok_or_else(|| Error::argument_type(param, T::EXPECTED, value))
}

#[doc(hidden)]
#[inline(always)]
pub fn outcome_of(run: impl FnOnce() -> Result<Value>) -> Outcome {
    run().into()
}

/// What a builtin can return.
pub trait IntoResult {
    fn into_result(self) -> Result<Value>;
}

impl<T: Into<Value>> IntoResult for T {
    #[inline]
    fn into_result(self) -> Result<Value> {
        Ok(self.into())
    }
}

impl<T: Into<Value>> IntoResult for Result<T> {
    #[inline]
    fn into_result(self) -> Result<Value> {
        self.map(Into::into)
    }
}
