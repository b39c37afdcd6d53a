//! Quick fixes and formatting.

use serde_json::{Value, json};
use syntax::{Origin, Span};

use super::positions::Positions;
use super::{Answer, Buffer, Server, invalid, items, uri_in};
use crate::{format, lint};

pub fn edit(positions: &Positions, span: Span, text: &str) -> Value {
    json!({"range": positions.range(span), "newText": text})
}

impl Server {
    pub(super) fn quick_fixes(&mut self, params: &Value) -> Answer {
        let (uri, script) = (uri_in(params)?, self.buffer(params)?.script);
        let only = &params["context"]["only"];
        let is_wanted = only.is_null() || items(only).any(|kind| kind == "quickfix" || kind == "");
        if !self.client.takes_actions || !is_wanted {
            return Ok(json!([]));
        }
        let findings = lint(&mut self.workspace, script);
        let positions = self.positions(script);
        let range = positions
            .offset(&params["range"]["start"])
            .zip(positions.offset(&params["range"]["end"]));
        let (start, end) = range.ok_or_else(|| invalid("a range"))?;
        let touched = findings.iter().filter(|each| {
            each.location.span.range().start <= end && start <= each.location.span.range().end
        });
        let actions = touched.filter_map(|finding| {
            let fix = finding.fix.as_ref()?;
            let mut action = json!({
                "title": format!("Write {}", fix.text.trim_start()),
                "kind": "quickfix",
                "diagnostics": [self.diagnostic(finding, &positions)],
                "edit": {"changes": {uri: [edit(&positions, fix.span, &fix.text)]}},
            });
            if self.client.takes_preference {
                action["isPreferred"] = true.into();
            }
            Some(action)
        });
        Ok(actions.collect())
    }

    /// The formatter keeps the line breaks, so each line that differs is one edit, and the
    /// editor's marks stay where they are. A syntax error has its diagnostic, and gets no edits.
    pub(super) fn formatting(&self, params: &Value) -> Answer {
        let Buffer { text, .. } = self.buffer(params)?;
        let Ok(formatted) = format(Origin::Label("buffer".into()), text.as_bytes()) else {
            return Ok(Value::Null);
        };
        let formatted = String::from_utf8_lossy(&formatted);
        let positions = Positions::of_buffer(text, self.encoding);
        // The editor may hold something else where this text has U+FFFD, which an edit would lose.
        let is_exact = |old: &str| !old.contains('\u{fffd}');
        let (mut edits, mut start, mut rest) = (Vec::new(), 0, &*formatted);
        for old in text.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            let Some(newline) = rest.find('\n') else { break };
            let new;
            (new, rest) = rest.split_at(newline + 1);
            if old != new && is_exact(old) {
                edits.push(edit(&positions, Span::new(start, start + old.len()), new));
            }
            start += old.len();
        }
        if text[start..] != *rest && is_exact(&text[start..]) {
            edits.push(edit(&positions, Span::new(start, text.len()), rest));
        }
        Ok(edits.into())
    }
}
