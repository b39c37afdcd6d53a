//! `map(items, f, jobs=N)`: subshells that each call `f` on some of the items.
//!
//! A worker has the items from before the fork, so it is only sent a range of indexes. It answers
//! with the results or an error, and is then sent the next range.

mod message;

use std::io::Read;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use expr::{Error, Host, Result, Value, Vm, status};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{SIGINT, SIGPIPE, raise};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::Pid;

use crate::run::Shell;
use crate::run::fork::Fork;
use crate::sys;
use crate::sys::family::{self, Manner};
use crate::sys::spawn::Wiring;

/// Each takes one of the 1,024 descriptors that a process usually has.
const MOST_WORKERS: usize = 512;
/// A batch grows until it takes this long, so that quick calls do not wait on messages.
const BATCH_TIME: Duration = Duration::from_millis(2);
/// A signal that comes just before a wait is seen after this many milliseconds.
const LONGEST_WAIT: u16 = 100;

struct Worker {
    /// None once it has been waited for.
    pid: Option<Pid>,
    channel: UnixStream,
    /// The items that it is working on.
    batch: Range<usize>,
    started: Instant,
}

/// Dropping it ends every worker.
#[derive(Default)]
struct Pool(Vec<Worker>);

pub fn map(
    shell: &Shell,
    vm: &mut Vm,
    items: &[Value],
    f: &Value,
    jobs: usize,
) -> Result<Vec<Value>> {
    // The pool is dropped first, so the workers are gone before a signal ends the shell.
    let _hold = shell.holding_signals();
    let mut pool = Pool::default();
    for _ in 0..jobs.min(items.len()).min(MOST_WORKERS) {
        pool.start_worker(shell, vm, items, f)?;
    }
    pool.gather(vm, items.len())
}

fn wait(pid: Pid) -> Option<WaitStatus> {
    sys::retry(|| waitpid(pid, None)).ok()
}

fn channel_failure(error: std::io::Error) -> Error {
    sys::failure("Can't connect a worker", sys::errno_of(&error))
}

/// Both ends are out of the way of the descriptors that scripts name.
fn channel() -> std::io::Result<(UnixStream, UnixStream)> {
    let lifted = |end: UnixStream| sys::duplicate_high(end.as_raw_fd()).map(UnixStream::from);
    let (near, far) = UnixStream::pair()?;
    Ok((lifted(near)?, lifted(far)?))
}

/// A worker's life.
fn serve(
    shell: &Shell,
    vm: &mut Vm,
    channel: &UnixStream,
    items: &[Value],
    f: &Value,
) -> Result<()> {
    while let Some(batch) = message::receive_batch(channel) {
        let mut answer = message::Answer::default();
        for index in batch {
            let called = vm.call(f, &items[index..=index]);
            if let Err(error) = called.and_then(|result| answer.push(&result, index)) {
                // `exit` and Ctrl-C end the worker itself.
                let Some(failure) = error.failure() else { return Err(error) };
                answer = message::Answer::of_failure(failure)?;
                break;
            }
        }
        Host::settle(shell, vm)?;
        if answer.send(channel).is_err() {
            break;
        }
    }
    Ok(())
}

impl Worker {
    fn is_busy(&self) -> bool {
        !self.batch.is_empty()
    }

    fn begin(&mut self, batch: Range<usize>) {
        // If the worker has died, reading its answer tells how.
        _ = message::send_batch(&self.channel, &batch);
        (self.batch, self.started) = (batch, Instant::now());
    }

    fn answer(&mut self) -> Result<Vec<Value>> {
        let mut length = [0; 8];
        let mut bytes = Vec::new();
        let received = self.channel.read_exact(&mut length).and_then(|()| {
            let length = u64::from_le_bytes(length);
            Ok((&self.channel).take(length).read_to_end(&mut bytes)? as u64 == length)
        });
        match received {
            Ok(true) => message::read_answer(&bytes),
            Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => {
                Err(channel_failure(error))
            }
            _ => Err(self.death()),
        }
    }

    fn death(&mut self) -> Error {
        let (code, how) = match self.pid.take().and_then(wait) {
            Some(WaitStatus::Signaled(_, signal, _)) => {
                // A plain `map()` would have got these itself.
                matches!(signal, SIGPIPE | SIGINT).then(|| raise(signal));
                (128 + signal as i32, format!("was ended by {signal}"))
            }
            Some(WaitStatus::Exited(_, code)) => {
                (code.max(status::FAILURE), format!("exited with status {code}"))
            }
            _ => (status::FAILURE, "ended".to_owned()),
        };
        Error::with_code(code, format!("A worker of map() {how} before it gave its results"))
    }
}

impl Pool {
    fn start_worker(
        &mut self,
        shell: &Shell,
        vm: &mut Vm,
        items: &[Value],
        f: &Value,
    ) -> Result<()> {
        let (near, far) = channel().map_err(channel_failure)?;
        let nears = self.0.iter().map(|worker| &worker.channel).chain([&near]);
        let closing: Vec<RawFd> = nears.map(AsRawFd::as_raw_fd).collect();
        let wiring = Wiring { group: shell.job_in_own_group().group, ..Wiring::default() };
        let fork =
            Fork { what: "worker", wiring, closing: &closing, body: None, shares_input: true };
        let pid = shell.fork(vm, fork, |vm| {
            sys::platform::end_with_parent();
            serve(shell, vm, &far, items, f)
        })?;
        self.0.push(Worker { pid: Some(pid), channel: near, batch: 0..0, started: Instant::now() });
        Ok(())
    }

    /// Waits for a worker with items before `end` to answer. None if there is no such worker.
    fn next_ready(&self, vm: &mut Vm, end: usize) -> Result<Option<usize>> {
        let is_awaited = |at: &usize| self.0[*at].is_busy() && self.0[*at].batch.start < end;
        let awaited: Vec<usize> = (0..self.0.len()).filter(is_awaited).collect();
        let watch = |&at: &usize| PollFd::new(self.0[at].channel.as_fd(), PollFlags::POLLIN);
        let mut watched: Vec<PollFd> = awaited.iter().map(watch).collect();
        while !watched.is_empty() {
            _ = poll(&mut watched, LONGEST_WAIT);
            vm.poll()?;
            let ready = awaited.iter().zip(&watched).filter(|(_, fd)| fd.any() == Some(true));
            if let Some((&at, _)) = ready.min_by_key(|(at, _)| self.0[**at].started) {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// After a failure it waits only for earlier items, so the error is the one that a plain
    /// `map()` would give.
    fn gather(&mut self, vm: &mut Vm, count: usize) -> Result<Vec<Value>> {
        let (mut results, mut failure) = (vec![Value::Null; count], None);
        let (mut next, mut end, workers) = (self.0.len(), count, self.0.len());
        self.0.iter_mut().enumerate().for_each(|(at, worker)| worker.begin(at..at + 1));
        while let Some(at) = self.next_ready(vm, end)? {
            let worker = &mut self.0[at];
            let is_quick = worker.started.elapsed() < BATCH_TIME;
            let batch = std::mem::take(&mut worker.batch);
            let size = if is_quick { 2 * batch.len() } else { batch.len() / 2 };
            match worker.answer() {
                Ok(values) => results[batch].iter_mut().zip(values).for_each(|(at, it)| *at = it),
                Err(error) => (end, failure) = (batch.start, Some(error)),
            }
            vm.poll()?;
            if next < end {
                // Batches shrink towards the end, so that the workers finish together.
                let size = size.min((end - next) / (2 * workers)).max(1);
                worker.begin(next..next + size);
                next += size;
            }
        }
        failure.map_or(Ok(results), Err)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let busy = self.0.iter().filter(|worker| worker.is_busy());
        family::end(&busy.filter_map(|worker| worker.pid).collect::<Vec<_>>(), Manner::Insist);
        // The others end when they find their channels closed.
        let pids: Vec<Pid> = self.0.drain(..).filter_map(|worker| worker.pid).collect();
        pids.into_iter().for_each(|pid| _ = wait(pid));
    }
}
