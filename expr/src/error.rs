//! Errors, and the other things that unwind the stack.

use std::rc::Rc;

use syntax::Location;
use syntax::ast::FlowKeyword;

use crate::{Dict, Map, Str, Value};

/// What a builtin, or any call into the VM, gives.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Exit statuses, which are also the values of `_error.code`.
pub mod status {
    /// A general failure.
    pub const FAILURE: i32 = 1;
    /// A parse error, or a command used wrongly.
    pub const USAGE: i32 = 2;
    /// An error in an expression.
    pub const EXPRESSION: i32 = 3;
    /// Encoding or decoding failed.
    pub const CODEC: i32 = 4;
    /// Pure code tried I/O.
    pub const IMPURE: i32 = 5;
    /// The default of `error`.
    pub const USER: i32 = 10;
}

/// One word wide, so that a `Result` costs little when all goes well.
#[derive(Debug)]
pub struct Error(Box<Unwind>);

/// Why code was left early: a failure, or control flow.
#[derive(Debug)]
pub enum Unwind {
    Failure(Failure),
    /// `break`, `continue` or `return` on its way out of a block; `value` is the count or the status.
    Flow {
        keyword: FlowKeyword,
        value: i32,
        location: Location,
    },
    /// `return (value)` on its way out of a block.
    Return {
        value: Value,
        location: Location,
    },
    Exit(i32),
    /// Ctrl-C.
    Interrupt,
}

/// Something went wrong.
#[derive(Debug)]
pub struct Failure {
    /// The exit status, and `_error.code`.
    pub code: i32,
    /// Without its location.
    pub message: String,
    pub cause: Cause,
    /// None until the VM gives it that of the running code.
    pub location: Option<Location>,
    /// The builtin's parameter whose argument is to blame.
    pub param: Option<&'static str>,
    /// More fields for `_error`. A `message` here overrides the one above.
    pub properties: Vec<(Str, Value)>,
    /// The calls that led here, innermost first.
    pub calls: Vec<Call>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Runtime,
    /// As in Oils, `try` lets these through: an undefined variable, a changed constant.
    Fatal,
    Syntax,
    /// A builtin command was used wrongly, or failed: it reports this and gives a status.
    Command,
    /// A command gave a failing status under `errexit`.
    Status,
}

#[derive(Debug)]
pub struct Call {
    /// Such as `func f`.
    pub callee: Rc<str>,
    pub location: Location,
}

impl Error {
    /// An expression error, with status 3. The VM adds the location.
    #[cold]
    pub fn new(message: impl Into<String>) -> Error {
        Error::with_code(status::EXPRESSION, message)
    }

    /// A failure with one of the [`status`] codes, or any other.
    #[cold]
    pub fn with_code(code: i32, message: impl Into<String>) -> Error {
        Error::from(Unwind::Failure(Failure {
            code,
            message: message.into(),
            cause: Cause::Runtime,
            location: None,
            param: None,
            properties: Vec::new(),
            calls: Vec::new(),
        }))
    }

    /// An error with status 1, which `try` does not catch.
    #[cold]
    pub fn fatal(message: impl Into<String>) -> Error {
        Error::with_code(status::FAILURE, message).cause(Cause::Fatal)
    }

    /// A builtin's argument is wrong: "join(): `param` `problem`", pointing at the argument.
    #[cold]
    pub fn argument(param: &'static str, problem: impl std::fmt::Display) -> Error {
        Error::new(format!("{param} {problem}")).blaming(param)
    }

    /// `expected` reads like `a Str or an Eggex`.
    #[cold]
    pub fn argument_type(param: &'static str, expected: &str, got: &Value) -> Error {
        Error::argument(param, format_args!("should be {expected}, got {}", got.type_name()))
    }

    fn changed(mut self, change: impl FnOnce(&mut Failure)) -> Error {
        if let Unwind::Failure(failure) = &mut *self.0 {
            change(failure);
        }
        self
    }

    /// Points at a builtin's argument, unless the error already has a location.
    pub fn blaming(self, param: &'static str) -> Error {
        self.changed(|failure| failure.param = failure.param.or(Some(param)))
    }

    /// Gives the error a location, unless it has one.
    pub fn at(self, location: impl Into<Option<Location>>) -> Error {
        self.changed(|failure| failure.location = failure.location.take().or(location.into()))
    }

    /// Ends the message with what to write instead.
    #[cold]
    pub fn advising(self, advice: &str) -> Error {
        self.changed(|failure| failure.message = format!("{}; {advice}", failure.message))
    }

    /// The same failure with another code.
    pub fn code(self, code: i32) -> Error {
        self.changed(|failure| failure.code = code)
    }

    pub fn cause(self, cause: Cause) -> Error {
        self.changed(|failure| failure.cause = cause)
    }

    /// Adds a field to `_error`.
    pub fn property(self, name: impl Into<Str>, value: impl Into<Value>) -> Error {
        self.changed(|failure| failure.properties.push((name.into(), value.into())))
    }

    /// None for control flow, such as `exit`.
    pub fn failure(&self) -> Option<&Failure> {
        match &*self.0 {
            Unwind::Failure(failure) => Some(failure),
            _ => None,
        }
    }

    /// Whether it is a failure or control flow.
    pub fn kind(&self) -> &Unwind {
        &self.0
    }

    pub fn kind_mut(&mut self) -> &mut Unwind {
        &mut self.0
    }

    pub fn into_kind(self) -> Unwind {
        *self.0
    }
}

impl From<Unwind> for Error {
    fn from(unwind: Unwind) -> Error {
        Error(Box::new(unwind))
    }
}

impl Failure {
    /// The value of `_error`.
    pub fn to_dict(&self) -> Dict {
        let mut fields: Map = self.properties.iter().cloned().collect();
        fields.set("code", self.code);
        if self.cause != Cause::Status && fields.field("message").is_none() {
            fields.set("message", self.message.as_str());
        }
        Dict::new(fields)
    }
}

/// "; did you mean 'x'?" for the candidate closest to `name`, or nothing if none is close.
pub fn suggestion<T: AsRef<[u8]>>(name: &[u8], candidates: impl IntoIterator<Item = T>) -> String {
    closest(name, candidates).map(|found| format!("; did you mean '{found}'?")).unwrap_or_default()
}

/// The candidate that `name` is most likely a slip for.
pub fn closest<T: AsRef<[u8]>>(
    name: &[u8],
    candidates: impl IntoIterator<Item = T>,
) -> Option<Str> {
    const LONGEST: usize = 64;
    const MOST_CANDIDATES: usize = 10_000;
    let fold = |text: &[u8]| String::from_utf8_lossy(text).to_lowercase();
    let wanted = fold(name);
    let allowed = wanted.chars().count().min(LONGEST) / 3;
    candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .filter(|each| each.as_ref() != name && each.as_ref().len().abs_diff(name.len()) <= allowed)
        .filter(|_| name.len() <= LONGEST)
        .map(|each| (strsim::osa_distance(&wanted, &fold(each.as_ref())), Str::new(each.as_ref())))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, found)| found)
}
