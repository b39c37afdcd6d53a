//! What a query adds to the errors that it meets.

use expr::{Cause, Error, Unwind};

pub fn with_note(mut error: Error, note: impl std::fmt::Display) -> Error {
    if let Unwind::Failure(failure) = error.kind_mut() {
        failure.message = format!("{} ({note})", failure.message);
    }
    error
}

/// Bad data or a missing file is the command's failure, not an error in the script.
pub fn own_failure(error: Error) -> Error {
    let is_own = error.failure().is_some_and(|failure| failure.location.is_none());
    if is_own { error.cause(Cause::Command) } else { error }
}
