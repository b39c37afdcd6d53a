//! The command line of `fmt`. The style is tested in the `tools` crate.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::Project;

const UNTIDY: &str = "var x=1\n";
const TIDY: &str = "var x = 1\n";

#[test]
fn it_prints_without_a_flag() {
    let project = Project::new(&[("a.ysh", UNTIDY)]);
    assert_eq!(project.ysh(&["--tool", "fmt"], UNTIDY).stdout, TIDY);
    assert_eq!(project.tool(&["fmt", "a.ysh"]).stdout, TIDY);
    assert_eq!(project.read("a.ysh"), UNTIDY);
}

#[test]
fn check_lists_the_scripts_of_a_folder_that_would_change() {
    let project = Project::new(&[
        ("a.ysh", TIDY),
        ("bin/run", "#!/usr/bin/env ysh\necho  a\n"),
        ("bin/other", "#!/bin/sh\necho  a\n"),
        ("lib/b.ysh", UNTIDY),
        (".git/c.ysh", UNTIDY),
        ("target/d.ysh", UNTIDY),
    ]);
    let outcome = project.tool(&["fmt", "--check", "."]);
    assert_eq!((outcome.status, &*outcome.stdout), (1, "bin/run\nlib/b.ysh\n"));
    assert_eq!(project.read("lib/b.ysh"), UNTIDY);
    assert_eq!(project.tool(&["fmt", "a.ysh", "--check"]).status, 0);
    assert_eq!(project.ysh(&["--tool", "fmt", "--check"], UNTIDY).status, 1);
}

#[test]
fn write_replaces_a_file_and_keeps_its_mode_and_its_links() {
    let project = Project::new(&[("a.ysh", UNTIDY), ("tidy.ysh", TIDY)]);
    let metadata = |name| fs::metadata(project.path(name)).unwrap();
    fs::set_permissions(project.path("a.ysh"), fs::Permissions::from_mode(0o751)).unwrap();
    symlink("a.ysh", project.path("link.ysh")).unwrap();
    let (old, untouched) = (metadata("a.ysh").ino(), metadata("tidy.ysh").ino());
    assert_eq!(project.tool(&["fmt", "--write", "link.ysh", "tidy.ysh"]).status, 0);
    assert_eq!((project.read("a.ysh"), metadata("a.ysh").mode() & 0o777), (TIDY.into(), 0o751));
    assert!(project.path("link.ysh").is_symlink());
    assert_ne!(metadata("a.ysh").ino(), old);
    assert_eq!(metadata("tidy.ysh").ino(), untouched);
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 3);
}

#[test]
fn a_file_that_fails_is_left_alone_and_the_rest_are_done() {
    let project = Project::new(&[("bad.ysh", "echo  a\nvar = 1\n"), ("good.ysh", UNTIDY)]);
    let outcome = project.tool(&["fmt", "--write", "bad.ysh", "gone.ysh", "good.ysh"]);
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.starts_with("bad.ysh:2:5: "), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("'gone.ysh'"), "{}", outcome.stderr);
    assert_eq!([project.read("bad.ysh"), project.read("good.ysh")], ["echo  a\nvar = 1\n", TIDY]);
}

#[test]
fn a_wrong_command_line_is_refused() {
    let project = Project::new(&[("a.ysh", UNTIDY)]);
    for (arguments, hint) in [
        (&["fmt", "--chek", "a.ysh"][..], "--check"),
        (&["fmt", "--check", "--write", "a.ysh"], "not both"),
        (&["fmt", "--write"], "paths"),
        (&["lsp", "a.ysh"], "no paths"),
        (&["format"], "fmt, lint, lsp"),
    ] {
        let outcome = project.tool(arguments);
        assert!(outcome.status == 2 && outcome.stderr.contains(hint), "{}", outcome.stderr);
    }
    assert_eq!(project.read("a.ysh"), UNTIDY);
}

#[test]
fn no_tool_runs_the_script() {
    let project = Project::new(&[("a.ysh", "touch ran\nsource $(touch ran)\n= $(touch ran)\n")]);
    assert_eq!(
        [project.tool(&["fmt", "a.ysh"]).status, project.tool(&["lint", "a.ysh"]).status],
        [0, 0]
    );
    assert!(!project.path("ran").exists());
}
