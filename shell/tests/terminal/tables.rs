//! `=` on a List of like Dicts.

use crate::session::*;

fn lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim_end).collect()
}

#[test]
fn columns_align_by_display_width() {
    let mut shell = Home::new().shell();
    shell.run(r"var rows = [{city: '東京都', n: 7}, {city: u'Malmo\u{308}', n: 1200}, {city: '🙂', n: 0.5}]");
    let output = shell.run("= rows");
    let expected = ["city       n", "東京都     7", "Malmo\u{308}   1200", "🙂       0.5"];
    assert_eq!(lines(&output), expected);
}

#[test]
fn nested_values_take_one_cell_and_missing_keys_none() {
    let mut shell = Home::new().shell();
    shell.run(
        "var rows = [{id: 'a', tags: ['x', 1], at: {k: null}}, {id: 'b', at: null, more: true}]",
    );
    let output = shell.run("= rows");
    let expected = [
        "id  tags      at         more",
        "a   ['x', 1]  {k: null}",
        "b             null       true",
    ];
    assert_eq!(lines(&output), expected);
}

#[test]
fn control_characters_are_escaped() {
    let mut shell = Home::new().shell();
    shell.run(r"var text = u'a\n\u{1b}]0;x\u{7}\u{202e}' ++ b'\yff'; var rows = [{[text]: text}]");
    assert_eq!(lines(&shell.run("= rows")), [r"a\n\u{1b}]0;x\u{7}\u{202e}\yff"; 2]);
    assert!(!shell.has_written(b"\x1b]0;x"));
}

#[test]
fn a_long_table_is_cut_to_one_screen() {
    let mut shell = Home::new().shell();
    shell.run("var rows = [{n, square: n * n} for n in (1 ..= 5000)]");
    let output = shell.run("= rows");
    let shown = lines(&output);
    assert_eq!((shown.len(), shown[46]), (48, "46    2116"));
    let (left, command) = shown[47].split_once("; see all with: ").unwrap();
    assert_eq!(left, "4954 more rows");
    let command = command.replace("(x,", "(rows,").replace("less -S", "grep -c .");
    assert_eq!(shell.run(&command), "5001");
}

#[test]
fn a_narrow_window_cuts_cells_and_then_columns() {
    let mut shell = Home::new().shell();
    shell
        .run("var rows = [{id: 1, title: repeat('日本', 20), note: repeat('x', 30), last: 'end'}]");
    shell.resize(27);
    let output = shell.run("= rows");
    let shown = lines(&output);
    assert_eq!(shown[..2], ["id  title       note", " 1  日本日本…   xxxxxxxxx…"]);
    assert!(shown[2].starts_with("1 more column;"), "{output}");
    assert!(shown[2..].iter().all(|line| line.len() <= 27), "{output}");
}

#[test]
fn pipes_and_other_lists_get_the_usual_form() {
    let mut shell = Home::new().shell();
    assert_eq!(shell.run("{ = [{a: 1}, {a: 2}] } | cat"), "(List)  [{a: 1}, {a: 2}]");
    assert_eq!(shell.run("= [{a: 1}, {b: 2}, {c: 3}]"), "(List)  [{a: 1}, {b: 2}, {c: 3}]");
    assert_eq!(shell.run("= [{a: 1}, 2]"), "(List)  [{a: 1}, 2]");
}

#[test]
fn a_query_is_coloured_only_on_a_terminal() {
    let mut shell = Home::new().with("in.json", r#"{"key": ["a\"b", 42]}"#).shell();
    assert_eq!(shell.run("query -c in.json (.)"), r#"{"key":["a\"b",42]}"#);
    assert_ne!(shell.colour_of("42"), shell.colour_of("key"));
    shell.run("query in.json (.key[1] + 7) | cat");
    assert_eq!(shell.colour_of("49"), Some(vt100::Color::Default));
}
