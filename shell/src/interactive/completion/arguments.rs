//! Completes the arguments of a command.

use expr::{Result, Str, Vm};
use syntax::Context;

use super::{Candidate, Source, command_names, installed, paths, rules, starting_with};
use crate::interactive::{Session, rewrite};
use crate::run::Shell;
use crate::run::command::{Command, Flag};
use crate::run::simple::Target;

/// Commands that run the command in their operands.
const RUNNERS: [&str; 13] = [
    "builtin", "command", "doas", "env", "exec", "nice", "nohup", "runproc", "strace", "sudo",
    "timeout", "watch", "xargs",
];
/// Commands whose operands are the names of others.
const DESCRIBERS: [&str; 3] = ["man", "type", "which"];

fn is_among(names: &[&str], word: &Str) -> bool {
    names.iter().any(|name| word == *name)
}

/// For the last of `words`, of which there are two or more.
pub fn candidates(
    shell: &Shell,
    vm: &mut Vm,
    line: &[u8],
    words: &[Str],
) -> Result<Vec<Candidate>> {
    if let Some(found) = rules::apply(shell, vm, line, words) {
        return found;
    }
    let mut inner = without_alias(shell, vm, words);
    while is_among(&RUNNERS, &inner[0])
        && let Some(at) = (1..inner.len() - 1).find(|&at| is_command(shell, vm, &inner[at]))
    {
        inner.drain(..at);
    }
    let by_rule = (inner != words).then(|| rules::apply(shell, vm, line, &inner)).flatten();
    by_rule.unwrap_or_else(|| without_rule(shell, vm, &inner))
}

fn without_alias(shell: &Shell, vm: &Vm, words: &[Str]) -> Vec<Str> {
    let aliases = shell.layer::<Session>().aliases.borrow();
    let code = aliases
        .contains_key(&words[0])
        .then(|| rewrite::expand_aliases(&aliases, &words[0], vm.options().typed()));
    match code.map(|code| syntax::context_at_end(&[&code[..], b" "].concat(), vm.options().typed()))
    {
        Some(Context::Argument { words: start, .. }) => {
            start.into_iter().map(Str::from).chain(words[1..].iter().cloned()).collect()
        }
        _ => words.to_vec(),
    }
}

fn is_command(shell: &Shell, vm: &mut Vm, word: &Str) -> bool {
    !word.starts_with(b"-")
        && !word.contains(&b'=')
        && (shell.resolve(vm, word).is_some() || shell.find_program(vm, word).is_some())
}

fn without_rule(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<Candidate>> {
    let [name, between @ .., text] = words else { return Ok(Vec::new()) };
    let is_first = between.iter().all(|word| word.starts_with(b"-") || word.contains(&b'='));
    let is_flag = text.starts_with(b"-");
    let jobs = || {
        let jobs = &shell.children().jobs;
        let named = jobs
            .iter()
            .map(|job| Candidate::word(format!("%{}", job.number)).described(job.text.as_bytes()));
        named.filter(|job| job.text.starts_with(text)).collect::<Vec<_>>()
    };
    let mut found = match shell.resolve(vm, name) {
        Some(Target::Module(module)) if is_first => {
            let members = module.properties.to_map().into_entries();
            let procs =
                members.filter(|(_, value)| crate::run::simple::invokable(value.clone()).is_some());
            return Ok(starting_with(text, procs.map(|(name, _)| name)));
        }
        _ if is_first && !is_flag && is_among(&RUNNERS, name) => command_names(shell, vm, text),
        Some(Target::Builtin(command)) => match command.name {
            "kill" if text.starts_with(b"%") => return Ok(jobs()),
            "kill" => {
                let mut found = installed::candidates(shell, vm, words)?;
                found.extend(
                    jobs().into_iter().filter(|_| between.last().is_none_or(|it| it != "-s")),
                );
                return Ok(found);
            }
            _ if is_flag => flags(command, text),
            "cd" | "pushd" => return Ok(paths::matching(text, paths::Kind::Folder)),
            "help" => return Ok(Source::HelpTopic.matching(shell, vm, text)),
            "fg" | "bg" | "jobs" | "wait" => return Ok(jobs()),
            "shopt" => Source::Shopt.matching(shell, vm, text),
            "set" => Source::SetOption.matching(shell, vm, text),
            "unset" => {
                let sources = [Source::Variable, Source::Environment].into_iter();
                sources.flat_map(|source| source.matching(shell, vm, text)).collect()
            }
            "alias" | "unalias" => {
                starting_with(text, shell.layer::<Session>().aliases.borrow().keys())
            }
            _ if is_first => starting_with(text, actions(command)),
            _ => Vec::new(),
        },
        _ if is_among(&RUNNERS, name) && !is_first => Vec::new(),
        _ => installed::candidates(shell, vm, words)?,
    };
    if found.is_empty() && is_first && is_among(&DESCRIBERS, name) {
        found = command_names(shell, vm, text);
    }
    Ok(if found.is_empty() { paths::in_argument(text) } else { found })
}

fn flags(command: &Command, text: &[u8]) -> Vec<Candidate> {
    let flags: &[Flag] = command.flags.unwrap_or_default();
    let spellings = flags.iter().flat_map(|flag| {
        let names = starting_with(text, flag.names.split(' ')).into_iter();
        names.map(|name| name.described(flag.help.as_bytes()))
    });
    spellings.collect()
}

/// The plain words that follow a builtin's name in its forms, such as `read` and `write` for `json`.
fn actions(command: &Command) -> impl Iterator<Item = &'static str> {
    let second_words = command.usage.lines().filter_map(|form| form.split(' ').nth(1));
    second_words.filter(|word| word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'))
}
