//! The functions that scripts call.

use encoding_rs::Encoding;
use expr::{Error, List, Place, Reach, Result, Str, Stream, Topic, Value, Vm, builtin};

use super::codec::{Codec, Options};
use super::file;
use super::list::{self, CODECS};
use super::message::{prefixed, shown};

pub static FORMATS: Topic = Topic {
    library: "formats",
    title: "Data formats",
    reach: Reach::Expression,
    functions: &[
        PARSE,
        STRINGIFY,
        BLOBIFY,
        LOAD,
        SAVE,
        FORMAT_NAMES,
        HAS_FORMAT,
        FORMAT_CONTENT_TYPE,
    ],
};

/// The named arguments, as they were passed.
#[derive(Default)]
struct Given<'a> {
    encoding: Option<&'a str>,
    sep: Option<&'a [u8]>,
    skip: Option<i64>,
    header: Option<bool>,
    raw: Option<bool>,
    documents: Option<bool>,
    space: Option<i64>,
}

impl Given<'_> {
    /// `format` may be a content type that names a charset.
    fn options(&self, codec: &Codec, format: Option<&str>) -> Result<Options> {
        let passed = [
            ("encoding", self.encoding.is_some()),
            ("sep", self.sep.is_some()),
            ("skip", self.skip.is_some()),
            ("header", self.header.is_some()),
            ("raw", self.raw.is_some()),
            ("documents", self.documents.is_some()),
            ("space", self.space.is_some()),
        ];
        if let Some((name, _)) =
            passed.iter().find(|(it, given)| *given && !codec.options.contains(it))
        {
            return Err(Error::argument(name, format_args!("is not an option of {}", codec.name)));
        }
        let encoding = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Error::argument("encoding", format_args!("{} is unknown", shown(label)))
            })
        };
        let sep = |sep: &[u8]| match sep {
            [byte @ 1..=127] if !b"\"\r\n".contains(byte) => Ok(*byte),
            _ => {
                Err(Error::argument("sep", "should be one ASCII character, not a quote or newline"))
            }
        };
        let count = |param, count: Option<i64>| {
            (count.map(usize::try_from).transpose())
                .map_err(|_| Error::argument(param, "should not be negative"))
        };
        let label = self.encoding.or(format.and_then(list::charset_parameter));
        Ok(Options {
            encoding: label.map(encoding).transpose()?,
            sep: self.sep.map(sep).transpose()?,
            skip: count("skip", self.skip)?,
            headless: self.header == Some(false),
            raw: self.raw == Some(true),
            documents: self.documents == Some(true),
            space: count("space", self.space)?,
            for_file: false,
        })
    }
}

fn decode(
    vm: &mut Vm,
    codec: &Codec,
    bytes: &[u8],
    options: &Options,
    source: &str,
) -> Result<Value> {
    let decoded = codec.decode(bytes, options)?;
    for warning in decoded.warnings {
        let line = format!("warning: {source}: {warning}\n");
        vm.host().write(vm, Stream::Stderr, line.as_bytes())?;
    }
    Ok(decoded.value)
}

fn codec_for(path: &Str, format: Option<&str>) -> Result<&'static Codec> {
    format.map_or_else(|| list::for_path(path), list::named)
}

/// Reads a value from text in a format, which may be given as a content type.
///
/// The value is also stored in `place`, if there is one. `encoding` names a character encoding
/// other than UTF-8. For CSV and TSV, `sep` is the separator, `skip` counts the lines above the
/// header, `header=false` gives Lists, and `raw=true` keeps a `'` before a formula. For YAML,
/// `documents=true` always gives a List of documents, and `raw=true` drops unknown tags.
///
///     parse('a: [1, no]', 'yaml')  # => {a: [1, 'no']}
///     parse(u'zip;town\n0123;Ely\n', 'csv')  # => [{zip: '0123', town: 'Ely'}]
///     parse('q=a+b', 'application/x-www-form-urlencoded')  # => {q: 'a b'}
///     call parse('port = 80', 'toml', &conf)
///     conf.port  # => 80
///     parse('{', 'json')  # => error
#[builtin]
#[expect(clippy::too_many_arguments, reason = "each is an option in the signature")]
fn parse(
    vm: &mut Vm,
    text: &[u8],
    #[default("json")] format: &str,
    place: Option<&Place>,
    #[named] encoding: Option<&str>,
    #[named] sep: Option<&[u8]>,
    #[named] skip: Option<i64>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<Value> {
    let codec = list::named(format)?;
    let given = Given { encoding, sep, skip, header, raw, documents, space: None };
    let value = decode(vm, codec, text, &given.options(codec, Some(format))?, codec.name)?;
    if let Some(place) = place {
        place.set(value.clone())?;
    }
    Ok(value)
}

/// Writes a value as text in a format.
///
/// `space` indents JSON. For CSV and TSV, `sep` is the separator, `header=false` leaves the header
/// out, and `raw=true` puts no `'` before a formula. For YAML, `documents=true` writes each item of
/// a List as a document.
///
///     stringify({a: [1, 2]}, 'json')  # => '{"a":[1,2]}'
///     stringify({country: 'no'}, 'yaml')  # => u'country: "no"\n'
///     stringify([{a: 1, b: 2}], 'csv', sep=';')  # => u'a;b\n1;2\n'
///     stringify({a: null}, 'toml')  # => error
#[builtin]
fn stringify(
    value: &Value,
    #[default("json")] format: &str,
    #[named] space: Option<i64>,
    #[named] sep: Option<&[u8]>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<Vec<u8>> {
    let codec = list::named(format)?;
    let given = Given { space, sep, header, raw, documents, ..Given::default() };
    codec.encode(value, &given.options(codec, None)?)
}

/// Gives the bytes of a value in a format, as a Str.
///
/// Without a format, the value is a Str or a List of Ints from 0 to 255.
///
///     blobify([104, 105])  # => 'hi'
///     blobify({a: 1}, 'json')  # => '{"a":1}'
///     blobify([256])  # => error
#[builtin]
fn blobify(value: &Value, format: Option<&str>) -> Result<Vec<u8>> {
    list::named(format.unwrap_or("bytes"))?.encode(value, &Options::default())
}

/// Reads a value from a file, in the format that its name shows unless one is given.
///
/// The options are those of `parse()`.
///
///     echo 'port = 80' > app.toml
///     load('app.toml')  # => {port: 80}
///     load('app.toml', format='text')  # => u'port = 80\n'
///     load('missing.json')  # => error
#[builtin]
#[expect(clippy::too_many_arguments, reason = "each is an option in the signature")]
fn load(
    vm: &mut Vm,
    path: &Str,
    format: Option<&str>,
    #[named] encoding: Option<&str>,
    #[named] sep: Option<&[u8]>,
    #[named] skip: Option<i64>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<Value> {
    vm.require_io("load()")?;
    let codec = codec_for(path, format)?;
    let options = Given { encoding, sep, skip, header, raw, documents, space: None }
        .options(codec, format)?;
    let bytes = file::read(path, || vm.poll())?;
    decode(vm, codec, &bytes, &options, &path.to_string()).map_err(|error| prefixed(path, error))
}

/// Writes a value to a file, in the format that its name shows unless one is given.
///
/// The file is replaced in one step and keeps its mode; a symlink is followed. If anything fails,
/// the old file stays as it was. The options are those of `stringify()`, but JSON is indented.
///
///     call save([{id: 7}], 'rows.csv')
///     load('rows.csv')  # => [{id: '7'}]
///     save({a: null}, 'app.toml')  # => error
#[builtin]
#[expect(clippy::too_many_arguments, reason = "each is an option in the signature")]
fn save(
    vm: &mut Vm,
    value: &Value,
    path: &Str,
    format: Option<&str>,
    #[named] space: Option<i64>,
    #[named] sep: Option<&[u8]>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<()> {
    vm.require_io("save()")?;
    let codec = codec_for(path, format)?;
    let given = Given { space, sep, header, raw, documents, ..Given::default() };
    let options = Options { for_file: true, ..given.options(codec, None)? };
    let bytes = codec.encode(value, &options).map_err(|error| prefixed(path, error))?;
    // Through the shell, these keep their order with its other output.
    match path.as_bytes() {
        b"/dev/stdout" => vm.host().write(vm, Stream::Stdout, &bytes),
        b"/dev/stderr" => vm.host().write(vm, Stream::Stderr, &bytes),
        _ => file::write(path, &bytes),
    }
}

/// Lists the names of the formats.
///
///     formats()[:4]  # => ['json', 'json8', 'ndjson', 'yaml']
#[builtin("formats")]
fn format_names() -> List {
    CODECS.iter().map(|codec| codec.name).collect()
}

/// Tells whether a name or a content type stands for a format.
///
///     hasFormat('yaml')  # => true
///     hasFormat('text/csv')  # => true
///     hasFormat('docx')  # => false
#[builtin]
fn has_format(format: &Str) -> bool {
    format.to_str().and_then(list::find).is_some()
}

/// Gives the content type to send with a format.
///
///     formatContentType('json')  # => 'application/json'
///     formatContentType('docx')  # => error
#[builtin]
fn format_content_type(format: &str) -> Result<&'static str> {
    Ok(list::named(format)?.content_types[0])
}
