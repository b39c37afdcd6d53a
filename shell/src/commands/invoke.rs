//! Commands that run another command, and choose where its name is looked up.

use expr::{Error, Operands, Procs, Result, Str, Unwind, Variables};
use syntax::Opt;

use super::{Call, Command, Effects, Flag, Kind, Typed};
use crate::run::external::NOT_FOUND;
use crate::run::simple::Target;

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "invoke FLAG+ NAME WORD*\ninvoke --show NAME+",
        doc: "Runs a command, looking its name up only where the flags say.

    invoke --builtin --extern ls /tmp
    invoke --show echo",
        flags: Some(&[
            Flag::switch("--proc", "procs and invokable Objs"),
            Flag::switch("--sh-func", "shell functions"),
            Flag::switch("--builtin", "builtin commands, private ones too"),
            Flag::switch("--extern", "programs"),
            Flag::switch("--show", "list all that each name can mean"),
        ]),
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables {
            procs: |flags| match flags {
                _ if flags.contains(&&b"--show"[..]) => Procs::Named,
                _ if flags.iter().any(|flag| matches!(*flag, b"--proc" | b"--sh-func")) => {
                    Procs::Run
                }
                _ => Procs::Unrelated,
            },
            ..Variables::of(Operands::Command)
        },
        ..Command::new("invoke", invoke)
    },
    Command {
        usage: "runproc NAME WORD*",
        doc: "Runs a proc or a shell function, and nothing else.

    if is-main { runproc @ARGV }",
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables { procs: |_| Procs::Run, ..Variables::NONE },
        ..Command::new("runproc", runproc)
    },
    Command {
        usage: "builtin NAME WORD*",
        doc: "Runs a builtin command, even a private one or one that a proc hides.

    builtin sleep 0.5",
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables::of(Operands::Command),
        ..Command::new("builtin", builtin)
    },
    Command {
        usage: "command FLAG* NAME WORD*",
        doc: "Runs a builtin command or a program, even one that a proc hides.

    proc ls { command ls --color @ARGV }",
        flags: Some(&[
            Flag::switch("-v", "print what each name stands for"),
            Flag::switch("-V", "describe each name, as type does"),
            Flag::switch("-p", "search the system's default PATH"),
        ]),
        typed: Typed::ANY,
        effects: Effects::Internal,
        variables: Variables {
            procs: |flags| {
                if matches!(flags, [b"-v" | b"-V"]) { Procs::Named } else { Procs::Unrelated }
            },
            ..Variables::of(Operands::Command)
        },
        ..Command::new("command", command)
    },
    Command {
        kind: Kind::Special,
        usage: "exec FLAG* PROGRAM WORD*\nexec REDIRECT+",
        doc: "Replaces the shell with a program. With only redirects, makes them last.

    exec 2> errors.log",
        flags: Some(&[Flag::valued("-a", "NAME", "the program's $0")]),
        ..Command::new("exec", exec)
    },
    flow("break", "break COUNT?", "Leaves the loop, or COUNT loops."),
    flow(
        "continue",
        "continue COUNT?",
        "Starts the next round of the loop, or of the loop COUNT levels out.",
    ),
    flow(
        "return",
        "return STATUS?\nreturn (VALUE)",
        "Leaves a proc or a file with a status, or a func with a value.",
    ),
    flow("exit", "exit STATUS?", "Ends the shell, with the last status unless one is given."),
];

/// These are keywords. The command is only reached by a name that was quoted or substituted.
const fn flow(name: &'static str, usage: &'static str, doc: &'static str) -> Command {
    Command { kind: Kind::Special, usage, doc, flags: None, ..Command::new(name, dynamic_flow) }
}

fn dynamic_flow(call: &mut Call) -> Result<i32> {
    use syntax::ast::FlowKeyword;
    let name = call.command.name;
    if call.vm.option(Opt::StrictControlFlow) {
        return Err(Error::fatal(format!(
            "'{name}' is a keyword, and must be written out (strict_control_flow)"
        )));
    }
    call.at_most(1)?;
    let (keyword, default) = match name {
        "break" => (FlowKeyword::Break, 1),
        "continue" => (FlowKeyword::Continue, 1),
        "return" => (FlowKeyword::Return, call.vm.registers.status),
        _ => (FlowKeyword::Exit, call.vm.registers.status),
    };
    let given = call.operands.first().map(|word| {
        word.to_str().and_then(|word| word.parse().ok()).ok_or_else(|| call.usage("needs a number"))
    });
    let value = given.unwrap_or(Ok(default))?;
    Err(match (keyword, call.vm.location()) {
        (FlowKeyword::Exit, _) | (_, None) => Unwind::Exit(value),
        (_, Some(location)) => Unwind::Flow { keyword, value, location },
    }
    .into())
}

fn run(call: &mut Call, target: Option<Target>) -> Result<i32> {
    call.run_rest(|shell, vm, rest| shell.run_target(vm, target, rest))
}

fn invoke(call: &mut Call) -> Result<i32> {
    let name = call.operand(0, "the name of a command")?;
    if call.has("--show") {
        return super::lookup::show(call);
    }
    if call.flags().is_empty() {
        return Err(call.usage("needs --proc, --sh-func, --builtin or --extern"));
    }
    let target = (call.shell.find_proc(call.vm, name).filter(|_| call.has("--proc")))
        .or_else(|| call.shell.find_function(name).filter(|_| call.has("--sh-func")))
        .or_else(|| {
            call.shell.commands().find(name).filter(|_| call.has("--builtin")).map(Target::Builtin)
        });
    if target.is_none() && !call.has("--extern") {
        return Err(
            call.blame(0, call.failure(format_args!("can't find '{name}'")).code(NOT_FOUND))
        );
    }
    run(call, target)
}

fn runproc(call: &mut Call) -> Result<i32> {
    let name = call.operand(0, "the name of a proc")?;
    match call.shell.find_proc(call.vm, name).or_else(|| call.shell.find_function(name)) {
        None => {
            let hint = expr::suggestion(name, call.shell.proc_names(call.vm));
            Err(call.blame(0, call.failure(format_args!("there is no proc '{name}'{hint}"))))
        }
        target => run(call, target),
    }
}

fn builtin(call: &mut Call) -> Result<i32> {
    let Some(name) = call.operands.first() else { return Ok(0) };
    match call.shell.commands().find(name) {
        Some(command) => run(call, Some(Target::Builtin(command))),
        None => Err(call.blame(0, call.failure(format_args!("'{name}' isn't a builtin command")))),
    }
}

fn command(call: &mut Call) -> Result<i32> {
    if call.has("-v") || call.has("-V") {
        return super::lookup::describe_for_command(call);
    }
    let Some(name) = call.operands.first() else { return Ok(0) };
    let target = call
        .shell
        .commands()
        .find(name)
        .filter(|command| matches!(command.kind, Kind::Special | Kind::Normal))
        .map(Target::Builtin);
    if !call.has("-p") {
        return run(call, target);
    }
    let default_path = expr::Dict::from_iter([("PATH", crate::run::external::DEFAULT_PATH)]);
    call.run_rest(|shell, vm, rest| {
        vm.with_env(default_path, |vm| shell.run_target(vm, target, rest))
    })
}

fn exec(call: &mut Call) -> Result<i32> {
    let Some((name, arguments)) = call.operands.split_first() else { return Ok(0) };
    let words: Vec<Str> =
        [call.value("-a").unwrap_or(name)].into_iter().chain(arguments).cloned().collect();
    let error = call.shell.exec_program(call.vm, name, &words);
    let error = call.blame(0, error);
    // A script must not go on as if the program had run.
    if call.shell.is_interactive() {
        Err(error)
    } else {
        Err(Unwind::Exit(call.shell.complain(call.vm, error)).into())
    }
}
