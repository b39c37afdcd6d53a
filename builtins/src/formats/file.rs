//! Reads whole files, and replaces them atomically.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use expr::{Error, Result, Str, limits, status};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

const MOST_LINKS: usize = 40;

pub fn as_path(path: &Str) -> &Path {
    Path::new(OsStr::from_bytes(path))
}

fn failed(verb: &str, path: &Str, error: &io::Error) -> Error {
    if error.kind() == ErrorKind::Interrupted {
        return expr::Unwind::Interrupt.into();
    }
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    Error::with_code(status::FAILURE, format!("Can't {verb} '{path}': {reason}")).blaming("path")
}

/// Calls `poll` between reads, since a pipe or a terminal may keep it waiting.
pub fn read(path: &Str, mut poll: impl FnMut() -> Result<()>) -> Result<Vec<u8>> {
    let mut file = File::open(as_path(path)).map_err(|error| failed("read", path, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
    limits::check_bytes(size)?;
    let (mut bytes, mut chunk) = (Vec::with_capacity(size), vec![0; 1 << 16]);
    loop {
        match file.read(&mut chunk) {
            Ok(0) => return Ok(bytes),
            Ok(count) => limits::extend(&mut bytes, &chunk[..count])?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(failed("read", path, &error)),
        }
        poll()?;
    }
}

pub fn write(path: &Str, bytes: &[u8]) -> Result<()> {
    let outcome = replaceable(as_path(path)).and_then(|target| match target {
        Some(target) => replace(&target, bytes),
        None => OpenOptions::new().append(true).open(as_path(path))?.write_all(bytes),
    });
    outcome.map_err(|error| failed("write", path, &error))
}

/// The file at the end of any symlinks, which need not exist. None for a device, a pipe or an open
/// descriptor, which can only be written in place.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/dev/fd") || path.starts_with("/proc") {
            return Ok(None);
        }
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_symlink() => path = path.with_file_name(path.read_link()?),
            Ok(metadata) => return Ok(metadata.is_file().then_some(path)),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Err(Errno::LOOP.into())
}

fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    // Writing past `ulimit -f` would kill the shell, and leave the temporary file behind.
    if getrlimit(Resource::Fsize).current.is_some_and(|limit| bytes.len() as u64 > limit) {
        return Err(Errno::FBIG.into());
    }
    // A rename alone would replace a read-only file.
    let old = match OpenOptions::new().write(true).open(target) {
        Ok(file) => Some(file.metadata()?),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().prefix(".save-").make_in(folder, |path| {
        OpenOptions::new().write(true).create_new(true).mode(mode).open(path)
    })?;
    let file = draft.as_file_mut();
    file.write_all(bytes)?;
    if let Some(old) = old {
        // Only root may give a file away, and only a member may give it to a group.
        let _ = fchown(&*file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&*file, None, Some(old.gid())));
        file.set_permissions(old.permissions())?;
    }
    file.sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}
