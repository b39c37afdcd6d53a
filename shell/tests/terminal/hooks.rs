use crate::session::*;

#[test]
fn hooks_run_around_a_command_and_leave_its_status() {
    let rc = r#"
        add-hook before-command { echo "before $[_event.command]" }
        add-hook after-command { echo after $[_event.status] $[_event.seconds < 600] }
        add-hook before-prompt { echo prompt }
    "#;
    let mut shell = Home::new().with_rc(rc).shell();
    assert_eq!(shell.run("sh -c 'exit 3'"), "before sh -c 'exit 3'\nafter 3 true\nprompt");
    assert_eq!(shell.run(""), "prompt");
    assert_eq!(shell.run("echo $?"), "before echo $?\n3\nafter 0 true\nprompt");
    shell.run("source ~/.config/oils/yshrc; add-hook -r before-command; add-hook -r after-command");
    assert_eq!(shell.run("add-hook"), "add-hook before-prompt { echo prompt }\nprompt");
}

#[test]
fn a_hook_sees_each_change_of_folder() {
    let rc = "add-hook cd { echo $[basename(_event.previous)] $[basename(_event.folder)]; cd / { true } }";
    let mut shell = Home::new().with("a/$(touch ran)/file", "").shell();
    shell.run(&format!("cd a; {rc}"));
    assert_eq!(shell.run("cd *; ls; cd .; cd .."), "a $(touch ran)\nfile\n$(touch ran) a");
    assert_eq!(shell.run("forkwait { cd / }; ls"), "'$(touch ran)'");
}

#[test]
fn a_hook_stands_in_for_a_missing_command() {
    let mut shell = Home::new().shell();
    shell.run("add-hook not-found { echo no @[_event.words]; setvar _event.status = len(_event.words) - 1 }");
    assert_eq!(shell.run("missing; echo went on"), "no missing\nwent on");
    assert_eq!(shell.run("missing a 'b c'"), "no missing a b c");
    assert_eq!(shell.run("echo $?"), "2");
}

#[test]
fn a_failing_hook_stops_nothing_else() {
    let rc = "add-hook cd { missing }; add-hook cd { echo second }; add-hook not-found { gone }";
    let mut shell = Home::new().with_rc(rc).shell();
    let output = shell.run("cd /; pwd");
    assert!(output.contains("not found") && output.ends_with("second\n/"), "{output}");
    assert_has(shell.run("add-hook later { true }"), "has no event 'later'");
}
