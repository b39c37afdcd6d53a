//! What the targets share. None of them runs a command or touches a file.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use expr::{
    Cause, Error, Host, Invocation, Map, Quotation, Result, Str, Unwind, Value, Vm, status,
};
use syntax::ast::Program;
use syntax::{Options, Origin};

/// How many loop rounds and calls one input may take.
const MOST_POLLS: usize = 300;

/// A host that notes each command's words, and stops code that runs for long.
#[derive(Default)]
struct Recorder {
    polls: Cell<usize>,
    words: RefCell<Vec<Str>>,
    is_incomparable: Cell<bool>,
}

impl Recorder {
    /// Without the fast paths more is left to a shell, and a callee is looked up before its
    /// arguments are evaluated, so another error may come first.
    fn note(&self, error: &Error) {
        let depends_on_mode = error.failure().is_some_and(|failure| {
            failure.code == status::IMPURE
                || failure.cause == Cause::Fatal
                || failure.message.contains(" has no ")
        });
        self.is_incomparable.set(self.is_incomparable.get() || depends_on_mode);
    }
}

impl Host for Recorder {
    fn run_simple(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        match (invocation.words, &invocation.typed.block) {
            // Only the fast paths run this without the host.
            ([name], Some(Value::Command(block)))
                if *name == *"try"
                    && invocation.typed.positional.is_empty()
                    && invocation.typed.named.is_empty() =>
            {
                vm.attempt(|vm| {
                    vm.run_in(block, &block.frame).map(drop).inspect_err(|error| self.note(error))
                })?;
            }
            (words, _) => self.words.borrow_mut().extend_from_slice(words),
        }
        Ok(0)
    }

    fn print_value(&self, _vm: &mut Vm, value: &Value) -> Result<()> {
        builtins::pretty::format_for_tests(value)?;
        self.words.borrow_mut().push(value.stringify().unwrap_or(value.type_name().into()));
        Ok(())
    }

    fn handle_signals(&self, _vm: &mut Vm) -> Result<()> {
        self.polls.set(self.polls.get() + 1);
        expr::request_poll();
        if self.polls.get() > MOST_POLLS { Err(Unwind::Interrupt.into()) } else { Ok(()) }
    }
}

/// The words of a program's commands, and the code of the error that ended it.
#[derive(Debug, PartialEq)]
pub struct Transcript(Vec<Str>, Option<i32>);

/// Runs a program with every library but the one that reads and writes files.
/// None if it was stopped, or can't be compared.
pub fn transcript(program: Program, optimize: bool) -> Option<Transcript> {
    let host = Rc::new(Recorder::default());
    let topics = builtins::topics().filter(|topic| topic.library != "formats");
    let mut vm = Vm::new(host.clone(), topics.collect(), Map::new());
    vm.optimize = optimize;
    let frame = vm.main_frame().clone();
    expr::request_poll();
    let error = vm.run_program(program, &frame).inspect_err(|error| host.note(error)).err();
    let code = error.and_then(|error| Some(error.failure()?.code));
    (host.polls.get() <= MOST_POLLS && !host.is_incomparable.get())
        .then(|| Transcript(host.words.take(), code))
}

pub fn origin() -> Origin {
    Origin::Label("[ fuzz ]".into())
}

/// Cuts an input in two at its first newline.
pub fn first_line_and_rest(input: &[u8]) -> (&[u8], &[u8]) {
    let end = input.iter().position(|&byte| byte == b'\n').unwrap_or(input.len());
    (&input[..end], input.get(end + 1..).unwrap_or_default())
}

/// A VM with no shell, and a list of funcs written in YSH.
pub struct Library {
    pub vm: Vm,
    functions: Vec<Value>,
}

impl Library {
    /// `functions` is a List expression.
    pub fn new(functions: &str) -> Library {
        let vm = Vm::without_host(&builtins::topics().collect::<Vec<_>>());
        let mut library = Library { vm, functions: Vec::new() };
        let (source, tree) =
            syntax::parse_expression(origin(), functions.as_bytes(), Options::default()).unwrap();
        let quotation = Quotation::of_expression(source, tree, library.vm.main_frame().clone());
        let Ok(Value::List(list)) = library.vm.run_in(&quotation, &quotation.frame) else {
            panic!("the functions should be a List")
        };
        library.functions = list.to_vec();
        library
    }

    /// Calls each func. Any may fail.
    pub fn call_each(&mut self, arguments: &[Value]) {
        for function in &self.functions {
            _ = self.vm.call(function, arguments);
        }
    }
}
