//! The POSIX character classes that globs and regexes share, as glibc has them in a UTF-8 locale.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CharClass {
    Alnum,
    Alpha,
    Blank,
    Cntrl,
    Digit,
    Graph,
    Lower,
    Print,
    Punct,
    Space,
    Upper,
    Xdigit,
}

impl CharClass {
    pub const COUNT: usize = CharClass::Xdigit as usize + 1;

    pub fn named(name: &[u8]) -> Option<CharClass> {
        Some(match name {
            b"alnum" => CharClass::Alnum,
            b"alpha" => CharClass::Alpha,
            b"blank" => CharClass::Blank,
            b"cntrl" => CharClass::Cntrl,
            b"digit" => CharClass::Digit,
            b"graph" => CharClass::Graph,
            b"lower" => CharClass::Lower,
            b"print" => CharClass::Print,
            b"punct" => CharClass::Punct,
            b"space" => CharClass::Space,
            b"upper" => CharClass::Upper,
            b"xdigit" => CharClass::Xdigit,
            _ => return None,
        })
    }

    pub fn contains(self, character: char) -> bool {
        let has = |class: CharClass| class.contains(character);
        match self {
            CharClass::Digit => character.is_ascii_digit(),
            CharClass::Xdigit => character.is_ascii_hexdigit(),
            CharClass::Alnum => character.is_alphabetic() || is_decimal_digit(character),
            // POSIX keeps `digit` to ASCII, so the digits of other scripts count as letters.
            CharClass::Alpha => has(CharClass::Alnum) && !character.is_ascii_digit(),
            CharClass::Lower => character.is_lowercase(),
            CharClass::Upper => character.is_uppercase(),
            CharClass::Space => {
                character.is_whitespace()
                    && !matches!(character, '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}')
            }
            CharClass::Blank => character == '\t' || has(CharClass::Space) && has(CharClass::Print),
            CharClass::Cntrl => {
                character.is_control() || matches!(character, '\u{2028}' | '\u{2029}')
            }
            CharClass::Print => !has(CharClass::Cntrl),
            CharClass::Graph => has(CharClass::Print) && !has(CharClass::Space),
            CharClass::Punct => has(CharClass::Graph) && !has(CharClass::Alnum),
        }
    }
}

/// Numeric, but not among the fractions, superscripts and circled numbers.
fn is_decimal_digit(character: char) -> bool {
    character.is_numeric() && !matches!(character, '\u{80}'..='\u{ff}' | '\u{2000}'..='\u{33ff}')
}

/// The character's lower and upper case, where each is one character.
pub(crate) fn cases(character: char) -> [char; 2] {
    fn only(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
        if mapped.len() == 1 { mapped.next() } else { None }
    }
    [only(character.to_lowercase()), only(character.to_uppercase())].map(|c| c.unwrap_or(character))
}

/// The character that `text` starts with, unless it starts with a stray byte or is empty.
#[inline]
pub fn first_char(text: &[u8]) -> Option<char> {
    match *text.first()? {
        byte if byte.is_ascii() => Some(byte.into()),
        _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}

/// The character that `text` ends with, unless it ends with a stray byte or is empty.
#[inline]
pub fn last_char(text: &[u8]) -> Option<char> {
    match *text.last()? {
        byte if byte.is_ascii() => Some(byte.into()),
        _ => {
            let chunk = text[text.len().saturating_sub(4)..].utf8_chunks().last()?;
            chunk.valid().chars().next_back().filter(|_| chunk.invalid().is_empty())
        }
    }
}
