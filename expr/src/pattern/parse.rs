//! A glob pattern as a flat list of tokens.

use crate::char_class::{CharClass, first_char, last_char};

/// What `?` matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unit {
    Char(char),
    Byte(u8),
}

impl Unit {
    #[inline]
    pub fn first(text: &[u8]) -> Option<Unit> {
        first_char(text).map(Unit::Char).or(text.first().copied().map(Unit::Byte))
    }

    pub fn last(text: &[u8]) -> Option<Unit> {
        last_char(text).map(Unit::Char).or(text.last().copied().map(Unit::Byte))
    }

    pub fn len(self) -> usize {
        match self {
            Unit::Char(character) => character.len_utf8(),
            Unit::Byte(_) => 1,
        }
    }
}

pub(super) enum Member {
    Range(Unit, Unit),
    Class(CharClass),
}

/// An extended glob such as `+(a|b)`, by the indices of its tokens.
pub(super) struct Group {
    /// One of `@?*+!`.
    pub operator: u8,
    /// The opening, each bar, and the closing.
    pub marks: Vec<usize>,
}

pub(super) enum Token {
    Literal(Unit),
    Any,
    Star,
    Set {
        negated: bool,
        members: Vec<Member>,
    },
    Open(Group),
    /// A bar or the closing of the group that opens at this index.
    Mark(usize),
}

/// The token of a character that is not part of a set, a group or an escape.
fn plain(unit: Unit) -> Token {
    match unit {
        Unit::Char('*') => Token::Star,
        Unit::Char('?') => Token::Any,
        _ => Token::Literal(unit),
    }
}

pub(super) fn tokens(pattern: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(pattern.len());
    // An operator and its `(` are plain tokens, and so are bars, until their `)` comes.
    let mut open: Vec<Group> = Vec::new();
    let mut has_closing_bracket = true;
    let mut rest = pattern;
    while let Some(unit) = Unit::first(rest) {
        match rest {
            [b'\\', _, ..] => {
                tokens.extend(escaped_unit(&mut rest).map(Token::Literal));
                continue;
            }
            [b'[', inside @ ..] if has_closing_bracket => match set(inside) {
                Some((set, after)) => {
                    tokens.push(set);
                    rest = after;
                    continue;
                }
                None => has_closing_bracket = inside.contains(&b']'),
            },
            [operator @ (b'@' | b'?' | b'*' | b'+' | b'!'), b'(', ..] => {
                open.push(Group { operator: *operator, marks: vec![tokens.len()] });
            }
            [b'|' | b')', ..] if let Some(group) = open.last_mut() => {
                group.marks.push(tokens.len())
            }
            _ => {}
        }
        tokens.push(plain(unit));
        if let Some(group) = open.pop_if(|_| rest[0] == b')') {
            close(group, &mut tokens);
        }
        rest = &rest[unit.len()..];
    }
    tokens
}

/// The operator's token becomes the opening, and its `(` a mark like the bars.
fn close(mut group: Group, tokens: &mut [Token]) {
    let opening = group.marks[0];
    group.marks[0] += 1;
    for &mark in &group.marks {
        tokens[mark] = Token::Mark(opening);
    }
    tokens[opening] = Token::Open(group);
}

fn escaped_unit(rest: &mut &[u8]) -> Option<Unit> {
    *rest = rest.strip_prefix(b"\\").unwrap_or(rest);
    let unit = Unit::first(rest)?;
    *rest = &rest[unit.len()..];
    Some(unit)
}

/// One end of a range: a character, or `[.c.]` or `[=c=]`.
fn endpoint(rest: &mut &[u8]) -> Option<Unit> {
    if let [b'[', mark @ (b'.' | b'='), inside @ ..] = *rest
        && let Some(unit) = Unit::first(inside)
        && let Some(after) = inside[unit.len()..].strip_prefix(&[*mark, b']'])
    {
        *rest = after;
        return Some(unit);
    }
    escaped_unit(rest)
}

/// The name in a `[:name:]` at the start, and what follows it.
fn class_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.strip_prefix(b"[:")?;
    let (name, rest) = text.split_at(text.iter().take_while(|b| b.is_ascii_lowercase()).count());
    Some((name, rest.strip_prefix(b":]")?))
}

/// Reads from just after a `[`. None if it is never closed.
fn set(inside: &[u8]) -> Option<(Token, &[u8])> {
    let negated = matches!(inside, [b'!' | b'^', ..]);
    let mut rest = &inside[usize::from(negated)..];
    let mut members = Vec::new();
    loop {
        if let Some((name, after)) = class_name(rest) {
            members.extend(CharClass::named(name).map(Member::Class));
            rest = after;
        } else {
            let low = endpoint(&mut rest)?;
            let high = match rest {
                [b'-', after @ ..] if !after.starts_with(b"]") => {
                    rest = after;
                    endpoint(&mut rest)?
                }
                _ => low,
            };
            members.push(Member::Range(low, high));
        }
        if let Some(after) = rest.strip_prefix(b"]") {
            return Some((Token::Set { negated, members }, after));
        }
    }
}
