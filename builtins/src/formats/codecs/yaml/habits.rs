//! The style of an old text, for what is added to it.

use std::collections::HashMap;

use expr::Value;
use syntax::stack::with_room;

use super::outline::{Document, Form, Member, Node};
use super::quoting::Quotes;
use super::write::Style;
use crate::formats::edit::compare::fingerprint;
use crate::formats::edit::lines::Lines;

/// Each is the first that the text shows.
#[derive(Default)]
pub struct Habits<'a> {
    unit: Option<usize>,
    sequence_unit: Option<usize>,
    dash: Option<usize>,
    has_tags: bool,
    pub has_blocks: bool,
    spellings: HashMap<u64, &'a str>,
}

pub fn column(lines: &Lines, at: usize) -> usize {
    at - lines.line_start(at)
}

/// The tag that a node's value is wrapped in, as its key, and the value inside.
pub fn own_tag(node: &Node) -> Option<(expr::Str, Value)> {
    let Value::Dict(dict) = &node.value else { return None };
    let (key, inner) = dict.to_map().into_entries().next()?;
    let is_its_own_key = node.is_mapping && node.members.first().is_some_and(|it| it.name == key);
    (node.tag.is_some() && key.starts_with(b"!") && !is_its_own_key).then_some((key, inner))
}

impl<'a> Habits<'a> {
    pub fn of(lines: &Lines<'a>, documents: &[Document]) -> Habits<'a> {
        let mut habits = Habits::default();
        documents.iter().for_each(|document| habits.learn(lines, &document.root));
        habits
    }

    fn learn(&mut self, lines: &Lines<'a>, node: &Node) {
        self.has_tags |= own_tag(node).is_some();
        self.has_blocks |= matches!(node.form, Form::Text(_));
        for member @ Member { node: inner, .. } in &node.members {
            let source = &lines.text[inner.body.clone()];
            if inner.form == Form::Scalar && inner.tag.is_none() && !source.contains('\n') {
                let alias = inner.anchor.clone().map(|it| lines.text[it].replacen('&', "*", 1));
                for key in alias.iter().map(String::as_bytes).chain([member.name.as_bytes()]) {
                    self.spellings.entry(fingerprint(key, &inner.value)).or_insert(source);
                }
            }
            if node.form == Form::Block && inner.form == Form::Block {
                let step = || {
                    column(lines, inner.body.start).checked_sub(column(lines, member.span.start))
                };
                match (node.is_mapping, inner.is_mapping) {
                    _ if lines.starts_line(inner.body.start) != node.is_mapping => {}
                    (true, true) => self.unit = self.unit.or_else(step),
                    (true, false) => self.sequence_unit = self.sequence_unit.or_else(step),
                    (false, _) => self.dash = self.dash.or_else(step),
                }
            }
            with_room(|| self.learn(lines, inner));
        }
    }

    pub fn style(&self) -> Style<'_> {
        let unit = self.unit.or(self.sequence_unit).filter(|&unit| unit > 0).unwrap_or(2);
        Style {
            unit,
            sequence_unit: self.sequence_unit.unwrap_or(unit),
            dash: self.dash.unwrap_or(2).max(2),
            quotes: Quotes::Needed,
            key_quotes: Quotes::Needed,
            has_tags: self.has_tags,
            spellings: Some(&self.spellings),
            ..Style::USUAL
        }
    }
}

/// `style`, with the quotes that `neighbour` has by choice.
pub fn beside<'a>(text: &str, neighbour: &Member, style: Style<'a>) -> Style<'a> {
    let quotes = |node: &Node| match node.form {
        Form::Scalar => Quotes::like(&text[node.body.clone()]),
        _ => Quotes::Needed,
    };
    let mut model = neighbour;
    while let Some(first) = model.node.members.first() {
        model = first;
    }
    let key_quotes =
        neighbour.key.as_ref().or(model.key.as_ref()).map_or(Quotes::Needed, |key| quotes(key));
    Style { quotes: quotes(&model.node), key_quotes, ..style }
}
