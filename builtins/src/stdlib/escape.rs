//! Quoting text for other languages. A value that is not a Str goes through `std.toString()` first.

use expr::{Error, Reach, Result, Str, Topic, Value, builtin};

use super::strings::str_replace;
use super::writer::{Writer, to_text};

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Escaping",
    reach: Reach::Member("std"),
    functions: &[
        ESCAPE_STRING_BASH,
        ESCAPE_STRING_DOLLARS,
        ESCAPE_STRING_JSON,
        ESCAPE_STRING_PYTHON,
        ESCAPE_STRING_XML,
        MISSPELT_ESCAPE_STRING_XML,
    ],
};

fn as_json_string(param: &'static str, value: &Value) -> Result<Str> {
    Writer::text(param, |out| out.quoted(&to_text(param, value)?))
}

/// In single quotes, for a POSIX shell.
///
///     std.escapeStringBash('a $b')  # => "'a \$b'"
#[builtin]
fn escape_string_bash(str_: &Value) -> Result<Str> {
    let inside = str_replace(&to_text("str_", str_)?, "'", br#"'"'"'"#)?;
    Str::from("'").concat(&inside)?.concat(b"'")
}

/// With each `$` doubled.
///
///     std.escapeStringDollars('${a}')  # => '$${a}'
#[builtin]
fn escape_string_dollars(str_: &Value) -> Result<Str> {
    str_replace(&to_text("str_", str_)?, "$", b"$$")
}

/// As a JSON string.
///
///     std.escapeStringJson(u'a\tb')  # => r'"a\tb"'
#[builtin]
fn escape_string_json(str_: &Value) -> Result<Str> {
    as_json_string("str_", str_)
}

/// As a Python string, which is written like a JSON one.
///
///     std.escapeStringPython('a"b')  # => r'"a\"b"'
#[builtin]
fn escape_string_python(str: &Value) -> Result<Str> {
    as_json_string("str", str)
}

/// With `&`, `<`, `>` and both quotes as XML entities.
///
///     std.escapeStringXML('a < b & c')  # => 'a &lt; b &amp; c'
#[builtin("escapeStringXML")]
fn escape_string_xml(str_: &Value) -> Result<Str> {
    let entities =
        [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&apos;")];
    entities.iter().try_fold(to_text("str_", str_)?, |text, (special, entity)| {
        str_replace(&text, special, entity.as_bytes())
    })
}

/// An error that points to `std.escapeStringXML()`.
///
/// Jsonnet's manual has this spelling, but Jsonnet itself rejects it.
///
///     std.escapeStringXml('<')  # => error
#[builtin("escapeStringXml")]
fn misspelt_escape_string_xml(_str: &Value) -> Result<Str> {
    Err(Error::new("Jsonnet spells this function std.escapeStringXML()"))
}
