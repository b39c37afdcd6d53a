//! The bytes of a file, a pipe or standard input, unpacked if need be.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::unix::fs::FileExt;

use expr::{Result, Str, Vm, limits};
use rustix::fs::{FileType, fstat};

use super::codec::Codec;
use super::file;
use super::gzip::{self, Unpacker};
use super::message::prefixed;

pub const BLOCK: usize = 1 << 16;

/// Opening `/dev/stdin` would start a file over.
pub fn is_stdin(path: &[u8]) -> bool {
    matches!(path, b"-" | b"/dev/stdin")
}

pub struct Input {
    pub name: Str,
    codec: &'static Codec,
    /// None for standard input, which the shell owns.
    reader: Option<Box<dyn Read>>,
    /// The size of a regular file. Reading one never waits.
    pub size: Option<usize>,
    block: Vec<u8>,
    /// The first bytes have yet to show whether it is gzip.
    may_be_packed: bool,
    unpacker: Option<Unpacker>,
    /// How much it may unpack to.
    pub limit: usize,
    pub is_at_end: bool,
}

/// Keeps its own offset, since a subshell shares the descriptor's.
struct Regular {
    file: File,
    offset: u64,
}

impl Read for Regular {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let count = self.file.read_at(out, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

fn size_if_regular(file: impl std::os::fd::AsFd) -> Option<usize> {
    let status = fstat(file).ok()?;
    FileType::from_raw_mode(status.st_mode).is_file().then_some(status.st_size as usize)
}

impl Input {
    pub fn new(name: Str, reader: Option<Box<dyn Read>>, codec: &'static Codec) -> Input {
        Input {
            may_be_packed: !codec.takes_any_bytes() || codec.packs(&name),
            name,
            codec,
            reader,
            size: None,
            block: Vec::new(),
            unpacker: None,
            limit: usize::MAX,
            is_at_end: false,
        }
    }

    pub fn open(vm: &mut Vm, path: &Str, codec: &'static Codec) -> Result<Input> {
        if is_stdin(path) {
            let size = size_if_regular(std::io::stdin());
            return Ok(Input { size, ..Input::new("stdin".into(), None, codec) });
        }
        vm.host().settle(vm)?;
        Input::of_file(vm, path, codec)
    }

    pub fn of_file(vm: &Vm, path: &Str, codec: &'static Codec) -> Result<Input> {
        let file = File::open(file::as_path(path)).map_err(|it| file::failed("read", path, &it))?;
        let size = size_if_regular(&file);
        let file = vm.host().set_aside(file);
        let reader: Box<dyn Read> =
            if size.is_some() { Box::new(Regular { file, offset: 0 }) } else { Box::new(file) };
        Ok(Input { size, ..Input::new(path.clone(), Some(reader), codec) })
    }

    pub fn can_start_again(&self) -> bool {
        self.reader.is_some() && self.size.is_some()
    }

    pub fn is_packed(&self) -> bool {
        self.unpacker.is_some()
    }

    /// Appends what one read gives, which may be nothing yet.
    pub fn read(&mut self, vm: &mut Vm, out: &mut Vec<u8>) -> Result<()> {
        vm.poll()?;
        if std::mem::take(&mut self.may_be_packed) {
            let mut first = Vec::new();
            while first.len() < gzip::MAGIC.len()
                && gzip::MAGIC.starts_with(&first)
                && !self.is_at_end
            {
                self.read_raw(vm, &mut first)?;
            }
            if !first.starts_with(gzip::MAGIC) {
                return limits::extend(out, &first);
            }
            self.unpacker.insert(Unpacker::new(self.limit)).feed(first);
        }
        let Some(mut unpacker) = self.unpacker.take() else { return self.read_raw(vm, out) };
        if unpacker.is_hungry() {
            let mut packed = Vec::new();
            self.read_raw(vm, &mut packed)?;
            unpacker.feed(packed);
        }
        let outcome = unpacker.unpack(self.is_at_end, out);
        self.unpacker = Some(unpacker);
        outcome.map_err(|error| prefixed(&self.name, self.codec.failed("read", error)))
    }

    pub fn read_all(&mut self, vm: &mut Vm) -> Result<Vec<u8>> {
        self.limit = limits::MAX_BYTES;
        limits::check_bytes(self.size.unwrap_or_default())?;
        let mut bytes = Vec::with_capacity(self.size.unwrap_or_default());
        while !self.is_at_end {
            self.read(vm, &mut bytes)?;
        }
        Ok(bytes)
    }

    fn read_raw(&mut self, vm: &mut Vm, out: &mut Vec<u8>) -> Result<()> {
        let Some(reader) = &mut self.reader else {
            self.is_at_end = vm.host().read_bytes(vm, None, BLOCK, out)? == 0;
            return Ok(());
        };
        // The script may have written to this very file.
        if self.size.is_some() { vm.host().flush(vm) } else { vm.host().settle(vm) }?;
        if self.block.is_empty() {
            // Most files are small. Those in /proc claim to be empty.
            self.block = vec![0; self.size.map_or(BLOCK, |size| size.clamp(BLOCK / 16, BLOCK))];
        }
        let count = loop {
            match reader.read(&mut self.block) {
                Ok(count) => break count,
                Err(error) if error.kind() == ErrorKind::Interrupted => vm.poll()?,
                Err(error) => return Err(file::failed("read", &self.name, &error)),
            }
        };
        limits::extend(out, &self.block[..count])?;
        self.is_at_end = count == 0;
        Ok(())
    }
}
