//! What the client says that it can take. What it leaves unsaid, it can't.

use serde_json::{Value, json};

use super::items;

pub struct Client {
    pub hover: Format,
    pub completion: Format,
    pub signature: Format,
    /// The kinds of completion that came after the protocol's first version.
    pub knows_new_kinds: bool,
    pub takes_label_offsets: bool,
    pub takes_own_active_parameter: bool,
    pub nests_symbols: bool,
    pub prepares_rename: bool,
    /// A code action with an edit in it, where others take only commands.
    pub takes_actions: bool,
    pub takes_preference: bool,
    pub fades_dead_code: bool,
    pub watches_files: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Markdown,
    Plain,
}

impl Client {
    pub fn of(capabilities: &Value) -> Client {
        let document = &capabilities["textDocument"];
        let (completion, action) = (&document["completion"], &document["codeAction"]);
        let signature = &document["signatureHelp"]["signatureInformation"];
        let mut tags = items(&document["publishDiagnostics"]["tagSupport"]["valueSet"]);
        Client {
            hover: Format::preferred(&document["hover"]["contentFormat"]),
            completion: Format::preferred(&completion["completionItem"]["documentationFormat"]),
            signature: Format::preferred(&signature["documentationFormat"]),
            knows_new_kinds: completion["completionItemKind"]["valueSet"].is_array(),
            takes_label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            takes_own_active_parameter: signature["activeParameterSupport"] == true,
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            prepares_rename: document["rename"]["prepareSupport"] == true,
            takes_actions: action["codeActionLiteralSupport"].is_object(),
            takes_preference: action["isPreferredSupport"] == true,
            fades_dead_code: tags.any(|tag| tag == 1),
            watches_files: capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"]
                == true,
        }
    }
}

impl Format {
    fn preferred(formats: &Value) -> Format {
        match items(formats).find(|name| *name == "markdown" || *name == "plaintext") {
            Some(name) if name == "markdown" => Format::Markdown,
            _ => Format::Plain,
        }
    }

    pub fn content(self, text: &str) -> Value {
        json!({"kind": if self == Format::Markdown { "markdown" } else { "plaintext" }, "value": text})
    }

    /// The oldest clients take only a string here.
    pub fn documentation(self, text: &str) -> Value {
        if self == Format::Markdown { self.content(text) } else { text.into() }
    }
}
