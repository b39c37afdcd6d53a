//! Reads lines in blocks, yet leaves the bytes after them for whoever reads next.
//!
//! What can seek is read ahead and sought back. A pipe is copied with `tee(2)`, which does not
//! consume it, and the bytes that were used are taken out later. Anything else is read a byte at
//! a time. [`Input::settle`] must run before another process can see the descriptor.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use nix::errno::Errno;
use nix::unistd::{Whence, lseek};

use super::{borrow, read_into, retry};

/// Read-ahead starts small, since a loop that runs a program for each line throws it away.
const FIRST_BLOCK: usize = 512;
const LARGEST_BLOCK: usize = 64 << 10;

#[derive(Default, Clone, Copy, PartialEq)]
enum Kind {
    #[default]
    Unknown,
    File,
    Pipe,
    Other,
}

/// Where a read ends.
#[derive(Clone, Copy)]
pub struct Until {
    /// After this byte, which is part of the result.
    pub delimiter: Option<u8>,
    /// When the result is this long.
    pub length: usize,
    /// A pipe gives up each byte before it is returned, since other processes may be reading it too.
    pub is_shared: bool,
}

impl Until {
    pub const END: Until = Until { delimiter: None, length: usize::MAX, is_shared: false };

    pub const fn delimiter(delimiter: u8) -> Until {
        Until { delimiter: Some(delimiter), length: usize::MAX, is_shared: true }
    }
}

/// Standard input, by default.
#[derive(Default)]
pub struct Input {
    fd: RawFd,
    kind: Kind,
    block: Vec<u8>,
    /// How much of the block has been returned.
    used: usize,
    /// How much of the block has been taken out of the pipe.
    drained: usize,
    last_size: usize,
    /// What `tee` copies into.
    scratch: Option<(OwnedFd, OwnedFd)>,
}

impl Input {
    pub fn new(fd: RawFd) -> Input {
        let mut input = Input::default();
        input.fd = fd;
        input
    }

    /// Whether a read would return without asking the system.
    pub fn has_buffered(&self) -> bool {
        self.used < self.block.len()
    }

    /// Appends to `out`. Returns false if the input ended first. After EINTR, call it again.
    pub fn read(&mut self, until: Until, out: &mut Vec<u8>) -> nix::Result<bool> {
        while out.len() < until.length {
            if out.len() > expr::limits::MAX_BYTES {
                return Err(Errno::EFBIG);
            }
            let room = until.length - out.len();
            let Some(delimiter) = until.delimiter else {
                self.settle();
                if read_into(self.fd, out, room.min(out.len().clamp(LARGEST_BLOCK, 16 << 20)))? == 0
                {
                    return Ok(false);
                }
                continue;
            };
            if !self.has_buffered() && self.refill()? == 0 {
                return Ok(false);
            }
            let unused = &self.block[self.used..];
            let count =
                memchr::memchr(delimiter, unused).map_or(unused.len(), |at| at + 1).min(room);
            if self.take(count, until.is_shared, out)? > 0 && out.last() == Some(&delimiter) {
                break;
            }
        }
        Ok(true)
    }

    fn take(&mut self, count: usize, is_shared: bool, out: &mut Vec<u8>) -> nix::Result<usize> {
        let start = out.len();
        if self.kind == Kind::Pipe && is_shared {
            self.drain();
            read_into(self.fd, out, count)?;
            let is_as_seen = out[start..] == self.block[self.used..self.used + count];
            self.used = if is_as_seen { self.used + count } else { self.block.len() };
            self.drained = self.used;
        } else {
            expr::memory::try_reserve(out, count).map_err(|_| Errno::ENOMEM)?;
            out.extend_from_slice(&self.block[self.used..self.used + count]);
            self.used += count;
        }
        Ok(out.len() - start)
    }

    fn refill(&mut self) -> nix::Result<usize> {
        if self.kind == Kind::Unknown {
            self.kind = match nix::sys::stat::fstat(borrow(self.fd))?.st_mode & libc::S_IFMT {
                libc::S_IFIFO => Kind::Pipe,
                _ if lseek(borrow(self.fd), 0, Whence::SeekCur).is_ok() => Kind::File,
                _ => Kind::Other,
            };
        }
        self.drain();
        self.block.clear();
        (self.used, self.drained) = (0, 0);
        self.last_size = (self.last_size * 2).clamp(FIRST_BLOCK, LARGEST_BLOCK);
        match self.kind {
            Kind::File => read_into(self.fd, &mut self.block, self.last_size),
            Kind::Pipe => match self.peek() {
                Err(errno) if errno != Errno::EINTR => {
                    self.kind = Kind::Other;
                    self.refill()
                }
                outcome => outcome,
            },
            _ => read_into(self.fd, &mut self.block, 1),
        }
    }

    fn peek(&mut self) -> nix::Result<usize> {
        let (reader, writer) = match &self.scratch {
            Some(ends) => ends,
            None => {
                let (reader, writer) = nix::unistd::pipe2(nix::fcntl::OFlag::O_CLOEXEC)?;
                self.scratch.insert((
                    super::duplicate_high(reader.as_raw_fd())?,
                    super::duplicate_high(writer.as_raw_fd())?,
                ))
            }
        };
        let count = nix::fcntl::tee(
            borrow(self.fd),
            writer,
            self.last_size,
            nix::fcntl::SpliceFFlags::empty(),
        )?;
        while self.block.len() < count {
            let missing = count - self.block.len();
            retry(|| read_into(reader.as_raw_fd(), &mut self.block, missing))?;
        }
        Ok(count)
    }

    /// Takes the bytes that were used out of the pipe, by reading them over themselves.
    fn drain(&mut self) {
        while self.kind == Kind::Pipe && self.drained < self.used {
            match retry(|| {
                nix::unistd::read(borrow(self.fd), &mut self.block[self.drained..self.used])
            }) {
                Ok(count @ 1..) => self.drained += count,
                _ => self.drained = self.used,
            }
        }
    }

    /// Leaves the descriptor just after the last byte that was returned.
    pub fn settle(&mut self) {
        self.drain();
        if self.kind == Kind::File && self.has_buffered() {
            _ = lseek(borrow(self.fd), self.used as i64 - self.block.len() as i64, Whence::SeekCur);
        }
        self.block.clear();
        (self.used, self.drained, self.last_size) = (0, 0, 0);
    }

    /// Call this before `fd` is closed or replaced.
    pub fn before_change_of(&mut self, fd: RawFd) {
        if fd == self.fd {
            self.settle();
            self.kind = Kind::Unknown;
        }
        self.scratch
            .take_if(|(reader, writer)| fd == reader.as_raw_fd() || fd == writer.as_raw_fd());
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        self.settle();
    }
}
