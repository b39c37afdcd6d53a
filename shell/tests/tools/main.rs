//! The formatter, the linter, the language server and the test runner, through `ysh --tool`.

mod client;
mod corpus;
mod editors;
mod fmt;
mod lint;
mod protocol;
mod runner;
mod server;

use std::fs;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::sys::signal::{SigHandler, Signal, signal};

const YSH: &str = env!("CARGO_BIN_EXE_ysh");

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A temporary folder of files.
struct Project(tempfile::TempDir);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut ysh = Command::new(YSH);
        ysh.args(arguments).current_dir(self.path("")).env("HOME", self.path(""));
        // A test run in the background starts with these ignored.
        let heed = || {
            for ignored in [Signal::SIGHUP, Signal::SIGINT] {
                // SAFETY: no handler is installed.
                unsafe { signal(ignored, SigHandler::SigDfl) }?;
            }
            Ok(())
        };
        // SAFETY: it only makes system calls.
        unsafe { ysh.pre_exec(heed) };
        ysh
    }

    fn ysh(&self, arguments: &[&str], stdin: &str) -> Outcome {
        let mut ysh = self.command(arguments);
        let piped = ysh.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status.code().unwrap(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    fn tool(&self, arguments: &[&str]) -> Outcome {
        self.ysh(&[&["--tool"], arguments].concat(), "")
    }
}
