//! Writing configuration, byte for byte as Jsonnet does.

mod ini;
mod toml;
mod xml;
mod yaml;

use expr::limits::Depth;
use expr::{List, Reach, Result, Str, Topic, Value, builtin};

use super::objects::Object;
use super::writer::{Jsonnet, Writer};
use crate::json::writer::Layout;
use crate::order::sorted_entries;
use yaml::Yaml;

pub static TOPIC: Topic = Topic {
    library: "std",
    title: "Writing configuration",
    reach: Reach::Member("std"),
    functions: &[
        MANIFEST_JSON_EX,
        MANIFEST_JSON,
        MANIFEST_JSON_MINIFIED,
        MANIFEST_PYTHON,
        MANIFEST_PYTHON_VARS,
        MANIFEST_YAML_DOC,
        MANIFEST_YAML_STREAM,
        MANIFEST_TOML_EX,
        MANIFEST_TOML,
        MANIFEST_INI,
        MANIFEST_XML_JSONML,
    ],
};

/// JSON, with the given indent, line ending, and text between a key and its value.
///
///     std.manifestJsonEx({a: [1]}, '', ' ', ' : ')  # => '{ "a" : [ 1 ] }'
#[builtin]
fn manifest_json_ex(
    value: &Value,
    indent: &[u8],
    #[default("\n")] newline: &[u8],
    #[default(": ")] key_val_sep: &[u8],
) -> Result<Str> {
    let (indent, hollow) = ((indent, 1), Some(newline));
    let layout = Layout { comma: b",", colon: key_val_sep, newline, indent, hollow };
    Writer::text("value", |out| out.json(value, Jsonnet::JSON, layout))
}

/// JSON, indented by four spaces.
///
///     std.manifestJson([1])  # => u'[\n    1\n]'
#[builtin]
fn manifest_json(value: &Value) -> Result<Str> {
    manifest_json_ex(value, b"    ", b"\n", b": ")
}

/// JSON without white space.
///
///     std.manifestJsonMinified({b: 1, a: [2]})  # => '{"a":[2],"b":1}'
#[builtin]
fn manifest_json_minified(value: &Value) -> Result<Str> {
    manifest_json_ex(value, b"", b"", b":")
}

/// A Python literal.
///
///     std.manifestPython([true, null])  # => '[True, None]'
#[builtin]
fn manifest_python(v: &Value) -> Result<Str> {
    Writer::text("v", |out| out.json(v, Jsonnet::PYTHON, Layout::SPACED))
}

/// A Python assignment for each field.
///
///     std.manifestPythonVars({debug: false})  # => u'debug = False\n'
#[builtin]
fn manifest_python_vars(conf: Object) -> Result<Str> {
    Writer::text("conf", |out| {
        sorted_entries(&conf.visible.map()).into_iter().try_for_each(|(name, value)| {
            out.put(name)?;
            out.put(" = ")?;
            out.json(value, Jsonnet::PYTHON, Layout::SPACED)?;
            out.put("\n")
        })
    })
}

/// One YAML document.
///
/// With `quote_keys=false`, only the keys that need quotes get them.
///
///     std.manifestYamlDoc({a: [1], no: 'x'}, quote_keys=false)  # => u'a:\n- 1\n"no": "x"'
#[builtin]
fn manifest_yaml_doc(
    value: &Value,
    #[default(false)] indent_array_in_object: bool,
    #[default(true)] quote_keys: bool,
) -> Result<Str> {
    Writer::text("value", |out| Yaml { indent_array_in_object, quote_keys }.document(out, value))
}

/// A YAML document for each item, and a closing `...` unless `c_document_end` is false.
///
///     std.manifestYamlStream([1, 2])  # => u'---\n1\n---\n2\n...\n'
#[builtin]
fn manifest_yaml_stream(
    value: &List,
    #[default(false)] indent_array_in_object: bool,
    #[default(true)] c_document_end: bool,
    #[default(true)] quote_keys: bool,
) -> Result<Str> {
    let yaml = Yaml { indent_array_in_object, quote_keys };
    Writer::text("value", |out| {
        out.put("---\n")?;
        out.each(value.iter(), "\n---\n", |out, document| yaml.document(out, &document))?;
        out.put(if c_document_end { "\n...\n" } else { "\n" })
    })
}

/// TOML, with `indent` for each level. It can't hold null.
///
///     std.manifestTomlEx({a: 1, t: {b: 'x'}}, ' ')  # => u'a = 1\n\n[t]\n b = "x"'
#[builtin]
fn manifest_toml_ex(value: Object, indent: &[u8]) -> Result<Str> {
    Writer::text("value", |out| toml::document(out, value.visible, indent))
}

/// TOML, indented by two spaces.
///
///     std.manifestToml({a: [1]})  # => u'a = [\n  1\n]'
#[builtin]
fn manifest_toml(value: Object) -> Result<Str> {
    manifest_toml_ex(value, b"  ")
}

/// INI, from a Dict of `sections` and, before them, an optional `main`.
///
/// A List repeats its key for each item.
///
///     std.manifestIni({main: {a: 1}, sections: {s: {b: [2, 3]}}})  # => u'a = 1\n[s]\nb = 2\nb = 3\n'
#[builtin]
fn manifest_ini(ini: Object) -> Result<Str> {
    Writer::text("ini", |out| ini::document(out, ini))
}

/// XML, from JsonML: a List of a tag, an optional Dict of attributes, and children.
///
/// Text is written as it is, so pass it through `std.escapeStringXML()`.
///
///     std.manifestXmlJsonml(['a', {href: '/'}, 'home'])  # => '<a href="/">home</a>'
#[builtin]
fn manifest_xml_jsonml(value: &List) -> Result<Str> {
    Writer::text("value", |out| xml::element(out, &value.items(), Depth::default()))
}
