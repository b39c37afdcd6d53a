//! `ysh --tool test`. A script does the work in a subshell, and this process cleans up after it.

use std::time::Duration;

use expr::{List, Result, Str, Vm};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{Pid, getpid};
use syntax::Origin;

use crate::run::Shell;
use crate::run::fork::Fork;
use crate::sys::family::{self, Manner};
use crate::sys::{self, platform};

pub fn run(shell: &Shell, vm: &mut Vm, arguments: &[Str]) -> Result<i32> {
    if let [flag, file, code] = arguments
        && *flag == *"--in-file"
    {
        // The script asks for this. The code counts as the file's, so that tests have `_this_dir`.
        vm.main_frame().declare(&"ARGV".into(), List::default().into())?;
        vm.dollar0 = file.clone();
        super::run_first(shell, vm, file, false)?;
        return shell.as_file(file, false, || run_text(shell, vm, code));
    }
    let binary = std::env::current_exe()
        .map_err(|error| sys::failure("Can't find this shell's file", sys::errno_of(&error)))?;
    vm.dollar0 = binary.into_os_string().into_encoded_bytes().into();
    let temp_dir = vm.builtin(&"tempDir".into()).into();
    vm.positional = vec![vm.call(&temp_dir, &[])?.stringify()?];
    vm.main_frame().declare(&"ARGV".into(), arguments.iter().collect::<List>().into())?;

    // What a test leaves running becomes this process's, which ends it however the run ends.
    platform::adopt_orphans();
    let runner = shell.fork(vm, Fork::default(), |vm| {
        run_text(shell, vm, include_bytes!("test_runner.ysh")).map(drop)
    })?;
    let outcome = reap_until(vm, runner);
    end_children();
    outcome
}

/// A child that dies just as it is looked at hands over its own children, so this looks again.
fn end_children() {
    let mut ended = Vec::new();
    loop {
        let is_left = |(pid, parent): &(Pid, Pid)| *parent == getpid() && !ended.contains(pid);
        let left = platform::processes().into_iter().filter(is_left).map(|(child, _)| child);
        let left: Vec<Pid> = left.collect();
        if left.is_empty() {
            return;
        }
        family::end(&left, Manner::Insist);
        ended.extend(left);
    }
}

fn run_text(shell: &Shell, vm: &mut Vm, text: &[u8]) -> Result<i32> {
    let main = vm.main_frame().clone();
    shell.run_text(vm, Origin::Label("[ test runner ]".into()), text.to_vec(), &main)
}

/// Orphans are reaped too, or a test that waits for its server to go would wait for ever.
fn reap_until(vm: &mut Vm, runner: Pid) -> Result<i32> {
    loop {
        let news = waitpid(None, Some(WaitPidFlag::WNOHANG));
        vm.poll()?;
        match news {
            Ok(WaitStatus::Exited(pid, status)) if pid == runner => return Ok(status),
            Ok(WaitStatus::Signaled(pid, signal, _)) if pid == runner => {
                return Ok(128 + signal as i32);
            }
            Ok(WaitStatus::StillAlive) => std::thread::sleep(Duration::from_millis(10)),
            Err(errno @ nix::errno::Errno::ECHILD) => {
                return Err(sys::failure("Can't wait", errno));
            }
            _ => {}
        }
    }
}
