//! The language server: its life cycle, and the documents that are open.
//!
//! Every change parses the file again, which takes milliseconds, so nothing is incremental.

mod arguments;
mod client;
mod colour;
mod completion;
mod cursor;
mod edits;
mod hover;
mod navigation;
mod positions;
mod rename;
mod transport;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::client::Client;
use self::positions::{Encoding, Positions, path_of, uri_of};
use self::transport::{Refusal, next_message};
use crate::{Catalog, Finding, ScriptId, Severity, Workspace, lint};

type Answer = Result<Value, Refusal>;

struct Server {
    workspace: Workspace,
    /// By URI.
    buffers: BTreeMap<String, Buffer>,
    client: Client,
    encoding: Encoding,
    phase: Phase,
    outbox: Vec<Message>,
}

struct Buffer {
    script: ScriptId,
    text: String,
    version: Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// Serves one client, and gives the status to exit with. `watch` is told of the client's process.
pub fn serve(
    catalog: Catalog,
    input: &mut dyn BufRead,
    mut output: &mut dyn Write,
    watch: &dyn Fn(i64),
) -> io::Result<i32> {
    let mut server = Server {
        workspace: Workspace::new(catalog),
        buffers: BTreeMap::new(),
        client: Client::of(&Value::Null),
        encoding: Encoding::Utf16,
        phase: Phase::Starting,
        outbox: Vec::new(),
    };
    while let Some(message) = next_message(input, output)? {
        match message {
            Message::Request(Request { id, method, params }) => {
                params["processId"].as_i64().into_iter().for_each(watch);
                let response = match server.answer_with_document(&method, &params) {
                    Ok(result) => Response { id, response_result: Ok(result) },
                    Err(Refusal { code, message }) => Response::new_err(id, code as i32, message),
                };
                server.outbox.push(response.into());
            }
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(Notification { method, params })
                if server.phase == Phase::Running =>
            {
                if let Err(Refusal { message, .. }) = server.notice(&method, &params) {
                    server.notify(
                        "window/logMessage",
                        json!({"type": 1, "message": format!("{method}: {message}")}),
                    );
                }
            }
            _ => {}
        }
        server.outbox.drain(..).try_for_each(|message| message.write(&mut output))?;
    }
    Ok((server.phase != Phase::ShutDown).into())
}

fn invalid(expected: &str) -> Refusal {
    Refusal::new(ErrorCode::InvalidParams, format!("The parameters need {expected}"))
}

fn uri_in(params: &Value) -> Result<&str, Refusal> {
    params["textDocument"]["uri"].as_str().ok_or_else(|| invalid("a textDocument with a uri"))
}

fn items(list: &Value) -> impl DoubleEndedIterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

impl Server {
    /// A document that is not open is read from its file, and counts as open for this request.
    fn answer_with_document(&mut self, method: &str, params: &Value) -> Answer {
        let uri = uri_in(params).ok().filter(|_| self.phase == Phase::Running);
        let Some(uri) = uri.filter(|uri| !self.buffers.contains_key(*uri)) else {
            return self.answer(method, params);
        };
        self.workspace.refresh();
        let path = path_of(uri);
        if let Some(script) = self.workspace.load(&path) {
            // It may be open under another spelling. An editor drops a file's byte-order mark.
            let text =
                self.open_as(script).map(|(_, open)| open.text.clone()).unwrap_or_else(|| {
                    let bytes = std::fs::read(path).unwrap_or_default();
                    String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').into()
                });
            self.buffers.insert(uri.into(), Buffer { script, text, version: Value::Null });
        }
        let answer = self.answer(method, params);
        self.buffers.remove(uri);
        answer
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => return Ok(self.initialize(params)),
            (Phase::Starting, _) => {
                return Err(Refusal::new(ErrorCode::ServerNotInitialized, "Send initialize first"));
            }
            (Phase::ShutDown, _) => {
                return Err(Refusal::new(ErrorCode::InvalidRequest, "The server has shut down"));
            }
            (_, "initialize") => {
                return Err(Refusal::new(
                    ErrorCode::InvalidRequest,
                    "The server is running already",
                ));
            }
            (_, "shutdown") => self.phase = Phase::ShutDown,
            (_, "textDocument/references" | "textDocument/rename" | "workspace/symbol") => {
                self.workspace.load_all();
            }
            _ => {}
        }
        match method {
            "shutdown" => Ok(Value::Null),
            "textDocument/hover" => self.hover(params),
            "textDocument/completion" => self.completion(params),
            "textDocument/signatureHelp" => self.signature_help(params),
            "textDocument/definition" => self.definition(params),
            "textDocument/references" => self.references(params),
            "textDocument/documentHighlight" => self.highlights(params),
            "textDocument/documentSymbol" => self.document_symbols(params),
            "workspace/symbol" => self.workspace_symbols(params),
            "textDocument/prepareRename" => self.prepare_rename(params),
            "textDocument/rename" => self.rename(params),
            "textDocument/codeAction" => self.quick_fixes(params),
            "textDocument/formatting" => self.formatting(params),
            "textDocument/semanticTokens/full" => self.semantic_tokens(params),
            _ => {
                Err(Refusal::new(ErrorCode::MethodNotFound, format!("There is no method {method}")))
            }
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let folders = items(&params["workspaceFolders"]).map(|folder| &folder["uri"]);
        self.workspace.roots =
            folders.chain([&params["rootUri"]]).filter_map(Value::as_str).map(path_of).collect();
        self.workspace.roots.dedup();
        let mut offered = items(&params["capabilities"]["general"]["positionEncodings"]);
        let known = |offer: &Value| Encoding::NAMES.into_iter().find(|(name, _)| offer == name);
        let (encoding_name, encoding) = offered.find_map(known).unwrap_or(Encoding::NAMES[0]);
        (self.encoding, self.phase) = (encoding, Phase::Running);
        self.client = Client::of(&params["capabilities"]);
        let Client { prepares_rename, takes_actions, .. } = self.client;
        json!({
            "serverInfo": {"name": "ysh", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": encoding_name,
                "textDocumentSync": {"openClose": true, "change": 2, "save": true},
                "hoverProvider": true,
                "completionProvider": {"triggerCharacters": [".", "$", "@", ">"]},
                "signatureHelpProvider": {"triggerCharacters": ["(", ",", ";"]},
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "renameProvider": if prepares_rename { json!({"prepareProvider": true}) } else { json!(true) },
                "codeActionProvider": if takes_actions { json!({"codeActionKinds": ["quickfix"]}) } else { json!(false) },
                "documentFormattingProvider": true,
                "semanticTokensProvider": {"legend": colour::legend(), "full": true},
            },
        })
    }

    fn notice(&mut self, method: &str, params: &Value) -> Result<(), Refusal> {
        match method {
            "initialized" if self.client.watches_files => {
                let watchers = ["**/*.ysh", "**/yshrc"].map(|it| json!({"globPattern": it}));
                let registration = json!({
                    "id": "scripts",
                    "method": "workspace/didChangeWatchedFiles",
                    "registerOptions": {"watchers": watchers},
                });
                let params = json!({"registrations": [registration]});
                let method = "client/registerCapability".into();
                self.outbox.push(Request { id: 0.into(), method, params }.into());
            }
            "textDocument/didOpen" => {
                let text =
                    params["textDocument"]["text"].as_str().ok_or_else(|| invalid("a text"))?;
                self.set_text(params, text.into())?;
            }
            "textDocument/didChange" => {
                let mut text = self.buffer(params)?.text.clone();
                items(&params["contentChanges"])
                    .try_for_each(|change| self.apply(change, &mut text))?;
                self.set_text(params, text)?;
            }
            "textDocument/didClose" => {
                let uri = uri_in(params)?;
                let Some(buffer) = self.buffers.remove(uri) else { return Ok(()) };
                self.workspace.release(buffer.script);
                self.notify(
                    "textDocument/publishDiagnostics",
                    json!({"uri": uri, "diagnostics": []}),
                );
                self.publish(|server, script| server.workspace.depends_on(script, buffer.script));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.look_again();
                self.publish(|_, _| true);
            }
            _ => {}
        }
        Ok(())
    }

    fn apply(&self, change: &Value, text: &mut String) -> Result<(), Refusal> {
        let new = change["text"].as_str().ok_or_else(|| invalid("a text in each change"))?;
        let positions = Positions::of_buffer(text, self.encoding);
        let range = match &change["range"] {
            Value::Null => Some((0, text.len())),
            range => positions.offset(&range["start"]).zip(positions.offset(&range["end"])),
        };
        let (start, end) = range
            .filter(|(start, end)| start <= end)
            .ok_or_else(|| invalid("a range that ends after it starts"))?;
        text.replace_range(start..end, new);
        Ok(())
    }

    fn set_text(&mut self, params: &Value, text: String) -> Result<(), Refusal> {
        let (uri, version) = (uri_in(params)?, params["textDocument"]["version"].clone());
        self.workspace.refresh();
        let changed = self.workspace.set_text(&path_of(uri), text.as_bytes());
        self.workspace.project(changed);
        self.buffers.insert(uri.into(), Buffer { script: changed, text, version });
        self.publish(|_, script| script == changed);
        self.publish(|server, script| {
            script != changed && server.workspace.depends_on(script, changed)
        });
        Ok(())
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.outbox.push(Notification { method: method.into(), params }.into());
    }

    fn publish(&mut self, is_stale: impl Fn(&Server, ScriptId) -> bool) {
        let stale = self.buffers.iter().filter(|(_, buffer)| is_stale(self, buffer.script));
        let stale: Vec<_> = stale
            .map(|(uri, buffer)| (buffer.script, json!({"uri": uri, "version": buffer.version})))
            .collect();
        for (script, mut report) in stale {
            let findings = lint(&mut self.workspace, script);
            let positions = self.positions(script);
            report["diagnostics"] =
                findings.iter().map(|each| self.diagnostic(each, &positions)).collect();
            self.notify("textDocument/publishDiagnostics", report);
        }
    }

    fn buffer(&self, params: &Value) -> Result<&Buffer, Refusal> {
        self.buffers
            .get(uri_in(params)?)
            .ok_or_else(|| invalid("a document that is open, or a file that can be read"))
    }

    fn open_as(&self, script: ScriptId) -> Option<(&String, &Buffer)> {
        self.buffers.iter().find(|(_, buffer)| buffer.script == script)
    }

    fn positions(&self, script: ScriptId) -> Positions<'_> {
        let had_mark =
            self.open_as(script).is_some_and(|(_, buffer)| buffer.text.starts_with('\u{feff}'));
        Positions::of_source(self.workspace.scripts[script].text(), self.encoding, had_mark)
    }

    /// None for a bundled module, which is no file.
    fn uri(&self, id: ScriptId) -> Option<String> {
        let script = &self.workspace.scripts[id];
        let open = self.open_as(id).map(|(uri, _)| uri.clone());
        open.or_else(|| (!script.is_bundled()).then(|| uri_of(&script.path)))
    }

    fn diagnostic(&self, finding: &Finding, positions: &Positions) -> Value {
        const ERROR: u8 = 1;
        const WARNING: u8 = 2;
        const UNNECESSARY: u8 = 1;
        let mut diagnostic = json!({
            "range": positions.range(finding.location.span),
            "severity": if finding.severity == Severity::Error { ERROR } else { WARNING },
            "source": "ysh",
            "message": finding.message,
        });
        if finding.severity == Severity::Dead && self.client.fades_dead_code {
            diagnostic["tags"] = json!([UNNECESSARY]);
        }
        diagnostic
    }
}
