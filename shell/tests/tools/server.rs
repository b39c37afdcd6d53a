//! What the server answers, most of all in code that is not finished.

use serde_json::{Value, json};

use crate::Project;
use crate::client::{items, shown};

const UTIL: &str = "const __provide__ = :| greet twice |

proc greet (name, end='!'; ; loud=false) {
  ### Says hello.
  echo $name$end $loud
}

# Doubles a number.
func twice(n) { return (2 * n) }
";

fn project() -> Project {
    Project::new(&[("util.ysh", UTIL), ("other.ysh", "use util.ysh\n= util.twice(1)\n")])
}

fn ask(method: &str, marked: &str) -> Value {
    project().ask(method, marked, json!({}))["result"].take()
}

#[test]
fn hover() {
    for (marked, expected) in [
        ("= l‸en([])", "len("),
        ("= 'a'.upp‸er()", "Str.upper()"),
        ("= [] => std.len‸gth()", "std.length("),
        ("‸read --all", "`--all`"),
        ("se‸tvar x = 1", "setvar PLACE"),
        (
            "use util.ysh\nutil gr‸eet a",
            "proc greet (name, end='!'; ; loud=false)\n```\n\nSays hello.",
        ),
        ("use util.ysh --pick twice\nvar = 1\n= twice‸(1)", "Doubles a number."),
        ("const PORT = 80\nproc p {\n  echo $[1 +]\n  echo $PO‸RT\n}", "const PORT = 80"),
        ("func f(a) { return (a) }\n= ‸f(1 +", "func f(a)"),
    ] {
        let text = ask("hover", marked)["contents"]["value"].take();
        assert!(text.as_str().is_some_and(|text| text.contains(expected)), "{marked}: {text}");
    }
    assert_eq!(ask("hover", "echo l‸en"), Value::Null);
}

#[test]
fn completion() {
    for (marked, offered, left_out) in [
        ("proc deploy { true }\nde‸", "deploy", "len"),
        ("ec‸", "echo", "len"),
        ("var top\nproc p (word) {\n  echo $‸\n}", "word", "p"),
        ("proc p (word) { true }\nvar top\necho \"a $‸", "top", "word"),
        ("func f(arg) {\n  var bad = (\n  var x = 1\n  return (a‸\n}", "arg", "echo"),
        ("if (1 +) {\n  var inner = 1\n  = in‸\n}", "inner", "echo"),
        ("= map([], |row| r‸", "row", "echo"),
        ("= sort([], ‸", "reverse=", "echo"),
        ("var s = 'a'\n= s.‸", "upper", "indexOf"),
        ("var xs = []\ncall xs->a‸", "append", "upper"),
        ("var d = {port: 1}\n= d.‸", "port", "upper"),
        ("= [] => so‸", "sortBy", "append"),
        ("= [] => std.‸", "manifestJson", "sortBy"),
        ("= io.‸", "captureStdout", "upper"),
        ("read --‸", "--all", "echo"),
        ("use util.ysh\nutil ‸", "greet", "twice"),
        ("use util.ysh\n= util.‸", "twice", "upper"),
        ("use util.ysh --pick ‸", "twice", "__provide__"),
    ] {
        let list = ask("completion", marked);
        let has = |label: &str| items(&list["items"]).iter().any(|item| item["label"] == label);
        assert!(has(offered) && !has(left_out), "{marked}");
    }
    assert_eq!(ask("completion", "# ec‸")["items"], json!([]));
    assert_eq!(
        shown(&ask("completion", "echo é $AR‸ x")["items"][0]["textEdit"]["range"]),
        "0:8-0:10"
    );
}

#[test]
fn signature_help() {
    for (marked, expected) in [
        ("func f(a, b; n=1) { return (a) }\n= f(‸", "a"),
        ("func f(a, b; n=1) { return (a) }\n= f([1, 2], (3 + ‸\necho next", "b"),
        ("func f(a, b; n=1) { return (a) }\n= f(len([]), 2, n=‸)", "n=1"),
        ("func f(a, ...rest) { return (a) }\n= 1 => f(2, ‸)", "...rest"),
        ("use util.ysh\nutil greet Ada ‸", "end='!'"),
        ("use util.ysh --pick greet\ngreet Ada (; ‸", "loud=false"),
        ("= [] => sort(; ‸", "reverse=false"),
        ("func f(a, b; n=1) { return (a) }\n= f(1, 2, 3, ‸", "b"),
        ("func f(a) { return (a) }\n= f(1; other=‸", "a"),
    ] {
        let help = ask("signatureHelp", marked);
        let signature = &help["signatures"][0];
        let range = &signature["parameters"]
            [help["activeParameter"].as_u64().expect(marked) as usize]["label"];
        let [start, end] = [0, 1].map(|at| range[at].as_u64().expect(marked) as usize);
        assert_eq!(&signature["label"].as_str().unwrap()[start..end], expected, "{marked}");
    }
    assert_eq!(ask("signatureHelp", "= len([]) + ‸"), Value::Null);
    assert!(!ask("signatureHelp", "= tempDir(‸").to_string().contains("activeParameter"));
}

#[test]
fn definition() {
    for (marked, file, range) in [
        ("var x\nfunc f(x) { return (‸x) }", "a.ysh", "1:7-1:8"),
        ("use util.ysh --pick twice\n= tw‸ice(1)", "util.ysh", "8:5-8:10"),
        ("use util.ysh\nutil greet a (lo‸ud=true)", "util.ysh", "2:29-2:33"),
        ("source util.ysh\n)\n‸greet a", "util.ysh", "2:5-2:10"),
        ("use ut‸il.ysh", "util.ysh", "0:0-0:0"),
    ] {
        let found = ask("definition", marked);
        assert!(found["uri"].as_str().expect(marked).ends_with(file), "{marked}");
        assert_eq!(shown(&found["range"]), range, "{marked}");
    }
}

/// The text of `a.ysh` after the rename, or why it was refused.
fn renamed(marked: &str, name: &str) -> String {
    let project = project();
    let response = project.ask("rename", marked, json!({"newName": name}));
    if let Some(message) = response["error"]["message"].as_str() {
        return message.into();
    }
    let mut lines: Vec<_> = marked.replace('‸', "").lines().map(String::from).collect();
    for edit in items(&response["result"]["changes"][project.uri("a.ysh")]).iter().rev() {
        let number = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
        let columns = number("start", "character")..number("end", "character");
        lines[number("start", "line")].replace_range(columns, edit["newText"].as_str().unwrap());
    }
    lines.join("\n")
}

#[test]
fn rename() {
    for (marked, name, expected) in [
        (
            "var ‸a = {a: 1}\necho a $a \"${a:-}\" @a $[a.a]\n= {a}, &a, getVar('a'), |a| a",
            "b",
            "var b = {a: 1}\necho a $b \"${b:-}\" @b $[b.a]\n= {a: b}, &b, getVar('b'), |a| a",
        ),
        ("func f(; ‸n=1) { return (n) }\n= f(n=2)", "m", "func f(; m=1) { return (m) }\n= f(m=2)"),
        ("proc go { true }\n‸go; echo go", "go-on", "proc go-on { true }\ngo-on; echo go"),
        ("var ‸ls = $(ls)\nls $ls", "files", "var files = $(ls)\nls $files"),
        ("var x\nproc p { var ‸y; = y }", "x", "var x\nproc p { var x; = x }"),
        ("var x\nproc p { var ‸y; = x + y }", "x", "already means"),
        ("var ‸x\nproc p (y) { = x }", "y", "already means"),
        ("var ‸x = len([])", "len", "already means"),
        ("var ‸x", "if", "not a valid name"),
        ("var ‸x", "a-b", "not a valid name"),
        ("var ‸x\n= x +", "y", "syntax error"),
        ("= ‸len([])", "size", "Only a name"),
        ("use $LIB_YSH/args.ysh --pick ‸parser", "p", "bundled"),
    ] {
        let outcome = renamed(marked, name);
        assert!(outcome.contains(expected), "{marked}: {outcome}");
    }
}

#[test]
fn references_reach_files_that_are_not_open() {
    let (project, marked) = (project(), "use util.ysh --pick twice\n= ‸twice(1)");
    for (has_declaration, count) in [(true, 5), (false, 4)] {
        let found = project.ask(
            "references",
            marked,
            json!({"context": {"includeDeclaration": has_declaration}}),
        );
        let found = items(&found["result"]);
        assert_eq!(found.len(), count, "{found:?}");
        assert!(
            found.iter().any(|each| each["uri"] == project.uri("other.ysh")
                && shown(&each["range"]) == "1:7-1:12")
        );
    }
}

#[test]
fn formatting_edits_only_the_lines_that_change() {
    let edits = ask("formatting", "echo a\r\n  echo  b\r\necho c");
    let edits: Vec<_> = items(&edits)
        .iter()
        .map(|edit| format!("{} {}", shown(&edit["range"]), edit["newText"]))
        .collect();
    assert_eq!(edits, [r#"1:0-2:0 "echo b\r\n""#, r#"2:0-2:6 "echo c\r\n""#]);
    assert_eq!(ask("formatting", "echo  a\nvar = 1"), Value::Null);
}

#[test]
fn a_string_of_several_lines_is_a_token_on_each() {
    let data = ask("semanticTokens/full", "= '''\n😀\n''' # c")["data"].take();
    let (keyword, string, comment) = (0, 7, 10);
    let expected = [
        [0, 0, 1, keyword, 0],
        [0, 2, 3, string, 0],
        [1, 0, 2, string, 0],
        [1, 0, 3, string, 0],
        [0, 4, 3, comment, 0],
    ];
    assert_eq!(data, json!(expected.concat()));
}

#[test]
fn a_rename_keeps_what_a_script_prints_or_is_refused() {
    for (marked, name, is_refused) in [
        ("var ‸Digits = / d+ /\necho $[/ Digits '.' @Digits /]", "digits", false),
        ("var ‸Digits = / d+ /\necho $[/ Digits /]", "Number", false),
        ("func ‸conv(s) { return (7) }\n= '1'.search(/ <capture d: conv> /).group(1)", "c", false),
        ("var ‸x = 1\n= 'a'.replace(/ <capture dot as c> /, ^\"$c$x\")", "y", false),
        ("var ‸x = 1\n= 'a'.replace(/ <capture dot as c> /, ^\"$c$x\")", "c", true),
        ("var ‸c = 1\nvar pat = / <capture dot as c> /\n= c, 'a'.replace(pat, ^\"$c\")", "y", true),
        ("var ‸c = 1\n= c, 'a'.search(/ <capture dot as c> /).group('c')", "y", false),
        ("var ‸x = 1\n= x, io->evalExpr(^[x], vars={x: 2})", "y", true),
        ("var ‸X = 1\nproc p { = X, shvarGet('X') }\nshvar X=X { echo $X; p }", "Y", false),
        ("proc p { = shvarGet('x') }\nproc q { var ‸x = 1; p }\nq", "y", true),
        ("var x = 0\nproc p { = shvarGet('x') }\nproc q { var ‸x = 1; p }\nq", "y", true),
        ("var ‸x = 1\nshvar Y=2 { echo $x }", "Y", true),
        (
            "proc ‸p { echo p }\ninvoke --proc p\ninvoke --builtin --proc -- p\nrunproc p",
            "q",
            false,
        ),
        ("proc p (; ; ‸n=0) { = n }\ninvoke --proc p (n=1)\nboolstatus p (n=2)", "m", false),
        ("‸f() { echo f; }\ninvoke --sh-func f\nrunproc f\ntype -t f", "g", false),
        (
            "proc ‸echo { invoke --builtin echo a; builtin echo b; command echo c }\necho",
            "say",
            false,
        ),
        ("proc ‸p { true }\ncommand -v p > /dev/null\ninvoke --show p | grep -c proc", "q", false),
    ] {
        let run = |code: &str| {
            let outcome = project().ysh(&["-c", code], "");
            (outcome.status, outcome.stdout)
        };
        let (before, after) = (run(&marked.replace('‸', "")), renamed(marked, name));
        assert_eq!(
            (before.0, after.starts_with("Only running")),
            (0, is_refused),
            "{marked}: {after}"
        );
        assert!(is_refused || after.contains(name) && run(&after) == before, "{marked}: {after}");
    }
}
