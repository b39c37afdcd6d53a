//! What only the system can tell: facts about files, and random numbers.

use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use expr::{Error, GlobFilters, List, Map, Reach, Result, Str, Topic, Value, Vm, builtin, pattern};
use rustix::io::Errno;

use crate::formats::file_failure;

pub(super) static GLOBS: Topic = super::topic("Files", Reach::Predefined, &[GLOB]);
pub(super) static FILES: Topic = super::topic("Files", Reach::Expression, &[EXISTS, STAT]);
pub(super) static CHANCE: Topic = super::topic("Random numbers", Reach::Expression, &[RANDOM]);

fn look_at(vm: &mut Vm, function: &str, path: &Str, follows: bool) -> Result<io::Result<Metadata>> {
    vm.require_io(function)?;
    vm.host().settle(vm)?;
    let path = OsStr::from_bytes(path);
    Ok(if follows { fs::metadata(path) } else { fs::symlink_metadata(path) })
}

/// Lists the paths that match a glob pattern, in order.
///
/// With `under`, it matches below that folder, which must be there. Its name is plain text, and
/// starts each result.
///
///     touch b.c a.c x.h; mkdir 'old [1]'; touch 'old [1]/c.c'
///     glob('*.c')  # => ['a.c', 'b.c']
///     glob('*.none')  # => []
///     glob('*.c', under='old [1]')  # => ['old [1]/c.c']
///     glob('*.c', under='absent')  # => error
#[builtin]
fn glob(vm: &mut Vm, pattern: &[u8], #[named] under: Option<&Value>) -> Result<List> {
    let folder = match under {
        None => {
            vm.host().settle(vm)?;
            return Ok(vm.host().glob(vm, pattern, GlobFilters::Shell)?.into_iter().collect());
        }
        Some(Value::Str(folder)) => folder,
        // Taking null for the working folder could have a script remove the wrong files.
        Some(other) => return Err(Error::argument_type("under", "a Str", other)),
    };
    if pattern.starts_with(b"/") {
        return Err(Error::argument("pattern", "can't start with / when it is under a folder"));
    }
    look_at(vm, "glob() under a folder", folder, true)?
        .and_then(|_| fs::read_dir(OsStr::from_bytes(folder)))
        .map_err(|error| file_failure("list", folder, &error))?;
    // `no_dash_glob` would hide all that is in a folder such as `-old`.
    let guard: &[u8] = if folder.starts_with(b"-") { b"./" } else { b"" };
    let mut whole = guard.to_vec();
    pattern::escape(folder, &mut whole);
    whole.extend((!folder.ends_with(b"/")).then_some(b'/').iter().chain(pattern));
    let found = vm.host().glob(vm, &whole, GlobFilters::Shell)?;
    Ok(found.iter().map(|path| Str::new(&path[guard.len()..])).collect())
}

/// Tells whether there is a file, a folder or the like at a path, following links.
///
/// It is an error if that can't be told, as below a folder that you may not enter.
///
///     touch here; ln -s nowhere dangling
///     [exists('here'), exists('here/below'), exists('dangling')]  # => [true, false, false]
#[builtin]
fn exists(vm: &mut Vm, path: &Str) -> Result<bool> {
    let Err(error) = look_at(vm, "exists()", path, true)? else { return Ok(true) };
    match Errno::from_io_error(&error) {
        None | Some(Errno::NOENT | Errno::NOTDIR | Errno::LOOP | Errno::NAMETOOLONG) => Ok(false),
        _ => Err(file_failure("look at", path, &error)),
    }
}

/// Gives `{type, size, mtime, mode}` for a path. With `follow=false`, a link is described itself.
///
/// `type` is `file`, `dir`, `link` or `other`, `size` is in bytes, `mtime` is a Float of seconds
/// since 1970, and `mode` has only the permission bits. Compare `mtime` with `io.time()`, since
/// `now()` counts milliseconds.
///
///     echo abc > notes; chmod 640 notes; ln -s notes link
///     stat('link') => pick('type', 'size', 'mode')  # => {type: 'file', size: 4, mode: 0o640}
///     stat('link', follow=false).type  # => 'link'
///     stat('absent')  # => error
#[builtin]
fn stat(
    vm: &mut Vm,
    path: &Str,
    #[named]
    #[default(true)]
    follow: bool,
) -> Result<Map> {
    let about = look_at(vm, "stat()", path, follow)?;
    let about = about.map_err(|error| file_failure("look at", path, &error))?;
    let kind = match about.file_type() {
        kind if kind.is_file() => "file",
        kind if kind.is_dir() => "dir",
        kind if kind.is_symlink() => "link",
        _ => "other",
    };
    let fields: [(_, Value); 4] = [
        ("type", kind.into()),
        ("size", (about.size() as i64).into()),
        ("mtime", (about.mtime() as f64 + about.mtime_nsec() as f64 / 1e9).into()),
        ("mode", i64::from(about.mode() & 0o7777).into()),
    ];
    Ok(Map::from_iter(fields))
}

/// Gives a Float from 0 up to 1, or an Int from 0 up to `n`; never the upper end itself.
///
/// The numbers come from the system's generator, so there is no seed, and each process has its own.
///
///     0 <= random() < 1  # => true
///     random(1)  # => 0
///     random(0)  # => error
#[builtin]
fn random(vm: &mut Vm, n: Option<&Value>) -> Result<Value> {
    vm.require_io("random()")?;
    let draw = || getrandom::u64().map_err(|it| Error::new(format!("No random bits came: {it}")));
    let count = match n {
        None => return Ok(((draw()? >> 11) as f64 / (1u64 << 53) as f64).into()),
        Some(&Value::Int(n)) if n > 0 => n as u64,
        Some(Value::Int(n)) => return Err(Error::argument("n", format!("can't be below 1: {n}"))),
        Some(other) => return Err(Error::argument_type("n", "an Int", other)),
    };
    loop {
        // Drawing again, where a remainder would do, favours no number.
        let drawn = draw()? & (count.next_power_of_two() - 1);
        if drawn < count {
            return Ok((drawn as i64).into());
        }
    }
}
