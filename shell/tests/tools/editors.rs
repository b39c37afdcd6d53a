//! A real client uses each feature, with the set-up in `packaging/editors`.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{Project, YSH, repository};

const FEATURES: &str = "file type, diagnostics, quick fix, hover, completion, signature help, \
    definition, references, symbols, semantic tokens, rename, formatting, shutdown";

#[test]
fn neovim_uses_each_feature() {
    let project = Project::new(&[
        (
            "util.ysh",
            "const __provide__ = :| twice |\n\nfunc twice(n) {\n  ### Doubles a number.\n  return (2 * n)\n}\n",
        ),
        (
            "main.ysh",
            "use $_this_dir/util.ysh --pick twice\nvar  total=twice(21)\necho '😀' $totl\n",
        ),
        ("tool", "#!/usr/bin/env ysh\n"),
    ]);
    let search = std::env::var_os("PATH").unwrap_or_default();
    let folders = [Path::new(YSH).parent().unwrap().to_owned()]
        .into_iter()
        .chain(std::env::split_paths(&search));
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "--clean", "-n", "--cmd", "let &runtimepath .= ',' . $SETUP"]);
    neovim.args(["-c", "lua dofile(vim.env.SCRIPT)", "-c", "cquit"]);
    neovim
        .env_clear()
        .env("PATH", std::env::join_paths(folders).unwrap())
        .env("HOME", project.path("home"));
    neovim.env("SETUP", repository().join("packaging/editors/nvim"));
    neovim.env("SCRIPT", repository().join("shell/tests/tools/neovim.lua"));
    let output = match neovim.current_dir(project.path("")).stdin(Stdio::null()).output() {
        Err(error) if error.kind() == ErrorKind::NotFound && std::env::var_os("CI").is_none() => {
            // The test harness hides what `eprintln!` says.
            return writeln!(std::io::stderr(), "SKIPPED, since nvim is not installed: {FEATURES}")
                .unwrap();
        }
        output => output.unwrap(),
    };
    let used = String::from_utf8_lossy(&output.stdout).lines().collect::<Vec<_>>().join(", ");
    assert_eq!(used, FEATURES, "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(
        project.read("main.ysh"),
        "use $_this_dir/util.ysh --pick double\nvar total = double(21)\necho '😀' $total\n"
    );
    assert_eq!(project.ysh(&["main.ysh"], "").stdout, "😀 42\n");
}
