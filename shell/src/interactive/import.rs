//! Reads the history files of bash, zsh and fish.

use expr::{Str, Vm};
use syntax::{Options, Origin};

use super::startup::home;
use crate::sys;

/// Of more lines than this under one of bash's timestamps, each is taken for a command.
const MOST_LINES: usize = 200;
/// zsh writes this before a byte that it has changed by `ZSH_FLIP`.
const ZSH_META: u8 = 0x83;
const ZSH_FLIP: u8 = 0x20;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Bash,
    Zsh,
    Fish,
}

pub const FORMATS: [(&str, Format); 3] =
    [("bash", Format::Bash), ("zsh", Format::Zsh), ("fish", Format::Fish)];

pub struct Entry {
    /// In seconds since 1970. A command without a time has that of the one before, or else 0.
    pub time: u64,
    pub command: Vec<u8>,
}

fn number(digits: &[u8]) -> Option<u64> {
    std::str::from_utf8(digits).ok().filter(|it| !it.starts_with('+'))?.parse().ok()
}

/// The time and the command of `: 1700000000:0;ls`.
fn zsh_stamp(line: &[u8]) -> Option<(u64, &[u8])> {
    let mut fields = line.strip_prefix(b": ")?.splitn(2, |&byte| byte == b';');
    let time = fields.next()?.split(|&byte| byte == b':').next()?;
    Some((number(time)?, fields.next()?))
}

/// The time of `#1700000000`. A shorter number is a comment.
fn bash_stamp(line: &[u8]) -> Option<u64> {
    number(line.strip_prefix(b"#").filter(|digits| digits.len() >= 9)?)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line))
}

impl Format {
    /// The files that the shell keeps its history in by default, if they exist.
    pub fn usual_files(self, vm: &mut Vm) -> Vec<Str> {
        let home = home(vm).unwrap_or_default();
        let mut folder = |name, usual: &str| {
            let set = vm.env_var(name).filter(|folder| !folder.is_empty());
            set.map_or([&home, usual.as_bytes()].concat(), |folder| folder.to_vec())
        };
        let (folder, names): (_, &[&str]) = match self {
            Format::Bash => (home.to_vec(), &["/.bash_history"]),
            Format::Zsh => (folder("ZDOTDIR", ""), &["/.zsh_history", "/.zhistory", "/.histfile"]),
            Format::Fish => (folder("XDG_DATA_HOME", "/.local/share"), &["/fish/fish_history"]),
        };
        let paths = names.iter().map(|name| Str::from([&folder, name.as_bytes()].concat()));
        paths.filter(|path| sys::path(path).is_file()).collect()
    }

    /// By the text; where that is bare commands, by the file's name.
    pub fn of(path: &[u8], text: &[u8]) -> Format {
        let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
        let is_named = |part: &str| memchr::memmem::find(name, part.as_bytes()).is_some();
        if text.trim_ascii_start().starts_with(b"- cmd:") {
            Format::Fish
        } else if ["zsh", "zhistory", "histfile"].into_iter().any(is_named)
            || lines(text).any(|line| zsh_stamp(line).is_some())
        {
            Format::Zsh
        } else {
            Format::Bash
        }
    }

    /// In the order of the file.
    pub fn read(self, text: &[u8]) -> Vec<Entry> {
        // A crash can leave a run of NUL bytes.
        let text: Vec<u8> = text.iter().copied().filter(|&byte| byte != 0).collect();
        let mut entries = match self {
            Format::Bash => bash(&text),
            Format::Zsh => zsh(&text),
            Format::Fish => fish(&text),
        };
        entries.retain(|entry| !entry.command.trim_ascii().is_empty());
        entries
    }
}

/// Only a timestamp ends a command of several lines, but it is also followed by all that was
/// typed once timestamps were turned off. So the parser says which lines belong together.
fn bash(text: &[u8]) -> Vec<Entry> {
    let (mut entries, all) = (Vec::new(), lines(text.trim_ascii_end()).collect::<Vec<_>>());
    for group in all.chunk_by(|_, next| bash_stamp(next).is_none()) {
        let time = bash_stamp(group[0]);
        let mut rest = &group[usize::from(time.is_some())..];
        while !rest.is_empty() {
            let is_whole = |count: &usize| {
                let (code, options) = (rest[..*count].join(&b'\n'), Options::default().typed());
                syntax::parse_program(Origin::typed(), &code, options).is_ok()
            };
            let count = match time {
                Some(_) if (2..=MOST_LINES).contains(&rest.len()) => (1..rest.len()).find(is_whole),
                _ => rest.iter().position(|line| !is_continued(line)).map(|last| last + 1),
            };
            let (command, later) = rest.split_at(count.unwrap_or(rest.len()));
            entries.push(Entry { time: time.unwrap_or(0), command: command.join(&b'\n') });
            rest = later;
        }
    }
    entries
}

fn is_continued(line: &[u8]) -> bool {
    line.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

/// A backslash stands before each newline in a command.
fn zsh(text: &[u8]) -> Vec<Entry> {
    let (mut entries, mut goes_on) = (Vec::<Entry>::new(), false);
    for mut line in lines(text) {
        if !goes_on {
            let before = entries.last().map_or(0, |entry| entry.time);
            let (time, command) = zsh_stamp(line).unwrap_or((before, line));
            entries.push(Entry { time, command: Vec::new() });
            line = command;
        }
        let Some(Entry { command, .. }) = entries.last_mut() else { break };
        goes_on = line.ends_with(b"\\");
        let mut bytes = line[..line.len() - usize::from(goes_on)].iter().copied();
        while let Some(byte) = bytes.next() {
            command.extend(if byte == ZSH_META {
                bytes.next().map(|it| it ^ ZSH_FLIP)
            } else {
                Some(byte)
            });
        }
        command.extend(goes_on.then_some(b'\n'));
    }
    entries
}

/// It looks like YAML, but only `\\` and `\n` are escapes.
fn fish(text: &[u8]) -> Vec<Entry> {
    let mut entries = Vec::<Entry>::new();
    for line in lines(text) {
        if let Some(mut escaped) = line.strip_prefix(b"- cmd: ") {
            let mut command = Vec::new();
            while let Some(&first) = escaped.first() {
                let (byte, length) = match escaped {
                    [b'\\', b'n', ..] => (b'\n', 2),
                    [b'\\', b'\\', ..] => (b'\\', 2),
                    _ => (first, 1),
                };
                command.push(byte);
                escaped = &escaped[length..];
            }
            entries.push(Entry { time: entries.last().map_or(0, |entry| entry.time), command });
        } else if let Some(time) = line.strip_prefix(b"  when: ").and_then(number) {
            entries.last_mut().into_iter().for_each(|entry| entry.time = time);
        }
    }
    entries
}
