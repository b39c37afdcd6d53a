//! Saves a value to a file, changing as little of its text as it can.

use expr::{Error, Result, Str, Stream, Value, Vm};

use super::codec::{Codec, SeriesKind};
use super::input::Input;
use super::message::prefixed;
use super::options::Options;
use super::{file, gzip, list, patch};

/// The text that a file is to have, complete and checked.
pub struct Draft {
    pub text: Vec<u8>,
    packs: bool,
    is_unchanged: bool,
}

impl Draft {
    /// With `like`, that text is patched, and not the file's own.
    pub fn new(
        vm: &mut Vm,
        value: &Value,
        path: &Str,
        codec: &'static Codec,
        options: &Options,
        like: Option<&[u8]>,
    ) -> Result<Draft> {
        vm.host().settle(vm)?;
        let options = Options { for_file: true, ..options.clone() };
        let (mut old, mut packs) = (None, codec.packs(path));
        if like.is_none() && patch::is_wanted(codec, value, &options) && file::is_replaced(path) {
            // What can't be read is written anew, but an interrupt must still stop the script.
            let input = Input::of_file(vm, path, codec);
            match input.and_then(|mut input| Ok((input.read_all(vm)?, input))) {
                Ok((bytes, input)) => (old, packs) = (Some(bytes), packs || input.is_packed()),
                Err(error) if error.failure().is_none() => return Err(error),
                Err(_) => {}
            }
        }
        let patched = patch::text(codec, like.or(old.as_deref()), value, &options);
        let patched = patched.map_err(|error| prefixed(path, error))?;
        let text = patched.reported(vm, &path.to_string(), &options)?;
        Ok(Draft { is_unchanged: old.as_ref() == Some(&text), text, packs })
    }

    /// For one value of each that `Records::whole_tables` read.
    pub fn of_documents(
        vm: &mut Vm,
        mut values: Vec<Value>,
        path: &Str,
        codec: &'static Codec,
        options: &Options,
    ) -> Result<Draft> {
        let options = Options { documents: codec.has_option("documents"), ..options.clone() };
        let (value, codec) = match values.len() {
            _ if options.documents || codec.holds(SeriesKind::Lines) => (values.into(), codec),
            1 => (values.remove(0), codec),
            _ if codec.holds(SeriesKind::Documents) => (values.into(), list::named("ndjson")?),
            count => {
                let problem = format!("A file of {} holds one value, not {count}", codec.name);
                return Err(prefixed(path, Error::new(problem)));
            }
        };
        Draft::new(vm, &value, path, codec, &options, None)
    }

    /// For text that owes nothing to the file's own.
    pub fn of_text(text: Vec<u8>, path: &Str) -> Draft {
        Draft { text, packs: gzip::is_named(path), is_unchanged: false }
    }

    /// Tells whether the file changed.
    pub fn save(self, vm: &mut Vm, path: &Str) -> Result<bool> {
        match path.as_bytes() {
            // Through the shell, these keep their order with its other output.
            b"/dev/stdout" => vm.host().write(vm, Stream::Stdout, &self.text).map(|()| true),
            b"/dev/stderr" => vm.host().write(vm, Stream::Stderr, &self.text).map(|()| true),
            _ if self.is_unchanged => Ok(false),
            _ => {
                let bytes = if self.packs { gzip::pack(&self.text)? } else { self.text };
                if file::holds(path, &bytes) {
                    return Ok(false);
                }
                file::write(path, &bytes).map(|()| true)
            }
        }
    }
}
