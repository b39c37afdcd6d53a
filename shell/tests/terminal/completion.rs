use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::session::*;

#[test]
fn commands_are_completed() {
    let mut shell = Home::new().with("bin/zz-program", "").with("bin/zz-text", "").shell();
    shell.run(
        "chmod +x bin/zz-program; setglobal ENV.PATH = ENV.HOME ++ 'bin'; proc zy-proc { true }",
    );
    shell.completes(&[
        ("zz", "zz-program "),
        ("true | zy", "true | zy-proc "),
        ("echo $(compadj", "echo $(compadjust "),
        ("setglo", "setglobal "),
        ("./bin/z", "./bin/zz-program "),
        ("command zz", "command zz-program "),
        ("json wr", "json write "),
        ("shopt --uns", "shopt --unset "),
        ("set -o pipef", "set -o pipefail "),
        ("help std.manifestYamlS", "help std.manifestYamlStream "),
    ]);
}

#[test]
fn paths_are_completed_in_the_style_they_were_begun() {
    let home = Home::new().with("my docs/it's.txt", "").with("my file", "").with("Upper", "");
    let mut shell = home.with("pair a", "").with("pair'b", "").shell();
    shell.run("var docs = 'my docs'");
    shell.completes(&[
        ("cat m", r"cat my\ "),
        ("cd m", r"cd my\ docs/"),
        (r"cat my\ docs/", r"cat my\ docs/it\'s.txt "),
        ("cat 'my f", "cat 'my file' "),
        ("cat \"my docs/", "cat \"my docs/it's.txt\" "),
        ("cat 'my docs/", r"cat b'my docs/it\'s.txt' "),
        ("cat ~/U", "cat ~/Upper "),
        ("cat $docs/", r"cat $docs/it\'s.txt "),
        ("cat $[ENV.HOME]/U", "cat $[ENV.HOME]/Upper "),
        ("cat $HOME/U", "cat $HOME/Upper "),
        ("cat upp", "cat Upper "),
        ("cat --from=U", "cat --from=Upper "),
        ("cat < U", "cat < Upper"),
        ("cat pa", "cat pair"),
    ]);
}

#[test]
fn any_name_is_completed_to_a_word_that_means_it() {
    let names: [&[u8]; 5] = [
        b"a !\"#$%&'()*+,-.:;<=>?@[\\]^_`{|}~",
        b"b\x1b]0;title\x07\n",
        b"c\xff",
        "dé\u{9b}".as_bytes(),
        b"e{1,2}$(x)",
    ];
    let home = names.iter().fold(Home::new(), |home, name| {
        home.with(std::path::Path::new(OsStr::from_bytes(name)).join("file"), "found\n")
    });
    let mut shell = home.shell();
    for quote in ["", "'", "\""] {
        for name in names {
            let keys = format!("cat {quote}{}\t\t", name[0] as char);
            assert_eq!(shell.run(&keys), "found", "{keys}");
        }
    }
    shell.send("cat \t").shows(r"b\u{1b}]0;title\u{7}\n/").shows(r"c\yff/");
    assert!(
        !shell.has_written(b"\x1b]0;title")
            && !shell.has_written(b"\x07")
            && !shell.has_written("\u{9b}".as_bytes())
    );
}

#[test]
fn names_and_members_are_completed_from_live_values() {
    let mut shell = Home::new().shell();
    shell.run("var config = {servers: [{port: 1}], name: 'x', 'two words': 2}; func greeting() { return (1) }");
    shell.completes(&[
        ("echo $conf", "echo $config"),
        ("echo \"${conf", "echo \"${config"),
        ("echo $TER", "echo $[ENV.TERM]"),
        ("echo $HOM", "echo $[ENV.HOME]"),
        ("echo $[ENV.TE", "echo $[ENV.TERM"),
        ("= greet", "= greeting("),
        ("= toJson8", "= toJson8("),
        ("= config.s", "= config.servers"),
        ("= config.servers[0].", "= config.servers[0].port"),
        ("= config.tw", "= config['two words']"),
        ("= config.name.upp", "= config.name.upper("),
        ("= 'text'.trimSt", "= 'text'.trimStart("),
        ("call config.servers->app", "call config.servers->append("),
        ("= config => greet", "= config => greeting("),
        ("= config?.na", "= config?.name"),
        ("= config?.tw", "= config?.['two words']"),
        ("= config.servers => select(.p", "= config.servers => select(.port"),
        ("= config.servers[].p", "= config.servers[].port"),
        ("= config.servers[if .p", "= config.servers[if .port"),
        ("= map(config.servers, .p", "= map(config.servers, .port"),
        ("= config => std.asciiU", "= config => std.asciiUpper("),
        ("echo $[std.asciiU", "echo $[std.asciiUpper("),
    ]);
    shell.send("= config.\t").wait_until("the keys", |shell| {
        shell.rows().iter().any(|row| {
            row.split("  ").filter(|cell| !cell.is_empty()).map(str::trim).eq([
                "name",
                "servers",
                "two words",
            ])
        })
    });
}

#[test]
fn completion_runs_no_user_code() {
    let home = Home::new();
    let mut shell = home.shell();
    shell.run("func spy(...args) { touch ran; return ({key: 1}) }; var o = Object(Object(null, {__index__: spy}), {})");
    for typed in ["= spy().ke", "= o[0].ke", "= o['a'].ke", "cat $(touch ran)/", "cat $[spy()]/"] {
        shell.send(format!("{typed}\t")).cancel();
    }
    assert!(!home.path("ran").exists());
}

#[test]
fn programs_get_their_own_completions() {
    let rc = r#"
        complete -W 'build bench' -o default tool
        func hosts(words) { return (["$[words[1]]-host"]) }
        complete -F hosts remote
        proc flags (name, word, before) { compopt -o nospace; setglobal COMPREPLY = ["--$before="] }
        complete -F flags flagged
        complete -C 'sh answer' asked
        func broken(words) { return (1 / 0) }
        complete -F broken failing
    "#;
    let home = Home::new().with_rc(rc).with("answer", "echo \"$2-$COMP_POINT\"");
    let mut shell = home.shell();
    shell.completes(&[
        ("tool bu", "tool build "),
        ("/opt/tool be", "/opt/tool bench "),
        ("tool an", "tool answer "),
        ("remote my m", "remote my my-host "),
        ("flagged size --", "flagged size --size="),
        ("asked x", "asked x-7 "),
    ]);
    assert_has(shell.send("failing \t").next_prompt(), "divisor is zero");
    shell.cancel();
    assert_eq!(shell.run("complete -p tool"), "complete -W 'build bench' -o default tool");
    shell.run("complete -r tool");
    shell.completes(&[("tool bu", "tool bu")]);
}

#[test]
fn a_second_tab_moves_through_the_choices() {
    let mut shell = Home::new().with("one a", "").with("one b", "").with("one c", "").shell();
    shell.send("echo o\t").is_at(r"echo one\ ").has_row("one a  one b  one c");
    shell.send("\t").is_at(r"one\ a ").send("\t\t\t").send("\x1b[Z").is_at(r"one\ c ");
    shell.send(UP).is_at(r"one\ b ").send("\x1b").is_at(r"echo one\ ");
    assert_eq!(shell.run("\t\t\t"), "one b");
    assert!(!shell.screen().contents().contains("one c"));
    shell.send("cd -\t").shows("-P  replace symbolic links");
}

#[test]
fn a_long_menu_turns_its_pages() {
    let name = |number| format!("f{number:04}-{}", "x".repeat(60));
    let mut shell = (0..120).fold(Home::new(), |home, number| home.with(name(number), "")).shell();
    shell.send("echo f\t").shows("1 to 48 of 120").send("\x1b[Z").shows("97 to 120 of 120");
    assert_eq!(shell.run(""), name(119));
}

#[test]
fn a_name_that_starts_like_ysh_is_completed() {
    let home =
        Home::new().with("@at.txt", "at\n").with("[id].tsx", "id\n").with("@types/[slug]/a", "");
    let mut shell = home.with_rc("var things = [1]").shell();
    shell.completes(&[
        ("cat @a", r"cat \@at.txt "),
        ("cat @at.", r"cat \@at.txt "),
        ("cat @ty", r"cat \@types/"),
        ("cat @types/[s", r"cat \@types/\[slug\]/"),
        ("cat [", r"cat \[id\].tsx "),
        ("cat [id].t", r"cat \[id\].tsx "),
        ("cat @th", "cat @things"),
        ("assert [thin", "assert [things"),
    ]);
    assert_eq!(shell.run("cat @a\t[i\t"), "at\nid");
}
