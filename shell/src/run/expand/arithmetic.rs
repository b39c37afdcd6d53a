//! Shell arithmetic, which YSH only parses once `no_parse_sh_arith` is turned off.
//!
//! The text is expanded first, then read and worked out in one pass. As in C, integers wrap.

use std::cell::Cell;

use expr::{Error, Result, Str, Value, Vm, status};
use syntax::Opt;
use syntax::ast::Word;

use crate::run::Shell;
use crate::run::names::Reference;

/// Of parentheses, and of variables whose text is arithmetic too.
const MAX_DEPTH: usize = 1_000;

thread_local! {
    /// Subscripts come back in through [`evaluate`], so the depth can't be an argument.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// With how tightly each binds. One that starts with another comes first.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 19] = [
    ("||", 1), ("&&", 2), ("|", 3), ("^", 4), ("&", 5), ("==", 6), ("!=", 6), ("<<", 8), (">>", 8),
    ("<=", 7), (">=", 7), ("<", 7), (">", 7), ("+", 9), ("-", 9), ("**", 11), ("*", 10), ("/", 10),
    ("%", 10),
];
const ASSIGNMENTS: [&str; 11] = ["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^="];

pub fn of_word(shell: &Shell, vm: &mut Vm, word: &Word) -> Result<i64> {
    let text = shell.string(vm, word)?;
    evaluate(vm, &text).map_err(|error| error.at(vm.locate(word.span)))
}

pub fn evaluate(vm: &mut Vm, text: &[u8]) -> Result<i64> {
    let mut reader = Reader { vm, rest: text.trim_ascii(), is_live: true };
    if reader.rest.is_empty() {
        return Ok(0);
    }
    let value = reader.sequence()?;
    if reader.rest.is_empty() { Ok(value) } else { Err(reader.expected("an operator")) }
}

fn apply(operator: &str, left: i64, right: i64) -> Result<i64> {
    Ok(match operator {
        "/" | "%" if right == 0 => return Err(Error::fatal("The divisor is 0")),
        "**" if right < 0 => return Err(Error::fatal("An exponent can't be negative")),
        "<<" | ">>" if right < 0 => return Err(Error::fatal("A shift can't be negative")),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "**" => (0..i64::BITS).rev().fold(1, |power: i64, bit| {
            power.wrapping_mul(power).wrapping_mul(if right >> bit & 1 == 1 { left } else { 1 })
        }),
        "<<" => left.wrapping_shl(right as u32),
        ">>" => left.wrapping_shr(right as u32),
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "&&" => (left != 0 && right != 0).into(),
        "||" => (left != 0 || right != 0).into(),
        _ => right,
    })
}

/// `42`, `052`, `0x2a`, or `16#2a` in a base up to 64.
fn parse_number(text: &[u8]) -> Option<i64> {
    const DIGITS: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ@_";
    let (base, digits) = match (text, memchr::memchr(b'#', text)) {
        ([b'1'..=b'9', ..], Some(at)) => (parse_number(&text[..at])?, &text[at + 1..]),
        ([b'0', b'x' | b'X', digits @ ..], _) => (16, digits),
        ([b'0', ..], _) => (8, text),
        _ => (10, text),
    };
    let base = usize::try_from(base).ok().filter(|base| *base >= 2 && !digits.is_empty())?;
    let value = digits.iter().try_fold(0_u64, |value, byte| {
        let byte = if base <= 36 { byte.to_ascii_lowercase() } else { *byte };
        let digit = DIGITS.get(..base)?.iter().position(|&digit| digit == byte)?;
        value.checked_mul(base as u64)?.checked_add(digit as u64)
    })?;
    // Other bases spell bits, and this one size follows the sign of the least integer.
    (base != 10 || value <= i64::MIN.unsigned_abs()).then_some(value as i64)
}

struct Reader<'a> {
    vm: &'a mut Vm,
    /// It never starts with a space.
    rest: &'a [u8],
    /// Off on the side of `&&`, `||` or `?:` that is read but not taken.
    is_live: bool,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        taken
    }

    fn sees(&self, token: &str) -> bool {
        self.rest.starts_with(token.as_bytes())
    }

    fn eat(&mut self, token: &str) -> bool {
        self.sees(token) && !self.take(token.len()).is_empty()
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.rest {
            [] => "the end".to_owned(),
            rest => format!("'{}'", Str::new(&rest[..rest.len().min(20)])),
        };
        Error::fatal(format!("Expected {what} in this arithmetic, got {found}")).code(status::USAGE)
    }

    fn require(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    /// Reads one level down; it is only worked out if `is_taken`.
    fn nested(
        &mut self,
        is_taken: bool,
        read: impl FnOnce(&mut Self) -> Result<i64>,
    ) -> Result<i64> {
        let (depth, was_live) = (DEPTH.get(), self.is_live);
        if depth >= MAX_DEPTH {
            return Err(Error::new(format!(
                "The arithmetic nests more than {MAX_DEPTH} levels deep, or a variable refers to itself"
            )));
        }
        DEPTH.set(depth + 1);
        self.is_live &= is_taken;
        let value = syntax::stack::with_room(|| read(self));
        self.is_live = was_live;
        DEPTH.set(depth);
        value
    }

    fn sequence(&mut self) -> Result<i64> {
        let mut value = self.assignment()?;
        while self.eat(",") {
            value = self.assignment()?;
        }
        Ok(value)
    }

    fn assignment(&mut self) -> Result<i64> {
        let start = self.rest;
        if let Some(target) = self.reference()
            && !self.sees("==")
            && let Some(operator) = ASSIGNMENTS.into_iter().find(|operator| self.eat(operator))
        {
            let target = self.pinned(target)?;
            let old = if operator == "=" { 0 } else { self.load(&target)? };
            let right = self.nested(true, Self::assignment)?;
            let value = self.apply(&operator[..operator.len() - 1], old, right)?;
            return self.store(&target, value);
        }
        self.rest = start;
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.nested(condition != 0, Self::sequence)?;
        self.require(":")?;
        let otherwise = self.nested(condition == 0, Self::assignment)?;
        Ok(if condition != 0 { then } else { otherwise })
    }

    fn apply(&self, operator: &str, left: i64, right: i64) -> Result<i64> {
        if self.is_live { apply(operator, left, right) } else { Ok(0) }
    }

    /// Operands joined by operators that bind more tightly than `above`.
    fn binary(&mut self, above: u8) -> Result<i64> {
        let mut left = self.unary()?;
        while let Some((operator, power)) =
            OPERATORS.into_iter().find(|(token, _)| self.sees(token)).filter(|it| it.1 > above)
        {
            self.take(operator.len());
            let is_settled = operator == if left == 0 { "&&" } else { "||" };
            let power = power - u8::from(operator == "**");
            let right = self.nested(!is_settled, |reader| reader.binary(power))?;
            left = self.apply(operator, left, right)?;
        }
        Ok(left)
    }

    /// What a `++` or `--` that is next adds.
    fn step(&mut self) -> Option<i64> {
        [("++", 1), ("--", -1)].into_iter().find(|(token, _)| self.eat(token)).map(|it| it.1)
    }

    fn unary(&mut self) -> Result<i64> {
        let start = self.rest;
        let step_before = self.step();
        if let Some(variable) = self.reference() {
            let Some(step) = step_before.or_else(|| self.step()) else {
                return self.load(&variable);
            };
            let variable = self.pinned(variable)?;
            let old = self.load(&variable)?;
            let new = self.store(&variable, old.wrapping_add(step))?;
            return Ok(if step_before.is_some() { new } else { old });
        }
        self.rest = start;
        match self.rest.first() {
            Some(b'0'..=b'9') => {
                let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"#@_".contains(byte);
                let text = self.take(self.rest.iter().take_while(is_part).count());
                parse_number(text).ok_or_else(|| {
                    Error::fatal(format!("'{}' isn't an integer that fits", Str::new(text)))
                })
            }
            Some(b'(') => {
                self.take(1);
                let value = self.nested(true, Self::sequence)?;
                self.require(")").map(|()| value)
            }
            Some(&sign @ (b'+' | b'-' | b'!' | b'~')) => {
                self.take(1);
                self.nested(true, Self::unary).map(|value| match sign {
                    b'-' => value.wrapping_neg(),
                    b'!' => (value == 0).into(),
                    b'~' => !value,
                    _ => value,
                })
            }
            _ => Err(self.expected("a number or a name")),
        }
    }

    /// The `name` or `name[index]` that is next.
    fn reference(&mut self) -> Option<Reference> {
        let mut length = syntax::names::leading_name(self.rest).len();
        if length > 0 && self.rest.get(length) == Some(&b'[') {
            let mut depth = 0_usize;
            length += 1 + self.rest[length..].iter().position(|&byte| {
                depth = depth + usize::from(byte == b'[') - usize::from(byte == b']');
                depth == 0
            })?;
        }
        Reference::parse(self.take(length))
    }

    /// Works its index out, so that reading and then writing it does that only once.
    fn pinned(&mut self, mut target: Reference) -> Result<Reference> {
        if let Some(index) = target.index.as_mut().filter(|_| self.is_live)
            && !matches!(
                self.vm.shell_variable(&target.name),
                Some(Value::BashAssoc(_) | Value::Dict(_))
            )
        {
            *index = self.nested(true, |reader| evaluate(reader.vm, index))?.to_string().into();
        }
        Ok(target)
    }

    fn load(&mut self, variable: &Reference) -> Result<i64> {
        if !self.is_live {
            return Ok(0);
        }
        self.vm.poll()?;
        self.nested(true, |Reader { vm, .. }| match variable.get(vm)? {
            Some(Value::Int(integer)) => Ok(integer),
            Some(Value::Bool(truth)) => Ok(truth.into()),
            Some(Value::Str(text)) => evaluate(vm, &text),
            Some(other) => Err(Error::fatal(format!(
                "'{}' should be an integer, got {}",
                variable.name,
                other.type_name()
            ))),
            None if variable.index.is_none() && vm.option(Opt::Nounset) => {
                Err(vm.undefined(&variable.name, false))
            }
            None => Ok(0),
        })
    }

    fn store(&mut self, target: &Reference, value: i64) -> Result<i64> {
        if self.is_live {
            target.set(self.vm, value.to_string().into())?;
        }
        Ok(value)
    }
}
