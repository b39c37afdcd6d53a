//! The rules that `complete` sets for programs' arguments.

use std::collections::{BTreeMap, BTreeSet};

use expr::pattern::Pattern;
use expr::{Dict, Error, List, Quotation, Result, Str, Value, Vm};
use syntax::Origin;

use super::quoting::byte_string;
use super::{Candidate, Source, paths, starting_with};
use crate::interactive::Session;
use crate::run::Shell;
use crate::run::report::syntax_error;
use crate::sys;

/// As in bash, a default rule's function gives this status once it has loaded a better rule.
const TRY_AGAIN: i32 = 124;
/// Bash splits words at these too, and completion functions expect it.
pub const WORD_BREAKS: &[u8] = b":=";

/// How to find candidates.
#[derive(Default, Clone)]
pub struct Rule {
    pub sources: Vec<Source>,
    pub words: Option<Str>,
    pub function: Option<Str>,
    pub command: Option<Str>,
    /// A glob for those to leave out; after a `!`, for those to keep.
    pub filter: Option<Str>,
    pub prefix: Str,
    pub suffix: Str,
    pub options: BTreeSet<&'static str>,
    /// The flags that made it, as `complete -p` shows them.
    pub text: String,
}

#[derive(Default)]
pub struct Rules {
    /// The default rule has the empty name.
    pub by_command: BTreeMap<Str, Rule>,
    /// The options of the rule that is running, which `compopt` changes.
    pub running: Option<BTreeSet<&'static str>>,
}

/// Splits words at runs of `breaks`, which become words of their own.
pub fn split_at_breaks(words: &[Str], breaks: &[u8]) -> Vec<Str> {
    let mut pieces = Vec::new();
    for word in words {
        pieces.extend(word.chunk_by(|a, b| breaks.contains(a) == breaks.contains(b)).map(Str::new));
        pieces.extend(word.is_empty().then_some(Str::EMPTY));
    }
    pieces
}

/// The candidates for the last of `words`; None if the command has no rule.
pub fn apply(
    shell: &Shell,
    vm: &mut Vm,
    line: &[u8],
    words: &[Str],
) -> Option<Result<Vec<Candidate>>> {
    let name = words.first()?;
    let own_rule = || {
        let rules = &shell.layer::<Session>().completions.borrow().by_command;
        let base = Str::new(name.rsplit(|&byte| byte == b'/').next()?);
        rules.get(name).or(rules.get(&base)).cloned()
    };
    let is_default = own_rule().is_none();
    let rule = own_rule().or_else(|| {
        shell.layer::<Session>().completions.borrow().by_command.get(&Str::EMPTY).cloned()
    })?;
    let registers = vm.registers.clone();
    let outcome = shell.keeping_terminal(|| {
        let found = rule.candidates(shell, vm, line, words)?;
        match own_rule().filter(|_| is_default && vm.registers.status == TRY_AGAIN) {
            Some(loaded) => loaded.candidates(shell, vm, line, words),
            None => Ok(found),
        }
    });
    vm.registers = registers;
    Some(outcome)
}

/// The candidate for a reply in bash's manner, which may be for the piece of `text` after its last
/// word break. None if it does not fit.
pub fn from_bash(reply: &[u8], text: &[u8], is_path: bool) -> Option<Candidate> {
    let (head, piece) = text
        .split_at(text.iter().rposition(|byte| WORD_BREAKS.contains(byte)).map_or(0, |at| at + 1));
    let head =
        if reply.starts_with(text) { &[][..] } else { reply.starts_with(piece).then_some(head)? };
    let candidate = match is_path && sys::path(reply).is_dir() {
        true => Candidate::new([reply.strip_suffix(b"/").unwrap_or(reply), b"/"].concat(), ""),
        false => Candidate::word(reply.strip_suffix(b" ").unwrap_or(reply)),
    };
    Some(candidate.after(head))
}

fn call_text(command: &str, arguments: [&Str; 3]) -> Vec<u8> {
    arguments
        .iter()
        .fold(command.to_owned(), |text, word| format!("{text} {}'", byte_string(word)))
        .into()
}

fn strings(value: &Value, what: &str) -> Result<Vec<Str>> {
    match value {
        Value::List(list) | Value::BashArray(list) => {
            list.iter().filter(Value::is_defined).map(|item| item.stringify()).collect()
        }
        Value::Str(text) => Ok(vec![text.clone()]),
        other => {
            Err(Error::new(format!("{what} is of type {}, and must be a List", other.type_name())))
        }
    }
}

/// The command's name, the word to complete and the word before it, which bash passes.
fn bash_arguments(words: &[Str]) -> [&Str; 3] {
    let from_end = |back| words.iter().nth_back(back).unwrap_or(const { &Str::EMPTY });
    [from_end(words.len().saturating_sub(1)), from_end(0), from_end(1)]
}

/// A func takes the words and returns the candidates. A proc leaves them in `COMPREPLY`.
fn from_function(
    shell: &Shell,
    vm: &mut Vm,
    name: &Str,
    line: &[u8],
    words: &[Str],
) -> Result<Vec<Str>> {
    let frame = vm.main_frame().clone();
    if let Some(function) = frame.get(name).filter(|value| matches!(value, Value::Func(_))) {
        let reply = vm.call(&function, &[words.iter().collect::<List>().into()])?;
        return strings(&reply, &format!("The result of {name}()"));
    }
    let pieces = split_at_breaks(words, WORD_BREAKS);
    let variables: [(&str, Value); 6] = [
        ("COMP_ARGV", words.iter().collect::<List>().into()),
        ("COMP_WORDS", Value::BashArray(pieces.iter().collect())),
        ("COMP_CWORD", (pieces.len() - 1).to_string().into()),
        ("COMP_LINE", Str::new(line).into()),
        ("COMP_POINT", line.len().to_string().into()),
        ("COMPREPLY", List::default().into()),
    ];
    variables.into_iter().try_for_each(|(name, value)| frame.declare(&name.into(), value))?;
    let code = call_text(&format!("{}'", byte_string(name)), bash_arguments(words));
    let run =
        |vm: &mut Vm| shell.run_text(vm, Origin::Label("[ completion ]".into()), code, &frame);
    vm.with_options(&[(syntax::Opt::Errexit, false)], run)?;
    frame.get(&"COMPREPLY".into()).map_or(Ok(Vec::new()), |reply| strings(&reply, "COMPREPLY"))
}

/// The lines that a command prints.
fn from_command(
    shell: &Shell,
    vm: &mut Vm,
    command: &Str,
    line: &[u8],
    words: &[Str],
) -> Result<Vec<Str>> {
    let code = call_text(&String::from_utf8_lossy(command), bash_arguments(words));
    let program =
        syntax::parse_program(Origin::Label("[ completion ]".into()), &code, vm.options())
            .map_err(syntax_error)?;
    let block = Quotation::of_program(program, vm.main_frame().clone());
    let env = Dict::from_iter([
        ("COMP_LINE", Str::new(line)),
        ("COMP_POINT", line.len().to_string().into()),
    ]);
    // Its complaints would only garble the line that is being edited.
    let output = vm.with_env(env, |vm| shell.capture_block(vm, &block, true))?.stdout;
    Ok(output.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).map(Str::new).collect())
}

impl Rule {
    /// For the last of `words`, of which there is at least one.
    pub fn candidates(
        &self,
        shell: &Shell,
        vm: &mut Vm,
        line: &[u8],
        words: &[Str],
    ) -> Result<Vec<Candidate>> {
        let text = bash_arguments(words)[1];
        let mut found: Vec<_> =
            self.sources.iter().flat_map(|source| source.matching(shell, vm, text)).collect();
        if let Some(list) = &self.words {
            let list = shell.expand_template(vm, "word list", list)?;
            found.extend(starting_with(
                text,
                builtins::ifs::split(&list, &crate::run::special::ifs(vm)),
            ));
        }
        let outer =
            shell.layer::<Session>().completions.borrow_mut().running.replace(self.options.clone());
        let replies = self.replies(shell, vm, line, words);
        let options = std::mem::replace(
            &mut shell.layer::<Session>().completions.borrow_mut().running,
            outer,
        )
        .unwrap_or_default();
        let are_paths = options.contains("filenames");
        found.extend(replies?.iter().filter_map(|reply| from_bash(reply, text, are_paths)));
        self.decorate(&mut found, options.contains("nospace"));
        if options.contains("plusdirs") || found.is_empty() && options.contains("dirnames") {
            found.extend(paths::matching(text, paths::Kind::Folder));
        }
        if found.is_empty() && (options.contains("default") || options.contains("bashdefault")) {
            found = paths::in_argument(text);
        }
        Ok(found)
    }

    fn replies(&self, shell: &Shell, vm: &mut Vm, line: &[u8], words: &[Str]) -> Result<Vec<Str>> {
        let mut replies = Vec::new();
        if let Some(name) = &self.function {
            replies.extend(from_function(shell, vm, name, line, words)?);
        }
        if let Some(command) = &self.command {
            replies.extend(from_command(shell, vm, command, line, words)?);
        }
        Ok(replies)
    }

    fn decorate(&self, found: &mut Vec<Candidate>, leaves_open: bool) {
        if let Some(filter) = &self.filter {
            let (keeps, glob) =
                filter.strip_prefix(b"!").map_or((false, &filter[..]), |glob| (true, glob));
            let pattern = Pattern::new(glob);
            found.retain(|each| pattern.matches(&each.text) == keeps);
        }
        for candidate in found {
            candidate.text = [&self.prefix[..], &candidate.text, &self.suffix].concat().into();
            candidate.hidden += if candidate.hidden > 0 { self.prefix.len() } else { 0 };
            candidate.suffix = if leaves_open { "" } else { candidate.suffix };
        }
    }
}
