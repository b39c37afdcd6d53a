//! What is taken over from bash. `spec-tests/cases/ysh/other-shells.cases` has the rest.

use std::os::unix::process::CommandExt;

use crate::session::*;

#[test]
fn a_python_venv_is_activated_and_deactivated() {
    let Some(home) = Home::needing(&["bash", "python3"]) else { return };
    let mut shell = home.shell();
    assert_eq!(shell.run("python3 -m venv --without-pip proj"), "");
    assert_has(shell.run("forkwait { source proj/bin/activate }"), "run it with source --bash");
    let before = shell.run("env | sort");
    assert_eq!(shell.run("source --bash proj/bin/activate"), "");
    shell.wait_until("its name", |shell| shell.before_cursor().starts_with("(proj) ~ ysh"));
    assert_eq!(shell.run("command -v python"), home.path("proj/bin/python").to_str().unwrap());
    shell.completes(&[("deactiv", "deactivate ")]);
    assert_eq!(shell.run("deactivate"), "");
    assert_eq!(shell.run("env | sort"), before);
    assert_has(shell.run("deactivate"), "not found");
}

#[test]
fn bash_has_the_terminal_and_ctrl_c_changes_nothing() {
    let Some(home) = Home::needing(&["bash"]) else { return };
    let mut shell = home.shell();
    let command = "eval --bash 'export A=early; echo started; read A'";
    shell.enter(command).prints("started").send(CTRL_C).next_prompt();
    assert_eq!(shell.run("printenv A"), "");
    shell.enter(command).prints("started").enter("typed").next_prompt();
    assert_eq!(shell.run("printenv A"), "typed");
}

#[test]
fn a_login_shell_takes_in_the_profile() {
    let Some(home) = Home::needing(&["bash"]) else { return };
    let home = home.with(".profile", "export FROM=profile\n[ -f missing ] && . missing\n");
    let home = home.with_rc("var seen = get(ENV, 'FROM')");
    for mut shell in [home.shell_with(|it| it.arg("-l")), home.shell_with(|it| it.arg0("-ysh"))] {
        assert_eq!(shell.run("echo $seen"), "profile");
        assert_eq!(shell.enter("logout 3").ending().code(), Some(3));
    }
    assert_eq!(home.shell_with(|it| it.args(["-l", "--noprofile"])).run("echo $seen"), "null");
    let mut shell = home.shell();
    assert_has(shell.run("logout"), "no login shell");
    assert_eq!(shell.run("echo $seen"), "null");
}
