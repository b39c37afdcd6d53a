//! Finds case files. The build script shares this module.

use std::path::{Path, PathBuf};
use std::{fs, io};

pub const CASE_SUFFIXES: &[&str] = &[".cases", ".test.sh"];

/// The files under a folder whose names end in one of `suffixes`, sorted. A file is itself.
pub fn find(path: &Path, suffixes: &[&str]) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = Vec::new();
    for entry in fs::read_dir(path)? {
        let child = entry?.path();
        let name = child.to_string_lossy();
        if child.is_dir() || suffixes.iter().any(|suffix| name.ends_with(suffix)) {
            found.extend(find(&child, suffixes)?);
        }
    }
    found.sort();
    Ok(found)
}
