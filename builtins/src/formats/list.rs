//! The list of formats, and the ways to find one.

use expr::{Error, Result, Str, suggestion};

use super::codec::Codec;
#[cfg(feature = "formats")]
use super::codecs::{env, ini, properties, table, toml, urlencoded, xml, yaml};
use super::codecs::{json, plain};
use super::message::shown;

#[cfg(not(feature = "formats"))]
pub static CODECS: [&Codec; 7] = [
    &json::JSON,
    &json::JSON8,
    &json::NDJSON,
    &plain::TEXT,
    &plain::BYTES,
    &json::JSONC,
    &plain::TABLE,
];

#[cfg(feature = "formats")]
pub static CODECS: [&Codec; 16] = [
    &json::JSON,
    &json::JSON8,
    &json::NDJSON,
    &yaml::YAML,
    &toml::TOML,
    &xml::XML,
    &urlencoded::URLENCODED,
    &table::CSV,
    &table::TSV,
    &ini::INI,
    &plain::TEXT,
    &plain::BYTES,
    &json::JSONC,
    &env::ENV,
    &properties::PROPERTIES,
    &plain::TABLE,
];

/// That of standard input, and of results.
pub static DEFAULT: &Codec = &json::JSON;

/// Found only by a file's name.
static DIALECTS: &[&Codec] = &[
    #[cfg(feature = "formats")]
    &ini::UNINDENTED,
    #[cfg(feature = "formats")]
    &ini::GIT,
];

/// Ends a message about a format that was not found.
pub const LEFT_OUT: &str = match cfg!(feature = "formats") {
    true => "",
    false => "; this ysh was built without the feature 'formats', so it has only JSON and text",
};

/// By name, by extension, or by a content type such as `application/ld+json; charset=utf-8`.
pub fn find(format: &str) -> Option<&'static Codec> {
    let wanted = format.split(';').next()?.trim().to_ascii_lowercase();
    let name = match wanted.rsplit_once('+') {
        Some((kind, suffix)) if kind.contains('/') => suffix,
        _ => &wanted,
    };
    CODECS.into_iter().find(|codec| {
        codec.name == name
            || codec.extensions.contains(&name)
            || codec.content_types.contains(&name)
    })
}

pub fn named(format: &str) -> Result<&'static Codec> {
    find(format).ok_or_else(|| {
        let names = CODECS.map(|codec| codec.name);
        let mut hint = suggestion(format.as_bytes(), names);
        if hint.is_empty() {
            hint = format!("; the formats are {}", names.join(", "));
        }
        Error::argument("format", format_args!("{} is unknown{hint}{LEFT_OUT}", shown(format)))
    })
}

/// By the file's extension, before any `.gz`, or by a well-known name.
pub fn for_path(path: &[u8]) -> Result<&'static Codec> {
    let whole = format!("/{}", String::from_utf8_lossy(path).to_ascii_lowercase());
    let whole = whole.strip_suffix(".gz").unwrap_or(&whole);
    let name = whole.rsplit('/').next().unwrap_or_default();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    let fits = |pattern: &&str| match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(end), _) => whole.ends_with(end),
        (_, Some(start)) => name.starts_with(start),
        _ => whole.strip_suffix(pattern).is_some_and(|folder| folder.ends_with('/')),
    };
    let by_extension = CODECS.iter().find(|codec| codec.extensions.contains(&extension));
    let by_name = || CODECS.iter().chain(DIALECTS).find(|codec| codec.file_names.iter().any(fits));
    by_extension.or_else(by_name).copied().ok_or_else(|| {
        let path = Str::new(path);
        let problem =
            format!("'{path}' doesn't show a format; pass one, as in format='json'{LEFT_OUT}");
        Error::argument("path", problem)
    })
}

/// The dialect of `codec` that the file's name shows, or else `codec` itself.
pub fn dialect_for(path: &[u8], codec: &'static Codec) -> &'static Codec {
    for_path(path).ok().filter(|shown| shown.name == codec.name).unwrap_or(codec)
}
