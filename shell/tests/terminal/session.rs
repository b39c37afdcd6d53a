//! A shell on a pseudo-terminal. Nothing sleeps: every step waits for what the screen should show.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::rc::Rc;
use std::time::{Duration, Instant};

use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{PtyMaster, grantpt, posix_openpt, ptsname_r, unlockpt};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

pub const YSH: &str = env!("CARGO_BIN_EXE_ysh");
pub const CTRL_C: &str = "\x03";
pub const CTRL_D: &str = "\x04";
pub const CTRL_Z: &str = "\x1a";
pub const UP: &str = "\x1b[A";
pub const RIGHT: &str = "\x1b[C";
/// A program that prints `started`, and then copies its input.
pub const PROGRAM: &str = "sh -c 'echo started; exec cat'";

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);
const ROWS: u16 = 50;
const COLUMNS: u16 = 100;
/// The editor turns bracketed paste on when it starts to read, and off when it is done.
const EDITOR_STARTS: &[u8] = b"\x1b[?2004h";
const EDITOR_ENDS: &[u8] = b"\x1b[?2004l";

/// A program on `PATH`, or a file by its whole path. If there is none, says that the test is
/// skipped; under CI, it fails.
pub fn installed(name: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found =
        std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|it| it.is_file());
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "{name} is not installed");
        // Unlike eprintln!, this is shown for a test that passes.
        let test = std::thread::current();
        _ = writeln!(
            std::io::stderr(),
            "skipped {}: {name} is not installed",
            test.name().unwrap()
        );
    }
    found
}

/// A temporary home folder, which is also where shells start.
#[derive(Clone)]
pub struct Home(Rc<TempDir>);

impl Home {
    pub fn new() -> Home {
        Home(Rc::new(tempfile::tempdir().unwrap()))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn with(self, name: impl AsRef<Path>, text: &str) -> Home {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self
    }

    pub fn with_rc(self, code: &str) -> Home {
        self.with(".config/oils/yshrc", code)
    }

    /// A script in `bin`.
    pub fn with_program(self, name: &str, code: &str) -> Home {
        // Were this process to write it, a fork in another test could keep it open, and unfit to run.
        let home = self.with(format!("bin/{name}.text"), &format!("#!/bin/sh\n{code}\n"));
        let mut install = home.command("install");
        assert!(
            install
                .args([format!("bin/{name}.text"), format!("bin/{name}")])
                .status()
                .unwrap()
                .success()
        );
        std::fs::remove_file(home.path(format!("bin/{name}.text"))).unwrap();
        home
    }

    /// Puts an installed program in `bin`.
    pub fn with_link(self, program: &Path) -> Home {
        std::fs::create_dir_all(self.path("bin")).unwrap();
        std::os::unix::fs::symlink(program, self.path("bin").join(program.file_name().unwrap()))
            .unwrap();
        self
    }

    /// With these programs. None, after a note, if one is not installed.
    pub fn needing(programs: &[&str]) -> Option<Home> {
        programs.iter().try_fold(Home::new(), |home, name| Some(home.with_link(&installed(name)?)))
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("TERM", "xterm").env("LANG", "C.UTF-8");
        command.env("PATH", format!("{}:/usr/bin:/bin", self.path("bin").display()));
        command.env("HOME", self.path("")).current_dir(self.path(""));
        command
    }

    /// A shell that is ready for a command.
    pub fn shell(&self) -> Session {
        self.shell_with(|command| command)
    }

    pub fn shell_with(&self, change: impl FnOnce(&mut Command) -> &mut Command) -> Session {
        let mut command = self.command(YSH);
        change(&mut command);
        let mut session = Session::start(self, command);
        session.next_prompt();
        session
    }
}

pub struct Session {
    master: Option<PtyMaster>,
    child: Child,
    emulator: vt100::Parser,
    /// All that was written to the terminal.
    pub raw: Vec<u8>,
    /// Where in that the last prompt that was waited for starts.
    seen: usize,
    _home: Home,
}

fn size(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    memchr::memmem::find(text, part)
}

/// Less the codes that give the terminal a title, a folder or a mark.
fn without_marks(mut text: &[u8]) -> Vec<u8> {
    let mut kept = Vec::new();
    while let Some(start) = find(text, b"\x1b]") {
        kept.extend_from_slice(&text[..start]);
        text = find(&text[start..], b"\x1b\\").map_or(&[], |end| &text[start + end + 2..]);
    }
    [&kept, text].concat()
}

impl Session {
    pub fn start(home: &Home, mut command: Command) -> Session {
        let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        grantpt(&master).and(unlockpt(&master)).unwrap();
        set_size(&master, COLUMNS);
        let open = || -> File {
            let path = ptsname_r(&master).unwrap();
            OpenOptions::new()
                .read(true)
                .write(true)
                .custom_flags(libc::O_NOCTTY)
                .open(path)
                .unwrap()
        };
        command.stdin(open()).stdout(open()).stderr(open());
        // SAFETY: the hook only makes system calls.
        unsafe {
            command.pre_exec(|| {
                nix::unistd::setsid()?;
                nix::errno::Errno::result(libc::ioctl(0, libc::TIOCSCTTY, 0))?;
                Ok(())
            })
        };
        Session {
            child: command.spawn().unwrap(),
            master: Some(master),
            emulator: vt100::Parser::new(size(ROWS), size(COLUMNS), 0),
            raw: Vec::new(),
            seen: 0,
            _home: home.clone(),
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    pub fn rows(&self) -> Vec<String> {
        self.screen().rows(0, u16::MAX).map(|row| row.trim_end().into()).collect()
    }

    /// The cursor's row, up to the cursor.
    pub fn before_cursor(&self) -> String {
        let (row, column) = self.screen().cursor_position();
        let cells = (0..column).filter_map(|column| self.screen().cell(row, column));
        cells.map(|cell| if cell.has_contents() { cell.contents() } else { " " }).collect()
    }

    /// The colour of the first character of the last `text` on the screen.
    pub fn colour_of(&self, text: &str) -> Option<vt100::Color> {
        let rows = self.rows();
        let row = rows.iter().rposition(|row| row.contains(text))?;
        let column = rows[row][..rows[row].rfind(text)?].chars().count();
        Some(self.screen().cell(row as u16, column as u16)?.fgcolor())
    }

    pub fn has_written(&self, bytes: &[u8]) -> bool {
        find(&self.raw, bytes).is_some()
    }

    pub fn send(&mut self, keys: impl AsRef<[u8]>) -> &mut Session {
        self.master.as_mut().unwrap().write_all(keys.as_ref()).unwrap();
        self
    }

    /// Takes in more output. Returns false at its end.
    fn receive(&mut self, deadline: Instant, wanted: &str) -> bool {
        let left = deadline.saturating_duration_since(Instant::now()).as_millis() as u16;
        let mut fds = [PollFd::new(self.master.as_ref().unwrap().as_fd(), PollFlags::POLLIN)];
        let is_ready = left > 0 && poll(&mut fds, left) != Ok(0);
        assert!(is_ready, "waited in vain for {wanted}:\n{}", self.screen().contents());
        let mut block = [0; 4096];
        let length = self.master.as_mut().unwrap().read(&mut block).unwrap_or(0);
        self.emulator.process(&block[..length]);
        self.raw.extend_from_slice(&block[..length]);
        length > 0
    }

    pub fn wait_until(&mut self, wanted: &str, holds: impl Fn(&Session) -> bool) -> &mut Session {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self) {
            let goes_on = self.receive(deadline, wanted);
            assert!(goes_on, "the shell ended before {wanted}:\n{}", self.screen().contents());
        }
        self
    }

    pub fn shows(&mut self, text: &str) -> &mut Session {
        self.wait_until(text, |session| session.screen().contents().contains(text))
    }

    /// Waits for a line of output from the running command.
    pub fn prints(&mut self, line: &str) -> &mut Session {
        self.wait_until(line, |session| {
            let output = without_marks(session.running_output().unwrap_or_default());
            find(&output, format!("\n{line}\r\n").as_bytes()).is_some()
        })
    }

    /// Waits until the text is just before the cursor.
    pub fn is_at(&mut self, text: &str) -> &mut Session {
        self.wait_until(text, |session| session.before_cursor().ends_with(text))
    }

    fn running_output(&self) -> Option<&[u8]> {
        let unseen = &self.raw[self.seen..];
        Some(&unseen[find(unseen, EDITOR_ENDS)?..])
    }

    pub fn next_output(&mut self) {
        let length = self.raw.len();
        self.wait_until("output", |session| session.raw.len() > length);
    }

    pub fn has_prompted(&self) -> bool {
        find(&self.raw[self.seen..], EDITOR_STARTS).is_some()
    }

    /// Waits for the editor to read again, and gives what was shown since it last did.
    pub fn next_prompt(&mut self) -> String {
        let start = |session: &Session| find(&session.raw[session.seen..], EDITOR_STARTS);
        self.wait_until("a prompt", |session| start(session).is_some());
        let output = &self.raw[self.seen..][..start(self).unwrap()];
        let mut page = vt100::Parser::new(size(500), self.screen().size().1, 0);
        page.process(&output[find(output, EDITOR_ENDS).unwrap_or(0)..]);
        self.seen += output.len() + EDITOR_STARTS.len();
        let text = page.screen().contents();
        text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n").trim_matches('\n').into()
    }

    pub fn enter(&mut self, keys: &str) -> &mut Session {
        self.send(format!("{keys}\r"))
    }

    /// Types the keys and Enter, and gives the output.
    pub fn run(&mut self, keys: &str) -> String {
        self.enter(keys).next_prompt()
    }

    /// Pastes the text, presses Enter, and gives the output.
    pub fn paste(&mut self, text: &str) -> String {
        self.run(&format!("\x1b[200~{text}\x1b[201~"))
    }

    /// Waits for a row that is just this.
    pub fn has_row(&mut self, text: &str) -> &mut Session {
        self.wait_until(text, |session| session.rows().iter().any(|row| row == text))
    }

    /// Types each text and Tab, and expects the line that follows it.
    pub fn completes(&mut self, cases: &[(&str, &str)]) {
        for (typed, line) in cases {
            self.send(format!("{typed}\t|")).is_at(&format!(" {line}|")).cancel();
        }
    }

    /// Abandons the line.
    pub fn cancel(&mut self) {
        self.send(CTRL_C).next_prompt();
    }

    pub fn resize(&mut self, columns: u16) {
        self.emulator.screen_mut().set_size(size(ROWS), size(columns));
        set_size(self.master.as_ref().unwrap(), columns);
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Session {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
        self
    }

    /// Waits until no process has the terminal open.
    pub fn ending(&mut self) -> ExitStatus {
        let deadline = Instant::now() + PATIENCE;
        while self.receive(deadline, "the end") {}
        self.child.wait().unwrap()
    }

    /// Closes the terminal, as closing its window does, and waits for the shell to end.
    pub fn hang_up(&mut self) -> ExitStatus {
        self.master = None;
        let (pid, (sender, receiver)) =
            (Pid::from_raw(self.child.id() as i32), std::sync::mpsc::channel());
        // The shell is left to be reaped below, so that its id stays its own until then.
        let flags = nix::sys::wait::WaitPidFlag::WEXITED | nix::sys::wait::WaitPidFlag::WNOWAIT;
        std::thread::spawn(move || {
            sender.send(nix::sys::wait::waitid(nix::sys::wait::Id::Pid(pid), flags))
        });
        if receiver.recv_timeout(PATIENCE).is_err() {
            self.child.kill().unwrap();
        }
        self.child.wait().unwrap()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.hang_up();
        }
    }
}

fn set_size(master: &PtyMaster, columns: u16) {
    let size = libc::winsize { ws_row: ROWS, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the request reads a `winsize`.
    assert_eq!(unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSWINSZ, &raw const size) }, 0);
}

#[track_caller]
pub fn assert_has(text: impl AsRef<str>, part: &str) {
    assert!(text.as_ref().contains(part), "no {part:?} in:\n{}", text.as_ref());
}
