//! Vi's commands that the shell adds to rustyline's.

use crate::session::*;

fn shell() -> Session {
    let history = "echo one 1\necho two 22\ntrue echo\necho one 3\necho last\n";
    let home = Home::new().with_rc("set -o vi").with(".local/state/linseed/history", history);
    let home = home.with_program("editor", "echo 'echo edited' > \"$1\"");
    home.shell_with(|shell| shell.env("EDITOR", "editor"))
}

fn has_line(shell: &mut Session, text: &str) {
    let row = |it: &Session| it.rows()[usize::from(it.screen().cursor_position().0)].clone();
    shell.wait_until(text, |it| row(it).ends_with(&format!(" {text}")));
}

#[test]
fn a_slash_searches_and_enter_only_fetches() {
    let mut shell = shell();
    shell.send("echo typed\x1b/onx\x7fe").is_at("/one").send("\r");
    has_line(&mut shell, "echo one 3");
    has_line(shell.send("n"), "echo one 1");
    has_line(shell.send("nN"), "echo one 3");
    assert_eq!(shell.run("A!"), "one 3!");
    assert_eq!(shell.run("\x1b/22\r"), "two 22");
    assert_eq!(shell.run("\x1b/^echo\rnnn"), "one 3");
    assert_eq!(shell.run("\x1b/\x1b[200~las\x1b[201~\r"), "last");
}

#[test]
fn a_search_that_fails_or_is_given_up_keeps_the_line() {
    let mut shell = shell();
    assert_eq!(shell.run("echo kept\x1b/xdd\r"), "kept");
    assert_eq!(shell.run("echo kept\x1b/a\x7f\x7f"), "kept");
    shell.send("echo kept\x1b/one").is_at("/one").send("\x1b");
    has_line(&mut shell, "echo kept");
    shell.send("/one").is_at("/one").cancel();
    assert_eq!(shell.run("echo next"), "next");
}

#[test]
fn letters_are_swapped_and_change_case() {
    let mut shell = shell();
    for (keys, output) in [
        ("echo bac\x1bbxp", "abc"),
        ("echo écd\x1bb2xp", "déc"),
        ("echo abc\x1bXp", "acb"),
        ("echo abcd\x1bbx.", "cd"),
        ("echo abc\x1b0$xx", "a"),
        ("echo aBéd\x1bb~2~", "AbÉd"),
        ("echo ab\x1b~", "aB"),
    ] {
        assert_eq!(shell.run(keys), output, "{keys}");
    }
}

#[test]
fn v_opens_the_editor() {
    let mut shell = shell();
    shell.send("echo typed\x1bv").is_at("echo edited").enter("").has_row("edited");
}
