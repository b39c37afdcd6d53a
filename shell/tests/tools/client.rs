//! Sends a whole session to the server, and reads what it says.

use serde_json::{Value, json};

use crate::{Outcome, Project};

pub fn frame(body: impl ToString) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn request(id: usize, method: &str, params: Value) -> String {
    frame(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
}

pub fn notification(method: &str, params: Value) -> String {
    frame(json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

pub fn messages(outcome: &Outcome) -> Vec<Value> {
    assert_eq!(outcome.stderr, "");
    let (mut all, mut rest) = (Vec::new(), &*outcome.stdout);
    while let Some((header, after)) = rest.split_once("\r\n\r\n") {
        let body;
        (body, rest) =
            after.split_at(header.strip_prefix("Content-Length: ").unwrap().parse().unwrap());
        all.push(serde_json::from_str(body).unwrap());
    }
    assert_eq!(rest, "");
    all
}

/// Such as `1:4-1:9`.
pub fn shown(range: &Value) -> String {
    let end = |name: &str| format!("{}:{}", range[name]["line"], range[name]["character"]);
    format!("{}-{}", end("start"), end("end"))
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

impl Project {
    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.path(name).display())
    }

    pub fn open(&self, name: &str, text: &str) -> String {
        let document =
            json!({"uri": self.uri(name), "languageId": "ysh", "version": 1, "text": text});
        notification("textDocument/didOpen", json!({"textDocument": document}))
    }

    /// What the server says after its answer to `initialize`.
    pub fn session(&self, capabilities: Value, input: &[String]) -> Vec<Value> {
        let start = request(
            0,
            "initialize",
            json!({"rootUri": self.uri(""), "capabilities": capabilities}),
        );
        messages(&self.ysh(&["--tool", "lsp"], &(start + &input.concat()))).split_off(1)
    }

    /// Opens `marked` as `a.ysh`, and gives the response to a request at its `‸`.
    pub fn ask(&self, method: &str, marked: &str, params: Value) -> Value {
        self.ask_as(modern(), method, marked, params)
    }

    pub fn ask_as(
        &self,
        capabilities: Value,
        method: &str,
        marked: &str,
        mut params: Value,
    ) -> Value {
        let before = marked.split_once('‸').unwrap_or_default().0;
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["textDocument"] = json!({"uri": self.uri("a.ysh")});
        params["position"] = json!({"line": before.matches('\n').count(), "character": character});
        let input = [
            self.open("a.ysh", &marked.replace('‸', "")),
            request(1, &format!("textDocument/{method}"), params),
        ];
        self.session(capabilities, &input).pop().unwrap()
    }
}

/// The capabilities of a client that takes all that the server has.
pub fn modern() -> Value {
    let formats = json!(["markdown", "plaintext"]);
    json!({
        "workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}},
        "textDocument": {
            "hover": {"contentFormat": formats},
            "completion": {
                "completionItem": {"documentationFormat": formats},
                "completionItemKind": {"valueSet": [6, 21]},
            },
            "signatureHelp": {"signatureInformation": {
                "documentationFormat": formats,
                "parameterInformation": {"labelOffsetSupport": true},
                "activeParameterSupport": true,
            }},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "rename": {"prepareSupport": true},
            "codeAction": {"codeActionLiteralSupport": {}, "isPreferredSupport": true},
            "publishDiagnostics": {"tagSupport": {"valueSet": [1]}},
        },
    })
}
