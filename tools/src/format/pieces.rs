//! Cuts a file into the pieces that blanks may stand between.

use std::cmp::Reverse;
use std::rc::Rc;

use syntax::ast::{
    Command, CommandKind, Definition, DefinitionKind, Expr, ExprKind, Part, PartKind, ShellCommand,
    SimpleCommand, Word,
};
use syntax::visit::{Visitor, walk_command, walk_expr, walk_part};
use syntax::{Document, Span, TokenClass};

#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub kind: Kind,
    pub start: usize,
    pub text: &'a [u8],
    /// The author put blanks before it.
    pub follows_blank: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Token(TokenClass),
    /// Part of a word, a string, an Eggex, or other text that stays as it is.
    Verbatim,
    HereDoc,
    Newline,
    /// A backslash and its newline.
    Continuation,
}

/// The commands whose tokens are laid out in a way of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `var`, `call` and their kin, which are all expression.
    Statement,
    Func,
    Case,
    Subshell,
    Other,
}

/// What the tree says about the text.
pub struct Outline<'a> {
    document: &'a Document,
    verbatim: Vec<(Span, Kind)>,
    /// By their starts, the outer ones first.
    pub commands: Vec<(Span, Form)>,
    /// The innermost one, during the walk.
    command: Span,
    /// The procs that may read the text of their block.
    text_readers: Vec<Rc<str>>,
}

impl<'a> Outline<'a> {
    pub fn of(document: &'a Document) -> Outline<'a> {
        let here_docs = document.here_docs.iter().flat_map(|here_doc| {
            [(here_doc.delimiter, Kind::Verbatim), (here_doc.body, Kind::HereDoc)]
        });
        let mut outline = Outline {
            document,
            verbatim: here_docs.collect(),
            commands: Vec::new(),
            command: Span::default(),
            text_readers: Vec::new(),
        };
        outline.command(&document.program.command);
        outline.verbatim.sort_by_key(|(span, _)| (span.start, Reverse(span.end)));
        outline.commands.sort_by_key(|(span, _)| span.start);
        outline
    }

    fn keep(&mut self, span: Span) {
        self.verbatim.push((span, Kind::Verbatim));
    }

    /// `$(...)`, `$[...]` and their kin.
    fn holds_code(&self, part: &Part) -> bool {
        let written = self.document.program.source.text.get(part.span.range());
        matches!(written, Some([b'$' | b'@' | b'<' | b'>', b'(' | b'[', ..]))
            && matches!(
                part.kind,
                PartKind::ExprSub(_)
                    | PartKind::Splice(_)
                    | PartKind::CommandSub(_)
                    | PartKind::CommandSplice(_)
                    | PartKind::ProcessSub { .. }
            )
    }

    /// A block whose text becomes a string: that of a Hay node such as `TASK`, or one for a proc
    /// that asks for its `sourceCode()`.
    fn block_of_text(&self, simple: &SimpleCommand) -> Option<Span> {
        let (block, name) = (simple.block.as_ref()?, simple.words.first().and_then(Word::literal)?);
        let is_capitals = name.first().is_some_and(u8::is_ascii_uppercase)
            && !name.iter().any(u8::is_ascii_lowercase);
        let is_read = self.text_readers.iter().any(|proc| proc.as_bytes() == name);
        (is_capitals || is_read).then_some(block.span)
    }

    pub fn pieces(&self) -> Vec<Piece<'a>> {
        let text = &self.document.program.source.text;
        let mut verbatim = self.verbatim.iter().peekable();
        let mut tokens = self.document.tokens.iter().peekable();
        let (mut pieces, mut start, mut follows_blank) = (Vec::new(), 0, false);
        while start < text.len() {
            while verbatim.next_if(|(span, _)| span.range().end <= start).is_some() {}
            while tokens.next_if(|(span, _)| span.range().start < start).is_some() {}
            let kept = verbatim.peek().filter(|(span, _)| span.range().start <= start);
            let token = tokens.peek().filter(|(span, _)| span.range().start == start);
            let (kind, end) = match (kept, token, &text[start..]) {
                // The words that `for x; do` and `|&` imply have the spans of those tokens.
                (Some((kept, _)), Some((span, class)), [b'f' | b'|', ..])
                    if kept == span
                        && matches!(class, TokenClass::Keyword | TokenClass::Operator) =>
                {
                    (Kind::Token(*class), span.range().end)
                }
                (Some((span, kind)), ..) => (*kind, span.range().end.min(text.len())),
                (_, Some((span, class)), _) => (Kind::Token(*class), span.range().end),
                (.., [b' ' | b'\t' | b'\r', ..]) => {
                    (start, follows_blank) = (start + 1, true);
                    continue;
                }
                (.., [b'\n', ..]) => (Kind::Newline, start + 1),
                (.., [b'\\', b'\n', ..]) => (Kind::Continuation, start + 2),
                _ => (Kind::Verbatim, start + 1),
            };
            pieces.push(Piece { kind, start, text: &text[start..end], follows_blank });
            (start, follows_blank) = (end, false);
        }
        pieces
    }
}

impl Visitor for Outline<'_> {
    fn command(&mut self, command: &Rc<Command>) {
        let form = match &command.kind {
            CommandKind::Sequence(_) => return walk_command(self, command),
            CommandKind::Declare { .. }
            | CommandKind::Mutate { .. }
            | CommandKind::Print(_)
            | CommandKind::Call(_) => Form::Statement,
            CommandKind::Define(definition) if definition.kind == DefinitionKind::Func => {
                Form::Func
            }
            CommandKind::Case { .. } => Form::Case,
            CommandKind::Shell(shell) => match **shell {
                ShellCommand::Subshell(_) => Form::Subshell,
                ShellCommand::Test(_) | ShellCommand::Arithmetic(_) => {
                    self.keep(command.span);
                    Form::Other
                }
                _ => Form::Other,
            },
            CommandKind::Simple(simple) => {
                self.block_of_text(simple).into_iter().for_each(|block| self.keep(block));
                Form::Other
            }
            _ => Form::Other,
        };
        self.commands.push((command.span, form));
        let outer = std::mem::replace(&mut self.command, command.span);
        walk_command(self, command);
        self.command = outer;
    }

    fn expr(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Str(_) | ExprKind::Eggex(_) => self.keep(expr.span),
            // The tree leaves out some of such a command, so it can't tell strings from code.
            ExprKind::Refused { .. } => self.keep(self.command),
            // Its body is a command in the tree, but not in the text.
            ExprKind::Lambda(ref lambda) => {
                lambda.result().into_iter().for_each(|result| self.expr(result))
            }
            _ => walk_expr(self, expr),
        }
    }

    fn word(&mut self, word: &Word) {
        let mut start = word.span.start;
        for part in &word.parts {
            if self.holds_code(part) {
                self.keep(Span { start, end: part.span.start });
                walk_part(self, part);
                start = part.span.end;
            }
        }
        self.keep(Span { start, ..word.span });
    }

    fn part(&mut self, part: &Part) {
        if self.holds_code(part) { walk_part(self, part) } else { self.keep(part.span) }
    }

    fn definition(&mut self, definition: &Rc<Definition>) {
        let text = self.document.program.source.text.get(definition.span.range());
        if memchr::memmem::find(text.unwrap_or_default(), b"sourceCode").is_some() {
            self.text_readers.push(definition.name.text.clone());
        }
        self.command(&definition.body);
    }
}
