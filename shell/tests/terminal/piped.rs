//! `ysh -i` and the completion commands without a terminal.

use crate::session::*;

/// Standard output and standard error.
fn piped(home: &Home, flags: &[&str], input: &str) -> (String, String) {
    let input = std::fs::File::open(home.clone().with(".input", input).path(".input")).unwrap();
    let output = home.command(YSH).args(flags).stdin(input).output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn prompts_go_to_standard_error_and_commands_share_the_input() {
    let home = Home::new().with_rc("setglobal ENV.PS1 = '% '");
    let (output, prompts) =
        piped(&home, &["-i"], "if true {\nread --raw-line\n}\ndata\nfalse\necho $? $_reply\n");
    assert_eq!((output.as_str(), prompts.as_str()), ("1 data\n^D\n", "% > > % % % "));
}

#[test]
fn a_script_runs_no_start_up_file_and_keeps_no_history() {
    let home = Home::new().with_rc("echo rc");
    assert_eq!(piped(&home, &[], "echo script\n").0, "script\n");
    assert!(!home.path(".local").exists());
}

#[test]
fn completion_commands_print_candidates() {
    let home = Home::new().with("a b/file", "").with("a.txt", "");
    let cases = [
        ("compgen -W 'ab ac b' -X '*c' -P '<' -S '>' a", "<ab>\n"),
        ("compgen -f a", "a b\na.txt\n"),
        ("compgen -d", "a b\n"),
        ("proc p { true }; f() { true; }; compgen -A function", "f\np\n"),
        ("compgen -W a z || echo none", "none\n"),
        ("compexport -c 'cat a'", "\"cat a\\\\ b/\"\n\"cat a.txt \"\n"),
        (
            "var COMP_ARGV = :|x a:b c=d|; compadjust -n : cur prev words cword; echo $cur $prev $cword @words",
            "d = 4 x a:b c = d\n",
        ),
        (
            "var COMP_ARGV = :|x --to=y|; compadjust -s cur prev; echo $cur $prev $split",
            "y --to true\n",
        ),
        (
            "f() { setglobal COMPREPLY = :|cd ef|; }; complete -F f x; compexport -c 'x a:c'",
            "\"x a:cd \"\n",
        ),
        (
            "f() { complete -W late $1; return 124; }; complete -D -F f; compexport -c 'x '",
            "\"x late \"\n",
        ),
    ];
    for (code, output) in cases {
        assert_eq!(piped(&home, &["-c", code], ""), (output.into(), String::new()), "{code}");
    }
}
