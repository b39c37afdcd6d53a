//! Semantic tokens: the parser's classes, with each name coloured by what it stands for.

use serde_json::{Value, json};
use syntax::ast::{Access, DefinitionKind};
use syntax::{Span, TokenClass};

use super::{Answer, Server};
use crate::ScriptId;
use crate::index::{Known, Reference, Role, SymbolKind};
use crate::resolve::Meaning;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Keyword,
    Function,
    Method,
    Variable,
    Parameter,
    Property,
    Namespace,
    String,
    Number,
    Operator,
    Comment,
}

const DECLARATION: u32 = 1;
const READONLY: u32 = 2;
const DEFAULT_LIBRARY: u32 = 4;

/// In the order of [`Type`] and of the modifiers' bits.
pub fn legend() -> Value {
    json!({
        "tokenTypes": [
            "keyword", "function", "method", "variable", "parameter", "property", "namespace", "string",
            "number", "operator", "comment",
        ],
        "tokenModifiers": ["declaration", "readonly", "defaultLibrary"],
    })
}

fn by_class(class: TokenClass) -> (Type, u32) {
    match class {
        TokenClass::Keyword | TokenClass::Constant => (Type::Keyword, 0),
        TokenClass::CommandName => (Type::Function, 0),
        TokenClass::Definition => (Type::Function, DECLARATION),
        TokenClass::String => (Type::String, 0),
        TokenClass::Variable => (Type::Variable, 0),
        TokenClass::Label => (Type::Property, 0),
        TokenClass::Number => (Type::Number, 0),
        TokenClass::Operator | TokenClass::Edit | TokenClass::Redirect | TokenClass::Error => {
            (Type::Operator, 0)
        }
        TokenClass::Comment => (Type::Comment, 0),
    }
}

impl Server {
    fn by_meaning(&self, script: ScriptId, reference: &Reference) -> Option<(Type, u32)> {
        let is_method =
            matches!(reference.role, Role::Member(_, access) if access != Access::Chain);
        let (kind, modifiers) = match self.workspace.resolve(script, reference).meaning {
            _ if matches!(reference.role, Role::Named(_)) => (Type::Parameter, 0),
            Meaning::Symbol(place) | Meaning::Later(place) => {
                let symbol = self.workspace.symbol(place);
                match symbol.kind {
                    SymbolKind::Definition(
                        DefinitionKind::Func | DefinitionKind::Proc | DefinitionKind::ShellFunction,
                    ) => (Type::Function, 0),
                    SymbolKind::Parameter => (Type::Parameter, 0),
                    SymbolKind::Constant => (Type::Variable, READONLY),
                    _ if matches!(symbol.value, Known::Module(_)) => (Type::Namespace, 0),
                    _ => (Type::Variable, 0),
                }
            }
            Meaning::Functions(_) if is_method => (Type::Method, DEFAULT_LIBRARY),
            Meaning::Functions(_) | Meaning::Command(_) => (Type::Function, DEFAULT_LIBRARY),
            Meaning::Predefined(_) => (Type::Variable, DEFAULT_LIBRARY),
            Meaning::Missing if is_method && reference.call.is_some() => (Type::Method, 0),
            Meaning::Missing => return None,
        };
        Some((
            kind,
            modifiers | if matches!(reference.role, Role::Declares(_)) { DECLARATION } else { 0 },
        ))
    }

    fn coloured(&self, id: ScriptId) -> Vec<(Span, (Type, u32))> {
        let script = &self.workspace.scripts[id];
        let names = script
            .index
            .references
            .iter()
            .filter_map(|each| Some((each.name.span, self.by_meaning(id, each)?)));
        let tokens = script.document.tokens.iter().map(|&(span, class)| (span, by_class(class)));
        let mut coloured: Vec<_> = names.chain(tokens).collect();
        coloured.sort_by_key(|(span, _)| span.start);
        // A name comes before the token that it is, and the pieces of a string are joined.
        coloured.dedup_by(|(span, colour), (previous, previous_colour)| {
            let continues = colour.0 == Type::String
                && previous_colour.0 == Type::String
                && span.start == previous.end;
            if continues {
                previous.end = span.end;
            }
            continues || span.start < previous.end
        });
        coloured
    }

    pub(super) fn semantic_tokens(&self, params: &Value) -> Answer {
        let script = self.buffer(params)?.script;
        let (text, positions) = (self.workspace.scripts[script].text(), self.positions(script));
        let (mut data, mut last_line, mut last_column) = (Vec::new(), 0, 0);
        for (span, (kind, modifiers)) in self.coloured(script) {
            let mut start = span.range().start;
            // Not every client takes a token of several lines.
            for piece in text[span.range()].split(|byte| matches!(byte, b'\n' | b'\r')) {
                let length = self.encoding.length(piece);
                if length > 0 {
                    let (line, column) = positions.line_and_column(start);
                    let step = if line == last_line { column - last_column } else { column };
                    data.extend([line - last_line, step, length, kind as u32, modifiers]);
                    (last_line, last_column) = (line, column);
                }
                start += piece.len() + 1;
            }
        }
        Ok(json!({"data": data}))
    }
}
