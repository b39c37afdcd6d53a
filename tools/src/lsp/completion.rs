//! Completion, from the same account of what is being typed that the prompt uses.

use std::collections::HashSet;

use serde_json::{Value, json};
use syntax::ast::{Access, DefinitionKind};
use syntax::{Context, Opt, Receiver, Span, TokenClass};

use super::cursor::Cursor;
use super::hover::Description;
use super::{Answer, Server};
use crate::catalog::Function;
use crate::index::{Known, Symbol, SymbolKind, contains, is_name};
use crate::resolve::{Owner, Place, is_member};

/// The protocol's numbers.
#[derive(Clone, Copy)]
enum Kind {
    Method = 2,
    Function = 3,
    Field = 5,
    Variable = 6,
    Module = 9,
    Property = 10,
    Keyword = 14,
    Constant = 21,
}

/// The first of each name, in the order that they are offered.
struct Candidates<'a> {
    cursor: &'a Cursor<'a>,
    seen: HashSet<String>,
    items: Vec<(String, Kind, Description)>,
}

fn is_proc(symbol: &Symbol) -> bool {
    matches!(
        symbol.kind,
        SymbolKind::Definition(DefinitionKind::Proc | DefinitionKind::ShellFunction)
    )
}

fn is_module(symbol: &Symbol) -> bool {
    matches!(symbol.value, Known::Module(_))
}

fn is_data(symbol: &Symbol) -> bool {
    !matches!(symbol.kind, SymbolKind::Definition(_)) && !is_module(symbol)
}

impl Server {
    pub(super) fn completion(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        let mut candidates =
            Candidates { cursor: &cursor, seen: HashSet::new(), items: Vec::new() };
        let start = match cursor.context() {
            Context::Nothing | Context::RedirectPath(_) => cursor.site.offset as usize,
            Context::Command(word) => {
                candidates.commands();
                word.start
            }
            Context::Argument { words, word } => {
                let words: Vec<_> =
                    words.iter().map(|word| str::from_utf8(word).unwrap_or_default()).collect();
                candidates.arguments(&words, &word.text);
                word.start
            }
            Context::Variable { start, .. } => {
                candidates.variables(is_data);
                start
            }
            Context::Name { start } => {
                candidates.parameter_names();
                candidates.variables(|symbol| is_name(&symbol.name.text));
                candidates.functions(Function::is_free);
                start
            }
            Context::Attribute { start, access, receiver } => {
                candidates.members(&receiver, access, start);
                start
            }
        };
        let range =
            self.positions(cursor.site.script).range(Span::new(start, cursor.site.offset as usize));
        let item =
            |(rank, (label, kind, Description { usage, doc })): (usize, (String, Kind, _))| {
                let summary = doc.split("\n\n").next().unwrap_or_default();
                let is_known = self.client.knows_new_kinds || !matches!(kind, Kind::Constant);
                json!({
                    "label": label,
                    "kind": if is_known { kind } else { Kind::Variable } as u8,
                    "detail": usage.lines().next().unwrap_or_default(),
                    "documentation": self.client.completion.documentation(summary),
                    "sortText": format!("{rank:05}"),
                    "textEdit": {"range": range, "newText": label},
                })
            };
        Ok(
            json!({"isIncomplete": false, "items": Value::from_iter(candidates.items.into_iter().enumerate().map(item))}),
        )
    }
}

impl Candidates<'_> {
    fn add(&mut self, label: &str, kind: Kind, description: Description) {
        if self.seen.insert(label.into()) {
            self.items.push((label.into(), kind, description));
        }
    }

    fn plain(&mut self, label: &str, kind: Kind) {
        self.add(label, kind, Description::new("", ""));
    }

    fn symbols(
        &mut self,
        places: impl Iterator<Item = Place>,
        is_wanted: impl Fn(&Symbol) -> bool,
    ) {
        let (workspace, site) = (self.cursor.workspace, self.cursor.site);
        for place in places.map(|place| workspace.original(place)) {
            let symbol = workspace.symbol(place);
            let kind = match symbol.kind {
                SymbolKind::Definition(_) => Kind::Function,
                SymbolKind::Constant => Kind::Constant,
                _ if is_module(symbol) => Kind::Module,
                _ => Kind::Variable,
            };
            let is_being_typed =
                place.script == site.script && contains(symbol.name.span, site.offset);
            if is_wanted(symbol) && !is_being_typed {
                self.add(&symbol.name.text, kind, Description::of_symbol(workspace, place));
            }
        }
    }

    fn functions(&mut self, is_wanted: impl Fn(Function) -> bool) {
        for function in
            self.cursor.workspace.catalog.functions().filter(|&function| is_wanted(function))
        {
            let Function { builtin, reach } = function;
            let kind = if function.takes_receiver() { Kind::Method } else { Kind::Function };
            self.add(builtin.name, kind, Description::new(builtin.signature(reach), builtin.doc));
        }
    }

    fn variables(&mut self, is_wanted: impl Fn(&Symbol) -> bool) {
        let cursor = self.cursor;
        // The parameters of a lambda that is not finished are in no scope yet.
        if let Some(line) = cursor.skipped() {
            let tokens = cursor
                .tokens_before()
                .iter()
                .rev()
                .take_while(|(span, _)| span.start >= line.start);
            let names = tokens.filter(|(span, class)| {
                *class == TokenClass::Variable && span.end < cursor.site.offset
            });
            for name in names.map(|(span, _)| cursor.text(*span)).filter(|name| is_name(name)) {
                if !cursor.workspace.in_expression(cursor.site, name).is_defined() {
                    self.plain(name, Kind::Variable);
                }
            }
        }
        self.symbols(cursor.workspace.visible(cursor.site), is_wanted);
        cursor
            .workspace
            .catalog
            .variables
            .iter()
            .filter(|name| is_name(name))
            .for_each(|name| self.plain(name, Kind::Variable));
    }

    fn parameter_names(&mut self) {
        let signatures = self.cursor.open_call().map(|call| call.signatures(self.cursor.workspace));
        for (signature, ..) in signatures.unwrap_or_default() {
            for param in signature.fixed(crate::signature::Group::Named) {
                self.add(
                    &format!("{}=", param.name),
                    Kind::Property,
                    Description::new(signature.label().0, ""),
                );
            }
        }
    }

    fn commands(&mut self) {
        let Cursor { workspace, script, site } = *self.cursor;
        self.symbols(workspace.visible(site), |symbol| is_proc(symbol) || is_module(symbol));
        let functions = script
            .index
            .shell_functions
            .values()
            .map(|&symbol| Place { script: site.script, symbol });
        self.symbols(functions, is_proc);
        for (name, usage, doc) in workspace.catalog.keywords {
            self.add(name, Kind::Keyword, Description::new(*usage, *doc));
        }
        for command in workspace.catalog.commands() {
            self.add(command.name, Kind::Function, Description::of_command(command));
        }
    }

    fn arguments(&mut self, words: &[&str], typed: &[u8]) {
        let Cursor { workspace, script, site } = *self.cursor;
        match words {
            [name, ..] if typed.starts_with(b"-") => {
                for flag in
                    workspace.catalog.command(name).into_iter().flat_map(|command| &command.flags)
                {
                    flag.names.split(' ').for_each(|name| {
                        self.add(name, Kind::Property, Description::new(flag.help, ""))
                    });
                }
                if let ["use", _] = words {
                    ["--pick", "--all-provided"]
                        .into_iter()
                        .for_each(|flag| self.plain(flag, Kind::Property));
                }
            }
            ["use", _, "--pick", ..] => {
                let imports = script.index.imports.iter().zip(&script.links);
                let module = imports
                    .rev()
                    .find(|(import, _)| import.span.end < site.offset)
                    .and_then(|(_, link)| *link);
                self.symbols(
                    module.into_iter().flat_map(|module| workspace.members(module)),
                    |_| true,
                );
            }
            [name]
                if let Some(forms) =
                    workspace.catalog.command(name).and_then(|command| command.actions()) =>
            {
                forms.iter().for_each(|form| {
                    self.add(form.action, Kind::Function, Description::new(form.usage, ""))
                });
            }
            ["shopt", ..] => {
                Opt::ALL.iter().for_each(|option| self.plain(option.name(), Kind::Constant))
            }
            [name]
                if let Owner::Module(module) =
                    workspace.owner(&workspace.command(site, name, false)) =>
            {
                self.symbols(workspace.members(module), is_proc);
            }
            _ => {}
        }
    }

    fn members(&mut self, receiver: &Receiver, access: Access, start: usize) {
        let Cursor { workspace, site, .. } = *self.cursor;
        let tokens = self.cursor.tokens_before();
        let variable = match (
            receiver,
            &tokens[..tokens.partition_point(|(span, _)| span.range().start < start)],
        ) {
            (Receiver::Path { variable, keys }, _) if keys.is_empty() => Some(variable.as_str()),
            // `x => std.`
            (_, [.., (arrow, _), (name, _), _]) if self.cursor.text(*arrow) == "=>" => {
                Some(self.cursor.text(*name))
            }
            _ => None,
        };
        let found = variable.map(|name| workspace.in_expression(site, name));
        let value = found
            .as_ref()
            .and_then(|found| found.place())
            .map(|place| &workspace.symbol(place).value);
        // A guess is good enough here, where the linter needs to be sure.
        let owner = match (receiver, value.and_then(Known::type_name), &found) {
            (Receiver::Literal(name), ..) => Owner::Type(name),
            (_, Some(name), _) => Owner::Type(name),
            (.., Some(found)) => workspace.owner(found),
            _ => Owner::Unknown,
        };
        match (access, owner, value) {
            (Access::Dot, Owner::Module(module), _) => {
                self.symbols(workspace.members(module), |symbol| is_name(&symbol.name.text))
            }
            (Access::Dot, _, Some(Known::Keys(keys))) => {
                keys.iter().filter(|key| is_name(key)).for_each(|key| self.plain(key, Kind::Field))
            }
            (Access::Dot, Owner::Object("io"), _) => self.plain("stdin", Kind::Field),
            (Access::Dot, ..) if variable == Some("ENV") => {
                let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
                return names
                    .filter(|name| is_name(name))
                    .for_each(|name| self.plain(&name, Kind::Field));
            }
            _ => {}
        }
        self.functions(|function| is_member(function, owner, access));
        if access == Access::Chain {
            self.symbols(workspace.visible(site), |symbol| {
                is_module(symbol) || symbol.value.definition().is_some() && !is_proc(symbol)
            });
            self.functions(Function::is_free);
            self.plain("std", Kind::Module);
        }
    }
}
