//! A file's own program reads from what was saved the value that was meant.

use expr::{Map, Str, Value};

use super::files::members;
use super::{call, edit_random_files, patched, try_patch};
use crate::generate::{Allow, Generator};
use crate::peers::assert_peer_reads;
use crate::samples;

/// Text that is thick with what quoting has to deal with.
fn awkward(random: &mut Generator) -> Str {
    const PIECES: [&str; 16] =
        ["a", "n", "é", " ", "\t", "\n", "\\", "\"", "'", "$", "$x", "`", "#", ";", "=", "~"];
    (0..random.below(6)).map(|_| random.pick(&PIECES)).collect::<String>().into()
}

#[test]
fn sh_and_dotenv_read_env_files() {
    let mut agreed = edit_random_files("env");
    // To `sh`, a CR is part of the line.
    agreed.retain(|(text, _)| !text.contains('\r'));
    let mut all = Vec::new();
    for seed in 0..samples() {
        let random = &mut Generator::new(seed, Allow::default());
        let old = random.pick(&["A=x\n", "A='x'  # why\n", "export A=\"x\"\n", ""]);
        let value = Value::from(Map::from_iter([("A", awkward(random)), ("B", awkward(random))]));
        let (text, warnings) = patched(&value, "env", old);
        agreed.extend(warnings.is_empty().then(|| (text.clone(), value.clone())));
        all.push((text, value));
    }
    assert!(agreed.len() * 4 > all.len() * 3);
    assert_peer_reads("sh", [all, agreed.clone()].concat());
    assert_peer_reads("dotenv", agreed);
}

#[test]
fn git_reads_its_config() {
    const OLD: &str = "# Mine.\n[core]\n\tpager = less -R  ; why\n\tpath = \"C:\\\\a b\"\n\
        [alias]\n\tlast = \"!f() { git log; \\\n# not a comment\"\n\tnone =\n[core]\n\tlate = x\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(".gitconfig");
    let results = (0..samples() / 4).map(|seed| {
        let random = &mut Generator::new(seed, Allow::default());
        std::fs::write(&path, OLD).unwrap();
        let path = Value::from(path.to_str().unwrap());
        let loaded = call("|path| stringify(load(path), 'json')", std::slice::from_ref(&path));
        let value = builtins::formats::decode("json", loaded.unwrap().0.as_bytes()).unwrap();
        let sections = members(&members(&value)[1].1);
        for _ in 0..random.below(3) {
            let Value::Dict(section) = &sections[random.below(2)].1 else { unreachable!() };
            section.set(random.pick(&["pager", "path", "last", "none", "new"]), awkward(random));
        }
        let code = "|value, path| [save(value, path), load(path, 'text')][1]";
        let (text, warnings) = call(code, &[value, path]).unwrap();
        assert!(warnings.is_empty() && text.contains("; why"), "{text}{warnings}");
        let flat = sections.into_iter().flat_map(|(section, entries)| {
            let name =
                move |key: Option<Str>| format!("{}.{}", section.clone().unwrap(), key.unwrap());
            members(&entries).into_iter().map(move |(key, value)| (name(key), value))
        });
        (text, flat.collect::<Map>().into())
    });
    assert_peer_reads("git", results.collect());
}

type Entries = Vec<(String, Value)>;

/// The element that holds a value of a property list, and the value of that element.
fn element(value: &Value) -> (&'static str, Value) {
    match value {
        Value::Bool(truth) => (if *truth { "true" } else { "false" }, Value::Null),
        Value::Int(int) => ("integer", int.to_string().into()),
        _ => ("string", value.clone()),
    }
}

/// As `load` gives it.
fn loaded(entries: &Entries) -> Value {
    let mut children = Vec::<(&str, Vec<Value>)>::new();
    for (name, value) in entries.iter().flat_map(|it| [("key", (*it.0).into()), element(&it.1)]) {
        match children.iter_mut().find(|it| it.0 == name) {
            Some((_, values)) => values.push(value),
            None => children.push((name, vec![value])),
        }
    }
    let dict: Map = children.into_iter().collect();
    Map::from_iter([("plist", Map::from_iter([("dict", dict)]))]).into()
}

#[test]
fn plistlib_reads_a_property_list() {
    let mut results = Vec::new();
    for seed in 0..samples() {
        let random = &mut Generator::new(seed, Allow::default());
        let mut number = 0;
        let mut scalar = |random: &mut Generator| -> Value {
            number += 1;
            match random.below(3) {
                0 => random.pick(&[true, false]).into(),
                1 => number.into(),
                _ => format!("s{number}").into(),
            }
        };
        let mut entries: Entries =
            (0..2 + random.below(5)).map(|at| (format!("k{at}"), scalar(random))).collect();
        let lines = entries.iter().map(|(key, value)| match element(value) {
            (name, Value::Str(text)) => format!("\t<key>{key}</key>\n\t<{name}>{text}</{name}>\n"),
            (name, _) => format!("\t<key>{key}</key>\n\t<{name}/>\n"),
        });
        let old = format!("<plist>\n<dict>\n{}</dict>\n</plist>\n", lines.collect::<String>());
        let (at, new, mut is_retyped) = (random.below(entries.len()), scalar(random), false);
        match random.below(4) {
            0 => drop(entries.remove(at)),
            1 => entries.insert(at + random.below(2), ("new".into(), new)),
            2 => entries[at].0 = "new".into(),
            _ => {
                let old_type = element(&std::mem::replace(&mut entries[at].1, new)).0;
                is_retyped = old_type != element(&entries[at].1).0
                    && entries.iter().any(|it| element(&it.1).0 == old_type);
            }
        }
        match try_patch(&loaded(&entries), "xml", &old) {
            Ok((text, _)) => results.push((text, entries.into_iter().collect::<Map>().into())),
            // Of two keys with one type, the value can't say which has left it.
            Err(error) => assert!(is_retyped, "seed {seed}: {error}\n{old}"),
        }
    }
    assert_peer_reads("plist", results);
}
