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
    home.shell().shows("Divide by zero");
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
