//! Replaces files, atomically wherever that can be done.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use expr::{Error, Result, Str, status};
use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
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

pub fn holds(path: &Str, bytes: &[u8]) -> bool {
    fs::metadata(as_path(path)).is_ok_and(|it| it.len() == bytes.len() as u64)
        && is_replaced(path)
        && fs::read(as_path(path)).is_ok_and(|old| old == bytes)
}

/// The file at the end of any symlinks, which need not exist. None for a device, a pipe or an open
/// descriptor, which can only be written in place.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path).canonicalize().unwrap_or_default();
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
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
    // A bind mount can't be renamed over, and a folder may take no new file.
    let is_fixed = |error: &io::Error| {
        use ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
        matches!(
            error.kind(),
            PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices
        )
    };
    match (rename_over(target, old.as_ref(), bytes), old) {
        (Err(error), Some(old)) if is_fixed(&error) => overwrite(&old, bytes),
        (outcome, _) => outcome,
    }
}

fn overwrite(file: &File, bytes: &[u8]) -> io::Result<()> {
    // The file grows first, so that a full disk leaves the old text whole.
    let length = file.metadata()?.len();
    let (start, growth) = bytes.split_at(bytes.len().min(length as usize));
    file.write_all_at(growth, length).inspect_err(|_| _ = file.set_len(length))?;
    file.write_all_at(start, 0)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

fn rename_over(target: &Path, old: Option<&File>, bytes: &[u8]) -> io::Result<()> {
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
        copy_attributes(old_file, file)?;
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
