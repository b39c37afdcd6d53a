use vt100::Color;

use crate::session::*;

#[test]
fn emacs_keys_edit_the_line() {
    let mut shell = Home::new().shell();
    assert_eq!(shell.run("one two\x17three\x01echo \x05 four"), "one three four");
    assert_eq!(shell.run("echo kept\x15echo \x19"), "echo kept");
}

#[test]
fn vi_keys_edit_the_line() {
    let mut shell = Home::new().shell();
    shell.run("set -o vi");
    shell.send("echo one two\x1b").is_at("echo one tw");
    assert_eq!(shell.run("0wdwA three"), "two three");
    shell.run("set -o emacs");
    assert_eq!(shell.run("back\x01echo "), "back");
}

#[test]
fn unfinished_input_goes_on_to_more_lines() {
    let mut shell = Home::new().shell();
    assert_eq!(shell.run("for n in 1 2 {\recho $n\r}"), "1\n2");
    assert_eq!(shell.run(UP), "1\n2");
    assert_eq!(shell.run("echo a \\\rb |\rcat"), "a b");
    assert_eq!(shell.run("echo 'a\rb'"), "a\nb");
    assert_eq!(shell.run("cat <<END\rtext\rEND"), "text");
    assert_eq!(shell.run("= [1,\r2]"), "(List)  [1, 2]");
    assert_eq!(shell.run("echo a\x1b\recho b"), "a\nb");
}

#[test]
fn a_paste_waits_for_enter() {
    let home = Home::new();
    let mut shell = home.shell();
    shell.send("\x1b[200~touch made\n\techo one\necho two\x1b[201~").is_at("echo two");
    assert!(!home.path("made").exists());
    assert_eq!(shell.run(""), "one\ntwo");
    assert!(home.path("made").exists());
}

#[test]
fn lines_typed_ahead_all_run() {
    let mut shell = Home::new().shell();
    shell.send("echo one\recho two\recho three\r");
    assert_eq!([(); 3].map(|()| shell.next_prompt()), ["one", "two", "three"]);
}

#[test]
fn the_line_is_coloured_by_its_syntax() {
    let mut shell = Home::new().shell();
    shell.send("if (42) { echo 'text'; missing } # note").is_at("# note");
    let colours =
        ["if", "42", "echo", "'text'", "missing", "# note"].map(|text| shell.colour_of(text));
    assert_eq!(colours, [5, 3, 4, 2, 1, 8].map(|index| Some(Color::Idx(index))));
    shell.cancel();
    shell.send("= xs => std.map(.a ?? d?.b ?? {[k]: 7 for k in ys})").is_at("ys})");
    assert_eq!(
        ["xs", "7", "ys"].map(|text| shell.colour_of(text)),
        [6, 3, 6].map(|index| Some(Color::Idx(index)))
    );
    shell.cancel();
    shell.run("cp /bin/true tool");
    assert_eq!(shell.send("~/tool ").is_at("~/tool ").colour_of("~/tool"), Some(Color::Idx(4)));
}

#[test]
fn the_history_suggests_the_rest_in_grey() {
    let mut shell = Home::new().shell();
    shell.run("echo alpha beta gamma");
    let suggests = |shell: &Session| shell.colour_of("gamma") == Some(Color::Idx(8));
    shell.send("echo al").wait_until("a suggestion", suggests);
    assert_eq!(shell.run(RIGHT), "alpha beta gamma");
    assert_eq!(shell.run("echo al\x1bf\x1bf"), "alpha beta");
    assert_eq!(shell.run("echo al"), "al");
    shell
        .send("echo alpha beta g")
        .wait_until("a suggestion", |shell| shell.colour_of("amma") == Some(Color::Idx(8)));
    shell.cancel();
    assert!(shell.rows().iter().any(|row| row.ends_with("beta g")));
}

#[test]
fn the_history_is_searched() {
    let mut shell = Home::new().shell();
    for command in ["echo needle", "write hay", "true"] {
        shell.run(command);
    }
    assert_eq!(shell.run("\x12eed"), "needle");
    assert_eq!(shell.run("wr\x1b[5~"), "hay");
}

#[test]
fn a_long_line_can_be_edited_after_a_resize() {
    let mut shell = Home::new().shell();
    shell.send("echo start").is_at("start");
    shell.resize(30);
    let word = "x".repeat(40);
    shell.send(format!(" {word}\x01")).wait_until("the cursor at the prompt", |shell| {
        shell.before_cursor().len() == "~ ysh$ ".len() && shell.screen().contents().contains(&word)
    });
    assert_eq!(shell.run("\x05 | wc -c"), "47");
}

#[test]
fn output_without_a_newline_is_not_overwritten() {
    assert_eq!(Home::new().shell().run("write -n partial"), "partial⏎");
}

#[test]
fn no_error_ends_the_shell() {
    let mut shell = Home::new().shell();
    shell.run("const fixed = 1; func f() { return (f()) }");
    let errors = [
        "echo )",
        "= 1 / 0",
        "echo $missing",
        "missing",
        "setvar fixed = 2",
        "error oops",
        "break",
        "call f()",
        "exec /missing",
        "source /missing",
        "echo > /missing/file",
        "echo ${unset?}",
    ];
    for code in errors {
        assert_has(shell.run(code), "[ interactive ]");
        assert_ne!(shell.run("echo $?"), "0", "{code}");
    }
    shell.run("return 3");
    assert_has(shell.send(b"echo \xff").next_prompt(), "not UTF-8");
    assert_eq!(shell.run("echo $fixed"), "1");
}

#[test]
fn a_failed_command_is_only_shown_among_others() {
    let mut shell = Home::new().shell();
    assert_eq!(shell.run("false"), "");
    assert_eq!(shell.run("true | grep x"), "");
    let output = shell.run("false; echo $[6 * 7]");
    assert!(output.contains("ended with status 1") && !output.contains("42"), "{output}");
}

#[test]
fn the_editor_stays_on_the_terminal_when_output_is_redirected() {
    let home = Home::new();
    let mut shell = home.shell();
    shell.run("exec > log 3> other");
    shell.run("echo logged");
    assert_eq!(home.read("log"), "logged\n");
}

#[test]
fn the_shell_exits_with_the_last_status() {
    let mut shell = Home::new().shell();
    shell.run("sh -c 'exit 7'");
    assert_eq!(shell.send(CTRL_D).ending().code(), Some(7));
    assert_eq!(Home::new().shell().enter("exit 3").ending().code(), Some(3));
}

#[test]
fn a_dumb_terminal_gets_plain_lines() {
    let home = Home::new();
    let mut command = home.command(YSH);
    command.env("TERM", "dumb");
    let mut shell = Session::start(&home, command);
    shell.shows("~ ysh").enter("if true {").is_at("> ").send(CTRL_C).shows("[130] ysh");
    shell.enter("= 6 * 7").shows("(Int)   42").send(CTRL_D);
    assert!(shell.ending().success());
    assert!(!shell.has_written(b"\x1b"));
}

#[test]
fn lines_typed_ahead_go_to_the_program_that_reads_them() {
    let home = Home::new();
    let mut shell = home.shell();
    shell.send("head -1 > first\rtouch ran\r").next_prompt();
    assert_eq!(home.read("first"), "touch ran\n");

    shell.run("mkfifo gate");
    shell.enter("echo started; cat gate").prints("started");
    shell.send(format!("cat > second\rtouch ran\rtwo\r{CTRL_D}echo next\r")).shows("echo next");
    std::fs::write(home.path("gate"), "").unwrap();
    assert_eq!([(); 3].map(|()| shell.next_prompt())[2], "next");
    assert_eq!(home.read("second"), "touch ran\ntwo\n");
    assert!(!home.path("ran").exists());
}

#[test]
fn a_command_taller_than_the_window_scrolls() {
    let mut shell = Home::new().shell();
    let lines: Vec<_> = (1..=120).map(|number| format!("var n{number} = {number}")).collect();
    shell.send(format!("\x1b[200~{}\necho $n2\x1b[201~", lines.join("\n"))).is_at("echo $n2");
    shell.shows("rows 73 to 121 of 121").send(UP.repeat(119)).send("\x05000");
    shell.is_at("var n2 = 2000").shows("rows 2 to 50 of 121");
    assert_eq!(shell.run(""), "2000");

    shell.send(format!("\x1b[200~{}|wc -c\x1b[201~\x01echo ", "é".repeat(9000))).is_at(" echo ");
    assert_eq!(shell.shows("rows 1 to 49").run(""), "18001");
}

#[test]
fn the_cursor_follows_wide_characters_and_full_rows() {
    let mut shell = Home::new().with_rc("setglobal ENV.PS1 = '> '").shell();
    let full = format!("echo {}", "x".repeat(93));
    shell.send(&full).has_row(&format!("> {full}"));
    shell.wait_until("the next row", |shell| shell.screen().cursor_position() == (1, 0));
    shell.send("\x7f日本").has_row("日本");
    shell.wait_until("the end", |shell| shell.screen().cursor_position() == (1, 4));
    assert_eq!(shell.run("\x7f\x7f"), "x".repeat(92));
    assert!(!shell.screen().contents().contains('日'));
}
