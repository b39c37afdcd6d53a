//! Reads lines in blocks, yet leaves the bytes after them for whoever reads next.
//!
//! A file is read ahead and sought back. A pipe is copied with `tee(2)`, which does not consume it,
//! and the bytes that were used are then taken out. Anything else is read a byte at a time.
//!
//! What was seen ahead only holds while no one else reads. So a shell keeps the [`turn`] for as long
//! as it keeps a block of a pipe, and it keeps one only after a run of quick lines with no sign of
//! another reader. Until then, for good after such a sign, and in a file that a subshell may be
//! reading too, it looks afresh for each line.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::PollFlags;
use nix::sys::stat::fstat;
use nix::unistd::{Whence, lseek};

use super::sharing::Sharing;
use super::{output, turn};
use crate::sys::{self, borrow, platform, read_into, retry};

/// Read-ahead starts small, since a loop that runs a program for each line throws it away.
const FIRST_BLOCK: usize = 512;
const LARGEST_BLOCK: usize = 64 << 10;
const LINES_BEFORE_TRUST: u32 = 64;
/// A shell that takes longer over a block would keep other workers waiting.
const LONGEST_TURN: Duration = Duration::from_millis(20);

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
    /// What `used` was at the first write that is still gathered. If that fails, no more was read.
    used_when_written: usize,
    last_size: usize,
    reads_ahead: bool,
    /// What `tee` copies into.
    scratch: Option<(OwnedFd, OwnedFd)>,
    /// A descriptor that is known not to write to the file that is read.
    unrelated: Option<RawFd>,
    /// Others may well read it too: it is a FIFO, or a background job has it.
    has_company: bool,
    pub(super) sharing: Sharing,
    /// What is locked for a turn, if the input needs turns.
    baton: Option<RawFd>,
    /// How many looks in a row were quick and met no one. None once another reader was met.
    quiet_looks: Option<u32>,
    last_look: Option<Instant>,
    /// What the next look will start with, if no one else reads.
    expected: Vec<u8>,
    has_turn: bool,
}

impl Input {
    pub const fn new() -> Input {
        Input {
            fd: sys::STDIN,
            kind: Kind::Unknown,
            block: Vec::new(),
            used: 0,
            drained: 0,
            used_when_written: 0,
            last_size: 0,
            reads_ahead: true,
            scratch: None,
            unrelated: None,
            has_company: false,
            sharing: Sharing::new(),
            baton: None,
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
    pub fn waiting_line(&mut self, is_shared: bool) -> Option<&[u8]> {
        let is_own = self.baton.is_none() || !is_shared && self.is_trusting();
        let unused = self.block.get(self.used..).filter(|_| is_own)?;
        let length = expr::bytes::find_byte(b'\n', unused)?;
        self.used += length + 1;
        Some(&unused[..length])
    }

    pub fn read(&mut self, until: Until, out: &mut Vec<u8>) -> nix::Result<bool> {
        let Some(delimiter) = until.delimiter else { return self.read_length(until.length, out) };
        let mut is_whole = true;
        // What others see taken from the input comes after the writes before it, which may fail.
        if self.baton.is_some() && (until.is_shared || !self.is_trusting()) && output::is_to_pipe()
        {
            output::end_burst();
            output::flush_before_wait()?;
        }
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
            if (until.is_shared || !self.is_trusting()) && !self.drain(end) {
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
        output::flush_before_wait()?;
        if self.has_buffered() {
            let count = most.min(self.block.len() - self.used);
            out.extend_from_slice(&self.block[self.used..][..count]);
            self.used += count;
            return Ok(count);
        }
        read_into(self.fd, out, most)
    }

    fn is_trusting(&self) -> bool {
        !self.has_company && self.quiet_looks.is_some_and(|looks| looks >= LINES_BEFORE_TRUST)
    }

    fn classify(&mut self) -> nix::Result<()> {
        let (fd, about) = (borrow(self.fd), fstat(borrow(self.fd))?);
        let family_baton = self.sharing.baton_for(self.fd);
        (self.kind, self.baton) = if about.st_mode & libc::S_IFMT == libc::S_IFIFO {
            (Kind::Pipe, Some(self.fd))
        } else if lseek(fd, 0, Whence::SeekCur).is_ok() {
            (Kind::File(about.st_dev, about.st_ino), family_baton)
        } else {
            (Kind::Other, None)
        };
        self.has_company =
            family_baton.is_some() || self.kind == Kind::Pipe && platform::is_named_pipe(self.fd);
        if !self.reads_ahead {
            (self.kind, self.has_company) = (Kind::Other, true);
        }
        Ok(())
    }

    /// Looks ahead, once the block is used up. In the middle of a line, it keeps its turn.
    fn refill(&mut self, is_in_line: bool) -> nix::Result<usize> {
        if self.kind == Kind::Unknown {
            self.classify()?;
        }
        // The input may be the file that is written.
        if self.kind != Kind::Pipe || output::is_to_pipe() {
            output::flush_before_wait()?;
        }
        if !self.drain(self.used) {
            return Ok(self.block.len() - self.used);
        }
        self.block.clear();
        (self.used, self.drained, self.used_when_written) = (0, 0, 0);
        self.last_size = (self.last_size * 2).clamp(FIRST_BLOCK, LARGEST_BLOCK);
        loop {
            if !is_in_line {
                self.end_turn();
            }
            self.take_turn()?;
            match self.look(is_in_line) {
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
        if let Some(baton) = self.baton.filter(|_| !self.has_turn) {
            if turn::take(baton)? {
                self.quiet_looks = None;
            }
            self.has_turn = true;
        }
        Ok(())
    }

    fn end_turn(&mut self) {
        if let Some(baton) = self.baton.filter(|_| std::mem::take(&mut self.has_turn)) {
            turn::give_up(baton);
        }
    }

    /// Fills the empty block. An empty pipe gives EAGAIN.
    fn look(&mut self, is_in_line: bool) -> nix::Result<usize> {
        if self.kind == Kind::Pipe {
            match self.peek() {
                Err(errno) if !matches!(errno, Errno::EINTR | Errno::EAGAIN) => {
                    (self.kind, self.has_company) = (Kind::Other, true)
                }
                outcome => return outcome,
            }
        }
        if self.kind != Kind::Other {
            return read_into(self.fd, &mut self.block, self.last_size);
        }
        if self.has_turn && !is_in_line && !sys::is_ready(self.fd, PollFlags::POLLIN, 0) {
            return Err(Errno::EAGAIN);
        }
        read_into(self.fd, &mut self.block, 1)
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
                let (reader, writer) = platform::pipe()?;
                let high = |fd: OwnedFd| sys::duplicate_high(fd.as_raw_fd());
                self.scratch.insert((high(reader)?, high(writer)?))
            }
        };
        let count = platform::copy_waiting(self.fd, writer, self.last_size)?;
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
        if self.drained >= self.used || sys::is_ready(self.fd, PollFlags::POLLIN, 0) {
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
        self.used_when_written = 0;
        self.end_turn();
    }

    /// Leaves the descriptor just after the last byte that was returned, for anyone to read.
    pub fn settle(&mut self) {
        output::flush();
        if output::has_failed() && self.kind != Kind::Other {
            self.used = self.used.min(self.used_when_written.max(self.drained));
        }
        self.give_back();
        self.expected.clear();
    }

    fn leave(&mut self) {
        self.settle();
        self.block.clear();
        (self.drained, self.kind, self.unrelated) = (0, Kind::Unknown, None);
        (self.quiet_looks, self.last_look, self.baton) = (Some(0), None, None);
    }

    pub fn before_change_of(&mut self, fd: RawFd) {
        if fd == self.fd {
            self.leave();
        } else if self.has_turn && self.is_same_file(fd) {
            // Closing any copy drops the lock.
            self.settle();
        }
        self.sharing.note_changed(fd);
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

    /// No reader of the same pipe may have to wait for a write of this shell's.
    pub fn before_waiting_for(&mut self, fd: RawFd, count: usize) {
        if self.has_turn && (count > libc::PIPE_BUF || !sys::is_ready(fd, PollFlags::POLLOUT, 0)) {
            self.settle();
        }
    }

    #[inline]
    pub fn note_first_waiting_write(&mut self) {
        self.used_when_written = self.used;
    }

    pub fn before_sharing(&mut self) {
        self.sharing.share_all();
        self.kind = Kind::Unknown;
    }

    pub fn stop_reading_ahead(&mut self) {
        self.reads_ahead = false;
    }

    /// The parent keeps its own scratch pipe and bytes, and standard input may be another now.
    pub fn enter_child(&mut self) {
        self.leave();
        self.scratch = None;
        self.sharing.enter_child();
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        self.settle();
    }
}
