//! Hay: configuration written as commands with blocks.

use std::rc::Rc;

use builtins::reflect::{block_source, command};
use expr::{
    Cause, Dict, Error, Frame, Invocation, List, Quotation, Reach, Result, Str, Topic, Value,
    Variables, Vm, builtin, status,
};
use syntax::{Opt, Origin};

use super::{Call, Command, Commands, Typed};
use crate::run::{Shell, script};

pub static FUNCTIONS: Topic = Topic {
    library: "core",
    title: "Hay",
    reach: Reach::Predefined,
    functions: &[PARSE_HAY, EVAL_HAY, RESULT],
};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "hay define TYPE/CHILD+\nhay eval :NAME BLOCK\nhay reset\nhay pp defs|result",
        doc: "Defines the node types of a configuration language, and evaluates code that uses them.

A defined type is a command. Its words become the node's args, and the variables of its block its attrs. A type in
capitals keeps its block as text. While 'hay eval' runs, programs and most builtins are refused.

    hay define Package/License
    hay eval :result { Package curl { version = '8.5' } }",
        typed: Typed::BLOCK,
        variables: Variables::IN_BLOCK,
        ..Command::new("hay", hay)
    },
    Command {
        usage: "haynode TYPE WORD* BLOCK?",
        doc: "Makes a Hay node of a type that need not be defined.

    haynode user alice { const shell = 'ysh' }",
        typed: Typed::BLOCK,
        ..Command::new("haynode", |call| {
            call.operand(0, "a type")?;
            node(call.shell, call.vm, call.rest())
        })
    },
];

#[derive(Default)]
pub struct Hay {
    /// Each type's Dict holds the types that may be inside it.
    types: Dict,
    /// For each node being filled, the types allowed in it and its children.
    open: Vec<(Dict, List)>,
    /// The nodes at the top.
    top: List,
    is_evaluating: bool,
}

impl Hay {
    fn current(&self) -> (&Dict, &List) {
        self.open.last().map_or((&self.types, &self.top), |(types, children)| (types, children))
    }

    #[inline]
    pub fn defines(&self, name: &Str) -> bool {
        self.current().0.map().contains(name)
    }

    fn result(&self) -> Value {
        Dict::from_iter([("source", Value::Null), ("children", self.top.clone().into())]).into()
    }
}

fn inner_types(types: &Dict, name: &Str) -> Option<Dict> {
    match types.get(name)? {
        Value::Dict(inner) => Some(inner),
        _ => None,
    }
}

/// Runs a command whose name is a node type.
pub fn node(shell: &Shell, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
    let (name, arguments) = (&invocation.words[0], &invocation.words[1..]);
    let usage = |problem| {
        Error::with_code(status::USAGE, format!("'{name}' {problem}")).cause(Cause::Command)
    };
    if !invocation.typed.positional.is_empty() || !invocation.typed.named.is_empty() {
        return Err(Error::new(format!("'{name}' is a Hay node, which takes no typed arguments")));
    }
    let block = match &invocation.typed.block {
        Some(Value::Command(block)) if block.literal_block().is_some() => Some(block),
        Some(_) => return Err(Error::fatal("A Hay node's block must be written out, in { }")),
        None if arguments.is_empty() => return Err(usage("needs a word or a block")),
        None => None,
    };
    let is_code =
        name.iter().any(u8::is_ascii_uppercase) && !name.iter().any(u8::is_ascii_lowercase);
    if is_code && block.is_none() {
        return Err(usage("is a code node, which needs a block"));
    }

    let node = Dict::from_iter([
        ("type", name.into()),
        ("args", Value::from(arguments.iter().collect::<List>())),
    ]);
    let (types, siblings) = {
        let hay = shell.layer::<Commands>().hay.borrow();
        (hay.current().0.clone(), hay.current().1.clone())
    };
    siblings.push(node.clone().into())?;
    match block {
        Some(block) if is_code => {
            node.map_mut().extend(block_source(block).into_iter().flat_map(expr::Map::into_entries))
        }
        Some(block) => {
            let (children, frame) = (List::default(), block.frame.child());
            node.set("children", children.clone());
            shell
                .layer::<Commands>()
                .hay
                .borrow_mut()
                .open
                .push((inner_types(&types, name).unwrap_or_default(), children));
            let outcome = vm.run_in(block, &frame);
            shell.layer::<Commands>().hay.borrow_mut().open.pop();
            outcome?;
            node.set("attrs", frame.public_variables());
        }
        None => {}
    }
    Ok(0)
}

/// Runs a block with YSH's options and without programs, and returns the nodes that it made.
fn evaluate(shell: &Shell, vm: &mut Vm, block: &Quotation, frame: &Frame) -> Result<Value> {
    if std::mem::replace(&mut shell.layer::<Commands>().hay.borrow_mut().is_evaluating, true) {
        return Err(Error::fatal("Hay can't be evaluated while other Hay is"));
    }
    let open = std::mem::take(&mut shell.layer::<Commands>().hay.borrow_mut().open);
    shell.layer::<Commands>().hay.borrow_mut().top = List::default();
    let options: Vec<_> = Opt::group(b"ysh:all")
        .into_iter()
        .flatten()
        .chain([Opt::RunningHay])
        .map(|option| (option, true))
        .collect();
    let outcome = vm.with_options(&options, |vm| vm.run_in(block, &frame.sealed_child()));
    let hay = &mut *shell.layer::<Commands>().hay.borrow_mut();
    let result = hay.result();
    (hay.open, hay.top, hay.is_evaluating) = (open, List::default(), false);
    outcome.map(|_| result)
}

fn hay(call: &mut Call) -> Result<i32> {
    match call.operand(0, "define, eval, reset or pp")?.as_bytes() {
        b"define" => {
            call.operand(1, "the names of types")?;
            for (index, path) in call.operands.iter().enumerate().skip(1) {
                let mut types = call.shell.layer::<Commands>().hay.borrow().types.clone();
                for name in path.split(|&byte| byte == b'/').map(Str::new) {
                    if name.is_empty() {
                        return Err(
                            call.blame(index, call.usage("got an empty name in a path of types"))
                        );
                    }
                    let inner = inner_types(&types, &name).unwrap_or_default();
                    types.set(name, inner.clone());
                    types = inner;
                }
            }
        }
        b"eval" => {
            let name = call.operand(1, ":NAME, for the variable that gets the result")?;
            let block = call.required_block()?;
            let result = evaluate(call.shell, call.vm, block, &block.frame)?;
            call.vm.assign(&Str::new(name.strip_prefix(b":").unwrap_or(name)), result)?;
        }
        b"reset" => {
            let hay = &mut *call.shell.layer::<Commands>().hay.borrow_mut();
            (hay.types, hay.top) = Default::default();
        }
        b"pp" => {
            let shows_result = call.operands.get(1).is_some_and(|what| *what == *"result");
            let value = if shows_result {
                call.shell.layer::<Commands>().hay.borrow().result()
            } else {
                call.shell.layer::<Commands>().hay.borrow().types.clone().into()
            };
            call.vm.host().print_value(call.vm, &value).map_err(Call::own_failure)?;
        }
        _ => return Err(call.blame(0, call.usage("needs define, eval, reset or pp"))),
    }
    Ok(0)
}

/// Parses a file of Hay into a block.
///
///     echo 'port = 80' > site.hay
///     type(parseHay('site.hay'))  # => 'Command'
#[builtin]
fn parse_hay(vm: &mut Vm, path: &[u8]) -> Result<Value> {
    let text = script::load(path).map_err(|errno| {
        Error::argument("path", format_args!("can't be opened: {}", errno.desc()))
    })?;
    let parsed = syntax::parse_hay(Origin::File(path.into()), &text, syntax::Options::default());
    let program = parsed.map_err(|error| Error::new(error.message).at(error.location))?;
    Ok(Value::Command(Rc::new(Quotation::of_program(program, vm.frame()))))
}

/// Evaluates a block of Hay, and gives a Dict whose `children` are its nodes.
///
///     hay define Service
///     evalHay(^(Service web)).children  # => [{type: 'Service', args: ['web']}]
#[builtin]
fn eval_hay(vm: &mut Vm, block: &Value) -> Result<Value> {
    let block = command(block, "block")?;
    evaluate(&Shell::of(vm), vm, block, &block.frame)
}

/// The Hay nodes made so far, as `evalHay()` gives them.
///
///     hay define User
///     User ada
///     _hay().children[0].args  # => ['ada']
#[builtin("_hay")]
fn result(vm: &mut Vm) -> Value {
    Shell::of(vm).layer::<Commands>().hay.borrow().result()
}
