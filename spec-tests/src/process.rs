//! Runs one script under one shell, in a fresh folder and with a time limit.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fmt, thread};

#[derive(Debug, PartialEq)]
pub enum Status {
    /// As in the spec format, death by a signal is the signal's number negated.
    Exited(i32),
    TimedOut,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Status::Exited(code) if *code < 0 => {
                write!(out, "death by signal {}", -i64::from(*code))
            }
            Status::Exited(code) => write!(out, "{code}"),
            Status::TimedOut => write!(out, "a timeout"),
        }
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Status,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

/// How long to wait for the output of a shell that has been killed.
const GRACE: Duration = Duration::from_secs(1);

/// Feeds `code` to the shell's standard input. `env`, `SH` and `TMP` are its whole environment.
pub fn run(
    shell: &Path,
    code: &[u8],
    env: &[(&str, OsString)],
    limit: Duration,
) -> io::Result<Outcome> {
    let scratch = tempfile::Builder::new().prefix("spec-").tempdir()?;
    let folder = scratch.path().canonicalize()?;
    let mut command = Command::new(shell);
    command.env_clear().envs(env.iter().cloned()).env("SH", shell).env("TMP", &folder);
    command
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    // SAFETY: `isolate` makes only async-signal-safe calls.
    unsafe { command.pre_exec(isolate) };
    let mut child = command.spawn()?;
    let group = child.id() as libc::pid_t;

    let (stdin, code) = (child.stdin.take(), code.to_vec());
    // A shell may exit without reading all of its script, so a failed write is no error.
    thread::spawn(move || stdin.map(|mut pipe| pipe.write_all(&code)));
    let (sender, finished) = mpsc::channel();
    thread::spawn(move || sender.send(child.wait_with_output()));

    if let Ok(output) = finished.recv_timeout(limit) {
        let output = output?;
        let code = output.status.code().unwrap_or_else(|| -output.status.signal().unwrap_or(0));
        return Ok(Outcome {
            status: Status::Exited(code),
            stdout: output.stdout,
            stderr: output.stderr,
        });
    }
    // SAFETY: a plain system call, aimed at the group that the child made for itself.
    unsafe { libc::killpg(group, libc::SIGKILL) };
    let partial = finished.recv_timeout(GRACE).ok().and_then(Result::ok);
    let (stdout, stderr) = partial.map(|output| (output.stdout, output.stderr)).unwrap_or_default();
    Ok(Outcome { status: Status::TimedOut, stdout, stderr })
}

/// Gives the child no terminal, a process group of its own, and none of the signals that `nohup`
/// or `&` made the runner ignore.
fn isolate() -> io::Result<()> {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        // SAFETY: restoring a default action installs no handler.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    // SAFETY: a system call without arguments.
    if unsafe { libc::setsid() } < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
