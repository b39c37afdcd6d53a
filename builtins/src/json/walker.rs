//! Goes through a value that is too large to hold, to give the items of one List in it.

use expr::need::Need;
use expr::{Error, Map, Result, Str, Value};

use super::builder::Builder;
use super::decoder::{Decoder, LAST_COMMA};
use super::outlines::Outlines;
use super::position::Window;
use super::reader::Reader;
use crate::batch::Batch;

/// A container deeper than this is read whole, though it is not needed.
const DEEPEST: usize = 64;

/// A value of a series, or a piece of one.
pub enum Part {
    /// What is needed of the value.
    Whole(Value),
    /// The value has a List where the need expects one. Its items follow.
    Start,
    Item(Value),
    /// Of the whole value, and not just of the List.
    End,
}

enum Role {
    /// A Dict on the way to the List. It has null for each key off the path, since an error may name them.
    Leading(Map),
    Wanted,
    Skipped,
}

struct Open {
    closer: u8,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// A member, or the closer.
    First,
    /// The same after a comma.
    Member,
    Colon,
    Value,
    Comma,
}

pub(crate) struct Walker {
    path: Vec<Str>,
    each: Need,
    outlines: Outlines,
    /// Innermost last.
    open: Vec<Open>,
    next: Next,
    /// The last key of a leading Dict was the path's.
    is_on_path: bool,
    has_started: bool,
}

/// The next byte that is no blank and in no comment, once it has arrived. At the end, 0.
fn peek(reader: &Reader, window: &mut Window) -> Result<Option<u8>> {
    loop {
        let rest = &window.text.as_bytes()[window.at..];
        let blanks =
            rest.iter().take_while(|it| matches!(it, b' ' | b'\t' | b'\r' | b'\n')).count();
        window.at += blanks;
        let is_whole = match &rest[blanks..] {
            [] => return Ok(window.is_complete.then_some(0)),
            [b'/'] if !window.is_complete => false,
            [b'/', b'*', inside @ ..] => memchr::memmem::find(inside, b"*/").is_some(),
            line @ ([b'#', ..] | [b'/', b'/', ..]) => memchr::memchr2(b'\n', b'\r', line).is_some(),
            [byte, ..] => return Ok(Some(*byte)),
        };
        if !is_whole && !window.is_complete {
            return Ok(None);
        }
        let mut lexer = reader.lexer(window);
        lexer.next_or_comment()?;
        window.at = lexer.span.end;
    }
}

#[cold]
fn unexpected(reader: &Reader, window: &Window, wanted: &str) -> Error {
    let mut decoder = Decoder::new(reader.lexer(window), Builder::default());
    decoder.lexer.next().map_or_else(|error| error, |found| decoder.wanted(wanted, found))
}

impl Walker {
    /// None unless the need is streamed, and the value that starts here may have its List.
    pub fn entering(reader: &mut Reader, window: &Window, need: &Need) -> Option<Walker> {
        let (path, each) = need.streamed().map(|(path, list)| (path, list.item()))?;
        let first = peek(reader, &mut Window { ..*window }).ok()??;
        if first != if path.is_empty() { b'[' } else { b'{' } {
            return None;
        }
        reader.start_over();
        let (outlines, open, next) = (Outlines::default(), Vec::new(), Next::Value);
        Some(Walker { path, each, outlines, open, next, is_on_path: true, has_started: false })
    }

    /// The next part and its offset. None where the window holds no more.
    pub fn next(
        &mut self,
        reader: &mut Reader,
        window: &mut Window,
        skips_items: bool,
    ) -> Result<Option<(usize, Part)>> {
        while let Some(byte) = peek(reader, window)? {
            let (at, closer) = (window.at, self.open.last().map_or(b']', |open| open.closer));
            let part = match self.next {
                _ if matches!((self.next, byte), (Next::Comma, b',') | (Next::Colon, b':')) => {
                    window.at += 1;
                    self.next = if byte == b',' { Next::Member } else { Next::Value };
                    continue;
                }
                Next::Colon => return Err(unexpected(reader, window, "a colon after the key")),
                Next::Member if byte == closer && !reader.rules.is_jsonc => {
                    return Err(reader.lexer(window).error(LAST_COMMA));
                }
                Next::First | Next::Member | Next::Comma if byte == closer => {
                    window.at += 1;
                    self.close()
                }
                Next::Comma => {
                    return Err(unexpected(
                        reader,
                        window,
                        &format!("a comma or {}", closer as char),
                    ));
                }
                Next::First | Next::Member if closer == b'}' => {
                    match self.key(reader, window, byte)? {
                        true => continue,
                        false => break,
                    }
                }
                _ if byte == 0 => return Err(unexpected(reader, window, "a value")),
                _ => match self.value(reader, window, byte, skips_items)? {
                    Some(part) => part,
                    None => break,
                },
            };
            if let Some(part) = part {
                return Ok(Some((at, part)));
            }
        }
        Ok(None)
    }

    /// After an item, reads some more, if that is quick and can't fail.
    pub fn next_items(&mut self, window: &mut Window, items: &mut Batch) {
        let is_in_list = matches!(self.open.last(), Some(Open { role: Role::Wanted, .. }));
        if is_in_list && self.next == Next::Comma {
            self.outlines.read(window, &self.each, true, items);
        }
    }

    /// Tells whether the key had arrived.
    fn key(&mut self, reader: &mut Reader, window: &mut Window, byte: u8) -> Result<bool> {
        const WANTED: &str = "a key in double quotes";
        let (start, depth) = (Window { ..*window }, self.open.len());
        if !b"\"'buj".contains(&byte) {
            return Err(unexpected(reader, window, WANTED));
        }
        let key = match reader.next_value(window, &Need::All, depth)? {
            Some((_, Value::Str(key))) => key,
            Some(_) => return Err(unexpected(reader, &start, WANTED)),
            None => return Ok(false),
        };
        (self.next, self.is_on_path) = (Next::Colon, false);
        if let Some(Open { role: Role::Leading(entries), .. }) = self.open.last_mut() {
            self.is_on_path = key == self.path[depth - 1];
            if self.is_on_path && self.has_started {
                return Err(start
                    .position(start.at)
                    .error(format_args!(
                        "The key '{key}' comes twice, and the query has read its first value; \
                     with LINSEED_NO_SHORTCUTS=1 it reads the last"
                    ))
                    .property("key", &key));
            }
            if entries.insert(key.clone(), Value::Null).is_some() {
                reader.repeated_key.get_or_insert_with(|| (key, start.position(start.at)));
            }
        }
        Ok(true)
    }

    /// Reads a value or opens it. None if it has not arrived.
    #[inline]
    fn value(
        &mut self,
        reader: &mut Reader,
        window: &mut Window,
        byte: u8,
        skips_items: bool,
    ) -> Result<Option<Option<Part>>> {
        let depth = self.open.len();
        let is_item =
            !skips_items && matches!(self.open.last(), Some(Open { role: Role::Wanted, .. }));
        let role = match (self.is_on_path, byte) {
            (true, b'[') if depth == self.path.len() => Role::Wanted,
            (true, b'{') if depth < self.path.len() => Role::Leading(Map::new()),
            (is_on_path, _) => {
                let need = if is_item {
                    &self.each
                } else if is_on_path {
                    &Need::All
                } else {
                    &Need::Type
                };
                let may_open = !is_item && !is_on_path && b"[{".contains(&byte) && depth < DEEPEST;
                match reader.next_value(window, need, depth)? {
                    Some((_, value)) if is_item => {
                        self.next = Next::Comma;
                        return Ok(Some(Some(Part::Item(value))));
                    }
                    Some((_, value)) => return Ok(Some(self.finish(is_on_path.then_some(value)))),
                    None if may_open => Role::Skipped,
                    None => return Ok(None),
                }
            }
        };
        reader.start_over();
        let is_wanted = matches!(role, Role::Wanted);
        self.open.push(Open { closer: if byte == b'[' { b']' } else { b'}' }, role });
        window.at += 1;
        (self.next, self.is_on_path) = (Next::First, false);
        self.has_started |= is_wanted;
        Ok(Some(is_wanted.then_some(Part::Start)))
    }

    fn close(&mut self) -> Option<Part> {
        let value = match self.open.pop().map(|open| open.role) {
            Some(Role::Leading(entries)) => Some(entries.into()),
            _ => None,
        };
        self.finish(value)
    }

    /// After a value, which is given if it is on the path.
    fn finish(&mut self, value: Option<Value>) -> Option<Part> {
        (self.next, self.is_on_path) = (Next::Comma, false);
        let depth = self.open.len();
        match (self.open.last_mut(), value) {
            (None, Some(value)) if !self.has_started => return Some(Part::Whole(value)),
            (None, _) => return Some(Part::End),
            (Some(Open { role: Role::Leading(entries), .. }), Some(value)) => {
                entries.set(&self.path[depth - 1], value)
            }
            _ => {}
        }
        None
    }
}
