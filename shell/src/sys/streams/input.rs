//! Reads lines in blocks, yet leaves the bytes after them for whoever reads next.
//!
//! A file is read ahead and sought back. A pipe is copied with `tee(2)`, which does not consume it,
//! and the bytes that were used are then taken out. Anything else is read a byte at a time.
//!
//! What was seen ahead only holds while no one else reads. So a shell keeps the [`turn`] for as long
//! as it keeps a block, and it keeps one only after a run of quick lines with no sign of another
//! reader. Until then, and for good after such a sign, it looks afresh for each line.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::fcntl::{OFlag, SpliceFFlags};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::stat::fstat;
use nix::unistd::{Whence, lseek};

use super::{output, turn};
use crate::sys::{self, borrow, read_into, retry};

/// Read-ahead starts small, since a loop that runs a program for each line throws it away.
const FIRST_BLOCK: usize = 512;
const LARGEST_BLOCK: usize = 64 << 10;
const LINES_BEFORE_TRUST: u32 = 64;
/// A shell that takes longer over a block would keep other workers waiting.
const LONGEST_TURN: Duration = Duration::from_millis(20);
const PIPEFS: nix::sys::statfs::FsType = nix::sys::statfs::FsType(0x5049_5045);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unknown,
    /// With its device and inode.
    File(libc::dev_t, libc::ino_t),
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
    /// A pipe gives up each byte before it is returned, since programs may be reading it too.
    pub is_shared: bool,
}

impl Until {
    pub const END: Until = Until { delimiter: None, length: usize::MAX, is_shared: false };

    pub const fn delimiter(delimiter: u8) -> Until {
        Until { delimiter: Some(delimiter), length: usize::MAX, is_shared: true }
    }
}

pub struct Input {
    fd: RawFd,
    kind: Kind,
    block: Vec<u8>,
    /// How much of the block has been returned.
    used: usize,
    /// How much of the block is out of the pipe. It passes `used` only if a program took the bytes
    /// that were seen, and others came out in their place.
    drained: usize,
    last_size: usize,
    /// What `tee` copies into.
    scratch: Option<(OwnedFd, OwnedFd)>,
    /// A descriptor that is known not to write to the file that is read.
    unrelated: Option<RawFd>,
    /// Others may well read it too: it is a FIFO, or a background job has it.
    has_company: bool,
    /// Standard input was given to a background job.
    stdin_has_company: bool,
    /// How many looks in a row were quick and met no one. None once another reader was met.
    quiet_looks: Option<u32>,
    last_look: Option<Instant>,
    /// What the next look will start with, if no one else reads.
    expected: Vec<u8>,
    has_turn: bool,
}

fn is_readable(fd: RawFd) -> bool {
    retry(|| poll(&mut [PollFd::new(borrow(fd), PollFlags::POLLIN)], 0_u8)) != Ok(0)
}

impl Input {
    pub const fn new() -> Input {
        Input {
            fd: sys::STDIN,
            kind: Kind::Unknown,
            block: Vec::new(),
            used: 0,
            drained: 0,
            last_size: 0,
            scratch: None,
            unrelated: None,
            has_company: false,
            stdin_has_company: false,
            quiet_looks: Some(0),
            last_look: None,
            expected: Vec::new(),
            has_turn: false,
        }
    }

    /// Turns to this descriptor.
    #[inline]
    pub fn of(&mut self, fd: RawFd) -> &mut Input {
        if fd != self.fd {
            self.leave();
            self.fd = fd;
        }
        self
    }

    pub fn has_buffered(&self) -> bool {
        self.used < self.block.len()
    }

    #[inline]
    pub fn waiting_line(&mut self) -> Option<&[u8]> {
        let is_own =
            !self.has_company && (self.is_trusting() || matches!(self.kind, Kind::File(..)));
        let unused = self.block.get(self.used..).filter(|_| is_own)?;
        let length = memchr::memchr(b'\n', unused)?;
        self.used += length + 1;
        Some(&unused[..length])
    }

    pub fn read(&mut self, until: Until, out: &mut Vec<u8>) -> nix::Result<bool> {
        let Some(delimiter) = until.delimiter else { return self.read_length(until.length, out) };
        let mut is_whole = true;
        while is_whole && out.len() < until.length {
            if out.len() > expr::limits::MAX_BYTES {
                self.settle();
                return Err(Errno::EFBIG);
            }
            if !self.has_buffered() {
                is_whole = self.refill(!out.is_empty()).inspect_err(|_| self.settle())? > 0;
                continue;
            }
            let unused = &self.block[self.used..];
            let count = memchr::memchr(delimiter, unused).map_or(unused.len(), |at| at + 1);
            let end = self.used + count.min(until.length - out.len());
            if (until.is_shared || self.has_company || !self.is_trusting()) && !self.drain(end) {
                continue;
            }
            expr::memory::try_reserve(out, end - self.used).map_err(|_| Errno::ENOMEM)?;
            out.extend_from_slice(&self.block[self.used..end]);
            self.used = end;
            if out.last() == Some(&delimiter) {
                break;
            }
        }
        if self.has_turn && !(is_whole && self.is_trusting()) {
            self.expected.clear();
            self.expected.extend(self.block[self.used..].iter().take(FIRST_BLOCK));
            self.give_back();
        }
        Ok(is_whole)
    }

    fn read_length(&mut self, length: usize, out: &mut Vec<u8>) -> nix::Result<bool> {
        while out.len() < length {
            if out.len() > expr::limits::MAX_BYTES {
                return Err(Errno::EFBIG);
            }
            let most = (length - out.len()).min(out.len().clamp(LARGEST_BLOCK, 16 << 20));
            if self.read_some(most, out)? == 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn read_some(&mut self, most: usize, out: &mut Vec<u8>) -> nix::Result<usize> {
        self.settle();
        if self.has_buffered() {
            let count = most.min(self.block.len() - self.used);
            out.extend_from_slice(&self.block[self.used..][..count]);
            self.used += count;
            return Ok(count);
        }
        output::flush_before_wait()?;
        read_into(self.fd, out, most)
    }

    fn is_trusting(&self) -> bool {
        self.quiet_looks.is_some_and(|looks| looks >= LINES_BEFORE_TRUST)
    }

    fn classify(&mut self) -> nix::Result<()> {
        let (fd, about) = (borrow(self.fd), fstat(borrow(self.fd))?);
        self.has_company = self.stdin_has_company && self.fd == sys::STDIN;
        self.kind = if about.st_mode & libc::S_IFMT == libc::S_IFIFO {
            let system = nix::sys::statfs::fstatfs(fd).map(|system| system.filesystem_type());
            self.has_company |= system != Ok(PIPEFS);
            Kind::Pipe
        } else if lseek(fd, 0, Whence::SeekCur).is_ok() {
            Kind::File(about.st_dev, about.st_ino)
        } else {
            Kind::Other
        };
        Ok(())
    }

    /// Looks ahead, once the block is used up. In the middle of a line, it keeps its turn.
    fn refill(&mut self, is_in_line: bool) -> nix::Result<usize> {
        if self.kind == Kind::Unknown {
            self.classify()?;
        }
        if !self.drain(self.used) {
            return Ok(self.block.len() - self.used);
        }
        self.block.clear();
        (self.used, self.drained) = (0, 0);
        self.last_size = (self.last_size * 2).clamp(FIRST_BLOCK, LARGEST_BLOCK);
        loop {
            if !is_in_line {
                self.end_turn();
            }
            if self.kind == Kind::Pipe || self.has_company && self.kind != Kind::Other {
                self.take_turn()?;
            }
            match self.look() {
                Err(Errno::EAGAIN) => {}
                outcome => return outcome.inspect(|_| self.judge_look()),
            }
            if !is_in_line {
                self.end_turn();
            }
            output::flush_before_wait()?;
            sys::await_ready(self.fd, PollFlags::POLLIN)?;
            self.last_look = None;
        }
    }

    fn take_turn(&mut self) -> nix::Result<()> {
        if !self.has_turn && turn::take(self.fd)? {
            self.quiet_looks = None;
        }
        self.has_turn = true;
        Ok(())
    }

    fn end_turn(&mut self) {
        if std::mem::take(&mut self.has_turn) {
            turn::give_up(self.fd);
        }
    }

    /// Fills the empty block. An empty pipe gives EAGAIN.
    fn look(&mut self) -> nix::Result<usize> {
        if self.kind == Kind::Pipe {
            match self.peek() {
                Err(errno) if !matches!(errno, Errno::EINTR | Errno::EAGAIN) => {
                    self.kind = Kind::Other
                }
                outcome => return outcome,
            }
        }
        output::flush_before_wait()?;
        let most = if self.kind == Kind::Other { 1 } else { self.last_size };
        read_into(self.fd, &mut self.block, most)
    }

    fn judge_look(&mut self) {
        if self.has_turn {
            let before = self.last_look.replace(Instant::now());
            let was_quick = before.is_none_or(|before| before.elapsed() < LONGEST_TURN);
            let is_alone = self.block.starts_with(&self.expected);
            let looks = self.quiet_looks.filter(|_| is_alone);
            self.quiet_looks =
                looks.map(|looks| if was_quick { looks.saturating_add(1) } else { 0 });
            self.expected.clear();
        }
    }

    fn peek(&mut self) -> nix::Result<usize> {
        let (reader, writer) = match &self.scratch {
            Some(ends) => ends,
            None => {
                let (reader, writer) = nix::unistd::pipe2(OFlag::O_CLOEXEC)?;
                let high = |fd: OwnedFd| sys::duplicate_high(fd.as_raw_fd());
                self.scratch.insert((high(reader)?, high(writer)?))
            }
        };
        let flags = SpliceFFlags::SPLICE_F_NONBLOCK;
        let count = nix::fcntl::tee(borrow(self.fd), writer, self.last_size, flags)?;
        while self.block.len() < count {
            let missing = count - self.block.len();
            retry(|| read_into(reader.as_raw_fd(), &mut self.block, missing))?;
        }
        Ok(count)
    }

    /// Takes the block up to `end` out of the pipe. Returns false if a program had taken it first;
    /// the bytes that came out instead are then the block, so that none is lost.
    #[inline]
    fn drain(&mut self, end: usize) -> bool {
        self.kind != Kind::Pipe || self.drained >= end || self.drain_pipe(end)
    }

    fn drain_pipe(&mut self, end: usize) -> bool {
        let (seen, wanted) = (self.block.len(), end - self.drained);
        // Bytes that were returned already are not worth waiting for.
        if self.drained >= self.used || is_readable(self.fd) {
            _ = retry(|| read_into(self.fd, &mut self.block, wanted));
        }
        let is_as_seen = self.block[seen..] == self.block[self.drained..end];
        if is_as_seen {
            self.block.truncate(seen);
            self.drained = end;
        } else {
            self.block.drain(self.drained.max(self.used)..seen);
            (self.drained, self.quiet_looks) = (self.block.len(), None);
        }
        is_as_seen
    }

    fn give_back(&mut self) {
        self.drain(self.used);
        if matches!(self.kind, Kind::File(..)) && self.has_buffered() {
            _ = lseek(borrow(self.fd), self.used as i64 - self.block.len() as i64, Whence::SeekCur);
        }
        self.block.truncate(self.drained.max(self.used));
        self.block.drain(..self.used);
        (self.used, self.drained, self.last_size) = (0, self.block.len(), 0);
        self.end_turn();
    }

    /// Leaves the descriptor just after the last byte that was returned, for anyone to read.
    pub fn settle(&mut self) {
        self.give_back();
        self.expected.clear();
    }

    fn leave(&mut self) {
        self.settle();
        self.block.clear();
        (self.drained, self.kind, self.unrelated) = (0, Kind::Unknown, None);
        (self.quiet_looks, self.last_look) = (Some(0), None);
    }

    pub fn before_change_of(&mut self, fd: RawFd) {
        if fd == self.fd {
            self.leave();
        } else if self.has_turn && self.is_same_file(fd) {
            // Closing any copy drops the lock.
            self.settle();
        }
        self.unrelated.take_if(|unrelated| *unrelated == fd);
        self.scratch
            .take_if(|(reader, writer)| fd == reader.as_raw_fd() || fd == writer.as_raw_fd());
    }

    fn is_same_file(&self, fd: RawFd) -> bool {
        let identity = |fd| fstat(borrow(fd)).ok().map(|about| (about.st_dev, about.st_ino));
        match self.kind {
            Kind::File(device, inode) => identity(fd) == Some((device, inode)),
            _ => identity(fd) == identity(self.fd),
        }
    }

    /// A write to the file that is read may go to the same offset, or change what was seen ahead.
    #[inline]
    pub fn before_write_to(&mut self, fd: RawFd) {
        if self.unrelated != Some(fd) && matches!(self.kind, Kind::File(..)) && self.has_buffered()
        {
            if self.is_same_file(fd) { self.settle() } else { self.unrelated = Some(fd) }
        }
    }

    pub fn expect_company(&mut self) {
        (self.has_company, self.stdin_has_company) = (true, true);
    }

    /// The parent keeps its own scratch pipe and bytes, and standard input may be another now.
    pub fn enter_child(&mut self) {
        self.leave();
        self.scratch = None;
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        self.settle();
    }
}
