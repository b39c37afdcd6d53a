//! Goes through the pieces, and settles each one's indent or the space before it.

use std::iter::Peekable;
use std::slice;

use syntax::{Document, Span, TokenClass};

use super::lines::Lines;
use super::pieces::{Form, Kind, Outline, Piece};
use super::spacing::{Gap, Level, Nesting, Role, Setting, would_fuse};

/// An open bracket, block or clause.
struct Frame {
    level: Level,
    /// The indent of its closer. What it holds is one deeper, however many open on one line.
    base: usize,
    /// How many commands were under way when it opened.
    outer_commands: usize,
    in_lambda_params: bool,
    /// The indent of the `...` whose `;` is still to come.
    multiline: Option<usize>,
}

struct OpenCommand {
    span: Span,
    form: Form,
    indent: usize,
}

struct Layout<'a> {
    lines: Lines<'a>,
    top: Frame,
    outer_frames: Vec<Frame>,
    commands: Vec<OpenCommand>,
    later_commands: Peekable<slice::Iter<'a, (Span, Form)>>,
    /// The last piece of code, which may be on an earlier line.
    previous: Option<(Piece<'a>, Role)>,
    /// The indent of this line, or of the one that opened what it has since closed.
    indent: usize,
    line_start: LineStart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineStart {
    Passed,
    Fresh,
    /// After a backslash.
    Continued,
    /// After a backslash that touches a word, which this line may go on with.
    Joined,
}

pub fn lay_out(document: &Document) -> Vec<u8> {
    let outline = Outline::of(document);
    let mut layout = Layout {
        lines: Lines::new(&document.program.source.text),
        top: Frame::new(Level::Commands, 0, 0),
        outer_frames: Vec::new(),
        commands: Vec::new(),
        later_commands: outline.commands.iter().peekable(),
        previous: None,
        indent: 0,
        line_start: LineStart::Fresh,
    };
    outline.pieces().into_iter().for_each(|piece| layout.add(piece));
    layout.lines.finish()
}

impl Frame {
    fn new(level: Level, base: usize, outer_commands: usize) -> Frame {
        Frame { level, base, outer_commands, in_lambda_params: false, multiline: None }
    }
}

impl<'a> Layout<'a> {
    fn add(&mut self, piece: Piece<'a>) {
        let has_ended = |command: &mut OpenCommand| command.span.range().end <= piece.start;
        while self.commands.pop_if(has_ended).is_some() {}
        match piece.kind {
            Kind::Newline => self.end_line(LineStart::Fresh),
            Kind::HereDoc => self.lines.here_doc(piece.text),
            Kind::Token(TokenClass::Comment) => self.lines.comment(piece, self.next_indent()),
            Kind::Continuation => self.continuation(piece),
            Kind::Token(_) | Kind::Verbatim => self.code(piece),
        }
    }

    fn end_line(&mut self, next: LineStart) {
        self.lines.end_line();
        self.line_start = next;
    }

    fn continuation(&mut self, piece: Piece) {
        let follows_word = self.previous.is_some_and(|(_, role)| role.after == Gap::Kept);
        let touches = match self.line_start {
            LineStart::Passed => follows_word && !piece.follows_blank,
            LineStart::Joined => !piece.follows_blank,
            LineStart::Fresh | LineStart::Continued => false,
        };
        match self.line_start {
            _ if touches => {}
            LineStart::Passed => self.lines.push(b" "),
            _ => self.lines.indent(self.next_indent()),
        }
        self.lines.push(b"\\");
        self.end_line(if touches { LineStart::Joined } else { LineStart::Continued });
    }

    /// The commands under way in the innermost frame, outermost first.
    fn own_commands(&self) -> &[OpenCommand] {
        self.commands.get(self.top.outer_commands..).unwrap_or_default()
    }

    /// The indent of a line that starts here, unless it closes something.
    fn next_indent(&self) -> usize {
        let holds_commands = !matches!(self.top.level, Level::Expression | Level::Index);
        let unfinished = self.own_commands().first().filter(|_| holds_commands);
        let indent = match self.top.multiline.or(unfinished.map(|command| command.indent)) {
            Some(first_line) => first_line + 1,
            None => self.top.base + usize::from(!self.outer_frames.is_empty()),
        };
        if self.line_start == LineStart::Joined { indent.max(1) } else { indent }
    }

    fn code(&mut self, piece: Piece<'a>) {
        if self.top.level == Level::Arm && piece.text == b"esac" && self.is_bare_keyword(piece) {
            self.close();
        }
        let (usual_indent, earlier_commands) = (self.next_indent(), self.commands.len());
        let owner = self.own_commands().last().map(|command| command.indent);
        let has_started = |(span, _): &&(Span, Form)| span.range().start <= piece.start;
        while let Some(&(span, form)) = self.later_commands.next_if(has_started) {
            if span.range().end > piece.start {
                self.commands.push(OpenCommand { span, form, indent: self.indent });
            }
        }
        let starts_command = self.commands.len() > earlier_commands;
        let role = self.setting(starts_command).role_of(piece);

        if self.line_start == LineStart::Passed {
            self.space(piece, role);
        } else if self.line_start != LineStart::Joined || piece.follows_blank {
            let follows_signature =
                self.previous.is_some_and(|(piece, _)| piece.text.ends_with(b")"));
            self.indent = match role.nesting {
                Nesting::Closes | Nesting::Reopens => self.top.base,
                Nesting::OpensBody(_) if !starts_command || follows_signature => {
                    owner.unwrap_or(usual_indent)
                }
                _ => usual_indent,
            };
            let least = usize::from(self.line_start == LineStart::Joined);
            self.lines.indent(self.indent.max(least));
            self.commands[earlier_commands..].iter_mut().for_each(|new| new.indent = self.indent);
        }
        self.lines.push(piece.text);
        self.line_start = LineStart::Passed;
        self.previous = Some((piece, role));
        self.nest(piece, role);
    }

    fn is_bare_keyword(&self, piece: Piece) -> bool {
        piece.kind == Kind::Token(TokenClass::Keyword) && self.own_commands().is_empty()
    }

    fn setting(&self, starts_command: bool) -> Setting<'a> {
        Setting {
            level: self.top.level,
            command: self.own_commands().last().map(|command| (command.form, starts_command)),
            previous: self.previous.filter(|_| !starts_command),
            in_lambda_params: self.top.in_lambda_params,
        }
    }

    fn space(&mut self, piece: Piece, role: Role) {
        let Some((previous, previous_role)) = self.previous else { return };
        // Oils reads `if ((` as arithmetic.
        let opens_twice = previous.text == b"(" && piece.text == b"(" && self.is_in_condition();
        let is_spaced = match previous_role.after.max(role.before) {
            Gap::Kept => piece.follows_blank,
            Gap::Space => true,
            Gap::Tight => piece.follows_blank && (opens_twice || would_fuse(previous, piece, role)),
        };
        if is_spaced {
            self.lines.push(b" ");
        }
    }

    /// Whether the innermost frame is a bracket that stands straight in a command.
    fn is_in_condition(&self) -> bool {
        let is_statement = self.commands.last().is_some_and(|last| last.form == Form::Statement);
        let outer = self.outer_frames.last().map(|frame| frame.level);
        !is_statement && !matches!(outer, Some(Level::Expression | Level::Index))
    }

    fn nest(&mut self, piece: Piece, role: Role) {
        self.top.in_lambda_params ^= role.is_bar;
        match (piece.kind, piece.text) {
            (Kind::Token(TokenClass::Keyword), b"...") => self.top.multiline = Some(self.indent),
            (Kind::Token(TokenClass::Operator), b";" | b"&") => self.top.multiline = None,
            _ => {}
        }
        match role.nesting {
            Nesting::Same => {}
            Nesting::Opens(level) => self.open(level, self.indent),
            Nesting::OpensBody(level) => {
                let owner = self.own_commands().last();
                self.open(level, owner.map_or(self.indent, |command| command.indent));
            }
            Nesting::Closes | Nesting::Ends => self.close(),
            Nesting::Reopens => self.indent = self.top.base,
        }
    }

    fn open(&mut self, level: Level, base: usize) {
        let frame = Frame::new(level, base, self.commands.len());
        self.outer_frames.push(std::mem::replace(&mut self.top, frame));
    }

    fn close(&mut self) {
        if let Some(outer) = self.outer_frames.pop() {
            self.indent = std::mem::replace(&mut self.top, outer).base;
        }
    }
}
