//! Translates an Eggex literal to the text of an ERE.

use syntax::ast::{
    ClassChar, ClassItem, ClassItemKind, EggexLiteral, Name, NamedClass, Re, ReKind, Times,
};

use super::Flags;
use super::compiled::MAX_PATTERN_BYTES;
use super::eggex::{Eggex, Group};
use crate::{Error, Result, Value};

/// How tightly a piece of ERE holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Alternatives,
    Sequence,
    /// Several literal bytes. Oils refuses to repeat these without a group.
    Text,
    Atom,
}

/// These mean something inside brackets, so each has a place where it is safe.
const BRACKET_OPERATORS: &[u8] = br"]\^-";

pub(super) fn translate(literal: &EggexLiteral, inputs: &[Value]) -> Result<Eggex> {
    let flags = Flags { ignore_case: literal.ignore_case, newline: literal.newline, at_end: false };
    let mut translator = Translator {
        inputs: inputs.iter(),
        flags,
        ere: Vec::new(),
        ere_groups: 0,
        groups: Vec::new(),
        converters: Vec::new(),
        obstacle: None,
    };
    let binding = translator.pattern(&literal.pattern, Binding::Alternatives)?;
    let Translator { ere, ere_groups, groups, converters, obstacle, .. } = translator;
    let (ere, regex) = (ere.into(), Default::default());
    Ok(Eggex { converters, groups, ere_groups, ere, obstacle, binding, flags, regex })
}

struct Translator<'a> {
    inputs: std::slice::Iter<'a, Value>,
    flags: Flags,
    ere: Vec<u8>,
    ere_groups: usize,
    groups: Vec<Group>,
    converters: Vec<Value>,
    obstacle: Option<String>,
}

fn class_text(class: NamedClass) -> String {
    match class.name {
        "word" => "[:alpha:][:digit:]_".to_owned(),
        name => format!("[:{name}:]"),
    }
}

fn quantifier(times: Times) -> String {
    let bound = |count: Option<u32>| count.map(|count| count.to_string()).unwrap_or_default();
    match times {
        Times::Optional => "?".to_owned(),
        Times::Any => "*".to_owned(),
        Times::Some => "+".to_owned(),
        Times::Exactly(count) => format!("{{{count}}}"),
        Times::Between(least, most) => format!("{{{},{}}}", bound(least), bound(most)),
    }
}

fn ends_in_repeat(ere: &[u8]) -> bool {
    let [before @ .., b'*' | b'+' | b'?' | b'}'] = ere else { return false };
    before.iter().rev().take_while(|&&byte| byte == b'\\').count().is_multiple_of(2)
}

fn flag_letters(flags: Flags) -> String {
    [(flags.ignore_case, 'i'), (flags.newline, 'n')].iter().filter(|f| f.0).map(|f| f.1).collect()
}

impl<'a> Translator<'a> {
    fn input(&mut self) -> &'a Value {
        self.inputs.next().unwrap_or(const { &Value::Undef })
    }

    fn refuse(&mut self, obstacle: impl Into<String>) {
        self.obstacle.get_or_insert(obstacle.into());
    }

    fn atom(&mut self, text: &str) -> Binding {
        self.ere.extend(text.bytes());
        Binding::Atom
    }

    /// `needed` is how tightly the pattern must hold together where it stands.
    fn pattern(&mut self, re: &Re, needed: Binding) -> Result<Binding> {
        let binding = syntax::stack::with_room(|| self.unchecked_pattern(re, needed))?;
        if self.ere.len() > MAX_PATTERN_BYTES {
            return Err(Error::new(format!(
                "An Eggex can't be over {MAX_PATTERN_BYTES} bytes long"
            )));
        }
        Ok(binding)
    }

    fn unchecked_pattern(&mut self, re: &Re, needed: Binding) -> Result<Binding> {
        Ok(match &re.kind {
            ReKind::Start => self.atom("^"),
            ReKind::End => self.atom("$"),
            ReKind::Dot => self.atom("."),
            ReKind::Literal(text) => self.literal(text, needed),
            ReKind::Named(class) => self.atom(&format!(
                "[{}{}]",
                if class.negated { "^" } else { "" },
                class_text(*class)
            )),
            ReKind::Class { negated, items } => self.class(*negated, items)?,
            ReKind::Splice(name) => self.splice(name, needed)?,
            ReKind::Sequence(parts) | ReKind::Alternatives(parts) if parts.len() == 1 => {
                self.pattern(&parts[0], needed)?
            }
            ReKind::Sequence(parts) => self.joined(parts, "", Binding::Sequence)?,
            ReKind::Alternatives(parts) => self.joined(parts, "|", Binding::Alternatives)?,
            ReKind::Group(pattern) => self.group(pattern, None, None)?,
            ReKind::Capture { pattern, name, convert } => {
                self.group(pattern, name.as_ref(), convert.as_ref())?
            }
            ReKind::Repeat { pattern, times } => {
                if self.pattern(pattern, Binding::Text)? == Binding::Text {
                    self.refuse("To repeat a string, put it in parentheses: ('ab')+");
                }
                // A `?` right after another repeat would make that one lazy.
                match times {
                    Times::Optional if ends_in_repeat(&self.ere) => self.atom("{0,1}"),
                    _ => self.atom(&quantifier(*times)),
                }
            }
        })
    }

    fn joined(&mut self, parts: &[Re], separator: &str, binding: Binding) -> Result<Binding> {
        for (index, part) in parts.iter().enumerate() {
            self.atom(if index > 0 { separator } else { "" });
            self.pattern(part, binding)?;
        }
        Ok(binding)
    }

    fn literal(&mut self, text: &[u8], needed: Binding) -> Binding {
        for &byte in text {
            if br"\?*+{}^$.()|[]".contains(&byte) {
                self.ere.push(b'\\');
            }
            self.ere.push(byte);
        }
        match text.len() {
            0 if needed > Binding::Sequence => {
                self.ere_groups += 1;
                self.atom("()")
            }
            0 => Binding::Sequence,
            1 => Binding::Atom,
            _ => Binding::Text,
        }
    }

    fn group(
        &mut self,
        pattern: &Re,
        name: Option<&Name>,
        convert: Option<&Name>,
    ) -> Result<Binding> {
        let converter = convert.map(|_| self.converters.len());
        if let Some(Name { text, .. }) = convert {
            let func = self.input();
            if !func.is_callable() {
                let got = func.type_name();
                return Err(Error::new(format!(
                    "'{text}' converts a capture, so it must be callable, not of type {got}"
                )));
            }
            self.converters.push(func.clone());
        }
        self.ere_groups += 1;
        let name = name.map(|name| name.text.clone());
        self.groups.push(Group { ere_number: self.ere_groups, name, converter });
        self.atom("(");
        self.pattern(pattern, Binding::Alternatives)?;
        Ok(self.atom(")"))
    }

    fn splice(&mut self, name: &Name, needed: Binding) -> Result<Binding> {
        let inner = match self.input() {
            Value::Str(text) => return Ok(self.literal(text, needed)),
            Value::Eggex(inner) => inner,
            other => return Err(bad_splice(name, "a Str or an Eggex", other)),
        };
        if inner.flags != self.flags {
            return Err(Error::fatal(format!(
                "This Eggex has the flags '{}', so it can't splice '{}', which has '{}'",
                flag_letters(self.flags),
                name.text,
                flag_letters(inner.flags)
            )));
        }
        let needs_group = inner.binding < needed;
        self.ere_groups += usize::from(needs_group);
        self.groups.extend(inner.groups.iter().map(|group| Group {
            ere_number: self.ere_groups + group.ere_number,
            name: group.name.clone(),
            converter: group.converter.map(|index| self.converters.len() + index),
        }));
        self.ere_groups += inner.ere_groups;
        self.converters.extend_from_slice(&inner.converters);
        self.obstacle = self.obstacle.take().or_else(|| inner.obstacle.clone());
        self.ere.extend(needs_group.then_some(b'('));
        self.ere.extend_from_slice(&inner.ere);
        Ok(if needs_group { self.atom(")") } else { inner.binding })
    }

    fn class(&mut self, negated: bool, items: &[ClassItem]) -> Result<Binding> {
        let mut members = Vec::new();
        for item in items {
            match &item.kind {
                ClassItemKind::Char(character) => members.push(self.class_char(*character)),
                ClassItemKind::Range(low, high) => {
                    let (low, high) = (self.range_end(*low), self.range_end(*high));
                    members.push(format!("{low}-{high}"));
                }
                ClassItemKind::Chars(text) => self.class_chars(text, &mut members)?,
                ClassItemKind::Splice(name) => match self.input() {
                    Value::Str(text) => self.class_chars(text, &mut members)?,
                    other => return Err(bad_splice(name, "a Str in a character class", other)),
                },
                ClassItemKind::Named(class) => {
                    if class.negated {
                        self.refuse("Put the ! before the brackets; one class inside them can't have its own");
                    }
                    members.push(class_text(*class));
                }
            }
        }
        Ok(self.atom(&bracket_expression(negated, &members)))
    }

    fn class_chars(&mut self, text: &[u8], members: &mut Vec<String>) -> Result<()> {
        if let Some(byte) = text.iter().find(|byte| !byte.is_ascii()) {
            return Err(Error::fatal(format!(
                "In a class, quotes hold only ASCII, and byte {byte} is not; write the character as \\u{{3bc}}"
            )));
        }
        members.extend(text.iter().map(|&byte| self.class_char(ClassChar::Byte(byte))));
        Ok(())
    }

    fn class_char(&mut self, character: ClassChar) -> String {
        match character {
            ClassChar::Byte(0) | ClassChar::Rune('\0') => {
                self.refuse("A class can't hold the NUL character")
            }
            ClassChar::Byte(byte @ 128..) => self.refuse(format!(
                "A class holds characters, and byte {byte} alone is none; write \\u{{...}}"
            )),
            ClassChar::Byte(byte) => return char::from(byte).into(),
            ClassChar::Rune(rune) => return rune.into(),
        }
        String::new()
    }

    fn range_end(&mut self, character: ClassChar) -> String {
        let text = self.class_char(character);
        if is_bracket_operator(&text) {
            self.refuse(format!(
                "'{text}' means something else in a class, so no range can begin or end with it"
            ));
        }
        text
    }
}

fn bad_splice(name: &Name, expected: &str, got: &Value) -> Error {
    Error::new(format!(
        "Eggex splice '{}' should be {expected}, got {}",
        name.text,
        got.type_name()
    ))
}

fn is_bracket_operator(member: &str) -> bool {
    matches!(member.as_bytes(), [byte] if BRACKET_OPERATORS.contains(byte))
}

/// Orders the members so that none is taken for an operator.
fn bracket_expression(negated: bool, members: &[String]) -> String {
    let mut plain: Vec<&str> =
        members.iter().map(String::as_str).filter(|member| !is_bracket_operator(member)).collect();
    if plain.windows(2).any(|pair| pair[0] == "[" && pair[1].starts_with(['.', ':', '='])) {
        plain.sort_by_key(|member| *member == "[");
    }
    let if_present =
        |member: &str, text| if members.iter().any(|m| m == member) { text } else { "" };
    // The backslash is doubled for GNU awk, where it is an escape.
    let (backslash, caret, dash) =
        (if_present(r"\", r"\\"), if_present("^", "^"), if_present("-", "-"));
    let inside = [if_present("]", "]"), &plain.concat(), backslash, caret, dash].concat();
    match inside.as_str() {
        _ if negated => format!("[^{inside}]"),
        "^" => r"\^".to_owned(),
        "^-" => "[-^]".to_owned(),
        _ => format!("[{inside}]"),
    }
}
