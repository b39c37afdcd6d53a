//! Code does the same with and without the compiler's slots and specialised ops.

use shell::{Interpreter, Value};

use crate::programs::program;
use crate::random::seeds;

const SHOW: &str = "var shown = []
func show(x) { call shown->append(toJson8(x, space=0) if type(x) !== 'Float' else str(x)) }";

/// What the code showed, and the status of the error that ended it.
fn run(code: &str, optimize: bool) -> (Vec<String>, Option<i32>) {
    let mut shell = Interpreter::new();
    shell.vm().optimize = optimize;
    shell.run(SHOW).unwrap();
    let error = shell.run(code).err().map(|error| error.status);
    let Some(Value::List(shown)) = shell.get("shown") else { panic!("the List is gone") };
    (shown.iter().map(|text| text.stringify().unwrap().to_string()).collect(), error)
}

#[test]
fn random_programs_do_the_same_without_fast_paths() {
    let (mut count, mut finished) = (0, 0);
    for seed in seeds(300) {
        let code = program(seed);
        let (fast, general) = (run(&code, true), run(&code, false));
        assert_eq!(fast, general, "seed {seed}:\n{code}");
        (count, finished) = (count + 1, finished + usize::from(fast.1.is_none()));
    }
    assert!(finished > count / 3, "only {finished} of {count} programs ran to their end");
}
