//! The tools on the code of every spec case.

use std::fs;
use std::path::Path;

use crate::{Project, repository};

/// Writes each case's code to a file of its own.
fn copy_cases(folder: &Path, project: &Project, count: &mut usize) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            copy_cases(&path, project, count);
        } else if path.extension().is_some_and(|extension| extension == "cases") {
            let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
            for case in text.split("\n#### ").skip(1) {
                *count += 1;
                let name = format!("{}-{count}.ysh", path.file_stem().unwrap().display());
                project.write(&name, format!("# {}\n", case.split("\n## ").next().unwrap()));
            }
        }
    }
}

#[test]
fn every_case_that_parses_is_formatted_once_and_for_all() {
    let (project, mut count) = (Project::new(&[]), 0);
    copy_cases(&repository().join("spec-tests/cases"), &project, &mut count);
    let refusals = project.tool(&["fmt", "--write", "."]).stderr;
    assert!(!refusals.contains("formatter"), "{refusals}");
    let refused = refusals.lines().filter(|line| !line.starts_with(' ')).count();
    assert!(count > 1000 && refused < count / 10, "{refused} of {count}");
    assert_eq!(project.tool(&["fmt", "--check", "."]).stdout, "");

    let outcome = project.tool(&["lint", "."]);
    assert_eq!((outcome.status, &*outcome.stderr), (1, ""));
}
