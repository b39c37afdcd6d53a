//! What the prompt makes of the habits of other shells.

use crate::session::*;

/// For each command: what it is rewritten to, on the screen and in the history, and its output.
fn assert_rewrites(home: &Home, cases: &[(&str, &str, &str)]) {
    let mut shell = home.shell_with(|shell| shell.env("YSH_HISTFILE", "history").env("SET", "a b"));
    for (typed, rewritten, output) in cases {
        assert_eq!(shell.run(typed), *output, "{typed}");
        assert_eq!(home.read("history").lines().last(), Some(*rewritten));
        assert_has(shell.screen().contents(), rewritten);
    }
}

#[test]
fn an_alias_is_written_out() {
    let rc = "alias say='echo said' write='write --'
        alias twice 'say say'; alias run='command '";
    assert_rewrites(
        &Home::new().with_rc(rc),
        &[
            ("say a; twice | cat", "echo said a; echo said say | cat", "said a\nsaid say"),
            ("echo $(say) say 'say'", "echo $(echo said) say 'say'", "said say say"),
            ("write -n", "write -- -n", "-n"),
            (UP, "write -- -n", "-n"),
            ("'write' -n a; echo", "'write' -n a; echo", "a"),
            ("run say b", "command echo said b", "said b"),
            ("alias twice", "alias twice", "alias twice='say say'"),
            ("unalias say write; alias | wc -l", "unalias say write; alias | wc -l", "2"),
        ],
    );
}

#[test]
fn an_alias_is_only_for_what_is_typed() {
    let home = Home::new().with("script", "say").with("file", "");
    let mut shell = home.with_rc("alias say=echo go=cd").shell();
    assert_has(shell.run("source ./script"), "not found");
    assert_has(shell.run("alias 'a b=c'"), "needs a plain name");
    shell.completes(&[("go -P", "go -P "), ("true; say fi", "true; say file ")]);
}

#[test]
fn the_last_command_and_its_last_word_are_recalled() {
    assert_rewrites(
        &Home::new(),
        &[
            ("echo a 'b c'", "echo a 'b c'", "a b c"),
            ("echo !$ f", "echo 'b c' f", "b c f"),
            ("echo x/!$", "echo x/f", "x/f"),
            ("echo d # !!", "echo d # !!", "d"),
            ("echo e", "echo e", "e"),
            ("!! | cat", "echo e | cat", "e"),
            ("env !!", "env echo e | cat", "e"),
            (r#"echo '!!' "!!" \!! wow!!"#, r#"echo '!!' "!!" \!! wow!!"#, "!! !! !! wow!!"),
            ("echo $[1 !== 2] > f", "echo $[1 !== 2] > f", ""),
            ("cat !$", "cat f", "true"),
        ],
    );
}

#[test]
fn export_and_unset_reach_the_environment() {
    assert_rewrites(
        &Home::new(),
        &[
            ("export A=b", "setglobal ENV.A = 'b'", ""),
            (
                "export A=$A:'$x'; printenv A",
                r#"setglobal ENV.A = "$[ENV.A]:\$x"; printenv A"#,
                "b:$x",
            ),
            (
                "export N=$N:x; echo $N",
                r#"setglobal ENV.N = "$[get(ENV, 'N', '')]:x"; echo $[ENV.N]"#,
                ":x",
            ),
            (
                "export P=~/bin Q=",
                r#"setglobal ENV.P = "$[ENV.HOME]/bin"; setglobal ENV.Q = ''"#,
                "",
            ),
            (
                "true && export C=1 && printenv C",
                "true && { setglobal ENV.C = '1'; printenv C }",
                "1",
            ),
            ("false && export C=2", "false && { setglobal ENV.C = '2' }", ""),
            (
                "var V = 3; export V; printenv V",
                r#"var V = 3; setglobal ENV.V = "$V"; printenv V"#,
                "3",
            ),
            ("unset A V", "call propView(ENV)->erase('A'); unset V", ""),
            ("printenv A C", "printenv A C", "1"),
            ("export D=`echo d`; printenv D", r#"setglobal ENV.D = "$(echo d)"; printenv D"#, "d"),
            ("export D NONE; printenv D", "true; true; printenv D", "d"),
            ("echo export A=b", "echo export A=b", "export A=b"),
        ],
    );
}

#[test]
fn a_name_that_is_only_in_the_environment_is_found_there() {
    assert_rewrites(
        &Home::new(),
        &[
            (
                r#"echo $SET "${SET}c" '$SET' \$SET"#,
                r#"echo $[ENV.SET] "$[ENV.SET]c" '$SET' \$SET"#,
                "a b a bc $SET $SET",
            ),
            ("echo ${SET:-x} ${NO:-x}", "echo $[get(ENV, 'SET') or 'x'] ${NO:-x}", "a b x"),
            ("echo ${SET:+:$SET}", r#"echo $[":$[ENV.SET]" if get(ENV, 'SET') else '']"#, ":a b"),
            ("for SET in 1 { echo $SET }", "for SET in 1 { echo $SET }", "1"),
            ("var TERM = 2", "var TERM = 2", ""),
            ("echo $TERM", "echo $TERM", "2"),
        ],
    );
    let mut shell = Home::new().shell();
    assert_eq!(shell.run("cat <<E; cat <<'F'\r$TERM !!\rE\r$TERM\rF"), "xterm !!\n$TERM");
}

#[test]
fn a_typed_glob_must_match() {
    let home = Home::new().with("script", "echo script *.nope");
    let mut shell = home.with_rc("proc p { echo proc *.nope }").shell();
    for command in
        ["ls *.nope", "touch ran requests[security]", "echo $(ls *.nope)", "true | ls *.nope"]
    {
        assert_has(shell.run(command), "No file matches");
        assert_eq!(shell.run("echo $? *"), "1 script");
    }
    assert_eq!(shell.run("source ./script; p; for f in *.nope { echo $f }"), "script\nproc");
    shell.run("shopt --unset prompt_failglob");
    assert_eq!(shell.run("echo none *.nope"), "none");
}
