//! `read` and `mapfile`.

use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use expr::bytes::find_byte;
use expr::{Invocation, List, Operands, Result, Str, Value, Variables, Vm, limits};
use nix::sys::termios::{self, LocalFlags, SetArg, SpecialCharacterIndices, Termios};

use super::pause::{self, deadline_after};
use super::{Call, Command, Effects, Flag, Typed};
use crate::run::{Shell, special};
use crate::sys::signals::{self, Disposition};
use crate::sys::streams::{self, Until};
use crate::sys::{self, STDIN};
use syntax::names::is_name;

const TIMED_OUT: i32 = 128 + libc::SIGALRM;
const DELIMITER: Flag =
    Flag::valued("-d", "CHAR", "end a line at this byte, or at NUL if it is empty");
const DESCRIPTOR: Flag = Flag::valued("-u", "FD", "read this descriptor, not standard input");

const MAPFILE: Command = Command {
    usage: "mapfile FLAG* NAME?",
    doc: "Reads lines into a BashArray, which is MAPFILE unless it is named.

    mapfile -t lines < notes.txt",
    flags: Some(&[
        Flag::switch("-t", "take the newline off each line"),
        DELIMITER,
        Flag::valued("-n", "COUNT", "read at most this many lines"),
        Flag::valued("-s", "COUNT", "pass over this many lines first"),
        DESCRIPTOR,
    ]),
    effects: Effects::Internal,
    variables: Variables::of(Operands::Assigned).setting(&["MAPFILE"]),
    ..Command::new("mapfile", mapfile)
};

pub const COMMANDS: &[Command] = &[
    Command {
        usage: "read --all|--raw-line|--num-bytes COUNT (PLACE)?\nread FLAG* NAME*",
        doc: "Reads standard input, and leaves the rest for the next command. It fails at the end of the input.

With a long flag, the bytes go unchanged to the Place, or else to _reply. Without one, a line is split at IFS among
the NAMEs, the last of which gets all that is left, or goes whole to REPLY; a backslash protects the next character.

    read --all (&text) < notes.txt
    while read --raw-line { echo $_reply }
    echo 'ann 42' | read name age",
        flags: Some(&[
            Flag::switch("--all", "read everything"),
            Flag::switch("--raw-line", "read one line"),
            Flag::switch("--with-eol", "keep the newline of --raw-line"),
            Flag::valued("--num-bytes", "COUNT", "read this many bytes, or all that are left"),
            Flag::switch("-0", "read up to a NUL byte, with no escapes and no splitting"),
            Flag::switch("-r", "a backslash is an ordinary character"),
            Flag::valued("-a", "NAME", "put all the fields in this BashArray"),
            DELIMITER,
            Flag::valued("-n", "COUNT", "stop after this many bytes, if the line goes on"),
            Flag::valued("-N", "COUNT", "read this many bytes, whatever they are"),
            Flag::valued("-p", "PROMPT", "show this first, if the input is a terminal"),
            Flag::switch("-s", "don't show what is typed"),
            Flag::valued("-t", "SECONDS", "give up with status 142; 0 only asks if input waits"),
            DESCRIPTOR,
        ]),
        typed: Typed::AT_MOST_ONE,
        effects: Effects::Internal,
        variables: Variables::of(Operands::Assigned).setting(&["_reply", "REPLY"]),
        shortcut: Some(read_waiting_line),
        ..Command::new("read", read)
    },
    MAPFILE,
    Command {
        name: "readarray",
        usage: "readarray FLAG* NAME?",
        doc: "Another name for mapfile.

    readarray -t lines < notes.txt",
        ..MAPFILE
    },
];

#[inline(always)]
fn count(call: &Call, flag: &str) -> Result<Option<usize>> {
    let parse = |text: &Str| {
        let count = text.to_str().and_then(|text| text.trim().parse().ok());
        count.ok_or_else(|| call.usage(format_args!("needs a count after {flag}, got '{text}'")))
    };
    call.value(flag).map(parse).transpose()
}

fn delimiter(call: &Call) -> u8 {
    match call.value("-d") {
        _ if call.has("-0") => 0,
        Some(text) => text.first().copied().unwrap_or(0),
        None => b'\n',
    }
}

fn check_name(call: &Call, name: &Str) -> Result<()> {
    if is_name(name) {
        return Ok(());
    }
    Err(call.usage(format_args!("needs a variable's name, got '{name}'")))
}

struct Reader {
    fd: RawFd,
    deadline: Option<Instant>,
    timed_out: bool,
}

impl Reader {
    fn new(call: &Call) -> Result<Reader> {
        let fd = count(call, "-u")?.map_or(STDIN, |fd| fd.try_into().unwrap_or(RawFd::MAX));
        let (named, fd) = (fd, sys::stand_ins::actual(fd));
        if fd != STDIN && sys::is_inherited(fd) != Ok(true) {
            return Err(call.failure(format_args!("descriptor {named} isn't open")));
        }
        Ok(Reader { fd, deadline: None, timed_out: false })
    }

    /// Whether a read would return before the deadline.
    fn is_ready(&mut self, call: &mut Call) -> Result<bool> {
        if streams::has_read_ahead(self.fd) {
            return Ok(true);
        }
        call.shell.before_effect(call.vm)?;
        pause::until(call.vm, Some(self.fd), self.deadline)
    }

    /// Appends to `out`. Returns false if the input or the time ended first.
    fn read(&mut self, call: &mut Call, until: Until, out: &mut Vec<u8>) -> Result<bool> {
        while out.len() < until.length {
            let mut step = until;
            if let Some(deadline) = self.deadline {
                // Input that never pauses must not outlast the deadline.
                let is_late = !out.is_empty() && Instant::now() > deadline;
                self.timed_out = is_late || !self.is_ready(call)?;
                step.length = out.len() + 1;
            }
            let mut read =
                || call.shell.read(call.vm, Some(self.fd).filter(|&fd| fd != STDIN), step, out);
            if self.timed_out || !read().map_err(Call::own_failure)? {
                return Ok(false);
            }
            if out.last().copied() == until.delimiter {
                break;
            }
        }
        Ok(true)
    }

    /// Fills `line` with at most `most` bytes, without its delimiter, NUL bytes and continuations. With
    /// `escapes`, each backslash left in it protects a byte. The result is as for [`Self::read`].
    fn line(
        &mut self,
        call: &mut Call,
        most: usize,
        escapes: bool,
        line: &mut Vec<u8>,
    ) -> Result<bool> {
        let delimiter = delimiter(call);
        let until = |length| Until { length, ..Until::delimiter(delimiter) };
        let mut goes_on = self.read(call, until(most), line)?;
        let text = line.strip_suffix(&[delimiter]).unwrap_or(line);
        if memchr::memchr2(0, if escapes { b'\\' } else { 0 }, text).is_none() {
            line.truncate(text.len());
            return Ok(goes_on);
        }
        let (mut chunk, mut left, mut is_escaped) = (std::mem::take(line), most, false);
        loop {
            limits::check_bytes(line.len() + chunk.len())?;
            for &byte in &chunk {
                match (std::mem::take(&mut is_escaped), byte) {
                    (false, _) if byte == delimiter => return Ok(true),
                    (false, b'\\') if escapes => is_escaped = true,
                    (true, b'\n') => {}
                    (_, 0) => left -= 1,
                    (is_protected, _) => {
                        line.extend(is_protected.then_some(b'\\'));
                        line.push(byte);
                        left -= 1;
                    }
                }
            }
            if !goes_on || left == 0 {
                return Ok(goes_on);
            }
            call.vm.poll()?;
            chunk.clear();
            goes_on = self.read(call, until(left), &mut chunk)?;
        }
    }
}

/// Runs `work` with some of the terminal's modes off, and turns them on again however it ends.
fn without_modes<T>(
    shell: &Shell,
    fd: RawFd,
    modes: LocalFlags,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let Ok(saved) = termios::tcgetattr(sys::borrow(fd)) else { return work() };
    let apply = |modes: &Termios| {
        _ = sys::retry(|| termios::tcsetattr(sys::borrow(fd), SetArg::TCSANOW, modes));
    };
    let mut changed = saved.clone();
    changed.local_flags.remove(modes);
    changed.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
    changed.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;

    // Ctrl-\ would leave the modes off too.
    let (_hold, holds_quit) = (shell.holding_signals(), signals::is_default(libc::SIGQUIT));
    let set_quit = |disposition| holds_quit.then(|| signals::set(libc::SIGQUIT, disposition));
    set_quit(Disposition::Held);
    apply(&changed);
    let outcome = work();
    apply(&saved);
    set_quit(Disposition::Default);
    outcome
}

/// The two usual reads of a loop, if their line has been read ahead.
fn read_waiting_line(
    vm: &mut Vm,
    Invocation { words, typed, .. }: Invocation,
) -> Option<Result<()>> {
    let ([_, flag, names @ ..], [], None) = (words, &typed.named[..], &typed.block) else {
        return None;
    };
    let line = || streams::waiting_line(STDIN, true, Str::new).map(Value::Str);
    match (flag.as_bytes(), names, &typed.positional[..]) {
        (b"--raw-line", [], [Value::Place(place)]) => Some(place.set(line()?)),
        (b"--raw-line", [], []) => line().map(|line| vm.frame().declare(&"_reply".into(), line)),
        (b"-r", [_, ..], []) if names.iter().all(|name| is_name(name)) => {
            let line = streams::waiting_line(STDIN, true, |line| match find_byte(0, line) {
                Some(_) => Str::from(line.split(|&byte| byte == 0).collect::<Vec<_>>().concat()),
                None => Str::new(line),
            })?;
            let ifs = special::ifs(vm);
            Some(share_out(vm, &line, &ifs, false, names))
        }
        _ => None,
    }
}

fn read(call: &mut Call) -> Result<i32> {
    let mut reader = Reader::new(call)?;
    if let Some(text) = call.value("-t") {
        let time = pause::seconds(text)
            .ok_or_else(|| call.usage(format_args!("needs seconds after -t, got '{text}'")))?;
        reader.deadline = deadline_after(time);
        if time == Duration::ZERO {
            return Ok((!reader.is_ready(call)?).into());
        }
    }
    let mut modes = LocalFlags::empty();
    modes.set(LocalFlags::ECHO, call.has("-s"));
    modes.set(LocalFlags::ICANON, ["-n", "-N", "-d"].iter().any(|flag| call.has(flag)));
    let (shell, fd) = (call.shell, reader.fd);
    let mut work = || {
        if let Some(prompt) = call.value("-p").filter(|_| sys::is_terminal(fd)) {
            sys::eprint(prompt);
        }
        let is_plain = ["--all", "--raw-line", "--num-bytes"].iter().any(|flag| call.has(flag));
        if is_plain || call.has("-0") && !call.typed().is_empty() {
            call.shell.with_buffer(|bytes| read_bytes(call, &mut reader, bytes))
        } else {
            call.shell.with_buffer(|line| read_fields(call, &mut reader, line))
        }
    };
    let succeeded = if modes.is_empty() { work() } else { without_modes(shell, fd, modes, work) }?;
    Ok(if reader.timed_out { TIMED_OUT } else { (!succeeded).into() })
}

fn read_bytes(call: &mut Call, reader: &mut Reader, bytes: &mut Vec<u8>) -> Result<bool> {
    call.at_most(0)?;
    if let Some(place) = call.typed().first() {
        call.convert::<&expr::Place>(place, "the typed argument")?;
    }
    let until = match count(call, "--num-bytes")? {
        _ if call.has("--raw-line") || call.has("-0") => Until::delimiter(delimiter(call)),
        Some(length) => Until { length, ..Until::END },
        None => Until::END,
    };
    let is_whole = reader.read(call, until, bytes)?;
    let succeeded = until.delimiter.is_none() || !bytes.is_empty();
    if is_whole && until.delimiter.is_some() && !call.has("--with-eol") {
        bytes.pop();
    }
    call.reply(Str::new(bytes).into()).map(|()| succeeded)
}

fn read_fields(call: &mut Call, reader: &mut Reader, line: &mut Vec<u8>) -> Result<bool> {
    if !call.typed().is_empty() {
        return Err(call.usage("only takes a Place with --all, --raw-line, --num-bytes or -0"));
    }
    for (index, name) in call.operands.iter().enumerate() {
        check_name(call, name).map_err(|error| call.blame(index, error))?;
    }
    let array = call.value("-a").cloned();
    array.iter().try_for_each(|name| check_name(call, name))?;
    let exact = count(call, "-N")?;
    let escapes = exact.is_none() && !call.has("-r") && !call.has("-0");
    let succeeded = match exact {
        Some(length) => reader.read(call, Until { length, ..Until::END }, line)?,
        None => reader.line(call, count(call, "-n")?.unwrap_or(usize::MAX), escapes, line)?,
    };
    let splits = array.is_some() || !call.operands.is_empty() && exact.is_none() && !call.has("-0");
    let ifs = if splits { special::ifs(call.vm) } else { Str::EMPTY };
    if let Some(name) = array {
        let fields = List::default();
        builtins::ifs::fields(line, &ifs, escapes).try_for_each(|it| fields.push(it.into()))?;
        return call.vm.assign_shell(&name, Value::BashArray(fields)).map(|()| succeeded);
    }
    let reply = ["REPLY".into()];
    let names = if call.operands.is_empty() { &reply } else { call.operands };
    share_out(call.vm, line, &ifs, escapes, names).map(|()| succeeded)
}

fn share_out(vm: &mut Vm, line: &[u8], ifs: &[u8], escapes: bool, names: &[Str]) -> Result<()> {
    let assign = |name: &Str, field: Str| vm.assign_shell(name, field.into());
    builtins::ifs::share_out(line, ifs, escapes, names, assign)
}

fn mapfile(call: &mut Call) -> Result<i32> {
    let name = call.operands.first().cloned().unwrap_or_else(|| "MAPFILE".into());
    check_name(call, &name).map_err(|error| call.blame(0, error))?;
    let most = count(call, "-n")?.filter(|&most| most > 0).unwrap_or(usize::MAX);
    let mut to_skip = count(call, "-s")?.unwrap_or(0);
    let (mut reader, delimiter, trims) = (Reader::new(call)?, delimiter(call), call.has("-t"));
    let until = Until { is_shared: false, ..Until::delimiter(delimiter) };
    let (lines, mut line, mut goes_on) = (List::default(), Vec::new(), true);
    while goes_on && lines.len() < most {
        call.vm.poll()?;
        line.clear();
        goes_on = reader.read(call, until, &mut line)?;
        if to_skip > 0 {
            to_skip -= 1;
        } else if !line.is_empty() {
            lines
                .push(line.strip_suffix(&[delimiter]).filter(|_| trims).unwrap_or(&line).into())?;
        }
    }
    call.vm.assign_shell(&name, Value::BashArray(lines)).map(|()| 0)
}
