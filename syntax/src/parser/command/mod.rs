//! Lists of commands, pipelines, and the space between words.

mod assignment;
mod case;
mod compound;
mod definition;
mod here_doc;
mod redirect;
mod simple;
mod statement;
mod test;

use std::rc::Rc;

pub(super) use compound::check_loop_names;
pub(super) use here_doc::PendingHereDoc;

use super::context::Context;
use super::cursor::{Cursor, END, Mode, is_blank, is_delimiter, run_length};
use super::error::{Parsed, fail};
use super::highlight::TokenClass;
use crate::ast::*;
use crate::{Opt, Span};

fn keyword_named(word: &[u8]) -> Option<&'static str> {
    crate::names::KEYWORDS.into_iter().find(|keyword| keyword.as_bytes() == word)
}

const LONGEST_KEYWORD: usize = "setglobal".len();

pub(super) fn node(kind: CommandKind, span: Span) -> Rc<Command> {
    Rc::new(Command { kind, span })
}

fn shell(command: ShellCommand) -> CommandKind {
    CommandKind::Shell(Rc::new(command))
}

/// One command stands for itself; with none, the sequence sits at `position`.
pub(super) fn sequence(commands: Vec<Rc<Command>>, position: Span) -> Rc<Command> {
    let span = match commands.as_slice() {
        [] => position,
        [only] => return only.clone(),
        [first, .., last] => first.span.to(last.span),
    };
    node(CommandKind::Sequence(commands), span)
}

impl Cursor<'_> {
    /// Steps over spaces, continuations and a comment, and over newlines too after `...`.
    pub(super) fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            match self.peek() {
                b' ' | b'\t' => self.pos += 1,
                b'\\' if self.sees_continuation() => self.skip_continuation()?,
                b'#' => self.skip_comment(),
                b'\n' if self.mode.multiline => self.continue_multiline()?,
                _ => return Ok(()),
            }
        }
    }

    fn continue_multiline(&mut self) -> Parsed<()> {
        self.newline()?;
        if self.input.is_whole_text && self.input.added_newline && self.is_out_of_input() {
            return self.unexpected("';' to end the command that starts with ...");
        }
        self.peek();
        let indent = run_length(self.rest(), is_blank);
        if self.at(indent) == b'\n' {
            let message = "A command that starts with ... can't hold a blank line; end it with ;";
            return fail(self.ahead(indent), message);
        }
        Ok(())
    }

    pub(super) fn skip_lines(&mut self) -> Parsed<()> {
        loop {
            self.skip_blanks()?;
            if self.peek() != b'\n' {
                return Ok(());
            }
            self.newline()?;
        }
    }

    /// The keyword that is next, or "".
    fn keyword(&mut self) -> &'static str {
        self.peek();
        let window = &self.rest()[..self.rest().len().min(LONGEST_KEYWORD + 1)];
        let word = &window[..run_length(window, |byte| !is_delimiter(byte))];
        let keyword = keyword_named(word).unwrap_or_default();
        // At the very end of what is being typed, `do` may be the start of `docker`.
        if keyword.starts_with(char::is_alphabetic) {
            self.note_ahead(keyword.len(), |cursor, start| {
                Context::Command(cursor.partial_word(start))
            });
        }
        keyword
    }

    /// Whether the next word is exactly `word`.
    fn sees_word(&mut self, word: &str) -> bool {
        self.sees(word) && is_delimiter(self.at(word.len()))
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.sees_word(keyword);
        if found {
            self.take(keyword.len(), TokenClass::Keyword);
        }
        found
    }

    fn close_with_keyword(&mut self, opener: Span, keyword: &str) -> Parsed<()> {
        if self.eat_keyword(keyword) { Ok(()) } else { self.unclosed(opener, keyword) }
    }

    pub(super) fn program(&mut self) -> Parsed<Rc<Command>> {
        let commands = self.commands()?;
        self.expect_end("a command, or the end of one")?;
        Ok(commands)
    }

    /// Commands up to a newline. Nothing past that newline and its here-docs is peeked at.
    pub(super) fn command_line(&mut self) -> Parsed<Rc<Command>> {
        let mut commands = Vec::new();
        let mut separated = true;
        loop {
            self.skip_blanks()?;
            match self.peek() {
                END => break,
                b'\n' => {
                    self.newline()?;
                    // A reader may have handed over several lines at once.
                    if self.rest().is_empty() {
                        break;
                    }
                    separated = true;
                }
                _ if separated => separated = self.list_item(&mut commands)?,
                _ => return self.unexpected("the end of the command"),
            }
        }
        Ok(sequence(commands, Span::default()))
    }

    /// Commands up to whatever closes them, which is left for the caller to check.
    pub(super) fn command_list(&mut self) -> Parsed<Rc<Command>> {
        self.nested(Self::commands)
    }

    fn commands(&mut self) -> Parsed<Rc<Command>> {
        let position = self.ahead(0);
        let mut commands = Vec::new();
        loop {
            self.skip_lines()?;
            self.note_word(&[], self.pos);
            if self.is_at_list_end() || !self.list_item(&mut commands)? && self.peek() != b'\n' {
                return Ok(sequence(commands, position));
            }
        }
    }

    pub(super) fn is_at_list_end(&mut self) -> bool {
        match self.peek() {
            END | b')' => true,
            b';' => matches!(self.at(1), b';' | b'&'),
            _ => is_closer(self.keyword()),
        }
    }

    /// Adds one command to `commands`, and says whether a `;` or `&` followed it.
    pub(super) fn list_item(&mut self, commands: &mut Vec<Rc<Command>>) -> Parsed<bool> {
        let mut command = self.in_mode(self.mode, Self::and_or)?;
        let separated = match self.peek() {
            b';' => !matches!(self.at(1), b';' | b'&') && self.eat(";"),
            b'&' => {
                self.forbid(Opt::NoParseOsh, 1, "Write fork { ... } instead of &")?;
                let span = command.span.to(self.take(1, TokenClass::Operator));
                command = node(shell(ShellCommand::Background(command)), span);
                true
            }
            _ => false,
        };
        commands.push(command);
        Ok(separated)
    }

    fn and_or(&mut self) -> Parsed<Rc<Command>> {
        let first = self.pipeline()?;
        let mut span = first.span;
        let mut rest = Vec::new();
        loop {
            let connector = match self.peek() {
                b'&' if self.eat("&&") => Connector::And,
                b'|' if self.eat("||") => Connector::Or,
                _ if rest.is_empty() => return Ok(first),
                _ => return Ok(node(CommandKind::AndOr { first, rest }, span)),
            };
            self.skip_lines()?;
            let next = self.pipeline()?;
            span = span.to(next.span);
            rest.push((connector, next));
        }
    }

    /// Also steps over the blanks that follow.
    fn pipeline(&mut self) -> Parsed<Rc<Command>> {
        let mut last = self.command()?;
        let first_span = last.span;
        let mut stages = Vec::new();
        loop {
            self.skip_blanks()?;
            if self.peek() != b'|' || self.at(1) == b'|' {
                break;
            }
            if self.at(1) == b'&' {
                last = redirect::with_stderr_piped(last, self.take(2, TokenClass::Operator));
            } else {
                self.take(1, TokenClass::Operator);
            }
            self.skip_lines()?;
            stages.push(std::mem::replace(&mut last, self.command()?));
        }
        if stages.is_empty() {
            return Ok(last);
        }
        let span = first_span.to(last.span);
        stages.push(last);
        Ok(node(shell(ShellCommand::Pipeline(stages)), span))
    }

    fn command(&mut self) -> Parsed<Rc<Command>> {
        let mut keyword = self.keyword();
        if keyword == "..." {
            self.take(keyword.len(), TokenClass::Keyword);
            self.mode.multiline = true;
            self.skip_blanks()?;
            keyword = self.keyword();
        }
        match keyword {
            "!" if self.at(1) == b'(' => self.simple_command(),
            "!" | "time" => self.prefixed_pipeline(keyword),
            "var" | "const" | "setvar" | "setglobal" | "call" | "=" => self.statement(keyword),
            "proc" | "typed" | "func" => self.definition(keyword),
            "function" => self.function_with_keyword(),
            "" | "..." if self.peek() != b'(' => self.simple_command(),
            _ => self.compound_command("a command"),
        }
    }

    fn prefixed_pipeline(&mut self, keyword: &str) -> Parsed<Rc<Command>> {
        let start = self.take(keyword.len(), TokenClass::Keyword);
        self.skip_blanks()?;
        let body = self.nested(Self::pipeline)?;
        let span = start.to(body.span);
        let is_negation = keyword == "!";
        let kind =
            if is_negation { CommandKind::Not(body) } else { shell(ShellCommand::Time(body)) };
        Ok(node(kind, span))
    }

    /// The commands of `$( )` and its kin, which start afresh whatever encloses them.
    pub(super) fn inner_commands(&mut self) -> Parsed<Rc<Command>> {
        let outer_here_docs = std::mem::take(&mut self.here_docs);
        let body =
            self.in_scope(None, |cursor| cursor.in_mode(Mode::default(), Self::command_list));
        let inner_here_docs = std::mem::replace(&mut self.here_docs, outer_here_docs);
        self.here_docs.extend(inner_here_docs);
        body
    }

    /// Commands between an opener of two bytes, such as `$(`, and a `)`.
    pub(super) fn parenthesized_commands(&mut self) -> Parsed<Rc<Command>> {
        let opener = self.take(2, TokenClass::Operator);
        let body = self.inner_commands()?;
        self.close(opener, ")")?;
        Ok(body)
    }
}

fn is_closer(keyword: &str) -> bool {
    matches!(keyword, "}" | "then" | "elif" | "else" | "fi" | "do" | "done" | "esac")
}
