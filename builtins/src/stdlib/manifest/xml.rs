//! XML from JsonML.

use expr::limits::Depth;
use expr::{Error, Result, Value};

use crate::order::sorted_entries;
use crate::shape::Shape;
use crate::stdlib::writer::Writer;

pub fn element(out: &mut Writer, parts: &[Value], depth: Depth) -> Result<()> {
    let [Value::Str(tag), rest @ ..] = parts else {
        return Err(Error::argument("value", "has an element that doesn't start with its tag"));
    };
    out.put([b"<", &tag[..]].concat())?;
    let mut children = rest;
    if let Some(Shape::Dict(attributes)) = rest.first().map(Shape::of) {
        children = &rest[1..];
        for (name, value) in sorted_entries(&attributes.map()) {
            out.put([b" ", &name[..], b"=\""].concat())?;
            out.plain(value)?;
            out.put("\"")?;
        }
    }
    out.put(">")?;
    for child in children {
        match Shape::of(child) {
            Shape::Str(text) => out.put(text)?,
            Shape::List(list) => depth.descend(|depth| element(out, &list.items(), depth))?,
            _ => {
                let got = child.type_name();
                let problem = format!("should have Strs and Lists inside <{tag}>, got {got}");
                return Err(Error::argument("value", problem));
            }
        }
    }
    out.put([b"</", &tag[..], b">"].concat())
}
