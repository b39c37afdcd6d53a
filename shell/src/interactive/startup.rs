//! What makes a shell interactive, and its start-up files.

use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use expr::{Result, Str, Vm};
use syntax::Opt;

use super::{Session, carry_on, defaults, prompt, setting, survive};
use crate::commands::modules::run_bash;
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
    shell.layer::<Session>().has_started.set(true);
    shell.publish_folder(vm)?;
    vm.set_option(Opt::RedefineSource, true);
    vm.set_option(Opt::PromptFailglob, true);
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
    if let Some(file) = usual_history_file(vm) {
        defaults.set("YSH_HISTFILE", file);
    }
}

fn usual_history_file(vm: &mut Vm) -> Option<Str> {
    let state = (vm.env_var("XDG_STATE_HOME").filter(|folder| folder.starts_with(b"/")))
        .or_else(|| under(home(vm), ".local/state"));
    under(state, "linseed/history")
}

/// None if the history is not to be saved.
pub fn history_file(vm: &mut Vm) -> Option<Str> {
    setting(vm, "YSH_HISTFILE").or_else(|| usual_history_file(vm)).filter(|path| !path.is_empty())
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

/// Makes this a login shell, which takes in the profiles as `source --bash` would.
pub fn log_in(shell: &Shell, vm: &mut Vm, reads_profiles: bool) -> Result<()> {
    shell.layer::<Session>().is_login.set(true);
    // A profile often ends with a test that is false, which is no failure.
    let code = "for __ysh_file in /etc/profile ~/.profile; do [[ -r $__ysh_file ]] && . \"$__ysh_file\"; done; true";
    let outcome = if reads_profiles { run_bash(shell, vm, &code.into(), &[]) } else { Ok(0) };
    if let Ok(status @ 1..) = outcome {
        sys::eprint(format!("ysh: A profile ended with status {status}, so none was taken in\n"));
    }
    survive(shell, vm, outcome.map(drop))
}
