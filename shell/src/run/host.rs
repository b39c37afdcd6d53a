//! What the shell does for the VM.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::rc::Rc;

use builtins::pretty::{self, Style};
use expr::{
    Captured, Closure, Compiled, GlobFilters, Host, Invocation, Quotation, Result, Str, Stream,
    Value, Variables, Vm,
};
use syntax::ast::{Part, ShellCommand, Word};

use crate::run::{Shell, expand, special};
use crate::sys;
use crate::sys::streams::{self, Until};

const PLAIN_WIDTH: usize = 80;
const PLAIN_HEIGHT: usize = 24;

impl Host for Shell {
    fn run_simple(&self, vm: &mut Vm, invocation: Invocation) -> Result<i32> {
        self.simple_command(vm, invocation)
    }

    fn run_plain(
        &self,
        vm: &mut Vm,
        invocation: Invocation,
        proc: Option<Rc<Closure>>,
    ) -> Result<i32> {
        self.plain_command(vm, invocation, proc)
    }

    fn run_shell_command(&self, vm: &mut Vm, command: &ShellCommand) -> Result<()> {
        self.shell_command(vm, command)
    }

    fn with_process_subs(
        &self,
        vm: &mut Vm,
        run: &mut dyn FnMut(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        self.await_process_subs(vm, run)
    }

    fn with_deferred(&self, vm: &mut Vm, run: &mut dyn FnMut(&mut Vm) -> Result<()>) -> Result<()> {
        self.with_deferred(vm, run)
    }

    fn expand_word(&self, vm: &mut Vm, word: &Word) -> Result<Vec<Str>> {
        self.fields(vm, word)
    }

    fn expand_string(&self, vm: &mut Vm, word: &Word) -> Result<Str> {
        self.string(vm, word)
    }

    fn expand_part(&self, vm: &mut Vm, part: &Part, in_expression: bool) -> Result<Value> {
        self.part_value(vm, part, in_expression)
    }

    fn case_pattern(&self, vm: &mut Vm, word: &Word) -> Result<expr::pattern::Pattern> {
        let pattern = self.pattern(vm, word)?;
        Ok(if vm.option(syntax::Opt::Nocasematch) { pattern.ignoring_case() } else { pattern })
    }

    fn define_shell_function(&self, function: Rc<Closure>) {
        self.functions.borrow_mut().insert(Str::from(&*function.definition().name.text), function);
    }

    fn shell_function(&self, name: &Str) -> Option<Rc<Closure>> {
        self.functions.borrow().get(name).cloned()
    }

    fn special_variable(&self, vm: &mut Vm, name: &Str) -> Option<Value> {
        self.special(vm, name)
    }

    fn variables_of(&self, command: &Str) -> Variables {
        self.commands.find(command).map_or(Variables::NONE, |command| command.variables)
    }

    fn expands_specially(&self, name: &str) -> bool {
        special::nature_of(name) == special::Nature::CallArray
    }

    fn on_failure(&self, vm: &mut Vm) -> Result<()> {
        self.run_err_trap(vm)
    }

    fn handle_signals(&self, vm: &mut Vm) -> Result<()> {
        self.check_output(vm)?;
        self.run_signal_traps(vm)
    }

    fn trace_compiled(&self, vm: &mut Vm, command: Compiled) {
        match command {
            Compiled::Try => self.trace_command(vm, ".", "builtin", &["try".into()]),
            Compiled::Flow(keyword, argument) => {
                self.trace(vm, "+", || format!("{} {argument}", keyword.name()))
            }
        }
    }

    fn read_line(&self, vm: &mut Vm) -> Result<Option<Str>> {
        if let line @ Some(_) = streams::waiting_line(sys::STDIN, false, Str::new) {
            return Ok(line);
        }
        let mut line = self.line.take();
        line.clear();
        self.read(vm, None, Until { is_shared: false, ..Until::delimiter(b'\n') }, &mut line)?;
        let text = (!line.is_empty()).then(|| Str::new(line.strip_suffix(b"\n").unwrap_or(&line)));
        self.line.set(line);
        Ok(text)
    }

    fn read_bytes(
        &self,
        vm: &mut Vm,
        delimiter: Option<u8>,
        most: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let start = out.len();
        if delimiter.is_some() {
            let until = Until { delimiter, length: start.saturating_add(most), is_shared: false };
            return self.read(vm, None, until, out).map(|_| out.len() - start);
        }
        self.reading(vm, || streams::read_some(sys::STDIN, most.min(1 << 20), out))
    }

    fn settle(&self, vm: &mut Vm) -> Result<()> {
        self.before_effect(vm)
    }

    fn set_aside(&self, file: File) -> File {
        sys::duplicate_high(file.as_raw_fd()).map_or(file, File::from)
    }

    fn flush(&self, vm: &mut Vm) -> Result<()> {
        self.flush(vm)
    }

    fn write(&self, vm: &mut Vm, stream: Stream, bytes: &[u8]) -> Result<()> {
        self.write_to(vm, stream, bytes)
    }

    #[inline]
    fn runs_plainly(&self, name: &Str) -> bool {
        !self.traps.watches_commands()
            && (self.functions().is_empty() || !self.functions().contains_key(name))
            && self.layers().all(|layer| layer.hay_node(name).is_none())
    }

    fn print(&self, vm: &mut Vm, bytes: &[u8], last_word: Str) -> Result<i32> {
        self.last_word.replace(last_word);
        match self.write_to(vm, Stream::Stdout, bytes) {
            Ok(()) => Ok(0),
            Err(error) => self.status_of(vm, Err(super::command::Call::own_failure(error))),
        }
    }

    fn print_value(&self, vm: &mut Vm, value: &Value) -> Result<()> {
        let style = output_style(vm);
        let mut text = if sys::is_terminal(sys::STDOUT) {
            let lines = sys::terminal_height(sys::STDOUT).unwrap_or(PLAIN_HEIGHT);
            pretty::for_screen(value, style, lines)?
        } else {
            pretty::format(value, style)?
        };
        text.push(b'\n');
        self.write(vm, Stream::Stdout, &text)
    }

    fn glob(&self, vm: &mut Vm, pattern: &[u8], filters: GlobFilters) -> Result<Vec<Str>> {
        expand::glob::paths(vm, pattern, filters)
    }

    fn capture(&self, vm: &mut Vm, block: &Quotation, with_stderr: bool) -> Result<Captured> {
        self.capture_block(vm, block, with_stderr)
    }

    fn map_in_workers(
        &self,
        vm: &mut Vm,
        items: &[Value],
        f: &Value,
        jobs: usize,
    ) -> Result<Vec<Value>> {
        self.ask(|layer| layer.map_in_workers(self, vm, items, f, jobs))
    }

    fn prompt_value(&self, vm: &mut Vm, letter: u8) -> Result<Str> {
        self.ask(|layer| layer.prompt_value(self, vm, letter))
    }
}

/// Colour and the terminal's width on a terminal; plain text otherwise.
pub fn output_style(vm: &mut Vm) -> Style {
    let is_terminal = !Shell::of(vm).output.is_captured() && sys::is_terminal(sys::STDOUT);
    let width = if is_terminal { sys::terminal_width(sys::STDOUT) } else { None };
    Style { width: width.unwrap_or(PLAIN_WIDTH), colour: is_terminal && wants_colour(vm) }
}

pub fn wants_colour(vm: &mut Vm) -> bool {
    vm.env_var("NO_COLOR").is_none_or(|value| value.is_empty())
        && vm.env_var("TERM").is_none_or(|name| name != *"dumb")
}
