//! Start-up files and prompts.

use crate::session::*;

fn sign() -> char {
    if nix::unistd::geteuid().is_root() { '#' } else { '$' }
}

#[test]
fn the_default_prompt_shows_the_folder_and_a_failed_status() {
    let mut shell = Home::new().with("src/odd\x1b[2J/file", "").shell();
    shell.is_at(&format!("~ ysh{} ", sign())).run("cd src; sh -c 'exit 3'");
    shell.is_at(&format!("~/src [3] ysh{} ", sign())).run("cd odd*");
    shell.is_at(&format!(r"~/src/odd\u{{1b}}[2J ysh{} ", sign()));
    shell.run("var deep = std.repeat('folder/', 9); mkdir -p $deep; cd $deep");
    shell.is_at(&format!("…{} ysh{} ", "/folder".repeat(5), sign()));
}

#[test]
fn start_up_files_run_in_order() {
    let home = Home::new()
        .with_rc("var ran = ['rc']; = 1 / 0")
        .with(".config/oils/yshrc.d/b", "call ran->append('b')")
        .with(".config/oils/yshrc.d/a", "call ran->append('a')")
        .with("other", "var ran = ['other']");
    let ran = |flags: &[&str]| {
        home.shell_with(|shell| shell.args(flags)).run("echo @[getVar('ran') or []]")
    };
    assert_eq!(ran(&[]), "rc a b");
    assert_eq!(ran(&["--rcfile", "other"]), "other a b");
    assert_eq!(ran(&["--rcdir", "missing"]), "rc");
    assert_eq!(ran(&["--norc"]), "");
    home.shell().shows("divisor is zero");
}

#[test]
fn ps1_is_expanded() {
    let rc = r"setglobal ENV.PS1 = r'\[\e]0;title\a\e[32m\]\s \W $[1 + 1] $? $(echo sub) \\ \101>\[\e[0m\] '";
    let home = Home::new().with_rc(rc).with("$(touch ran)/file", "");
    let mut shell = home.shell();
    shell.is_at(r"ysh ~ 2 0 sub \ A> ").run("cd *touch*; false");
    shell.is_at(r"ysh $(touch ran) 2 1 sub \ A> ").send("typed\x01").is_at("A> ").shows("A> typed");
    assert_eq!(shell.colour_of("sub"), Some(vt100::Color::Idx(2)));
    assert!(!home.path("$(touch ran)/ran").exists());
}

#[test]
fn render_prompt_can_run_a_program_and_leaves_the_status() {
    let rc = r#"
        var PROMPT_COMMAND = 'echo before'
        func renderPrompt(io) {
          var status = $?
          return (u'top\n' ++ $(sh -c 'echo "status $0"' $status) ++ io.promptVal('s') ++ '> ')
        }
    "#;
    let mut shell = Home::new().with_rc(rc).shell();
    assert_eq!(shell.shows("top\nstatus 0ysh> ").run("false"), "before");
    assert_eq!(shell.is_at("status 1ysh> ").run("echo $?"), "1\nbefore");
    shell.run("func renderPrompt(io) { error 'oops' }");
    assert_eq!(shell.is_at("<Runtime error: oops>").run("echo alive"), "alive\nbefore");
}

#[test]
fn pwd_is_set_from_the_start() {
    let home = Home::new().with("here/file", "");
    let mut shell = home.shell_with(|shell| shell.current_dir(home.path("here")));
    assert_eq!(shell.run("echo $PWD"), home.path("here").to_str().unwrap());
}

#[test]
fn the_terminal_is_told_of_the_title_the_folder_and_the_prompts() {
    let home = Home::new().with("a b\x1b]0;x\x07/file", "");
    let mut shell = home.shell();
    shell.run("cd a*; sh -c 'exit 3'");
    shell.is_at(&format!("ysh{} ", sign()));
    let (host, folder) = (nix::unistd::gethostname().unwrap(), home.path("a"));
    let url = format!("7;file://{}{}%20b%1B%5D0%3Bx%07", host.display(), folder.display());
    let text = String::from_utf8_lossy(&shell.raw).into_owned();
    let codes = text.split("\x1b]").skip(1).map(|code| code.split_once("\x1b\\").unwrap().0);
    let title = r"0;~/a b\u{1b}]0;x\u{7}";
    assert_eq!(
        codes.skip(2).collect::<Vec<_>>(),
        [
            "133;A",
            "133;B",
            "0;cd a*; sh -c 'exit 3' · ~",
            "133;C",
            "133;D;3",
            title,
            &url,
            "133;A",
            "133;B"
        ]
    );

    shell.run(r"func renderTitle(command) { return (u'own\u{7}' ++ command) }");
    shell.run("true");
    assert!(shell.has_written(br"]0;own\u{7}true") && !shell.has_written(b"\x07"));
    assert!(!home.shell_with(|shell| shell.env("TERM", "linux")).has_written(b"\x1b]"));
}
