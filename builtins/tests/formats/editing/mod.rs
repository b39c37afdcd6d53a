//! Saving over a file: random edits of random files, and of files with each format's oddities.

mod anchors;
mod edits;
mod files;
mod oddities;
mod programs;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use builtins::formats::decode;
use expr::{Host, Map, Quotation, Result, Str, Stream, Value, Vm};

use self::edits::{Edit, Kind, edit};
use self::files::{File, Owner, members};
use crate::generate::{Allow, Generator};
use crate::peers::assert_peer_reads;
use crate::{exact, samples};

#[derive(Default)]
struct Warnings(RefCell<Vec<u8>>);

impl Host for Warnings {
    fn write(&self, _: &mut Vm, _: Stream, bytes: &[u8]) -> Result<()> {
        self.0.borrow_mut().extend(bytes);
        Ok(())
    }
}

/// The text that the lambda `code` gives and its warnings, or else its error.
fn call(code: &str, arguments: &[Value]) -> Result<(String, String), String> {
    let host = Rc::new(Warnings::default());
    let mut vm = Vm::new(host.clone(), builtins::formats::TOPICS.to_vec(), Map::new());
    let origin = syntax::Origin::Label("test".into());
    let (source, tree) =
        syntax::parse_expression(origin, code.as_bytes(), Default::default()).unwrap();
    let lambda = Quotation::of_expression(source, tree, vm.main_frame().clone());
    let lambda = vm.run_in(&lambda, &lambda.frame).unwrap();
    let text = vm.call(&lambda, arguments).map_err(|it| it.failure().unwrap().message.clone())?;
    let text = text.stringify().unwrap().to_str().unwrap().to_owned();
    Ok((text, String::from_utf8(host.0.take()).unwrap()))
}

/// `stringify(value, format, like=old)`, and its warnings.
fn try_patch(value: &Value, format: &str, old: &str) -> Result<(String, String), String> {
    let code = "|value, format, old| stringify(value, format, like=old)";
    call(code, &[value.clone(), format.into(), old.into()])
}

fn patched(value: &Value, format: &str, old: &str) -> (String, String) {
    try_patch(value, format, old).unwrap_or_else(|error| panic!("{error}\n{}\n{old}", exact(value)))
}

/// None for the one edit that an odd file may refuse: a move between sections of one name.
fn patched_if_allowed(value: &Value, format: &str, old: &str) -> Option<(String, String)> {
    let is_refused =
        try_patch(value, format, old).is_err_and(|it| it.contains("between the sections"));
    (!is_refused).then(|| patched(value, format, old))
}

/// `text` with one word put for another, wherever it stands.
fn with_word(text: &str, old: &str, new: &str) -> String {
    let put = |part: &str| match part.strip_prefix(old) {
        Some(rest) if !rest.starts_with(char::is_alphanumeric) => format!("{new}{rest}"),
        _ => part.to_owned(),
    };
    text.split_inclusive(|it: char| !it.is_alphanumeric()).map(put).collect()
}

/// TOML and XML can't hold every order of keys, and neither can a merge in YAML.
fn sorted(value: &Value) -> Value {
    match value {
        Value::List(list) => list.iter().map(|item| sorted(&item)).collect::<Vec<_>>().into(),
        Value::Dict(dict) => {
            let mut map: Map = dict.map().iter().map(|(key, item)| (key, sorted(item))).collect();
            map.sort_keys();
            map.into()
        }
        _ => value.clone(),
    }
}

fn assert_holds(format: &str, text: &str, value: &Value, keeps_order: bool, context: &str) {
    let format = if format == "json" { "jsonc" } else { format };
    let read =
        decode(format, text.as_bytes()).unwrap_or_else(|error| panic!("{error:?}\n{context}"));
    let shown = |value: &Value| exact(&if keeps_order { value.clone() } else { sorted(value) });
    assert_eq!(shown(&read), shown(value), "{context}");
}

fn owners(key: Option<&Str>, value: &Value, found: &mut HashSet<Owner>) {
    found.extend(key.map(|key| Owner::Word(key.strip_prefix(b"@").unwrap_or(key).into())));
    found.extend(value.stringify().is_ok().then(|| Owner::of(None, value)));
    found.extend(value.id().map(Owner::Collection));
    members(value).iter().for_each(|(key, item)| owners(key.as_ref(), item, found));
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_word =
        |it: &&str| it.len() > 1 && it.starts_with(['w', 'i']) && it[1..].parse::<u32>().is_ok();
    line.split(|it: char| !it.is_ascii_alphanumeric()).filter(is_word)
}

/// The lines that hold nothing edited are all there, and in order unless something moved. A line may
/// gain or lose a comma at its end, or a YAML dash at its start.
fn assert_lines_stay(old: &str, new: &str, edit: &Edit, alive: &HashSet<Owner>, context: &str) {
    let mut edited = HashSet::new();
    if edit.kind == Kind::Set {
        owners(edit.key.as_ref(), &edit.old, &mut edited);
    } else {
        let on_one_line = edit.before.iter().filter_map(|it| it.1.stringify().ok());
        edited.extend(on_one_line.filter(|word| word.starts_with(b"i")).map(Owner::Word));
    }
    let mut counts = HashMap::<&str, usize>::new();
    old.lines()
        .filter(|it| !it.trim().starts_with("</"))
        .flat_map(words)
        .for_each(|it| *counts.entry(it).or_default() += 1);
    // A name that repeats does not tell which item a line is of.
    let is_telling = |word: &str| counts[word] == 1;
    let is_untouched = |line: &&str| {
        let is_kept = |word: &str| {
            alive.contains(&Owner::Word(word.into())) && !edited.contains(&Owner::Word(word.into()))
        };
        words(line).any(is_telling) && words(line).all(is_kept)
    };
    let plain = |line: &str| match edit.kind {
        Kind::Set => line.to_owned(),
        _ => line.replace("- ", "  ").replace(",  ", "  ").trim_end_matches(',').to_owned(),
    };
    let new: Vec<String> = new.lines().map(plain).collect();
    let mut left = new.iter();
    for line in old.lines().filter(is_untouched).map(plain) {
        let is_there =
            if edit.kind == Kind::Move { new.contains(&line) } else { left.any(|it| *it == line) };
        assert!(is_there, "{line:?} changed\n{context}");
    }
}

/// The one warning that a plain file may get is for an env value that no quoting suits.
fn is_about_the_value(warning: &str, edit: &Edit) -> bool {
    let is_hard = |text: Str| text.iter().any(|byte| b"$`\\\r".contains(byte));
    warning.contains("no common quoting") && edit.new.stringify().is_ok_and(is_hard)
}

/// Gives each text that was edited without a warning, with its value.
fn edit_random_files(format: &str) -> Vec<(String, Value)> {
    let mut results = Vec::new();
    for seed in 0..samples() / 4 {
        let (mut file, value) = File::new(format, seed);
        let old = file.text.clone();
        assert_holds(format, &old, &value, true, &old);
        assert_eq!(patched(&value, format, &old).0, old);
        let random =
            &mut Generator::new(seed, Allow { null: format != "toml", ..Allow::default() });
        let edit = std::iter::repeat_with(|| edit(format, &value, random, || file.word('n')))
            .flatten()
            .next()
            .unwrap();
        let (new, warnings) = patched(&value, format, &old);
        let context = format!(
            "seed {seed}, {:?} of {:?}, {:?}:\n{old}\n=====\n{new}",
            edit.kind, edit.old, edit.new
        );
        assert!(warnings.lines().all(|it| is_about_the_value(it, &edit)), "{warnings}{context}");
        assert_holds(format, &new, &value, !matches!(format, "toml" | "xml"), &context);
        if edit.kind == Kind::Rename {
            let names = [edit.key.unwrap(), edit.new.stringify().unwrap()].map(|it| it.to_string());
            let [from, to] = names.each_ref().map(|name| name.trim_start_matches('@'));
            assert_eq!(new, with_word(&old, from, to), "{context}");
            results.push((new, value));
            continue;
        }

        let mut alive = HashSet::new();
        owners(None, &value, &mut alive);
        assert_lines_stay(&old, &new, &edit, &alive, &context);
        alive.extend((edit.kind == Kind::Set).then(|| Owner::of(None, &edit.old)));
        for (number, owner) in file.notes.iter().enumerate() {
            let count = new.matches(&format!("note{number}.")).count();
            assert_eq!(count, usize::from(alive.contains(owner)), "note{number}\n{context}");
        }
        let has_bare_line_feed = |text: &str| text.replace("\r\n", "").contains('\n');
        let is_table = matches!(format, "csv" | "tsv");
        assert!(is_table || has_bare_line_feed(&old) || !has_bare_line_feed(&new), "{context}");
        results.extend(warnings.is_empty().then_some((new, value)));
    }
    results
}

#[test]
fn json() {
    for format in ["json", "jsonc", "ndjson"] {
        edit_random_files(format);
    }
}

#[test]
fn yaml() {
    assert_peer_reads("yaml", edit_random_files("yaml"));
}

#[test]
fn toml() {
    assert_peer_reads("toml", edit_random_files("toml"));
}

#[test]
fn xml() {
    edit_random_files("xml");
}

#[test]
fn tables() {
    edit_random_files("csv");
    edit_random_files("tsv");
}

#[test]
fn lines_of_keys() {
    for format in ["ini", "properties"] {
        edit_random_files(format);
    }
}

/// Several edits at a time. A comment may be lost here, but seldom.
#[test]
fn odd_files_hold_any_edits() {
    for (format, old) in oddities::FILES {
        let (mut results, mut warned) = (Vec::new(), Vec::new());
        for seed in 0..samples() / 10 {
            let value = decode(format, old.as_bytes()).unwrap();
            let random =
                &mut Generator::new(seed, Allow { null: *format != "toml", ..Allow::default() });
            let mut names = (0..).map(|number| Str::from(format!("n{number}")));
            let count = 1 + seed as usize % 3;
            let edits =
                std::iter::repeat_with(|| edit(format, &value, random, || names.next().unwrap()));
            edits.flatten().take(count).for_each(drop);
            let Some((new, warnings)) = patched_if_allowed(&value, format, old) else { continue };
            let context = format!("seed {seed}:\n{old}\n=====\n{new}{warnings}");
            assert_holds(format, &new, &value, false, &context);
            let is_anew = warnings.contains("Lost the comment") || warnings.contains("anew");
            warned.extend(is_anew.then_some(context));
            results.push((new, value));
        }
        assert!(warned.len() * 10 <= results.len(), "{} warned, as in {}", warned.len(), warned[0]);
        match *format {
            "yaml" if !old.contains('!') => assert_peer_reads("yaml", results),
            "toml" => assert_peer_reads("toml", results),
            _ => {}
        }
    }
}

/// Whatever can still be read after a slip of the hand can be saved over too.
#[test]
fn mistyped_files_hold_any_edits() {
    const SLIPS: [&str; 20] = [
        "", "", " ", "  ", "\n", "\n\n", "\t", "\r\n", "#", " # ", "é", ",", ":", ": ", "- ", "? ",
        "\"", "=", "\\", "[]",
    ];
    let mut saved = 0;
    for (format, whole) in oddities::FILES {
        for seed in 0..samples() / 5 {
            let random = &mut Generator::new(seed, Allow::default());
            let mut old = whole.to_string();
            for _ in 0..1 + random.below(2) {
                let start = old.floor_char_boundary(random.below(old.len()));
                let end = old.floor_char_boundary(start + random.pick(&[0, 0, 1, 2, 9]));
                old.replace_range(start..end, random.pick(&SLIPS));
            }
            let Some(value) = decode(format, old.as_bytes()).ok().filter(|it| it.id().is_some())
            else {
                continue;
            };
            assert_eq!(patched(&value, format, &old).0, old);
            // INI refuses to write a value that ends in a backslash above another line.
            if *format == "ini" && exact(&value).contains(r#"\\""#) {
                continue;
            }
            let mut names = (0..).map(|number| Str::from(format!("n{number}")));
            for _ in 0..3 {
                edit(format, &value, random, || names.next().unwrap());
            }
            let Some((new, _)) = patched_if_allowed(&value, format, &old) else { continue };
            assert_holds(
                format,
                &new,
                &value,
                false,
                &format!("seed {seed}:\n{old}\n=====\n{new}"),
            );
            saved += 1;
        }
    }
    assert!(saved > samples() / 2, "only {saved} could be read");
}
