//! Finds scripts and programs on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Other tools fill these with files that are not the user's.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

/// The scripts in a folder at any depth, in order, and the folders that can't be read. Hidden
/// folders and symlinks are left out. It stops after `most_entries` files and folders.
pub fn scripts_under(
    folder: &Path,
    mut most_entries: usize,
) -> (Vec<PathBuf>, Vec<(PathBuf, io::Error)>) {
    let (mut scripts, mut failures) = (Vec::new(), Vec::new());
    let mut folders = std::collections::VecDeque::from([folder.to_owned()]);
    while let Some(folder) = folders.pop_front().filter(|_| most_entries > 0) {
        let entries = fs::read_dir(&folder).map_err(|error| failures.push((folder, error)));
        for entry in entries.into_iter().flatten().flatten().take(most_entries) {
            most_entries -= 1;
            let (path, name) = (entry.path(), entry.file_name());
            let is_skipped = name.as_encoded_bytes().starts_with(b".")
                || SKIPPED_FOLDERS.iter().any(|skipped| name == *skipped);
            match entry.file_type() {
                Ok(kind) if kind.is_dir() && !is_skipped => folders.push_back(path),
                Ok(kind) if kind.is_file() && is_script(&path) => scripts.push(path),
                _ => {}
            }
        }
    }
    scripts.sort();
    (scripts, failures)
}

fn is_script(path: &Path) -> bool {
    match path.extension() {
        Some(extension) => extension == "ysh",
        None => path.ends_with("yshrc") || has_ysh_shebang(path),
    }
}

fn has_ysh_shebang(path: &Path) -> bool {
    let mut start = Vec::new();
    _ = File::open(path).and_then(|file| file.take(128).read_to_end(&mut start));
    let line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_ysh = |word: &[u8]| word == b"ysh" || word.ends_with(b"/ysh");
    line.strip_prefix(b"#!").is_some_and(|rest| rest.split(u8::is_ascii_whitespace).any(is_ysh))
}

/// The repository that a file is in, or else the working folder if that holds it, or its own.
pub fn project_of(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let folders = || file.ancestors().skip(1);
    let working = std::env::current_dir().ok().filter(|folder| folder.parent().is_some());
    let repository = folders().find(|folder| folder.join(".git").exists());
    let project =
        repository.or_else(|| folders().find(|&folder| Some(folder) == working.as_deref()));
    project.or(file.parent()).unwrap_or(&file).to_owned()
}

pub fn is_program(name: &str) -> bool {
    let search = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&search).any(|folder| folder.join(name).is_file())
}
