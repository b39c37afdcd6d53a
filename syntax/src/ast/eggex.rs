//! Eggex: YSH's notation for regular expressions.

use std::rc::Rc;

use super::Name;
use crate::Span;

/// `/ pattern ; flags ; translation /`
#[derive(Debug)]
pub struct EggexLiteral {
    pub pattern: Re,
    /// `i` or `reg_icase`
    pub ignore_case: bool,
    /// `reg_newline`
    pub newline: bool,
}

#[derive(Debug)]
pub struct Re {
    pub kind: ReKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ReKind {
    Start,
    End,
    Dot,
    /// A quoted string or an escape.
    Literal(Rc<[u8]>),
    Named(NamedClass),
    Class {
        negated: bool,
        items: Vec<ClassItem>,
    },
    /// `@name`, or a name with a capital first letter.
    Splice(Name),
    Sequence(Vec<Re>),
    Alternatives(Vec<Re>),
    Group(Box<Re>),
    /// `<capture pattern as name : convert>`
    Capture {
        pattern: Box<Re>,
        name: Option<Name>,
        convert: Option<Name>,
    },
    Repeat {
        pattern: Box<Re>,
        times: Times,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Times {
    /// `?`
    Optional,
    /// `*`
    Any,
    /// `+`
    Some,
    Exactly(u32),
    Between(Option<u32>, Option<u32>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NamedClass {
    /// `word`, or a POSIX class such as `digit`. `d`, `s` and `w` are spelt out.
    pub name: &'static str,
    pub negated: bool,
}

#[derive(Debug)]
pub struct ClassItem {
    pub kind: ClassItemKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ClassItemKind {
    Char(ClassChar),
    Range(ClassChar, ClassChar),
    /// Each character of a quoted string.
    Chars(Rc<[u8]>),
    Named(NamedClass),
    Splice(Name),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClassChar {
    /// `\yff` or `\xff`
    Byte(u8),
    Rune(char),
}
