//! Pathname expansion.
//!
//! The `glob` crate's own walk passes over names that are not UTF-8, and its patterns have no
//! POSIX classes or backslash escapes. So it matches the plain patterns here, `expr::pattern`
//! matches the rest, and the walk is over bytes.

use std::os::unix::ffi::OsStringExt;

use expr::pattern::{self, Pattern};
use expr::{GlobFilters, Result, Str, Vm, limits};
use nix::errno::Errno;
use syntax::Opt;

use crate::sys;

/// One component of a pattern.
struct Matcher {
    plain: Option<glob::Pattern>,
    general: Pattern,
    starts_with_dot: bool,
}

impl Matcher {
    fn new(component: &[u8]) -> Matcher {
        // The crate backtracks over each `*`.
        let is_plain = !component.iter().any(|byte| b"[\\(".contains(byte))
            && memchr::memchr_iter(b'*', component).count() <= 2;
        let plain = std::str::from_utf8(component)
            .ok()
            .filter(|_| is_plain)
            .and_then(|text| glob::Pattern::new(text).ok());
        Matcher {
            plain,
            general: Pattern::new(component),
            starts_with_dot: pattern::unescape(component).starts_with(b"."),
        }
    }

    fn matches(&self, name: &[u8]) -> bool {
        match (&self.plain, std::str::from_utf8(name)) {
            (Some(plain), Ok(name)) => plain.matches(name),
            _ => self.general.matches(name),
        }
    }
}

struct Walk<'a> {
    vm: &'a mut Vm,
    shows_hidden: bool,
    shows_dots: bool,
}

/// The names in a folder, and whether each is a folder itself and not a link to one.
/// A folder that can't be read has none, unless it is the shell that lacks the means.
fn entries(prefix: &[u8]) -> Result<impl Iterator<Item = (Vec<u8>, bool)> + use<>> {
    let folder = if prefix.is_empty() { b"." } else { prefix };
    let listing = std::fs::read_dir(sys::path(folder));
    if let Err(errno @ (Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM)) =
        listing.as_ref().map_err(sys::errno_of)
    {
        return Err(sys::failure(format_args!("Can't list '{}'", Str::new(folder)), errno));
    }
    Ok(listing.into_iter().flatten().flatten().map(|entry| {
        (entry.file_name().into_vec(), entry.file_type().is_ok_and(|kind| kind.is_dir()))
    }))
}

fn add(paths: &mut Vec<Vec<u8>>, parts: &[&[u8]]) -> Result<()> {
    if paths.len() == paths.capacity() {
        limits::check_items(paths.len() + 1)?;
    }
    paths.push(parts.concat());
    Ok(())
}

impl Walk<'_> {
    /// What follows each prefix for one component. `slash` is empty after the last.
    fn step(
        &mut self,
        prefixes: Vec<Vec<u8>>,
        component: &[u8],
        slash: &[u8],
    ) -> Result<Vec<Vec<u8>>> {
        if component == b"**" {
            return self.descend(prefixes, slash.is_empty());
        }
        let mut found = Vec::new();
        if !pattern::has_wildcards(component) {
            let name = pattern::unescape(component);
            prefixes.iter().try_for_each(|prefix| add(&mut found, &[prefix, &name, slash]))?;
            found.retain(|path| sys::path(path).symlink_metadata().is_ok());
            return Ok(found);
        }
        let matcher = Matcher::new(component);
        for prefix in prefixes {
            self.vm.poll()?;
            let dots = [&b"."[..], b".."]
                .into_iter()
                .filter(|_| self.shows_dots && matcher.starts_with_dot)
                .map(<[u8]>::to_vec);
            for name in dots.chain(entries(&prefix)?.map(|(name, _)| name)) {
                if (self.shows_hidden || matcher.starts_with_dot || !name.starts_with(b"."))
                    && matcher.matches(&name)
                {
                    add(&mut found, &[&prefix, &name, slash])?;
                }
            }
        }
        Ok(found)
    }

    /// `**`: the prefixes and every folder below them; at the end of a pattern, everything below them.
    fn descend(&mut self, mut folders: Vec<Vec<u8>>, is_last: bool) -> Result<Vec<Vec<u8>>> {
        let (mut everything, mut next) = (Vec::new(), 0);
        while let Some(prefix) = folders.get(next).cloned() {
            self.vm.poll()?;
            for (name, is_folder) in
                entries(&prefix)?.filter(|(name, _)| self.shows_hidden || !name.starts_with(b"."))
            {
                if is_last {
                    add(&mut everything, &[&prefix, &name])?;
                }
                if is_folder {
                    add(&mut folders, &[&prefix, &name, b"/"])?;
                }
            }
            next += 1;
        }
        let mut found = if is_last { everything } else { folders };
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}

/// The patterns of `GLOBIGNORE`, which colons separate outside brackets.
fn ignored_patterns(vm: &mut Vm) -> Vec<Pattern> {
    let text = vm
        .shell_variable(&"GLOBIGNORE".into())
        .and_then(|value| value.stringify().ok())
        .unwrap_or_default();
    let mut depth = 0usize;
    let patterns = text.split(|&byte| {
        depth = (depth + usize::from(byte == b'[')).saturating_sub(usize::from(byte == b']'));
        byte == b':' && depth == 0
    });
    patterns.filter(|each| !each.is_empty()).map(Pattern::new).collect()
}

/// The paths that match, in the order of their bytes.
pub fn paths(vm: &mut Vm, pattern: &[u8], filters: GlobFilters) -> Result<Vec<Str>> {
    let is_filtered = filters == GlobFilters::Shell;
    let ignored = if is_filtered { ignored_patterns(vm) } else { Vec::new() };
    let hides_dashes = is_filtered && vm.option(Opt::NoDashGlob);
    let shows_hidden = is_filtered && vm.option(Opt::Dotglob) || !ignored.is_empty();
    let shows_dots = !is_filtered || !vm.option(Opt::Globskipdots) && ignored.is_empty();
    let mut walk = Walk { vm, shows_hidden, shows_dots };

    let mut found = vec![Vec::new()];
    let mut components = pattern.split(|&byte| byte == b'/').peekable();
    while let Some(component) = components.next() {
        found =
            walk.step(found, component, if components.peek().is_some() { b"/" } else { b"" })?;
    }
    found.retain(|path| {
        !(hides_dashes && path.starts_with(b"-") || ignored.iter().any(|each| each.matches(path)))
    });
    found.sort_unstable();
    Ok(found.into_iter().map(Str::from).collect())
}
