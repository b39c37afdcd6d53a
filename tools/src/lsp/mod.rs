//! The language server: its life cycle, and the documents that are open.
//!
//! Every change parses the file again, which takes milliseconds, so nothing is incremental.

mod arguments;
mod colour;
mod completion;
mod cursor;
mod edits;
mod hover;
mod navigation;
mod positions;
mod transport;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::positions::{Encoding, Positions, path_of, uri_of};
use self::transport::{Refusal, next_message};
use crate::{Catalog, Finding, ScriptId, Severity, Workspace, lint};

type Answer = Result<Value, Refusal>;

struct Server {
    workspace: Workspace,
    /// By URI.
    buffers: BTreeMap<String, Buffer>,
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

/// Serves one client, and gives the status to exit with.
pub fn serve(
    catalog: Catalog,
    input: &mut dyn BufRead,
    mut output: &mut dyn Write,
) -> io::Result<i32> {
    let mut server = Server {
        workspace: Workspace::new(catalog),
        buffers: BTreeMap::new(),
        encoding: Encoding::Utf16,
        phase: Phase::Starting,
        outbox: Vec::new(),
    };
    while let Some(message) = next_message(input, output)? {
        match message {
            Message::Request(Request { id, method, params }) => {
                let response = match server.answer(&method, &params) {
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

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

impl Server {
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
                "renameProvider": {"prepareProvider": true},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "documentFormattingProvider": true,
                "semanticTokensProvider": {"legend": colour::legend(), "full": true},
            },
        })
    }

    fn notice(&mut self, method: &str, params: &Value) -> Result<(), Refusal> {
        match method {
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
                self.workspace.refresh();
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
                findings.iter().map(|each| diagnostic(each, &positions)).collect();
            self.notify("textDocument/publishDiagnostics", report);
        }
    }

    fn buffer(&self, params: &Value) -> Result<&Buffer, Refusal> {
        self.buffers.get(uri_in(params)?).ok_or_else(|| invalid("a document that is open"))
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
}

fn diagnostic(finding: &Finding, positions: &Positions) -> Value {
    const ERROR: u8 = 1;
    const WARNING: u8 = 2;
    const UNNECESSARY: u8 = 1;
    let (severity, tags) = match finding.severity {
        Severity::Error => (ERROR, &[][..]),
        Severity::Dead => (WARNING, &[UNNECESSARY][..]),
    };
    let range = positions.range(finding.location.span);
    json!({"range": range, "severity": severity, "tags": tags, "source": "ysh", "message": finding.message})
}
