//! No byte of input is lost or read twice, whoever else reads it.

use crate::script::{Outcome, Script, check_each};

const WORKERS: &str = r#"
echo 'for line in (io.stdin) { echo $line }' > each.ysh
proc each { for line in (io.stdin) { echo $line } }
proc reads { while read -r line { echo $line } }
"#;

#[test]
fn workers_that_share_input_get_each_line_once_and_whole() {
    let both = ["each", "reads", "$[ENV.SH] each.ysh"].map(|worker| {
        format!("{{ fork {{ {worker} > a }}; fork {{ {worker} > b }}; wait --all; }}")
    });
    let fed = both.iter().flat_map(|workers| {
        [
            format!("cat in | {workers}"),
            format!("mkfifo q; fork {{ cat in > q }}; forkwait {{ {workers} < q }}"),
        ]
    });
    let from_file = both[..2].iter().map(|workers| format!("{workers} < in"));
    let others = [
        "cat in | { fork { each > a }; each > b; wait; }",
        r#"cat in | sh -c 'exec 3<&0; "$SH" each.ysh <&3 > a & "$SH" each.ysh > b; wait'"#,
    ];
    let run = |code: &String| {
        Script::new(&format!("{WORKERS}seq 6000 > in; {code}; sort -n a b | cmp - in")).run()
    };
    let codes = fed.chain(from_file).chain(others.map(str::to_owned));
    check_each(codes, run, |_, outcome| outcome.status.success());
}

#[test]
fn a_program_that_reads_the_same_fifo_costs_no_byte() {
    let code = "mkfifo q; seq 100000 109999 > in; fork { cat in > q }
        forkwait { fork { each > a }; dd bs=7 status=none > b; wait } < q; cat a b | wc -c";
    Script::new(&format!("{WORKERS}{code}")).run().prints("70000\n");
}

/// Enough lines come first for the shell to be reading whole blocks.
fn after_first_lines(rest: &str, feed: &str) -> Outcome {
    let skip = "for i, line in (io.stdin) { if (i === 299) { break } }";
    let code =
        format!("{{ seq 300; echo 'echo rest'; }} > in; proc p {{ {skip}; {rest} }}; {feed}");
    Script::new(&code).run()
}

#[test]
fn read_ahead_is_given_back_before_any_other_reader() {
    let readers = [
        "cat",
        "builtin cat",
        "exec 3<&0; read -r -u 3 line; echo $line",
        "{ read -r -u 3 line; echo $line; } 3<&0",
        "{ cat <&3; } 3<&0 < /dev/null",
        "read --all; write -n $_reply",
        "fork { cat }; wait",
        "echo $(cat)",
        "cat <(cat)",
    ];
    for feed in ["p < in", "cat in | p"] {
        let run = |rest: &&str| after_first_lines(rest, feed);
        check_each(readers, run, |_, outcome| outcome.stdout == "echo rest\n");
    }
    // A file starts afresh when its path is opened, but a pipe goes on.
    let by_path = [
        "echo $(< /dev/stdin)",
        "write -n $[load('/dev/stdin', 'text')]",
        "builtin cat /dev/stdin",
        "read -r line < /dev/stdin; echo $line",
        "write -n 'echo '; source /dev/stdin",
    ];
    let run = |rest: &&str| after_first_lines(rest, "cat in | p");
    check_each(by_path, run, |_, outcome| outcome.stdout == "echo rest\n");
}

#[test]
fn a_write_goes_just_after_what_was_read() {
    let writers = [
        "{ read -r x; echo X; } <> f >&0",
        "{ read -r x; echo X >&0; } <> f",
        "exec 3<> f; read -r -u 3 x; echo X >&3",
        "exec 3<> f; { read -r -u 3 x; echo X; } >&3",
    ];
    let run = |code: &&str| Script::new(&format!("seq 3 > f; {code}; cat f")).run();
    check_each(writers, run, |_, outcome| outcome.stdout == "1\nX\n3\n");
}

#[test]
fn descriptors_that_are_read_in_turn_keep_their_places() {
    let code = "seq 200 > a; exec 3< a 4< <(seq 201 400); var total = 0
        while read -r -u 3 x { read -r -u 4 y; setvar total += int(y) - int(x) }; echo $total";
    Script::new(code).run().prints("40000\n");
}
