//! The parts of a path, as POSIX `basename` and `dirname` see them.

use expr::{Reach, Str, Topic, builtin};

pub(super) static PATHS: Topic = super::topic("Paths", Reach::Expression, &[BASENAME, DIRNAME]);

/// A path of nothing but slashes keeps one.
fn without_trailing_slashes(path: &[u8]) -> &[u8] {
    let last = path.iter().rposition(|&byte| byte != b'/').unwrap_or(0);
    path.get(..=last).unwrap_or_default()
}

/// Gives the last part of a path.
///
///     basename('/a/b.tar.gz')  # => 'b.tar.gz'
///     basename('a/b/')  # => 'b'
///     basename('//')  # => '/'
#[builtin]
fn basename(path: &[u8]) -> Str {
    let path = without_trailing_slashes(path);
    match memchr::memrchr(b'/', path) {
        Some(slash) if path.len() > 1 => path[slash + 1..].into(),
        _ => path.into(),
    }
}

/// Gives a path without its last part.
///
///     dirname('/a//b/')  # => '/a'
///     dirname('/a')  # => '/'
///     dirname('b')  # => '.'
#[builtin]
fn dirname(path: &[u8]) -> Str {
    match memchr::memrchr(b'/', without_trailing_slashes(path)) {
        Some(slash) => without_trailing_slashes(&path[..=slash]).into(),
        None => ".".into(),
    }
}
