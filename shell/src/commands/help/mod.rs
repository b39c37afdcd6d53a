//! What `help` and the reference say, which all comes from the declarations of functions and commands.

mod command;
mod keywords;
mod modules;
mod reference;
mod text;

pub use command::COMMANDS;
use expr::{Builtin, Reach, Topic, Vm};
pub(crate) use keywords::KEYWORDS;
pub use reference::reference_pages;
pub(crate) use text::{about, overview, own_definition};

use crate::run::command::Flag;
use crate::run::{Shell, special};

/// Each library's name, and what it is for.
const LIBRARIES: &[(&str, &str)] = &[
    ("core", "The language's own functions and methods."),
    ("query", "Functions that select, reshape and sum up data."),
    ("formats", "Functions that read and write data formats."),
    ("check", "Functions that test values, and print them for debugging."),
    ("std", "Jsonnet's standard library, as members of `std`."),
    (BUILTIN_COMMANDS, "The commands that are built into the shell."),
    (LANGUAGE, "The keywords and syntax of the language, and its predefined variables."),
    (MODULES, "The modules under `$LIB_YSH` and `$LIB_OSH`, for `source` or `use`."),
];
const BUILTIN_COMMANDS: &str = "commands";
const LANGUAGE: &str = "keywords";
const MODULES: &str = "modules";

/// A function, a method, a builtin command, a keyword or a module.
pub struct Entry {
    /// The page of the reference that it is on.
    pub library: &'static str,
    /// Its heading on that page.
    pub section: &'static str,
    /// As `help` takes it.
    pub name: &'static str,
    /// With its owner, if it has one: `Str.split`, `List->append`, `std.length`.
    pub full_name: String,
    /// One line for each form.
    pub usage: String,
    /// Its text, with indented examples.
    pub doc: &'static str,
    flags: &'static [Flag],
}

/// A piece of a doc.
enum Block {
    /// A paragraph, on one line.
    Text(String),
    Examples(Vec<&'static str>),
}

impl Entry {
    fn new(
        library: &'static str,
        section: &'static str,
        name: &'static str,
        usage: &str,
        doc: &'static str,
    ) -> Entry {
        Entry {
            library,
            section,
            name,
            full_name: name.into(),
            usage: usage.into(),
            doc,
            flags: &[],
        }
    }

    fn of_function(topic: &Topic, function: &Builtin) -> Entry {
        let usage = function.signature(topic.reach);
        let full_name = usage.split('(').next().unwrap_or_default().to_owned();
        let is_mutator = matches!(topic.reach, Reach::Mutator(_) | Reach::ObjectMutator(_));
        let usage = if is_mutator { format!("call {usage}") } else { usage };
        Entry {
            full_name,
            ..Entry::new(topic.library, topic.title, function.name, &usage, function.doc)
        }
    }

    /// Whether expressions call it.
    pub fn is_function(&self) -> bool {
        ![BUILTIN_COMMANDS, LANGUAGE, MODULES].contains(&self.library)
    }

    /// The type or object that it is a member of.
    fn owner(&self) -> Option<&str> {
        let owner = self.full_name.strip_suffix(self.name)?;
        owner.strip_suffix('.').or(owner.strip_suffix("->"))
    }

    fn blocks(&self) -> Vec<Block> {
        let (mut blocks, mut follows_gap) = (Vec::new(), true);
        for line in self.doc.lines() {
            match (line.strip_prefix("    "), blocks.last_mut()) {
                _ if line.trim().is_empty() => {}
                (Some(code), Some(Block::Examples(lines))) => lines.push(code),
                (Some(code), _) => blocks.push(Block::Examples(vec![code])),
                (None, Some(Block::Text(text))) if !follows_gap && !line.starts_with("- ") => {
                    *text = format!("{text} {}", line.trim());
                }
                (None, _) => blocks.push(Block::Text(line.trim().into())),
            }
            follows_gap = line.trim().is_empty();
        }
        blocks
    }

    /// Each flag as it is written, and what it does.
    fn flag_rows(&self) -> impl Iterator<Item = (String, &'static str)> {
        self.flags.iter().map(|flag| {
            let value = flag.value.map(|value| format!(" {value}")).unwrap_or_default();
            (format!("{}{value}", flag.names.replace(' ', ", ")), flag.help)
        })
    }
}

/// Everything that this shell has.
pub fn entries(shell: &Shell, vm: &Vm) -> Vec<Entry> {
    let functions = vm.topics().iter().flat_map(|topic| {
        topic.functions.iter().map(move |function| Entry::of_function(topic, function))
    });
    let commands = shell.commands().sections().flat_map(|(section, commands)| {
        commands.iter().map(|command| Entry {
            flags: command.flags.unwrap_or_default(),
            ..Entry::new(BUILTIN_COMMANDS, section, command.name, command.usage, command.doc)
        })
    });
    let keywords = KEYWORDS
        .iter()
        .map(|(name, usage, doc)| Entry::new(LANGUAGE, "Keywords", name, usage, doc));
    let variables = special::VARIABLES.iter().filter(|it| !it.doc.is_empty());
    let variables = variables.map(|it| Entry::new(LANGUAGE, "Variables", it.name, it.name, it.doc));
    functions.chain(commands).chain(keywords).chain(variables).chain(modules::entries()).collect()
}

/// Everything that `help` can be asked about.
pub(crate) fn names(entries: &[Entry]) -> impl Iterator<Item = &str> {
    entries.iter().flat_map(|entry| {
        [entry.name, &entry.full_name, entry.library].into_iter().chain(entry.owner())
    })
}

/// The entries that share a key, in the order that each key first comes.
fn grouped<'a>(
    entries: impl IntoIterator<Item = &'a Entry>,
    key: impl Fn(&Entry) -> &'static str,
) -> Vec<(&'static str, Vec<&'a Entry>)> {
    let mut groups: Vec<(&str, Vec<&Entry>)> = Vec::new();
    for entry in entries {
        match groups.iter_mut().find(|(name, _)| *name == key(entry)) {
            Some((_, members)) => members.push(entry),
            None => groups.push((key(entry), vec![entry])),
        }
    }
    groups
}

fn purpose(library: &str) -> &'static str {
    LIBRARIES.iter().find(|(name, _)| *name == library).map_or("", |(_, purpose)| purpose)
}
