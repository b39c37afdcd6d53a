//! The files of `src/formats` import in one direction, and only the list of formats names a codec.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module's path below `formats`.
type Module = Vec<String>;

fn sources(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner: Module = module.iter().cloned().chain((stem != "mod").then_some(stem)).collect();
        if path.is_dir() {
            sources(&path, &inner, found);
        } else {
            found.insert(inner, fs::read_to_string(path).unwrap());
        }
    }
}

/// The paths that the start of `text` names, with any braces multiplied out.
fn paths(mut text: &str, mut path: Module, found: &mut Vec<Module>) -> usize {
    let length = text.len();
    loop {
        if let Some(mut rest) = text.strip_prefix('{') {
            loop {
                rest = rest.trim_start_matches([' ', '\n', ',']);
                if let Some(after) = rest.strip_prefix('}') {
                    return length - after.len();
                }
                rest = &rest[paths(rest, path.clone(), found)..];
                rest = &rest[rest.find([',', '}']).unwrap()..];
            }
        }
        let end = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap();
        match &text[..end] {
            "super" => drop(path.pop()),
            name => path.push(name.to_owned()),
        }
        match text[end..].strip_prefix("::") {
            Some(rest) => text = rest,
            None => {
                found.push(path);
                return length - text.len() + end;
            }
        }
    }
}

/// For each module, those that it uses. A parent uses its children.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut files = BTreeMap::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/formats"), &[], &mut files);
    let uses = |(module, source): (&Module, &String)| {
        let mut named = Vec::new();
        for (at, prefix) in source.match_indices("crate::formats::") {
            paths(&source[at + prefix.len()..], Vec::new(), &mut named);
        }
        for (at, _) in source.match_indices("super::").filter(|it| !source[..it.0].ends_with(':')) {
            paths(&source[at..], module.clone(), &mut named);
        }
        for path in &mut named {
            while !files.contains_key(path) {
                path.pop();
            }
        }
        let children = files.keys().filter(|it| it.split_last().is_some_and(|it| it.1 == module));
        (module.clone(), named.into_iter().chain(children.cloned()).collect())
    };
    files.iter().map(uses).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    assert!(left[&vec!["list".to_owned()]].iter().any(|it| it == &["codecs", "yaml"]));
    while let Some(lowest) =
        left.keys().find(|it| !left[*it].iter().any(|it| left.contains_key(it)))
    {
        left.remove(&lowest.clone());
    }
    assert!(left.is_empty(), "these are in a circle, or above one: {:?}", left.keys());
}

#[test]
fn only_the_list_names_a_codec() {
    for (module, used) in imports() {
        for codec in used.iter().filter(|it| it.len() > 1 && it[0] == "codecs") {
            let is_allowed =
                module == ["list"] || module == ["codecs"] || module.starts_with(&codec[..2]);
            assert!(is_allowed, "{module:?} uses {codec:?}");
        }
    }
}
