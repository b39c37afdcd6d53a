//! Asks the completions that are installed for other shells: carapace's, fish's, then bash-completion's.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::AsRawFd;

use builtins::json::{self, Dialect};
use expr::{Result, Str, Unwind, Value, Vm};
use nix::errno::Errno;
use nix::unistd::Pid;

use super::quoting::backslashed;
use super::rules::{WORD_BREAKS, from_bash};
use super::{Candidate, paths, split_at_breaks};
use crate::commands::modules::find_bash;
use crate::run::Shell;
use crate::run::children::Job;
use crate::sys::spawn::{Group, Wiring};
use crate::sys::{self, signals};

/// A completer that prints more is cut off.
const MOST_BYTES: usize = 16 << 20;
/// More is to be typed after a choice that ends with one of these.
const OPEN_ENDINGS: &[u8] = b"/=:@,";

type Provider = fn(&Shell, &mut Vm, &[Str]) -> Result<Vec<Candidate>>;

/// The choices for the last of `words`, of which there are two or more.
pub fn candidates(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<Candidate>> {
    // Rules run the command to read its --help, so they are only told of the one on PATH.
    let name = Str::new(words[0].rsplit(|&byte| byte == b'/').next().unwrap_or_default());
    let is_installed = shell.find_program(vm, &name).is_some_and(|path| path.starts_with(b"/"));
    let is_text = |word: &Str| word.to_str().is_some_and(|word| !word.contains(char::is_control));
    if !(is_installed || name == *"kill") || !words.iter().all(is_text) {
        return Ok(Vec::new());
    }
    let words = [&[name], &words[1..]].concat();
    for provider in [carapace, fish, bash] as [Provider; 3] {
        let found = reconcile(provider(shell, vm, &words)?, &words[words.len() - 1]);
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

/// What a program prints. It has no terminal, and Ctrl-C ends it with all that it has started.
fn output_of(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<u8>> {
    let open = std::fs::File::options().read(true).write(true).open("/dev/null");
    let null = open.map_err(|error| sys::failure("Can't open /dev/null", sys::errno_of(&error)))?;
    let (reader, writer) = sys::pipe()?;
    let group = Group { id: Some(Pid::from_raw(0)), ..Group::default() };
    let (null, stdout) = (Some(null.as_raw_fd()), Some(writer.as_raw_fd()));
    let mut job = Job { group, ..Job::default() };
    job.add(shell.spawn_program(vm, words, Wiring { stdin: null, stdout, stderr: null, group })?);
    drop(writer);
    let is_stopped = || [libc::SIGINT, libc::SIGHUP].into_iter().any(signals::is_pending);
    let (mut output, mut is_whole) = (Vec::new(), false);
    while !is_whole && !is_stopped() && output.len() < MOST_BYTES {
        if sys::terminal::await_input(reader.as_raw_fd(), is_stopped) {
            let count = sys::read_into(reader.as_raw_fd(), &mut output, 64 << 10);
            is_whole = !matches!(count, Ok(1..) | Err(Errno::EINTR));
        }
    }
    if !is_whole {
        job.send(nix::sys::signal::SIGKILL);
    }
    shell.children_mut().adopt(job);
    if is_stopped() { vm.poll().and(Err(Unwind::Interrupt.into())) } else { Ok(output) }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty())
}

fn choice(text: &[u8], is_open: bool, description: &[u8]) -> Candidate {
    Candidate::new(text, if is_open { "" } else { " " }).described(description)
}

fn carapace(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<Candidate>> {
    let Some(program) = shell.find_program(vm, &"carapace".into()) else { return Ok(Vec::new()) };
    let output =
        output_of(shell, vm, &[&[program, words[0].clone(), "export".into()], words].concat())?;
    let field =
        |value: &Value, name| if let Value::Dict(dict) = value { dict.field(name) } else { None };
    let text = |value: &Value, name| field(value, name).and_then(|it| it.stringify().ok());
    let answer = json::decode(&output, Dialect::Json8).unwrap_or(Value::Null);
    let Some(Value::List(values)) = field(&answer, "values") else { return Ok(Vec::new()) };
    let open_endings = text(&answer, "nospace").unwrap_or_default();
    let candidate = |value: Value| {
        let word = text(&value, "value")?;
        let is_open = open_endings.contains(&b'*') || open_endings.contains(word.last()?);
        Some(choice(&word, is_open, &text(&value, "description").unwrap_or_default()))
    };
    Ok(values.iter().filter_map(candidate).collect())
}

fn fish(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<Candidate>> {
    let Some(program) = shell.find_program(vm, &"fish".into()) else { return Ok(Vec::new()) };
    let start =
        [program, "--no-config".into(), "-c".into(), include_str!("ask.fish").into(), "--".into()];
    let output = output_of(shell, vm, &[&start, words].concat())?;
    let candidate = |line: &[u8]| {
        let (text, description) = line.split_at(memchr::memchr(b'\t', line).unwrap_or(line.len()));
        Some(choice(text, OPEN_ENDINGS.contains(text.last()?), description))
    };
    Ok(lines(&output).filter_map(candidate).collect())
}

fn bash(shell: &Shell, vm: &mut Vm, words: &[Str]) -> Result<Vec<Candidate>> {
    let folders = vm.env_var("XDG_DATA_DIRS").unwrap_or_default();
    let folders =
        folders.split(|&byte| byte == b':').chain([&b"/usr/local/share"[..], b"/usr/share"]);
    let mut files = (folders.filter(|folder| folder.starts_with(b"/")))
        .map(|folder| Str::from([folder, b"/bash-completion/bash_completion"].concat()));
    let main = files.find(|file| sys::path(file).is_file());
    let Some((program, main)) = find_bash(shell, vm).zip(main) else { return Ok(Vec::new()) };
    // Rules expand words, so they get them quoted, as if they had been typed into bash.
    let is_special = |_, each: char| {
        each.is_ascii() && !each.is_ascii_alphanumeric() && !"_-./,+:%=@^".contains(each)
    };
    let quote = |word: &Str| Str::from(backslashed(word.to_str().unwrap_or_default(), is_special));
    let quoted: Vec<Str> = words.iter().map(quote).collect();
    let line = quoted.iter().map(Str::as_bytes).collect::<Vec<_>>().join(&b' ');
    let start =
        [program, "-c".into(), include_str!("ask.bash").into(), "bash".into(), main, line.into()];
    let output =
        output_of(shell, vm, &[&start[..], &split_at_breaks(&quoted, WORD_BREAKS)].concat())?;

    let mut lines = lines(&output);
    let options = lines.next().unwrap_or_default();
    let has = |option: &str| options.split(|&byte| byte == b' ').any(|it| it == option.as_bytes());
    let are_paths = has("filenames");
    let candidate = |reply: &[u8]| {
        // Cobra's rules put a description in the choice: `name  (what it does)`.
        let at =
            memchr::memmem::find(reply, b"  (").filter(|_| !are_paths && reply.ends_with(b")"));
        let (reply, description) = at.map_or((reply, &b""[..]), |at| {
            (reply[..at].trim_ascii(), &reply[at + 3..reply.len() - 1])
        });
        // bash would put any other choice in the line as it stands, backslashes and all.
        let reply = if are_paths { reply.to_vec() } else { expr::pattern::unescape(reply) };
        let mut candidate = from_bash(&reply, &words[words.len() - 1], are_paths)?;
        if has("nospace") && !reply.ends_with(b" ") || reply.ends_with(b"=") {
            candidate.suffix = "";
        }
        Some(candidate.described(description))
    };
    Ok(lines.filter_map(candidate).collect())
}

/// Keeps the choices that start with `text`; or, if none does, those that have it anywhere, as
/// fish finds them. A path is taken from the folder itself, since a list of lines breaks some names.
fn reconcile(found: Vec<Candidate>, text: &[u8]) -> Vec<Candidate> {
    if found.is_empty() {
        return found;
    }
    let bare = |text: &[u8]| Str::new(text.strip_suffix(b"/").unwrap_or(text));
    let (mut files, mut fragments) = (BTreeMap::<Str, Vec<Candidate>>::new(), BTreeSet::new());
    for file in paths::in_argument(text) {
        let whole = file.text.clone();
        let mut pieces = whole.split(|byte| b"\n\t".contains(byte)).map(bare);
        files.entry(pieces.next().unwrap_or_default()).or_default().push(file);
        fragments.extend(pieces);
    }
    let mut kept = Vec::new();
    for choice in found {
        match files.get(&bare(&choice.text)) {
            // A branch may have the name of a folder.
            Some(files) if choice.description.is_empty() || choice.text.ends_with(b"/") => {
                kept.extend(files.iter().cloned())
            }
            None if fragments.contains(&bare(&choice.text)) => {}
            _ => kept.push(choice),
        }
    }
    let (exact, mut loose): (Vec<_>, _) =
        kept.into_iter().partition(|it| it.text.starts_with(text));
    let lower = text.to_ascii_lowercase();
    loose.retain(|it| memchr::memmem::find(&it.text.to_ascii_lowercase(), &lower).is_some());
    if exact.is_empty() { loose } else { exact }
}
