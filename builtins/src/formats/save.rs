//! Saves a value to a file.

use expr::{Error, Result, Str, Stream, Value, Vm};

use super::codec::{Codec, SeriesKind};
use super::message::prefixed;
use super::options::Options;
use super::{file, gzip, list};

/// Writes `value` over the file at `path`, or makes one.
pub fn save(
    vm: &mut Vm,
    value: &Value,
    path: &Str,
    codec: &'static Codec,
    options: &Options,
) -> Result<()> {
    let options = Options { for_file: true, ..options.clone() };
    let bytes = codec.encode(value, &options).map_err(|error| prefixed(path, error))?;
    // Through the shell, these keep their order with its other output.
    match path.as_bytes() {
        b"/dev/stdout" => return vm.host().write(vm, Stream::Stdout, &bytes),
        b"/dev/stderr" => return vm.host().write(vm, Stream::Stderr, &bytes),
        _ => vm.host().settle(vm)?,
    }
    file::write(path, &if codec.packs(path) { gzip::pack(&bytes)? } else { bytes })
}

/// Saves one value for each that `Records::whole_tables` read.
pub fn save_documents(
    vm: &mut Vm,
    mut values: Vec<Value>,
    path: &Str,
    codec: &'static Codec,
) -> Result<()> {
    let mut options =
        Options { documents: codec.options.contains(&"documents"), ..Options::default() };
    if options.documents || codec.holds(SeriesKind::Lines) {
        return save(vm, &values.into(), path, codec, &options);
    }
    match values.len() {
        1 => save(vm, &values.remove(0), path, codec, &options),
        _ if codec.holds(SeriesKind::Documents) => {
            options.documents = true;
            save(vm, &values.into(), path, list::named("ndjson")?, &options)
        }
        count => Err(Error::new(format!(
            "{path}: A file of {} holds one value, not {count}",
            codec.name
        ))),
    }
}
