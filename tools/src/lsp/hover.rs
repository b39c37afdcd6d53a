//! Hover, and the descriptions that completion and signature help show too.

use serde_json::{Value, json};
use syntax::TokenClass;
use syntax::ast::DefinitionKind;

use super::client::Format;
use super::{Answer, Server};
use crate::catalog::Command;
use crate::index::{Known, SymbolKind};
use crate::resolve::{Found, Meaning, Place};
use crate::workspace::Workspace;

/// How something is written, and what it does, in Markdown.
pub struct Description {
    pub usage: String,
    pub doc: String,
}

impl Description {
    pub fn new(usage: impl Into<String>, doc: impl Into<String>) -> Description {
        Description { usage: usage.into(), doc: doc.into() }
    }

    pub fn of_command(command: &Command) -> Description {
        let flags: String = command
            .flags
            .iter()
            .map(|flag| format!("\n- `{}` {}", flag.names, flag.help))
            .collect();
        Description::new(command.usage, format!("{}\n{flags}", command.doc))
    }

    pub fn of_symbol(workspace: &Workspace, place: Place) -> Description {
        let (symbol, text) = (workspace.symbol(place), workspace.scripts[place.script].text());
        let start = memchr::memrchr(b'\n', &text[..symbol.extent.range().start])
            .map_or(0, |newline| newline + 1);
        let name = &symbol.name.text;
        let usage = match (symbol.kind, workspace.signature(place)) {
            (SymbolKind::Definition(DefinitionKind::Func), Some(signature)) => {
                format!("func {}", signature.label().0)
            }
            (SymbolKind::Definition(DefinitionKind::Proc), Some(signature)) => {
                format!("proc {}", signature.label().0)
            }
            (SymbolKind::Parameter, _) => return Description::new(&**name, "A parameter."),
            _ => String::from_utf8_lossy(&text[start..])
                .lines()
                .next()
                .unwrap_or_default()
                .trim()
                .into(),
        };
        let doc = match &symbol.value {
            Known::Routine { definition, .. } if let Some(doc) = &definition.doc => {
                String::from_utf8_lossy(doc).into()
            }
            _ => comment_above(&text[..start]),
        };
        Description { usage, doc }
    }

    fn text(&self, format: Format) -> String {
        let (before, after) =
            if format == Format::Markdown { ("```ysh\n", "\n```") } else { ("", "") };
        format!("{before}{}{after}\n\n{}", self.usage, self.doc).trim_end().into()
    }
}

/// The comment lines that some text ends with, without their marks.
fn comment_above(text: &[u8]) -> String {
    let lines = text.rsplit(|&byte| byte == b'\n').skip(1).map(<[u8]>::trim_ascii);
    let comments = lines.take_while(|line| line.starts_with(b"#") && !line.starts_with(b"#!"));
    let mut lines: Vec<_> = comments
        .map(|line| String::from_utf8_lossy(line).trim_start_matches('#').trim_start().to_owned())
        .collect();
    lines.reverse();
    lines.join("\n")
}

fn describe(workspace: &Workspace, found: &Found) -> Vec<Description> {
    match &found.meaning {
        Meaning::Symbol(place) | Meaning::Later(place) => {
            vec![Description::of_symbol(workspace, *place)]
        }
        Meaning::Functions(functions) => functions
            .iter()
            .map(|each| Description::new(each.builtin.signature(each.reach), each.builtin.doc))
            .collect(),
        Meaning::Command(command) => vec![Description::of_command(command)],
        Meaning::Predefined(name) => vec![Description::new(*name, "The shell defines this name.")],
        Meaning::Missing => Vec::new(),
    }
}

impl Server {
    pub(super) fn hover(&self, params: &Value) -> Answer {
        let cursor = self.cursor(params)?;
        let keyword = || {
            let &(span, _) = cursor
                .tokens_through()
                .last()
                .filter(|(_, class)| *class == TokenClass::Keyword)?;
            let (_, usage, doc) = self
                .workspace
                .catalog
                .keywords
                .iter()
                .find(|(name, ..)| *name == cursor.text(span))?;
            Some((span, vec![Description::new(*usage, *doc)]))
        };
        let name = cursor.name().map(|(span, found)| (span, describe(&self.workspace, &found)));
        let Some((span, descriptions)) = name.or_else(keyword).filter(|(_, all)| !all.is_empty())
        else {
            return Ok(Value::Null);
        };
        let format = self.client.hover;
        let texts: Vec<_> = descriptions.iter().map(|each| each.text(format)).collect();
        let range = self.positions(cursor.site.script).range(span);
        Ok(json!({"contents": format.content(&texts.join("\n\n---\n\n")), "range": range}))
    }
}
