//! INI.

use std::slice;

use expr::{Dict, Error, Result, Value};

use crate::order::sorted_entries;
use crate::shape::Shape;
use crate::stdlib::objects::Object;
use crate::stdlib::writer::Writer;

pub fn document(out: &mut Writer, ini: Object) -> Result<()> {
    if let Some(main) = ini.visible.field("main") {
        body(out, fields("main", &main)?)?;
    }
    let Some(sections) = ini.field(&"sections".into(), true) else {
        return Err(Error::argument("ini", "should have the key 'sections'"));
    };
    for (name, section) in sorted_entries(&fields("sections", &sections)?.map()) {
        out.put([b"[", &name[..], b"]\n"].concat())?;
        body(out, fields(name, section)?)?;
    }
    Ok(())
}

fn fields(name: impl std::fmt::Display, value: &Value) -> Result<&Dict> {
    match Shape::of(value) {
        Shape::Dict(dict) => Ok(dict),
        _ => Err(Error::argument(
            "ini",
            format_args!("should have a Dict for '{name}', got {}", value.type_name()),
        )),
    }
}

fn body(out: &mut Writer, fields: &Dict) -> Result<()> {
    for (key, value) in sorted_entries(&fields.map()) {
        let mut lines = |values: &[Value]| {
            values.iter().try_for_each(|value| {
                out.put(key)?;
                out.put(" = ")?;
                out.plain(value)?;
                out.put("\n")
            })
        };
        match Shape::of(value) {
            Shape::List(list) => lines(&list.items())?,
            _ => lines(slice::from_ref(value))?,
        }
    }
    Ok(())
}
