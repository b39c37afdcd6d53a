//! Shows values to people.

mod flat;
mod layout;
pub mod table;
mod test_form;
#[cfg(test)]
mod tests;

use expr::{Result, Value};

use crate::json::writer::Form;
pub use test_form::format_for_tests;

#[derive(Debug, Clone, Copy)]
pub struct Style {
    pub width: usize,
    pub colour: bool,
}

/// Whether a value's printed form leaves its type unsaid.
fn needs_type_prefix(value: &Value) -> bool {
    use Value::{Bool, Dict, Float, Int, List, Null, Obj, Str};
    matches!(value, Null | Bool(_) | Int(_) | Float(_) | Str(_) | List(_) | Dict(_) | Obj(_))
}

/// People are shown an Obj's prototypes too.
fn form(value: &Value) -> Form<'_> {
    if let Value::Obj(obj) = value { Form::Chain(obj) } else { Form::of_data(value) }
}

fn float_text(float: f64) -> String {
    match float {
        f64::INFINITY => "INFINITY".to_owned(),
        f64::NEG_INFINITY => "-INFINITY".to_owned(),
        _ if float.is_nan() => "NAN".to_owned(),
        _ => expr::value::number::format_float(float),
    }
}

/// What `=` prints, without the last newline.
pub fn format(value: &Value, style: Style) -> Result<Vec<u8>> {
    let (flat, outcome) = flat::Flat::of(value, style.colour, usize::MAX);
    outcome?;
    layout::wrap(&flat, needs_type_prefix(value).then(|| value.type_name()), style)
}

/// What `=` prints in a window of that many lines, without the last newline: a List of like Dicts
/// is a table there.
pub fn for_screen(value: &Value, style: Style, lines: usize) -> Result<Vec<u8>> {
    table::fitted(value, style, lines)?.map_or_else(|| format(value, style), Ok)
}

/// One short line without the type, for error messages.
pub fn brief(value: &Value) -> String {
    const LONGEST: usize = 72;
    let (flat, outcome) = flat::Flat::of(value, false, LONGEST);
    let text = String::from_utf8_lossy(&flat.text);
    let mut shown: String = text.chars().take(LONGEST).collect();
    if outcome.is_err() || shown.len() < text.len() {
        shown.push_str("...");
    }
    shown
}
