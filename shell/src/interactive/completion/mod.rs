//! Tab completion. The parser says what is being typed; only a rule, from `complete` or from
//! another shell, runs code.

mod arguments;
mod installed;
mod names;
mod paths;
mod quoting;
mod rules;
mod sources;

use expr::{Result, Str, Vm};
use quoting::Spelling;
pub use quoting::string_literal;
pub use rules::{Rule, Rules, split_at_breaks};
pub use sources::Source;
use syntax::{Context, PartialWord};

use super::Session;
use crate::run::Shell;

/// The list shows only the start of a longer name.
const LONGEST_LABEL: usize = 200;

#[derive(Clone)]
pub struct Candidate {
    /// Without quoting.
    pub text: Str,
    /// What follows it once it is chosen. A space also closes any quote.
    suffix: &'static str,
    /// How much of the text the list leaves out, as it does a file's folder.
    hidden: usize,
    /// Where to start replacing and with what, if the text itself will not do.
    rewrite: Option<(usize, String)>,
    /// Safe to show.
    pub description: String,
}

impl Candidate {
    fn new(text: impl Into<Str>, suffix: &'static str) -> Candidate {
        Candidate {
            text: text.into(),
            suffix,
            hidden: 0,
            rewrite: None,
            description: String::new(),
        }
    }

    fn word(text: impl Into<Str>) -> Candidate {
        Candidate::new(text, " ")
    }

    fn described(self, description: &[u8]) -> Candidate {
        Candidate { description: shown(description.trim_ascii()), ..self }
    }

    /// What the menu shows.
    pub fn label(&self) -> String {
        shown(&self.text[self.hidden..])
    }
}

/// Short, and with no control characters.
fn shown(text: &[u8]) -> String {
    Str::new(text).to_string().chars().take(LONGEST_LABEL).collect()
}

#[derive(Default)]
pub struct Completions {
    /// Where the text to replace starts.
    start: usize,
    /// That text, without quoting.
    typed: Vec<u8>,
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

    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// Where to start replacing, and with what.
    pub fn replacement(&self, choice: &Candidate) -> (usize, String) {
        choice.rewrite.clone().unwrap_or_else(|| self.spell(&choice.text, choice.suffix))
    }

    /// The replacement for the only candidate, or for the start that all share if that is new.
    pub fn progress(&self) -> Option<(usize, String)> {
        let (first, others) = self.candidates.split_first()?;
        if others.is_empty() {
            return Some(self.replacement(first));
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
        let extends = length > self.typed.len()
            && start[..self.typed.len()].eq_ignore_ascii_case(&self.typed);
        (extends && can_be_typed).then(|| self.spell(start, ""))
    }
}

/// What could finish the line.
pub fn complete(shell: &Shell, vm: &mut Vm, line: &[u8]) -> Result<Completions> {
    let found = as_parsed(shell, vm, line)?;
    // The parser takes `@at` for a splice and `[id` for an expression, but a file may start so.
    let start = line.iter().rposition(|byte| b" \t\n".contains(byte)).map_or(0, |blank| blank + 1);
    let may_be_path = match line.get(start) {
        Some(b'@') => found.candidates.is_empty(),
        first => first == Some(&b'['),
    };
    let escaped = [&line[..start], b"\\", &line[start..]].concat();
    if may_be_path
        && let Context::Argument { word, .. } =
            syntax::context_at_end(&escaped, vm.options().typed())
        && word.start == start
        && let mut paths =
            of_word(vm, &escaped, word, |_, text| Ok(paths::matching(text, paths::Kind::Any)))?
        && !paths.candidates.is_empty()
    {
        paths.candidates.sort_by(|a, b| a.text.cmp(&b.text));
        return Ok(paths);
    }
    Ok(found)
}

fn as_parsed(shell: &Shell, vm: &mut Vm, line: &[u8]) -> Result<Completions> {
    let name = |start: usize, candidates| Completions {
        start,
        typed: line[start..].to_vec(),
        spelling: None,
        candidates,
    };
    let mut found = match syntax::context_at_end(line, vm.options().typed()) {
        Context::Nothing => Completions::default(),
        Context::Variable { start, braced } => {
            name(start, names::variables(vm, line, start, braced))
        }
        Context::Name { start } => name(start, names::in_expression(vm, &line[start..])),
        Context::Attribute { start, access, receiver } => {
            name(start, names::members(vm, line, start, access, &receiver))
        }
        Context::Command(word) => {
            of_word(vm, line, word, |vm, text| Ok(command_names(shell, vm, text)))?
        }
        Context::RedirectPath(word) => of_word(vm, line, word, |_, text| {
            let files = paths::matching(text, paths::Kind::Any).into_iter();
            Ok(files.map(|file| Candidate { suffix: "", ..file }).collect())
        })?,
        Context::Argument { words, word } => of_word(vm, line, word, |vm, text| {
            let words: Vec<Str> =
                words.into_iter().map(Str::from).chain([Str::new(text)]).collect();
            arguments::candidates(shell, vm, line, &words)
        })?,
    };
    found.candidates.sort_by(|a, b| a.text.cmp(&b.text));
    found.candidates.dedup_by(|a, b| a.text == b.text);
    Ok(found)
}

fn of_word(
    vm: &mut Vm,
    line: &[u8],
    word: PartialWord,
    find: impl FnOnce(&mut Vm, &[u8]) -> Result<Vec<Candidate>>,
) -> Result<Completions> {
    let (spelling, text) = Spelling::of(vm, &line[word.start..], &word);
    let candidates = find(vm, &text)?;
    Ok(Completions { start: word.start, typed: text, spelling: Some(spelling), candidates })
}

fn command_names(shell: &Shell, vm: &mut Vm, text: &[u8]) -> Vec<Candidate> {
    let mut found =
        if text.contains(&b'/') { Vec::new() } else { Source::Command.matching(shell, vm, text) };
    found.extend(starting_with(text, shell.layer::<Session>().aliases.borrow().keys()));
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
