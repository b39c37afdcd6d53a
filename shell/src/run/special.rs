//! Variables that are worked out when they are read.

use builtins::excerpt::origin_name;
use expr::{StackEntry, Str, Value, Vm};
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

/// A variable that is there without being declared.
pub struct Special {
    pub name: &'static str,
    /// What `help` says. Those without are only there for other shells' scripts.
    pub doc: &'static str,
    pub nature: Nature,
    read: fn(&Shell, &mut Vm) -> Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Nature {
    Plain,
    /// It is another in a subshell, or it holds code.
    OwnToProcess,
    /// An array that reads as its first item, even under `strict_array`.
    CallArray,
}

const fn plain(name: &'static str, read: fn(&Shell, &mut Vm) -> Option<Value>) -> Special {
    Special { name, doc: "", nature: Nature::Plain, read }
}

/// The VM has its value.
const fn of_vm(name: &'static str, doc: &'static str) -> Special {
    Special { doc, ..plain(name, |_, _| None) }
}

fn text(value: impl ToString) -> Option<Value> {
    Some(value.to_string().into())
}

#[rustfmt::skip]
pub static VARIABLES: &[Special] = &[
    // First, since each split asks for it.
    plain("IFS", |_, _| Some(DEFAULT_IFS.into())),
    of_vm("ENV", "The environment, which programs get. Reading a name that is not set is an error, unless it is written with ?.

    setglobal ENV.STAGE = 'test'
    echo $[ENV?.EDITOR ?? 'vi'] $['STAGE' in ENV]"),
    of_vm("ARGV", "The List of the script's arguments; in a proc without parameters, the proc's words.

    echo $[ARGV?.[0] ?? 'none']; ls @ARGV"),
    of_vm("_error", "How the last try ended. Its code is 0 if all went well; after a failure it has a message too.

    try { ls missing }; echo $[_error.code] $[_error.message]"),
    of_vm("_pipeline_status", "The List of the statuses of the last pipeline's stages.

    try { false | true }; = _pipeline_status"),
    of_vm("_process_sub_status", "The List of the statuses of the last command's <(...) and >(...).

    try { cat <(false) }; = _process_sub_status"),
    Special {
        doc: "The folder of the running file, for finding the files beside it.

    source $_this_dir/common.ysh",
        ..plain("_this_dir", |shell, _| shell.scripts.this_dir().map(Value::from))
    },
    Special { nature: Nature::OwnToProcess, ..plain("__sh_function__", |shell, _| {
        let functions = shell.functions.borrow();
        let procs = functions.iter().map(|(name, function)| (name, Value::Proc(function.clone())));
        Some(procs.collect::<expr::Map>().into())
    }) },
    plain("_", |shell, _| Some(shell.last_word.borrow().clone().into())),
    plain("OPTIND", |_, _| text(1)),
    plain("PS4", |_, _| text(trace::DEFAULT_PS4)),
    plain("SHX_indent", |shell, _| text(shell.tracer.indent())),
    plain("SHX_punct", |shell, _| text(shell.tracer.punctuation())),
    plain("SHX_pid_str", |shell, _| text(shell.tracer.pid())),
    plain("UID", |_, _| text(unistd::getuid())),
    plain("EUID", |_, _| text(unistd::geteuid())),
    plain("PPID", |shell, _| text(shell.parent_pid())),
    Special { nature: Nature::OwnToProcess, ..plain("BASHPID", |_, _| text(std::process::id())) },
    plain("HOSTNAME", |_, _| Some(unistd::gethostname().ok()?.into_encoded_bytes().into())),
    // Pasted commands test for bash's names.
    plain("OSTYPE", |_, vm| {
        let names = if cfg!(target_os = "macos") { ["Darwin", "darwin"] } else { ["Linux", "linux-gnu"] };
        text(names[usize::from(vm.is_typed())])
    }),
    // Oils claims to be this bash, and scripts test for it.
    plain("BASH_VERSION", |_, _| text("5.3")),
    plain("BASH_VERSINFO", |_, _| {
        Some(Value::BashArray(["5", "3", "0", "0", "release", "unknown"].into_iter().collect()))
    }),
    plain("COMP_WORDBREAKS", |_, _| text(" \t\n\"'><=;|&(:")),
    plain("SECONDS", |shell, _| text(shell.age().as_secs())),
    plain("LINENO", |_, vm| text(line_number(&vm.location()?))),
    plain("PIPESTATUS", |_, vm| {
        Some(Value::BashArray(vm.registers.pipeline_status.iter().map(i32::to_string).collect()))
    }),
    Special { nature: Nature::CallArray, ..plain("FUNCNAME", |shell, vm| {
        let last = shell.scripts.main_file().map(|_| "main".into());
        call_array(vm, last, |entry| entry.name.as_deref().unwrap_or(entry.kind).into())
    }) },
    Special { nature: Nature::CallArray, ..plain("BASH_SOURCE", |shell, vm| {
        let last = shell.scripts.main_file();
        call_array(vm, last, |entry| origin_name(&entry.running.source.origin).into())
    }) },
    Special { nature: Nature::CallArray, ..plain("BASH_LINENO", |shell, vm| {
        let last = shell.scripts.main_file().map(|_| "0".into());
        call_array(vm, last, |it| it.location.as_ref().map_or(0, line_number).to_string().into())
    }) },
];

fn named(name: &[u8]) -> Option<&'static Special> {
    VARIABLES.iter().find(|special| special.name.as_bytes() == name)
}

pub fn nature_of(name: &str) -> Nature {
    named(name.as_bytes()).map_or(Nature::Plain, |special| special.nature)
}

/// One item for each running proc, shell function and `source`, innermost first, and then any `last`.
fn call_array(vm: &Vm, last: Option<Str>, item: impl Fn(StackEntry) -> Str) -> Option<Value> {
    let calls = vm
        .call_stack()
        .into_iter()
        .rev()
        .filter(|entry| matches!(entry.kind, "proc" | "function" | "source"));
    Some(Value::BashArray(calls.map(item).chain(last).collect()))
}

impl Shell {
    pub fn special(&self, vm: &mut Vm, name: &Str) -> Option<Value> {
        match named(name) {
            Some(special) => (special.read)(self, vm),
            // Without this option the environment is variables too, as in other shells.
            None if !vm.option(syntax::Opt::NoExported) => vm.env().lookup(name),
            None => None,
        }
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
    let has_bindings = vm.env().prototype.is_some();
    (has_bindings.then(|| vm.env_var("IFS")).flatten())
        .or_else(|| vm.shell_variable(&"IFS".into())?.stringify().ok())
        .unwrap_or_else(|| DEFAULT_IFS.into())
}
