//! Parses a POSIX extended regular expression, with the GNU escapes.

use regex_syntax::hir::{Capture, Class, ClassUnicode, Hir, Look, Repetition};

use super::Flags;
use super::classes::{Alphabet, range};
use crate::char_class::{CharClass, first_char};

/// How deep groups and repetitions may nest.
const MAX_NESTING: usize = 250;
const MAX_REPEAT: u32 = 32_767;

/// The error says what is wrong with the pattern.
type Parsed<T> = Result<T, &'static str>;

const TOO_DEEP: &str = "Groups and repetitions nest more than 250 levels deep";
const NOTHING_TO_REPEAT: &str = "Invalid preceding regular expression";
const UNMATCHED_BRACKET: &str = "Unmatched [, [^, [:, [., or [=";
const BAD_RANGE: &str = "Invalid range end";
const BAD_COUNT: &str = "Invalid content of {}";

/// The pattern, and how many groups it has.
pub(super) fn parse(ere: &[u8], flags: Flags, alphabet: Alphabet) -> Parsed<(Hir, usize)> {
    let mut parser = Parser { rest: ere, flags, alphabet, groups: 0, open_groups: 0, height: 0 };
    let mut hir = parser.alternatives()?;
    if flags.at_end {
        hir = Hir::concat(vec![hir, Hir::look(Look::End)]);
    }
    Ok((hir, parser.groups as usize))
}

struct Parser<'a> {
    rest: &'a [u8],
    flags: Flags,
    alphabet: Alphabet,
    groups: u32,
    open_groups: usize,
    /// The deepest nesting in what has been parsed of the present group.
    height: usize,
}

impl Parser<'_> {
    fn eat(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    fn alternatives(&mut self) -> Parsed<Hir> {
        let mut branches = vec![self.sequence()?];
        while self.eat(b'|') {
            branches.push(self.sequence()?);
        }
        Ok(Hir::alternation(branches))
    }

    fn sequence(&mut self) -> Parsed<Hir> {
        let mut parts = Vec::new();
        loop {
            match self.rest {
                [] | [b'|', ..] => break,
                [b')', ..] if self.open_groups > 0 => break,
                _ => parts.push(match self.assertion() {
                    Some(look) => Hir::look(look),
                    None => self.repeated_atom()?,
                }),
            }
        }
        Ok(Hir::concat(parts))
    }

    fn assertion(&mut self) -> Option<Look> {
        let by_line = |line, text| if self.flags.newline { line } else { text };
        let by_word =
            |ascii, unicode| if self.alphabet == Alphabet::Ascii { ascii } else { unicode };
        let (look, rest) = match self.rest {
            [b'^', rest @ ..] => (by_line(Look::StartLF, Look::Start), rest),
            [b'$', rest @ ..] => (by_line(Look::EndLF, Look::End), rest),
            [b'\\', letter, rest @ ..] => {
                let look = match letter {
                    b'`' => Look::Start,
                    b'\'' => Look::End,
                    b'b' => by_word(Look::WordAscii, Look::WordUnicode),
                    b'B' => by_word(Look::WordAsciiNegate, Look::WordUnicodeNegate),
                    b'<' => by_word(Look::WordStartAscii, Look::WordStartUnicode),
                    b'>' => by_word(Look::WordEndAscii, Look::WordEndUnicode),
                    _ => return None,
                };
                (look, rest)
            }
            _ => return None,
        };
        self.rest = rest;
        Some(look)
    }

    fn repeated_atom(&mut self) -> Parsed<Hir> {
        let siblings = std::mem::take(&mut self.height);
        let mut hir = self.atom()?;
        while let Some((min, max)) = self.quantifier()? {
            self.grow()?;
            hir = Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(hir) });
        }
        self.height = self.height.max(siblings);
        Ok(hir)
    }

    fn grow(&mut self) -> Parsed<()> {
        self.height += 1;
        if self.height > MAX_NESTING { Err(TOO_DEEP) } else { Ok(()) }
    }

    fn quantifier(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        Ok(match () {
            _ if self.eat(b'*') => Some((0, None)),
            _ if self.eat(b'+') => Some((1, None)),
            _ if self.eat(b'?') => Some((0, Some(1))),
            _ if self.eat(b'{') => Some(self.interval()?),
            _ => None,
        })
    }

    fn interval(&mut self) -> Parsed<(u32, Option<u32>)> {
        let least = self.count()?;
        let most = if self.eat(b',') { self.count()? } else { Some(least.ok_or(BAD_COUNT)?) };
        if self.rest.is_empty() {
            return Err("Unmatched {");
        }
        let least = least.unwrap_or(0);
        let is_valid = self.eat(b'}') && most.is_none_or(|most| least <= most);
        if is_valid { Ok((least, most)) } else { Err(BAD_COUNT) }
    }

    fn count(&mut self) -> Parsed<Option<u32>> {
        let mut count = None;
        while let [digit @ b'0'..=b'9', rest @ ..] = self.rest {
            let longer = count.unwrap_or(0) * 10 + u32::from(digit - b'0');
            if longer > MAX_REPEAT {
                return Err("A count can't be over 32767");
            }
            (count, self.rest) = (Some(longer), rest);
        }
        Ok(count)
    }

    fn atom(&mut self) -> Parsed<Hir> {
        let rest = self.rest;
        match rest {
            [b'*' | b'+' | b'?' | b'{', ..] => Err(NOTHING_TO_REPEAT),
            _ if self.eat(b'(') => self.group(),
            _ if self.eat(b'[') => self.bracket_expression(),
            _ if self.eat(b'.') => Ok(self.all_but(ClassUnicode::empty(), self.flags.newline)),
            _ if self.eat(b'\\') => self.escape(),
            _ => self.literal(),
        }
    }

    fn group(&mut self) -> Parsed<Hir> {
        self.open_groups += 1;
        self.groups += 1;
        if self.open_groups > MAX_NESTING {
            return Err(TOO_DEEP);
        }
        let index = self.groups;
        let sub = Box::new(syntax::stack::with_room(|| self.alternatives())?);
        if !self.eat(b')') {
            return Err("Unmatched (");
        }
        self.open_groups -= 1;
        self.grow()?;
        Ok(Hir::capture(Capture { index, name: None, sub }))
    }

    fn escape(&mut self) -> Parsed<Hir> {
        let (letter, rest) = match self.rest {
            [b'1'..=b'9', ..] => return Err("Back-references aren't supported"),
            [letter @ (b'w' | b'W' | b's' | b'S'), rest @ ..] => (*letter, rest),
            _ => return self.literal(),
        };
        self.rest = rest;
        let is_word = letter.eq_ignore_ascii_case(&b'w');
        let mut set =
            self.alphabet.members(if is_word { CharClass::Alnum } else { CharClass::Space });
        if is_word {
            set.union(&range('_', '_'));
        }
        Ok(if letter.is_ascii_uppercase() { self.all_but(set, false) } else { self.any_of(set) })
    }

    fn character(&mut self) -> Option<char> {
        let character = first_char(self.rest)?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn literal(&mut self) -> Parsed<Hir> {
        match self.character() {
            Some(character) => Ok(self.any_of(self.cased(range(character, character)))),
            None => Ok(Hir::literal([*self.rest.split_off_first().ok_or("Trailing backslash")?])),
        }
    }

    fn cased(&self, set: ClassUnicode) -> ClassUnicode {
        if self.flags.ignore_case { self.alphabet.in_both_cases(&set) } else { set }
    }

    fn any_of(&self, set: ClassUnicode) -> Hir {
        Hir::class(Class::Unicode(set))
    }

    fn all_but(&self, mut set: ClassUnicode, and_newline: bool) -> Hir {
        if and_newline {
            set.union(&range('\n', '\n'));
        }
        let mut others = self.alphabet.all();
        others.difference(&set);
        self.any_of(others)
    }

    /// Reads from just after the `[`.
    fn bracket_expression(&mut self) -> Parsed<Hir> {
        let negated = self.eat(b'^');
        let mut ranges = Vec::new();
        loop {
            ranges.extend(self.bracket_member()?.iter());
            if self.eat(b']') {
                break;
            }
            if matches!(self.rest, [b'-', next, ..] if *next != b']') {
                return Err(BAD_RANGE);
            }
        }
        let set = ClassUnicode::new(ranges);
        Ok(if negated { self.all_but(set, self.flags.newline) } else { self.any_of(set) })
    }

    fn bracket_member(&mut self) -> Parsed<ClassUnicode> {
        if self.rest.starts_with(b"[:") {
            let class = match CharClass::named(self.delimited(b':')?) {
                Some(CharClass::Lower | CharClass::Upper) if self.flags.ignore_case => {
                    CharClass::Alpha
                }
                class => class.ok_or("Invalid character class name")?,
            };
            return Ok(self.alphabet.members(class));
        }
        let low = self.endpoint()?;
        let is_range = !self.rest.starts_with(b"-]") && self.eat(b'-');
        let high = if is_range { self.endpoint()? } else { low };
        if low > high { Err(BAD_RANGE) } else { Ok(self.cased(range(low, high))) }
    }

    fn endpoint(&mut self) -> Parsed<char> {
        const NOT_A_CHARACTER: &str = "Invalid collation character";
        match self.rest {
            [] => Err(UNMATCHED_BRACKET),
            [b'[', b':', ..] => Err(BAD_RANGE),
            [b'[', mark @ (b'.' | b'='), ..] => {
                let name = self.delimited(*mark)?;
                first_char(name).filter(|only| only.len_utf8() == name.len()).ok_or(NOT_A_CHARACTER)
            }
            _ => self.character().ok_or(NOT_A_CHARACTER),
        }
    }

    /// The name in `[:name:]`, where `:` is the mark.
    fn delimited(&mut self, mark: u8) -> Parsed<&[u8]> {
        let inside = &self.rest[2..];
        let length = memchr::memmem::find(inside, &[mark, b']']).ok_or(UNMATCHED_BRACKET)?;
        self.rest = &inside[length + 2..];
        Ok(&inside[..length])
    }
}
