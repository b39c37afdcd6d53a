//! Groups, conditionals and loops, in both the YSH and the shell spelling.

use std::rc::Rc;

use super::{node, redirect, shell};
use crate::ast::*;
use crate::parser::cursor::{Cursor, END, Mode, is_delimiter, is_name, leading_name};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;
use crate::{Opt, Span};

/// An index, a key and a value.
const MAX_LOOP_NAMES: usize = 3;

impl Cursor<'_> {
    /// A compound command with its redirects.
    pub(super) fn compound_command(&mut self, expected: &str) -> Parsed<Rc<Command>> {
        let start = self.pos;
        let kind = match self.keyword() {
            "{" => CommandKind::Group(self.body_in_braces()?),
            "if" => self.if_command()?,
            keyword @ ("while" | "until") => self.while_loop(keyword)?,
            "for" => self.for_loop()?,
            "case" => self.case_command()?,
            "[[" => shell(ShellCommand::Test(self.double_brackets()?)),
            _ if self.sees("((") && self.has(Opt::NoParseDparen) => {
                return fail(
                    self.ahead(2),
                    "Write setvar or if (x > 0) instead of (( )) (no_parse_dparen)",
                );
            }
            _ if self.sees_arithmetic() => {
                shell(ShellCommand::Arithmetic(self.arithmetic(2, "))")?))
            }
            _ if self.sees("(") => self.subshell()?,
            _ => return self.unexpected(expected),
        };
        let command = node(kind, self.tokens_since(start));
        let mut redirects = Vec::new();
        self.trailing_redirects(&mut redirects)?;
        Ok(redirect::with_redirects(command, redirects, self.tokens_since(start)))
    }

    fn subshell(&mut self) -> Parsed<CommandKind> {
        let allowed =
            self.forbid(Opt::NoParseOsh, 1, "Write forkwait { ... } instead of a ( ) subshell");
        if allowed.is_ok() || self.pos > 0 {
            return allowed.and_then(|()| self.parenthesized_body());
        }
        // Editors wrap what they give to $SHELL as `(command) > file`.
        let subshell = self.parenthesized_body();
        let is_redirected =
            matches!(self.rest().trim_ascii_start(), [b'<' | b'>', ..] | [b'2', b'>', ..]);
        if is_redirected { subshell } else { allowed.and(subshell) }
    }

    fn parenthesized_body(&mut self) -> Parsed<CommandKind> {
        let opener = self.take(1, TokenClass::Operator);
        let body = self.body(self.mode.in_hay_block)?;
        self.expect_commands(&body)?;
        self.close(opener, ")")?;
        Ok(shell(ShellCommand::Subshell(body)))
    }

    /// Commands, free of the rules for the condition or the `...` that they may stand in.
    pub(super) fn body(&mut self, in_hay_block: bool) -> Parsed<Rc<Command>> {
        self.in_mode(Mode { in_hay_block, ..Mode::default() }, |cursor| match cursor.recovers() {
            true => cursor.nested(Self::commands_despite_errors),
            false => cursor.command_list(),
        })
    }

    fn expect_commands(&mut self, body: &Command) -> Parsed<()> {
        match &body.kind {
            CommandKind::Sequence(commands)
                if commands.is_empty()
                    && self.peek() != END
                    && !self.has_skipped_since(body.span) =>
            {
                self.unexpected("a command (write true to do nothing)")
            }
            _ => Ok(()),
        }
    }

    /// `{ ... }`, from its opening brace.
    pub(super) fn block(&mut self, in_hay_block: bool) -> Parsed<Block> {
        if self.peek() != b'{' {
            return self.unexpected("'{'");
        }
        let opener = self.take(1, TokenClass::Operator);
        let body = self.body(in_hay_block)?;
        self.expect_commands(&body)?;
        self.close(opener, "}")?;
        Ok(Block { body, span: opener.to(self.ahead(0)) })
    }

    /// A block whose `{` is a word of its own.
    pub(super) fn body_in_braces(&mut self) -> Parsed<Rc<Command>> {
        self.skip_blanks()?;
        if self.peek() == b'{' && !self.sees_word("{") {
            return fail(self.ahead(1), "Put a space after this {");
        }
        Ok(self.block(self.mode.in_hay_block)?.body)
    }

    pub(super) fn sees_open_brace(&mut self) -> bool {
        self.peek() == b'{' && self.has(Opt::ParseBrace)
    }

    pub(super) fn sees_parenthesized_expr(&mut self) -> bool {
        self.peek() == b'(' && self.has(Opt::ParseParen)
    }

    /// Whether the `((` that is next ends in `))`, as arithmetic does and `((a + b) * c)` doesn't.
    fn sees_arithmetic(&mut self) -> bool {
        if self.has(Opt::NoParseDparen) || !self.sees("((") {
            return false;
        }
        let mut depth = 0;
        let inner_end = self.rest().iter().skip(1).position(|&byte| {
            depth += i64::from(byte == b'(') - i64::from(byte == b')');
            depth == 0
        });
        inner_end.is_none_or(|end| self.at(end + 2) == b')')
    }

    /// Also steps over the blanks that follow.
    fn condition(&mut self) -> Parsed<Condition> {
        self.skip_blanks()?;
        if self.sees_parenthesized_expr() && !self.sees_arithmetic() {
            let expr = self.parenthesized_expr()?;
            self.skip_blanks()?;
            return Ok(Condition::Expr(expr));
        }
        let commands =
            self.in_mode(Mode { in_condition: true, ..self.mode }, Self::command_list)?;
        self.expect_commands(&commands)?;
        Ok(Condition::Command(commands))
    }

    /// Steps over `then` or `do`, in a place where a `{` would have done as well.
    fn expect_body_keyword(&mut self, keyword: &str) -> Parsed<Span> {
        let span = self.ahead(keyword.len());
        if !self.eat_keyword(keyword) {
            return self.unexpected(&format!("'{{' on the same line, or '{keyword}'"));
        }
        Ok(span)
    }

    fn if_command(&mut self) -> Parsed<CommandKind> {
        let opener = self.take(2, TokenClass::Keyword);
        let mut condition = self.condition()?;
        let has_braces = self.sees_open_brace();
        let body = |cursor: &mut Self| match has_braces {
            true => cursor.body_in_braces(),
            false => cursor.body(cursor.mode.in_hay_block),
        };
        let mut arms = Vec::new();
        loop {
            if !has_braces {
                self.expect_body_keyword("then")?;
            }
            arms.push((condition, body(self)?));
            self.skip_blanks()?;
            if !self.eat_keyword("elif") {
                break;
            }
            condition = self.condition()?;
        }
        let mut otherwise = None;
        if self.eat_keyword("else") {
            self.skip_blanks()?;
            if has_braces && self.sees_word("if") {
                return fail(self.ahead(2), "Write elif instead of else if");
            }
            otherwise = Some(body(self)?);
        }
        if !has_braces {
            self.close_with_keyword(opener, "fi")?;
        }
        Ok(CommandKind::If { arms, otherwise })
    }

    fn while_loop(&mut self, keyword: &str) -> Parsed<CommandKind> {
        self.take(keyword.len(), TokenClass::Keyword);
        let condition = self.condition()?;
        Ok(CommandKind::While { condition, until: keyword == "until", body: self.loop_body()? })
    }

    fn loop_body(&mut self) -> Parsed<Rc<Command>> {
        if self.sees_open_brace() {
            return self.body_in_braces();
        }
        let opener = self.expect_body_keyword("do")?;
        let body = self.body(self.mode.in_hay_block)?;
        self.close_with_keyword(opener, "done")?;
        Ok(body)
    }

    fn for_loop(&mut self) -> Parsed<CommandKind> {
        let keyword = self.take(3, TokenClass::Keyword);
        self.skip_blanks()?;
        if self.sees("((") {
            return fail(self.ahead(2), "Write for i in (0 ..< n) instead of a C-style for loop");
        }
        let names = self.loop_names()?;
        self.skip_lines()?;
        let words = if self.eat_keyword("in") {
            self.skip_blanks()?;
            if self.sees_parenthesized_expr() {
                let items = Iterable::Expr(self.parenthesized_expr()?);
                let body = self.in_loop(&names, Self::body_in_braces)?;
                return Ok(CommandKind::For { names, items, body });
            }
            self.loop_words()?
        } else if self.peek() == b';' || self.sees_word("do") {
            vec![all_arguments(keyword)]
        } else {
            return self.unexpected("'in'");
        };
        if let Some(third) = names.get(2) {
            return fail(third.span, "A loop over words takes at most 2 variables");
        }
        self.eat(";");
        self.skip_lines()?;
        let body = self.in_loop(&names, Self::loop_body)?;
        Ok(CommandKind::For { names, items: Iterable::Words(words), body })
    }

    fn loop_names(&mut self) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        loop {
            let length = leading_name(self.rest()).len();
            if length == 0 {
                return self.unexpected("a loop variable, as in: for i, x in (items)");
            }
            names.push(self.take_name(length, TokenClass::Variable));
            check_loop_names(&names)?;
            self.eat(",");
            if !is_delimiter(self.peek()) {
                return self.unexpected("a space, as in: for i, x in (items)");
            }
            self.skip_blanks()?;
            if is_delimiter(self.peek()) || self.sees_word("in") || self.sees_word("do") {
                return Ok(names);
            }
        }
    }

    fn loop_words(&mut self) -> Parsed<Vec<Word>> {
        let mut words = Vec::new();
        while self.sees_start_of_word() && !(self.sees_open_brace() && self.sees_word("{")) {
            words.push(self.expanding_word()?);
            self.skip_blanks()?;
        }
        self.note_path(self.pos);
        if let [only] = words.as_slice()
            && self.has(Opt::NoParseBareWord)
            && let Some(name) = only.literal().filter(|text| is_name(text))
        {
            let name = String::from_utf8_lossy(name);
            return fail(only.span, format!("Write ({name}) for the variable, or quote the word"));
        }
        Ok(words)
    }
}

pub(in crate::parser) fn check_loop_names(names: &[Name]) -> Parsed<()> {
    match names.get(MAX_LOOP_NAMES) {
        Some(extra) => fail(extra.span, format!("A loop takes at most {MAX_LOOP_NAMES} variables")),
        None => Ok(()),
    }
}

/// `"$@"`
fn all_arguments(span: Span) -> Word {
    let name = Name { text: "@".into(), span };
    let sub = VarSub { name, prefix: None, subscript: None, op: None };
    let inner = Part { kind: PartKind::Var(Rc::new(sub)), span };
    Word { parts: vec![Part { kind: PartKind::DoubleQuoted(vec![inner]), span }], span }
}
