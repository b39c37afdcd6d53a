//! Stand-ins for three programs, which only `builtin` and `invoke --builtin` run.

use std::os::fd::{AsRawFd, RawFd};

use expr::{Result, Str};
use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::stat::{Mode, fstat};

use super::{Call, Command, Flag, Kind, pause};
use crate::sys;

const BLOCK: usize = 64 << 10;

pub const COMMANDS: &[Command] = &[
    Command {
        kind: Kind::Private,
        usage: "builtin cat FILE*",
        doc: "Prints files, without starting a process. No FILE, or -, stands for standard input.

    builtin cat a.txt b.txt",
        ..Command::new("cat", cat)
    },
    Command {
        kind: Kind::Private,
        usage: "builtin rm FLAG* FILE*",
        doc: "Removes files but not folders, without starting a process.

    builtin rm -f lock",
        flags: Some(&[Flag::switch("-f", "a file that isn't there is no failure")]),
        ..Command::new("rm", rm)
    },
    Command {
        kind: Kind::Private,
        usage: "builtin sleep SECONDS",
        doc: "Waits, without starting a process. Traps run meanwhile, and the wait goes on.

    builtin sleep 0.1",
        ..Command::new("sleep", sleep)
    },
];

/// Goes on after a file that fails. `work` gives the system's answer about it.
fn each_file(
    call: &mut Call,
    files: &[Str],
    verb: &str,
    work: impl Fn(&mut Call, &Str) -> Result<Result<(), &'static str>>,
) -> Result<i32> {
    let mut status = 0;
    for (index, file) in files.iter().enumerate() {
        if let Err(reason) = work(call, file)? {
            let error =
                call.blame(index, call.failure(format_args!("can't {verb} '{file}': {reason}")));
            status = call.shell.complain(call.vm, error);
        }
    }
    Ok(status)
}

/// Copying such a file would never end.
fn is_also_output(fd: RawFd) -> bool {
    let both = fstat(sys::borrow(fd)).ok().zip(fstat(sys::borrow(sys::STDOUT)).ok());
    both.is_some_and(|(from, to)| {
        let is_filled_file = from.st_mode & libc::S_IFMT == libc::S_IFREG && from.st_size > 0;
        is_filled_file && (from.st_dev, from.st_ino) == (to.st_dev, to.st_ino)
    })
}

fn copy(call: &mut Call, fd: RawFd) -> Result<Result<(), &'static str>> {
    if is_also_output(fd) {
        return Ok(Err("it is also the output"));
    }
    let mut block = Vec::new();
    loop {
        call.vm.poll()?;
        block.clear();
        match sys::streams::output::flush_before_wait()
            .and_then(|()| sys::read_into(fd, &mut block, BLOCK))
        {
            Ok(0) => return Ok(Ok(())),
            Ok(_) => _ = call.print(&block)?,
            Err(Errno::EINTR) => {}
            Err(errno) => return Ok(Err(errno.desc())),
        }
    }
}

fn cat(call: &mut Call) -> Result<i32> {
    let only_stdin = ["-".into()];
    let files = if call.operands.is_empty() { &only_stdin } else { call.operands };
    each_file(call, files, "read", |call, file| {
        if *file == *"-" {
            return copy(call, sys::STDIN);
        }
        call.shell.flush(call.vm)?;
        // Opening a named pipe waits for its writer.
        loop {
            match nix::fcntl::open(
                sys::path(file),
                OFlag::O_RDONLY | OFlag::O_CLOEXEC,
                Mode::empty(),
            ) {
                Ok(fd) => return copy(call, fd.as_raw_fd()),
                Err(Errno::EINTR) => call.vm.poll()?,
                Err(errno) => return Ok(Err(errno.desc())),
            }
        }
    })
}

fn rm(call: &mut Call) -> Result<i32> {
    if !call.has("-f") {
        call.operand(0, "a file")?;
    }
    each_file(call, call.operands, "remove", |call, file| {
        Ok(match nix::unistd::unlink(sys::path(file)) {
            Err(Errno::ENOENT | Errno::ENOTDIR) if call.has("-f") => Ok(()),
            outcome => outcome.map_err(Errno::desc),
        })
    })
}

fn sleep(call: &mut Call) -> Result<i32> {
    let text = call.operand(0, "a count of seconds")?;
    call.at_most(1)?;
    let time = pause::seconds(text).ok_or_else(|| {
        call.blame(0, call.usage(format_args!("needs a count of seconds, got '{text}'")))
    })?;
    pause::until(call.vm, None, pause::deadline_after(time)).map(|_| 0)
}
