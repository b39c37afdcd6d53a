//! Commands that were written for bash.

use std::process::Command;

use crate::session::*;

const OFFERED: &str = "Enter runs it with eval --bash";
const SPLIT: &str = "which bash would split";
const DROPPED: &str = "The rest did not run";

/// Pastes each snippet, and runs it in bash. Those in `differing` must print their text instead.
fn compare_with_bash(snippets: &[&str], differing: &[(usize, &str)]) {
    for (number, snippet) in (1..).zip(snippets) {
        let home = Home::new();
        let place = |command: &mut Command, name: &str| {
            let [own, work] = ["home", "work"].map(|folder| home.path(name).join(folder));
            [&own, &work].iter().for_each(|folder| std::fs::create_dir_all(folder).unwrap());
            command.env("HOME", own).env("USER", "user").env("GIT_PAGER", "cat").current_dir(work);
        };
        let mut bash = home.command("bash");
        place(bash.args(["-c", snippet]), "b");
        let mut bash = Session::start(&home, bash);
        bash.ending();
        let wanted = bash.rows().join("\n");
        let mut shell = home.shell_with(|shell| {
            place(shell, "y");
            shell
        });
        let output = shell.paste(snippet);
        let output: Vec<_> = output.lines().filter(|line| !line.starts_with("[1] ")).collect();
        match differing.iter().find(|(each, _)| *each == number) {
            Some((_, message)) => assert_has(output.concat(), message),
            None => assert_eq!(output.join("\n"), wanted.trim_matches('\n'), "{snippet}"),
        }
    }
}

fn list(text: &str) -> Vec<&str> {
    text.trim_end().split("\n----\n").collect()
}

#[test]
fn snippets_in_the_style_of_readmes_print_what_bash_prints_or_say_why() {
    let Some(_) = Home::needing(&["bash", "git"]) else { return };
    let differing = [
        (11, SPLIT),
        (15, "quote it"),
        (21, "source --bash"),
        (27, DROPPED),
        (28, DROPPED),
        (34, OFFERED),
        (36, SPLIT),
        (60, "quote it"),
    ];
    compare_with_bash(&list(include_str!("snippets/readmes.txt")), &differing);
}

#[test]
fn snippets_in_the_style_of_install_guides_do_too() {
    let Some(_) = installed("bash") else { return };
    let differing =
        [(8, "eval --bash"), (13, "source --bash"), (22, OFFERED), (35, "quote it"), (40, OFFERED)];
    compare_with_bash(&list(include_str!("snippets/guides.txt")), &differing);
}

#[test]
fn a_form_with_one_meaning_runs() {
    let Some(_) = installed("bash") else { return };
    let snippets = [
        r#"echo a$ "5$ \d" "`echo a`" `echo b` $'x\x41' a"b"'c' $((1 + 2)) @ @{u} @a/b"#,
        r"echo -ne 'a\tb\n'; echo -E 'a\tb'; echo -x a; echo a -n",
        "for u in http://a/b?c=1; do echo $u; done",
        "L='a b'; for i in $L $(echo c d) `seq 2`; do echo $i; done",
        "[[ abc =~ ^a(b) && -z $NONE ]] && [ ! -f x -a -d / ] && echo ${BASH_REMATCH[1]}",
        r#"[ "$NONE" = x ] || test -z "$NONE" && echo unset"#,
        "(exit 3) || echo $?; { echo a; false; } || echo b; diff <(echo) <(echo) && echo same",
        "x=$(false) || echo failed; if x=$(echo out); then echo $x; fi",
        "f() { local x=$1; return $x; }; f 3 || echo $?; f 0 | cat && echo ok",
        "USER=a; USER+=b; printenv USER; echo $USER ${USER^^} ${#USER}",
        "X=1; export X; X=2; printenv X; export X=3; echo $X; unset X; printenv X || echo gone",
        "true && export A=$((1 + 2)) B=$(echo \"\\.\") || echo no; printenv A B",
        "LIST=$LIST:a printenv LIST; while :; do break; done; trap 'echo x' USR1",
    ];
    compare_with_bash(&snippets, &[]);
    let url = "https://example.invalid/?a=1&b=2";
    assert_eq!(Home::new().shell().run(&format!("echo {url}")), url);
}

#[test]
fn ysh_keeps_its_meaning_at_the_prompt_and_in_files() {
    let library = "proc steps { echo -n; false; echo never }\nproc tests { [ -d / ] }";
    let home = Home::new().with("script", "echo \"\\d\"").with_rc(library);
    let mut shell = home.shell();
    assert_eq!(shell.run("steps || echo $?"), "-n\n1");
    shell.run("proc raises { error 'told' }; proc faulty { = 1 / 0 }");
    let said = shell.run("raises || echo $?");
    assert!(said.contains(": told") && said.ends_with("\n10"), "{said}");
    assert!(!shell.run("faulty || echo $[6 * 7]").contains("42"));
    assert_has(shell.run("tests"), "simple_test_builtin");
    assert_has(shell.run("source ./script"), "no_parse_backslash");
    assert_eq!(shell.run("var flag = '-n'; echo $flag '-e' a"), "-n -e a");
    assert_eq!(
        shell.run("var TERM = 1; TERM=2; printenv TERM; = getVar('HOME')"),
        "xterm\n(Null)  null"
    );
    shell.run("var config = {hosts: ['a']}");
    for (code, cure) in [
        (r#"var s = "a\n""#, r"u'\n'"),
        (r"echo --sep=u'\t'", "whole words"),
        ("echo @config.hosts", "@[config.hosts]"),
        ("echo @nothing", "'@nothing'"),
        ("echo $nothing", "${nothing:-}"),
    ] {
        assert_has(shell.run(code).replace('\n', ""), cure);
    }
}

#[test]
fn other_bash_is_offered_and_waits_for_enter() {
    let Some(home) = Home::needing(&["bash"]) else { return };
    let mut shell = home.shell();
    let code = "touch ran\nfor ((i = 0; i < 2; i++)); do export A='it'\\''s'$i$HOME; done";
    let said = shell.paste(code);
    assert!(said.contains("C-style") && said.contains(OFFERED), "{said}");
    shell.shows("eval --bash 'touch ran").is_at("done'");
    assert!(!home.path("ran").exists());
    assert_eq!(shell.run(""), "");
    assert_eq!(shell.run("rm ran; echo ${A%%/*}"), "it's1");

    // Anything but Enter takes its place.
    shell.paste(code);
    assert_eq!(shell.run("echo typed"), "typed");
    shell.paste(code);
    assert_eq!(shell.paste("echo pasted"), "pasted");
    shell.paste(code);
    shell.cancel();
    shell.send("for ((;;)); do touch ran; break; done\r\recho ahead\r").has_row("ahead");
    assert_has(shell.screen().contents(), "To run it in bash: eval --bash 'for");
    assert!(!home.path("ran").exists());
}

#[test]
fn nothing_is_offered_that_bash_would_misread() {
    let Some(home) = Home::needing(&["bash"]) else { return };
    let mut shell = home.with_rc("var dir = 'x'; var n = 2; proc rm { echo safe }").shell();
    for (code, name) in [
        ("for ((;0;)); do ls \"$dir\"/; done", "dir"),
        ("for ((;0;)); do ls ${#dir}; done", "dir"),
        ("for ((i = 0; i < n; i++)); do true; done", "n"),
        ("for ((;0;)); do rm x; done", "rm"),
    ] {
        assert_has(shell.run(code), &format!("would not see '{name}'"));
        assert_eq!(shell.run(""), "");
    }
    for code in ["var x = 1 +", "x = 1", "echo $[1 +]", "for ((;;)); done"] {
        assert!(!shell.run(code).contains("bash"), "{code}");
    }
    assert_has(shell.run("for ((;0;)); do ls -n dir $PWD; done"), OFFERED);
}

#[test]
fn a_word_that_bash_would_split_is_told_of_once() {
    let mut shell = Home::new().shell_with(|shell| shell.env("FLAGS", "-a -b"));
    for code in [
        "var x = 'a b'; for i in 1 2 { true $x | cat }",
        "true $FLAGS 2> /dev/null",
        "for line in $(seq 2) { true }",
    ] {
        let said = shell.run(code).replace('\n', "");
        assert!(said.matches(SPLIT).count() == 1 && said.contains("@(...)"), "{said}");
        assert_eq!(shell.run(code), "");
    }
    assert_eq!(
        shell.run(r#"write -- @[split("$x")]; true "$(echo a b)"; echo $(echo c d)"#),
        "a\nb\nc d"
    );
    assert_has(shell.run("true $(true)"), "which bash would drop");
    assert_has(shell.run("false | true || true"), "because 'false' failed");
}

#[test]
fn a_stop_says_why_and_blames_the_right_line() {
    let mut shell = Home::new().shell();
    for code in ["echo $(false)", "echo $(false) | cat", "true $(false) || echo no"] {
        assert_has(shell.run(code), "Command sub failed with status 1");
    }
    let said = shell.paste("export A=1\necho $HOME\necho )");
    assert!(said.starts_with("  echo )") && said.contains("]:6:"), "{said}");
    assert!(!shell.run("true; false").contains(DROPPED));
}

#[test]
fn the_set_of_fish_gets_advice() {
    let mut shell = Home::new().shell();
    assert_has(shell.run("set -x FOO bar"), "write export FOO=bar");
    assert_has(shell.run("set -gx PATH ~/bin $PATH"), "write export PATH=~/bin:$PATH");
    assert_has(shell.run("set -e FOO"), "write unset FOO");
    assert_has(shell.run("set foo bar"), "write var foo =");
    assert_eq!(shell.run("set -eo pipefail; echo $2"), "bar");
}
