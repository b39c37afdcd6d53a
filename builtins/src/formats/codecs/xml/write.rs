//! Writes indented XML.

use expr::limits::Depth;
use expr::{Error, Map, Result, Str, Value};

use super::names::{TEXT_KEY, is_name};
use crate::formats::data::{self, Output};
use crate::formats::message::shown;
use crate::formats::options::Options;

pub fn write(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    if let Value::Dict(top) = value
        && let [(name, root)] = top.map().iter().collect::<Vec<_>>()[..]
        && !matches!(root, Value::List(_))
    {
        element(name, root, Depth::default(), &mut out)?;
        out.put("\n")?;
        return Ok(out.0);
    }
    Err(Error::new(
        "The top level should be a Dict with one key, the root element, as in {rows: {row: value}}",
    ))
}

fn checked_name(name: &[u8]) -> Result<&[u8]> {
    let valid = str::from_utf8(name).is_ok_and(is_name).then_some(name);
    valid.ok_or_else(|| {
        Error::new(format!("An element or attribute can't be named {}", shown(name)))
    })
}

fn element(name: &Str, value: &Value, depth: Depth, out: &mut Output) -> Result<()> {
    let members = match value {
        Value::Dict(dict) => dict.to_map(),
        Value::List(_) => {
            return Err(Error::new(format!("The List in {} holds another List", shown(name))));
        }
        _ => Map::from_iter([(TEXT_KEY, value)]),
    };
    out.put_all(&[b"<", checked_name(name)?])?;
    let (mut text, mut children) = (Str::EMPTY, Vec::new());
    for (key, member) in members.iter() {
        if let Some(attribute) = key.strip_prefix(b"@") {
            out.put_all(&[b" ", checked_name(attribute)?, b"=\""])?;
            escape(&data::scalar_text(member, key)?, |_, byte| b"\"\t\n".contains(&byte), out)?;
            out.put("\"")?;
        } else if *key == *TEXT_KEY {
            text = data::scalar_text(member, key)?;
        } else {
            children.extend(data::repeats(member).into_iter().map(|child| (key, child)));
        }
    }
    if text.is_empty() && children.is_empty() {
        return out.put("/>");
    }
    out.put(">")?;
    // White space at the ends would pass for layout.
    let guards_ends = !children.is_empty() || text.trim_ascii().is_empty();
    let is_at_an_end = |index| index == 0 || index + 1 == text.len();
    escape(&text, |at, byte| guards_ends && is_at_an_end(at) && byte.is_ascii_whitespace(), out)?;
    let new_line = |depth: Depth, out: &mut Output| {
        if text.is_empty() { out.put("\n").and_then(|()| out.indent(depth.0)) } else { Ok(()) }
    };
    for (name, child) in &children {
        depth.descend(|inner| {
            new_line(inner, out).and_then(|()| element(name, child, inner, out))
        })?;
    }
    new_line(depth, out)?;
    out.put_all(&[b"</", name, b">"])
}

/// Escapes markup, and the bytes that `also` picks by their index and value.
fn escape(text: &[u8], also: impl Fn(usize, u8) -> bool, out: &mut Output) -> Result<()> {
    text.iter().enumerate().try_for_each(|(index, &byte)| match byte {
        b'<' => out.put("&lt;"),
        b'>' => out.put("&gt;"),
        b'&' => out.put("&amp;"),
        b'"' if also(index, byte) => out.put("&quot;"),
        _ if byte == b'\r' || also(index, byte) => out.put(format!("&#{byte};")),
        _ => out.put([byte]),
    })
}
