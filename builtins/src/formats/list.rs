//! The list of formats, and the ways to find one.

use expr::{Error, Result, Str, suggestion};

use super::codec::Codec;
use super::codecs::{ini, json, plain, table, toml, urlencoded, xml, yaml};
use super::file;
use super::message::shown;

pub static CODECS: [&Codec; 12] = [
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
];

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
        Error::argument("format", format_args!("{} is unknown{hint}", shown(format)))
    })
}

pub fn for_path(path: &Str) -> Result<&'static Codec> {
    let extension = file::as_path(path).extension().and_then(|it| it.to_str());
    let extension = extension.unwrap_or_default().to_ascii_lowercase();
    CODECS.into_iter().find(|codec| codec.extensions.contains(&&*extension)).ok_or_else(|| {
        let problem = format!("'{path}' doesn't show a format; pass one, as in format='json'");
        Error::argument("path", problem)
    })
}

/// The `charset` parameter of a content type.
pub fn charset_parameter(format: &str) -> Option<&str> {
    let mut parameters = format.split(';').skip(1).filter_map(|each| each.split_once('='));
    let (_, label) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
    Some(label.trim().trim_matches('"'))
}
