//! What `=` shows.

use vt100::Color;

use crate::session::*;

#[test]
fn values_are_coloured_only_on_a_terminal_that_wants_it() {
    let mut shell = Home::new().shell();
    shell.run("= 6 * 7");
    assert_ne!(shell.colour_of("42").unwrap(), Color::Default);
    shell.run("{ = 7 * 7 } | cat");
    assert_eq!(shell.colour_of("49"), Some(Color::Default));

    let mut plain = Home::new().shell_with(|shell| shell.env("NO_COLOR", "1"));
    assert_eq!(plain.run("= 6 * 7"), "(Int)   42");
    assert!(!plain.has_written(b"\x1b[0m"));
}

#[test]
fn values_fit_the_terminals_width() {
    let mut shell = Home::new().shell();
    shell.run("var numbers = [n for n in (100 ..< 118)]");
    assert_eq!(shell.run("= numbers").lines().count(), 1);
    shell.resize(40);
    let output = shell.run("= numbers");
    assert!(output.lines().count() > 3 && output.lines().all(|line| line.len() <= 40), "{output}");
}

#[test]
fn control_characters_in_data_are_escaped() {
    let mut shell = Home::new().shell();
    shell.run(r"var text = u'\u{1b}]0;x\u{7}\u{9b}'; var d = {[text]: text, other: 1}");
    assert_has(shell.run("= d"), r"\u{1b}]0;x\u{7}\u{9b}");
    shell.send("= d.\t").shows("  other");
    assert!(!shell.has_written(b"\x1b]0;x") && !shell.has_written("\u{9b}".as_bytes()));
}
