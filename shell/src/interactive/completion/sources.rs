//! The kinds of names that `compgen -A` and `complete -A` know.

use expr::{Str, Vm};
use syntax::Opt;

use super::{Candidate, names, paths, starting_with};
use crate::commands::help;
use crate::run::Shell;
use crate::run::command::Kind;
use crate::run::external::search_path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Builtin,
    Command,
    Folder,
    Environment,
    File,
    Function,
    HelpTopic,
    Job,
    Keyword,
    SetOption,
    Shopt,
    Signal,
    User,
    Variable,
}

impl Source {
    /// Each with its name, and its flag if it has one.
    pub const ALL: [(Source, &str, &str); 14] = [
        (Source::Builtin, "builtin", "-b"),
        (Source::Command, "command", "-c"),
        (Source::Folder, "directory", "-d"),
        (Source::Environment, "export", "-e"),
        (Source::File, "file", "-f"),
        (Source::Function, "function", ""),
        (Source::HelpTopic, "helptopic", ""),
        (Source::Job, "job", "-j"),
        (Source::Keyword, "keyword", "-k"),
        (Source::SetOption, "setopt", ""),
        (Source::Shopt, "shopt", ""),
        (Source::Signal, "signal", ""),
        (Source::User, "user", "-u"),
        (Source::Variable, "variable", "-v"),
    ];

    /// Those that start with `text`, sorted.
    pub fn matching(self, shell: &Shell, vm: &mut Vm, text: &[u8]) -> Vec<Candidate> {
        let options = |of_set| {
            Opt::ALL
                .iter()
                .filter(move |each| each.belongs_to_set() == of_set)
                .map(|each| each.name())
        };
        let mut found = match self {
            Source::Builtin => {
                let public = shell.commands().all().filter(|command| command.kind != Kind::Private);
                starting_with(text, public.map(|command| command.name))
            }
            Source::Command => {
                let mut found = programs(vm, text);
                for source in [Source::Builtin, Source::Function, Source::Keyword] {
                    found.extend(source.matching(shell, vm, text));
                }
                found
            }
            Source::Folder => paths::matching(text, paths::Kind::Folder),
            Source::Environment => {
                starting_with(text, vm.member_names(&vm.env().clone().into(), false))
            }
            Source::File => paths::matching(text, paths::Kind::Any),
            Source::Function => starting_with(text, shell.proc_names(vm)),
            Source::HelpTopic => starting_with(text, help::names(&help::entries(shell, vm))),
            Source::Job => {
                let jobs = &shell.children().jobs;
                starting_with(text, jobs.iter().filter_map(|job| job.text.split(' ').next()))
            }
            Source::Keyword => starting_with(text, syntax::names::reserved_words()),
            Source::SetOption => starting_with(text, options(true)),
            Source::Shopt => starting_with(text, options(false)),
            Source::Signal => starting_with(
                text,
                nix::sys::signal::Signal::iterator().map(|signal| signal.as_str()),
            ),
            Source::User => {
                let users = std::fs::read_to_string("/etc/passwd").unwrap_or_default();
                starting_with(text, users.lines().filter_map(|line| Some(line.split_once(':')?.0)))
            }
            Source::Variable => starting_with(text, names::variable_names(vm)),
        };
        found.sort_by(|a, b| a.text.cmp(&b.text));
        found.dedup_by(|a, b| a.text == b.text);
        found
    }
}

fn programs(vm: &mut Vm, text: &[u8]) -> Vec<Candidate> {
    let in_folder = |folder: &[u8]| {
        let start = [if folder.is_empty() { b"." } else { folder }, b"/", text].concat();
        let files = paths::matching(&start, paths::Kind::Runnable)
            .into_iter()
            .filter(|file| !file.text.ends_with(b"/"));
        files.map(|file| Str::new(&file.text[file.hidden..]))
    };
    starting_with(text, search_path(vm).split(|&byte| byte == b':').flat_map(in_folder))
}
