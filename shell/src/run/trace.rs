//! `xtrace`.

use std::cell::{Cell, OnceCell};
use std::fmt::Write;
use std::os::fd::{AsRawFd, OwnedFd};

use expr::{Result, Str, Vm};
use syntax::Opt;

use super::children::Process;
use crate::run::Shell;
use crate::sys;

pub const DEFAULT_PS4: &str = "${SHX_indent}${SHX_punct}${SHX_pid_str} ";

#[derive(Default)]
pub struct Tracer {
    depth: Cell<usize>,
    punctuation: Cell<&'static str>,
    shows_pid: Cell<bool>,
    /// Takes the trace in place of standard error.
    file: OnceCell<OwnedFd>,
}

impl Tracer {
    pub fn enter_subshell(&self) {
        self.depth.set(self.depth.get() + 1);
        self.shows_pid.set(true);
    }

    pub fn indent(&self) -> String {
        "  ".repeat(self.depth.get())
    }

    pub fn punctuation(&self) -> &'static str {
        Some(self.punctuation.get()).filter(|it| !it.is_empty()).unwrap_or("+")
    }

    pub fn pid(&self) -> String {
        if self.shows_pid.get() { format!(" {}", std::process::id()) } else { String::new() }
    }
}

/// The word as a POSIX shell would read it back.
pub fn quote_word(word: &[u8]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./".contains(byte);
    let looks_typed = [&b"true"[..], b"false", b"null"].contains(&word);
    match std::str::from_utf8(word) {
        Ok(text) if !word.is_empty() && word.iter().all(is_plain) && !looks_typed => {
            text.to_owned()
        }
        Ok(text)
            if !text.contains(|each: char| each.is_control() || each == '\'' || each == '\\') =>
        {
            format!("'{text}'")
        }
        _ => {
            let mut quoted = "$'".to_owned();
            for chunk in word.utf8_chunks() {
                for each in chunk.valid().chars() {
                    _ = match each {
                        '\'' | '\\' | '\n' | '\r' | '\t' => {
                            write!(quoted, "{}", each.escape_default())
                        }
                        _ if each.is_ascii_control() => {
                            write!(quoted, "\\x{:02x}", u32::from(each))
                        }
                        _ if each.is_control() => write!(quoted, "\\u{:04x}", u32::from(each)),
                        _ => write!(quoted, "{each}"),
                    };
                }
                chunk.invalid().iter().for_each(|byte| _ = write!(quoted, "\\x{byte:02x}"));
            }
            quoted + "'"
        }
    }
}

pub fn quote_words(words: &[Str]) -> String {
    words.iter().map(|word| quote_word(word)).collect::<Vec<_>>().join(" ")
}

fn is_rich(vm: &Vm) -> bool {
    vm.option(Opt::Xtrace) && vm.option(Opt::XtraceRich)
}

impl Shell {
    pub fn trace_to(&self, file: OwnedFd) {
        _ = self.tracer.file.set(file);
    }

    fn write_trace(&self, vm: &mut Vm, punctuation: &'static str, text: &str) {
        self.tracer.punctuation.set(punctuation);
        let template = vm
            .shell_variable(&"PS4".into())
            .and_then(|value| value.stringify().ok())
            .unwrap_or_default();
        let registers = vm.registers.clone();
        let prefix = vm.with_options(&[(Opt::Xtrace, false), (Opt::Nounset, false)], |vm| {
            self.expand_template(vm, "PS4", &template)
        });
        vm.registers = registers;
        let prefix = prefix.unwrap_or_else(|error| {
            format!("<Error in PS4: {}> ", error.failure().map_or("", |failure| &failure.message))
                .into()
        });
        let fd = self.tracer.file.get().map_or(sys::STDERR, AsRawFd::as_raw_fd);
        _ = sys::write_all(fd, &[&prefix, text.as_bytes(), b"\n"].concat());
    }

    /// One line of either kind of trace.
    pub fn trace(&self, vm: &mut Vm, punctuation: &'static str, text: impl FnOnce() -> String) {
        if is_rich(vm) {
            self.write_trace(vm, punctuation, &text());
        } else {
            self.trace_plainly(vm, text);
        }
    }

    /// One line of a trace in the style of other shells.
    pub fn trace_plainly(&self, vm: &mut Vm, text: impl FnOnce() -> String) {
        if vm.option(Opt::Xtrace) && !vm.option(Opt::NoXtraceOsh) && !is_rich(vm) {
            self.write_trace(vm, "+", &text());
        }
    }

    #[inline]
    pub fn trace_command(&self, vm: &mut Vm, punctuation: &'static str, kind: &str, words: &[Str]) {
        if is_rich(vm) {
            self.write_trace(vm, punctuation, format!("{kind} {}", quote_words(words)).trim_end());
        } else if !words.is_empty() {
            self.trace_plainly(vm, || quote_words(words));
        }
    }

    pub fn trace_process(&self, vm: &mut Vm, text: impl FnOnce() -> String) {
        if is_rich(vm) {
            self.write_trace(vm, "|", &text());
        }
    }

    pub fn trace_ended(&self, vm: &mut Vm, process: &Process) {
        if is_rich(vm)
            && let Some((pid, status)) = process.pid.zip(process.state.status())
        {
            self.write_trace(vm, ";", &format!("process {pid}: status {status}"));
        }
    }

    /// Runs `work` indented, between `> kind words` and `< kind first-word`.
    #[inline]
    pub fn traced_call<T>(
        &self,
        vm: &mut Vm,
        kind: &str,
        words: &[Str],
        work: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        self.traced_between(vm, kind, words, &words[..words.len().min(1)], work)
    }

    /// Runs `work` indented, between `> kind words` and `< kind last_words`.
    #[inline]
    pub fn traced_between<T>(
        &self,
        vm: &mut Vm,
        kind: &str,
        words: &[Str],
        last_words: &[Str],
        work: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let was_traced = is_rich(vm);
        self.trace_command(vm, ">", kind, words);
        self.tracer.depth.set(self.tracer.depth.get() + usize::from(was_traced));
        let outcome = work(vm);
        self.tracer.depth.set(self.tracer.depth.get() - usize::from(was_traced));
        if was_traced && is_rich(vm) {
            self.trace_command(vm, "<", kind, last_words);
        }
        outcome
    }
}
