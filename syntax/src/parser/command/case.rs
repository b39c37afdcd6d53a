//! `case (x) { ... }` and `case $x in ... esac`.

use crate::Opt;
use crate::ast::*;
use crate::parser::cursor::{Cursor, END};
use crate::parser::error::{Parsed, fail};
use crate::parser::highlight::TokenClass;

impl Cursor<'_> {
    pub(super) fn case_command(&mut self) -> Parsed<CommandKind> {
        let keyword = self.take(4, TokenClass::Keyword);
        self.skip_blanks()?;
        if self.sees_parenthesized_expr() {
            let subject = CaseSubject::Expr(self.parenthesized_expr()?);
            return Ok(CommandKind::Case { subject, arms: self.arms_in_braces()? });
        }
        let word = self.single_word("a word or an (expression) to match")?;
        if self.has(Opt::NoParseBareWord) && word.literal().is_some() {
            return fail(word.span, "This word is a constant; write $name or (name), or quote it");
        }
        self.skip_lines()?;
        if !self.eat_keyword("in") {
            return self.unexpected("'in', or write case (x) { ... }");
        }
        let mut arms = Vec::new();
        let mut has_more = true;
        loop {
            self.skip_lines()?;
            if !has_more || self.peek() == END || self.sees_word("esac") {
                self.close_with_keyword(keyword, "esac")?;
                return Ok(CommandKind::Case { subject: CaseSubject::Word(word), arms });
            }
            has_more = self.shell_arm(&mut arms)?;
        }
    }

    /// Adds one arm to `arms`, and says whether a `;;` or its kin ended it.
    fn shell_arm(&mut self, arms: &mut Vec<CaseArm>) -> Parsed<bool> {
        self.eat("(");
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat("|") {
            self.skip_blanks()?;
            patterns.push(self.glob_pattern()?);
            self.skip_blanks()?;
        }
        if !self.eat(")") {
            return self.unexpected("')' after the pattern");
        }
        let body = self.body(self.mode.in_hay_block)?;
        let endings =
            [(";;&", ArmEnd::KeepMatching), (";;", ArmEnd::Done), (";&", ArmEnd::FallThrough)];
        let ending = endings.into_iter().find(|(token, _)| self.eat(token));
        arms.push(CaseArm { patterns, body, end: ending.map_or(ArmEnd::Done, |(_, end)| end) });
        Ok(ending.is_some())
    }

    fn arms_in_braces(&mut self) -> Parsed<Vec<CaseArm>> {
        self.skip_blanks()?;
        let opener = self.ahead(1);
        if !self.eat("{") {
            return self.unexpected("'{'");
        }
        let mut arms = Vec::new();
        loop {
            self.skip_lines()?;
            if matches!(self.peek(), END | b'}') {
                self.close(opener, "}")?;
                return Ok(arms);
            }
            let patterns = self.arm_patterns()?;
            let body = self.block(self.mode.in_hay_block)?.body;
            arms.push(CaseArm { patterns, body, end: ArmEnd::Done });
            self.skip_blanks()?;
            self.eat(";");
        }
    }

    /// The first pattern settles the kind of them all, so `a | /b` is two globs.
    fn arm_patterns(&mut self) -> Parsed<Vec<CasePattern>> {
        let kind = self.peek();
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat("|") {
            self.skip_lines()?;
            let pattern = match kind {
                b'(' | b'/' if self.peek() != kind => {
                    return self.unexpected("a pattern of the same kind as the first");
                }
                b'(' => self.value_pattern(patterns.is_empty())?,
                b'/' => CasePattern::Eggex(self.eggex()?),
                _ => self.glob_pattern()?,
            };
            self.skip_lines()?;
            if matches!(pattern, CasePattern::Else) {
                return Ok(vec![pattern]);
            }
            patterns.push(pattern);
        }
        Ok(patterns)
    }

    fn glob_pattern(&mut self) -> Parsed<CasePattern> {
        self.single_word("a case pattern").map(CasePattern::Glob)
    }

    fn value_pattern(&mut self, allows_else: bool) -> Parsed<CasePattern> {
        self.bracketed(")", |cursor| {
            if allows_else && cursor.eat_expr_keyword("else")? {
                return Ok(CasePattern::Else);
            }
            cursor.expr().map(CasePattern::Equal)
        })
    }
}
