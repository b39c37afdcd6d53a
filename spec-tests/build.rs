//! Writes one `#[test]` for each case file and each page with examples, so none needs registering.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

#[path = "src/files.rs"]
mod files;

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));

    println!("cargo::rerun-if-changed=cases");
    let cases = files::find(Path::new("cases"), files::CASE_SUFFIXES)?;
    fs::write(out.join("cases.rs"), tests_for(&cases, "cases"))?;

    let mut pages = Vec::new();
    for place in ["../README.md", "../docs"] {
        println!("cargo::rerun-if-changed={place}");
        for page in files::find(Path::new(place), &[".md"])?.into_iter().filter(|p| p.exists()) {
            if fs::read_to_string(&page)?.lines().any(|line| line.trim_end() == "```output") {
                pages.push(page);
            }
        }
    }
    fs::write(out.join("pages.rs"), tests_for(&pages, ".."))
}

fn tests_for(paths: &[PathBuf], root: &str) -> String {
    let mut code = String::new();
    for path in paths {
        let stem = path.strip_prefix(root).unwrap_or(path).with_extension("");
        let name = stem.to_string_lossy().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let _ = writeln!(
            code,
            "#[test] fn file_{}() {{ crate::check({path:?}) }}",
            name.to_lowercase()
        );
    }
    code
}
