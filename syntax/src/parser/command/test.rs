//! `[[ ... ]]`

use crate::Opt;
use crate::ast::*;
use crate::parser::cursor::{Cursor, is_delimiter};
use crate::parser::error::Parsed;
use crate::parser::highlight::TokenClass;

/// The letters that follow `-` in an operator of one operand.
const UNARY_LETTERS: &[u8] = b"abcdefghknoprstuvwxzGLNORS";
const BINARY_OPERATORS: [&str; 13] =
    ["==", "=~", "=", "!=", "-eq", "-ne", "-lt", "-le", "-gt", "-ge", "-ef", "-nt", "-ot"];

type Join = fn(Box<TestExpr>, Box<TestExpr>) -> TestExpr;

impl Cursor<'_> {
    pub(super) fn double_brackets(&mut self) -> Parsed<TestExpr> {
        self.forbid(Opt::NoParseDbracket, 2, "Write test or an (expression) instead of [[ ]]")?;
        let opener = self.take(2, TokenClass::Keyword);
        let test = self.test_alternatives()?;
        self.close_with_keyword(opener, "]]")?;
        Ok(test)
    }

    fn test_alternatives(&mut self) -> Parsed<TestExpr> {
        self.test_chain("||", TestExpr::Or, |cursor| {
            cursor.test_chain("&&", TestExpr::And, Self::test_term)
        })
    }

    fn test_chain(
        &mut self,
        token: &str,
        join: Join,
        operand: fn(&mut Self) -> Parsed<TestExpr>,
    ) -> Parsed<TestExpr> {
        self.chained(|cursor| {
            let mut left = operand(cursor)?;
            loop {
                cursor.skip_lines()?;
                let span = cursor.ahead(token.len());
                if !cursor.eat(token) {
                    return Ok(left);
                }
                left = join(Box::new(left), Box::new(operand(cursor)?));
                cursor.lengthen_chain(span)?;
            }
        })
    }

    fn test_term(&mut self) -> Parsed<TestExpr> {
        self.skip_lines()?;
        let opener = self.ahead(1);
        if self.eat_keyword("!") {
            return Ok(TestExpr::Not(Box::new(self.nested(Self::test_term)?)));
        }
        if self.eat("(") {
            let inner = self.nested(Self::test_alternatives)?;
            self.close(opener, ")")?;
            return Ok(inner);
        }
        if self.at(0) == b'-' && UNARY_LETTERS.contains(&self.at(1)) && is_delimiter(self.at(2)) {
            let op = self.take_name(2, TokenClass::Operator);
            return Ok(TestExpr::Unary { op, operand: self.test_operand()? });
        }
        let left = self.test_operand()?;
        self.skip_blanks()?;
        let length = match BINARY_OPERATORS.into_iter().find(|token| self.sees_word(token)) {
            Some(token) => token.len(),
            None if matches!(self.peek(), b'<' | b'>') => 1,
            None => return Ok(TestExpr::Word(left)),
        };
        let op = self.take_name(length, TokenClass::Operator);
        self.skip_blanks()?;
        let is_regex = &*op.text == "=~" && !self.sees_word("]]");
        let right = if is_regex { self.regex_word()? } else { self.test_operand()? };
        Ok(TestExpr::Binary { op, left, right })
    }

    fn test_operand(&mut self) -> Parsed<Word> {
        self.skip_blanks()?;
        if self.sees_word("]]") {
            return self.unexpected("an operand");
        }
        self.single_word("an operand")
    }
}
