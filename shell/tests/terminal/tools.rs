//! The bundled modules that set up other programs, and programs that call the shell, all real.

use crate::session::*;

fn set_up(tool: &str) -> Option<Home> {
    Some(Home::needing(&[tool])?.with_rc(&format!("source $LIB_YSH/{tool}.ysh")))
}

/// Presses a key that starts fzf, narrows its list of `count` to one, and takes that.
fn choose(shell: &mut Session, key: &str, count: usize, query: &str) {
    shell.send(key).shows(&format!(" {count}/{count}")).send(query).shows(&format!(" 1/{count}"));
    shell.send("\r");
    // fzf's own marks for pastes may pass for a prompt's, so the test waits for the screen.
    shell.wait_until("the end of fzf", |shell| !shell.screen().alternate_screen());
}

#[test]
fn fzf_finds_commands_paths_and_folders() {
    let Some(home) = set_up("fzf") else { return };
    let home =
        home.with("work/sub dir/$(touch ran)", "plain\n").with("work/it's\x1b]0;x\x07\n", "odd\n");
    let home =
        home.with("work/other/.hidden", "").with("history", "echo $[6 * 7]\n#:\"true\\nls\"\n");
    let mut shell = home.shell_with(|shell| {
        // In part of the window, fzf would ask the terminal where the cursor is.
        shell.env("FZF_DEFAULT_OPTS", "--no-height").env("YSH_HISTFILE", home.path("history"));
        shell.current_dir(home.path("work"))
    });
    choose(&mut shell, "\x12", 2, "echo");
    shell.is_at(" echo $[6 * 7]").enter("").has_row("42").is_at(" ");
    choose(shell.send("cat "), "\x14", 4, "touch");
    choose(shell.is_at("cat 'sub dir/$(touch ran)' "), "\x14", 4, "0;x");
    shell.is_at(r"b'it\y27s\y1b]0;x\y07\y0a' ").enter("").shows("plain\nodd\n~/work");
    choose(shell.send("kept"), "\x1bc", 2, "sub");
    shell
        .is_at(" kept")
        .wait_until("the folder", |it| it.before_cursor().starts_with("~/work/sub dir "));
    assert!(!home.path("work/ran").exists() && !shell.has_written(b"\x1b]0;x"));
}

#[test]
fn zoxide_learns_folders_and_goes_to_them() {
    let Some(home) = set_up("zoxide") else { return };
    let mut shell = home.with("deep/my $(project)/file", "").shell();
    assert_eq!(shell.run("cd deep/my*; cd /"), "");
    assert_eq!(shell.run("z proj; ls"), "file");
    assert_eq!(shell.run("z ..; z; ls -d deep"), "deep");
    assert_eq!(shell.run("z nothing").lines().count(), 1);
    assert_eq!(shell.run("echo $?"), "1");
}

#[test]
fn zoxide_learns_the_first_folder() {
    let Some(home) = set_up("zoxide") else { return };
    let home = home.with("first/file", "");
    let mut shell = home.shell_with(|shell| shell.current_dir(home.path("first")));
    assert_eq!(shell.run("cd /; z firs; ls"), "file");
}

#[test]
fn atuin_keeps_commands_and_finds_them() {
    let Some(home) = set_up("atuin") else { return };
    let config = "auto_sync = false\nupdate_check = false\ninline_height = 0\nenter_accept = true";
    let mut shell = home.with(".config/atuin/config.toml", config).shell();
    for command in ["echo $[6 * 7] 'a  b'", "sh -c 'exit 3'", " echo hidden"] {
        shell.run(command);
    }
    assert_eq!(
        shell.run(" atuin history list --format '{exit} {command}' | cat"),
        "0 echo $[6 * 7] 'a  b'\n3 sh -c 'exit 3'"
    );
    let search = |shell: &mut Session, key: &str| {
        shell.send("echo\x12").wait_until("atuin", |it| {
            it.screen().alternate_screen() && it.screen().contents().contains("6 * 7")
        });
        shell.send(key).wait_until("its end", |it| !it.screen().alternate_screen());
    };
    search(&mut shell, "\t");
    shell.is_at(" echo $[6 * 7] 'a  b'").send(" c\r").has_row("42 a  b c").is_at(" ");
    shell.enter(" clear").wait_until("a clear screen", |it| !it.screen().contents().contains("42"));
    search(shell.is_at(" "), "\r");
    shell.has_row("42 a  b c");
}

#[test]
fn git_fzf_and_neovim_can_send_it_a_quote() {
    let Some(home) = Home::needing(&["git", "fzf", "nvim"]) else { return };
    let home = home.with("it's!", "found\n");
    let mut shell = home.shell_with(|shell| shell.env("SHELL", YSH));
    assert_eq!(shell.run(r#"$SHELL -c "cat $(git rev-parse --sq-quote "it's!")""#), "found");
    let fzf = "ls it* | fzf --no-height --sync --bind 'start:become(cat {} > by-fzf)'";
    shell.enter(&format!("{fzf}; echo ended")).has_row("ended");
    assert_eq!(home.read("by-fzf"), "found\n");
    let mut shell = home.shell_with(|shell| shell.env("SHELL", YSH));
    shell.run(r#"nvim --clean --headless -c 'call system("cp " . shellescape(@%) . " by-nvim")' -c q it*"#);
    assert_eq!(home.read("by-nvim"), "found\n");
}

#[test]
fn direnv_loads_and_unloads_a_folder() {
    let Some(home) = set_up("direnv") else { return };
    let mut shell = home.with("project/.envrc", "export SECRET='a $b'").shell();
    assert_has(shell.run("cd project"), "is blocked");
    assert_has(shell.run("direnv allow"), "+SECRET");
    assert_eq!(shell.run("printenv SECRET"), "a $b");
    assert!(shell.run("cd ..; = get(ENV, 'SECRET')").ends_with("null"));
    assert!(shell.run("cd project && printenv SECRET").ends_with("a $b"));
}

#[test]
fn starship_draws_the_prompt() {
    let Some(home) = set_up("starship") else { return };
    let config = "format = '$directory$status$jobs> '\nadd_newline = false
        [status]\ndisabled = false\nformat = '<$status>'\n[jobs]\nsymbol = '&'";
    let home =
        home.with(".config/starship.toml", config).with("odd\x1b]0;x\x07$(touch ran)/file", "");
    let mut shell = home.shell();
    shell.is_at("~ > ").run("fork { sleep 600 }; sh -c 'exit 3'");
    shell.is_at("~ <3>& > ").run("cd odd*");
    shell.is_at("~/odd?]0;x?$(touch ran) & > ");
    assert!(!shell.has_written(b"\x1b]0;x"));
}

#[test]
fn use_sets_a_program_up_without_hiding_it() {
    let Some(home) = Home::needing(&["zoxide"]) else { return };
    assert_eq!(home.shell().run("use $LIB_YSH/zoxide.ysh; type -t zoxide z"), "file\nproc");
}

#[test]
fn vim_filters_text_through_the_shell() {
    let Some(home) = Home::needing(&["vim"]) else { return };
    let mut shell = home.clone().with("file", "c\na\n").shell_with(|shell| shell.env("SHELL", YSH));
    shell.run("vim -u NONE -es -c 'r !echo b' -c '%!sort' -c wq file");
    assert_eq!(home.read("file"), "a\nb\nc\n");
}
