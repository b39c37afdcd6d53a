//! Scripts do the same with and without the shell's shortcuts: `$(...)` in place, gathered output,
//! read-ahead, programs started without a subshell, and the compiler's.

use crate::random::{Random, seeds};
use crate::script::{Outcome, Script, YSH, check_each};

const PRELUDE: &str = r#"exec 2>&1
var n, word, list, dict = 1, 'w', [1, [2]], {k: [3]}
func bump(x=0) { setglobal n += 1; return (n) }
func twice(x) { return (x * 2) }
func grow(items) { call items->append(0); return (len(items)) }
var table, pattern = {f: twice, upper: bump}, / <capture d+ : bump> /
var object = Obj.new({}, Obj.new({upper: bump}))
proc label (x) { echo "item-$x" }
proc fails { echo before; false; echo after }
proc run (;;; block) { try (;; block) }
function-style() { echo "$1"; return 3; }
proc state { echo "$n $word $[toJson([list, dict, _error], space=0)] $[matched(0)] $[get(ENV, 'X')]" }
proc burst { for i in (0 ..< 500) { echo $i } }
func takeLine(x) { read --raw-line }
seq 3000 > numbers; seq 9000 > input; exec < input
func matched(i) { try { return (_group(i)) }; return (null) }
"#;

/// These can do nothing but print.
const HARMLESS: &[&str] = &[
    "echo $n $word",
    "write -n -- @[list[1]] ''",
    "printf '%s=%03d\\n' $word $n",
    "label $[twice(n)]",
    "json write (dict, space=0)",
    "echo $[word.upper()] $[list => len()] $[map(list[1], twice)[0]]",
    "if test -n $word { echo yes } else { echo no }",
    "echo $(label inner)",
    "try { fails }; echo $[_error.code]",
    "if ('a7' ~ / d /) { echo $[_group(0)] }",
    "write -n $[b'a\\y00b\\n\\n']",
    "label a; printf '%s\\n' $_",
    "echo $? ${u:-none} $[std.length(list)]",
];
const HARMLESS_IN_PROCS: &[&str] = &[
    "var own = [n]; call own->append(2); setvar own[0] = 5; echo @own",
    "var word = 'mine'; setvar word = word ++ '!'; echo $word",
    "for i in (0 ..< 40) { if (i === 39) { break }; echo $i }",
];
const FAILING: &[&str] = &[
    "false",
    "fails",
    "echo $[1 / 0]",
    "error oops (code=7)",
    "echo $missing",
    "echo $['a1'.replace(/ <capture d> /, ^\"$1$2\")]",
    "function-style a",
];
/// Each of these would show if it ran in the shell itself.
const HARMFUL: &[&str] = &[
    "setglobal n = 9",
    "setglobal ENV.X = 'set'",
    "echo $[bump()]",
    "echo $[grow(list)]",
    "echo $[table.upper()]",
    "echo $[object.upper()]",
    "echo $[map([1], bump)[0]] $[map([1], |x| grow(dict.k))[0]]",
    "echo $[1 => bump()]",
    "if ('5' ~ pattern) { echo $[_group(1)] }",
    "call list->append(1)",
    "call dict->append('k', 1)",
    "call setVar('n', 7, global=true)",
    "call io->eval(^(setglobal n = 5))",
    "printf -v word x",
    "printf 'a%5n' word",
    "echo ${fresh:=1}",
    "run { setglobal n = 4 }",
    "echo $(< $[bump()])",
    "cd /",
    "shopt --unset errexit",
    "exit 4",
    "echo to stderr >&2",
    "/bin/echo program",
    "seq 2 | sed 1d",
    "seq 0 | /bin/echo $_ $?",
    "no-such-program a",
    "if test -p /dev/stdout { echo pipe }",
];
const HARMFUL_IN_PROCS: &[&str] = &[
    "var alias = list; call alias->append(1)",
    "var alias = []; setvar alias = list; setvar alias[0] = 8",
    "var outer = [list]; setvar outer[0][0] = 8",
    "var outer = {k: list}; call outer->append('k', 1)",
    "for item in ([list]) { call item->pop() }",
    "if (false) { var n = 0 }; setvar n = 6",
    "var items = []; call [items->clear() for items in ([list])]",
];

/// What may be in force around a piece of code, `PIECE`.
const SETTINGS: &[&str] = &[
    "PIECE",
    "trap --add USR1 { echo trapped $n }; PIECE; kill -USR1 $$; trap --remove USR1",
    "forkwait { trap --add EXIT { echo ended }; PIECE; kill -TERM $BASHPID; echo alive }",
    "forkwait { ulimit -t 200; PIECE }",
    "forkwait { ulimit -v 900000; PIECE }",
    "forkwait { ulimit -f 1; trap --ignore XFSZ; try { PIECE; burst } > small 2> /dev/null }; wc -c < small",
    "fork { PIECE }; wait",
    "fork { true }; PIECE; wait",
    "timeout 200 { defer { echo deferred }; PIECE }",
    // Errors that went around `cat` would race with the output that goes through it.
    "{ PIECE } 2>&1 | cat",
    "{ PIECE } > kept; cat kept",
    "{ PIECE; head -n 1 } < numbers",
    "seq 3000 | { PIECE; head -n 1; cat > /dev/null }",
    "{ PIECE; head -n 1 <&3 } 3< numbers <&3",
];
/// Each reads some of standard input, and some write as they do.
const READERS: &[&str] = &[
    "true",
    "for i, line in (io.stdin) { echo $line; if (i === 150) { break } }",
    "for i in (0 ..< 70) { read -r x; echo $x }",
    "for i in (0 ..< 90) { read --raw-line (&x); echo $x }",
    r"printf ' a\0b  c\\ d \n%.0s' 1 2 3 > odd; { read -r x; read -r x y; IFS=b read -r z; echo $x,$y,$z } < odd",
    "try { read --raw-line; read --raw-line; echo $_reply }",
    "try { read --num-bytes 3; echo $_reply }",
    "forkwait { for i, line in (io.stdin) { if (i === 99) { break } } }",
    "fork { try { read -r x; echo $x } }; wait",
    "call map(0 ..< 90, takeLine, jobs=2)",
    "dd bs=5 count=1 status=none",
];

fn script(seed: u64) -> String {
    let mut random = Random(seed);
    let mut code = String::from(PRELUDE);
    for index in 0..12 {
        let in_proc = random.one_in(2);
        let mut kinds = vec![HARMLESS, HARMLESS, HARMLESS, FAILING, HARMFUL];
        kinds.extend([HARMLESS_IN_PROCS, HARMFUL_IN_PROCS].iter().filter(|_| in_proc));
        let (first, second) = (*random.pick(&kinds), *random.pick(&kinds[..5]));
        let pair = [*random.pick(first), *random.pick(second)];
        let mut body = pair[..2 - usize::from(random.one_in(4))].join("; ");
        if in_proc {
            code += &format!("proc p{index} {{ {body} }}\n");
            body = format!("p{index}");
        }
        let usage = random.pick(&[
            "try { echo \"<$(BODY)>\" $_ }",
            "try { var got = $(BODY); echo $got }",
            "try { write -- @(BODY) }",
            "shopt --unset errexit command_sub_errexit { echo $(BODY) $? }",
            "try { for i in (0 ..< 40) { echo $i }; echo $(BODY); for i in (0 ..< 40) { write $i } }",
        ]);
        let (before, after) = (random.pick(READERS), random.pick(READERS));
        let piece = format!("{before}; {}; {after}", usage.replace("BODY", &body));
        let piece = random.pick(SETTINGS).replace("PIECE", &piece);
        code += &format!("try {{ {piece} }}\nstate; echo ${{fresh:-}} ${{PWD:-}}\n");
    }
    code
}

#[test]
fn random_scripts_do_the_same_without_shortcuts() {
    let (mut count, mut finished) = (0, 0);
    for seed in seeds(25) {
        let code = script(seed);
        let [fast, general] = ["", "1"].map(|switch| {
            let script = Script::unlimited(YSH, &["-c", &code]);
            script.with(|command| command.env("LINSEED_NO_SHORTCUTS", switch)).run()
        });
        let mut lines = fast.stdout.lines().zip(general.stdout.lines()).enumerate();
        assert!(
            (fast.status, &fast.stdout) == (general.status, &general.stdout),
            "seed {seed}: {} and {}, first unlike at {:?}\n{code}",
            fast.status,
            general.status,
            lines.find(|(_, (fast, general))| fast != general),
        );
        (count, finished) = (count + 1, finished + usize::from(fast.status.success()));
    }
    assert!(finished > count / 3, "only {finished} of {count} scripts ran to their end");
}

fn after_prelude(code: &str) -> Outcome {
    Script::unlimited(YSH, &["-c", &format!("{PRELUDE}{code}")]).run()
}

#[test]
fn nothing_harmful_reaches_the_caller() {
    let in_procs = HARMFUL.iter().chain(HARMFUL_IN_PROCS).map(|body| (*body, "p"));
    let uses = in_procs.chain(HARMFUL.iter().map(|body| ("true", *body)));
    let run = |(definition, body): &(&str, &str)| {
        let sub = format!("shopt --unset errexit command_sub_errexit {{ true $({body}) }}");
        let show = "var after = toJson([n, word, list, dict, get(ENV, 'X'), getVar('fresh')])";
        let check = format!("{show}; var before = after; {sub}; {show}; assert [before === after]");
        after_prelude(&format!("proc p {{ {definition} }}\n{check}"))
    };
    check_each(uses, run, |_, outcome| outcome.status.success());
}

#[test]
fn harmless_code_needs_no_process() {
    let in_procs = HARMLESS.iter().chain(HARMLESS_IN_PROCS).map(|body| (*body, "p"));
    let uses = in_procs.chain(HARMLESS.iter().map(|body| ("true", *body)));
    // A subshell needs a pipe, and no descriptor is left for one.
    let run = |(definition, body): &(&str, &str)| {
        after_prelude(&format!("proc p {{ {definition} }}\nulimit -n 3; var x = $({body})"))
    };
    check_each(uses, run, |_, outcome| outcome.status.success());
}

#[test]
fn a_limit_or_the_switch_takes_the_fork() {
    let run =
        |limit: &&str| after_prelude(&format!("ulimit {limit}; ulimit -n 3; echo $(label x)"));
    check_each(["-t 200", "-v 900000", "-d 900000"], run, |_, it| it.stdout.contains("a pipe"));
    let script = Script::unlimited(YSH, &["-c", "ulimit -n 3; echo $(echo x)"]);
    assert!(script.with(|it| it.env("LINSEED_NO_SHORTCUTS", "1")).run().fails(1, "a pipe"));
}
