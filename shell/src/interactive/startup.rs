//! What makes a shell interactive, and its start-up files.

use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use expr::{Result, Str, Vm};
use syntax::Opt;

use super::{carry_on, defaults, prompt};
use crate::run::Shell;
use crate::sys;
use crate::sys::signals::Disposition;

/// Which start-up files to run.
#[derive(Default)]
pub struct Startup {
    pub skips_rc: bool,
    pub rc_file: Option<Str>,
    pub rc_dir: Option<Str>,
}

/// Makes the shell interactive, and runs the start-up files. `ysh -i -c` stops after this.
pub fn start(shell: &Rc<Shell>, vm: &mut Vm, startup: &Startup) -> Result<()> {
    shell.become_interactive();
    vm.set_option(Opt::RedefineSource, true);
    vm.set_option(Opt::Emacs, !vm.option(Opt::Vi));
    shell.traps().set_baseline(libc::SIGINT, Disposition::Caught);
    shell.start_job_control();
    set_defaults(vm);
    for path in if startup.skips_rc { Vec::new() } else { rc_files(vm, startup) } {
        let frame = vm.main_frame().clone();
        let outcome = shell.run_file(vm, &path, &frame);
        carry_on(shell, vm, outcome)?;
    }
    Ok(())
}

/// `ENV.HOME`, or else the user's home folder.
pub fn home(vm: &mut Vm) -> Option<Str> {
    let listed = || nix::unistd::User::from_uid(nix::unistd::getuid()).ok()?;
    (vm.env_var("HOME").filter(|home| !home.is_empty()))
        .or_else(|| Some(listed()?.dir.into_os_string().into_vec().into()))
}

fn under(folder: Option<Str>, path: &str) -> Option<Str> {
    Some([&folder?[..], b"/", path.as_bytes()].concat().into())
}

fn set_defaults(vm: &mut Vm) {
    let Some(defaults) = defaults(vm) else { return };
    match vm.env_var("PS1") {
        // A prompt that came from another shell must not pass for that shell's.
        Some(inherited) => vm.env().properties.set("PS1", [b"ysh ", &inherited[..]].concat()),
        None => defaults.set("PS1", prompt::DEFAULT_PS1),
    }
    let state = (vm.env_var("XDG_STATE_HOME").filter(|folder| folder.starts_with(b"/")))
        .or_else(|| under(home(vm), ".local/state"));
    if let Some(file) = under(state, "linseed/history") {
        defaults.set("YSH_HISTFILE", file);
    }
}

/// A file that was asked for must exist; the usual one need not.
fn rc_files(vm: &mut Vm, startup: &Startup) -> Vec<Str> {
    let usual = under(home(vm), ".config/oils/yshrc").filter(|path| sys::path(path).exists());
    let folder = startup.rc_dir.clone().or_else(|| under(home(vm), ".config/oils/yshrc.d"));
    let listing = folder.and_then(|folder| std::fs::read_dir(sys::path(&folder)).ok());
    let mut in_folder: Vec<Str> = (listing.into_iter().flatten().flatten())
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .filter(|path| path.is_file())
        .map(|path| path.into_os_string().into_vec().into())
        .collect();
    in_folder.sort();
    startup.rc_file.clone().or(usual).into_iter().chain(in_folder).collect()
}

/// Makes this a login shell.
pub fn log_in(_shell: &Shell, _vm: &mut Vm, _reads_profiles: bool) -> Result<()> {
    Ok(())
}
