//! Runs the `ysh` binary in a temporary folder.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{SigHandler, Signal, signal};
use tempfile::TempDir;

pub const YSH: &str = env!("CARGO_BIN_EXE_ysh");
pub const MB: u64 = 1 << 20;
/// A process that is still running after this many seconds has hung.
const PATIENCE: u32 = 300;

pub struct Script {
    pub command: Command,
    folder: TempDir,
}

#[derive(Debug)]
pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Script {
    pub fn new(code: &str) -> Script {
        Script::of_program(YSH, &["-c", code])
    }

    pub fn of_program(program: impl AsRef<OsStr>, arguments: &[&str]) -> Script {
        // Subshells inherit no alarm.
        Script::unlimited(program, arguments).limit(Resource::RLIMIT_CPU, PATIENCE.into())
    }

    /// Under a limit, `$(...)` always forks.
    pub fn unlimited(program: impl AsRef<OsStr>, arguments: &[&str]) -> Script {
        let (mut command, folder) = (Command::new(program), tempfile::tempdir().unwrap());
        command.args(arguments).current_dir(&folder).env_clear();
        command.env("PATH", "/usr/bin:/bin").env("SH", YSH).env("HOME", folder.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let script = Script { command, folder }.prepared(|| {
            nix::unistd::alarm::set(PATIENCE);
            // A test run in the background starts with these ignored.
            for ignored in [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT] {
                // SAFETY: no handler is installed.
                unsafe { signal(ignored, SigHandler::SigDfl) }?;
            }
            Ok(())
        });
        script.limit(Resource::RLIMIT_CORE, 0)
    }

    /// `prepare` runs between `fork` and `exec`, so it may only make system calls.
    pub fn prepared(
        mut self,
        prepare: impl Fn() -> nix::Result<()> + Send + Sync + 'static,
    ) -> Script {
        // SAFETY: see above.
        unsafe { self.command.pre_exec(move || prepare().map_err(io::Error::from)) };
        self
    }

    pub fn limit(self, resource: Resource, most: u64) -> Script {
        self.prepared(move || setrlimit(resource, most, most))
    }

    pub fn with<T>(mut self, change: impl FnOnce(&mut Command) -> &mut T) -> Script {
        change(&mut self.command);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn start(&mut self) -> Child {
        self.command.spawn().unwrap()
    }

    pub fn run(&mut self) -> Outcome {
        Outcome::of(self.start())
    }
}

/// Reads up to the end of a line, and no further.
pub fn next_line(child: &mut Child) -> String {
    let (mut line, mut byte) = (String::new(), [0]);
    while child.stdout.as_mut().unwrap().read(&mut byte).unwrap() == 1 && byte != *b"\n" {
        line.push(byte[0].into());
    }
    line
}

impl Outcome {
    pub fn of(child: Child) -> Outcome {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status,
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn prints(&self, stdout: &str) {
        assert!(self.status.success() && self.stdout == stdout, "expected {stdout:?}: {self:#?}");
    }

    pub fn fails(&self, status: i32, message: &str) -> bool {
        self.status.code() == Some(status) && self.stderr.contains(message)
    }
}

/// Runs each piece of code, and reports every outcome that is not right.
#[track_caller]
pub fn check_each<Code: std::fmt::Debug>(
    codes: impl IntoIterator<Item = Code>,
    run: impl Fn(&Code) -> Outcome,
    is_right: impl Fn(&Code, &Outcome) -> bool,
) {
    let outcomes = codes.into_iter().map(|code| (run(&code), code));
    let wrong = outcomes.filter(|(outcome, code)| !is_right(code, outcome));
    let report: String = wrong
        .map(|(outcome, code)| format!("\n{code:?}\n  {:.600}", format!("{outcome:?}")))
        .collect();
    assert!(report.is_empty(), "{report}");
}
