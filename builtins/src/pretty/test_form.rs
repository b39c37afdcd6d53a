//! The stable, one-line form of `pp test_`: JSON8, with marks for cycles and for what is not data.

use expr::limits::Depth;
use expr::{Result, Str, Value};

use crate::json::writer::{Form, Layout, Notation, Writer};
use crate::json::{Dialect, Encoding};

pub fn format_for_tests(value: &Value) -> Result<Vec<u8>> {
    let mut writer = Writer::new(TestForm, Layout::TIGHT);
    if super::needs_type_prefix(value) {
        writer.put(format!("({})   ", value.type_name()))?;
    }
    writer.text(value)
}

struct TestForm;

impl Notation for TestForm {
    const WATCHED_DEPTH: usize = 0;

    fn form(value: &Value) -> Form<'_> {
        super::form(value)
    }

    fn atom(writer: &mut Writer<Self>, value: &Value, depth: Depth) -> Result<()> {
        use Value::{BashArray, BashAssoc, Bool, Float, Int, Null, Str};
        const DATA: Encoding = Encoding { dialect: Dialect::Json8, space: 0, type_errors: true };
        match value {
            Float(float) => writer.put(super::float_text(*float)),
            Null | Bool(_) | Int(_) | Str(_) | BashArray(_) | BashAssoc(_) => {
                DATA.spell(writer, value, depth)
            }
            _ => writer.put(format!("<{}>", value.type_name())),
        }
    }

    fn key(writer: &mut Writer<Self>, key: &Str) -> Result<()> {
        Self::atom(writer, &key.into(), Depth::default())
    }

    fn cycle(writer: &mut Writer<Self>, _: &Value, [opening, closing]: [u8; 2]) -> Result<()> {
        writer.put([opening, b'.', b'.', b'.', closing])
    }
}
