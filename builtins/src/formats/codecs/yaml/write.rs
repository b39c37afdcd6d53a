//! Writes YAML, in block style unless it is asked for brackets.

use std::collections::HashMap;

use expr::limits::Depth;
use expr::{Result, Str, Value};
use syntax::stack::with_room;

use super::quoting::{self, Quotes};
use crate::formats::data::{self, Output, has_members};
use crate::formats::edit::compare::fingerprint;
use crate::formats::options::Options;

/// A key of over 1024 characters needs a `?` before it.
const LONGEST_SIMPLE_KEY: usize = 1000;

pub fn write(value: &Value, options: &Options) -> Result<Vec<u8>> {
    let style = Style { has_tags: options.tags || options.traits.has_tags, ..Style::USUAL };
    let mut out = Output::default();
    let documents = match options.documents {
        true => data::as_list(value, "With documents=true, the top level")?.to_vec(),
        false => vec![value.clone()],
    };
    for document in documents {
        out.put(if options.documents { "---\n" } else { "" })?;
        style.node(&document, After::Nothing, 0, Depth::default(), &mut out)?;
        out.put("\n")?;
    }
    let may_have_bytes = memchr::memmem::find(&out.0, b"!!binary").is_some();
    if may_have_bytes && options.for_file && !options.tags && count_binary(value) > 0 {
        options.doubts.note("Wrote a Str that is not UTF-8 as !!binary; tags=true asks for that");
    }
    Ok(out.0)
}

/// How many of its Strs, keys too, are not UTF-8.
pub fn count_binary(value: &Value) -> usize {
    let in_member = |(key, item): &(Option<Str>, Value)| {
        usize::from(key.as_ref().is_some_and(|it| it.to_str().is_none())) + count_binary(item)
    };
    match value {
        Value::Str(text) => usize::from(text.to_str().is_none()),
        _ => with_room(|| data::members(value).iter().map(in_member).sum()),
    }
}

#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// How much deeper a mapping is than its key, and a sequence.
    pub unit: usize,
    pub sequence_unit: usize,
    /// The width of a dash and the spaces after it.
    pub dash: usize,
    pub quotes: Quotes,
    pub key_quotes: Quotes,
    /// Whether `{'!Ref': x}` is written as a tag.
    pub has_tags: bool,
    /// Whether a Str of several lines may be a `|` block.
    pub has_blocks: bool,
    /// How an old text spells scalars, by the [`fingerprint`] of their key and value.
    pub spellings: Option<&'a HashMap<u64, &'a str>>,
}

/// What comes before a node on its line.
#[derive(Clone, Copy, PartialEq)]
pub enum After {
    Nothing,
    /// `---`, or a tag at the top.
    Marker,
    Dash,
    /// A `:`, or a dash with an anchor or a tag.
    Key,
}

/// The tag and the value that a Dict such as `{'!Ref': x}` stands for.
pub fn tagged(value: &Value) -> Option<(Str, Value)> {
    let Value::Dict(dict) = value else { return None };
    let (key, inner) = dict.map().iter().next().map(|(key, inner)| (key.clone(), inner.clone()))?;
    let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_:./".contains(byte);
    let is_tag = match key.as_bytes() {
        [b'!', b'<', uri @ .., b'>'] => {
            !uri.is_empty() && uri.iter().all(|it| is_in_name(it) || b",#".contains(it))
        }
        [b'!', b'!', name @ ..] => {
            name.iter().all(is_in_name) && name.iter().any(|it| b"/.".contains(it))
        }
        [b'!', name @ ..] => {
            name.first().is_some_and(u8::is_ascii_alphabetic) && name.iter().all(is_in_name)
        }
        _ => false,
    };
    let has_own_tag = matches!(&inner, Value::Str(text) if text.to_str().is_none());
    (dict.len() == 1 && is_tag && !has_own_tag).then_some((key, inner))
}

impl Style<'_> {
    pub const USUAL: Style<'static> = Style {
        unit: 2,
        sequence_unit: 2,
        dash: 2,
        quotes: Quotes::Cautious,
        key_quotes: Quotes::Cautious,
        has_tags: false,
        has_blocks: true,
        spellings: None,
    };

    /// Writes from the end of what is before it, and ends no line. `column` is that of its key or dash.
    pub fn node(
        &self,
        value: &Value,
        after: After,
        column: usize,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        let Some((tag, inner)) = tagged(value).filter(|_| self.has_tags) else {
            return self.untagged(value, after, column, depth, out);
        };
        out.put_all(&[if after == After::Nothing { b"" } else { b" " }, &tag])?;
        let (after, style) = match after {
            After::Nothing | After::Marker => (After::Marker, *self),
            After::Dash => (After::Key, Style { sequence_unit: self.unit, ..*self }),
            After::Key => (After::Key, *self),
        };
        style.untagged(&inner, after, column, depth, out)
    }

    pub fn untagged(
        &self,
        value: &Value,
        after: After,
        column: usize,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        let gap = match after {
            After::Nothing => 0,
            After::Dash => self.dash - 1,
            _ => 1,
        };
        if !has_members(value) {
            out.put(" ".repeat(gap))?;
            return match value {
                Value::Str(text)
                    if self.has_blocks && text.to_str().is_some_and(reads_best_as_block) =>
                {
                    block(data::utf8(text), '|', &" ".repeat(column + self.unit.max(gap + 1)), out)
                }
                _ => out.put(quoting::one_line(value, self.quotes, false)?),
            };
        }
        let column = match (after, value) {
            (After::Nothing | After::Marker, _) => column,
            (After::Dash, _) => column + self.dash,
            (After::Key, Value::List(_)) => column + self.sequence_unit,
            (After::Key, _) => column + self.unit,
        };
        let indent = " ".repeat(column);
        for (index, (key, item)) in data::members(value).iter().enumerate() {
            match index == 0 && matches!(after, After::Nothing | After::Dash) {
                true => out.put(" ".repeat(gap))?,
                false => out.new_line(&indent)?,
            }
            depth.descend(|depth| self.member(key.as_ref(), item, column, depth, out))?;
        }
        Ok(())
    }

    /// From its key or dash on.
    pub fn member(
        &self,
        key: Option<&Str>,
        value: &Value,
        column: usize,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        let Some(key) = key else {
            out.put("-")?;
            return self.node(value, After::Dash, column, depth, out);
        };
        let name = quoting::one_line(&key.into(), self.key_quotes, false)?;
        if name.len() > LONGEST_SIMPLE_KEY {
            out.put_all(&[b"? ", name.as_bytes()])
                .and_then(|()| out.new_line(&" ".repeat(column)))?;
        } else {
            out.put(name)?;
        }
        out.put(":")?;
        match self.spelling(key, value) {
            Some(text) => out.put_all(&[b" ", text.as_bytes()]),
            None => self.node(value, After::Key, column, depth, out),
        }
    }

    /// A scalar that is copied or moved keeps its spelling: `3.10` does not become `3.1`.
    pub fn spelling(&self, key: &[u8], value: &Value) -> Option<&str> {
        let spellings = self.spellings.filter(|_| !has_members(value))?;
        spellings.get(&fingerprint(key, value)).copied()
    }

    /// On one line.
    pub fn flow(&self, value: &Value, depth: Depth, out: &mut Output) -> Result<()> {
        let Some((tag, inner)) = tagged(value).filter(|_| self.has_tags) else {
            return self.untagged_flow(value, depth, out);
        };
        out.put_all(&[&tag, b" "])?;
        self.untagged_flow(&inner, depth, out)
    }

    pub fn untagged_flow(&self, value: &Value, depth: Depth, out: &mut Output) -> Result<()> {
        if !has_members(value) {
            return out.put(quoting::one_line(value, self.quotes, true)?);
        }
        let [opening, closing] =
            if matches!(value, Value::List(_)) { ["[", "]"] } else { ["{", "}"] };
        for (index, (key, item)) in data::members(value).iter().enumerate() {
            out.put(if index == 0 { opening } else { ", " })?;
            depth.descend(|depth| self.flow_member(key.as_ref(), item, depth, out))?;
        }
        out.put(closing)
    }

    pub fn flow_member(
        &self,
        key: Option<&Str>,
        value: &Value,
        depth: Depth,
        out: &mut Output,
    ) -> Result<()> {
        if let Some(key) = key {
            let name = quoting::one_line(&key.into(), self.key_quotes, true)?;
            out.put_all(&[
                if name.len() > LONGEST_SIMPLE_KEY { b"? " } else { b"" },
                name.as_bytes(),
                b": ",
            ])?;
        }
        self.flow(value, depth, out)
    }
}

/// A space at a line's end would not be seen.
fn reads_best_as_block(text: &str) -> bool {
    text.contains('\n')
        && quoting::fits_a_block(text)
        && !text.lines().any(|it| it.ends_with([' ', '\t']))
}

/// `kind` is `|` or `>`.
pub fn block(text: &str, kind: char, indent: &str, out: &mut Output) -> Result<()> {
    out.put(format!("{kind}{}", if text.ends_with('\n') { "" } else { "-" }))?;
    text.lines().try_for_each(|line| {
        out.new_line(if line.is_empty() { "" } else { indent }).and_then(|()| out.put(line))
    })
}
