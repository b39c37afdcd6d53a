//! Variables that are worked out when they are read.

use builtins::excerpt::origin_name;
use expr::{List, StackEntry, Str, Value, Vm};
use nix::unistd;
use syntax::{Location, Origin};

use crate::run::{Shell, trace};

pub const DEFAULT_IFS: &str = " \t\n";

/// In a prompt, the line that counts is that of the command.
fn line_number(location: &Location) -> u32 {
    match &location.source.origin {
        Origin::Dynamic { what: "PS4" | "PS1", from } => from.line_number(),
        _ => location.line_number(),
    }
}

/// The names that [`Shell::special`] knows.
#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "_this_dir", "__sh_function__", "_", "IFS", "OPTIND", "PS4", "SHX_indent", "SHX_punct",
    "SHX_pid_str", "UID", "EUID", "PPID", "BASHPID", "HOSTNAME", "OSTYPE", "BASH_VERSION",
    "BASH_VERSINFO", "COMP_WORDBREAKS", "SECONDS", "LINENO", "PIPESTATUS", "FUNCNAME",
    "BASH_SOURCE", "BASH_LINENO",
];

/// One item for each running proc, shell function and `source`, innermost first, and then any `last`.
fn call_array(vm: &Vm, last: Option<Str>, item: impl Fn(StackEntry) -> Str) -> Value {
    let calls = vm
        .call_stack()
        .into_iter()
        .rev()
        .filter(|entry| matches!(entry.kind, "proc" | "function" | "source"));
    Value::BashArray(calls.map(item).chain(last).collect())
}

impl Shell {
    pub fn special(&self, vm: &mut Vm, name: &Str) -> Option<Value> {
        let number = |number: u32| Value::from(number.to_string());
        let script = || self.scripts.main_file();
        Some(match name.as_bytes() {
            b"_this_dir" => self.scripts.this_dir()?.into(),
            b"__sh_function__" => self
                .functions
                .borrow()
                .iter()
                .map(|(name, function)| (name, Value::Proc(function.clone())))
                .collect::<expr::Map>()
                .into(),
            b"_" => self.last_word.borrow().clone().into(),
            b"IFS" => DEFAULT_IFS.into(),
            b"OPTIND" => "1".into(),
            b"PS4" => trace::DEFAULT_PS4.into(),
            b"SHX_indent" | b"SHX_punct" | b"SHX_pid_str" => self.tracer.variable(name).into(),
            b"UID" => number(unistd::getuid().as_raw()),
            b"EUID" => number(unistd::geteuid().as_raw()),
            b"PPID" => number(self.parent_pid()),
            b"BASHPID" => number(std::process::id()),
            b"HOSTNAME" => unistd::gethostname().ok()?.into_encoded_bytes().into(),
            // Pasted commands test for bash's names.
            b"OSTYPE" if vm.is_typed() => {
                if cfg!(target_os = "macos") { "darwin" } else { "linux-gnu" }.into()
            }
            b"OSTYPE" => "Linux".into(),
            // Oils claims to be this bash, and scripts test for it.
            b"BASH_VERSION" => "5.3".into(),
            b"BASH_VERSINFO" => {
                Value::BashArray(["5", "3", "0", "0", "release", "unknown"].into_iter().collect())
            }
            b"COMP_WORDBREAKS" => " \t\n\"'><=;|&(:".into(),
            b"SECONDS" => self.started.0.elapsed().as_secs().to_string().into(),
            b"LINENO" => number(line_number(&vm.location()?)),
            b"PIPESTATUS" => Value::BashArray(
                vm.registers.pipeline_status.iter().map(i32::to_string).collect::<List>(),
            ),
            b"FUNCNAME" => call_array(vm, script().map(|_| "main".into()), |entry| {
                entry.name.as_deref().unwrap_or(entry.kind).into()
            }),
            b"BASH_SOURCE" => {
                call_array(vm, script(), |entry| origin_name(&entry.running.source.origin).into())
            }
            b"BASH_LINENO" => call_array(vm, script().map(|_| "0".into()), |entry| {
                entry.location.as_ref().map_or(0, line_number).to_string().into()
            }),
            // Without this option the environment is variables too, as in other shells.
            _ if !vm.option(syntax::Opt::NoExported) => vm.env().lookup(name)?,
            _ => return None,
        })
    }

    /// `PPID`, which is the same in a subshell.
    pub fn parent_pid(&self) -> u32 {
        *self.parent.get_or_init(std::os::unix::process::parent_id)
    }
}

/// When the shell started.
pub struct Started(pub std::time::Instant);

impl Default for Started {
    fn default() -> Started {
        Started(std::time::Instant::now())
    }
}

/// The characters that split words.
pub fn ifs(vm: &mut Vm) -> Str {
    vm.env_var("IFS")
        .filter(|_| vm.env().prototype.is_some())
        .or_else(|| vm.shell_variable(&"IFS".into())?.stringify().ok())
        .unwrap_or_else(|| DEFAULT_IFS.into())
}
