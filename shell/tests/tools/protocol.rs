//! The server's life cycle, its positions, and bad messages.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::client::{frame, items, messages, modern, notification, request, shown};
use crate::{Project, YSH};

fn ranges(report: &Value) -> Vec<String> {
    items(&report["params"]["diagnostics"]).iter().map(|each| shown(&each["range"])).collect()
}

fn change(project: &Project, name: &str, changes: Value) -> String {
    let document = json!({"uri": project.uri(name), "version": 2});
    notification(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": changes}),
    )
}

#[test]
fn the_life_cycle() {
    let project = Project::new(&[]);
    let call = |id, method| request(id, method, json!({}));
    let input = [
        call(1, "shutdown"),
        call(2, "initialize"),
        call(3, "nothing"),
        call(4, "shutdown"),
        call(5, "shutdown"),
    ];
    let exit = notification("exit", Value::Null);
    let outcome = project.ysh(&["--tool", "lsp", "--stdio"], &(input.concat() + &exit));
    let codes: Vec<_> =
        messages(&outcome).iter().map(|each| each["error"]["code"].as_i64()).collect();
    assert_eq!(codes, [Some(-32002), None, Some(-32601), None, Some(-32600)]);
    assert_eq!(outcome.status, 0);
    assert_eq!(project.ysh(&["--tool", "lsp"], &(call(1, "initialize") + &exit)).status, 1);
}

#[test]
fn a_bad_message_gets_an_error_and_the_next_is_served() {
    let project = Project::new(&[]);
    let document = json!({"uri": project.uri("a.ysh")});
    let hover = |params| request(7, "textDocument/hover", params);
    let backwards =
        json!({"start": {"line": 0, "character": 3}, "end": {"line": 0, "character": 1}});
    for (bad, code) in [
        (frame("{not json"), Some(-32700)),
        (frame("[".repeat(10_000)), Some(-32700)),
        (frame("[1, \"shutdown\"]"), Some(-32600)),
        (frame(r#"{"id": 7}"#), Some(-32600)),
        (frame(r#"{"id": 1.5, "method": "shutdown"}"#), Some(-32600)),
        (hover(json!(42)), Some(-32602)),
        (
            hover(json!({"textDocument": document, "position": {"line": -1, "character": "x"}})),
            Some(-32602),
        ),
        (
            hover(
                json!({"textDocument": {"uri": "file:///closed"}, "position": {"line": 0, "character": 0}}),
            ),
            Some(-32602),
        ),
        (
            hover(
                json!({"textDocument": document, "position": {"line": u64::MAX, "character": u64::MAX}}),
            ),
            None,
        ),
        (notification("textDocument/didOpen", json!([])), None),
        (change(&project, "a.ysh", json!([{"range": backwards, "text": ""}])), None),
        ("Content-Length: many\r\n\r\n{}".into(), None),
        ("Content-Length: 99999999999999\r\n\r\n{}".into(), None),
        ("no header\n".into(), None),
    ] {
        let good =
            hover(json!({"textDocument": document, "position": {"line": 0, "character": 3}}));
        let said = project.session(json!({}), &[project.open("a.ysh", "= len"), bad.clone(), good]);
        assert_eq!(said[1]["error"]["code"].as_i64(), code, "{bad}");
        assert_eq!(shown(&said.last().unwrap()["result"]["range"]), "0:2-0:5", "{bad}");
    }
}

#[test]
fn columns_count_what_was_agreed() {
    let project = Project::new(&[]);
    for (offered, expected) in [
        (json!(null), ["0:3-0:4", "2:9-2:10"]),
        (json!(["utf-8", "utf-16"]), ["0:5-0:6", "2:12-2:13"]),
        (json!(["latin-1", "utf-32"]), ["0:3-0:4", "2:8-2:9"]),
    ] {
        let open = project.open("a.ysh", "\u{feff}= x\r\n# a\r\n= 'é😀', y\r\n");
        let said = project.session(json!({"general": {"positionEncodings": offered}}), &[open]);
        assert_eq!(ranges(&said[0]), expected);
    }
    assert_eq!(
        ranges(&project.session(json!({}), &[project.open("a.ysh", "= 'a\rb', x")])[0]),
        ["1:4-1:5"]
    );
}

#[test]
fn changes_are_applied_in_turn() {
    let project = Project::new(&[]);
    let at = |line, from, to| json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}});
    let said = project.session(json!({}), &[
        project.open("a.ysh", "var a = 1\r\n= '😀', b\r\n"),
        change(&project, "a.ysh", json!([{"range": at(1, 8, 9), "text": "a"}])),
        change(&project, "a.ysh", json!([{"range": at(0, 4, 99), "text": "c\n"}, {"range": at(2, 5, 5), "text": "x"}])),
        change(&project, "a.ysh", json!([{"text": "= z"}])),
        notification("textDocument/didClose", json!({"textDocument": {"uri": project.uri("a.ysh")}})),
    ]);
    let expected: [&[&str]; 5] = [&["1:8-1:9"], &[], &["2:9-2:10"], &["0:2-0:3"], &[]];
    assert_eq!(said.iter().map(ranges).collect::<Vec<_>>(), expected);
    assert_eq!(said[1]["params"]["version"], 2);
}

#[test]
fn an_unsaved_module_counts_until_it_is_closed() {
    let project = Project::new(&[("my lib.ysh", "var x = 1\n")]);
    let said = project.session(
        json!({}),
        &[
            project.open("a.ysh", "source \"$_this_dir/my lib.ysh\"\n= x"),
            project.open("my%20lib.ysh", "var y = 1\n"),
            notification(
                "textDocument/didClose",
                json!({"textDocument": {"uri": project.uri("my%20lib.ysh")}}),
            ),
        ],
    );
    let about_main = said.iter().filter(|each| each["params"]["uri"] == project.uri("a.ysh"));
    let expected: [&[&str]; 3] = [&[], &["1:2-1:3"], &[]];
    assert_eq!(about_main.map(ranges).collect::<Vec<_>>(), expected);
}

#[test]
fn a_client_gets_only_what_it_says_it_can_take() {
    let project = Project::new(&[]);
    let everywhere =
        json!({"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}});
    for (method, marked, newer, older) in [
        ("hover", "= l‸en([])", "```ysh", "plaintext"),
        ("completion", "= le‸", "markdown", r#""documentation":""#),
        ("completion", "const LIMIT = 1\necho $‸", r#""kind":21"#, r#""kind":6"#),
        ("signatureHelp", "func f(a, b) { return (a) }\n= f(1, ‸", "[5,6]", r#""label":"b""#),
        ("signatureHelp", "= len(‸", "markdown", r#""activeParameter":0"#),
        ("documentSymbol", "proc p { var x = 1 }", "children", r#""containerName":"p""#),
        ("codeAction", "echo $HOME", "isPreferred", r#""result":[]"#),
    ] {
        let [new, old] = [modern(), json!({})].map(|client| {
            project.ask_as(client, method, marked, json!({"range": everywhere})).to_string()
        });
        assert!(new.contains(newer), "{method}: {new}");
        assert!(
            old.contains(older) && !old.contains(newer) && !old.contains(":null"),
            "{method}: {old}"
        );
    }
    let only = json!({"range": everywhere, "context": {"only": ["refactor"]}});
    assert_eq!(project.ask("codeAction", "echo $HOME", only)["result"], json!([]));

    for (client, is_modern) in [(modern(), true), (json!({}), false)] {
        let input = [
            request(1, "initialize", json!({"capabilities": client})),
            notification("initialized", json!({})),
            frame(r#"{"jsonrpc": "2.0", "id": 0, "result": null}"#),
            project.open("a.ysh", "proc p { var x = 1 }"),
        ];
        let said =
            Value::from(messages(&project.ysh(&["--tool", "lsp"], &input.concat()))).to_string();
        for sign in ["prepareProvider", "codeActionKinds", "didChangeWatchedFiles", "tags"] {
            assert_eq!(said.contains(sign), is_modern, "{sign}: {said}");
        }
        assert!(!said.contains("error"), "{said}");
    }
}

#[test]
fn a_file_that_is_not_open_is_read_from_disk() {
    let project = Project::new(&[("a.ysh", "\u{feff}var  old = 1\r\n= old\r\n")]);
    let params = json!({
        "textDocument": {"uri": project.uri("a.ysh")},
        "position": {"line": 1, "character": 3},
        "newName": "new",
    });
    let methods = ["definition", "formatting", "rename", "hover", "semanticTokens/full"];
    let input = methods.map(|method| request(1, &format!("textDocument/{method}"), params.clone()));
    let said = project.session(json!({}), &input);
    assert!(said.len() == 5 && said.iter().all(|each| !each["result"].is_null()), "{said:?}");
    assert_eq!(shown(&said[0]["result"]["range"]), "0:5-0:8");
    assert_eq!(said[1]["result"][0]["newText"], "var old = 1\r\n");
    assert_eq!(items(&said[2]["result"]["changes"][project.uri("a.ysh")]).len(), 2);
}

#[test]
fn half_of_a_surrogate_pair_takes_one_column() {
    let project = Project::new(&[]);
    let open = project.open("a.ysh", "=  r'HIGH😀LOWx\\ud800', y\n=  1\n");
    let body = open.split_once("\r\n\r\n").unwrap().1.replace("😀", r"\ud83d\ude00");
    let body = body.replace("HIGH", r"\ud83d").replace("LOW", r"\uDC00");
    let document = json!({"textDocument": {"uri": project.uri("a.ysh")}});
    let said =
        project.session(json!({}), &[frame(body), request(1, "textDocument/formatting", document)]);
    assert_eq!(ranges(&said[0]), ["0:19-0:20"]);
    let edited: Vec<_> =
        items(&said[1]["result"]).iter().map(|edit| shown(&edit["range"])).collect();
    assert_eq!(edited, ["1:0-2:0"]);
}

#[test]
fn the_server_ends_with_the_editor() {
    let mut editor = Command::new("sleep").arg("60").spawn().unwrap();
    let mut server = Command::new(YSH)
        .args(["--tool", "lsp", "--stdio", &format!("--clientProcessId={}", editor.id())])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut held_open = server.stdin.take().unwrap();
    held_open.write_all(request(1, "initialize", json!({})).as_bytes()).unwrap();
    server.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    editor.kill().unwrap();
    editor.wait().unwrap();
    let deadline = Instant::now() + Duration::from_secs(30);
    while server.try_wait().unwrap().is_none() {
        assert!(Instant::now() < deadline, "the server goes on");
        std::thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(server.wait().unwrap().code(), Some(1));
}
