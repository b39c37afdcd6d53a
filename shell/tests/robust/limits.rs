//! Past a limit comes an error that `try` catches and that has a location.

use nix::sys::resource::Resource;

use crate::script::{MB, Outcome, Script, check_each};

fn confined(code: &str, memory: u64, stack: u64) -> Outcome {
    Script::new(code).limit(Resource::RLIMIT_AS, memory).limit(Resource::RLIMIT_STACK, stack).run()
}

/// Each piece of code fails twice, with one of the messages: under `try`, and then for good.
#[track_caller]
fn check_refused(codes: &[&str], memory: u64, stack: u64, messages: &[&str]) {
    let run = |code: &&&str| {
        let twice = format!(
            "proc descend {{ descend }}; proc go {{\n{code}\n}}\ntry {{ go 2> /dev/null }}; echo $[_error.code > 0]; go"
        );
        confined(&twice, memory, stack)
    };
    check_each(codes, run, |_, outcome| {
        let is_headline = |line: &str| {
            line.contains(':')
                && !line.starts_with("ysh:")
                && messages.iter().any(|message| line.contains(message))
        };
        outcome.stdout == "true\n"
            && outcome.status.code().is_some_and(|status| (1..=126).contains(&status))
            && outcome.stderr.contains('^')
            && outcome.stderr.lines().any(is_headline)
    });
}

const SMALL_STACK: u64 = MB / 4;

const ENDLESS_CALLS: &[&str] = &[
    "func f(n) { return (f(n + 1)) }; call f(0)",
    "var f = |g| g(g); call f(f)",
    "go",
    "runproc go",
    "eval 'f() { f; }'; f",
    "func f(x) { return (map([x], f)) }; call f(0)",
    "func f(x) { return (sortBy([x, x], f)) }; call f(0)",
    "func f(x) { return (std.foldl(|a, b| f(a), [1], 0)) }; call f(0)",
    "func f(x) { return ('a'.search(/ <capture 'a' : f> /).group(1)) }; call f(0)",
    "cd . { go }",
    "X=1 go",
    "shopt --unset nounset { go }",
    "var block = ^(call io->eval(block)); call io->eval(block)",
    "var e = ^[io->evalExpr(e)]; call io->evalExpr(e)",
    "eval go",
    "echo go > a.ysh; source a.ysh",
    "shopt --set errtrace; trap --add ERR { descend }; false",
    "trap --add USR1 { descend }; kill -USR1 $$",
    "proc p (; self) { self }; var o = Obj.new({}, Obj.new({__invoke__: p}, null)); o",
    "func at(self, key) { return (self[key]) }; = Obj.new({}, Obj.new({__index__: at}, null))[1]",
    "@[repeat(['command'], 100_000)] true",
    "@[repeat(['invoke', '--builtin'], 100_000)] true",
    "@[repeat(['boolstatus'], 100_000)] true",
];

#[test]
fn endless_calls_are_refused() {
    check_refused(ENDLESS_CALLS, 2000 * MB, SMALL_STACK, &["nest too deep"]);
    check_refused(&ENDLESS_CALLS[..2], 400 * MB, 8 * MB, &["nest too deep"]);
}

#[test]
fn a_proc_that_hides_its_program_is_told_of_command() {
    let codes = ["proc ls { ls -l }; ls", "proc ls { ls @ARGV @ARGV }; ls a"];
    let run = |code: &&&str| confined(code, 1500 * MB, 8 * MB);
    check_each(&codes, run, |_, outcome| outcome.fails(3, "write: command ls"));
}

#[test]
fn ten_thousand_calls_are_allowed() {
    let code = "func f(n) { return (0 if n === 0 else f(n - 1) + 1) }
        proc p (; n) { if (n) { p (n - 1) } else { echo $[f(9000)] } }
        echo $[f(10_000)]; p (10_000)";
    confined(code, 400 * MB, SMALL_STACK).prints("10000\n9000\n");
}

#[test]
fn deep_source_and_data_are_refused() {
    let codes = [
        "call parseCommand(repeat('{ ', 100_000))",
        "call parseCommand(repeat('echo $(', 100_000))",
        "call parseCommand(repeat('if (1) { ', 100_000))",
        "call parseCommand('echo ' ++ repeat('${x:-', 100_000))",
        "call parseCommand('echo ' ++ repeat('\"$[', 100_000))",
        "eval $['echo ' ++ repeat('{a,', 100_000) ++ repeat('}', 100_000)]",
        "call parseExpr(repeat('[', 100_000))",
        "call parseExpr(repeat('not ', 100_000))",
        "call parseExpr(repeat('|x| ', 100_000))",
        "call parseExpr('/' ++ repeat('(', 100_000))",
        "call parseExpr(repeat('1 + ', 100_000) ++ '1')",
        "call parseExpr('x' ++ repeat('[0]', 100_000))",
        "shopt --unset no_parse_sh_arith; var x = repeat('(', 100_000); eval 'echo $((x))'",
        "call fromJson(repeat('[', 100_000))",
        "call fromJson8(repeat('{\"a\":', 100_000))",
        "call parse(repeat('[', 100_000), 'yaml')",
        "call parse(repeat('- ', 100_000), 'yaml')",
        "call parse(repeat('<a>', 100_000), 'xml')",
        "call parse('a=' ++ repeat('[', 100_000), 'toml')",
    ];
    check_refused(&codes, 400 * MB, SMALL_STACK, &["levels deep", "in a row", "recursion depth"]);
}

#[test]
fn source_and_data_just_within_the_limits_work_on_a_small_stack() {
    let code = "echo $[io->evalExpr(parseExpr(repeat('1 + ', 5000) ++ '1'))]
        echo $[len(toJson(io->evalExpr(parseExpr(repeat('[', 900) ++ repeat(']', 900))), space=0))]
        eval $[repeat('if (1) { ', 300) ++ 'echo deep' ++ repeat(' }', 300)]
        echo $[len(toJson(fromJson(repeat('[', 1999) ++ repeat(']', 1999)), space=0))]
        echo $['a' ~ repeat('(', 240) ++ 'a' ++ repeat(')', 240)]";
    for stack in [MB / 16, SMALL_STACK, MB] {
        confined(code, 400 * MB, stack).prints("5001\n1800\ndeep\n3998\ntrue\n");
    }
    confined(&format!("ulimit -s 64\n{code}"), 400 * MB, 8 * MB)
        .prints("5001\n1800\ndeep\n3998\ntrue\n");
}

#[test]
fn a_size_past_the_limit_is_refused_before_it_is_made() {
    let codes = [
        "call repeat('ab', 1 << 40)",
        "call repeat('ab', 9223372036854775807)",
        "call repeat([1], 1 << 40)",
        "call range(0, 1 << 40)",
        "call range(0, 1e18, 0.5)",
        "call list(0 ..< 1 << 40)",
        "call std.makeArray(1 << 40, |i| i)",
        "call std.range(0, 1 << 40)",
        "call std.repeat('a', 1 << 40)",
        "call std.format('%9999999999d', 1)",
        "call std.format('%*d', [1 << 40, 1])",
        "printf '%9999999999d' 1",
        "printf '%.9999999999f' 1",
        "call toJson([[1]], space=1 << 40)",
        "echo {1..9999999999}",
        "eval $['echo ' ++ repeat('{a,b}', 64)]",
        "call 'a' ~ '((a{1000}){1000}){1000}'",
        "call 'a' ~ repeat('(', 100_000)",
        "var e = / d /; while (true) { setvar e = / @e @e / }",
    ];
    for memory in [400 * MB, 2000 * MB] {
        check_refused(
            &codes,
            memory,
            SMALL_STACK,
            &["can't hold more", "Invalid regex", "can't be over"],
        );
    }
}

const OUT_OF_ROOM: &[&str] = &["Out of memory", "can't hold more", "too large", "too long"];

const ENDLESS_TEXT: &[&str] = &[
    "var s = 'a'; while (true) { setvar s = s ++ s }",
    "read --all < /dev/zero",
    "echo $(yes)",
    "var s = 'a'; while (true) { setvar s = \"$s$s\" }",
    "var s = 'a'; while (true) { setvar s = join([s, s]) }",
    "read --raw-line < /dev/zero",
    "for line in (io.stdin) { true } < /dev/zero",
    "json read < /dev/zero",
    "source /dev/zero",
    "call load('/dev/zero', 'text')",
    "call io.captureAll(^(yes))",
    "var s = repeat('a', 1 << 20); true {1..100000}$s",
    "echo @[repeat([repeat('a', 1 << 20)], 100_000)]",
    "/bin/true @[repeat([repeat('a', 1 << 20)], 100_000)]",
    "set -- @[repeat([repeat('a', 1 << 20)], 100_000)]; true \"$*\"",
];

#[test]
fn endless_text_is_refused() {
    check_refused(ENDLESS_TEXT, 400 * MB, SMALL_STACK, OUT_OF_ROOM);
}

#[test]
fn endless_text_is_refused_with_more_memory() {
    check_refused(&ENDLESS_TEXT[..3], 2000 * MB, 8 * MB, OUT_OF_ROOM);
}

#[test]
fn endless_lists_are_refused() {
    let codes = [
        "var s = [1]; while (true) { setvar s = s ++ s }",
        "var s = [1]; while (true) { call s->extend(s) }",
        "var s = [1]; while (true) { setvar s = :| @s @s | }",
        "var s = [1]; for x in (s) { call s->append(x) }",
        "call [x for x in (0 ..< 1 << 40)]",
        "call std.makeArray(20_000_000, |i| i)",
        "call bytes(repeat('a', 20_000_000))",
    ];
    check_refused(&codes, 150 * MB, SMALL_STACK, OUT_OF_ROOM);
}

#[test]
fn long_chains_take_memory_in_proportion() {
    let code = "func count(...all) { return (len(all)) }
        var f = count; for i in (0 ..< 50_000) { setvar f = i => f }; echo $[f()]
        echo $['a' ~~ repeat('!(', 20_000) ++ 'a' ++ repeat(')', 20_000)]
        var wide = [0] ++ repeat([1], 100_000); setvar wide[0] = wide; echo $[wide === wide]";
    confined(code, 400 * MB, SMALL_STACK).prints("50000\ntrue\ntrue\n");
}

#[test]
fn running_out_of_memory_is_never_a_death_by_a_signal() {
    let codes = [
        "var s = []; while (true) { setvar s = [s, s] }",
        "var s = []; while (true) { call s->append(repeat('a', 1000)) }",
        "var s = {}; for i in (0 ..< 1 << 40) { setvar s[str(i)] = i }",
        "proc p { cd . { eval p } }; p",
    ];
    check_each(
        codes,
        |code| confined(code, 70 * MB, 8 * MB),
        |_, outcome| outcome.fails(3, "ut of memory") || outcome.fails(3, "nest too deep"),
    );
}

#[test]
fn many_values_that_each_fit_run_out_of_memory_as_an_error() {
    for item in ["{next: all}", "[all, repeat('a', 1000)]", "[all, repeat('a', 3_000_000)]"] {
        let code = format!(
            "var all = null; try {{ while (true) {{ setvar all = {item} }} }}
            setvar all = null; echo $[_error.message]"
        );
        confined(&code, 120 * MB, SMALL_STACK).prints("Out of memory\n");
    }
}
