//! Replaces files atomically.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use expr::{Error, Result, Str, status};
use rustix::fs::{
    PROC_SUPER_MAGIC, XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr, statfs,
};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

const MOST_LINKS: usize = 40;

pub fn as_path(path: &Str) -> &Path {
    Path::new(OsStr::from_bytes(path))
}

pub fn failed(verb: &str, path: &Str, error: &io::Error) -> Error {
    if error.kind() == ErrorKind::Interrupted {
        return expr::Unwind::Interrupt.into();
    }
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    Error::with_code(status::FAILURE, format!("Can't {verb} '{path}': {reason}")).blaming("path")
}

pub fn absolute(path: &Str) -> Str {
    std::path::absolute(as_path(path)).map_or(path.clone(), |it| it.as_os_str().as_bytes().into())
}

/// Replaces a file in one step, keeping its mode, owner and extended attributes.
pub fn write(path: &Str, bytes: &[u8]) -> Result<()> {
    let outcome = replaceable(as_path(path)).and_then(|target| match target {
        Some(target) => replace(&target, bytes),
        None => OpenOptions::new().append(true).open(as_path(path))?.write_all(bytes),
    });
    outcome.map_err(|error| failed("write", path, &error))
}

/// Whether `path` leads to a regular file that [`write`] would replace.
pub fn is_replaced(path: &Str) -> bool {
    replaceable(as_path(path)).is_ok_and(|target| target.is_some_and(|target| target.is_file()))
}

/// The file at the end of any symlinks, which need not exist. None for a device, a pipe or an open
/// descriptor, which can only be written in place.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if statfs(folder_of(&path)).is_ok_and(|system| system.f_type == PROC_SUPER_MAGIC) {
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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    // Writing past `ulimit -f` would kill the shell, and leave the temporary file behind.
    if getrlimit(Resource::Fsize).current.is_some_and(|limit| bytes.len() as u64 > limit) {
        return Err(Errno::FBIG.into());
    }
    // A rename alone would replace a read-only file.
    let old = match OpenOptions::new().write(true).open(target) {
        Ok(file) => Some(file),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let mut draft =
        tempfile::Builder::new().prefix(".save-").make_in(folder_of(target), |path| {
            OpenOptions::new().write(true).create_new(true).mode(mode).open(path)
        })?;
    let file = draft.as_file_mut();
    file.write_all(bytes)?;
    if let Some(old_file) = old {
        let old = old_file.metadata()?;
        // Only root may give a file away, and only a member may give it to a group.
        let _ = fchown(&*file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(&*file, None, Some(old.gid())));
        copy_attributes(&old_file, file)?;
        file.set_permissions(old.permissions())?;
    }
    file.sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

/// Access control lists and security labels are extended attributes too.
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    /// Linux's limit on the list of names, and on a value.
    const LONGEST: usize = 1 << 16;
    let (mut names, mut value) = (vec![0; LONGEST], vec![0; LONGEST]);
    // The new file may have inherited a list from its folder.
    let _ = fremovexattr(new, "system.posix_acl_access");
    let Ok(length) = flistxattr(old, &mut names[..]) else { return Ok(()) };
    for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        let copied = fgetxattr(old, name, &mut value[..])
            .and_then(|length| fsetxattr(new, name, &value[..length], XattrFlags::empty()));
        match copied {
            // Some are only for root to set.
            Ok(()) | Err(Errno::PERM | Errno::ACCESS | Errno::NOTSUP | Errno::NODATA) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
