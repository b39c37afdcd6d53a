//! The commands that were typed, and the file that keeps them. `docs/interactive.md` gives its
//! format, which later releases must go on reading.

use std::fs::{DirBuilder, File, OpenOptions, Permissions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use builtins::json::{self, Dialect};
use expr::{Str, Value};

use crate::sys;

/// Starts a line that is not a command as it stands.
const ENCODED: &[u8] = b"#:";
/// Ends a line whose writer was cut off: ASCII's CANCEL.
const TORN: u8 = 0x18;
/// Only this much of the end of the file is read at the start.
const MOST_LOADED: u64 = 4 << 20;
const PRIVATE: u32 = 0o600;

#[derive(Default)]
pub struct History {
    commands: Vec<Str>,
    file: Option<PathBuf>,
    /// Goes up when commands are taken out.
    revision: usize,
    has_complained: bool,
}

fn encode(command: &[u8]) -> Vec<u8> {
    let is_plain = !command.starts_with(ENCODED)
        && std::str::from_utf8(command).is_ok_and(|text| !text.contains(char::is_control));
    let mut line = if is_plain { command } else { ENCODED }.to_vec();
    if !is_plain {
        json::encode_string(command, Dialect::Json8, &mut line);
    }
    line.push(b'\n');
    line
}

/// None for a line that is torn, empty, or of a kind that this release does not know.
fn decode(line: &[u8]) -> Option<Str> {
    let line =
        line.strip_suffix(b"\n").filter(|line| line.last().is_some_and(|&end| end != TORN))?;
    match line.strip_prefix(ENCODED).map(|string| json::decode(string, Dialect::Json8)) {
        None => Some(Str::new(line)),
        Some(Ok(Value::Str(command))) => Some(command),
        Some(_) => None,
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn load(path: &Path) -> io::Result<Vec<Str>> {
    let start = std::fs::metadata(path).ok().filter(|about| about.is_file());
    let Some(start) = start.map(|about| about.len().saturating_sub(MOST_LOADED)) else {
        return Ok(Vec::new());
    };
    let (mut file, mut text) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut text)?;
    Ok(lines(&text).skip(usize::from(start > 0)).filter_map(decode).collect())
}

/// Opens the file for appending, making it if need be, and holds other shells off until it is closed.
/// None if it is no regular file, as `/dev/null` is not.
fn open_locked(path: &Path) -> io::Result<Option<File>> {
    if let Some(folder) = path.parent().filter(|folder| !folder.exists()) {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    }
    loop {
        let file =
            OpenOptions::new().read(true).append(true).create(true).mode(PRIVATE).open(path)?;
        let about = file.metadata()?;
        if !about.is_file() {
            return Ok(None);
        }
        if about.mode() & 0o077 != 0 {
            _ = file.set_permissions(Permissions::from_mode(PRIVATE));
        }
        // Where the file system has no locks, appending is still safe.
        _ = file.lock();
        // Another shell may have replaced the file during the wait.
        if std::fs::metadata(path)?.ino() == about.ino() {
            return Ok(Some(file));
        }
    }
}

fn append(path: &Path, command: &[u8]) -> io::Result<()> {
    let Some(mut file) = open_locked(path)? else { return Ok(()) };
    let mut last = [b'\n'];
    if let Some(offset) = file.metadata()?.len().checked_sub(1) {
        file.read_exact_at(&mut last, offset)?;
    }
    let mending: &[u8] = if last == [b'\n'] { b"" } else { &[TORN, b'\n'] };
    file.write_all(&[mending, &encode(command)].concat())
}

/// Replaces the file with one of the lines that pass, so that a kill leaves the old one or the new.
fn rewrite(path: &Path, keeps: impl Fn(&[u8]) -> bool) -> io::Result<()> {
    let Some(mut file) = open_locked(path)? else { return Ok(()) };
    let (path, mut text) = (path.canonicalize()?, Vec::new());
    file.read_to_end(&mut text)?;
    let draft = path.with_added_extension(format!("{}.new", std::process::id()));
    let mut new = OpenOptions::new().write(true).create_new(true).mode(PRIVATE).open(&draft)?;
    new.write_all(&lines(&text).filter(|line| keeps(line)).collect::<Vec<_>>().concat())
        .and_then(|()| new.sync_all())
        .and_then(|()| std::fs::rename(&draft, path))
        .inspect_err(|_| _ = std::fs::remove_file(&draft))
}

impl History {
    pub fn open(&mut self, path: Option<&Path>) {
        self.file = path.and_then(|path| std::path::absolute(path).ok());
        match self.file.as_deref().map(load) {
            Some(Ok(commands)) => self.commands = commands,
            Some(Err(error)) => self.complain("read", &error),
            None => {}
        }
    }

    /// Oldest first.
    pub fn commands(&self) -> &[Str] {
        &self.commands
    }

    pub fn revision(&self) -> usize {
        self.revision
    }

    /// Keeps a command, unless it is blank, starts with a space, or repeats the one before.
    pub fn record(&mut self, typed: &[u8]) {
        let command = typed.strip_suffix(b"\n").unwrap_or(typed);
        if command.trim_ascii().is_empty()
            || command.starts_with(b" ")
            || self.commands.last().is_some_and(|last| **last == *command)
        {
            return;
        }
        self.commands.push(Str::new(command));
        if let Some(Err(error)) = self.file.as_deref().map(|path| append(path, command)) {
            self.complain("write", &error);
        }
    }

    /// Takes out a command, and every repeat of it.
    pub fn forget(&mut self, index: usize) -> io::Result<()> {
        let command = self.commands[index].clone();
        self.commands.retain(|each| *each != command);
        self.rewrite(|line| decode(line).is_none_or(|each| each != command))
    }

    pub fn clear(&mut self) -> io::Result<()> {
        self.commands.clear();
        self.rewrite(|_| false)
    }

    fn rewrite(&mut self, keeps: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        self.revision += 1;
        self.file.as_deref().map_or(Ok(()), |path| rewrite(path, keeps))
    }

    fn complain(&mut self, verb: &str, error: &io::Error) {
        if let Some(path) = &self.file
            && !std::mem::replace(&mut self.has_complained, true)
        {
            let path = Str::new(path.as_os_str().as_encoded_bytes());
            let reason = sys::errno_of(error).desc();
            sys::eprint(format!("ysh: Can't {verb} the history file '{path}': {reason}\n"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reopened(path: &Path) -> History {
        let mut history = History::default();
        history.open(Some(path));
        history
    }

    #[test]
    fn any_bytes_come_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        let mut commands: Vec<Vec<u8>> =
            (0..=255).map(|byte| vec![b'a', byte, b'z', byte, b'.']).collect();
        commands.extend([&b"#:\"x\""[..], b"a\x18", b"a\\nb", "é\n\n'".as_bytes()].map(Vec::from));
        let mut history = reopened(&path);
        commands.iter().for_each(|command| history.record(command));
        let read: Vec<_> = reopened(&path).commands.iter().map(|each| each.to_vec()).collect();
        assert_eq!(read, commands);
    }

    #[test]
    fn the_stored_format_is_read() {
        let stored =
            b"ls -l\n\n#:\"a\\nb\"\n#:b'\\yff'\n#:{\"later\":1}\n#:\"tor\x18\n# note\nrm -r /t";
        let read: Vec<_> = lines(stored).filter_map(decode).map(|each| each.to_vec()).collect();
        assert_eq!(read, [&b"ls -l"[..], b"a\nb", b"\xff", b"# note"]);
    }

    #[test]
    fn a_torn_line_is_dropped_and_spoils_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        std::fs::write(&path, "one\nrm -r /t").unwrap();
        reopened(&path).record(b"two");
        assert_eq!(reopened(&path).commands, [Str::from("one"), "two".into()]);
    }

    #[test]
    fn forgetting_keeps_what_other_shells_wrote() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        let (mut first, mut second) = (reopened(&path), reopened(&path));
        first.record(b"secret");
        second.record(b"before");
        first.forget(0).unwrap();
        second.record(b"after");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "before\nafter\n");
    }
}
