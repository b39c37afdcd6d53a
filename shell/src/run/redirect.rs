//! Redirects.

use std::os::fd::{AsRawFd, IntoRawFd, OwnedFd, RawFd};

use expr::{Cause, Error, Result, Str, Vm, status};
use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::stat::Mode;
use syntax::Opt;
use syntax::ast::{FileMode, Redirect, RedirectKind, RedirectTarget, Word};

use super::children::Job;
use super::fork::Fork;
use crate::run::{Shell, script};
use crate::sys::spawn::Wiring;
use crate::sys::{self, STDERR, STDIN, STDOUT, platform, stand_ins, streams};

/// Where `{name}>file` starts to look for a free descriptor.
const FIRST_NAMED_FD: RawFd = 100;

/// What a descriptor was before a redirect.
pub struct SavedFd {
    /// The script's number for it, and what stood in for that.
    named: (RawFd, Option<RawFd>),
    fd: RawFd,
    /// None if it was closed.
    copy: Option<OwnedFd>,
    was_inherited: bool,
}

fn refusal(message: impl Into<String>) -> Error {
    Error::with_code(status::FAILURE, message)
}

fn bad_fd(fd: RawFd) -> impl Fn(Errno) -> Error {
    move |errno| sys::failure(format_args!("Can't redirect descriptor {fd}"), errno)
}

fn open(vm: &mut Vm, name: &Str, mode: FileMode) -> Result<OwnedFd> {
    let create = OFlag::O_WRONLY | OFlag::O_CREAT;
    let protects = vm.option(Opt::Noclobber)
        && sys::path(name).metadata().ok().is_none_or(|metadata| metadata.is_file());
    let flags = match mode {
        FileMode::Read => OFlag::O_RDONLY,
        FileMode::Write | FileMode::WriteBoth if protects => create | OFlag::O_EXCL,
        FileMode::Write | FileMode::WriteBoth | FileMode::Clobber => create | OFlag::O_TRUNC,
        FileMode::Append | FileMode::AppendBoth => create | OFlag::O_APPEND,
        FileMode::ReadWrite => OFlag::O_RDWR | OFlag::O_CREAT,
    };
    loop {
        match nix::fcntl::open(
            sys::path(name),
            flags | OFlag::O_CLOEXEC,
            Mode::from_bits_truncate(0o666),
        ) {
            Err(Errno::EINTR) => vm.poll()?,
            Err(Errno::EEXIST) => {
                return Err(refusal(format!("Can't overwrite '{name}' under noclobber; use >|")));
            }
            outcome => {
                return outcome
                    .and_then(sys::lift)
                    .map_err(|errno| script::cannot_open(name, errno));
            }
        }
    }
}

impl Shell {
    /// A descriptor to read `text` from. Only where there can be no such file does a process write it.
    fn readable(&self, vm: &mut Vm, text: &[u8]) -> Result<OwnedFd> {
        let failed = |errno| sys::failure("Can't store a here document", errno);
        let fits =
            || getrlimit(Resource::RLIMIT_FSIZE).is_ok_and(|(most, _)| text.len() as u64 <= most);
        if text.len() > libc::PIPE_BUF
            && fits()
            && let Ok(file) = platform::unnamed_file()
        {
            let file = sys::lift(file.into()).map_err(failed)?;
            sys::write_all(file.as_raw_fd(), text)
                .and_then(|()| nix::unistd::lseek(&file, 0, nix::unistd::Whence::SeekSet))
                .map_err(failed)?;
            return Ok(file);
        }
        let (reader, writer) = sys::pipe()?;
        if text.len() <= libc::PIPE_BUF {
            return sys::write_all(writer.as_raw_fd(), text).map(|()| reader).map_err(failed);
        }
        let (stdout, group) = (Some(writer.as_raw_fd()), self.job_in_own_group().group);
        let wiring = Wiring { stdout, group, ..Wiring::default() };
        let closing = [reader.as_raw_fd(), STDIN, STDERR];
        let fork = Fork { what: "here doc", wiring, closing: &closing, ..Fork::default() };
        let mut job = Job::default();
        job.add(self.fork(vm, fork, |_| sys::write_all(STDOUT, text).map_err(failed))?);
        self.children.borrow_mut().adopt(job);
        Ok(reader)
    }

    /// Runs `work` with the redirects in place. One that fails is a failure of the command.
    pub fn with_redirects<T>(
        &self,
        vm: &mut Vm,
        redirects: &[Redirect],
        work: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let mark = self.saved_fds.borrow().len();
        let outcome = self.apply_all(vm, redirects).and_then(|()| work(vm));
        streams::output::end_burst();
        self.restore(mark);
        self.check_output(vm).and(outcome)
    }

    /// `exec` with only redirects.
    pub fn redirect_for_good(&self, vm: &mut Vm, redirects: &[Redirect]) -> Result<()> {
        let mark = self.saved_fds.borrow().len();
        self.apply_all(vm, redirects).inspect_err(|_| self.restore(mark))?;
        self.saved_fds.borrow_mut().truncate(mark);
        self.kept_redirects.set(true);
        Ok(())
    }

    /// Runs `work` with other standard streams.
    pub fn with_streams<T>(
        &self,
        stdin: Option<RawFd>,
        stdout: Option<RawFd>,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let mark = self.saved_fds.borrow().len();
        let connect = |from: Option<RawFd>, to| {
            from.map_or(Ok(()), |from| {
                sys::duplicate_onto(from, self.save(to)?, true).map_err(bad_fd(to))?;
                streams::note_fresh(to);
                Ok(())
            })
        };
        let outcome =
            connect(stdin, STDIN).and_then(|()| connect(stdout, STDOUT)).and_then(|()| work());
        self.restore(mark);
        outcome
    }

    fn apply_all(&self, vm: &mut Vm, redirects: &[Redirect]) -> Result<()> {
        vm.require_io("A redirect")?;
        self.flush(vm)?;
        for redirect in redirects {
            self.apply(vm, redirect).map_err(|error| match error.failure() {
                Some(failure)
                    if failure.code == status::FAILURE
                        && matches!(failure.cause, Cause::Runtime | Cause::Command) =>
                {
                    error.cause(Cause::Command).at(vm.locate(redirect.span))
                }
                _ => error,
            })?;
        }
        Ok(())
    }

    /// The one file that a redirect's word names.
    pub fn file_name(&self, vm: &mut Vm, word: &Word) -> Result<Str> {
        match <[Str; 1]>::try_from(self.fields(vm, word)?) {
            Ok([name]) => Ok(name),
            Err(names) => {
                Err(refusal(format!("A redirect needs one file, but this names {}", names.len()))
                    .cause(Cause::Command)
                    .at(vm.locate(word.span)))
            }
        }
    }

    fn apply(&self, vm: &mut Vm, redirect: &Redirect) -> Result<()> {
        let source = match &redirect.kind {
            RedirectKind::Duplicate(word) => return self.duplicate(vm, &redirect.target, word),
            RedirectKind::File { mode, path } => {
                let name = self.file_name(vm, path)?;
                // `/dev/stdin` must be at the place that the script has read to.
                self.before_effect(vm)?;
                open(vm, &name, *mode).map_err(|error| error.at(vm.locate(path.span)))?
            }
            RedirectKind::HereDoc(body) => {
                let text = body.get().map(|body| self.string(vm, body)).transpose()?;
                self.readable(vm, &text.unwrap_or_default())?
            }
            RedirectKind::HereString { word, newline } => {
                let text = self.string(vm, word)?.concat(if *newline { b"\n" } else { b"" })?;
                self.readable(vm, &text)?
            }
        };
        let fd = self.connect(vm, &redirect.target, source.as_raw_fd(), true)?;
        if fd == source.as_raw_fd() {
            _ = source.into_raw_fd();
        }
        streams::note_fresh(fd);
        if let RedirectKind::File { mode: FileMode::WriteBoth | FileMode::AppendBoth, .. } =
            redirect.kind
        {
            self.connect(vm, &RedirectTarget::Fd(STDERR), fd, false)?;
        }
        Ok(())
    }

    /// Makes the target a copy of `from`, and returns its number.
    fn connect(
        &self,
        vm: &mut Vm,
        target: &RedirectTarget,
        from: RawFd,
        is_new: bool,
    ) -> Result<RawFd> {
        let fd = match target {
            RedirectTarget::Fd(fd) if *fd == from && is_new && stand_ins::actual(from) == from => {
                streams::before_change_of(*fd);
                self.saved_fds.borrow_mut().push(SavedFd {
                    named: (*fd, None),
                    fd: *fd,
                    copy: None,
                    was_inherited: false,
                });
                *fd
            }
            RedirectTarget::Fd(fd) => self.save(*fd)?,
            RedirectTarget::Var(name) => {
                let fd = sys::duplicate(from, FIRST_NAMED_FD).map_err(bad_fd(from))?;
                streams::before_change_of(fd.as_raw_fd());
                vm.assign_shell(&Str::from(&*name.text), fd.as_raw_fd().to_string().into())?;
                fd.into_raw_fd()
            }
        };
        sys::duplicate_onto(from, fd, true).map(|()| fd).map_err(bad_fd(fd))
    }

    /// `>&2`, `>&2-` and `>&-`.
    fn duplicate(&self, vm: &mut Vm, target: &RedirectTarget, word: &Word) -> Result<()> {
        let text = self.string(vm, word)?;
        let number = |digits: &[u8]| {
            let fd = std::str::from_utf8(digits)
                .ok()
                .filter(|_| digits.iter().all(u8::is_ascii_digit))
                .and_then(|digits| digits.parse().ok());
            fd.ok_or_else(|| {
                refusal(format!(
                    "Expected a descriptor such as 2, 2- or -, got '{}'; for a file, use &>",
                    Str::new(digits)
                ))
            })
        };
        let close = |named, fd| {
            streams::before_change_of(fd);
            sys::close(fd);
            stand_ins::replace(named, None);
        };
        let close_for_now = |named| self.save(named).map(|fd| close(named, fd));
        match (text.strip_suffix(b"-"), target) {
            (Some(b""), RedirectTarget::Fd(fd)) => close_for_now(*fd),
            (Some(b""), RedirectTarget::Var(name)) => close_for_now(number(
                &vm.shell_variable(&Str::from(&*name.text)).unwrap_or_default().stringify()?,
            )?),
            (moved, _) => {
                let named = number(moved.unwrap_or(&text))?;
                let from = stand_ins::actual(named);
                // The shell's own descriptors are not the script's to use.
                sys::is_inherited(from)
                    .and_then(|is_open| if is_open { Ok(()) } else { Err(Errno::EBADF) })
                    .map_err(bad_fd(named))?;
                if self.connect(vm, target, from, false)? != from && moved.is_some() {
                    close(named, from);
                }
                Ok(())
            }
        }
    }

    /// Notes how to put back the descriptor that a script calls `named`, and returns its real number.
    fn save(&self, named: RawFd) -> Result<RawFd> {
        let earlier = Some(stand_ins::actual(named)).filter(|&fd| fd != named);
        let fd = stand_ins::claim(named).map_err(bad_fd(named))?;
        // The script may name the very descriptor that the shell is using.
        streams::before_change_of(fd);
        for saved in self
            .saved_fds
            .borrow_mut()
            .iter_mut()
            .filter(|saved| saved.copy.as_ref().is_some_and(|copy| copy.as_raw_fd() == fd))
        {
            saved.copy = Some(sys::duplicate_high(fd).map_err(bad_fd(fd))?);
        }
        let was_inherited = sys::is_inherited(fd).ok();
        let copy =
            was_inherited.map(|_| sys::duplicate_high(fd)).transpose().map_err(bad_fd(fd))?;
        let was_inherited = was_inherited == Some(true);
        self.saved_fds.borrow_mut().push(SavedFd {
            named: (named, earlier),
            fd,
            copy,
            was_inherited,
        });
        Ok(fd)
    }

    fn restore(&self, mark: usize) {
        let mut saved_fds = self.saved_fds.borrow_mut();
        while let Some(SavedFd { named: (named, stand_in), fd, copy, was_inherited }) =
            (saved_fds.len() > mark).then(|| saved_fds.pop()).flatten()
        {
            streams::before_change_of(fd);
            stand_ins::replace(named, stand_in);
            if fd == STDERR {
                // Whatever was reported went elsewhere.
                self.reported.take();
            }
            match copy {
                Some(copy) => _ = sys::duplicate_onto(copy.as_raw_fd(), fd, was_inherited),
                None => sys::close(fd),
            }
        }
    }
}
