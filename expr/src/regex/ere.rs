//! Parses a POSIX extended regular expression, with the GNU escapes and Perl's common forms.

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

const NO_MEANING: &str = r"This escape has no meaning; the escapes are \d \D \w \W \s \S \t \n \r, and \b \B outside brackets. A backslash itself is \\";

pub(super) struct Pattern {
    pub hir: Hir,
    /// The name of each group after the whole match.
    pub groups: Vec<Option<Box<str>>>,
    /// It has a lazy repeat, so its first match counts, and not its longest.
    pub is_lazy: bool,
}

pub(super) fn parse(ere: &[u8], flags: Flags, alphabet: Alphabet) -> Parsed<Pattern> {
    let start = |is_perl, is_lazy| {
        let groups = Vec::new();
        Parser { rest: ere, flags, alphabet, groups, open_groups: 0, height: 0, is_perl, is_lazy }
    };
    let mut parser = start(false, false);
    let mut hir = parser.alternatives();
    // What shows a pattern to be Perl's bears on the text before it too.
    if parser.is_perl {
        parser = start(true, parser.is_lazy);
        hir = parser.alternatives();
    }
    let hir = if flags.at_end { Hir::concat(vec![hir?, Hir::look(Look::End)]) } else { hir? };
    Ok(Pattern { hir, groups: parser.groups, is_lazy: parser.is_lazy })
}

struct Parser<'a> {
    rest: &'a [u8],
    flags: Flags,
    alphabet: Alphabet,
    groups: Vec<Option<Box<str>>>,
    open_groups: usize,
    /// The deepest nesting in what has been parsed of the present group.
    height: usize,
    /// It has a form that only Perl has, so a backslash in brackets is an escape.
    is_perl: bool,
    is_lazy: bool,
}

impl Parser<'_> {
    fn eat(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    fn eat_perl_form(&mut self, form: &[u8]) -> bool {
        let is_next = self.rest.strip_prefix(form).map(|rest| self.rest = rest).is_some();
        self.is_perl |= is_next;
        is_next
    }

    fn alternatives(&mut self) -> Parsed<Hir> {
        let mut branches = vec![self.sequence()?];
        while self.eat(b'|') {
            branches.push(self.sequence()?);
        }
        // Else a start that all branches share is factored out, which changes the first match.
        branches.extend((self.is_lazy && branches.len() > 1).then(Hir::fail));
        Ok(Hir::alternation(branches))
    }

    fn sequence(&mut self) -> Parsed<Hir> {
        let mut parts = Vec::new();
        loop {
            let rest = self.rest;
            match rest {
                [] | [b'|', ..] => break,
                [b')', ..] if self.open_groups > 0 => break,
                _ if self.eat_perl_form(b"(?i)") => self.flags.ignore_case = true,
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
            let greedy = !self.eat_perl_form(b"?");
            self.is_lazy |= !greedy;
            hir = Hir::repetition(Repetition { min, max, greedy, sub: Box::new(hir) });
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
        if self.open_groups > MAX_NESTING {
            return Err(TOO_DEEP);
        }
        let outer_flags = self.flags;
        let index = self.group_opening()?;
        let sub = syntax::stack::with_room(|| self.alternatives())?;
        if !self.eat(b')') {
            return Err("Unmatched (");
        }
        (self.open_groups, self.flags) = (self.open_groups - 1, outer_flags);
        self.grow()?;
        let Some(index) = index else { return Ok(sub) };
        Ok(Hir::capture(Capture { index, name: None, sub: Box::new(sub) }))
    }

    /// Reads from just after the `(`. Gives the group's number, if it captures.
    fn group_opening(&mut self) -> Parsed<Option<u32>> {
        let rest = self.rest;
        let name = match rest {
            [b'?', b'=' | b'!', ..] | [b'?', b'<', b'=' | b'!', ..] => {
                return Err("Look-around isn't supported; capture the part you want in a group");
            }
            _ if self.eat_perl_form(b"?:") => return Ok(None),
            _ if self.eat_perl_form(b"?i:") => {
                self.flags.ignore_case = true;
                return Ok(None);
            }
            _ if self.eat_perl_form(b"?<") || self.eat_perl_form(b"?P<") => Some(self.name()?),
            [b'?', ..] => return Err("(? should start (?i), (?:...), (?i:...) or (?<name>...)"),
            _ => None,
        };
        self.groups.push(name);
        Ok(Some(self.groups.len() as u32))
    }

    fn name(&mut self) -> Parsed<Box<str>> {
        let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        let (name, rest) = self.rest.split_at(self.rest.iter().take_while(is_in_name).count());
        self.rest = rest;
        if name.first().is_none_or(u8::is_ascii_digit) || !self.eat(b'>') {
            return Err("A group's name should be a word in < >, as in (?<year>...)");
        }
        Ok(String::from_utf8_lossy(name).into())
    }

    /// Reads from just after the backslash.
    fn escape(&mut self) -> Parsed<Hir> {
        if let Some(set) = self.escaped_class() {
            return Ok(self.any_of(set));
        }
        match self.rest {
            [b'1'..=b'9', ..] => Err("Back-references aren't supported"),
            [letter, ..] if letter.is_ascii_alphanumeric() => {
                self.escaped_control().map(|control| self.any_of(range(control, control)))
            }
            _ => self.literal(),
        }
    }

    /// The `d` of `\d`, and its kin.
    fn escaped_class(&mut self) -> Option<ClassUnicode> {
        let (letter, rest) = self.rest.split_first()?;
        let class = match letter.to_ascii_lowercase() {
            b'd' => CharClass::Digit,
            b's' => CharClass::Space,
            b'w' => CharClass::Alnum,
            _ => return None,
        };
        let mut set = self.alphabet.members(class);
        if letter.eq_ignore_ascii_case(&b'w') {
            set.union(&range('_', '_'));
        }
        self.rest = rest;
        self.is_perl |= letter.eq_ignore_ascii_case(&b'd');
        Some(if letter.is_ascii_uppercase() { self.others(set) } else { set })
    }

    fn escaped_control(&mut self) -> Parsed<char> {
        let mut controls = [(b"t", '\t'), (b"n", '\n'), (b"r", '\r')].into_iter();
        controls.find(|(letter, _)| self.eat_perl_form(*letter)).map(|it| it.1).ok_or(NO_MEANING)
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
        self.any_of(self.others(set))
    }

    fn others(&self, set: ClassUnicode) -> ClassUnicode {
        let mut others = self.alphabet.all();
        others.difference(&set);
        others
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
        if let [b'\\', b'd' | b'D' | b'w' | b'W' | b's' | b'S', ..] = self.rest {
            (self.rest, self.is_perl) = (&self.rest[1..], true);
            let mut set = self.escaped_class().ok_or(NO_MEANING)?;
            // No range starts at a class, so the dash of `[\w-.]` is itself.
            if self.eat(b'-') {
                set.union(&range('-', '-'));
            }
            return Ok(set);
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
            [b'\\', letter, ..] if letter.is_ascii_alphabetic() => {
                self.rest = &self.rest[1..];
                self.escaped_control()
            }
            _ => {
                self.rest = &self.rest[usize::from(self.is_at_bracket_escape())..];
                self.character().ok_or(NOT_A_CHARACTER)
            }
        }
    }

    /// To POSIX a backslash in brackets is itself, as in `[\]`, and to Perl it is an escape.
    fn is_at_bracket_escape(&self) -> bool {
        match self.rest {
            [b'\\', b'\\', ..] => true,
            // `[^\]]`: unless the `]` is escaped, a later one closes nothing.
            [b'\\', b']', rest @ ..] => {
                let mut is_escaped = false;
                let mut bare = rest.iter().filter(|&&byte| {
                    !std::mem::replace(&mut is_escaped, byte == b'\\') && b"[]".contains(&byte)
                });
                bare.next() == Some(&b']')
            }
            // `[a\-z]`: no one means a range from the backslash.
            [b'\\', b'-', next, ..] if *next != b']' => true,
            [b'\\', ..] => self.is_perl,
            _ => false,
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
