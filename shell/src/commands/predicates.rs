//! The operators that `test` and `[[ ]]` share.

use std::cmp::Ordering;
use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use expr::{Cause, Error, Result, Str, Vm, status};
use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::unistd::{AccessFlags, faccessat, getegid, geteuid};
use syntax::Opt;

use crate::run::names::Reference;
use crate::sys;

/// A test that has no answer. Its status is 2, since 1 would say "false".
pub fn misuse(problem: impl std::fmt::Display) -> Error {
    Error::with_code(status::USAGE, format!("test: {problem}")).cause(Cause::Command)
}

pub fn integer<T: std::str::FromStr>(text: &Str) -> Result<T> {
    let integer = text.to_str().and_then(|text| text.trim_ascii().parse().ok());
    integer.ok_or_else(|| misuse(format_args!("'{text}' isn't an integer that fits")))
}

#[derive(Clone, Copy)]
pub enum Unary {
    Text(fn(&Str) -> bool),
    File(fn(&Metadata) -> bool),
    Access(AccessFlags),
    Link,
    Terminal,
    Option,
    Variable,
}

impl Unary {
    #[inline]
    pub fn named(operator: &[u8]) -> Option<Unary> {
        use Unary::{Access, File, Text};
        Some(match operator {
            b"-n" => Text(|text| !text.is_empty()),
            b"-z" => Text(|text| text.is_empty()),
            b"--true" => Text(|text| *text == *"true"),
            b"--false" => Text(|text| *text == *"false"),
            b"-h" | b"-L" | b"--symlink" => Unary::Link,
            b"-a" | b"-e" | b"--exists" => File(|_| true),
            b"-f" | b"--file" => File(Metadata::is_file),
            b"-d" | b"--dir" => File(Metadata::is_dir),
            b"-b" => File(|file| file.file_type().is_block_device()),
            b"-c" => File(|file| file.file_type().is_char_device()),
            b"-p" => File(|file| file.file_type().is_fifo()),
            b"-S" => File(|file| file.file_type().is_socket()),
            b"-s" => File(|file| file.len() > 0),
            b"-u" => File(|file| file.mode() & 0o4000 != 0),
            b"-g" => File(|file| file.mode() & 0o2000 != 0),
            b"-k" => File(|file| file.mode() & 0o1000 != 0),
            b"-O" => File(|file| file.uid() == geteuid().as_raw()),
            b"-G" => File(|file| file.gid() == getegid().as_raw()),
            b"-N" => File(|file| file.modified().ok() > file.accessed().ok()),
            b"-r" => Access(AccessFlags::R_OK),
            b"-w" => Access(AccessFlags::W_OK),
            b"-x" => Access(AccessFlags::X_OK),
            b"-t" => Unary::Terminal,
            b"-o" => Unary::Option,
            b"-v" => Unary::Variable,
            _ => return None,
        })
    }

    #[inline]
    pub fn holds(self, vm: &mut Vm, operand: &Str) -> Result<bool> {
        if let Unary::File(_) = self {
            vm.host().flush(vm)?;
        }
        Ok(match self {
            Unary::Text(test) => test(operand),
            Unary::Link => sys::path(operand).is_symlink(),
            Unary::File(test) => sys::path(operand).metadata().is_ok_and(|file| test(&file)),
            Unary::Access(right) => {
                faccessat(AT_FDCWD, sys::path(operand), right, AtFlags::AT_EACCESS).is_ok()
            }
            Unary::Terminal => sys::is_terminal(integer(operand)?),
            Unary::Option => Opt::from_name(operand).is_some_and(|option| vm.option(option)),
            Unary::Variable => Reference::parse(operand)
                .ok_or_else(|| misuse(format_args!("'{operand}' isn't a variable's name")))?
                .get(vm)?
                .is_some(),
        })
    }
}

#[derive(Clone, Copy)]
pub enum Binary {
    Texts(fn(Ordering) -> bool),
    Integers(fn(Ordering) -> bool),
    /// A file that is missing is older than any other.
    Ages(fn(Ordering) -> bool),
    SameFile,
}

impl Binary {
    #[inline]
    pub fn named(operator: &[u8]) -> Option<Binary> {
        use Binary::{Ages, Integers, Texts};
        Some(match operator {
            b"=" | b"==" => Texts(Ordering::is_eq),
            b"!=" => Texts(Ordering::is_ne),
            b"<" => Texts(Ordering::is_lt),
            b">" => Texts(Ordering::is_gt),
            b"-eq" => Integers(Ordering::is_eq),
            b"-ne" => Integers(Ordering::is_ne),
            b"-lt" => Integers(Ordering::is_lt),
            b"-le" => Integers(Ordering::is_le),
            b"-gt" => Integers(Ordering::is_gt),
            b"-ge" => Integers(Ordering::is_ge),
            b"-nt" => Ages(Ordering::is_gt),
            b"-ot" => Ages(Ordering::is_lt),
            b"-ef" => Binary::SameFile,
            _ => return None,
        })
    }

    pub fn holds(self, vm: &mut Vm, left: &Str, right: &Str) -> Result<bool> {
        if let Binary::Ages(_) = self {
            vm.host().flush(vm)?;
        }
        let file = |path: &Str| sys::path(path).metadata().ok();
        let changed = |path| file(path)?.modified().ok();
        let identity = |path| file(path).map(|file| (file.dev(), file.ino()));
        Ok(match self {
            Binary::Texts(test) => test(left.cmp(right)),
            Binary::Integers(test) => test(integer::<i64>(left)?.cmp(&integer(right)?)),
            Binary::Ages(test) => test(changed(left).cmp(&changed(right))),
            Binary::SameFile => identity(left).is_some_and(|it| Some(it) == identity(right)),
        })
    }
}
