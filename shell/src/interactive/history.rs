//! The commands that were typed, and the file that keeps them. `docs/interactive.md` gives its
//! format, which later releases must go on reading.

use std::collections::HashSet;
use std::fs::{DirBuilder, File, OpenOptions, Permissions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use builtins::json::{self, Dialect};
use expr::{Str, Value};

use crate::sys;

/// Starts a line that is not a command as it stands.
const ENCODED: &[u8] = b"#:";
/// Ends a line whose writer was cut off: ASCII's CANCEL.
const TORN: u8 = 0x18;
const PRIVATE: u32 = 0o600;

#[derive(Default)]
pub struct History {
    commands: Vec<Str>,
    file: Option<PathBuf>,
    bookmark: Bookmark,
    /// The last command that was typed here, even if it was not kept.
    previous: Option<Str>,
    /// The newest command has just run here. Those of other shells go before it, so that Up finds it.
    is_own_on_top: bool,
    has_complained: bool,
}

/// How far the file has been read.
#[derive(Default)]
struct Bookmark {
    /// The inode alone would not do, since a new file may be given an old one's.
    file: Option<(u64, Option<SystemTime>)>,
    offset: u64,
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

/// Returns the file's new length.
fn append(mut file: &File, command: &[u8]) -> io::Result<u64> {
    let mut last = [b'\n'];
    if let Some(offset) = file.metadata()?.len().checked_sub(1) {
        file.read_exact_at(&mut last, offset)?;
    }
    let mending: &[u8] = if last == [b'\n'] { b"" } else { &[TORN, b'\n'] };
    file.write_all(&[mending, &encode(command)].concat())?;
    file.stream_position()
}

/// Replaces the file with what `change` makes of its text, so that a kill leaves the old one or the new.
fn rewrite(path: &Path, change: impl FnOnce(&[u8]) -> Vec<u8>) -> io::Result<()> {
    let Some(mut file) = open_locked(path)? else { return Ok(()) };
    let (path, mut text) = (path.canonicalize()?, Vec::new());
    file.read_to_end(&mut text)?;
    let changed = change(&text);
    if changed == text {
        return Ok(());
    }
    let draft = path.with_added_extension(format!("{}.new", std::process::id()));
    let mut new = OpenOptions::new().write(true).create_new(true).mode(PRIVATE).open(&draft)?;
    new.write_all(&changed)
        .and_then(|()| new.sync_all())
        .and_then(|()| std::fs::rename(&draft, path))
        .inspect_err(|_| _ = std::fs::remove_file(&draft))
}

impl History {
    /// Nothing is read before [`History::catch_up`].
    pub fn open(&mut self, path: Option<&Path>) {
        self.file = path.and_then(|path| std::path::absolute(path).ok());
    }

    /// Reads what is new in the file: at first all of it, and later what other shells have added.
    pub fn catch_up(&mut self) {
        let path = self.file.as_deref().filter(|path| path.is_file());
        if let Some(Err(error)) = path.map(File::open).map(|file| self.read_on(&file?)) {
            self.complain("read", &error);
        }
    }

    fn read_on(&mut self, mut file: &File) -> io::Result<()> {
        let about = file.metadata()?;
        let identity = Some((about.ino(), about.created().ok()));
        if identity != self.bookmark.file || about.len() < self.bookmark.offset {
            self.commands.clear();
            self.bookmark = Bookmark { file: identity, offset: 0 };
        }
        let mut text = Vec::new();
        file.seek(SeekFrom::Start(self.bookmark.offset))?;
        file.read_to_end(&mut text)?;
        // The last line may still be being written.
        self.bookmark.offset += memchr::memrchr(b'\n', &text).map_or(0, |end| end as u64 + 1);
        let at = self.commands.len().saturating_sub(self.is_own_on_top.into());
        self.commands.splice(at..at, lines(&text).filter_map(decode));
        Ok(())
    }

    /// Oldest first.
    pub fn commands(&self) -> &[Str] {
        &self.commands
    }

    /// What `!!` stands for.
    pub fn previous(&mut self) -> Option<Str> {
        self.catch_up();
        self.previous.as_ref().or(self.commands.last()).cloned()
    }

    /// Keeps a command, unless it is blank, starts with a space, or repeats the one before.
    pub fn record(&mut self, typed: &[u8]) {
        let command = typed.strip_suffix(b"\n").unwrap_or(typed);
        self.is_own_on_top = false;
        if command.trim_ascii().is_empty() {
            return;
        }
        self.previous = Some(Str::new(command));
        if command.starts_with(b" ") {
            return self.catch_up();
        }
        if let Err(error) = self.save(command) {
            self.complain("write", &error);
        }
        if !self.ends_with(command) {
            self.commands.push(Str::new(command));
        }
        self.is_own_on_top = true;
    }

    fn ends_with(&self, command: &[u8]) -> bool {
        self.commands.last().is_some_and(|last| **last == *command)
    }

    fn save(&mut self, command: &[u8]) -> io::Result<()> {
        let Some(file) = self.file.as_deref().map_or(Ok(None), open_locked)? else { return Ok(()) };
        self.read_on(&file)?;
        if !self.ends_with(command) {
            self.bookmark.offset = append(&file, command)?;
        }
        Ok(())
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
        let kept =
            |text: &[u8]| lines(text).filter(|line| keeps(line)).collect::<Vec<_>>().concat();
        self.file.as_deref().map_or(Ok(()), |path| rewrite(path, kept))
    }

    pub fn has_file(&self) -> bool {
        self.file.is_some()
    }

    /// Puts the commands that the file lacks before its own, each where it last stands among
    /// `commands`. Returns how many those are.
    pub fn import(&mut self, commands: &[Vec<u8>]) -> io::Result<usize> {
        let mut added = Vec::new();
        let with_imports = |text: &[u8]| {
            let mut known: HashSet<Vec<u8>> =
                lines(text).filter_map(decode).map(|command| command.to_vec()).collect();
            let new = commands.iter().rev().filter(|command| known.insert(command.to_vec()));
            added.extend(new.map(|command| encode(command)));
            added.reverse();
            [&added.concat(), text].concat()
        };
        self.file.as_deref().map_or(Ok(()), |path| rewrite(path, with_imports))?;
        self.catch_up();
        Ok(added.len())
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
        history.catch_up();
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
