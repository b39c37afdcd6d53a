//! Query strings and HTML forms.

use expr::{Map, Result, Str, Value};

use crate::formats::charset;
use crate::formats::codec::{Codec, Reading};
use crate::formats::data::{self, Output};
use crate::formats::message::Position;
use crate::formats::options::Options;

pub static URLENCODED: Codec = Codec {
    name: "urlencoded",
    extensions: &["urlencoded"],
    content_types: &["application/x-www-form-urlencoded"],
    read,
    write,
    ..Codec::USUAL
};

fn read(bytes: &[u8], reading: &mut Reading) -> Result<Value> {
    let text = charset::text(bytes, reading.options.encoding)?;
    let query = text.trim_matches('\n');
    if let Some(newline) = query.find('\n') {
        let start = text.len() - text.trim_start_matches('\n').len();
        return Err(Position::of(&*text, start + newline + 1).error("A query has only one line"));
    }
    let mut fields = Map::new();
    for field in query.strip_prefix('?').unwrap_or(query).split('&').filter(|it| !it.is_empty()) {
        let (name, value) = field.split_once('=').unwrap_or((field, ""));
        data::add_repeatable(&mut fields, unescape(name), unescape(value).into())?;
    }
    Ok(fields.into())
}

/// `form_urlencoded::parse` would replace bytes that are not UTF-8.
fn unescape(text: &str) -> Str {
    percent_encoding::percent_decode_str(&text.replace('+', " ")).collect::<Vec<u8>>().into()
}

fn write(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let mut out = Output::default();
    for (name, values) in data::as_dict(value, "The top level")?.map().iter() {
        for value in data::repeats(values) {
            if !out.0.is_empty() {
                out.put("&")?;
            }
            let text = data::scalar_text(&value, name)?;
            let escape = form_urlencoded::byte_serialize;
            escape(name).chain(["="]).chain(escape(&text)).try_for_each(|piece| out.put(piece))?;
        }
    }
    Ok(out.0)
}
