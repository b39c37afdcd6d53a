//! `printf`.

mod numbers;

use std::ops::ControlFlow;

use expr::{Error, Number, Result, Str, limits};

use self::numbers::{digits, fixed_point, format_float, parse_integer};
use super::escapes::{self, Dialect};
use super::{Call, Command, Effects, Flag};
use crate::run::command::Operand;
use crate::run::names::Reference;
use crate::run::trace::quote_word;

pub const COMMANDS: &[Command] = &[Command {
    usage: "printf FLAG* FORMAT WORD*",
    doc: "Prints the words as FORMAT says, and uses it again until they run out.

FORMAT has backslash escapes, and C's directives with their flags, widths and precisions: %s and %c for text, %d %i %u
%o %x %X for integers, %f %e %g %a and their capitals for floats, and %%. Besides, %b reads the escapes in its word, %q
quotes it for a POSIX shell, %(FORMAT)T shows it as a time (-1 is now, and -2 is when the shell started), and %n
stores the count of bytes so far in the variable that it names.

    printf '%-8s %6.2f\\n' tea 3.5 cake 12",
    flags: Some(&[Flag::valued("-v", "NAME", "store the text in this variable")]),
    effects: Effects::NoneIf(only_prints), ..Command::new("printf", printf)
}];

/// What stands between a `%` and its letter.
#[derive(Default)]
struct Layout {
    /// A bit for each, by its code.
    flags: u64,
    is_left: bool,
    width: usize,
    precision: Option<usize>,
}

impl Layout {
    fn has(&self, flag: u8) -> bool {
        self.flags >> flag & 1 == 1
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        match is_negative {
            true => "-",
            false if self.has(b'+') => "+",
            false if self.has(b' ') => " ",
            false => "",
        }
    }

    /// The zeros that fill the width, beside `length` other bytes.
    fn leading_zeros(&self, length: usize) -> usize {
        if self.has(b'0') && !self.is_left { self.width.saturating_sub(length) } else { 0 }
    }
}

struct Printer<'c, 'a> {
    call: &'c mut Call<'a>,
    /// The operand that the next directive takes.
    next: usize,
    out: &'c mut Vec<u8>,
}

fn take_while<'a>(text: &mut &'a [u8], belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *text) = text.split_at(text.iter().take_while(|byte| belongs(byte)).count());
    taken
}

impl<'a> Printer<'_, 'a> {
    /// Empty once they have run out.
    fn word(&mut self) -> &'a [u8] {
        self.next += 1;
        self.call.operands.get(self.next - 1).map_or(&[], Str::as_bytes)
    }

    /// The error for the word that was last taken.
    fn expected(&self, what: &str) -> Error {
        match self.call.operands.get(self.next - 1) {
            Some(word) => self
                .call
                .blame(self.next - 1, self.call.failure(format_args!("'{word}' isn't {what}"))),
            None => {
                self.call.blame(0, self.call.failure(format_args!("no word is left for {what}")))
            }
        }
    }

    fn integer<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T> {
        let integer = parse_integer(self.word()).and_then(|integer| integer.try_into().ok());
        integer.ok_or_else(|| self.expected(what))
    }

    /// A width or a precision: digits, or `*` for the next word.
    fn size(&mut self, format: &mut &[u8]) -> Result<i64> {
        if let Some(rest) = format.strip_prefix(b"*") {
            *format = rest;
            return self.integer("a width");
        }
        let digits = take_while(format, u8::is_ascii_digit).iter().map(|byte| byte - b'0');
        Ok(digits.fold(0_i64, |size, digit| size.saturating_mul(10).saturating_add(digit.into())))
    }

    fn layout(&mut self, format: &mut &[u8]) -> Result<Layout> {
        let flags = take_while(format, |byte| matches!(byte, b'-' | b'+' | b' ' | b'#' | b'0'));
        let flags = flags.iter().fold(0, |bits, flag| bits | 1 << flag);
        let width = self.size(format)?;
        let mut layout = Layout {
            flags,
            is_left: width < 0 || flags >> b'-' & 1 == 1,
            width: usize::try_from(width.unsigned_abs()).unwrap_or(usize::MAX),
            precision: None,
        };
        if let Some(rest) = format.strip_prefix(b".") {
            *format = rest;
            layout.precision = self.size(format)?.try_into().ok();
        }
        // C's sizes of integers, which mean nothing here.
        take_while(format, |byte| matches!(byte, b'h' | b'l' | b'L' | b'j' | b'z' | b't'));
        Ok(layout)
    }

    /// Writes the prefix, the zeros and the body, with spaces to fill the width.
    fn pad(&mut self, layout: &Layout, prefix: &[u8], zeros: usize, body: &[u8]) -> Result<()> {
        let length = zeros.saturating_add(prefix.len() + body.len());
        if length == body.len() && layout.width <= length {
            return limits::extend(self.out, body);
        }
        let (start, width) = (self.out.len(), length.max(layout.width));
        limits::check_bytes(start.saturating_add(width))?;
        self.out.resize(start + width, b' ');
        let room = &mut self.out[start + if layout.is_left { 0 } else { width - length }..];
        if length > body.len() {
            room[..prefix.len()].copy_from_slice(prefix);
            room[prefix.len()..][..zeros].fill(b'0');
        }
        room[length - body.len()..length].copy_from_slice(body);
        Ok(())
    }

    fn print_text(&mut self, layout: &Layout, text: &[u8]) -> Result<()> {
        self.pad(layout, b"", 0, &text[..layout.precision.unwrap_or(usize::MAX).min(text.len())])
    }

    fn print_integer(&mut self, layout: &Layout, letter: u8) -> Result<()> {
        let (sign, size) = if matches!(letter, b'd' | b'i') {
            let integer: i64 = self.integer("an integer")?;
            (layout.sign(integer < 0), integer.unsigned_abs())
        } else {
            ("", self.integer("an unsigned integer")?)
        };
        let is_marked = layout.has(b'#') && size != 0;
        let mut room = [0; 24];
        let (prefix, digits) = match letter {
            b'o' => (sign, digits::<8>(size, &mut room, is_marked)),
            b'x' => (if is_marked { "0x" } else { "" }, digits::<16>(size, &mut room, false)),
            b'X' => (if is_marked { "0X" } else { "" }, digits::<16>(size, &mut room, false)),
            _ => (sign, digits::<10>(size, &mut room, false)),
        };
        if letter == b'X' {
            digits.make_ascii_uppercase();
        }
        let zeros = match layout.precision {
            Some(precision) => precision.saturating_sub(digits.len()),
            None => layout.leading_zeros(prefix.len() + digits.len()),
        };
        self.pad(layout, prefix.as_bytes(), zeros, digits)
    }

    fn print_float(&mut self, layout: &Layout, letter: u8) -> Result<()> {
        let word = self.word();
        let decimal =
            std::str::from_utf8(word).ok().and_then(|text| text.trim_start().parse().ok());
        let float: f64 = (decimal.or_else(|| Some(parse_integer(word)? as f64)))
            .ok_or_else(|| self.expected("a number"))?;
        let sign = layout.sign(float.is_sign_negative()).as_bytes();
        if letter == b'f'
            && !layout.has(b'#')
            && let Some(digits) =
                fixed_point(float.abs(), layout.precision.unwrap_or(6), &mut [0; 24])
        {
            return self.pad(layout, sign, layout.leading_zeros(sign.len() + digits.len()), digits);
        }
        let text = format_float(float.abs(), layout.precision, layout.has(b'#'), letter)?;
        let is_hex = float.is_finite() && letter.eq_ignore_ascii_case(&b'a');
        let (base, digits) = text.split_at(if is_hex { "0x".len() } else { 0 });
        let prefix = [sign, base].concat();
        let zeros = layout.leading_zeros(prefix.len() + digits.len());
        self.pad(layout, &prefix, if float.is_finite() { zeros } else { 0 }, digits)
    }

    fn print_time(&mut self, layout: &Layout, format: &[u8]) -> Result<()> {
        let is_given = self.next < self.call.operands.len();
        let seconds = match if is_given { self.integer("a count of seconds")? } else { -1 } {
            -1 => None,
            -2 => {
                let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
                Some(now.saturating_sub(self.call.shell.age()).as_secs() as i64)
            }
            seconds => Some(seconds),
        };
        let format = if format.is_empty() { b"%X" } else { format };
        let text =
            builtins::core::time::strftime(self.call.vm, format, seconds.map(Number::Int), "local")
                .map_err(|error| match error.failure() {
                    Some(failure) => {
                        self.call.failure(format_args!("%(...)T: {}", failure.message))
                    }
                    None => error,
                })?;
        self.print_text(layout, &text)
    }

    /// Prints the directive that `format` starts with, after its `%`. Breaks at a `\c`.
    fn directive(&mut self, format: &mut &[u8]) -> Result<ControlFlow<()>> {
        if let Some(rest) = format.strip_prefix(b"s") {
            *format = rest;
            let word = self.word();
            return limits::extend(self.out, word).map(ControlFlow::Continue);
        }
        let whole = *format;
        let layout = self.layout(format)?;
        let letter = format.split_off_first().copied().unwrap_or(0);
        match letter {
            b'%' if whole.starts_with(b"%") => self.out.push(b'%'),
            b's' => {
                let word = self.word();
                self.print_text(&layout, word)?;
            }
            b'c' => {
                let byte = self.word().first().copied().unwrap_or(0);
                self.pad(&layout, b"", 0, &[byte])?;
            }
            b'q' => {
                let quoted = quote_word(self.word());
                self.pad(&layout, b"", 0, quoted.as_bytes())?;
            }
            b'b' => {
                let mut text = Vec::new();
                let flow = escapes::expand(self.word(), Dialect::Argument, &mut text);
                return self.print_text(&layout, &text).map(|()| flow);
            }
            b'n' => {
                let name = Str::new(self.word());
                let count = self.out.len().to_string();
                Reference::writable(self.call.vm, &name)?.set(self.call.vm, count.into())?;
            }
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => self.print_integer(&layout, letter)?,
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => {
                self.print_float(&layout, letter)?;
            }
            b'(' => {
                let time = take_while(format, |&byte| byte != b')');
                *format = format.strip_prefix(b")T").ok_or_else(|| self.unknown(whole, format))?;
                self.print_time(&layout, time)?;
            }
            _ => return Err(self.unknown(whole, format)),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn unknown(&self, directive_on: &[u8], after: &[u8]) -> Error {
        let directive = Str::new(&directive_on[..directive_on.len() - after.len()]);
        let problem = format!("has no directive '%{directive}'; a percent sign is written %%");
        self.call.blame(0, self.call.usage(problem))
    }

    /// Goes through the format once.
    fn pass(&mut self, mut format: &[u8]) -> Result<ControlFlow<()>> {
        limits::check_bytes(self.out.len() + format.len())?;
        while let Some(&byte) = format.split_off_first() {
            match byte {
                b'%' if self.directive(&mut format)?.is_break() => {
                    return Ok(ControlFlow::Break(()));
                }
                b'%' => limits::check_bytes(self.out.len() + format.len())?,
                b'\\' if let Some(rest) = escapes::decode(format, Dialect::Format, self.out) => {
                    format = rest
                }
                _ => self.out.push(byte),
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// `-v` and `%n` set variables.
fn only_prints(operands: &[Operand]) -> bool {
    let Some(format) = operands.first().and_then(Operand::constant) else { return false };
    let letter = |directive: &[u8]| {
        directive.iter().copied().find(|byte| !b"-+ #.*0123456789hlLjzt".contains(byte))
    };
    !format.starts_with(b"-")
        && format.split(|&byte| byte == b'%').skip(1).all(|rest| letter(rest) != Some(b'n'))
}

fn printf(call: &mut Call) -> Result<i32> {
    let format = call.operand(0, "a format")?;
    let target = call.value("-v").map(|name| Reference::writable(call.vm, name)).transpose()?;
    call.shell.with_buffer(|out| {
        let mut printer = Printer { call, next: 1, out };
        loop {
            let first = printer.next;
            let was_ended = printer.pass(format)?.is_break();
            if was_ended || printer.next == first || printer.next >= printer.call.operands.len() {
                break;
            }
        }
        match target {
            Some(target) => target.set(call.vm, Str::new(out)).map(|()| 0),
            None => call.print(out),
        }
    })
}
