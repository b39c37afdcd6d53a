//! Saves a value to a file.

use expr::{Error, Result, Str, Stream, Value, Vm};

use super::codec::{Codec, SeriesKind};
use super::input::Input;
use super::message::{prefixed, warn};
use super::options::Options;
use super::patch::{self, Patched};
use super::{file, gzip, list};

/// Makes the file at `path` hold `value`, changing as little of its text as it can.
pub fn save(
    vm: &mut Vm,
    value: &Value,
    path: &Str,
    codec: &'static Codec,
    options: &Options,
) -> Result<()> {
    save_like(vm, value, path, codec, options, None)
}

/// With `like`, that text is patched, and not the file's own.
pub(super) fn save_like(
    vm: &mut Vm,
    value: &Value,
    path: &Str,
    codec: &'static Codec,
    options: &Options,
    like: Option<&[u8]>,
) -> Result<()> {
    vm.host().settle(vm)?;
    let options = Options { for_file: true, ..options.clone() };
    let (mut old, mut packs) = (None, codec.packs(path));
    if like.is_none() && patch::is_wanted(codec, value, &options) && file::is_replaced(path) {
        // What can't be read is written anew, but an interrupt must still stop the script.
        let read =
            Input::of_file(vm, path, codec).and_then(|mut input| Ok((input.read_all(vm)?, input)));
        match read {
            Ok((bytes, input)) => (old, packs) = (Some(bytes), packs || input.is_packed()),
            Err(error) if error.failure().is_none() => return Err(error),
            Err(_) => {}
        }
    }
    let patched = match like.or(old.as_deref()) {
        Some(old) => patch::patch(codec, old, value, &options),
        None => codec.encode(value, &options).map(|bytes| Patched { bytes, warnings: Vec::new() }),
    };
    let Patched { bytes, warnings } = patched.map_err(|error| prefixed(path, error))?;
    match path.as_bytes() {
        // Through the shell, these keep their order with its other output.
        b"/dev/stdout" => vm.host().write(vm, Stream::Stdout, &bytes)?,
        b"/dev/stderr" => vm.host().write(vm, Stream::Stderr, &bytes)?,
        // Packing again would give other bytes.
        _ if packs && old.as_ref() == Some(&bytes) => {}
        _ => file::write(path, &if packs { gzip::pack(&bytes)? } else { bytes })?,
    }
    warn(vm, &path.to_string(), warnings)
}

/// Saves one value for each that `Records::whole_tables` read.
pub fn save_documents(
    vm: &mut Vm,
    mut values: Vec<Value>,
    path: &Str,
    codec: &'static Codec,
) -> Result<()> {
    let options = Options { documents: codec.options.contains(&"documents"), ..Options::default() };
    if options.documents || codec.holds(SeriesKind::Lines) {
        return save(vm, &values.into(), path, codec, &options);
    }
    match values.len() {
        1 => save(vm, &values.remove(0), path, codec, &options),
        _ if codec.holds(SeriesKind::Documents) => {
            save(vm, &values.into(), path, list::named("ndjson")?, &options)
        }
        count => Err(Error::new(format!(
            "{path}: A file of {} holds one value, not {count}",
            codec.name
        ))),
    }
}
