//! The working folder: `cd`, `pwd` and the stack of `pushd`.

use std::cell::RefCell;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;

use expr::{Result, Str, Value, Variables, Vm};
use nix::fcntl::OFlag;
use nix::sys::stat::Mode;
use nix::unistd::{chdir, fchdir, getcwd};

use super::{Call, Command, Commands, Flag, Typed};
use crate::run::Shell;
use crate::run::command::Effects;
use crate::sys;

const FOLDER_NAMES: &[&str] = &["PWD", "OLDPWD"];

const LINK_FLAGS: &[Flag] = &[
    Flag::switch("-L", "keep symbolic links in the path (the default)"),
    Flag::switch("-P", "replace symbolic links with their targets"),
];

const CD: Command = Command {
    usage: "cd FLAG* FOLDER? BLOCK?",
    doc: "Changes the working folder. With a block, it is only changed while the block runs.

With no FOLDER it goes to ENV.HOME, and with - to $OLDPWD. A relative FOLDER that isn't here is looked for in the
folders of CDPATH. PWD and OLDPWD are then set, as variables and in ENV.

    cd /tmp { ls }",
    flags: Some(LINK_FLAGS),
    typed: Typed::BLOCK,
    variables: Variables::IN_BLOCK.setting(FOLDER_NAMES),
        ..Command::new("cd", cd)
};

pub const COMMANDS: &[Command] = &[
    CD,
    Command {
        name: "chdir",
        usage: "chdir FLAG* FOLDER? BLOCK?",
        doc: "Another name for cd.

    chdir /tmp",
        ..CD
    },
    Command {
        usage: "pwd FLAG*",
        doc: "Prints the working folder.

    var here = $(pwd -P)",
        flags: Some(LINK_FLAGS),
        effects: Effects::NONE,
        ..Command::new("pwd", pwd)
    },
    Command {
        usage: "pushd FOLDER?",
        doc:
            "Goes to a folder, and remembers this one for popd. With no FOLDER, swaps the last two.

    pushd /tmp",
        variables: Variables::NONE.setting(FOLDER_NAMES),
        ..Command::new("pushd", pushd)
    },
    Command {
        doc: "Goes back to the folder that pushd last left.

    pushd /tmp; popd",
        variables: Variables::NONE.setting(FOLDER_NAMES),
        ..Command::new("popd", popd)
    },
    Command {
        usage: "dirs FLAG*",
        doc: "Prints the working folder, and then those that pushd has left.

    dirs -v",
        flags: Some(&[
            Flag::switch("-c", "forget them"),
            Flag::switch("-l", "don't shorten $HOME to ~"),
            Flag::switch("-p", "print one on each line"),
            Flag::switch("-v", "print one on each line, with its number"),
        ]),
        ..Command::new("dirs", dirs)
    },
];

#[derive(Default)]
pub struct Folders {
    /// The path that led to the working folder, once it has been asked for.
    current: RefCell<Option<Str>>,
    /// What `pushd` has left, oldest first.
    stack: RefCell<Vec<Str>>,
}

fn physical() -> nix::Result<Str> {
    getcwd().map(|path| path.into_os_string().into_vec().into())
}

/// The `PWD` that the shell was started with, unless that names another folder.
fn inherited() -> Str {
    let identity = |path: &[u8]| sys::path(path).metadata().ok().map(|it| (it.dev(), it.ino()));
    let claimed = std::env::var_os("PWD").map(OsStringExt::into_vec);
    match claimed.filter(|path| path.starts_with(b"/")).map(|path| joined(b"/", &path)) {
        Some(path) if identity(&path) == identity(b".") => path,
        claimed => physical().ok().or(claimed).unwrap_or_else(|| ".".into()),
    }
}

/// `path` as seen from `base`, with `.` and `..` taken out by its spelling alone.
fn joined(base: &[u8], path: &[u8]) -> Str {
    let whole = if path.starts_with(b"/") { path.to_vec() } else { [base, b"/", path].concat() };
    let mut names = Vec::new();
    for name in whole.split(|&byte| byte == b'/') {
        match name {
            b"" | b"." => {}
            b".." => drop(names.pop()),
            _ => names.push(name),
        }
    }
    // POSIX leaves a path that starts with exactly two slashes as it is.
    let first = if path.starts_with(b"/") { path } else { base };
    let root = if first.starts_with(b"//") && !first.starts_with(b"///") { "//" } else { "/" };
    [root.as_bytes(), &names.join(&b'/')].concat().into()
}

impl Shell {
    /// The working folder, by the path that led there: links stay, and it may have been deleted.
    pub fn working_folder(&self, _vm: &Vm) -> Str {
        self.layer::<Commands>().folders.current.borrow_mut().get_or_insert_with(inherited).clone()
    }

    /// Sets `PWD`, which in a script only a change of folder does.
    pub fn publish_folder(&self, vm: &mut Vm) -> Result<()> {
        publish(vm, "PWD", &self.working_folder(vm))
    }
}

/// Sets a global variable, and the same name in `ENV`.
fn publish(vm: &mut Vm, name: &str, path: &Str) -> Result<()> {
    vm.base_env().set(name, path);
    vm.main_frame().declare(&name.into(), path.into())?;
    vm.global_frame().declare(&name.into(), path.into())
}

fn arrive(shell: &Shell, vm: &mut Vm, path: &Str) -> Result<()> {
    let old = shell.layer::<Commands>().folders.current.replace(Some(path.clone()));
    publish(vm, "PWD", path)?;
    let old = old.unwrap_or_default();
    shell.layers().try_for_each(|layer| layer.folder_changed(shell, vm, &old, path))
}

/// A change of folder that variables and hooks have yet to hear of.
pub struct Journey {
    from: Str,
    to: Str,
}

impl Journey {
    pub fn begin(shell: &Shell, vm: &Vm, folder: &[u8]) -> Result<Journey> {
        let from = shell.working_folder(vm);
        let to = enter(&from, folder, false).map_err(|errno| {
            let what = format!("Can't enter '{}'", Str::new(folder));
            sys::failure(what, errno).cause(expr::Cause::Command)
        })?;
        Ok(Journey { from, to })
    }

    pub fn end(self, shell: &Shell, vm: &mut Vm) -> Result<()> {
        publish(vm, "OLDPWD", &self.from)?;
        arrive(shell, vm, &self.to)
    }
}

fn resolves_links(call: &Call) -> bool {
    call.flags().last().is_some_and(|(flag, _)| *flag == "-P")
}

/// Returns the path of the new folder.
fn enter(from: &[u8], folder: &[u8], resolves_links: bool) -> nix::Result<Str> {
    let logical = joined(from, folder);
    let is_known = from.starts_with(b"/") || folder.starts_with(b"/");
    if is_known && !resolves_links && chdir(sys::path(&logical)).is_ok() {
        return Ok(logical);
    }
    // The way here may have been renamed, or be too long for one call.
    chdir(sys::path(if folder.is_empty() { b"." } else { folder }))?;
    Ok(physical().unwrap_or(logical))
}

fn text_variable(vm: &mut Vm, name: &str) -> Option<Str> {
    match vm.shell_variable(&name.into())? {
        Value::Str(text) => Some(text),
        _ => None,
    }
}

fn enter_by_cdpath(call: &mut Call, from: &[u8], folder: &[u8]) -> Option<Str> {
    if matches!(folder.split(|&byte| byte == b'/').next(), Some(b"" | b"." | b"..")) {
        return None;
    }
    let roots = text_variable(call.vm, "CDPATH").or_else(|| call.vm.env_var("CDPATH"))?;
    let mut roots = roots.split(|&byte| byte == b':').filter(|root| !root.is_empty());
    roots.find_map(|root| enter(from, &[root, b"/", folder].concat(), resolves_links(call)).ok())
}

fn cannot_enter(call: &Call, folder: &Str, errno: nix::errno::Errno) -> expr::Error {
    call.failure(format_args!("can't enter '{folder}': {}", errno.desc()))
}

fn cd(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let block = call.block()?;
    let mut announces = call.operands.first().is_some_and(|folder| *folder == *"-");
    let folder = match call.operands.first() {
        None if block.is_some() => return Err(call.usage("needs a folder before its block")),
        None => call.vm.env_var("HOME").ok_or_else(|| call.failure("ENV.HOME isn't set"))?,
        Some(_) if announces => text_variable(call.vm, "OLDPWD")
            .ok_or_else(|| call.failure("there is no earlier folder ($OLDPWD isn't set)"))?,
        Some(folder) => folder.clone(),
    };
    let from = call.shell.working_folder(call.vm);
    // The way back, should this folder lose its name.
    let handle = block.and_then(|_| {
        let here =
            nix::fcntl::open(".", sys::platform::FOLDER_HANDLE | OFlag::O_CLOEXEC, Mode::empty())
                .ok()?;
        sys::duplicate_high(here.as_raw_fd()).ok()
    });
    let path = enter(&from, &folder, resolves_links(call)).or_else(|errno| {
        announces = true;
        enter_by_cdpath(call, &from, &folder)
            .ok_or_else(|| call.blame(0, cannot_enter(call, &folder, errno)))
    })?;
    let Some(block) = block else {
        Journey { from, to: path.clone() }.end(call.shell, call.vm)?;
        return if announces { call.print(path.concat(b"\n")?) } else { Ok(0) };
    };
    let outcome = arrive(call.shell, call.vm, &path).and_then(|()| call.run_block(block));
    let returned = (enter(&path, &from, false).ok().filter(|_| from.starts_with(b"/")))
        .or_else(|| fchdir(handle?).ok().map(|()| physical().unwrap_or(from.clone())))
        .ok_or_else(|| call.failure(format_args!("can't go back to '{from}'")))
        .and_then(|path| arrive(call.shell, call.vm, &path));
    outcome.and(returned).map(|()| 0)
}

fn pwd(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    let mut path = call.shell.working_folder(call.vm);
    if resolves_links(call) || !path.starts_with(b"/") {
        path = physical().map_err(|errno| {
            call.failure(format_args!("can't find the working folder: {}", errno.desc()))
        })?;
    }
    call.print(path.concat(b"\n")?)
}

/// Returns the folder that was left.
fn go_to(call: &mut Call, folder: &Str) -> Result<Str> {
    let from = call.shell.working_folder(call.vm);
    let path = enter(&from, folder, false).map_err(|errno| cannot_enter(call, folder, errno))?;
    arrive(call.shell, call.vm, &path).map(|()| from)
}

/// Goes to the folder on top of the stack, and takes it off. Returns the folder that was left.
fn pop(call: &mut Call) -> Result<Str> {
    let top = call.shell.layer::<Commands>().folders.stack.borrow_mut().pop();
    let top = top.ok_or_else(|| call.failure("the directory stack is empty"))?;
    go_to(call, &top)
}

fn pushd(call: &mut Call) -> Result<i32> {
    call.at_most(1)?;
    let left = match call.operands.first() {
        Some(folder) => go_to(call, folder).map_err(|error| call.blame(0, error))?,
        None => pop(call)?,
    };
    call.shell.layer::<Commands>().folders.stack.borrow_mut().push(left);
    print_stack(call)
}

fn popd(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    pop(call)?;
    print_stack(call)
}

fn dirs(call: &mut Call) -> Result<i32> {
    call.at_most(0)?;
    if call.has("-c") {
        call.shell.layer::<Commands>().folders.stack.take();
        return Ok(0);
    }
    print_stack(call)
}

fn print_stack(call: &mut Call) -> Result<i32> {
    let home = text_variable(call.vm, "HOME").filter(|home| !home.is_empty() && !call.has("-l"));
    let mut paths = call.shell.layer::<Commands>().folders.stack.borrow().clone();
    paths.push(call.shell.working_folder(call.vm));
    let entry = |(index, path): (usize, &Str)| {
        let number = if call.has("-v") { format!("{index:2}  ") } else { String::new() };
        match home.as_ref().and_then(|home| path.strip_prefix(home.as_bytes())) {
            Some(rest @ ([] | [b'/', ..])) => [number.as_bytes(), b"~", rest].concat(),
            _ => [number.as_bytes(), path].concat(),
        }
    };
    let entries: Vec<_> = paths.iter().rev().enumerate().map(entry).collect();
    let mut text = entries.join(if call.has("-v") || call.has("-p") { &b'\n' } else { &b' ' });
    text.push(b'\n');
    call.print(text)
}
