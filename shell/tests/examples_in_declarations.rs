//! The examples that `help` shows are true.

use std::process::{Command, Stdio};

use expr::builtin::examples;
use shell::help::entries;
use syntax::{Options, Origin};

/// A script that writes two lines to descriptor 9 for each example that has an arrow.
fn script(doc: &'static str) -> String {
    let mut script = "exec 9> ../results\n".to_owned();
    for example in examples(doc) {
        let evaluate = format!("setvar _example = ({}\n)", example.code);
        script += &match example.expected {
            None => format!("{}\n", example.code),
            Some("error") => format!(
                "try {{\n{evaluate}\n}}\nif failed {{ echo error }} else {{ pp test_ (_example) }} >&9\necho error >&9\n"
            ),
            Some(expected) => {
                format!("{evaluate}\npp test_ (_example) >&9\npp test_ ({expected}\n) >&9\n")
            }
        };
    }
    script
}

/// Runs a doc's examples in a fresh shell in an empty folder, and says what is wrong with them.
fn faults(doc: &'static str) -> Vec<String> {
    if examples(doc).next().is_none() {
        return vec!["has no example".into()];
    }
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("work");
    std::fs::create_dir(&folder).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_ysh"))
        .args(["-c", &script(doc)])
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap())
        .env("HOME", &folder)
        .env("TMPDIR", outer.path())
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    if !output.status.success() {
        return vec![format!("{}\n{}", output.status, String::from_utf8_lossy(&output.stderr))];
    }
    let results = std::fs::read_to_string(outer.path().join("results")).unwrap();
    let mut results = results.lines();
    let checked = examples(doc).filter(|example| example.expected.is_some());
    let fault = |example: expr::builtin::Example| match (results.next(), results.next()) {
        (Some(got), Some(expected)) if got == expected => None,
        (got, expected) => Some(format!("{} gave {got:?}, not {expected:?}", example.code)),
    };
    checked.filter_map(fault).collect()
}

#[test]
fn every_function_has_examples_that_hold() {
    let functions: Vec<_> = entries().into_iter().filter(|entry| entry.is_function()).collect();
    assert!(functions.len() > 300);
    let mut report = String::new();
    for function in functions {
        report.extend(
            faults(function.doc).iter().map(|fault| format!("{}: {fault}\n", function.full_name)),
        );
    }
    assert!(report.is_empty(), "\n{report}");
}

#[test]
fn wrong_examples_are_found() {
    assert_eq!(faults("    var n = 2\n    n + 1  # => 3\n    n / 0  # => error"), [""; 0]);
    for doc in
        ["No example.", "    1  # => 1.0", "    1  # => error", "    1 +  # => error", "    false"]
    {
        assert_eq!(faults(doc).len(), 1, "{doc}");
    }
}

#[test]
fn the_examples_of_commands_and_keywords_parse() {
    let mut report = String::new();
    for entry in entries().iter().filter(|entry| !entry.is_function()) {
        let code: String = examples(entry.doc).flat_map(|example| [example.code, "\n"]).collect();
        if let Err(error) =
            syntax::parse_program(Origin::Label("".into()), code.as_bytes(), Options::default())
        {
            report += &format!("{}: {error}\n{code}", entry.name);
        }
    }
    assert!(report.is_empty(), "\n{report}");
}
