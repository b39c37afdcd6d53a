//! The functions that scripts call.

use expr::{List, Place, Reach, Result, Str, Topic, Value, ValueStream, Vm, builtin};

use super::codec::{Codec, Reading};
use super::list::{self, CODECS};
use super::message::warn;
use super::options::{Given, Options};
use super::records::Records;
use super::save::Draft;
use super::{file, input, patch};

pub static FORMATS: Topic = Topic {
    library: "formats",
    title: "Data formats",
    reach: Reach::Expression,
    functions: &[
        PARSE,
        STRINGIFY,
        BLOBIFY,
        LOAD,
        RECORDS,
        SAVE,
        FORMAT_NAMES,
        HAS_FORMAT,
        FORMAT_CONTENT_TYPE,
    ],
};

fn options(given: &Given, codec: &Codec, format: Option<&str>) -> Result<Options> {
    given.options(codec.name, codec.options, format)
}

fn codec_for(path: &Str, format: Option<&str>) -> Result<&'static Codec> {
    match format {
        Some(format) => Ok(list::dialect_for(path, list::named(format)?)),
        None => list::for_path(path),
    }
}

/// Standard input is JSON unless a format is given.
fn codec_to_read(path: &Str, format: Option<&str>) -> Result<&'static Codec> {
    codec_for(path, format.or(input::is_stdin(path).then_some("json")))
}

/// Reads a value from text in a format, which may be given as a content type.
///
/// The value is also stored in `place`, if there is one. `encoding` names a character encoding
/// other than UTF-8. For CSV and TSV, `sep` is the separator, `skip` counts the lines above the
/// header, `header=false` gives Lists, `types=true` reads columns of numbers and Bools as such, and
/// `raw=true` keeps a `'` before a formula. For YAML, `documents=true` always gives a List of
/// documents, and `raw=true` drops tags. For JSON, `raw=true` reads a huge integer as a Str.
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
    #[named] types: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<Value> {
    let codec = list::named(format)?;
    let given = Given { encoding, sep, skip, header, raw, types, documents, ..Given::default() };
    let mut reading = Reading::new(options(&given, codec, Some(format))?);
    let value = codec.decode(text, &mut reading)?;
    warn(vm, codec.name, reading.warnings)?;
    if let Some(place) = place {
        place.set(value.clone())?;
    }
    Ok(value)
}

/// Writes a value as text in a format.
///
/// `like` is a text to patch, as `save()` patches a file, and `follow` is as there. `space` indents JSON. For CSV and TSV,
/// `sep` is the separator, `header=false` leaves the header out, and `raw=true` puts no `'` before a
/// formula. For YAML, `documents=true` writes each item of a List as a document, and `tags=true`
/// writes `{'!Ref': x}` as a tag.
///
///     stringify({a: [1, 2]}, 'json')  # => '{"a":[1,2]}'
///     stringify({country: 'no'}, 'yaml')  # => u'country: "no"\n'
///     stringify([{a: 1, b: 2}], 'csv', sep=';')  # => u'a;b\n1;2\n'
///     stringify({size: 2}, 'toml', like='size=1 # why')  # => 'size=2 # why'
///     stringify({a: null}, 'toml')  # => error
#[builtin]
#[expect(clippy::too_many_arguments, reason = "each is an option in the signature")]
fn stringify(
    vm: &mut Vm,
    value: &Value,
    #[default("json")] format: &str,
    #[named] space: Option<i64>,
    #[named] sep: Option<&[u8]>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] documents: Option<bool>,
    #[named] tags: Option<bool>,
    #[named] like: Option<&[u8]>,
    #[named] follow: Option<bool>,
) -> Result<Vec<u8>> {
    let codec = list::named(format)?;
    let given = Given { space, sep, header, raw, documents, tags, follow, ..Given::default() };
    let options = options(&given, codec, None)?;
    patch::text(codec, like, value, &options)?.reported(vm, codec.name, &options)
}

/// Gives the bytes of a value in a format, as a Str.
///
/// Without a format, the value is a Str or a List of Ints from 0 to 255.
///
///     blobify([104, 105])  # => 'hi'
///     blobify({a: 1}, 'json')  # => '{"a":1}'
///     blobify([256])  # => error
#[builtin]
fn blobify(vm: &mut Vm, value: &Value, format: Option<&str>) -> Result<Vec<u8>> {
    let (codec, options) = (list::named(format.unwrap_or("bytes"))?, Options::default());
    patch::text(codec, None, value, &options)?.reported(vm, codec.name, &options)
}

/// Reads a value from a file, in the format that its name shows unless one is given.
///
/// The path `-` is standard input, which is JSON unless a format is given. A `.gz` file is unpacked.
/// JSON may have comments and trailing commas. The options are those of `parse()`.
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
    #[named] types: Option<bool>,
    #[named] documents: Option<bool>,
) -> Result<Value> {
    vm.require_io("load()")?;
    let codec = codec_to_read(path, format)?;
    let given = Given { encoding, sep, skip, header, raw, types, documents, ..Given::default() };
    Records::open(vm, path, codec, options(&given, codec, format)?)?.load(vm)
}

/// Gives the rows of CSV or TSV, the values of a JSON stream or the documents of YAML, one at a time.
///
/// The result is a Stream, for `for`, comprehensions and the query functions. Only the item at hand
/// is held, so the file can be of any size. Each pass reads a file anew; a pipe can be read once.
/// The path and the options are those of `load()`.
///
///     write n 1 2 > counts.csv
///     [int(row.n) for row in records('counts.csv')]  # => [1, 2]
///     records('missing.csv')  # => error
#[builtin]
#[expect(clippy::too_many_arguments, reason = "each is an option in the signature")]
fn records(
    vm: &mut Vm,
    path: &Str,
    format: Option<&str>,
    #[named] encoding: Option<&str>,
    #[named] sep: Option<&[u8]>,
    #[named] skip: Option<i64>,
    #[named] header: Option<bool>,
    #[named] raw: Option<bool>,
    #[named] types: Option<bool>,
) -> Result<Value> {
    vm.require_io("records()")?;
    let codec = codec_to_read(path, format)?;
    let given = Given { encoding, sep, skip, header, raw, types, ..Given::default() };
    let options = options(&given, codec, format)?;
    let need = vm.need_of_records();
    let pass = move |records: Records| {
        let mut records = records.needing(need.clone());
        ValueStream::once(move |vm| vm.require_io("records()").and_then(|()| records.next(vm)))
    };
    let first = Records::open(vm, path, codec, options.clone())?;
    if !first.can_start_again() {
        return Ok(Value::Stream(pass(first)));
    }
    // The folder may change before a pass.
    let (name, path) = (path.clone(), file::absolute(path));
    Ok(Value::Stream(ValueStream::repeatable(move |vm| {
        vm.require_io("records()")?;
        Ok(pass(Records::open(vm, &path, codec, options.clone())?.named(&name)))
    })))
}

/// Writes a value to a file, in the format that its name shows unless one is given.
///
/// Over a file of that format, only the text of what differs is changed: comments, order, quotes
/// and layout stay. `fresh=true`, `space` or `sep` writes the file anew, and `like` is a text to
/// patch in its stead. `encoding` and `skip` say how to read the old file, as in `load()`. The other
/// options are those of `stringify()`, but JSON is indented. With `follow=true`, a YAML alias or
/// merge whose value was left alone follows the change to its anchor.
///
/// The file is replaced in one step and keeps its mode; a symlink is followed. If anything fails,
/// or nothing differs, the old file stays as it was.
///
///     call save([{id: 7}], 'rows.csv')
///     load('rows.csv')  # => [{id: '7'}]
///     echo 'port: 80  # public' > app.yaml
///     call save({port: 443}, 'app.yaml')
///     load('app.yaml', 'text')  # => u'port: 443  # public\n'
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
    #[named] tags: Option<bool>,
    #[named] like: Option<&[u8]>,
    #[named] fresh: Option<bool>,
    #[named] encoding: Option<&str>,
    #[named] skip: Option<i64>,
    #[named] follow: Option<bool>,
) -> Result<()> {
    vm.require_io("save()")?;
    let codec = codec_for(path, format)?;
    let given = Given { space, sep, header, raw, documents, tags, follow, ..Given::default() };
    let options = options(&Given { encoding, skip, fresh, ..given }, codec, None)?;
    Draft::new(vm, value, path, codec, &options, like)?.save(vm, path).map(drop)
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
