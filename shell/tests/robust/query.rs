//! `query` and `ysh -q`, where a case file can't show it.

use std::io::Write;
use std::process::Stdio;

use nix::sys::resource::Resource;

use crate::script::*;

const RECIPES: &str = include_str!("../../../docs/recipes.md");

#[test]
fn each_counterpart_of_a_jq_filter_gives_its_result() {
    let section = RECIPES.split("\n## ").find(|it| it.starts_with("From jq")).unwrap();
    let input = section.split("```").nth(1).unwrap().strip_prefix("json").unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix("` |"));
    let rows: Vec<Vec<&str>> = rows.map(|row| row.split("` | `").collect()).collect();
    assert!(rows.len() > 90);
    check_each(
        rows,
        |row| {
            let query = row[1].replace("\\|", "|");
            let mut script = Script::of_program(YSH, &["-q", "-c", &query, "in.json"]);
            std::fs::write(script.path("in.json"), input).unwrap();
            script.run()
        },
        |row, outcome| outcome.stdout == format!("{}\n", row[2]),
    );
}

#[test]
fn a_stream_is_answered_as_it_arrives() {
    let streams =
        [("json", ["{\"a\": 1}", "\n{\n\"a\": 2}\n"]), ("yaml", ["a: 1\n---\n", "a: 2\n...\n"])];
    for (format, values) in streams {
        let mut script = Script::of_program(YSH, &["-q", "--from", format, ".a"])
            .with(|command| command.stdin(Stdio::piped()));
        let mut child = script.start();
        for (value, answer) in values.iter().zip(["1", "2"]) {
            child.stdin.as_mut().unwrap().write_all(value.as_bytes()).unwrap();
            assert_eq!(next_line(&mut child), answer);
        }
        Outcome::of(child).prints("");
    }
}

#[test]
fn a_chain_of_single_passes_holds_no_rows() {
    // Each row becomes 100 kB, which makes 400 MB in all.
    let code = "
        seq 4000 > rows.ndjson
        var rows = records('rows.ndjson')
        var wide = |n| {n, pad: repeat('x', 100_000)}
        echo $[rows => map(wide) => select(.n % 2) => flatMap([., .]) => objects() => sumBy(.n)]
        echo $[len(map(rows, wide))] $[last(map(rows, wide)).n] $[maxBy(map(rows, wide), -.n).n]
        echo $[rows => map(wide) => countBy(.n > 1) => toJson()]
        for row in (rows => map(wide)) { if (row.n === 4000) { echo last } }";
    let mut script = Script::new(code).limit(Resource::RLIMIT_AS, 250 * MB);
    script.run().prints("8000000\n4000 4000 1\n{\"false\":1,\"true\":3999}\nlast\n");
}

#[test]
fn a_query_says_that_it_waits_for_a_terminal() {
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut script = Script::of_program(YSH, &["-q", ".a"]).with(|it| it.stdin(terminal.slave));
    let child = script.start();
    nix::unistd::write(&terminal.master, b"{\"a\": 1}\n\x04").unwrap();
    let outcome = Outcome::of(child);
    assert_eq!(outcome.stdout, "1\n");
    assert!(outcome.stderr.starts_with("Waiting for json"), "{}", outcome.stderr);
}

#[test]
fn an_edit_does_not_wait_for_the_flock_of_its_caller() {
    let mut script = Script::of_program(YSH, &["-q", "-i", "{a: 2}", "f.yaml"]);
    std::fs::write(script.path("f.yaml"), "a: 1\n").unwrap();
    let held = std::fs::File::open(script.path("f.yaml")).unwrap();
    held.lock().unwrap();
    script.run().prints("");
    assert_eq!(std::fs::read_to_string(script.path("f.yaml")).unwrap(), "a: 2\n");
}
