//! The server's life cycle, its positions, and bad messages.

use serde_json::{Value, json};

use crate::Project;
use crate::client::{frame, items, messages, notification, request, shown};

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
