//! Writes a tree on one line: each node's kind, then its children or else its text.

use std::fmt::Debug;
use std::rc::Rc;

use syntax::ast::*;
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};
use syntax::{Source, Span};

pub struct Outline<'a> {
    source: &'a Source,
    nodes: Vec<String>,
}

pub fn outline(source: &Source, walk: impl FnOnce(&mut Outline)) -> String {
    let mut outline = Outline { source, nodes: Vec::new() };
    walk(&mut outline);
    outline.nodes.join(" ")
}

fn variant(kind: &impl Debug) -> String {
    format!("{kind:?}").chars().take_while(char::is_ascii_alphabetic).collect()
}

fn lossy(text: &[u8]) -> String {
    String::from_utf8_lossy(text).into()
}

impl Outline<'_> {
    fn text(&self, span: Span) -> String {
        lossy(&self.source.text[span.range()])
    }

    fn node(&mut self, label: String, span: Span, walk: impl FnOnce(&mut Outline)) {
        let children = outline(self.source, walk);
        let node = match children.as_str() {
            "" => format!("{label}<{}>", self.text(span)),
            _ => format!("{label}({children})"),
        };
        self.nodes.push(node);
    }
}

impl Visitor for Outline<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        let label = match &command.kind {
            CommandKind::Shell(shell) => variant(shell),
            CommandKind::Simple(_) => String::new(),
            kind => variant(kind),
        };
        self.node(label, command.span, |outline| walk_command(outline, command));
    }

    fn expr(&mut self, expr: &Expr) {
        let label = match &expr.kind {
            ExprKind::Int(value) => return self.nodes.push(value.to_string()),
            ExprKind::Float(value) => return self.nodes.push(format!("{value:?}")),
            ExprKind::Str(text) => return self.nodes.push(format!("'{}'", lossy(text))),
            ExprKind::Var(name) => return self.nodes.push(name.text.to_string()),
            ExprKind::Sub(part) => return self.part(part),
            ExprKind::Binary { op_span, .. } => self.text(*op_span),
            ExprKind::Unary { op, .. } => variant(op),
            ExprKind::Compare { rest, .. } => rest.iter().map(|(op, ..)| variant(op)).collect(),
            ExprKind::Attribute { access, name, .. } => format!("{access:?}:{}", name.text),
            kind => variant(kind),
        };
        self.node(label, expr.span, |outline| walk_expr(outline, expr));
    }

    fn part(&mut self, part: &Part) {
        let leaf = match &part.kind {
            PartKind::Literal(text) => lossy(text),
            PartKind::Quoted(text) => format!("'{}'", lossy(text)),
            PartKind::Tilde(user) => format!("Tilde<{}>", lossy(user)),
            PartKind::Sequence { first, last, step, style } => match style {
                SequenceStyle::Numbers { width } => format!("{first:0width$}..{last}/{step}"),
                SequenceStyle::Letters => format!("#{first}..{last}/{step}"),
            },
            kind => return self.node(variant(kind), part.span, |outline| walk_part(outline, part)),
        };
        self.nodes.push(leaf);
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        self.nodes.push(format!("{:?}:{}", definition.kind, definition.name.text));
        self.nodes.extend(definition.doc.as_deref().map(lossy));
        self.command(&definition.body);
    }
}
