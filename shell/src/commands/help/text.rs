//! Help for a terminal.

use builtins::excerpt::{file_and_line, origin_name};
use builtins::pretty::Style;
use expr::{Str, Value, Vm};

use super::{Block, Entry, grouped, purpose};
use crate::run::Shell;
use crate::run::simple::Target;

/// Longer lines are hard to read.
const WIDEST: usize = 100;

const INTRODUCTION: &str = "\
help NAME       a function, command, keyword or module: help len, help cd, help eggex, help args
help TYPE       the methods of a type or an object: help List, help io
help LIBRARY    the names in a library:
";

const KEYS: &str = "Tab completes, Right takes the grey suggestion, Ctrl-R searches the history, \
Ctrl-C stops a command, Ctrl-Z suspends it and Ctrl-D exits.";

fn bold(text: &str, style: Style) -> String {
    if style.colour { format!("\x1b[1m{text}\x1b[0m") } else { text.into() }
}

/// Lines of the text's words. The first starts with `lead`, and the others are indented as far.
fn wrapped(lead: &str, text: &str, style: Style) -> String {
    let indent = lead.chars().count();
    let (mut lines, mut column) = (lead.to_owned(), indent);
    for word in text.split_whitespace() {
        let length = word.chars().count();
        if column > indent && column + 1 + length > style.width.min(WIDEST) {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if column > indent {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

fn table<Name: AsRef<str>>(rows: &[(Name, &str)], style: Style) -> String {
    let widest = rows.iter().map(|(name, _)| name.as_ref().len()).max().unwrap_or(0);
    let row = |(name, text): &(Name, &str)| {
        wrapped(&format!("  {:widest$}  ", name.as_ref()), text, style)
    };
    rows.iter().map(row).collect()
}

/// What `help` alone prints.
pub fn overview(entries: &[Entry], style: Style) -> String {
    let libraries = grouped(entries, |entry| entry.library);
    let rows: Vec<_> = libraries.iter().map(|(name, _)| (name, purpose(name))).collect();
    let title = bold(concat!("Linseed ysh ", env!("CARGO_PKG_VERSION")), style);
    format!("{title}\n\n{INTRODUCTION}\n{}\n{}", table(&rows, style), wrapped("", KEYS, style))
}

/// A page for each thing that has the name.
pub fn about(entries: &[Entry], name: &str, style: Style) -> Vec<String> {
    let name = name.strip_suffix("()").unwrap_or(name);
    // `help $LIB_YSH/args.ysh`
    let name = name.rsplit_once('/').filter(|_| name.starts_with("///")).map_or(name, |it| it.1);
    let name = if name == "Eggex" { "eggex" } else { name };
    let dotted = |name: &str| name.replace("->", ".");
    let is_named = |entry: &&Entry| {
        entry.name == name.trim_start_matches("->") || dotted(&entry.full_name) == dotted(name)
    };
    let members =
        entries.iter().filter(|entry| entry.library == name || entry.owner() == Some(name));
    let listings = grouped(members, |entry| entry.section).into_iter().map(|(section, members)| {
        let names: Vec<&str> = members.iter().map(|entry| entry.full_name.as_str()).collect();
        format!("{}\n{}", bold(section, style), wrapped("  ", &names.join(" "), style))
    });
    let purpose = Some(purpose(name)).filter(|purpose| !purpose.is_empty());
    let pages = entries.iter().filter(is_named).map(|entry| page(entry, style));
    purpose.map(|text| wrapped("", text, style)).into_iter().chain(listings).chain(pages).collect()
}

fn page(entry: &Entry, style: Style) -> String {
    let usage = entry.usage.lines().map(|line| bold(line, style) + "\n").collect();
    let blocks = entry.blocks().into_iter().map(|block| match block {
        Block::Text(text) => wrapped("  ", &text, style),
        Block::Examples(lines) => lines.iter().map(|line| format!("      {line}\n")).collect(),
    });
    let flags = table(&entry.flag_rows().collect::<Vec<_>>(), style);
    let parts = [usage].into_iter().chain(blocks).chain([flags]);
    parts.filter(|part| !part.is_empty()).collect::<Vec<String>>().join("\n")
}

/// The signature and the doc comment of a proc or func that a script defined.
pub fn own_definition(shell: &Shell, vm: &Vm, name: &Str) -> Option<String> {
    let closure = match (vm.defined_variable(name), shell.resolve(vm, name)) {
        (Some(Value::Func(closure)), _) | (_, Some(Target::Proc(closure, _))) => closure,
        _ => return None,
    };
    let (definition, location) = (closure.definition(), closure.location());
    if origin_name(&location.source.origin).starts_with("///") {
        // A bundled one has a page of its own.
        return None;
    }
    let head = location
        .source
        .text
        .get(definition.span.start as usize..definition.body.span.start as usize)?;
    let head = &head[..memchr::memmem::find(head, b"###").unwrap_or(head.len())];
    let head = &head[..memchr::memrchr(b'{', head).unwrap_or(head.len())];
    let words: Vec<_> =
        head.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let doc = definition.doc.as_deref().map(|doc| format!("  {}\n\n", Str::new(doc)));
    Some(format!(
        "{}\n\n{}  Defined at {}.\n",
        Str::from(words.join(&b' ')),
        doc.unwrap_or_default(),
        file_and_line(&location)
    ))
}
