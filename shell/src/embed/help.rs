//! What `help` and the reference say, which all comes from the declarations of functions and commands.

use crate::commands::help;
pub use crate::commands::help::Entry;

/// Everything that the `ysh` binary has.
pub fn entries() -> Vec<Entry> {
    let (shell, vm) = crate::interactive::new_shell();
    help::entries(&shell, &vm)
}

/// The name and the text of each page of the reference.
pub fn reference_pages() -> Vec<(String, String)> {
    help::reference_pages(&entries())
}
