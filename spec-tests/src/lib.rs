//! Runs spec cases against shells. Every shell is a process: nothing here links the interpreter.

pub mod case;
pub mod files;
pub mod format;
pub mod helpers;
pub mod markdown;
pub mod process;
pub mod programs;
pub mod report;
pub mod suite;

/// Any failure of the tools themselves. It is shown to the user and ends the run.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The exit status for a tool's result: 0 if all was well, 1 if a check failed, 2 on an error.
pub fn exit_code(tool: &str, all_well: Result<bool>) -> std::process::ExitCode {
    match all_well {
        Ok(all_well) => u8::from(!all_well).into(),
        Err(error) => {
            eprintln!("{tool}: {error}");
            2.into()
        }
    }
}
