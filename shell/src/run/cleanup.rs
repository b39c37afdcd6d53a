//! What must be done before a scope or the shell ends: deferred blocks, and temporary folders.

use std::cell::RefCell;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use expr::{Error, Quotation, Result, Unwind, Vm};
use syntax::ast::FlowKeyword;

use super::Shell;
use crate::sys;

#[derive(Default)]
pub struct Cleanup {
    /// Of all the scopes under way, oldest first.
    deferred: RefCell<Vec<Rc<Quotation>>>,
    folders: RefCell<Vec<PathBuf>>,
}

impl Cleanup {
    /// A subshell cleans up only after itself.
    pub fn forget_in_subshell(&self) {
        _ = (self.deferred.take(), self.folders.take());
    }
}

/// Whether the script meant this way of leaving a scope for a success.
fn is_success(outcome: &Result<()>) -> bool {
    match outcome.as_ref().map_err(Error::kind) {
        Err(Unwind::Flow { keyword: FlowKeyword::Return, value, .. } | Unwind::Exit(value)) => {
            *value == 0
        }
        Err(Unwind::Failure(_) | Unwind::Interrupt) => false,
        _ => true,
    }
}

/// Follows no link. A folder that may not be written, as some tools leave them, is opened up first.
fn remove_folder(path: &Path) -> io::Result<()> {
    let mut pending = match std::fs::remove_dir_all(path) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => vec![path.to_owned()],
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => return Ok(()),
    };
    while let Some(folder) = pending.pop() {
        if folder.symlink_metadata()?.is_dir() {
            std::fs::set_permissions(&folder, PermissionsExt::from_mode(0o700))?;
            pending.extend(std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()));
        }
    }
    std::fs::remove_dir_all(path)
}

impl Shell {
    /// Has the block run when the innermost scope ends.
    pub fn defer(&self, block: Rc<Quotation>) {
        self.hold_signals();
        self.cleanup.deferred.borrow_mut().push(block);
    }

    /// Makes a folder in `parent` that only this user can enter, and that goes when this process ends.
    pub fn temporary_folder(&self, parent: &Path) -> io::Result<PathBuf> {
        let _hold = self.holding_signals();
        let private = std::fs::Permissions::from_mode(0o700);
        let mut builder = tempfile::Builder::new();
        let folder = builder.prefix("ysh-").permissions(private).tempdir_in(parent)?.keep();
        self.hold_signals();
        self.cleanup.folders.borrow_mut().push(folder.clone());
        Ok(folder)
    }

    /// Runs a scope, and then what it has deferred.
    pub(super) fn with_deferred(
        &self,
        vm: &mut Vm,
        scope: impl FnOnce(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        let mark = self.cleanup.deferred.borrow().len();
        let outcome = scope(vm);
        self.run_deferred(vm, mark, outcome)
    }

    /// Runs the deferred blocks from `mark` on, latest first, after code that ended with `outcome`.
    pub(super) fn run_deferred(
        &self,
        vm: &mut Vm,
        mark: usize,
        mut outcome: Result<()>,
    ) -> Result<()> {
        while self.cleanup.deferred.borrow().len() > mark {
            let block = self.cleanup.deferred.borrow_mut().pop().expect("there is one");
            let mut own = Ok(());
            if let Err(error) = self.flush(vm) {
                outcome = self.after_both(vm, outcome, error);
            }
            let signalled = self.cleaning_up(|| {
                let run = |vm: &mut Vm| self.run_aside(vm, "defer", &block, &block.frame);
                own = vm.strictly(run).and_then(|()| self.flush(vm));
            });
            if let Err(error) = own {
                outcome = self.after_both(vm, outcome, error.stopped_at("a deferred block"));
            }
            if let Err(ending) = signalled {
                outcome.err().filter(|it| it.failure().is_some()).map(|it| self.report(vm, it));
                outcome = Err(ending);
            }
            self.release_signals();
        }
        outcome
    }

    /// How code ends whose clean-up has failed. A failure that does not go on is shown now.
    fn after_both(&self, vm: &Vm, earlier: Result<()>, later: Error) -> Result<()> {
        let was_exit = matches!(earlier.as_ref().map_err(Error::kind), Err(Unwind::Exit(_)));
        match (is_success(&earlier), earlier) {
            // No `try` may undo an `exit`.
            (true, _) if was_exit => Err(Unwind::Exit(self.report(vm, later)).into()),
            (false, Err(earlier)) if later.failure().is_some() => {
                (self.report(vm, later), Err(earlier)).1
            }
            (false, Err(earlier)) => match (self.report(vm, earlier), later.kind()) {
                (status, Unwind::Exit(0)) => Err(Unwind::Exit(status).into()),
                _ => Err(later),
            },
            _ => Err(later),
        }
    }

    pub(super) fn remove_temporary_folders(&self) {
        for folder in self.cleanup.folders.take() {
            if let Err(error) = remove_folder(&folder) {
                let reason = sys::errno_of(&error).desc();
                sys::eprint(format!("ysh: Can't remove '{}': {reason}\n", folder.display()));
            }
            self.release_signals();
        }
    }
}
