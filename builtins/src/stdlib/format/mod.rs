//! `std.format()`.

mod numbers;
mod spec;

use expr::builtin::FromArgument;
use expr::{Error, Number, Reach, Result, Str, Topic, Value, builtin};

use super::objects::Object;
use super::strings::code_point;
use super::writer::{Writer, to_text};
use crate::code_points::count_leniently;
use crate::shape::Shape;
use spec::{Size, Spec};

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Formatting",
    reach: Reach::Member("std"),
    functions: &[FORMAT],
};

/// Fills in a template, as Python's `%` does.
///
/// `vals` is a List, a Dict for `%(name)s`, or a single value. A conversion is `%`, any of the flags
/// `#0- +`, a width, a `.precision` (either may be `*`), and one of `diuoxXeEfFgGcs%`.
///
///     std.format('%-4s|%03d|%.2f', ['ab', 7, 0.5])  # => 'ab  |007|0.50'
///     std.format('%(host)s:%(port)d', {host: 'db', port: 5432})  # => 'db:5432'
#[builtin]
pub(super) fn format(str: &[u8], vals: &Value) -> Result<Str> {
    let mut values = match (Object::from_argument(vals), Shape::of(vals)) {
        (Some(object), _) => Values::Named(object),
        (_, Shape::List(list)) => Values::InTurn(list.to_vec(), 0),
        _ => Values::InTurn(vec![vals.clone()], 0),
    };
    Writer::text("vals", |out| {
        let mut rest = str;
        while let Some(at) = memchr::memchr(b'%', rest) {
            out.put(&rest[..at])?;
            rest = &rest[at + 1..];
            convert(out, &Spec::parse(&mut rest)?, &mut values)?;
        }
        match values {
            Values::InTurn(all, used) if used < all.len() => Err(Error::argument(
                "vals",
                format_args!("has {} values, but the template takes {used}", all.len()),
            )),
            _ => out.put(rest),
        }
    })
}

enum Values<'a> {
    /// With how many are used.
    InTurn(Vec<Value>, usize),
    Named(Object<'a>),
}

impl Values<'_> {
    fn take(&mut self, name: Option<&[u8]>) -> Result<Value> {
        match (self, name.map(Str::new)) {
            (Values::InTurn(all, used), _) => {
                *used += 1;
                let too_few = || format!("has {} values, but the template takes more", all.len());
                all.get(*used - 1).cloned().ok_or_else(too_few)
            }
            (Values::Named(object), Some(name)) => {
                object.field(&name, true).ok_or_else(|| format!("has no key '{name}'"))
            }
            (Values::Named(_), None) => {
                Err("is a Dict, so each conversion needs a %(name), and none a *".to_owned())
            }
        }
        .map_err(|problem| Error::argument("vals", problem))
    }

    fn size(&mut self, size: Size) -> Result<f64> {
        match size {
            Size::Given(size) => Ok(size as f64),
            Size::Star => Ok(number(b'*', &self.take(None)?)?.to_float()),
        }
    }
}

fn number(conversion: u8, value: &Value) -> Result<Number> {
    let finite = Number::from_argument(value).filter(|number| number.to_float().is_finite());
    finite.ok_or_else(|| wrong_value(conversion, "a finite number", value))
}

fn wrong_value(conversion: u8, expected: &str, got: &Value) -> Error {
    let (conversion, got) = (char::from(conversion), crate::pretty::brief(got));
    Error::argument("vals", format_args!("should have {expected} for %{conversion}, got {got}"))
}

fn convert(out: &mut Writer, spec: &Spec, values: &mut Values) -> Result<()> {
    let width = values.size(spec.width)?.ceil() as usize;
    let precision = match (spec.precision, spec.conversion, &values) {
        (Some(Size::Star), b's' | b'c' | b'%', Values::Named(_)) | (None, ..) => None,
        (Some(size), ..) => Some(values.size(size)? as usize),
    };
    let text: Str = match spec.conversion {
        b'%' => "%".into(),
        b's' => to_text("vals", &values.take(spec.name)?)?,
        b'c' => match &values.take(spec.name)? {
            Value::Str(text) if count_leniently(text) == 1 => text.clone(),
            other => match Shape::of(other) {
                Shape::Number(code) => code_point("vals", code.to_float())?.to_string().into(),
                _ => return Err(wrong_value(b'c', "one character or its number", other)),
            },
        },
        conversion => {
            let number = number(conversion, &values.take(spec.name)?)?;
            numbers::render(spec, number, width, precision)?
        }
    };
    let padding = width.saturating_sub(count_leniently(&text));
    out.repeat(" ", if spec.has(b'-') { 0 } else { padding })?;
    out.put(text)?;
    out.repeat(" ", if spec.has(b'-') { padding } else { 0 })
}
