//! Whatever safe Rust does with an interpreter, the interpreter stays sound.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};

use shell::expr::{self, Callback, Place, Result, ValueStream, Vm};
use shell::{Interpreter, Reach, Topic, Value, builtin};

/// Panics.
#[builtin]
fn explode() {
    std::panic::resume_unwind(Box::new("on purpose"));
}

/// Calls `f`, and survives its panic.
#[builtin]
fn shield(vm: &mut Vm, f: Callback) -> bool {
    catch_unwind(AssertUnwindSafe(|| vm.call(f.0, &[]).is_ok())).unwrap_or(false)
}

/// Drops the VM that called it, and gives its argument back.
#[builtin]
fn replace_vm(vm: &mut Vm, kept: &Value) -> Value {
    *vm = Vm::without_host(&[]);
    kept.clone()
}

/// Calls `f` in an interpreter of its own, which must not see the caller's variables.
#[builtin]
fn elsewhere(f: &Value) -> Result<Value> {
    let mut other = Interpreter::new();
    assert!(other.run("= secret").is_err());
    other.vm().call(f, &[])
}

/// A value whose drop panics.
#[builtin]
fn fragile() -> Value {
    struct Fragile;
    impl Drop for Fragile {
        fn drop(&mut self) {
            explode();
        }
    }
    let fragile = Fragile;
    ValueStream::once(move |_| Ok(Some(size_of_val(&fragile).into()))).into()
}

/// Sets the Place, and only then reads the text, which may have been there.
#[builtin]
fn set_then_read(text: &[u8], out: &Place) -> Result<Value> {
    out.set(Value::Null)?;
    let _reuses_the_memory = Value::from(vec![b'x'; text.len()]);
    Ok(text.into())
}

/// A value whose drop empties the Place.
#[builtin]
fn emptying(place: &Value) -> Value {
    struct Emptier(Value);
    impl Drop for Emptier {
        fn drop(&mut self) {
            let Value::Place(place) = &self.0 else { panic!("it is no Place") };
            place.set(Value::Null).unwrap();
        }
    }
    let emptier = Emptier(place.clone());
    ValueStream::once(move |_| Ok(Some(size_of_val(&emptier).into()))).into()
}

static HOSTILE: Topic = Topic {
    library: "test",
    title: "Hostile",
    reach: Reach::Expression,
    functions: &[EXPLODE, SHIELD, REPLACE_VM, ELSEWHERE, FRAGILE, SET_THEN_READ, EMPTYING],
};

fn interpreter() -> Interpreter {
    let mut ysh = Interpreter::new();
    ysh.add_functions(&HOSTILE);
    ysh
}

fn shown(ysh: &mut Interpreter, code: &str) -> String {
    ysh.eval(format!("toJson({code}, space=0)")).unwrap().stringify().unwrap().to_string()
}

#[test]
fn a_panic_reaches_the_embedder_and_leaves_the_interpreter_whole() {
    let mut ysh = interpreter();
    ysh.run(
        "var kept
        func inner(text) { setglobal kept = || text; return (map([1], |x| explode())) }
        proc outer { try { call inner(repeat('a', 20)) } }",
    )
    .unwrap();
    for _ in 0..3 {
        let panic = catch_unwind(AssertUnwindSafe(|| ysh.run("outer"))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
        assert_eq!(
            shown(&mut ysh, "[kept(), vm.getDebugStack()]"),
            r#"["aaaaaaaaaaaaaaaaaaaa",[]]"#
        );
        assert!(!ysh.vm().is_trying());
    }
}

#[test]
fn a_panic_may_be_caught_half_way_or_come_from_a_drop() {
    let mut ysh = interpreter();
    for code in [
        "call shield(|| explode())",
        "var x = fragile(); setvar x = 1; for i in (0 ..< 9) { setvar x = [i] }",
    ] {
        _ = catch_unwind(AssertUnwindSafe(|| ysh.run(code)));
        assert_eq!(shown(&mut ysh, "map([1], |n| n + 1)"), "[2]");
    }
}

#[test]
fn a_builtin_may_replace_its_vm() {
    let mut ysh = interpreter();
    ysh.run("func deep(n, xs) { return (replaceVm(xs) if n === 0 else deep(n - 1, xs ++ [n])) }")
        .unwrap();
    let Ok(Value::List(xs)) = ysh.eval("deep(3, [])") else { panic!("the calls did not return") };
    assert_eq!(format!("{:?}", xs.to_vec()), "[3, 2, 1]");
    assert!(matches!(ysh.eval("1 + 1"), Ok(Value::Int(2))));
}

#[test]
fn two_interpreters_share_values_and_nothing_else() {
    let (mut first, mut second) = (interpreter(), interpreter());
    first
        .run("func make(secret) { return (elsewhere(|| secret)) }; func count(n) { return (|| n) }")
        .unwrap();
    assert_eq!(shown(&mut first, "make(7)"), "7");
    second.set("theirs", first.eval("count([5])").unwrap()).unwrap();
    assert!(second.get("make").is_none());
    drop(first);
    assert_eq!(shown(&mut second, "theirs()"), "[5]");
}

#[test]
fn interpreters_on_other_threads_compute_apart() {
    let work = |n: i64| {
        let mut ysh = Interpreter::new();
        ysh.run("func fib(n) { return (n if n < 2 else fib(n - 1) + fib(n - 2)) }").unwrap();
        shown(&mut ysh, &format!("fib({n})"))
    };
    let threads = [15, 16].map(|n| std::thread::spawn(move || work(n)));
    assert_eq!(threads.map(|thread| thread.join().unwrap()), ["610", "987"]);
}

#[test]
fn an_argument_outlives_its_variable() {
    let mut ysh = interpreter();
    ysh.run("func f() { var s = repeat('a', 20); return (setThenRead(s, &s)) }").unwrap();
    // The first call finds the function, and the later ones take the quick way.
    assert_eq!(shown(&mut ysh, "unique([f(), f(), f()])"), r#"["aaaaaaaaaaaaaaaaaaaa"]"#);
}

#[test]
fn a_container_outlives_the_drop_of_an_item_that_is_replaced() {
    let mut ysh = interpreter();
    for (container, item) in [("{k: X}", ".k"), ("{k: X}", "['k']"), ("[X]", "[-1]")] {
        let container = container.replace('X', "emptying(&c)");
        ysh.run(format!("func f() {{ var c = {container}; setvar c{item} = [1]; return (c) }}"))
            .unwrap();
        assert_eq!(shown(&mut ysh, "f()"), "null");
    }
}

#[test]
fn a_script_takes_over_no_file_of_its_host() {
    // The script redirects this process's stdout, to which the harness reports from another thread.
    let _harness_waits = std::io::stdout().lock();
    let folder = tempfile::tempdir().unwrap();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let mut log = std::fs::File::create(folder.path().join("log")).unwrap();
    let (mut ysh, fd) = (interpreter(), log.as_raw_fd());
    ysh.set("own", folder.path().join("own").to_str().unwrap()).unwrap();
    for code in [
        format!("exec {fd}> $own; echo one >&{fd}"),
        format!("true {fd}>&-; bash -c 'echo two >&{fd}'"),
        format!("exec {fd}< $own; read -r -u {fd} first; exec {fd}>&-; exec {fd}>&-"),
    ] {
        ysh.run(code).unwrap();
        write!(log, "host ").unwrap();
    }
    assert_eq!([read("log"), read("own")], ["host host host ", "one\ntwo\n"]);
    assert_eq!(shown(&mut ysh, "first"), r#""one""#);
}
