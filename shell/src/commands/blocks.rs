//! Commands that run a block in a changed setting.

use expr::{Dict, Error, List, Operands, Result, Str, Value, Variables};

use super::{Call, Command, Commands, Effects, Typed};

const fn with_block(
    name: &'static str,
    usage: &'static str,
    doc: &'static str,
    run: fn(&mut Call) -> Result<i32>,
) -> Command {
    Command {
        usage,
        doc,
        typed: Typed::BLOCK,
        variables: Variables::IN_BLOCK,
        ..Command::new(name, run)
    }
}

const fn forking(command: Command) -> Command {
    Command { variables: Variables::IN_SUBSHELL, ..command }
}

pub const COMMANDS: &[Command] = &[
    forking(with_block(
        "fork",
        "fork BLOCK",
        "Runs a block in the background, and sets $! to its process id.

    fork { make > build.log }
    wait $!",
        fork,
    )),
    forking(with_block(
        "forkwait",
        "forkwait BLOCK",
        "Runs a block in a subshell, so that what it changes does not last.

    forkwait { umask 077; touch secret }",
        forkwait,
    )),
    with_block(
        "redir",
        "redir REDIRECT+ BLOCK",
        "Runs a block, with its redirects written before it.

    redir > out.txt { echo one; echo two }",
        redir,
    ),
    with_block("fopen", "fopen REDIRECT+ BLOCK", "The older name of redir.", redir),
    Command {
        variables: Variables { operands: Operands::Rebinding, ..Variables::IN_BLOCK },
        ..with_block(
            "shvar",
            "shvar NAME=VALUE+ BLOCK",
            "Runs a block with variables set, and then puts them back.

Procs that it calls read them with shvarGet().

    shvar IFS=: { read user _ < /etc/passwd }",
            shvar,
        )
    },
    with_block(
        "push-registers",
        "push-registers BLOCK",
        "Runs a block, and then puts back $?, _error, _pipeline_status and the last match.

    push-registers { git status }",
        push_registers,
    ),
    Command {
        usage: "ctx push (DICT) BLOCK\nctx set (; ...fields)\nctx emit FIELD (VALUE)",
        doc: "Shares a Dict with whatever a block runs.

'set' changes its entries, and 'emit' appends to the List in one of them.

    var spec = {}
    ctx push (spec) { ctx set (name='x'); ctx emit ports (80) }",
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables::IN_BLOCK,
        ..Command::new("ctx", ctx)
    },
];

fn fork(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    call.shell.background(call.vm, block.command().map(|body| &**body), |vm| {
        vm.run_in(block, &block.frame).map(drop)
    })
}

fn forkwait(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    call.shell.subshell(call.vm, block.command().map(|body| &**body), |vm| {
        vm.run_in(block, &block.frame).map(drop)
    })
}

fn redir(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    call.run_block(block).map(|_| 0)
}

fn shvar(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.operand(0, "NAME=VALUE")?;
    let mut bindings = Vec::new();
    for (index, operand) in call.operands.iter().enumerate() {
        let equals = memchr::memchr(b'=', operand)
            .ok_or_else(|| call.blame(index, call.usage("needs NAME=VALUE")))?;
        bindings.push((Str::new(&operand[..equals]), Value::from(&operand[equals + 1..])));
    }
    let frame = &block.frame;
    let saved: Vec<_> = bindings
        .iter()
        .map(|(name, _)| (name.clone(), frame.get(name).unwrap_or(Value::Undef)))
        .collect();
    let outcome = bindings
        .into_iter()
        .try_for_each(|(name, value)| frame.declare(&name, value))
        .and_then(|()| call.run_block(block));
    let restored = saved.into_iter().try_for_each(|(name, value)| frame.declare(&name, value));
    outcome.and(restored).map(|()| 0)
}

fn push_registers(call: &mut Call) -> Result<i32> {
    let block = call.required_block()?;
    call.at_most(0)?;
    let saved = call.vm.registers.clone();
    let outcome = call.run_block(block);
    call.vm.registers = saved;
    outcome.map(|_| call.vm.registers.status)
}

fn ctx(call: &mut Call) -> Result<i32> {
    let current = |call: &Call| {
        call.shell
            .layer::<Commands>()
            .contexts
            .borrow()
            .last()
            .cloned()
            .ok_or_else(|| Error::new("There is no context here; start one with 'ctx push'"))
    };
    match call.operand(0, "push, set or emit")?.as_bytes() {
        b"push" => {
            call.at_most(1)?;
            call.check_typed(Typed { block: true, ..Typed::ONE })?;
            let context: &Dict = call.convert(&call.typed()[0], "the context")?;
            let block = call.required_block()?;
            call.shell.layer::<Commands>().contexts.borrow_mut().push(context.clone());
            let outcome = call.run_block(block);
            call.shell.layer::<Commands>().contexts.borrow_mut().pop();
            outcome?;
        }
        b"set" => {
            call.at_most(1)?;
            call.check_typed(Typed { named: None, ..Typed::NONE })?;
            current(call)?.map_mut().extend(call.invocation.typed.named.iter().cloned());
        }
        b"emit" => {
            let field = call.operand(1, "the name of a field")?;
            call.at_most(2)?;
            call.check_typed(Typed::ONE)?;
            let (context, item) = (current(call)?, call.typed()[0].clone());
            match context.get(field) {
                None => context.set(field, List::new(vec![item])),
                Some(Value::List(list)) => list.push(item)?,
                Some(other) => {
                    return Err(Error::new(format!(
                        "'ctx emit' can't append to '{field}', which holds a {} and not a List",
                        other.type_name()
                    )));
                }
            }
        }
        _ => return Err(call.blame(0, call.usage("needs push, set or emit"))),
    }
    Ok(0)
}
