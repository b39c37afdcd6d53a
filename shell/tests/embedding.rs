//! Whatever safe Rust does with an interpreter, the interpreter stays sound.

use std::panic::{AssertUnwindSafe, catch_unwind};

use shell::expr::{self, Callback, Result, ValueStream, Vm};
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

static HOSTILE: Topic = Topic {
    library: "test",
    title: "Hostile",
    reach: Reach::Expression,
    functions: &[EXPLODE, SHIELD, REPLACE_VM, ELSEWHERE, FRAGILE],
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
