//! `bind`, and the keys that the shell adds to rustyline's.

use crate::session::*;

#[test]
fn a_key_runs_a_block_that_changes_the_line() {
    let rc = r#"
        bind alt-s { setvar _line.text = "echo $[_line.cursor] $[_line.text]" }
        bind ctrl-g f5 { setvar _line.text = 'echo chord'; setvar _line.run = true }
        bind ctrl-a { setvar _line.cursor = 5; echo moved }
        bind ctrl-o { cd sub }
        bind f2 { setvar _line.text = 1 }
        bind f3 { error broken }
    "#;
    let mut shell = Home::new().with_rc(rc).with("sub/file", "").shell();
    shell.send("éab\x02\x1bs").next_prompt();
    assert_eq!(shell.run("-"), "3 éa-b");
    assert_eq!(shell.send("echo b\x01").next_prompt(), "moved");
    assert_eq!(shell.run("a"), "ab");
    shell.send("\x07\x1b[15~").next_prompt();
    assert_eq!(shell.next_prompt(), "chord");

    shell.run("false");
    shell.send("echo $?\x0f").next_prompt();
    shell.wait_until("the new folder", |shell| shell.before_cursor().starts_with("~/sub [1]"));
    assert_has(shell.send("\x1bOQ").next_prompt(), "_line.text should be a Str");
    assert_has(shell.send("\x1bOR").next_prompt(), "broken");
    assert_eq!(shell.run(""), "1");

    assert_has(shell.run("bind"), "bind ctrl-o { cd sub }\nbind f2 {");
    shell.run("bind -r ctrl-a");
    assert_eq!(shell.run("back\x01echo "), "back");
    assert_has(shell.run("bind ctrl-banana { true }"), "needs a key such as");
}

#[test]
fn alt_dot_inserts_earlier_last_words() {
    let mut shell = Home::new().shell();
    shell.run("true one 'two words'");
    shell.run("true three");
    assert_eq!(shell.run("echo \x1b. \x1b.\x1b."), "three two words");
}

#[test]
fn ctrl_x_ctrl_e_edits_the_line_in_an_editor() {
    let home = Home::new().with("tmp/.keep", "");
    let mut shell = home.shell_with(|shell| {
        shell.env("EDITOR", r"sed -i 's/old/new\necho more/'").env("TMPDIR", home.path("tmp"))
    });
    shell.send("echo old\x18\x05").next_prompt();
    assert_eq!(shell.is_at("echo more").run(""), "new\nmore");
    shell.run("export VISUAL=false");
    assert_has(shell.send("ls tmp\x18\x05").next_prompt(), "so the line stays");
    assert_eq!(shell.run(""), "");
}

#[test]
fn ctrl_l_clears_the_window_and_a_completion_can_be_undone() {
    let mut shell = Home::new().with("filename", "").shell();
    shell.run("echo above");
    shell
        .send("echo fi\t\x0c")
        .wait_until("one row", |shell| shell.rows()[0].ends_with("filename"));
    assert!(!shell.screen().contents().contains("above"));
    shell.send("\x1f\x1f").wait_until("an undo", |shell| !shell.rows()[0].contains("filename"));
}
