//! What bad code is refused for, and where.

use syntax::Options;

use crate::{lenient, parse};

/// In each case «» surround what the error points at; the second field is part of its message.
fn check(options: Options, incomplete: bool, cases: &[(&str, &str)]) {
    for (marked, message) in cases {
        let mut code = marked.replace(['«', '»'], "");
        let Err(error) = parse(&code, options) else { panic!("{code} parsed") };
        code.insert(error.location.span.range().end, '»');
        code.insert(error.location.span.range().start, '«');
        assert_eq!(code, *marked, "{error}");
        assert!(error.message.contains(message), "{marked}: {error}");
        assert_eq!(error.incomplete, incomplete, "{marked}");
    }
}

#[test]
fn scopes_are_checked() {
    check(
        Options::default(),
        false,
        &[
            ("proc p(x) { cd { var «x» } }", "declared twice"),
            ("= |a, «a»| 1", "declared twice"),
            ("func f() { var n = 0; func g() { setvar «n» += 1 } }", "a Place for an outer local"),
            ("f() { setvar «x»[0] = 1; }", "no local 'var x'"),
            ("func f(x) { func g() { setvar «x» = 1 } }", "no local 'var x'"),
            ("proc p { «const» x = 1 }", "write var"),
            ("proc p { «x»=1 }", "var or setvar"),
            ("proc p { return «(1)» }", "Only a func"),
            ("func f() { «return» 1 }", "parentheses"),
            ("func f() { return «(1, 2)» }", "one value"),
            ("proc p { «f»() { a; } }", "shell function"),
            ("f() { «proc» p { a } }", "shell function"),
            ("Node { cd { x «=» 1 } }", "var or setvar"),
        ],
    );
}

#[test]
fn bad_commands() {
    check(
        Options::default(),
        false,
        &[
            ("echo a«(»1)", "space"),
            ("echo a «()»", "takes no ()"),
            ("echo () «b»", "Unexpected"),
            ("echo (1) «b»", "Unexpected 'b'"),
            ("cd { «}»", "expected a command"),
            ("if «true{» a }", "no partner"),
            ("if (x) { a } else «if» (y) { b }", "elif"),
            ("if (x)«»\n{ a }", "same line"),
            ("«fi»", "Unexpected 'fi'"),
            ("a«;;»", "Unexpected ';;'"),
            ("for x in «xs» { a }", "(xs)"),
            ("for a, b, «c» in 1 2 { d }", "at most 2"),
            ("for «((»;;)); do a; done", "0 ..< n"),
            ("case (x) { a { b }\n «\\/»c { d } }", "backslash"),
            ("break 1 «2»", "one argument"),
            ("«a»+=1 b", "NAME=value"),
            ("setvar «f()» = 1", "assigned to"),
            ("setvar a, b «+=» 1", "one place"),
            ("proc p(a «Int») { b }", "Str or Ref"),
            ("... a\n« »\n;", "blank line"),
            ("cat <<«$x»\n", "substitution"),
            ("a «\0»", "NUL"),
        ],
    );
}

#[test]
fn bad_words_and_expressions() {
    check(
        Options::default(),
        false,
        &[
            ("echo --f=u«'a'»", "joined"),
            ("echo @a«.»b", "after the splice"),
            ("echo «@»", "parse_at_all"),
            ("echo «{1..3..-1}»", "step"),
            ("echo «{a..Z}»", "same case"),
            ("echo ${#x«:»-a}", "expected '}'"),
            ("echo u'«\\y»ff'", "b'"),
            ("echo u'«\\u{d800}»'", "surrogate"),
            ("= «'a\\n'»", "r'...'"),
            ("= «$x»", "without the $"),
            ("= f(«.'»a-b')", "['my-key']"),
            ("= d.«'»a-b'", "['my-key']"),
            ("= a «==» b", "==="),
            ("= a «&&» b", "'and'"),
            ("= 1 «..» 2", "..<"),
            ("= (1«,»)", "trailing comma"),
            ("= 1 +«»", "end of line"),
            ("= «9223372036854775808»", "64 bits"),
            ("= f(1; «2»)", "needs a name"),
            ("= ^[x «for» x in y]", "Unexpected 'for'"),
            ("= /«x»/", "class of characters"),
            ("= /[!«d»]/", "can follow !"),
            ("= /d; «ignorecase»/", "flags"),
        ],
    );
}

#[test]
fn old_syntax_is_refused_only_by_its_option() {
    let cases = [
        ("echo «\\z»", "no_parse_backslash"),
        ("echo \"«\\n»\"", "no_parse_backslash"),
        ("echo «`»a`", "no_parse_backticks"),
        ("case «a» in b) ;; esac", "constant"),
        ("«[[» a ]]", "no_parse_dbracket"),
        ("echo «$»", "no_parse_dollar"),
        ("«((»a))", "no_parse_dparen"),
        ("break «>»f", "no redirects"),
        ("«(»a)", "forkwait"),
        ("a «&»", "fork"),
        ("echo «$'»a'", "no_parse_osh"),
        ("echo «$((»1))", "no_parse_sh_arith"),
        ("echo ${a«[»1]}", "no_parse_sh_arith"),
        ("echo «\"$a\"»/b", "joined"),
        ("«=»a", "strict_parse_equals"),
    ];
    check(Options::default(), false, &cases);
    for (marked, _) in cases {
        assert!(parse(&marked.replace(['«', '»'], ""), lenient()).is_ok(), "{marked}");
    }
}

#[test]
fn unfinished_code_is_incomplete() {
    check(
        lenient(),
        true,
        &[
            ("echo «'»a", "no matching '"),
            ("echo \"«$(»a", "no matching ')'"),
            ("proc p «{»\n a", "no matching '}'"),
            ("«if» a; then b", "'fi'"),
            ("case (x) «{» a { b }", "'}'"),
            ("= «[»1, 2", "']'"),
            ("= «{»a: 1,", "'}'"),
            ("= (1 +«»", "an expression"),
            ("a &&«»", "a command"),
            ("a «\\»", "after \\"),
            ("... a«»", "';'"),
            ("cat <<«E»\na", "here-doc"),
        ],
    );
    check(lenient(), false, &[("cat <<E\n«$(»a\nE", "')'"), ("echo `a «'»`", "no matching")]);
}
