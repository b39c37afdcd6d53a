//! The bundled modules, from their own comments.

use std::sync::LazyLock;

use super::{Entry, MODULES};
use crate::run::bundled;

/// A module, or a proc or a func in it.
struct Page {
    file: &'static str,
    name: &'static str,
    full_name: String,
    usage: String,
    doc: String,
}

/// The text of the comment that some lines start with.
fn comment(lines: &[&str], mark: &str) -> String {
    let lines = lines.iter().map_while(|line| line.trim_start().strip_prefix(mark));
    let lines = lines.map(|line| line.trim_start_matches('#'));
    lines.map(|line| format!("{}\n", line.strip_prefix(' ').unwrap_or(line))).collect()
}

fn pages_of(path: &'static str, text: &'static [u8]) -> Vec<Page> {
    let lines: Vec<_> = str::from_utf8(text).unwrap_or_default().lines().collect();
    let (folder, file) = path.split_once('/').unwrap_or_default();
    let module = file.split('.').next().unwrap_or_default();
    let usage = format!("source $LIB_{}/{file}", folder.to_uppercase());
    let whole =
        Page { file, name: module, full_name: file.into(), usage, doc: comment(&lines, "#") };
    let members = lines.iter().enumerate().filter_map(|(at, line)| {
        let head = line.strip_suffix(" {").filter(|it| !it.starts_with([' ', '#']))?;
        let name = head
            .trim_start_matches("proc ")
            .trim_start_matches("func ")
            .split([' ', '('])
            .next()?;
        let (usage, doc) = (format!("{}\n{head}", whole.usage), comment(&lines[at + 1..], "###"));
        let is_public = !name.starts_with('_') && !doc.is_empty();
        is_public.then(|| Page { file, name, full_name: format!("{module}.{name}"), usage, doc })
    });
    let members: Vec<_> = members.collect();
    [whole].into_iter().chain(members).collect()
}

pub fn entries() -> impl Iterator<Item = Entry> {
    static PAGES: LazyLock<Vec<Page>> = LazyLock::new(|| {
        bundled::MODULES.iter().flat_map(|(path, text)| pages_of(path, text)).collect()
    });
    PAGES.iter().map(|Page { file, name, full_name, usage, doc }| Entry {
        full_name: full_name.clone(),
        ..Entry::new(MODULES, file, name, usage, doc)
    })
}
