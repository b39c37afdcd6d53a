//! What good code parses to.

use syntax::ast::*;
use syntax::visit::{Visitor, walk_words};
use syntax::{Options, parse_expression, parse_hay, parse_template};

use crate::outline::outline;
use crate::{lenient, origin, parse, without};

fn check_commands(options: Options, cases: &[(&str, &str)]) {
    for (code, expected) in cases {
        let program = parse(code, options).unwrap_or_else(|error| panic!("{code}: {error}"));
        let shape = outline(&program.source, |outline| outline.command(&program.command));
        assert_eq!(shape, *expected, "{code}");
    }
}

fn check_expressions(cases: &[(&str, &str)]) {
    for (code, expected) in cases {
        let (source, expr) = parse_expression(origin(), code.as_bytes(), Options::default())
            .unwrap_or_else(|error| panic!("{code}: {error}"));
        assert_eq!(outline(&source, |outline| outline.expr(&expr)), *expected, "{code}");
    }
}

#[test]
fn operators_bind_as_in_python() {
    check_expressions(&[
        ("1 + 2 * 3 - 4", "-(+(1 *(2 3)) 4)"),
        ("-2 ** -3 ** 4", "Minus(**(2 Minus(**(3 4))))"),
        ("a | b ^ c & d << 1", "|(a ^(b &(c <<(d 1))))"),
        ("not a === b or c and d", "Or(Not(Equal(a b)) And(c d))"),
        ("a < b <= c", "LessLessEqual(a b c)"),
        ("a not in b is not c", "NotInIsNot(a b c)"),
        ("1..<n + 1", "Range(1 +(n 1))"),
        ("a if b else c if d else e", "Conditional(b a Conditional(d c e))"),
        ("a.b->c(1) => while(x=2)", "Call(Chain:while(Call(Mutating:c(Dot:b(a)) 1)) 2)"),
        ("a[1][:2][3:][i, j]", "Index(Slice(Slice(Index(a 1) 2) 3) List(i j))"),
    ]);
}

#[test]
fn literals() {
    check_expressions(&[
        ("0xf_f, 0o17, 0b11, 007, 1_0.5e-1", "List(255 15 3 7 1.05)"),
        ("-9223372036854775808", "-9223372036854775808"),
        (r"u'\u{3bc}\'', r'\n', b'\y41', \t", "List('μ'' '\\n' 'A' '\t')"),
        ("{a: 1\n 'b': 2, [c]: 3, d}", "Dict('a' 1 'b' 2 c 3 'd' d)"),
        ("[1, # one\n 2,]", "List(1 2)"),
        (":| a {b,c} @d |", "Words(a Alternatives(b c) Splice(d))"),
        ("[x for i, x in xs if i for y in x]", "Comprehension(xs i x x)"),
        ("|a, b| || a | b", "Lambda(Func:lambda Return(Lambda(Func:lambda Return(|(a b)))))"),
        ("^[1], ^\"$a\", &b", "List(Quote(1) Quote(DoubleQuoted(Var<$a>)) Place<&b>)"),
        ("^(var c = 1)", "Block(Declare(1))"),
        ("a ~ / d+ ; i / ", "Matches(a Eggex</ d+ ; i />)"),
        ("/[0-9a-f]; !any; PCRE/", "Eggex</[0-9a-f]; !any; PCRE/>"),
    ]);
}

#[test]
fn triple_quotes_lose_the_last_line_s_indent() {
    check_expressions(&[
        ("'''\n  a\n    b\n c\n\n  '''", "'a\n  b\n c\n\n'"),
        ("''' a\n  b'''", "' a\n  b'"),
        ("u'''\n  a\\n  b\n  '''", "'a\n  b\n'"),
        ("\"\"\"\n  $a  \"b\" \\\n  c\n  \"\"\"", "DoubleQuoted(Var<$a> '  \"b\" c\n')"),
    ]);
}

#[test]
fn commands() {
    check_commands(
        Options::default(),
        &[
            ("a; ! b | c && d", "Sequence((a) AndOr(Not(Pipeline((b) (c))) (d)))"),
            ("a >f |& b", "Pipeline((a f 1) (b))"),
            ("X=1 p w (1; n=2) { b } >f", "(1 p w 1 2 (b) f)"),
            ("assert [1, n=2]", "(assert Quote(1) Quote(2))"),
            (
                "if ((1 + 2) * 3) { a } elif b c { d } else { e }",
                "If(*(+(1 2) 3) (a) (b c) (d) (e))",
            ),
            ("while a; do b; done <f", "Redirected(f While((a) (b)))"),
            ("for i, x in (xs) { break 2 }", "For(xs Flow(2))"),
            ("for x; do a; done", "For(DoubleQuoted(Var<for>) (a))"),
            ("case (x) { a | /b { c }\n (1) { d } (else) { e } }", "Case(x a /b (c) 1 (d) (e))"),
            ("case $x in (a|b) c;; *) ;; esac", "Case(Var<$x> a b (c) * Sequence<>)"),
            ("setvar a, b.c = 1, 2", "Mutate(a Dot:c(b) List(1 2))"),
            ("var x: List[Int] # none", "Declare<var x: List[Int]>"),
            ("proc a-b(w=1; ;; b) {\n ### Doc\n c }", "Define(1 Proc:a-b Doc (c))"),
            ("func f(a Int; ...n) => Int { return (a) }", "Define(Func:f Return(a))"),
            ("f() { local a=~ b; }", "Define(ShellFunction:f Group(AssignBuiltin(Tilde<> b)))"),
            ("local a=1 { b }", "(local 'a=1' (b))"),
            ("Node { a = 1 }", "(Node Declare(1))"),
            ("... a\n # note\n b\n | c\n ;\nd", "Sequence(Pipeline((a b) (c)) (d))"),
            ("a <<X <<-'Y'\n$b \\$\nX\n\t$c\n\tY", "(a DoubleQuoted(Var<$b> ' $\n') '$c\n')"),
            ("\u{feff}a \\\r\n 'b\r\n' <<X\r\nc\r\nX\r\n", "(a 'b\n' DoubleQuoted('c\n'))"),
        ],
    );
}

#[test]
fn words() {
    check_commands(
        Options::default(),
        &[
            ("a\\\nb c\\ d --e='f' ''", "(ab c ' ' d --e= 'f' '')"),
            (
                "a $[1]$(b) @(c) <(d)",
                "(a ExprSub(1) CommandSub((b)) CommandSplice((c)) ProcessSub((d)))",
            ),
            ("a x{b,{c}$d}y {}", "(a x Alternatives(b {c} Var<$d>) y {})"),
            ("a {3..1} {01..9..2} {a..c} {1..c}", "(a 3..1/-1 01..9/2 #97..99/1 {1..c})"),
            ("a ~ ~b/c d=~ ~$e", "(a Tilde<> Tilde<b> /c d=~ ~ Var<$e>)"),
            (
                "a {~,b}/c ~{d,/e}",
                "(a Alternatives(Tilde<> b) /c Alternatives(Tilde<d> Tilde<> /e))",
            ),
            ("a=~/b:~c:d~{e,f}", "Assign(Tilde<> /b: Tilde<c> :d~{e,f})"),
            ("a ${b:-~/c d} \"${b:-~'\\}}\"", "(a Var(Tilde<> /c d) DoubleQuoted(Var('~'}')))"),
            ("a \"${b%*.c}\" ${b////-}", "(a DoubleQuoted(Var(*.c)) Var(/ -))"),
        ],
    );
}

#[test]
fn old_syntax_parses_with_its_options_off() {
    check_commands(
        lenient(),
        &[
            ("(a) & b", "Sequence(Background(Subshell((a))) (b))"),
            ("((a); (b))", "Subshell(Sequence(Subshell((a)) Subshell((b))))"),
            ("a $'\\x41\\101\\z' \"\\z$\"", "(a 'AA\\z' DoubleQuoted('\\z$'))"),
            ("a `b \\`c\\``", "(a CommandSub((b CommandSub((c)))))"),
            ("[[ ! -f a && (b =~ (c|d e)) ]]", "Test(a b (c|d e))"),
            ("if ((a > (1))); then b; fi", "If(Arithmetic(DoubleQuoted('a > (1)')) (b))"),
            ("a ${b:c?1:2:3}", "(a Var(DoubleQuoted('c?1:2') DoubleQuoted('3')))"),
            ("a[1]+=b c=([d]=e f)", "Assign(DoubleQuoted('1') b DoubleQuoted('d') e f)"),
        ],
    );
    check_commands(
        without(&["parse", "no_parse"]),
        &[
            ("a @b { [c] } r'd'", "(a @b { [c] } r 'd')"),
            ("a = $[1] @(b|c)", "(a = Arithmetic(DoubleQuoted('1')) ExtGlob(b c))"),
        ],
    );
}

#[test]
fn redirects_know_their_descriptors() {
    let program = parse("a <b >c 2>&1 {fd}>d &>e 100>f <<< '''g'''", Options::default()).unwrap();
    let CommandKind::Simple(simple) = &program.command.kind else { panic!("{program:?}") };
    let target = |redirect: &Redirect| match &redirect.target {
        RedirectTarget::Fd(fd) => fd.to_string(),
        RedirectTarget::Var(name) => name.text.to_string(),
    };
    let targets: Vec<_> = simple.redirects.iter().map(target).collect();
    assert_eq!(targets, ["0", "1", "2", "fd", "1", "1", "0"]);
    assert_eq!(simple.words[1].literal(), Some(&b"100"[..]));
    assert!(matches!(simple.redirects[6].kind, RedirectKind::HereString { newline: false, .. }));
}

#[test]
fn an_eggex_keeps_its_structure() {
    let code = b"/ <capture ![a-z d digit]{2,} as n: int> 'x' | Other ; i /";
    let (_, expr) = parse_expression(origin(), code, Options::default()).unwrap();
    let ExprKind::Eggex(eggex) = &expr.kind else { panic!("{expr:?}") };
    let ReKind::Alternatives(arms) = &eggex.pattern.kind else { panic!("{eggex:?}") };
    assert!(eggex.ignore_case && matches!(arms[1].kind, ReKind::Splice(_)));
    let ReKind::Sequence(items) = &arms[0].kind else { panic!("{arms:?}") };
    let ReKind::Capture { pattern, name: Some(_), convert: Some(_) } = &items[0].kind else {
        panic!("{items:?}")
    };
    let ReKind::Repeat { pattern, times: Times::Between(Some(2), None) } = &pattern.kind else {
        panic!("{pattern:?}")
    };
    let ReKind::Class { negated: true, items } = &pattern.kind else { panic!("{pattern:?}") };
    assert!(matches!(
        [&items[0].kind, &items[1].kind, &items[2].kind],
        [
            ClassItemKind::Range(..),
            ClassItemKind::Char(ClassChar::Rune('d')),
            ClassItemKind::Named(_)
        ]
    ));
}

#[test]
fn a_command_s_span_leaves_out_the_space_around_it() {
    for code in ["a b >c", "if (x) { a }", "{ a } 2>&1", "a | b", "= (1 + 2) * (3)", "f() { a; }"] {
        let program = parse(&format!("  {code}  # note\n"), Options::default()).unwrap();
        assert_eq!(&program.source.text[program.command.span.range()], code.as_bytes());
    }
}

#[test]
fn hay_and_templates() {
    let program = parse_hay(origin(), b"a = 1", Options::default()).unwrap();
    assert!(matches!(program.command.kind, CommandKind::Declare { constant: true, .. }));
    let (source, word) = parse_template(origin(), br#"\w "$a" $ "#, Options::default()).unwrap();
    let shape = outline(&source, |outline| walk_words(outline, [&word]));
    assert_eq!(shape, r#"DoubleQuoted('\w "' Var<$a> '" $ ')"#);
}
