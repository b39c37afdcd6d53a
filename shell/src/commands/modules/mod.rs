//! Running other code: `eval`, `source` and `use`.

mod bash;

pub use bash::{BashState, find_bash, run_bash};
use expr::{Cause, Dict, Error, Frame, Obj, Operands, Result, Str, Unwind, Value, Variables, Vm};
use syntax::{Opt, Origin, Span};

use super::{Call, Command, Flag, Kind};
use crate::run::external::{files_on_path, search_path};
use crate::run::{Shell, bundled, script};
use crate::sys;

const SOURCE: Command = Command {
    usage: "source FLAG* FILE WORD*",
    doc: "Runs a file in the current scope. The words become $1 and on.

A name without a slash is looked for on PATH, then in the working folder. $LIB_YSH holds the bundled modules.

With --bash, bash runs the file, and its changes to the environment and the working folder are taken over. Its functions
become commands, which run in the same way. If its status is not 0, nothing changes.

    source $_this_dir/common.ysh
    source --bash .venv/bin/activate",
    flags: Some(&[
        Flag::switch("--builtin", "the file is a bundled module"),
        Flag::switch("--bash", "the file is written for bash"),
    ]),
    variables: Variables::of(Operands::Rebinding),
        ..Command::new("source", source)
};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "use FILE\nuse FILE --pick NAME+\nuse FILE --all-provided\nuse --extern NAME+",
        doc: "Runs a file once, in a scope of its own, and makes an Obj of the names in its __provide__.

The Obj is named after the file, and runs the module's procs too. --pick also binds the given names here, and
--all-provided every one. --extern does nothing: it tells readers which programs a script needs.

    use $LIB_YSH/args.ysh --pick parser parseArgs",
        flags: Some(&[Flag::switch("--extern", "only name programs")]),
        variables: Variables::of(Operands::Rebinding),
        ..Command::new("use", use_module)
    },
    SOURCE,
    Command { name: ".", kind: Kind::Special, usage: ". FILE WORD*", doc: "The POSIX name of source.", ..SOURCE },
    Command {
        kind: Kind::Special,
        usage: "eval CODE\neval --bash CODE WORD*",
        doc: "Runs a string as code, in the current scope. For a block, use io->eval().

With --bash, bash runs the code, as for source --bash. The words become $1 and on.

    eval \"proc $name { echo hi }\"
    eval --bash $(ssh-agent -s)",
        flags: Some(&[Flag::switch("--bash", "the code is written for bash")]),
        variables: Variables::of(Operands::Rebinding),
        ..Command::new("eval", eval)
    },
    Command {
        usage: "source-guard NAME",
        doc: "Succeeds only the first time that it sees the name.

    source-guard util.ysh || return 0",
        ..Command::new("source-guard", source_guard)
    },
    Command {
        doc: "Succeeds unless the running file was started by source or use.

    if is-main { main @ARGV }",
        is_test: true,
        ..Command::new("is-main", |call| Ok((!call.shell.scripts().is_main()).into()))
    },
];

/// Adds a hint to a failure in code that seems to be written for bash.
fn suggest_bash(mut error: Error, command: &str, code: impl FnOnce() -> Vec<u8>) -> Error {
    if let Unwind::Failure(failure) = error.kind_mut()
        && !failure.message.contains(" --bash")
        && bash::looks_like_bash(&code())
    {
        let hint = format!("If this code is for bash, run it with {command} --bash");
        match failure.cause {
            // The command has said why it failed, and this message will not be shown.
            Cause::Status => sys::eprint(format!("ysh: {hint}\n")),
            _ => failure.message += &format!(". {hint}"),
        }
    }
    error
}

fn eval(call: &mut Call) -> Result<i32> {
    if call.has("--bash") {
        let code = call.operand(0, "a string of code")?;
        return run_bash(call.shell, call.vm, code, &call.operands[1..]);
    }
    if call.vm.option(Opt::SimpleEvalBuiltin) {
        call.operand(0, "a string of code")?;
        call.at_most(1)?;
    }
    let operands = call.operands;
    let code = || operands.iter().map(Str::as_bytes).collect::<Vec<_>>().join(&b' ');
    let start = call.rest().span(0).start;
    let (span, frame) = (Span { start, end: start + 1 }, call.vm.frame());
    let origin = call.vm.locate(span).map_or(Origin::Label("[ eval arg ]".into()), |from| {
        Origin::Dynamic { what: "eval arg", from }
    });
    let shell = call.shell;
    let run = |vm: &mut Vm| {
        vm.as_call("eval", Some(span), |vm| shell.run_text(vm, origin, code(), &frame))
    };
    let outcome = shell.traced_call(call.vm, "eval", &[], run);
    shell.contain(call.vm, outcome.map_err(|error| suggest_bash(error, "eval", code)))
}

fn source(call: &mut Call) -> Result<i32> {
    let name = call.operand(0, "a file")?;
    let path = if call.has("--builtin") {
        Str::from("///").concat(name)?
    } else {
        let search = search_path(call.vm);
        (!name.contains(&b'/'))
            .then(|| files_on_path(&search, name).next())
            .flatten()
            .unwrap_or_else(|| name.clone())
    };
    if call.has("--bash") {
        nix::unistd::access(sys::path(&path), nix::unistd::AccessFlags::R_OK)
            .map_err(|errno| call.blame(0, script::cannot_open(&path, errno)))?;
        let code = "__ysh_file=$1; shift; builtin source -- \"$__ysh_file\"".into();
        let arguments = [&[path], &call.operands[1..]].concat();
        return run_bash(call.shell, call.vm, &code, &arguments);
    }
    let (shell, frame) = (call.shell, call.vm.frame());
    let saved = (call.operands.len() > 1)
        .then(|| std::mem::replace(&mut call.vm.positional, call.operands[1..].to_vec()));
    let outcome = shell.traced_call(call.vm, "source", call.operands, |vm| {
        vm.as_call("source", None, |vm| shell.run_file(vm, &path, &frame))
    });
    saved.into_iter().for_each(|saved| call.vm.positional = saved);
    // A pipe can't be read a second time.
    let may_be_bash = || !path.ends_with(b".ysh") && sys::path(&path).is_file();
    let code = || may_be_bash().then(|| sys::read_file(&path).ok()).flatten().unwrap_or_default();
    let outcome = outcome.map_err(|error| call.blame(0, suggest_bash(error, "source", code)));
    shell.contain(call.vm, outcome)
}

fn source_guard(call: &mut Call) -> Result<i32> {
    let name = call.operand(0, "a name")?;
    call.at_most(1)?;
    let was_seen =
        call.shell.scripts().guards.borrow_mut().insert(name.clone(), Value::Null).is_some();
    if was_seen && call.vm.option(Opt::RedefineSource) {
        sys::eprint(format!("Running '{name}' again (redefine_source)\n"));
        return Ok(0);
    }
    Ok(was_seen.into())
}

/// `util` for `lib/util.ysh`.
fn module_name(path: &[u8]) -> Str {
    let file = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    Str::new(&file[..memchr::memrchr(b'.', file).unwrap_or(file.len())])
}

fn use_module(call: &mut Call) -> Result<i32> {
    if call.has("--extern") {
        return Ok(0);
    }
    let path = call.operand(0, "the path of a module")?;
    if bundled::sets_up_a_tool(path) {
        // An Obj with the module's name would hide the program.
        let frame = call.vm.global_frame().clone();
        return call.shell.run_file(call.vm, path, &frame);
    }
    let picked = match &call.operands[1..] {
        [] => Some(&[][..]),
        [flag] if *flag == *"--all-provided" => None,
        [flag, names @ ..] if *flag == *"--pick" && !names.is_empty() => Some(names),
        _ => {
            return Err(
                call.blame(1, call.usage("takes --pick NAME+ or --all-provided after the path"))
            );
        }
    };
    if call.vm.is_in_definition() && !call.vm.frame().is_global() {
        return Err(call.usage("only works at the top level, not in a proc or a func"));
    }
    let (module, provided) = match load_module(call.shell, call.vm, path) {
        Ok(loaded) => loaded,
        Err(error) => return call.shell.contain(call.vm, Err(call.blame(0, error))),
    };
    let frame = call.vm.global_frame().clone();
    frame.declare(&module_name(path), module)?;
    let all: Vec<Str> = provided.map().keys().cloned().collect();
    for (index, name) in picked.unwrap_or(&all).iter().enumerate() {
        let missing = || {
            call.failure(format_args!(
                "the module doesn't provide '{name}'{}",
                expr::suggestion(name, &all)
            ))
        };
        frame.declare(name, provided.get(name).ok_or_else(|| call.blame(index + 2, missing()))?)?;
    }
    Ok(0)
}

/// The module's Obj and its properties. It is known before it runs, so modules can use each other.
fn load_module(shell: &Shell, vm: &mut Vm, path: &Str) -> Result<(Value, Dict)> {
    let key = match std::fs::canonicalize(sys::path(path)) {
        _ if path.starts_with(b"///") => path.clone(),
        Ok(real) => real.into_os_string().into_encoded_bytes().into(),
        Err(error) => return Err(script::cannot_open(path, sys::errno_of(&error))),
    };
    if let Some(Value::Obj(known)) = shell.scripts().modules.borrow().get(&key) {
        return Ok((known.clone().into(), known.properties.clone()));
    }
    let provided = Dict::default();
    let prototype = Obj::new(Dict::from_iter([("__invoke__", Value::ModuleInvoke)]), None);
    let module = Value::Obj(Obj::new(provided.clone(), Some(prototype)));
    shell.scripts().modules.borrow_mut().set(&key, &module);

    let frame = vm.new_module();
    let run = |vm: &mut Vm| vm.as_call("use", None, |vm| shell.run_file(vm, path, &frame));
    let outcome = shell.traced_call(vm, "use", std::slice::from_ref(path), run).and_then(
        |status| match status {
            0 => export(&frame, &provided),
            _ => Err(Error::with_code(status, format!("The module ended with status {status}"))),
        },
    );
    outcome
        .inspect_err(|_| drop(shell.scripts().modules.borrow_mut().remove(&key)))
        .map(|()| (module, provided))
}

fn export(frame: &Frame, provided: &Dict) -> Result<()> {
    let problem = |message: String| {
        Error::with_code(expr::status::FAILURE, message).cause(expr::Cause::Command)
    };
    let names = match frame.get(&"__provide__".into()) {
        Some(Value::List(names)) => names,
        Some(other) => {
            return Err(problem(format!(
                "The module's __provide__ is of type {}, and must be a List",
                other.type_name()
            )));
        }
        None => {
            return Err(problem(
                "The module has no __provide__; add const __provide__ = :| names |".to_owned(),
            ));
        }
    };
    for name in names.iter() {
        let Value::Str(name) = name else {
            return Err(problem(format!("__provide__ should hold Strs, got {}", name.type_name())));
        };
        let value = frame.get(&name).ok_or_else(|| {
            problem(format!("The module provides '{name}', but doesn't define it"))
        })?;
        provided.set(name, value);
    }
    Ok(())
}
