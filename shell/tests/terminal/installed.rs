//! Completions that are installed for other shells.

use std::path::Path;

use crate::session::*;

const BASH_COMPLETION: &str = "/usr/share/bash-completion/bash_completion";
const PROGRAMS: [&str; 7] = ["git", "apt", "make", "systemctl", "ssh", "tar", "man"];
const CASES: [(&str, &str); 11] = [
    ("git checko", "git checkout "),
    ("git checkout top", "git checkout topic "),
    ("git log --pretty=one", "git log --pretty=oneline "),
    ("env A=b git checko", "env A=b git checkout "),
    ("apt insta", "apt install "),
    ("make clea", "make clean "),
    ("systemctl daemon-rel", "systemctl daemon-reload "),
    ("ssh alph", "ssh alpha "),
    ("tar --extr", "tar --extract "),
    ("man ownpa", "man ownpage "),
    ("kill -s HU", "kill -s HUP "),
];

/// A shell in a project, with only the programs in `bin`.
fn shell_in_project(home: Home) -> Session {
    let home =
        home.with("Makefile", "all:\n\ttrue\nclean:\n\ttrue\n").with(".ssh/config", "Host alpha\n");
    let home = home.with("man/man1/ownpage.1", ".TH OWNPAGE 1\n.SH NAME\nownpage \\- a page\n");
    let mut shell =
        home.shell_with(|it| it.env("PATH", home.path("bin")).env("MANPATH", home.path("man")));
    shell.run(
        "git init -q; git -c user.name=A -c user.email=a@example.com commit -qm A --allow-empty",
    );
    shell.run("git branch topic; mandb -q man");
    shell
}

/// Adds the system's programs to `bin`, but for the other sources of completions.
fn with_the_rest(home: Home) -> Home {
    let programs = Path::new("/usr/bin").read_dir().unwrap().flatten();
    programs.fold(home, |home, program| {
        let name = program.file_name();
        let is_left_out =
            name == "fish" || name == "carapace" || home.path("bin").join(&name).exists();
        if is_left_out { home } else { home.with_link(&program.path()) }
    })
}

#[test]
fn fish_completes_programs_and_describes_the_choices() {
    let Some(home) = Home::needing(&[&PROGRAMS[..], &["fish"]].concat()) else { return };
    let mut shell = shell_in_project(with_the_rest(home.with_link(Path::new(env!("CARGO")))));
    shell.completes(&CASES);
    shell.completes(&[("cargo buil", "cargo build ")]);
    shell.send("git che\t").shows("cherry-pick  Reapply").send("\t").is_at("git checkout ");
}

#[test]
fn bash_completion_completes_programs() {
    let Some(home) = installed(BASH_COMPLETION).and_then(|_| Home::needing(&PROGRAMS)) else {
        return;
    };
    shell_in_project(with_the_rest(home)).completes(&CASES);
}

#[test]
fn no_name_and_no_unknown_program_is_run() {
    let Some(home) = installed(BASH_COMPLETION).and_then(|_| Home::needing(&["tar"])) else {
        return;
    };
    let rule = r#"_lister() { COMPREPLY=($(compgen -W "$(ls odd)" -- "$2") $(compgen -W '$(echo own)' -- "$2")); }
        complete -F _lister lister"#;
    let home = home.with(".local/share/bash-completion/completions/lister", rule);
    let home = home.with("odd/$(>ran)", "").with("odd/a`>ran`", "").with_program("lister", "");
    let home = home.with_program("unknown", "touch ran").with_program("../tar", "touch ran");
    let shells = [
        home.shell(),
        with_the_rest(home.clone()).shell_with(|it| it.env("PATH", home.path("bin"))),
    ];
    for mut shell in shells {
        shell.completes(&[("lister ow", "lister own "), ("./tar --extr", "./tar --extract ")]);
        for typed in [
            "unknown --",
            "env -u A ./tar --",
            "ltrace ./tar --",
            "tar -xf '$(>ran)' ",
            "tar -xf '(>ran)",
        ] {
            shell.send(format!("{typed}\t\x05|")).is_at("|").cancel();
        }
    }
    assert!(!home.path("ran").exists());
}

#[test]
fn carapace_is_asked_and_its_answer_is_made_safe() {
    let answer = r#"{"nospace": "=", "values": [{"value": "--a=", "description": "one\u001b]0;x\u0007"},
        {"value": "--b $(touch ran)", "description": "two"}]}"#;
    let code = r#"test "$1 $2 $3 $4" = "tool export tool sub" && cat answer"#;
    let home = Home::new().with("answer", answer).with_program("carapace", code);
    let mut shell = home.with_program("tool", "").shell();
    shell.completes(&[
        ("tool sub --a", "tool sub --a="),
        ("tool sub --b", r"tool sub --b\ \$\(touch\ ran\) "),
    ]);
    shell.send("tool sub -\t").shows(r"one\u{1b}]0;x\u{7}");
    assert!(!shell.has_written(b"\x1b]0;x"));
}

#[test]
fn ctrl_c_stops_a_slow_completer() {
    let slow = "trap '' INT; echo $$ > pid; echo waiting > $TERMINAL; exec sleep 600";
    let rc = "setglobal ENV.TERMINAL = $(tty)
        func spin(words) { echo spinning >&2; while (true) { setvar words = [] } }; complete -F spin own
        complete -C 'sh -c \"echo asking > $[ENV.TERMINAL]; exec sleep 600\"' asked";
    let home = Home::new().with_rc(rc).with_program("carapace", slow).with_program("tool", "");
    let mut shell = home.shell();
    for (command, sign) in [("tool", "waiting"), ("own", "spinning"), ("asked", "asking")] {
        shell.send(format!("{command} \t")).shows(sign).cancel();
        assert_eq!(shell.run("echo alive"), "alive");
    }
    assert_eq!(shell.run("var pid = $(cat pid); while test -e /proc/$pid { sleep 0.01 }"), "");
}
