//! `docs/reference` says what the declarations say. `UPDATE_DOCS=1` rewrites it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

#[test]
fn the_reference_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/reference");
    let wanted: BTreeMap<_, _> = shell::help::reference_pages().into_iter().collect();
    let present = fs::read_dir(&folder).into_iter().flatten();
    let present = present.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut stale: Vec<String> = present.filter(|name| !wanted.contains_key(name)).collect();
    let differs =
        |name: &&String| fs::read_to_string(folder.join(name)).ok().as_ref() != wanted.get(*name);
    stale.extend(wanted.keys().filter(differs).cloned());

    if std::env::var_os("UPDATE_DOCS").is_none_or(|value| value != "1") {
        assert!(
            stale.is_empty(),
            "{stale:?} are stale; run UPDATE_DOCS=1 cargo test -p shell --test reference"
        );
    }
    fs::create_dir_all(&folder).unwrap();
    for name in stale {
        match wanted.get(&name) {
            Some(page) => fs::write(folder.join(name), page).unwrap(),
            None => fs::remove_file(folder.join(name)).unwrap(),
        }
    }
}

#[test]
fn everything_has_a_doc() {
    let entries = shell::help::entries();
    let bare = entries.iter().filter(|entry| {
        entry.doc.lines().next().is_none_or(|line| line.starts_with("    ") || line.is_empty())
    });
    assert_eq!(bare.map(|entry| &entry.full_name).collect::<Vec<_>>(), [""; 0]);
}
