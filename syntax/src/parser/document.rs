//! A whole file for the editor tools: the tree, every token, and the errors.
//!
//! Up to its first error, a file is read just as the shell reads it. From there on, each statement
//! that fails is stepped over. Its indentation says where it ends, since its brackets can't be
//! trusted.

use std::rc::Rc;

use super::command::{node, sequence};
use super::context::Context;
use super::cursor::{Cursor, END, Mode, Notes, is_blank, leading_name, run_length};
use super::error::{Fault, ParseError, Parsed};
use super::highlight::TokenClass;
use super::input::{SliceReader, first_line};
use crate::ast::{Block, Command, CommandKind, DefinitionKind, Program, SimpleCommand};
use crate::{Location, Options, Origin, Source, Span};

#[derive(Debug)]
pub struct Document {
    /// Its source has no byte-order mark, and `\n` for each `\r\n`. The body of a statement that
    /// failed is the block of a command with no words.
    pub program: Program,
    /// In order. Plain text in a word has none.
    pub tokens: Vec<(Span, TokenClass)>,
    /// Reliable only if there are no errors.
    pub here_docs: Vec<HereDocSpans>,
    pub errors: Vec<ParseError>,
    /// The text that errors kept out of the tree.
    pub skipped: Vec<Span>,
    /// The options at the end of the file.
    pub options: Options,
}

#[derive(Debug, Clone, Copy)]
pub struct HereDocSpans {
    pub delimiter: Span,
    /// Whole lines, the closing one too.
    pub body: Span,
}

const MOST_ERRORS: usize = 100;
/// Each error has text read again. This many times the file's length keeps the time linear.
const MOST_REREADING: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Recovery {
    faults: Vec<Fault>,
    skipped: Vec<Span>,
    bytes_left: usize,
    /// In the body of a statement that failed, whose parameters are unknown.
    is_salvaging: bool,
}

/// `after_line` sees each top-level command line, and may change the options for the next.
pub fn parse_document(
    origin: Origin,
    text: &[u8],
    options: Options,
    after_line: impl Fn(&Command, &mut Options),
) -> Document {
    let mut reader = SliceReader(text);
    let mut cursor = Cursor::new(&mut reader, options);
    cursor.notes = Some(Notes { context: Some(Context::Nothing), ..Notes::default() });
    let mut commands = Vec::new();
    let bytes_left = text.len().saturating_add(1 << 12).saturating_mul(MOST_REREADING);
    let outcome = cursor.top_level(&mut commands, bytes_left, &after_line);
    let stop = cursor.pos;
    while cursor.input.pull(&mut cursor.text) {}

    let Notes { mut tokens, mut here_docs, recovery, .. } = cursor.notes.take().unwrap_or_default();
    let Recovery { faults, mut skipped, .. } = recovery.unwrap_or_default();
    let options = cursor.options;
    let (source, last_error): (Rc<Source>, _) = match cursor.finish(origin.clone(), 1, outcome) {
        Ok((source, ())) => (source, None),
        Err(error) => (error.location.source.clone(), Some(error)),
    };
    let length = source.text.len() as u32;
    let clamp = |span: Span| Span { start: span.start.min(length), end: span.end.min(length) };
    skipped.extend(last_error.as_ref().map(|_| Span::new(stop, source.text.len())));
    skipped.iter_mut().for_each(|span| *span = clamp(*span));
    here_docs.iter_mut().for_each(|here_doc| here_doc.body = clamp(here_doc.body));
    tokens.iter_mut().for_each(|(span, _)| *span = clamp(*span));
    tokens.retain(|(span, _)| span.start < span.end);
    tokens.sort_by_key(|(span, _)| span.start);
    tokens.dedup_by(|(span, _), (previous, _)| span.start < previous.end);

    let located = |Fault { message, span, incomplete }| ParseError {
        message,
        location: Location::new(&source, clamp(span)),
        incomplete,
    };
    let mut errors: Vec<_> = faults.into_iter().map(located).chain(last_error).collect();
    errors.sort_by_key(|error| error.location.span.start);
    errors.dedup_by_key(|error| error.location.span.start);
    let program = Program { source, command: sequence(commands, Span::default()) };
    Document { program, tokens, here_docs, errors, skipped, options }
}

impl Cursor<'_> {
    fn recovery(&mut self) -> Option<&mut Recovery> {
        self.notes.as_mut()?.recovery.as_mut()
    }

    #[inline]
    pub(super) fn recovers(&self) -> bool {
        self.notes.as_ref().is_some_and(|notes| notes.recovery.is_some())
    }

    pub(super) fn is_salvaging(&self) -> bool {
        let recovery = self.notes.as_ref().and_then(|notes| notes.recovery.as_ref());
        recovery.is_some_and(|recovery| recovery.is_salvaging)
    }

    /// Whether a body is empty only because its statements failed.
    pub(super) fn has_skipped_since(&mut self, start: Span) -> bool {
        let last = self.recovery().and_then(|recovery| recovery.skipped.last());
        last.is_some_and(|skipped| skipped.start >= start.start)
    }

    fn top_level(
        &mut self,
        commands: &mut Vec<Rc<Command>>,
        bytes_left: usize,
        after_line: &dyn Fn(&Command, &mut Options),
    ) -> Parsed<()> {
        let mut first_fault = None;
        while self.peek() != END {
            let first = commands.len();
            if self.recovers() {
                self.line_or_skip(commands, false)?;
            } else {
                let start = self.pos;
                match self.command_line() {
                    Ok(line) => match &line.kind {
                        CommandKind::Sequence(each) => commands.extend_from_slice(each),
                        _ => commands.push(line),
                    },
                    Err(fault) => {
                        first_fault = Some(fault);
                        self.start_recovery(start, bytes_left);
                    }
                }
            }
            commands[first..].iter().for_each(|command| after_line(command, &mut self.options));
        }
        // What the shell refuses must have an error, even if the second reading found none.
        let is_unreported = self.recovery().is_some_and(|recovery| recovery.faults.is_empty());
        first_fault.filter(|_| is_unreported).map_or(Ok(()), Err)
    }

    /// Goes back to the start of a top-level line.
    fn start_recovery(&mut self, start: usize, bytes_left: usize) {
        (self.pos, self.nesting) = (start, 0);
        self.here_docs.clear();
        if let Some(notes) = &mut self.notes {
            notes.tokens.retain(|(span, _)| span.range().start < start);
            notes.recovery = Some(Recovery { bytes_left, ..Recovery::default() });
        }
    }

    /// Like `commands`, but it goes on after an error.
    pub(super) fn commands_despite_errors(&mut self) -> Parsed<Rc<Command>> {
        let position = self.ahead(0);
        let mut commands = Vec::new();
        while self.line_or_skip(&mut commands, true)? {}
        Ok(sequence(commands, position))
    }

    /// Reads a line of commands. False if what closes the list is next instead.
    fn line(&mut self, commands: &mut Vec<Rc<Command>>, is_enclosed: bool) -> Parsed<bool> {
        let mut separated = true;
        loop {
            self.skip_blanks()?;
            match self.peek() {
                END => return Ok(false),
                b'\n' => return self.newline().map(|()| true),
                b'}' if is_enclosed && !separated => return Ok(false),
                _ if is_enclosed && self.is_at_list_end() => return Ok(false),
                _ if separated => separated = self.list_item(commands)?,
                _ => return self.unexpected("the end of the command"),
            }
        }
    }

    /// An error that does not start its line is left to the statement that does.
    fn line_or_skip(&mut self, commands: &mut Vec<Rc<Command>>, is_enclosed: bool) -> Parsed<bool> {
        let (start, nesting, count) = (self.pos, self.nesting, commands.len());
        let token_count = self.notes.as_ref().map_or(0, |notes| notes.tokens.len());
        let counts = self.recovery().map(|so_far| (so_far.faults.len(), so_far.skipped.len()));
        let fault = match self.line(commands, is_enclosed) {
            Err(fault) if start == 0 || self.text[start - 1] == b'\n' => fault,
            other => return other,
        };
        let reread = self.pos - start;
        let (fault_count, skipped_count) = counts.unwrap_or_default();
        let has_room =
            |so_far: &&mut Recovery| reread <= so_far.bytes_left && fault_count < MOST_ERRORS;
        let Some(recovery) = self.recovery().filter(has_room) else { return Err(fault) };
        recovery.bytes_left -= reread;
        recovery.faults.truncate(fault_count);
        recovery.skipped.truncate(skipped_count);
        if !recovery.is_salvaging {
            recovery.faults.push(*fault);
        }
        commands.truncate(count);
        self.here_docs.clear();
        (self.pos, self.nesting) = (start, nesting);
        let tokens = self.notes.as_mut().map(|notes| notes.tokens.split_off(token_count));
        self.skip_statement(commands, &tokens.unwrap_or_default());
        Ok(true)
    }

    /// Steps over a line, the deeper ones below it, and those that close it, such as `} else {`.
    /// `tokens` are what the failed attempt saw.
    fn skip_statement(&mut self, commands: &mut Vec<Rc<Command>>, tokens: &[(Span, TokenClass)]) {
        let indent = run_length(self.rest(), is_blank);
        let kind = match leading_name(&self.rest()[indent..]) {
            b"func" => Some(DefinitionKind::Func),
            b"proc" => Some(DefinitionKind::Proc),
            _ => self.enclosing(),
        };
        let holds_data =
            matches!(leading_name(&self.rest()[indent..]), b"var" | b"const" | b"setvar" | b"call");
        loop {
            let (start, header) = (self.pos, first_line(self.rest()));
            let opens_body = header.trim_ascii_end().ends_with(b"{") && !holds_data;
            self.pos += header.len();
            let header_end = self.pos;
            while self.peek() != END && is_deeper(first_line(self.rest()), indent) {
                self.pos += first_line(self.rest()).len();
            }
            let skipped = Span::new(start, if opens_body { header_end } else { self.pos });
            let is_inside = |span: &Span| skipped.start <= span.start && span.end <= skipped.end;
            let kept = tokens.iter().filter(|(span, _)| is_inside(span));
            kept.for_each(|&(span, class)| self.mark(span, class));
            self.recovery().into_iter().for_each(|recovery| recovery.skipped.push(skipped));
            if opens_body {
                commands.extend(self.salvage(self.since(header_end), kind));
            }
            if self.peek() == END || !closes(first_line(self.rest()), indent) {
                return;
            }
        }
    }

    /// The errors in such a body are not reported: it may not be commands at all.
    fn salvage(&mut self, span: Span, kind: Option<DefinitionKind>) -> Option<Rc<Command>> {
        let was_salvaging = std::mem::replace(&mut self.recovery()?.is_salvaging, true);
        let mode = Mode { in_hay_block: true, ..Mode::default() };
        let body = self.within(span.range().start, span.range().end, |cursor| {
            cursor.in_scope(kind, |cursor| {
                cursor.in_mode(mode, |cursor| cursor.nested(Self::commands_despite_errors))
            })
        });
        self.recovery()?.is_salvaging = was_salvaging;
        let simple = SimpleCommand {
            env: Vec::new(),
            words: Vec::new(),
            arguments: None,
            block: Some(Block { body: body.ok()?, span }),
            redirects: Vec::new(),
            span,
        };
        Some(node(CommandKind::Simple(Rc::new(simple)), span))
    }
}

fn is_deeper(line: &[u8], indent: usize) -> bool {
    line.trim_ascii().is_empty() || run_length(line, is_blank) > indent
}

fn closes(line: &[u8], indent: usize) -> bool {
    let (blanks, code) = line.split_at(run_length(line, is_blank));
    let is_keyword = matches!(
        leading_name(code),
        b"then" | b"elif" | b"else" | b"fi" | b"do" | b"done" | b"esac"
    );
    blanks.len() == indent && (is_keyword || matches!(code, [b'}' | b')' | b']', ..]))
}
