//! `printf`.

use std::ops::ControlFlow;

use expr::{Error, Number, Result, Str, limits};

use super::escapes::{self, Dialect};
use super::{Call, Command, Effects, Flag};
use crate::run::command::Operand;
use crate::run::names::Reference;
use crate::run::trace::quote_word;
use crate::sys;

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

/// A float's text is never longer than this, besides the digits of its precision.
const LONGEST_FLOAT: usize = 400;

/// What stands between a `%` and its letter.
#[derive(Default)]
struct Layout<'a> {
    flags: &'a [u8],
    is_left: bool,
    width: usize,
    precision: Option<usize>,
}

impl Layout<'_> {
    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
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
    out: Vec<u8>,
}

fn take_while<'a>(text: &mut &'a [u8], belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *text) = text.split_at(text.iter().take_while(|byte| belongs(byte)).count());
    taken
}

/// As C writes them, or a quote and the character whose code is meant.
fn parse_integer(word: &[u8]) -> Option<i128> {
    if let [b'\'' | b'"', rest @ ..] = word {
        let code = expr::char_class::first_char(rest).map(u32::from);
        return Some(code.or(rest.first().map(|&byte| byte.into())).unwrap_or(0).into());
    }
    let text = std::str::from_utf8(word.trim_ascii_start()).ok()?;
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    let size = u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    Some(if text.starts_with('-') { -i128::from(size) } else { size.into() })
}

/// The float as C's `printf` writes it with these flags and this letter.
fn format_float(float: f64, layout: &Layout, letter: u8) -> Result<Vec<u8>> {
    let room = layout.precision.unwrap_or(0).saturating_add(LONGEST_FLOAT);
    limits::check_bytes(room)?;
    let mut text = vec![0_u8; room];
    let format: &[u8] = if layout.has(b'#') { b"%#.*" } else { b"%.*" };
    let format = sys::c_string(&[format, &[letter]].concat());
    let precision = layout.precision.map_or(-1, |precision| precision as libc::c_int);
    // SAFETY: the format takes an int and a double, and at most `room` bytes are written.
    let length = unsafe {
        libc::snprintf(text.as_mut_ptr().cast(), room, format.as_ptr(), precision, float)
    };
    let length = usize::try_from(length).map_err(|_| Error::new("Out of memory for a float"))?;
    text.truncate(length);
    Ok(text)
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

    fn layout<'f>(&mut self, format: &mut &'f [u8]) -> Result<Layout<'f>> {
        let flags = take_while(format, |byte| b"-+ #0".contains(byte));
        let width = self.size(format)?;
        let mut layout = Layout {
            flags,
            is_left: width < 0 || flags.contains(&b'-'),
            width: usize::try_from(width.unsigned_abs()).unwrap_or(usize::MAX),
            precision: None,
        };
        if let Some(rest) = format.strip_prefix(b".") {
            *format = rest;
            layout.precision = self.size(format)?.try_into().ok();
        }
        // C's sizes of integers, which mean nothing here.
        take_while(format, |byte| b"hlLjzt".contains(byte));
        Ok(layout)
    }

    /// Writes the prefix, the zeros and the body, with spaces to fill the width.
    fn pad(&mut self, layout: &Layout, prefix: &[u8], zeros: usize, body: &[u8]) -> Result<()> {
        let length = zeros.saturating_add(prefix.len() + body.len());
        limits::check_bytes(self.out.len().saturating_add(length.max(layout.width)))?;
        let spaces = std::iter::repeat_n(b' ', layout.width.saturating_sub(length));
        if !layout.is_left {
            self.out.extend(spaces.clone());
        }
        self.out.extend_from_slice(prefix);
        self.out.extend(std::iter::repeat_n(b'0', zeros));
        self.out.extend_from_slice(body);
        if layout.is_left {
            self.out.extend(spaces);
        }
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
        let (prefix, digits) = match letter {
            b'o' => (sign, format!("{}{size:o}", if is_marked { "0" } else { "" })),
            b'x' => (if is_marked { "0x" } else { "" }, format!("{size:x}")),
            b'X' => (if is_marked { "0X" } else { "" }, format!("{size:X}")),
            _ => (sign, size.to_string()),
        };
        let zeros = match layout.precision {
            Some(precision) => precision.saturating_sub(digits.len()),
            None => layout.leading_zeros(prefix.len() + digits.len()),
        };
        self.pad(layout, prefix.as_bytes(), zeros, digits.as_bytes())
    }

    fn print_float(&mut self, layout: &Layout, letter: u8) -> Result<()> {
        let word = self.word();
        let decimal =
            std::str::from_utf8(word).ok().and_then(|text| text.trim_start().parse().ok());
        let float: f64 = (decimal.or_else(|| Some(parse_integer(word)? as f64)))
            .ok_or_else(|| self.expected("a number"))?;
        let text = format_float(float.abs(), layout, letter)?;
        let is_hex = float.is_finite() && letter.eq_ignore_ascii_case(&b'a');
        let (base, digits) = text.split_at(if is_hex { "0x".len() } else { 0 });
        let prefix = [layout.sign(float.is_sign_negative()).as_bytes(), base].concat();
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
        loop {
            let text = take_while(&mut format, |&byte| byte != b'%');
            limits::check_bytes(self.out.len() + text.len())?;
            _ = escapes::expand(text, Dialect::Format, &mut self.out);
            if format.split_off_first().is_none() {
                return Ok(ControlFlow::Continue(()));
            }
            if self.directive(&mut format)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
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
    let mut printer = Printer { call, next: 1, out: Vec::new() };
    loop {
        let first = printer.next;
        let was_ended = printer.pass(format)?.is_break();
        if was_ended || printer.next == first || printer.next >= printer.call.operands.len() {
            break;
        }
    }
    let text = printer.out;
    match target {
        Some(target) => target.set(call.vm, text.into()).map(|()| 0),
        None => call.print(text),
    }
}
