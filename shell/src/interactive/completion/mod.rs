//! Tab completion. The parser says what is being typed; only a rule from `complete` runs user code.

mod names;
mod paths;
mod quoting;
mod rules;
mod sources;

use expr::{Str, Vm};
use quoting::Spelling;
pub use rules::{Rule, Rules, split_at_breaks};
pub use sources::Source;
use syntax::{Context, PartialWord};

use crate::run::Shell;
use crate::run::command::{Command, Flag};
use crate::run::simple::Target;

/// Commands whose first operand is another command.
const WRAPPERS: [&str; 12] = [
    "command", "builtin", "exec", "type", "runproc", "sudo", "doas", "env", "nohup", "xargs",
    "which", "man",
];
/// The list shows only the start of a longer name.
const LONGEST_LABEL: usize = 200;

pub struct Candidate {
    /// Without quoting.
    pub text: Str,
    /// What follows it once it is chosen. A space also closes any quote.
    suffix: &'static str,
    /// How much of the text the list leaves out, as it does a file's folder.
    hidden: usize,
    /// Where to start replacing and with what, if the text itself will not do.
    rewrite: Option<(usize, String)>,
}

impl Candidate {
    fn new(text: impl Into<Str>, suffix: &'static str) -> Candidate {
        Candidate { text: text.into(), suffix, hidden: 0, rewrite: None }
    }

    fn word(text: impl Into<Str>) -> Candidate {
        Candidate::new(text, " ")
    }
}

#[derive(Default)]
pub struct Completions {
    /// Where the text to replace starts.
    start: usize,
    /// How long that text is without quoting.
    typed: usize,
    /// None for a name, which needs no quoting.
    spelling: Option<Spelling>,
    candidates: Vec<Candidate>,
}

impl Completions {
    fn spell(&self, text: &[u8], suffix: &str) -> (usize, String) {
        let spelled = match &self.spelling {
            Some(spelling) => spelling.spell(text, suffix == " "),
            None => Str::new(text).to_string(),
        };
        (self.start, spelled + suffix)
    }

    /// For each candidate, where to start replacing and with what.
    pub fn replacements(&self) -> impl Iterator<Item = (usize, String)> {
        let spell = |each: &Candidate| self.spell(&each.text, each.suffix);
        self.candidates.iter().map(move |each| each.rewrite.clone().unwrap_or_else(|| spell(each)))
    }

    /// The replacement for the only candidate, or for the start that all share if that is new.
    pub fn progress(&self) -> Option<(usize, String)> {
        let (first, others) = self.candidates.split_first()?;
        if others.is_empty() {
            return self.replacements().next();
        }
        let shared = |other: &Candidate| {
            first.text.iter().zip(other.text.iter()).take_while(|(a, b)| a == b).count()
        };
        let mut length = others.iter().map(shared).min()?;
        let is_inside_character =
            |at: usize| first.text.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
        while length > 0 && is_inside_character(length) {
            length -= 1;
        }
        let start = &first.text[..length];
        let can_be_typed = self.spelling.is_some() || names::is_name(start);
        (length > self.typed && can_be_typed).then(|| self.spell(start, ""))
    }

    /// What the list shows, with no control characters.
    pub fn labels(&self) -> impl Iterator<Item = String> {
        let label = |each: &Candidate| Str::new(&each.text[each.hidden..]).to_string();
        self.candidates.iter().map(move |each| label(each).chars().take(LONGEST_LABEL).collect())
    }
}

/// What could finish the line.
pub fn complete(shell: &Shell, vm: &mut Vm, line: &[u8]) -> Completions {
    let name = |start: usize, candidates| Completions {
        start,
        typed: line.len() - start,
        spelling: None,
        candidates,
    };
    let mut found = match syntax::context_at_end(line, vm.options()) {
        Context::Nothing => Completions::default(),
        Context::Variable { start, braced } => {
            name(start, names::variables(vm, line, start, braced))
        }
        Context::Name { start } => name(start, names::in_expression(vm, &line[start..])),
        Context::Attribute { start, access, receiver } => {
            name(start, names::members(vm, line, start, access, &receiver))
        }
        Context::Command(word) => {
            of_word(vm, line, word, |vm, text| command_names(shell, vm, text))
        }
        Context::RedirectPath(word) => of_word(vm, line, word, |_, text| {
            let files = paths::matching(text, paths::Kind::Any).into_iter();
            files.map(|file| Candidate { suffix: "", ..file }).collect()
        }),
        Context::Argument { words, word } => of_word(vm, line, word, |vm, text| {
            let words: Vec<Str> =
                words.into_iter().map(Str::from).chain([Str::new(text)]).collect();
            rules::apply(shell, vm, line, &words).unwrap_or_else(|| arguments(shell, vm, &words))
        }),
    };
    found.candidates.sort_by(|a, b| a.text.cmp(&b.text));
    found.candidates.dedup_by(|a, b| a.text == b.text);
    found
}

fn of_word(
    vm: &mut Vm,
    line: &[u8],
    word: PartialWord,
    find: impl FnOnce(&mut Vm, &[u8]) -> Vec<Candidate>,
) -> Completions {
    let (spelling, text) = Spelling::of(vm, &line[word.start..], &word);
    let candidates = find(vm, &text);
    Completions { start: word.start, typed: text.len(), spelling: Some(spelling), candidates }
}

fn command_names(shell: &Shell, vm: &mut Vm, text: &[u8]) -> Vec<Candidate> {
    let mut found =
        if text.contains(&b'/') { Vec::new() } else { Source::Command.matching(shell, vm, text) };
    if found.is_empty() {
        let kind = if text.contains(&b'/') { paths::Kind::Runnable } else { paths::Kind::Folder };
        found = paths::matching(text, kind);
    }
    found
}

fn starting_with<T: Into<Str>>(text: &[u8], words: impl IntoIterator<Item = T>) -> Vec<Candidate> {
    words
        .into_iter()
        .map(Into::into)
        .filter(|word| word.starts_with(text))
        .map(Candidate::word)
        .collect()
}

/// The last of `words`, for a command that has no rule.
fn arguments(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Vec<Candidate> {
    let [name, between @ .., text] = words else { return Vec::new() };
    let is_first = between.iter().all(|word| word.starts_with(b"-"));
    let builtin = match shell.resolve(vm, name) {
        Some(Target::Builtin(command)) => Some(command),
        Some(Target::Module(module)) if is_first => {
            let members = module.properties.to_map().into_entries();
            let procs =
                members.filter(|(_, value)| crate::run::simple::invokable(value.clone()).is_some());
            return starting_with(text, procs.map(|(name, _)| name));
        }
        _ => None,
    };
    let found = match builtin {
        Some(command) if text.starts_with(b"-") => starting_with(text, flag_names(command)),
        _ if is_first && WRAPPERS.iter().any(|each| name == *each) => {
            command_names(shell, vm, text)
        }
        Some(command) => match command.name {
            "cd" | "pushd" => return paths::matching(text, paths::Kind::Folder),
            "help" => return Source::HelpTopic.matching(shell, vm, text),
            "shopt" => Source::Shopt.matching(shell, vm, text),
            "set" => Source::SetOption.matching(shell, vm, text),
            "unset" => Source::Variable.matching(shell, vm, text),
            "fg" | "bg" | "jobs" | "wait" | "kill" => {
                let jobs = &shell.children().jobs;
                return starting_with(text, jobs.iter().map(|job| format!("%{}", job.number)));
            }
            _ if is_first => starting_with(text, actions(command)),
            _ => Vec::new(),
        },
        None => Vec::new(),
    };
    if found.is_empty() { paths::in_argument(text) } else { found }
}

fn flag_names(command: &Command) -> impl Iterator<Item = &'static str> {
    let flags: &[Flag] = command.flags.unwrap_or_default();
    flags.iter().flat_map(|flag| flag.names.split(' '))
}

/// The plain words that follow a builtin's name in its forms, such as `read` and `write` for `json`.
fn actions(command: &Command) -> impl Iterator<Item = &'static str> {
    let second_words = command.usage.lines().filter_map(|form| form.split(' ').nth(1));
    second_words.filter(|word| word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'))
}
