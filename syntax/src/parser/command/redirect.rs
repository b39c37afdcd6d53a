//! Redirects.

use std::rc::Rc;

use super::{node, shell};
use crate::Span;
use crate::ast::*;

use crate::parser::cursor::{Cursor, leading_name, run_length};
use crate::parser::error::Parsed;
use crate::parser::highlight::TokenClass;

#[derive(Clone, Copy)]
enum Operator {
    File(FileMode),
    Duplicate,
    HereDoc { strips_tabs: bool },
    HereString,
}

/// A longer number is an argument.
const MAX_DESCRIPTOR_DIGITS: usize = 2;

/// The operator that `text` starts with, and its length.
fn operator(text: &[u8]) -> Option<(Operator, usize)> {
    Some(match text {
        [b'<' | b'>', b'(', ..] => return None,
        [b'<', b'<', b'<', ..] => (Operator::HereString, 3),
        [b'<', b'<', b'-', ..] => (Operator::HereDoc { strips_tabs: true }, 3),
        [b'<', b'<', ..] => (Operator::HereDoc { strips_tabs: false }, 2),
        [b'<' | b'>', b'&', ..] => (Operator::Duplicate, 2),
        [b'<', b'>', ..] => (Operator::File(FileMode::ReadWrite), 2),
        [b'<', ..] => (Operator::File(FileMode::Read), 1),
        [b'>', b'>', ..] => (Operator::File(FileMode::Append), 2),
        [b'>', b'|', ..] => (Operator::File(FileMode::Clobber), 2),
        [b'>', ..] => (Operator::File(FileMode::Write), 1),
        [b'&', b'>', b'>', ..] => (Operator::File(FileMode::AppendBoth), 3),
        [b'&', b'>', ..] => (Operator::File(FileMode::WriteBoth), 2),
        _ => return None,
    })
}

/// The length of the `2` or `{name}` that `text` starts with, if `<` or `>` follows it.
fn target_length(text: &[u8]) -> usize {
    let length = match text {
        [b'0'..=b'9', ..] => {
            run_length(text, |byte| byte.is_ascii_digit()).min(MAX_DESCRIPTOR_DIGITS)
        }
        [b'{', inside @ ..] => match leading_name(inside).len() {
            length if length > 0 && inside.get(length) == Some(&b'}') => length + 2,
            _ => 0,
        },
        _ => 0,
    };
    if matches!(text.get(length), Some(b'<' | b'>')) { length } else { 0 }
}

impl Cursor<'_> {
    /// Adds the redirects that are next to `redirects`, and steps over the blanks around them.
    pub(super) fn trailing_redirects(&mut self, redirects: &mut Vec<Redirect>) -> Parsed<()> {
        loop {
            self.skip_blanks()?;
            let prefix = target_length(self.rest());
            let Some((operator, length)) = operator(&self.rest()[prefix..]) else { return Ok(()) };
            let target = self.redirect_target(prefix);
            let span = self.take(prefix + length, TokenClass::Redirect);
            self.skip_blanks()?;
            redirects.push(Redirect { target, kind: self.redirect_operand(operator)?, span });
        }
    }

    fn redirect_target(&self, length: usize) -> RedirectTarget {
        match &self.rest()[..length] {
            [] => RedirectTarget::Fd(i32::from(self.at(0) != b'<')),
            [b'{', name @ .., b'}'] => RedirectTarget::Var(Name {
                text: String::from_utf8_lossy(name).into(),
                span: Span::new(self.pos + 1, self.pos + length - 1),
            }),
            digits => RedirectTarget::Fd(
                digits.iter().fold(0, |number, digit| number * 10 + i32::from(digit - b'0')),
            ),
        }
    }

    fn redirect_operand(&mut self, operator: Operator) -> Parsed<RedirectKind> {
        Ok(match operator {
            Operator::File(mode) if self.sees_start_of_word() => {
                RedirectKind::File { mode, path: self.expanding_word()? }
            }
            Operator::File(_) => {
                self.note_path(self.pos);
                return self.unexpected("a file name");
            }
            Operator::Duplicate => RedirectKind::Duplicate(self.single_word("a file descriptor")?),
            Operator::HereDoc { strips_tabs } => self.here_doc(strips_tabs)?,
            Operator::HereString => {
                let newline = !self.sees_triple_quote();
                RedirectKind::HereString { word: self.single_word("a word after <<<")?, newline }
            }
        })
    }
}

pub(super) fn with_redirects(
    body: Rc<Command>,
    redirects: Vec<Redirect>,
    span: Span,
) -> Rc<Command> {
    if redirects.is_empty() {
        return body;
    }
    node(shell(ShellCommand::Redirected { body, redirects }), span)
}

/// Adds the `2>&1` that `|&` stands for, after the command's own redirects.
pub(super) fn with_stderr_piped(mut command: Rc<Command>, span: Span) -> Rc<Command> {
    let stdout =
        Word { parts: vec![Part { kind: PartKind::Literal(Rc::from(*b"1")), span }], span };
    let redirect =
        Redirect { target: RedirectTarget::Fd(2), kind: RedirectKind::Duplicate(stdout), span };
    if let Some(redirects) = own_redirects(&mut command) {
        redirects.push(redirect);
        return command;
    }
    let span = command.span;
    with_redirects(command, vec![redirect], span)
}

fn own_redirects(command: &mut Rc<Command>) -> Option<&mut Vec<Redirect>> {
    match &mut Rc::get_mut(command)?.kind {
        CommandKind::Simple(simple) => Some(&mut Rc::get_mut(simple)?.redirects),
        CommandKind::Shell(shell) => match Rc::get_mut(shell)? {
            ShellCommand::Redirected { redirects, .. } => Some(redirects),
            _ => None,
        },
        _ => None,
    }
}
