//! The shell is the linter's oracle: what it calls an error must fail when it runs, and what it
//! passes here must succeed.

use crate::Project;

const FILES: [(&str, &str); 5] = [
    (
        "lib/util.ysh",
        "const __provide__ = :| greet twice |\nproc greet (name; ; loud=false) { echo $name }\nfunc twice(n) { return (2 * n) }\nfunc hidden() { return (1) }\n",
    ),
    ("lib/common.ysh", "const LIMIT = 3\nproc log (message) { echo $message }\n"),
    ("lib/ping.ysh", "source-guard ping || return 0\nsource $_this_dir/pong.ysh\nvar ping = 1\n"),
    ("lib/pong.ysh", "source $_this_dir/ping.ysh\nvar pong = 2\n"),
    ("lib/bare.ysh", "var x = 1\n"),
];

/// The first line of each finding, and whether the script succeeds.
fn lint_and_run(code: &str) -> (Vec<String>, bool) {
    let project = Project::new(&FILES);
    project.write("a.ysh", code);
    let outcome = project.tool(&["lint", "a.ysh"]);
    let findings: Vec<_> = outcome
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("a.ysh:"))
        .map(String::from)
        .collect();
    assert_eq!((outcome.status, &*outcome.stderr), (i32::from(!findings.is_empty()), ""), "{code}");
    (findings, project.ysh(&["a.ysh"], "").status == 0)
}

/// In each script, `‸` marks where its one finding is.
#[track_caller]
fn finds(succeeds: bool, cases: &[(&str, &str)]) {
    let check = |(marked, message): &(&str, &str)| {
        let before = marked.split_once('‸').unwrap().0;
        let place = format!(
            "{}:{}: ",
            before.split('\n').count(),
            before.rsplit('\n').next().unwrap().chars().count() + 1
        );
        let (findings, has_succeeded) = lint_and_run(&marked.replace('‸', ""));
        let is_found =
            matches!(&findings[..], [only] if only.starts_with(&place) && only.contains(message));
        (!is_found || has_succeeded != succeeds)
            .then(|| format!("{marked}\n  succeeds: {has_succeeded}, {findings:?}\n"))
    };
    let wrong: String = cases.iter().filter_map(check).collect();
    assert!(wrong.is_empty(), "\n{wrong}");
}

#[track_caller]
fn passes(scripts: &[&str]) {
    let outcomes = scripts.iter().map(|code| (code, lint_and_run(code)));
    let wrong: Vec<_> =
        outcomes.filter(|(_, (findings, succeeds))| !findings.is_empty() || !succeeds).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_finding_has_its_place_its_excerpt_and_its_fix() {
    let project = Project::new(&[("a.ysh", "var name = 'é'\necho é $nmae\n")]);
    let expected = "a.ysh:2:9: Undefined variable 'nmae'; did you mean 'name'?\n  echo é $nmae\n          ^~~~\n  fix: echo é $name\n";
    assert_eq!(project.tool(&["lint", "."]).stdout, expected);
    assert!(project.ysh(&["--tool", "lint"], "= x").stdout.starts_with("[ stdin ]:1:3: "));
    assert_eq!(project.tool(&["lint", "gone.ysh", "a.ysh"]).status, 2);
}

#[test]
fn undefined_names() {
    finds(
        false,
        &[
            ("var count = 1\n= ‸cuont + 1", "did you mean 'count'?"),
            ("var items = []\necho @‸itmes", "did you mean 'items'?"),
            ("= ‸lenn([])", "did you mean 'len'?"),
            ("= [] => ‸sortby(|x| x)", "did you mean 'sortBy'?"),
            ("= ‸True", "write true"),
            ("= [{a: 1}] => map({b: .a, ‸a})", "{key: .key}"),
            ("cat <<EOF\n$‸nothing\nEOF", "'nothing'"),
            ("= / @‸digits /", "'digits'"),
            ("= {‸key}", "'key'"),
            ("setvar ‸total += 1", "'total'"),
            ("for x in a b { echo $x }\necho $‸x", "'x'"),
            ("= [x for x in [1]], ‸x", "'x'"),
            ("proc a { var v = 1; b $v }\nproc b { echo $‸v }\na", "'v'"),
            ("cd / { echo $‸nothing }", "'nothing'"),
            ("assert [‸nothing]", "'nothing'"),
            (
                "proc twice (; ; ; block) { call io->eval(block) }\ntwice { echo $‸nothing }",
                "'nothing'",
            ),
            ("proc a { eval 'true' }\nproc b { echo $‸nothing }\nb", "'nothing'"),
            ("echo $‸early\neval 'true'", "'early'"),
            ("= ‸f()\nfunc f() { return (1) }", "before line 2"),
            ("‸greet-all\nproc greet-all { true }", "before line 2"),
            ("proc deploy { true }\n‸delpoy", "did you mean 'deploy'?"),
            ("‸ehco hi", "did you mean 'echo'?"),
            ("‸jsn write (1)", "did you mean 'json'?"),
            ("func f(x) { return (x) }\n‸f (1)", "call f("),
            ("proc p { true }\ncall ‸p()", "is a proc"),
            ("= std.‸lenght([])", "did you mean 'length'?"),
            ("var s = 'a'\n= s.‸uper()", "did you mean 'upper'?"),
            ("var xs = []\ncall xs.‸append(1)", "did you mean ->append?"),
            ("var keys = [1]\n= ‸keys({})", "can't be called"),
            ("= len(‸.name)", "lambda"),
            ("= len(‸x for x in [1])", "square brackets"),
        ],
    );
}

#[test]
fn the_environment_as_variables() {
    finds(
        false,
        &[
            ("echo \"‸$HOME/bin\"", "$[ENV.HOME]"),
            ("= ‸HOME", "ENV.HOME"),
            ("echo ‸${MY_TOKEN}", "$[ENV.MY_TOKEN]"),
        ],
    );
    finds(true, &[("echo ${‸HOME:-/}", "ENV?.HOME ??")]);
}

#[test]
fn wrong_arguments() {
    finds(
        false,
        &[
            ("= len([], ‸2)", "at most 1 argument, but got 2"),
            ("= ‸len()", "missing"),
            ("= [] => len(‸2)", "but got 2"),
            ("= sort([]; ‸revrse=true)", "did you mean 'reverse'?"),
            ("= std.length([], ‸x=1)", "twice"),
            ("= [] => std.length(‸2)", "but got 2"),
            ("= 'a'.‸startsWith()", "missing"),
            ("func f(a, b=1) { return (a + b) }\n= f(1, 2, ‸3)", "usage: f(a, b=1)"),
            ("func f(a) { return (a) }\n= ‸f()", "'a'"),
            ("func f(a) { return (a) }\n= f(‸a=1)", "by position"),
            ("func f(; n) { return (n) }\n= ‸f()", "named argument 'n'"),
            ("var f = |x| x\n= f(1, ‸2)", "but got 2"),
            ("proc p (a) { echo $a }\np 1 ‸2", "at most 1 word"),
            ("proc p (a) { echo $a }\n‸p", "word 'a'"),
            ("proc p (; x) { = x }\n‸p", "typed argument 'x'"),
            ("proc p () { true }\np ‸{ true }", "no blocks"),
            ("proc p (; ; ; b) { = b }\n‸p", "block 'b'"),
            ("read ‸--al", "did you mean '--all'?"),
            ("echo (‸1)", "no typed arguments"),
            ("json write (1, ‸spce=2)", "did you mean 'space'?"),
            ("json ‸wirte (1)", "did you mean 'write'?"),
            ("‸json write", "needs a typed argument"),
        ],
    );
    finds(
        false,
        &[("func f(; depth=1) { return (depth) }\n= f(‸dept=2)", "did you mean 'depth'?")],
    );
}

#[test]
fn assigned_constants() {
    finds(
        false,
        &[
            ("const N = 1\nsetvar ‸N = 2", "line 1 makes a const"),
            ("const N = 1\nfor i in 1 2 { setvar ‸N += 1 }", "const"),
            ("proc p { setglobal ‸N = 2 }\nconst N = 1\np", "line 2"),
            ("const N = 1\nvar ‸N = 2", "const"),
            ("const N = 1\necho 2 | json read (&‸N)", "const"),
            ("source $_this_dir/lib/common.ysh\nsetvar ‸LIMIT = 4", "const"),
        ],
    );
}

#[test]
fn dead_code() {
    finds(
        true,
        &[
            ("proc p { var ‸x = 1 }", "never read"),
            ("func f() { var ‸x = 1; setvar x = 2; return (0) }", "never read"),
            ("for i in 1 2 { var ‸square = i * i }", "never read"),
            ("func f() {\n  return (1)\n  ‸echo a\n  echo b\n}", "after return"),
            ("for i in 1 2 { continue; ‸echo a }", "after continue"),
            ("proc p { error 'no'; ‸echo a }", "after error"),
            ("if (1) { exit } else { exit 0 }\n‸echo a", "branches"),
        ],
    );
}

#[test]
fn other_files() {
    finds(
        false,
        &[
            ("use $_this_dir/lib/util.ysh --pick ‸gret", "did you mean 'greet'?"),
            ("use $_this_dir/lib/util.ysh --pick greet\ngreet a ‸b", "at most 1 word"),
            ("use lib/util.ysh\nutil ‸greet", "'name'"),
            ("use lib/util.ysh\nutil ‸greeet a", "did you mean 'greet'?"),
            ("const LIB = \"$_this_dir/lib\"\nuse $LIB/util.ysh\n= util.‸hidden()", "__provide__"),
            ("use lib/util.ysh\n= 1 => util.twice(‸2)", "but got 2"),
            ("use lib/util.ysh --all-provided\n= ‸twise(1)", "did you mean 'twice'?"),
            ("use lib/util.ysh\n= ‸twice(1)", "'twice'"),
            ("use ‸lib/bare.ysh", "no __provide__"),
            ("source $_this_dir/lib/common.ysh\necho $‸LIMT", "did you mean 'LIMIT'?"),
            ("source lib/common.ysh\n‸log", "'message'"),
            ("source lib/ping.ysh\n= ping + pong + ‸nothing", "'nothing'"),
            ("source ‸$_this_dir/lib/gone.ysh", "no file"),
            ("use $LIB_YSH/args.ysh --pick parseArgs\n= ‸parseArgs({})", "'argv'"),
        ],
    );
    finds(true, &[("const __provide__ = :| ‸mian |\nproc main { true }", "did you mean 'main'?")]);
}

#[test]
fn a_sourced_file_has_the_globals_of_those_that_source_it() {
    let main = "var verbose = true\nsource $_this_dir/lib/log.ysh\n";
    let project = Project::new(&[("main.ysh", main), ("lib/log.ysh", "= verbose, quiet\n")]);
    let report = project.tool(&["lint", "lib/log.ysh"]).stdout;
    assert!(report.starts_with("lib/log.ysh:1:12: ") && report.lines().count() == 3, "{report}");
}

#[test]
fn it_is_quiet_where_a_name_may_be_defined() {
    passes(&[
        "eval \"var $(echo x) = 1\"\necho $x",
        "proc p { eval 'setglobal x = 1' }\np\necho $x",
        "proc p { var x = 1; eval \"echo \\$$(echo x)\" }\np",
        "source $(echo lib/bare.ysh)\necho $x",
        "echo 'var y = 1' > $_this_dir/made.ysh\nsource $_this_dir/made.ysh\necho $y",
        "if test -f nothing { source $_this_dir/gone.ysh }",
        "inner() { echo $v; }\nouter() { var v = 1; inner; }\nouter",
        "f() { made=1; }\nf\necho $made",
        "call setVar('x', 1)\n= x",
        "for name in x y { call setVar(name, 1, global=true) }\n= x",
        "proc p { setglobal x = 1 }\np\n= x",
        "echo 1 2, | read -r -d , a b\necho $a $b",
        "echo 1 | json read\n= _reply\necho 1 | json read (&x)\n= x",
        "printf -v x 1\ngetopts a: name -a 1\necho $x $name $OPTARG",
        "cd /\necho $PWD",
        "func renderPrompt(io) { return (PWD) }",
        "add-hook cd { echo $[_event.folder] }",
        "shvar X=1 { echo $X }",
        "echo ${x:-1} ${y:=2} $y",
        "set +u\necho $x",
        "shopt --unset no_exported\necho $HOME",
        "proc with (; ; ; b) { call io->eval(b, vars={x: 1}) }\nwith { echo $x }",
        "proc where (; test) { = io->evalExpr(test, vars={size: 1}) }\nwhere [size > 0]",
        "= 'a'.replace(/ <capture dot as c> /, ^\"$c\")",
        "use $LIB_YSH/args.ysh --pick parser\nparser (&spec) { flag -v --verbose }\n= spec",
        "hay define Package\nPackage a { version = 1; echo $version }",
        "echo 1 | query --arg tag x ([., tag])",
        "func f() { return (g()) }\nfunc g() { return (later) }\nvar later = 1\n= f()",
        "var n = 0\nwhile (n < 2) { if (n) { = last }; var last = n; setvar n += 1 }",
        "try { var x = 1 }\n= x, _error, ARGV, ENV, _this_dir, _pipeline_status",
    ]);
}

#[test]
fn it_is_quiet_where_a_call_may_fit() {
    passes(&[
        "func f(a, b) { return (a + b) }\n= f(...[1, 2]), 1 => f(2)",
        "func f(; ...rest) { return (rest) }\n= f(any=1), sort([]; ...{reverse: true})",
        "proc p (a, b) { echo $a $b }\np {1,2}\np @[[1, 2]]\nset -- 1 2\np \"$@\"",
        "proc p { echo @ARGV }\np 1 2 (3)",
        "func len(a, b) { return (a + b) }\n= len(1, 2)",
        "proc p { var len = len([]); echo $len }\np",
        "if (1) { func f() { return (1) } } else { func f(a) { return (a) } }\n= f()",
        "var d = {upper: |a, b| a + b}\n= d.upper(1, 2), d?.other",
        "var x = 'a'\nsetvar x = []\ncall x->append(1)",
        "proc cd (; x) { = x }\ncd (1)",
        "var ls = 1\nls\nproc wcc { wc < /dev/null }\nwcc",
        "proc run (; p) { p (1) }\nproc show (; x) { = x }\nrun (show)",
        "= 'a,b' => split(','), [{n: 1}] => map(.n) => std.length()",
        "if (0) { const N = 1 } else { var N = 1; setvar N = 2 }",
        "const D = {}\nsetvar D.key = 1\nproc p { var D = 1; setvar D += 1; = D }\np",
        "proc p { var _x, y = 1, 2; = getVar('y') }\np",
        "proc error { true }\nerror\necho reached",
    ]);
}

#[test]
fn a_comment_silences_one_line() {
    let code = "= a  # lint: ignore\n# lint: ignore, since the caller sets it\n= b\n= c\n";
    assert_eq!(lint_and_run(code).0, ["4:3: Undefined variable 'c'"]);
}

#[test]
fn it_goes_on_after_a_syntax_error() {
    let code = "var a = 1 +\nfunc f(x) {\n  var b = [x,,]\n  return (b + one)\n}\nif (a a) {\n  echo\n} else {\n  echo\n}\nproc p {\n  echo\n= f(a, 2)\n";
    let findings = lint_and_run(code).0;
    let places: Vec<_> =
        findings.iter().map(|finding| finding.split(": ").next().unwrap()).collect();
    assert_eq!(places, ["1:12", "3:14", "4:15", "6:7", "11:8", "13:8"], "{findings:#?}");
}

#[test]
fn conditions_that_the_shell_refuses() {
    finds(
        false,
        &[
            ("proc p { true }\nif ‸p { echo }", "proc can't run as a condition"),
            ("proc p { false }\nwhile true && ! ‸p { break }", "condition"),
            ("p() { true; }\n‸p || echo", "condition"),
            ("proc p { true }\nif boolstatus ‸p { echo }", "condition"),
            ("use lib/util.ysh\nutil ‸greet a && echo", "condition"),
            ("if ‸echo a | grep a { echo }", "a pipeline"),
            ("if false || ‸echo a | grep a { echo }", "a pipeline"),
            ("! ‸echo a | grep b", "a pipeline"),
            ("echo $(‸echo a | grep b || true)", "a pipeline"),
            ("‸{ true; true } || echo", "several"),
            ("if test -n \"‸$(echo a)\" { echo }", "assign it first"),
            ("write ‸@(echo a) || echo", "assign it first"),
            ("if false { echo } elif cmp ‸<(echo a) a.ysh { echo }", "assign it first"),
            ("if ‸timeout 5 { true } else { exit 1 }", "body of its if"),
            ("if ‸retry (times=2) { true } else { exit 1 }", "body of its if"),
            ("while ‸try { break }\nexit 1", "body of its if"),
            ("‸retry (times=2)\n{ true }", "same line"),
        ],
    );
    passes(&[
        "proc p { true }\ntrue && p\ntry { p } || echo\ntimeout 5 { p | cat } || echo",
        "if ($(echo a | cat)) { echo $(echo b) | cat }",
        "func f() { return ($(echo a)) }\nif test -n $[f()] { echo }",
        "while read -r line { echo $line } < <(echo a)",
        "if timeout -s KILL 5 true { echo }\ntimeout --version",
        "shopt --unset strict_errexit\nproc p { true }\nif p | cat { echo }\np || echo",
        "set +e\necho a | cat || echo",
        "proc p { defer { echo $late }; var late = 1 }\np",
    ]);
}

#[test]
fn commands_of_other_shells() {
    finds(
        false,
        &[
            ("‸export CI=1", "setglobal ENV.NAME"),
            ("proc p { ‸local n=1 }\np", "var NAME"),
            ("‸declare -a names", "var NAME"),
            ("‸readonly n=1", "const NAME"),
            ("if ‸[ -f x ] { echo }", "'test'"),
            ("‸test -f a -a -f b", "one question"),
            ("‸trap 'echo x' EXIT", "--add"),
            ("var code = 'echo'\n‸trap \"$code\" INT", "--add"),
            ("‸trap - EXIT", "--add"),
            ("source $(echo lib/bare.ysh)\n‸[ -f x ]", "'test'"),
        ],
    );
    passes(&[
        "shopt --unset ysh:all\nexport A=1\n[ -d / ]\ntrap 'echo' EXIT\nf() { local n=1; }\nf",
        "var words = :| -d / |\ntest @words\ntrap -p\ntrap --remove INT",
    ]);
    finds(true, &[("proc p { echo ‸${1:-a} }\np b", "of the script")]);
    finds(true, &[("= stat('.').mtime < ‸now() - 86400", "io.time()")]);
    passes(&["= stat('.').mtime < now() / 1000"]);
}

#[test]
fn values_of_the_wrong_type() {
    finds(
        false,
        &[
            ("var xs = [1]\necho ‸$xs", "splice it with @"),
            ("const D = {}\necho \"a $[‸D]\"", "toJson"),
            ("var files = glob('*')\nvar same = files\nls ‸${same}", "List"),
            ("proc p (line) { var words = line.split(); echo ‸$words }\np a", "List"),
            ("proc p (...rest) { echo ‸$rest }\np", "List"),
            ("echo ‸$ARGV", "List"),
            ("var s = $(echo a)\necho @‸s", "Only a List"),
            ("var s = $(echo a)\nfor line in (‸s) { echo $line }", "s.lines()"),
            ("for i in (‸len(ARGV)) { echo $i }", "0 ..< n"),
            ("func f(dir) { return (dir ‸+ '/a') }\n= f('b')", "++"),
            ("proc p (name) { var s = ''; setvar s ‸+= \"$name, \"; = s }\np a", "++"),
            ("= 'count: ' ‸++ len(ARGV)", "Str and Int"),
            ("for word in a b { = word.‸strip() }", "trim()"),
            ("func build() { return (1) }\n‸build", "call build("),
        ],
    );
    passes(&[
        "var x = []\nsetvar x = 'a'\necho $x",
        "var x = []\nproc p { setglobal x = 'a' }\np\necho $x",
        "func glob(x) { return ('a') }\nvar x = glob('*')\necho $x",
        "var d = {split: || 'a'}\nvar x = d.split()\necho $x",
        "var xs = [1]\n= 'a'.replace(/ <capture dot as xs> /, ^\"$xs\")",
        "for n in 1 2 { = n + 1, \"$n.5\" * 2, '3' + 4, [1] ++ [n] }",
        "for i, word in a b { echo $[i + 1] $word }",
        "var n = 0\nwhile (n < 2) { if (n) { var a = b; = a }; var b = n; setvar n += 1 }",
    ]);
}

#[test]
fn traps_and_subshells() {
    finds(
        true,
        &[
            ("for name in a b { trap --add INT { echo $[‸name] } }", "is local"),
            ("trap --add EXIT { echo a }\n‸trap --add INT EXIT { echo b }", "Line 1 adds"),
            ("trap --add INT { echo a }\nif (1) { ‸trap --add SIGINT { echo b } }", "for INT"),
            (
                "proc a { trap --add EXIT { echo } }\nproc b { ‸trap --add EXIT { echo } }\na\nb",
                "defer",
            ),
            ("var out = ''\ntimeout 5 { setvar ‸out = $(echo a) }\necho $out", "subshell"),
            ("var n = 0\nfork { setvar ‸n += 1 }\nwait\necho $n", "subshell"),
        ],
    );
    finds(false, &[("proc p { var lock = 'a'; trap --add EXIT { echo $‸lock } }\np", "is local")]);
    finds(false, &[("timeout 5 { echo 1 | json read (&‸x) }\n= x", "subshell")]);
    passes(&[
        "var lock = 'a'\nproc p { trap --add EXIT { var own = 1; echo $lock $own } }\np",
        "if (1) { trap --add EXIT { echo a } } else { trap --add EXIT { echo b } }",
        "trap --add INT { echo a }\ntrap --remove INT\ntrap --add INT { echo b }",
        "trap --add EXIT { echo a }\nforkwait { trap --add EXIT { echo b } }",
        "proc a { trap --add EXIT { echo } }\nproc b { trap --add EXIT { echo } }\nif (1) { a } else { b }",
        "var x = 1\nforkwait { setvar x = 2; echo $x }\necho $x",
        "var n = 0\nseq 2 | while read -r _line { setvar n += 1 }\necho $n",
    ]);
}

#[test]
fn no_fix_trades_one_error_for_another() {
    for code in [
        "echo $RANDOM $BASH_SUBSHELL",
        "proc a { var DIR = 1; = DIR }\nproc b { echo $DIR }",
        "= / HOME /",
        "proc count { true }\necho $cuont",
        "var total = totl + 1",
        "var count = 1\n= cuont()",
        "var s = ','\n= s.join(['a'])",
        "var xs = [2, 1]\ncall xs.sort()",
        "var xs = []\n= xs.length",
    ] {
        let report = Project::new(&[]).ysh(&["--tool", "lint"], code).stdout;
        assert!(!report.is_empty() && !report.contains("fix:"), "{report}");
    }
}
