//! JSON, JSONC, JSON8 and NDJSON.

mod patch;
mod read;

use expr::{Result, Value};

use self::read::{Kind, Values, read};
use crate::formats::charset;
use crate::formats::codec::{self, Codec, Editing, Series, SeriesKind};
use crate::formats::data::{self, Output};
use crate::formats::edit::editor::Editor;
use crate::formats::options::Options;
use crate::json::{self, Dialect, Encoding, Look};

const OPTIONS: &[&str] = &["encoding", "space", "raw"];

pub static JSON: Codec = Codec {
    name: "json",
    extensions: &["json", "geojson", "jsonld", "har", "ipynb"],
    file_names: &[
        "*.webmanifest",
        "*.tfstate",
        "*.sarif",
        "*.avsc",
        "*.topojson",
        "*.js.map",
        "composer.lock",
        "pipfile.lock",
        "flake.lock",
        "deno.lock",
        "renv.lock",
        "package.resolved",
        ".babelrc",
        ".eslintrc",
        ".jshintrc",
        ".swcrc",
        ".nycrc",
        ".bowerrc",
        ".firebaserc",
        ".watchmanconfig",
    ],
    content_types: &["application/json", "text/json"],
    options: OPTIONS,
    read: |bytes, reading| read(bytes, Kind::Json, reading),
    series: Some(Series {
        kind: SeriesKind::Documents,
        splitter: |options| Box::new(Values::new(Kind::Json, options)),
    }),
    refuses,
    write: |value, options| write(value, Dialect::Json, options),
    editing: Some(editing(|editor, old, new| patch::document(editor, Dialect::Json, old, new))),
    ..Codec::USUAL
};

pub static JSONC: Codec = Codec {
    name: "jsonc",
    extensions: &["jsonc"],
    file_names: &["*.code-workspace", "*.code-snippets", "*.sublime-settings", "bun.lock"],
    content_types: &["application/jsonc"],
    read: |bytes, reading| read(bytes, Kind::Jsonc, reading),
    ..JSON
};

pub static JSON8: Codec = Codec {
    name: "json8",
    extensions: &["json8", "j8"],
    content_types: &["application/x-json8"],
    options: OPTIONS,
    read: |bytes, reading| read(bytes, Kind::Json8, reading),
    series: Some(Series {
        kind: SeriesKind::Documents,
        splitter: |options| Box::new(Values::new(Kind::Json8, options)),
    }),
    refuses: refuses_non_finite,
    write: |value, options| write(value, Dialect::Json8, options),
    editing: Some(editing(|editor, old, new| patch::document(editor, Dialect::Json8, old, new))),
    ..Codec::USUAL
};

pub static NDJSON: Codec = Codec {
    name: "ndjson",
    extensions: &["ndjson", "jsonl"],
    content_types: &["application/x-ndjson", "application/ndjson", "application/jsonl"],
    options: &["encoding", "raw"],
    read: |bytes, reading| {
        let text = charset::text(bytes, reading.options.encoding)?;
        codec::split_all(Values::new(Kind::Json, &reading.options), &text, reading)
    },
    series: Some(Series {
        kind: SeriesKind::Lines,
        splitter: |options| Box::new(Values::new(Kind::Json, options)),
    }),
    refuses,
    write: write_lines,
    editing: Some(Editing {
        settle: |_, value, _| data::as_list(value, "The top level").map(|_| value.clone()),
        ..editing(patch::series)
    }),
    ..Codec::USUAL
};

/// A huge integer in the old text must not stand in the way.
const fn editing(patch: fn(&mut Editor, &Value, &Value) -> Result<()>) -> Editing {
    Editing { prepare: |_, _, options| options.raw = true, ..Editing::with(patch) }
}

fn refuses_non_finite(value: &Value) -> Option<&'static str> {
    matches!(value, Value::Float(float) if !float.is_finite())
        .then_some("The format has no infinity or NaN")
}

fn refuses(value: &Value) -> Option<&'static str> {
    refuses_non_finite(value).or_else(|| data::refuses_bytes(value))
}

fn write(value: &Value, dialect: Dialect, options: &Options) -> Result<Vec<u8>> {
    let space = options.space.unwrap_or(if options.for_file { 2 } else { 0 });
    let look = Look { has_tabs: options.tabs, has_colours: false };
    let mut text = json::encode_with(value, &Encoding { dialect, space, type_errors: true }, look)?;
    text.extend(options.for_file.then_some(b'\n'));
    Ok(text)
}

fn write_lines(value: &Value, _: &Options) -> Result<Vec<u8>> {
    let (mut out, one_line) = (Output::default(), Options::default());
    for item in data::as_list(value, "The top level")?.iter() {
        out.put_all(&[&write(&item, Dialect::Json, &one_line)?, b"\n"])?;
    }
    Ok(out.0)
}
