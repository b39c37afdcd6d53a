//! A query that streams its input, or skips fields, answers as one that holds it all.

use std::io::Write;
use std::process::Stdio;

use nix::sys::resource::Resource;

use crate::random::{Random, seeds};
use crate::script::*;

/// `X` is a List of rows. These give one too.
const STAGES: &[&str] = &[
    "X[if .k === 'a']",
    "select(X, .n > 3)",
    "(X => select(|row| row['k'] !== 'b'))",
    "map(X, .m = .n)",
    "map(X, {n: .n, k: ?.s ?? .k})",
    "map(X, pick(., 'k', 'n'))",
    "flatMap(X, [., .])",
    "sortBy(X, .k, reverse=true)",
    "uniqueBy(X, .k)",
    "[r for i, r in X if i % 2]",
    "reverse(X)",
    "objects(X)",
    "(X ?? [])",
    "(X then .[if .n < 8])",
    "X[-5:]",
    "X[2:]",
    "sortBy(X, -int(.n))[1:4]",
    "sortBy(X, .k, reverse=true)[:3]",
    "sortBy(X, .k)[-4:-1]",
    "[sortBy(X, .n, reverse=true)[-2]]",
    "groupBy(X, .k)[][0]",
    "(X => sortBy(.k) => reverse())[1:3]",
    "reverse(X)[-3:]",
    "(X then .[if .n > 4].s = 'set')",
    "(X then del(.[].s, .[if .k === 'b']))",
    "(X => del(.[].sub))",
    "map(X, del(.s))",
];
const ENDS: &[&str] = &[
    "X",
    "X[].n",
    "X[].sub.x",
    "X[]?.sub?.xs?.[]",
    "X[].gone",
    "len(X)",
    "X[-1]",
    "last(X)?.s",
    "sumBy(X, .n)",
    "countBy(X, .k)",
    "maxBy(X, int(.n))",
    "map(X, keys(.))",
    "map(X, [.k, len(?.sub ?? '')])",
    "map(X, \"$[.k]-$[.n]\") => join(',')",
    "map(X, select(.n > 5).k)",
    "sort(X[].k)[:5]",
    "groupBy(X, .k) => map([.[0].k, sumBy(., .n)])",
    "indexBy(X, .k)?.a?.n",
    "reduce(X, |sum, row| sum + row.n, 0)",
    "{[r.k]: r.n for r in X}",
    "[len(X), X[].k]",
    "del(X[].n)",
    "dict(X[] => map([.k, 1]))",
    "std.length(X)",
    "[r for r in X if r.n > 2]",
    "[{k: r.k, half: 8 // int(r.n)} for r in X if r.k !== 'a']",
    "[[r.k, x] for r in X for x in r?.sub?.xs ?? []]",
    "[i for i, r in X if r.k === 'a']",
    "[len(X) for r in X[:2]]",
    "X[].n |= [.]",
    "X[].m = len(X)",
    "first(sortBy(X, .k))",
    "X => sortBy(.n) => reverse() => last()",
    "last(reverse(reverse(sort(X[].n))))",
    "groupBy(X, .k) => map(len)",
    "map(X, ?.sub ?? .k) => map(len)",
    "{rows: len(X), total: sumBy(X, .n)}",
];
/// These may leave input unread.
const EARLY_ENDS: &[&str] = &[
    "X[:2]",
    "X[1].k",
    "X?.[900]",
    "first(X)",
    "findBy(X, .n > 7)",
    "any(X, .k === 'c')",
    "isEmpty(X)",
];
const FLAGS: &[&[&str]] = &[
    &[],
    &["-c"],
    &["-r"],
    &["-S", "--tab"],
    &["-e"],
    &["--to", "csv"],
    &["--to", "ndjson"],
    &["--to", "yaml"],
];
const ODD_VALUES: &[&str] = &[
    r#""é \"q\" \u00e9\ud83d\ude00\n""#,
    r#""\ud800""#,
    "-0",
    "1.5e300",
    "9223372036854775807",
    "[[], {}, [1, [2]]]",
    r#"{"x": 1, "x": 2}"#,
    "/* none */ null",
    "[1, 2,]",
];
const BROKEN_VALUES: &[&str] = &[
    "tru",
    "01",
    "1.",
    "1e999",
    "9223372036854775808",
    r#""\x""#,
    "\"a\tb\"",
    "[1 2]",
    r#"{"a" 1}"#,
    r#"{"x": 1 "x": 2}"#,
    r#"{, "x": 1}"#,
    "7x",
    "}",
];
const ODD_CELLS: &[&str] =
    &["\"a, \"\"b\"\"\"", "\"two\nlines\"", " \"padded\" ", "", "'=1", "é", "in\"side", "\"\""];
const BROKEN_CELLS: &[&str] = &["a,b", "\"open", "\"a\"b"];

fn value<'a>(random: &mut Random, odd: &[&'a str], broken: &[&'a str], is_broken: bool) -> &'a str {
    let choices = if is_broken {
        broken
    } else if random.one_in(8) {
        odd
    } else {
        &["7"]
    };
    choices[random.below(choices.len())]
}

/// Now and then a row's keys have another order, or there are more of them.
fn reshaped(random: &mut Random, mut entries: Vec<String>) -> Vec<String> {
    let (at, number) = (random.below(entries.len()), random.below(40));
    match random.below(24) {
        0 => entries.swap(0, at),
        1 => {
            entries.insert(at, format!(r#""a key of many bytes, {number}" : [{{"{number}": 1}}]"#))
        }
        2 if number == 0 => entries.insert(at, r#""n": 5"#.into()),
        _ => {}
    }
    entries
}

/// The text, its flags, and the expression for its rows.
fn input(random: &mut Random) -> (String, &'static [&'static str], &'static str) {
    let count = *random.pick(&[0, 1, 12, 12, 3_000, 9_000]);
    let fault = random.one_in(4).then(|| random.below(count + 1));
    let is_table = random.one_in(3);
    let mut row = |at| {
        let (k, n) = (random.pick(&["a", "b", "c", "total"]), random.below(10));
        match is_table {
            true => {
                format!("{k},{n},{}", value(random, ODD_CELLS, BROKEN_CELLS, fault == Some(at)))
            }
            false => {
                let s = value(random, ODD_VALUES, BROKEN_VALUES, fault == Some(at));
                let entries = [
                    format!(r#""k": "{k}""#),
                    format!(r#" "s": {s}"#),
                    format!(r#""n":{n}"#),
                    format!(r#""sub": {{"xs": [{n}], "x": {at}}}"#),
                ];
                format!("{{{}}}", reshaped(random, entries.into()).join(","))
            }
        }
    };
    let rows: Vec<String> = (0..count).map(&mut row).collect();
    if is_table {
        let end = *random.pick(&["\n", "\r\n"]);
        let flags = *random.pick(&[&["--from", "csv"][..], &["--from", "csv", "--types"]]);
        return (format!("k,n,s{end}{}{}", rows.join(end), random.pick(&["", end])), flags, ".");
    }
    let comma = *random.pick(&[",", " ,\n  ", ", // next\n"]);
    let list = format!("[{}]", rows.join(comma));
    let (mut text, flags, rows): (_, &[&str], _) = match random.below(7) {
        0 => (list, &[], "."),
        1 => (rows.join("\n"), &["-s"], "."),
        2 => (format!("{list}\n{list}"), &[], "."),
        3 => (
            format!(r#"{{"old": {list}, "a": {{"rows": {list}, "z": [{list}]}}, "n": 1}}"#),
            &[],
            ".a.rows",
        ),
        4 => (
            format!(r#"{{"a": {{"rowz": {list}}}}} {{"a": {{"rows": {{"x": {list}}}}}}}"#),
            &[],
            "?.a?.rows?.x",
        ),
        5 => (format!(r#"{{"rows": 1, "rows": {list}}}"#), &[], ".rows"),
        _ => (format!(r#"{{"rowz": {list}}}"#), &[], ".rows"),
    };
    if random.one_in(12) {
        text.truncate(text.floor_char_boundary(random.below(text.len() + 1)));
    }
    (text, flags, rows)
}

/// The input comes through a pipe, in pieces of `piece` bytes.
fn run(arguments: &[&str], text: &str, piece: usize, is_plain: bool) -> Outcome {
    let mut script = Script::of_program(YSH, arguments).with(|it| it.stdin(Stdio::piped()));
    script.command.env("LINSEED_NO_SHORTCUTS", if is_plain { "1" } else { "" });
    let mut child = script.start();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || text.as_bytes().chunks(piece).try_for_each(|it| stdin.write_all(it)));
        Outcome::of(child)
    })
}

#[test]
fn random_queries_agree_with_and_without_streaming() {
    let mut succeeded = 0;
    for seed in seeds(120) {
        let random = &mut Random(seed);
        let (text, input_flags, rows) = input(random);
        let stops = random.one_in(5);
        let mut query = random.pick(if stops { EARLY_ENDS } else { ENDS }).to_string();
        for _ in 0..random.below(3) {
            query = query.replace('X', STAGES[random.below(STAGES.len())]);
        }
        let query = query.replace('X', rows).replace(".?.", "?.");
        let arguments = [&["-q", &query], input_flags, FLAGS[random.below(FLAGS.len())]].concat();
        let piece = *random.pick(&[7, 1_000, 1 << 20]);
        let (got, plain) =
            (run(&arguments, &text, piece, false), run(&arguments, &text, 1 << 20, true));
        let is_same = match plain.status.code() {
            Some(0 | 1) => (got.status, &got.stdout) == (plain.status, &plain.stdout),
            _ => stops && got.status.code().is_some() || got.status == plain.status,
        };
        let warns =
            |it: &Outcome| it.stderr.contains("comes twice") || it.stderr.contains("repeat");
        assert!(
            is_same && (stops || !plain.status.success() || warns(&got) == warns(&plain)),
            "seed {seed}: {arguments:?}\n{text:.300}\n{:.900}\n{:.900}",
            format!("{:?} {} {}", got.status, got.stderr, got.stdout),
            format!("{:?} {} {}", plain.status, plain.stderr, plain.stdout),
        );
        succeeded += u64::from(plain.status.success());
    }
    assert!(4 * succeeded > seeds(120).count() as u64, "only {succeeded} succeeded");
}

/// Whole, the output of `rows` takes 50 MB or more.
fn with_little_memory(code: &str) -> Outcome {
    let prelude = r#"
        var wide = repeat('x', 20_000)
        proc rows (before, after) { for n in (1 ..= 2500) { echo "$before$n$after" } }"#;
    Script::new(&format!("{prelude}{code}")).limit(Resource::RLIMIT_DATA, 40 * MB).run()
}

#[test]
fn one_row_of_a_table_is_held() {
    let code = r#"
        { echo n,pad; rows '' ",$wide" } > rows.csv
        query rows.csv (sumBy(., .n))
        query -r rows.csv (sortBy(., -int(.n))[:2][].n)
        query --types rows.csv (last(.).n)
        query -r rows.csv (first(reverse(sortBy(., int(.n)))).n)
        query --to csv rows.csv (del(.[].n)) | wc -l
        query --to csv rows.csv ([row for row in . if row.n > 2]) | wc -l
        query --to csv rows.csv (.[if .n > 1]) | wc -l"#;
    with_little_memory(code).prints("3126250\n2500\n2499\n2500\n2500\n2501\n2499\n2500\n");
}

#[test]
fn one_item_of_json_is_held() {
    let code = r#"
        proc array { echo '['; rows '{"n":' ",\"pad\":\"$wide\"},"; echo '{"n":0}]' }
        array | query (sumBy(., .n) // len(.))
        array | query (len(.[].n += 1))
        array | query (. => map(pick(., 'n', 'pad')) => len())
        { echo '{"old":'; array; echo ',"new":'; array; echo '}' } | gzip -1 | query -c (.new) | wc -c
        rows '{"n":' ",\"pad\":\"$wide\"}" | query -s (.[-1].n)"#;
    with_little_memory(code).prints("1250\n2501\n2501\n50048903\n2500\n");
}

#[test]
fn a_slice_from_the_start_ends_an_endless_input() {
    let code = r#"
        set +o pipefail
        { echo n; yes 1 } | query -c --from csv (.[:2][].n)
        { echo '{"rows": ['; yes '{"n": 1, "pad": "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx"},' } | query (.rows[1].n)
        yes '{"n": 1}' | query -s (findBy(., .n).n)"#;
    Script::new(code).run().prints("[\"1\",\"1\"]\n1\n1\n");
}

#[test]
fn results_are_written_as_they_come() {
    let inputs = [("json", "[{\"n\": 1},", "{\"n\": 2}]"), ("csv", "n,k\n1,a\n", "2,b\n")];
    let queries = |input| [".[].n", "[row.n for row in .]"].map(|query| (input, query));
    for ((from, first, second), query) in inputs.into_iter().flat_map(queries) {
        let mut script = Script::of_program(YSH, &["-q", "-r", "--from", from, query])
            .with(|command| command.stdin(Stdio::piped()));
        let mut child = script.start();
        for (text, answer) in [(first, "1"), (second, "2")] {
            child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
            assert_eq!(next_line(&mut child), answer);
        }
        Outcome::of(child).prints("");
    }
}

#[test]
fn a_repeated_key_on_the_streamed_path_is_an_error() {
    let text = format!(r#"{{"rows": [{}1], "rows": [2]}}"#, "1,".repeat(100_000));
    for query in ["len(.rows)", ".rows[0]"] {
        let outcome = run(&["-q", query], &text, 1 << 20, false);
        assert!(outcome.fails(4, "'rows' comes twice"), "{outcome:?}");
    }
}

#[test]
fn a_loop_over_records_sees_every_field_that_it_can_reach() {
    let code = r#"
        write a,b,c,color 1,2,3,red > t.csv
        func peek() { return (shvarGet('row').c) }
        for row in (records('t.csv')) { echo $[row.a] $[peek()] }
        for row in (records('t.csv')) { echo $[row.a] $[getVar('row').b] }
        for row in (records('t.csv')) { setvar row.a = 0; json write (row, space=0) }
        for i, row in (records('t.csv') => select(.a > 0)) { echo $i $[row['b']] $[row?.z] }
        try { call records('t.csv') => sumBy(.colour) }; echo $[_error.message]"#;
    Script::new(code).run().prints(
        "1 3\n1 2\n{\"a\":0,\"b\":\"2\",\"c\":\"3\",\"color\":\"red\"}\n0 2 null\nThe Dict has no key 'colour'; did you mean 'color'?\n",
    );
}
