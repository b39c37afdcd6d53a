//! Python's readers get the same value from what is written.

use std::io::Write;
use std::process::{Command, Stdio};

use expr::Value;

use crate::generate::{Allow, Generator};
use crate::round_trip::UNICODE;
use crate::{exact, samples, stringify};

fn assert_python_agrees(
    format: &str,
    module: &str,
    allow: Allow,
    make: fn(&mut Generator) -> Value,
) {
    let sample = |seed| {
        let value = make(&mut Generator::new(seed, allow));
        (stringify(&value, format).unwrap().to_str().unwrap().to_owned(), value)
    };
    assert_python_reads(format, module, (0..samples()).map(sample).collect());
}

/// Each text must give its value.
pub fn assert_python_reads(format: &str, module: &str, texts: Vec<(String, Value)>) {
    let probe = Command::new("python3").args(["-c", &format!("import {module}")]).output();
    if !probe.is_ok_and(|output| output.status.success()) {
        assert!(std::env::var_os("CI").is_none(), "CI needs python3 with the module {module}");
        // The test harness would hide `eprintln!`.
        let _ = writeln!(std::io::stderr(), "skipped: no python3 with the module {module}");
        return;
    }
    let mut python = Command::new("python3")
        .args(["-c", include_str!("peers.py"), format])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = python.stdin.take().unwrap();
    let count = texts.len();
    for (text, value) in texts {
        if writeln!(input, "{}", exact(&vec![text.into(), value].into())).is_err() {
            break;
        }
    }
    drop(input);
    let report = python.wait_with_output().unwrap().stdout;
    assert_eq!(String::from_utf8_lossy(&report).trim(), format!("{count} agree"));
}

#[test]
fn pyyaml() {
    assert_python_agrees("yaml", "yaml", UNICODE, |it| it.value(4));
}

#[test]
fn tomllib() {
    assert_python_agrees("toml", "tomllib", Allow { null: false, ..UNICODE }, Generator::document);
}
