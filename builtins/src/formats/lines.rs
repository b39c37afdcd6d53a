//! The lines of a file as they are, in no format and no encoding.

use expr::{Result, Str, Vm};

use super::input::Input;
use super::list;

pub struct Lines {
    input: Input,
    bytes: Vec<u8>,
    /// Where the next line starts.
    at: usize,
    /// The number of the last line.
    pub count: usize,
}

impl Lines {
    /// The path `-` is standard input.
    pub fn open(vm: &mut Vm, path: &Str) -> Result<Lines> {
        let input = Input::open(vm, path, list::named("text")?)?;
        Ok(Lines { input, bytes: Vec::new(), at: 0, count: 0 })
    }

    /// Without its LF.
    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Str>> {
        let mut searched = self.at;
        let end = loop {
            match memchr::memchr(b'\n', &self.bytes[searched..]) {
                Some(length) => break searched + length,
                None if self.input.is_at_end && self.at == self.bytes.len() => return Ok(None),
                None if self.input.is_at_end => break self.bytes.len(),
                None => {}
            }
            self.bytes.drain(..std::mem::take(&mut self.at));
            searched = self.bytes.len();
            self.input.read(vm, &mut self.bytes)?;
        };
        let line = Str::new(&self.bytes[self.at..end]);
        (self.at, self.count) = (self.bytes.len().min(end + 1), self.count + 1);
        Ok(Some(line))
    }

    /// The whole text, of which no line has been taken.
    pub fn whole(&mut self, vm: &mut Vm) -> Result<Vec<u8>> {
        self.input.read_all(vm)
    }
}
