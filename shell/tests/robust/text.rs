//! Text stays text.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::script::{Script, check_each};

/// Each prints `x` in brackets.
const PATHS: &[&str] = &[
    "printf '[%s]' $x",
    "printf '[%s]' ${x}",
    "printf '[%s]' $[x]",
    "printf '[%s]' ${unset:-$x}",
    "printf '[%s]' ${x#nothing}",
    "printf '[%s]' @[[x]]",
    "printf '[%s]' @ARGV",
    "printf '[%s]' $(write -n -- $x)",
    "printf '[%s]' @(write --j8 -- $x)",
    "printf '[%.0s%s]' {a,}$x",
    "/usr/bin/printf '[%s]' $x",
    "var words = :| $x |; printf '[%s]' @words",
    "proc p (word) { printf '[%s]' $word }; p $x",
    "f() { printf '[%s]' $1; }; f $x",
    "for word in $x { printf '[%s]' $word }",
    "printf '[%s]' $(cat <<< $x)",
    "printf '[%s]' $(cat <<E\n$x\nE\n)",
    "printf '[%s]' $[ENV.GIVEN]",
    "printf '[%s]' $(printenv GIVEN)",
    "printf '[%s]' $(Y=$x printenv Y)",
    "printf '[%s]' $['a'.replace('a', x)]",
    "printf '[%s]' $[fromJson8(toJson8(x))]",
    "write -n -- $x | read --all; printf '[%s]' $_reply",
    "mkdir d; true > d/$x; cd d { for name in (glob('[!.]*')) { printf '[%s]' $name } }",
    "mkdir ./$x; cd ./$x { printf '[%s]' $[basename($(pwd))] }",
    "echo 'write -n \"[$x]\"' > ./$x; source ./$x",
];

#[test]
fn a_value_is_never_split_globbed_or_evaluated_again() {
    let values: [&[u8]; 8] = [
        b" a  b\tc\nd ",
        b"*",
        b"[a-z]?{1,2}",
        b"~",
        b"$(touch ran)`touch ran`$x$[1]@ARGV",
        b"a[$(touch ran)]; touch ran",
        br#"'"\n\\%s&"#,
        b"\xff\xc3(\xed\xa0\x80",
    ];
    let cases = PATHS.iter().flat_map(|code| values.map(|value| (code, OsStr::from_bytes(value))));
    let run = |(code, value): &(&&str, &OsStr)| {
        let code = format!(
            "var x = ARGV[0]; true > a1; redir > out {{\n{code}\n}}
            read --all < out; test ! -e ran; echo $[_reply === \"[$x]\"] $[toJson8(_reply)]"
        );
        Script::new(&code).with(|command| command.arg("name").arg(value).env("GIVEN", value)).run()
    };
    check_each(cases, run, |_, outcome| outcome.stdout.starts_with("true "));
}

#[test]
fn names_that_are_not_utf8_reach_programs_and_files() {
    let code = r"env | grep -a -c b'^N\yff=v\yfe$'; echo 'echo $[toJson8(basename($0))]' > b's\yff'
        $[ENV.SH] b's\yff'; mkdir b'd\yff'; cp /bin/echo b'd\yff/e\yfe'; setglobal ENV.PATH = b'd\yff'
        b'e\yfe' found; call save(5, b'j\yff.json'); echo $[load(b'j\yff.json')]";
    let (name, value) = (OsStr::from_bytes(b"N\xff"), OsStr::from_bytes(b"v\xfe"));
    Script::new(code)
        .with(|command| command.env(name, value))
        .run()
        .prints("1\nb's\\yff'\nfound\n5\n");
}

#[test]
fn a_script_with_a_byte_order_mark_or_crlf_runs() {
    let source = "#!/usr/bin/env ysh\nconst __provide__ = :|\n  p\n|\nproc p (\n  a, # first\n) {\n  ### Doc.\n  echo $a \\\n    b |\n  cat\n}\n\
        var d = {\n  k: 1\n}\ncase (d.k) {\n  (1) { p a }\n}\ncat <<E\nhere\nE\n\
        write '''\n  one\n  two\n  '''\n... echo\n  c # note\n  d\n  ;\n";
    let saved = [
        format!("\u{feff}{source}"),
        source.replace('\n', "\r\n"),
        format!("\u{feff}{}", source.replace('\n', "\r\n")),
    ];
    let ways = [
        "$[ENV.SH] a.ysh",
        "$[ENV.SH] < a.ysh",
        "cat a.ysh | $[ENV.SH]",
        "source a.ysh",
        "use a.ysh",
        "read --all < a.ysh; eval $_reply",
        "read --all < a.ysh; call io->eval(parseCommand(_reply))",
    ];
    let run = |(way, text): &(&str, &String)| {
        let mut script = Script::new(way);
        std::fs::write(script.path("a.ysh"), text).unwrap();
        script.run()
    };
    let cases = saved.iter().flat_map(|text| ways.map(|way| (way, text)));
    check_each(cases, run, |_, outcome| outcome.stdout == "a b\nhere\none\ntwo\n\nc d\n");
}
