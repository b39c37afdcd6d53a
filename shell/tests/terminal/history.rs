use std::os::unix::fs::PermissionsExt;

use nix::sys::signal::SIGKILL;

use crate::session::*;

const FILE: &str = ".local/state/linseed/history";

#[test]
fn a_command_is_saved_privately_before_it_runs() {
    let home = Home::new();
    let command = format!("cat {FILE}");
    assert_eq!(home.shell().run(&command), command);
    assert_eq!(home.path(FILE).metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn the_place_can_be_chosen() {
    let home = Home::new();
    home.shell_with(|shell| shell.env("XDG_STATE_HOME", home.path("state"))).run("true xdg");
    assert_eq!(home.read("state/linseed/history"), "true xdg\n");
    let mut shell = home.shell_with(|shell| shell.env("YSH_HISTFILE", "new/file"));
    shell.run("cd state");
    shell.run("true own");
    assert_eq!(home.read("new/file"), "cd state\ntrue own\n");
    home.shell_with(|shell| shell.env("YSH_HISTFILE", "")).run("true nowhere");
    assert!(!home.path(FILE).exists());
}

#[test]
fn two_shells_and_a_kill_lose_nothing() {
    let home = Home::new();
    let (mut first, mut second) = (home.shell(), home.shell());
    first.run("echo 1");
    second.run("echo 2");
    first.run("if true {\recho 3\r}");
    first.signal(SIGKILL).ending();
    second.run("echo 4");
    second.send(CTRL_D).ending();
    assert_eq!(home.read(FILE), "echo 1\necho 2\n#:\"if true {\\necho 3\\n}\"\necho 4\n");
    assert_eq!(home.shell().run(&UP.repeat(2)), "3");
}

#[test]
fn commands_can_be_listed_left_out_and_forgotten() {
    let home = Home::new();
    let mut shell = home.shell();
    for command in ["echo a", "echo secret", "echo secret", " echo hidden", ""] {
        shell.run(command);
    }
    assert_eq!(shell.run(" history"), "    1  echo a\n    2  echo secret");
    shell.run(" history -d 2");
    assert_eq!(home.read(FILE), "echo a\n");
    assert_eq!(shell.run(UP), "a");
    shell.run("history -c");
    assert_eq!(home.read(FILE), "");
}

#[test]
fn a_file_that_cannot_be_written_is_reported_once() {
    let mut shell =
        Home::new().with("file", "").shell_with(|shell| shell.env("YSH_HISTFILE", "file/history"));
    assert_has(shell.run("echo a"), "Can't write the history file");
    assert_eq!(shell.run("echo b"), "b");
}

#[test]
fn control_characters_in_the_history_are_not_sent_raw() {
    let mut shell = Home::new().with(FILE, "#:\"true \\u001b]0;title\\u0007\"\n").shell();
    shell.send("tr").shows("true ␛]0;title␇").cancel();
    shell.run(UP);
    assert_has(shell.run("history"), r"true \u{1b}]0;title\u{7}");
    assert!(!shell.has_written(b"\x1b]0;title"));
}

#[test]
fn open_shells_share_their_commands() {
    let home = Home::new();
    let (mut first, mut second) = (home.shell(), home.shell());
    first.run("echo one");
    assert_eq!(second.run(UP), "one");
    second.run("echo own");
    first.run("echo two");
    // A shell's own last command stays the nearest.
    assert_eq!(second.run(UP), "own");
    assert_eq!(second.run("\x12tw"), "two");
    first.run("echo secret");
    assert_has(second.run(" history"), "echo secret");
    assert_eq!(first.run(" echo !!"), "echo secret");
    first.run(" history -c");
    assert_eq!(second.run(" history"), "");
}

#[test]
fn a_long_file_opens_whole() {
    let lines = (0..100_000).map(|number| format!("echo {number} # {}\n", "-".repeat(40)));
    let mut shell = Home::new().with(FILE, &lines.collect::<String>()).shell();
    assert_eq!(shell.run("\x1b<"), "0");
    assert_has(shell.run(" history 1"), "100001  echo 0 #");
}

#[test]
fn other_shells_histories_are_imported_by_time_and_once() {
    let bash =
        "old \\\n  one\n#1700000010\nfor i in 1; do\n  echo $i\ndone\n#1700000040\nls\nlate\n";
    let fish = "- cmd: echo 'a\\nb' \\\\n\n  when: 1700000030\n  paths:\n    - x\n- cmd: own\n  when: 1700000031\n";
    let home = Home::new().with(".bash_history", bash).with(".local/share/fish/fish_history", fish);
    // zsh writes the last two bytes of the arrow as pairs.
    let zsh = b": 1700000020:0;echo \xe2\x83\xa6\x83\xb2 \\\\\nb\n: 1700000021:5;ls\n: 1700000022:0;cat \xe9\n";
    std::fs::write(home.path(".zsh_history"), zsh).unwrap();
    let home = home.with(FILE, "own\n#:{\"later\":1}\n");
    let (mut shell, mut other) = (home.shell(), home.shell());
    assert_has(shell.run(" history import"), "7 added");
    let expected = r#"#:"old \\\n  one"
#:"for i in 1; do\n  echo $i\ndone"
#:"echo → \\\nb"
#:b'cat \ye9'
#:"echo 'a\nb' \\n"
ls
late
own
#:{"later":1}
"#;
    assert_eq!(home.read(FILE), expected);
    for again in [" history import", " history import zsh", " history import .zsh_history"] {
        assert_has(shell.run(again), " 0 added");
    }
    assert_has(shell.run(" history import .bash_history missing"), "Can't open 'missing'");
    assert_eq!(home.read(FILE), expected);
    assert_eq!(other.run(" history 2"), "    7  late\n    8  own");
    assert_has(Home::new().shell().run("history import"), "name the file");
}

#[test]
fn what_the_real_shells_wrote_is_imported() {
    let Some(home) = Home::needing(&["bash", "zsh", "fish"]) else { return };
    let command = |name| format!("echo {name} 'é → 日本\n\\n'");
    for (name, flags, code) in [
        ("bash", "--norc", "HISTTIMEFORMAT=%s; history -s \"$C\"; history -w ~/.bash_history"),
        (
            "zsh",
            "-fi",
            "SAVEHIST=9; setopt extended_history; print -rs -- $C; fc -W ~/.zsh_history",
        ),
    ] {
        let mut writer = home.command(name);
        writer.args([flags, "-c", code]).env("C", command(name));
        assert!(Session::start(&home, writer).ending().success());
    }
    // With this folder, fish starts no process to fill it.
    let home = home.with(".local/share/fish/generated_completions/none", "");
    let mut fish = home.command("fish");
    fish.args(["-C", "function fish_prompt; echo -n 'ready '; end"]);
    let mut fish = Session::start(&home, fish);
    fish.is_at("ready ")
        .enter(&command("fish"))
        .has_row("\\n")
        .is_at("ready ")
        .send(CTRL_D)
        .ending();
    assert!(home.command(YSH).args(["-c", "history import"]).output().unwrap().status.success());
    let imported = home.shell().run(" history -z | sort -z | tr -d '\\0'");
    assert_eq!(imported.trim_end_matches('⏎'), ["bash", "fish", "zsh"].map(command).concat());
}
