//! What a name would mean as a command: `type`, `hash`, `command -v` and `invoke --show`.

use expr::Result;

use super::Call;

pub fn show(call: &mut Call) -> Result<i32> {
    Err(call.usage("--show"))
}

pub fn describe_for_command(call: &mut Call) -> Result<i32> {
    Err(call.usage("-v"))
}
