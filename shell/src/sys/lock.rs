//! The lock that lets edits of a file take turns.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nix::errno::Errno;

/// A lock of the open file, which Linux and macOS both have. POSIX's own would end as soon as the
/// file was read through another descriptor, and `flock` would wait for ever under `flock(1)`.
pub struct Lock(File);

impl Lock {
    /// None while another has it. `keep` may move the file to another descriptor.
    pub fn try_new(path: &Path, keep: impl FnOnce(File) -> File) -> io::Result<Option<Lock>> {
        if !path.metadata()?.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let lock = Lock(keep(OpenOptions::new().write(true).open(path)?));
        match lock.set(libc::F_WRLCK as _) {
            Err(Errno::EAGAIN | Errno::EACCES) => return Ok(None),
            outcome => outcome?,
        };
        // The last holder may have put a new file in its place since it was opened.
        let (held, named) = (lock.0.metadata()?, path.metadata()?);
        Ok(((held.dev(), held.ino()) == (named.dev(), named.ino())).then_some(lock))
    }

    fn set(&self, kind: libc::c_short) -> nix::Result<libc::c_int> {
        // SAFETY: all zeros is a valid `flock`, which covers the whole file, and `fcntl` only reads it.
        Errno::result(unsafe {
            let range = libc::flock { l_type: kind, ..std::mem::zeroed() };
            libc::fcntl(self.0.as_raw_fd(), libc::F_OFD_SETLK, &range)
        })
    }
}

impl Drop for Lock {
    /// A subshell that was started meanwhile still has the file open.
    fn drop(&mut self) {
        _ = self.set(libc::F_UNLCK as _);
    }
}
