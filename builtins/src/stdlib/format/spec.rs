//! Reading one conversion of a template.

use expr::{Error, Result, Str};

#[derive(Clone, Copy)]
pub enum Size {
    Given(usize),
    Star,
}

pub struct Spec<'a> {
    pub name: Option<&'a [u8]>,
    flags: &'a [u8],
    pub width: Size,
    pub precision: Option<Size>,
    pub conversion: u8,
}

fn take_while<'a>(rest: &mut &'a [u8], test: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| test(byte)).count());
    taken
}

fn take_one_of(rest: &mut &[u8], choices: &[u8]) -> Option<u8> {
    let (first, others) = rest.split_first().filter(|(first, _)| choices.contains(first))?;
    *rest = others;
    Some(*first)
}

fn take_size(rest: &mut &[u8]) -> Size {
    if take_one_of(rest, b"*").is_some() {
        return Size::Star;
    }
    Size::Given(take_while(rest, u8::is_ascii_digit).iter().fold(0, |size: usize, digit| {
        size.saturating_mul(10).saturating_add(usize::from(digit - b'0'))
    }))
}

impl<'a> Spec<'a> {
    /// Takes what follows a `%` from the start of `rest`.
    pub fn parse(rest: &mut &'a [u8]) -> Result<Spec<'a>> {
        let name = take_one_of(rest, b"(").map(|_| {
            let name = take_while(rest, |&byte| byte != b')');
            take_one_of(rest, b")");
            name
        });
        let flags = take_while(rest, |byte| b"#0- +".contains(byte));
        let width = take_size(rest);
        let precision = take_one_of(rest, b".").map(|_| take_size(rest));
        take_one_of(rest, b"hlL");
        match take_one_of(rest, b"diuoxXeEfFgGcs%") {
            Some(conversion) => Ok(Spec { name, flags, width, precision, conversion }),
            None if rest.is_empty() => Err(Error::argument("str", "ends inside a % conversion")),
            None => {
                let unknown =
                    Str::from(String::from_iter(String::from_utf8_lossy(rest).chars().next()));
                Err(Error::argument("str", format_args!("has the unknown conversion '%{unknown}'")))
            }
        }
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }
}
