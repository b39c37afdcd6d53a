//! Files that are packed with gzip.

use std::io::Write;

use expr::{Error, Result, limits};
use flate2::Compression;
use flate2::write::{GzEncoder, MultiGzDecoder};

pub const MAGIC: &[u8] = b"\x1f\x8b";

pub fn is_named(path: &[u8]) -> bool {
    path.last_chunk::<3>().is_some_and(|end| end.eq_ignore_ascii_case(b".gz"))
}

pub fn pack(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    packed.map_err(|error| Error::new(format!("Can't pack it with gzip: {error}")))
}

/// Unpacks a little at a time, since a block of input can give a thousand times as much.
pub struct Unpacker {
    decoder: MultiGzDecoder<Vec<u8>>,
    packed: Vec<u8>,
    used: usize,
    total: usize,
    /// What a file that is held whole may unpack to.
    pub limit: usize,
}

fn damaged(_: std::io::Error) -> Error {
    Error::new("The gzip data is damaged or cut short")
}

impl Unpacker {
    pub fn new(limit: usize) -> Unpacker {
        let decoder = MultiGzDecoder::new(Vec::new());
        Unpacker { decoder, packed: Vec::new(), used: 0, total: 0, limit }
    }

    pub fn is_hungry(&self) -> bool {
        self.used == self.packed.len()
    }

    pub fn feed(&mut self, packed: Vec<u8>) {
        (self.packed, self.used) = (packed, 0);
    }

    /// Appends the next piece to `out`. After the last input, call it once with `is_last`.
    pub fn unpack(&mut self, is_last: bool, out: &mut Vec<u8>) -> Result<()> {
        if is_last {
            self.decoder.try_finish().map_err(damaged)?;
        } else {
            match self.decoder.write(&self.packed[self.used..]).map_err(damaged)? {
                0 => return Err(damaged(std::io::ErrorKind::WriteZero.into())),
                count => self.used += count,
            }
            if self.is_hungry() {
                self.decoder.flush().map_err(damaged)?;
            }
        }
        let unpacked = self.decoder.get_mut();
        self.total += unpacked.len();
        if self.total > self.limit {
            return Err(Error::new(format!(
                "It unpacks to more than {} bytes; records() reads a file of any size",
                self.limit
            )));
        }
        limits::extend(out, unpacked)?;
        unpacked.clear();
        Ok(())
    }
}
