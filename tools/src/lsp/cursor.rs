//! What is at the position of a request. A line that is being typed is seldom in the tree, so
//! this falls back on its tokens.

use serde_json::Value;
use syntax::ast::Access;
use syntax::{Context, Span, TokenClass};

use super::transport::Refusal;
use super::{Server, invalid};
use crate::index::contains;
use crate::resolve::{Found, Owner, Site};
use crate::workspace::{Script, Workspace};

pub struct Cursor<'a> {
    pub workspace: &'a Workspace,
    pub script: &'a Script,
    pub site: Site,
}

impl Server {
    pub(super) fn cursor(&self, params: &Value) -> Result<Cursor<'_>, Refusal> {
        let id = self.buffer(params)?.script;
        let offset =
            self.positions(id).offset(&params["position"]).ok_or_else(|| invalid("a position"))?
                as u32;
        let script = &self.workspace.scripts[id];
        let site = Site { script: id, scope: script.index.scope_at(offset), offset };
        Ok(Cursor { workspace: &self.workspace, script, site })
    }
}

pub fn access_named(operator: &str) -> Option<Access> {
    match operator {
        "." | "?." => Some(Access::Dot),
        "->" => Some(Access::Mutating),
        "=>" => Some(Access::Chain),
        _ => None,
    }
}

impl<'a> Cursor<'a> {
    pub fn text(&self, span: Span) -> &'a str {
        str::from_utf8(&self.script.text()[span.range()]).unwrap_or_default()
    }

    /// The tokens that start before the cursor.
    pub fn tokens_before(&self) -> &'a [(Span, TokenClass)] {
        let tokens = &self.script.document.tokens;
        &tokens[..tokens.partition_point(|(span, _)| span.start < self.site.offset)]
    }

    /// The tokens up to the one under the cursor, or else the one that ends there.
    pub fn tokens_through(&self) -> &'a [(Span, TokenClass)] {
        let tokens = &self.script.document.tokens;
        let is_word = |(span, class): &(Span, _)| {
            contains(*span, self.site.offset) && *class != TokenClass::Operator
        };
        let before = self.tokens_before().len();
        let last = [Some(before), before.checked_sub(1)]
            .into_iter()
            .flatten()
            .find(|&at| tokens.get(at).is_some_and(is_word));
        last.map_or(&[], |last| &tokens[..=last])
    }

    pub fn name(&self) -> Option<(Span, Found<'a>)> {
        match self.script.index.reference_at(self.site.offset) {
            Some(reference) => {
                Some((reference.name.span, self.workspace.resolve(self.site.script, reference)))
            }
            None if self.skipped().is_some() => {
                let tokens = self.tokens_through();
                Some((tokens.last()?.0, self.meaning_of_last(tokens)?))
            }
            None => None,
        }
    }

    /// What the last of some tokens names.
    pub fn meaning_of_last(&self, tokens: &[(Span, TokenClass)]) -> Option<Found<'a>> {
        let (workspace, site) = (self.workspace, self.site);
        let (&(span, class), earlier) = tokens.split_last()?;
        let name = self.text(span);
        Some(match (class, earlier) {
            (TokenClass::Variable, _) => workspace.in_expression(site, name),
            (TokenClass::CommandName, _) => workspace.command(site, name, false),
            (TokenClass::Label, [.., (receiver, receiver_class), (operator, _)]) => {
                let owner = match receiver_class {
                    TokenClass::Variable | TokenClass::Label => {
                        workspace.owner(&workspace.in_expression(site, self.text(*receiver)))
                    }
                    TokenClass::String => Owner::Type("Str"),
                    _ => Owner::Unknown,
                };
                workspace.member(site, owner, access_named(self.text(*operator))?, name)
            }
            _ => return None,
        })
    }

    /// The text around the cursor that did not parse.
    pub fn skipped(&self) -> Option<Span> {
        let holds_cursor = |span: &&Span| {
            let ends_line = self.script.text()[span.range()].ends_with(b"\n");
            contains(**span, self.site.offset) && !(ends_line && span.end == self.site.offset)
        };
        self.script.document.skipped.iter().find(holds_cursor).copied()
    }

    /// What is being typed. Earlier errors are blanked out, so that the parser gets this far.
    pub fn context(&self) -> Context {
        let document = &self.script.document;
        let mut text = self.script.text()[..self.site.offset as usize].to_vec();
        let own = self.skipped();
        let has_body =
            |span: &Span| self.script.text()[span.range()].trim_ascii_end().ends_with(b"{");
        let earlier = document
            .skipped
            .iter()
            .filter(|span| span.end <= self.site.offset && Some(**span) != own);
        // Without its header, a body may not parse, so only this line is read.
        let line_start = memchr::memrchr(b'\n', &text).map_or(0, |newline| newline + 1);
        let start = match own {
            Some(own) => own.range().start,
            None if earlier.clone().any(has_body) => line_start,
            None => 0,
        };
        for span in earlier.chain([&Span::new(0, start)]) {
            text[span.range()].fill(b' ');
        }
        match syntax::context_at_end(&text, document.options) {
            Context::Nothing
                if start < line_start && !document.errors.is_empty() && !self.is_in_text() =>
            {
                text[..line_start].fill(b' ');
                syntax::context_at_end(&text, document.options)
            }
            context => context,
        }
    }

    fn is_in_text(&self) -> bool {
        self.tokens_before().last().is_some_and(|(span, class)| {
            matches!(class, TokenClass::String | TokenClass::Comment)
                && span.end >= self.site.offset
        })
    }
}
