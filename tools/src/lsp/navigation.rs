//! Definitions, references and symbols.

use serde_json::{Value, json};
use syntax::Span;
use syntax::ast::DefinitionKind;

use super::positions::Positions;
use super::{Answer, Server, invalid, items, uri_in};
use crate::ScriptId;
use crate::index::{
    Index, Known, MODULE, Reference, Role, ScopeKind, Symbol, SymbolKind, contains,
};
use crate::resolve::{Found, Meaning, Owner};

fn is_same(a: &Found, b: &Found) -> bool {
    match (&a.meaning, &b.meaning) {
        (Meaning::Functions(a), Meaning::Functions(b)) => {
            a.iter().any(|a| b.iter().any(|b| a.reach == b.reach))
        }
        (Meaning::Command(_), Meaning::Command(_))
        | (Meaning::Predefined(_), Meaning::Predefined(_)) => true,
        _ => a.place().is_some() && a.place() == b.place(),
    }
}

/// The protocol's number for a symbol that belongs in an outline.
fn outline_kind(symbol: &Symbol) -> Option<u8> {
    match symbol.kind {
        SymbolKind::Import if matches!(symbol.value, Known::Module(_)) => Some(2),
        SymbolKind::Definition(_) => Some(12),
        SymbolKind::Variable => Some(13),
        SymbolKind::Constant => Some(14),
        _ => None,
    }
}

impl Server {
    fn location(&self, script: ScriptId, span: Span) -> Option<Value> {
        Some(json!({"uri": self.uri(script)?, "range": self.positions(script).range(span)}))
    }

    pub(super) fn definition(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        let mut imports = cursor.script.index.imports.iter().zip(&cursor.script.links);
        let file = || {
            Some((
                imports
                    .find(|(import, _)| contains(import.span, cursor.site.offset))?
                    .1
                    .to_owned()?,
                Span::default(),
            ))
        };
        let symbol = cursor.name().and_then(|(_, found)| match self.workspace.owner(&found) {
            Owner::Module(module) => Some((module, Span::default())),
            _ => found.place().map(|place| (place.script, self.workspace.symbol(place).name.span)),
        });
        Ok(symbol.or_else(file).and_then(|(script, span)| self.location(script, span)).into())
    }

    /// The references in a script that mean the same as `found`, which is called `name`.
    pub(super) fn uses(&self, script: ScriptId, name: &str, found: &Found) -> Vec<&Reference> {
        let named =
            self.workspace.index(script).references.iter().filter(|each| &*each.name.text == name);
        let mut uses: Vec<_> =
            named.filter(|each| is_same(found, &self.workspace.resolve(script, each))).collect();
        uses.sort_by_key(|each| each.name.span.start);
        uses.dedup_by_key(|each| each.name.span.start);
        uses
    }

    pub(super) fn references(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        let Some((span, found)) = cursor.name() else { return Ok(Value::Null) };
        let has_declaration = params["context"]["includeDeclaration"] != false;
        let declaration =
            found.place().map(|place| (place.script, self.workspace.symbol(place).name.span));
        let mut locations = Vec::new();
        for script in 0..self.workspace.scripts.len() {
            let mut uses = self.uses(script, cursor.text(span), &found);
            uses.retain(|each| has_declaration || Some((script, each.name.span)) != declaration);
            if let Some(uri) = uses.first().and_then(|_| self.uri(script)) {
                let positions = self.positions(script);
                locations.extend(
                    uses.iter()
                        .map(|each| json!({"uri": uri, "range": positions.range(each.name.span)})),
                );
            }
        }
        Ok(locations.into())
    }

    pub(super) fn highlights(&self, params: &Value) -> Answer {
        const READ: u8 = 2;
        const WRITE: u8 = 3;
        let cursor = self.cursor(params)?;
        let Some((span, found)) = cursor.name() else { return Ok(Value::Null) };
        let positions = self.positions(cursor.site.script);
        let highlight = |reference: &Reference| {
            let writes = matches!(
                reference.role,
                Role::Declares(_) | Role::Assign | Role::Update | Role::Place
            );
            json!({"range": positions.range(reference.name.span), "kind": if writes { WRITE } else { READ }})
        };
        Ok(self
            .uses(cursor.site.script, cursor.text(span), &found)
            .into_iter()
            .map(highlight)
            .collect())
    }

    /// The globals, each with what is declared inside it.
    pub(super) fn document_symbols(&self, params: &Value) -> Answer {
        let script = self.buffer(params)?.script;
        let (index, positions) = (self.workspace.index(script), self.positions(script));
        let mut symbols: Vec<_> =
            index.symbols.iter().filter(|symbol| outline_kind(symbol).is_some()).collect();
        symbols.sort_by_key(|symbol| symbol.extent.start);
        let tree = outline(index, &mut symbols.as_slice(), u32::MAX, &positions);
        if self.client.nests_symbols {
            return Ok(tree.into());
        }
        let (mut flat, mut pending) =
            (Vec::new(), Vec::from_iter(tree.iter().rev().map(|it| (it, ""))));
        while let Some((symbol, container)) = pending.pop() {
            let (name, kind) = (symbol["name"].as_str().unwrap_or_default(), &symbol["kind"]);
            let location = json!({"uri": uri_in(params)?, "range": symbol["range"]});
            flat.push(json!({"name": name, "kind": kind, "location": location, "containerName": container}));
            pending.extend(items(&symbol["children"]).rev().map(|child| (child, name)));
        }
        Ok(flat.into())
    }

    pub(super) fn workspace_symbols(&self, params: &Value) -> Answer {
        let query = params["query"].as_str().ok_or_else(|| invalid("a query"))?.to_lowercase();
        let matches = |symbol: &&Symbol| {
            let mut letters = symbol.name.text.chars().flat_map(char::to_lowercase);
            symbol.scope == MODULE
                && symbol.kind != SymbolKind::Import
                && query.chars().all(|wanted| letters.any(|letter| letter == wanted))
        };
        let mut found = Vec::new();
        for (id, script) in self.workspace.scripts.iter().enumerate() {
            let Some(uri) = self.uri(id) else { continue };
            let positions = self.positions(id);
            found.extend(script.index.symbols.iter().filter(matches).filter_map(|symbol| {
                let location = json!({"uri": uri, "range": positions.range(symbol.name.span)});
                Some(json!({"name": &*symbol.name.text, "kind": outline_kind(symbol)?, "location": location}))
            }));
        }
        Ok(found.into())
    }
}

/// Takes the symbols that start before `end`.
fn outline(index: &Index, symbols: &mut &[&Symbol], end: u32, positions: &Positions) -> Vec<Value> {
    let mut items = Vec::new();
    while let Some(symbol) = symbols.first().filter(|symbol| symbol.extent.start < end) {
        *symbols = &symbols[1..];
        let (detail, inner_end) = match symbol.kind {
            SymbolKind::Definition(DefinitionKind::Func) => ("func", symbol.extent.end),
            SymbolKind::Definition(DefinitionKind::Proc) => ("proc", symbol.extent.end),
            SymbolKind::Definition(DefinitionKind::ShellFunction) => {
                ("shell function", symbol.extent.end)
            }
            _ if index.scopes[symbol.scope].kind == ScopeKind::Loop => continue,
            _ => ("", 0),
        };
        let mut item = json!({
            "name": &*symbol.name.text,
            "detail": detail,
            "kind": outline_kind(symbol),
            "range": positions.range(symbol.extent),
            "selectionRange": positions.range(symbol.name.span),
        });
        item["children"] =
            syntax::stack::with_room(|| outline(index, symbols, inner_end, positions)).into();
        items.push(item);
    }
    items
}
