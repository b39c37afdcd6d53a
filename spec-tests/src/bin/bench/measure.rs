//! Runs one program once, for its time, its peak memory or its output.

use spec_tests::Result;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader};
use std::mem::MaybeUninit;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Instant;

/// `ru_maxrss` is in bytes on macOS, and in kilobytes elsewhere.
const RSS_UNIT: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

pub struct Job<'a> {
    pub program: &'a Path,
    pub flags: &'a [&'a str],
    pub script: PathBuf,
    pub stdin: &'a Path,
    pub stdout: &'a Path,
}

impl Job<'_> {
    /// Wall time, in seconds.
    pub fn time(&self) -> Result<f64> {
        let mut command = self.command()?;
        let start = Instant::now();
        let status = command.status()?;
        let seconds = start.elapsed().as_secs_f64();
        self.check(status).map(|()| seconds)
    }

    /// Peak resident memory, in bytes.
    ///
    /// The kernel's figure includes what the child held before `exec`. After `posix_spawn` that is
    /// all of this process; after `fork` only its written pages, which are fewer than any peer needs.
    pub fn peak_memory(&self) -> Result<f64> {
        let mut command = self.command()?;
        // SAFETY: the hook does nothing. Having one makes the standard library use `fork`.
        unsafe { command.pre_exec(|| Ok(())) };
        let child = command.spawn()?.id() as libc::pid_t;
        let (mut status, mut usage) = (0, MaybeUninit::<libc::rusage>::uninit());
        // SAFETY: both pointers are to live locals, and nothing else waits for this child.
        if unsafe { libc::wait4(child, &mut status, 0, usage.as_mut_ptr()) } < 0 {
            return Err(io::Error::last_os_error().into());
        }
        self.check(ExitStatus::from_raw(status))?;
        // SAFETY: `wait4` succeeded, so it filled `usage`.
        Ok(unsafe { usage.assume_init() }.ru_maxrss as f64 * RSS_UNIT)
    }

    /// A hash of what the last run printed, read in pieces to keep this process small.
    pub fn output_hash(&self) -> io::Result<u64> {
        let mut output = BufReader::new(File::open(self.stdout)?);
        let mut hasher = DefaultHasher::new();
        while let piece @ [_, ..] = output.fill_buf()? {
            hasher.write(piece);
            let length = piece.len();
            output.consume(length);
        }
        Ok(hasher.finish())
    }

    fn command(&self) -> io::Result<Command> {
        let mut command = Command::new(self.program);
        command.args(self.flags).arg(&self.script);
        // Cargo sets a library path, which would slow the start of every dynamic program.
        command.env_remove("LD_LIBRARY_PATH");
        command.stdin(File::open(self.stdin)?).stdout(File::create(self.stdout)?);
        Ok(command)
    }

    fn check(&self, status: ExitStatus) -> Result<()> {
        if status.success() {
            return Ok(());
        }
        Err(format!("{} {}: {status}", self.program.display(), self.script.display()).into())
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn averages() {
        assert_eq!((median(vec![9.0, 1.0, 2.0]), median(vec![4.0, 1.0, 2.0, 9.0])), (2.0, 3.0));
        assert!((geometric_mean(&[2.0, 8.0]) - 4.0).abs() < 1e-12);
    }
}
