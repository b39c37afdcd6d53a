//! Other programs get the same value from what is written.

use std::io::Write;
use std::process::{Command, Stdio};

use expr::Value;

use crate::generate::{Allow, Generator};
use crate::round_trip::UNICODE;
use crate::{exact, samples, stringify};

fn assert_python_agrees(format: &str, allow: Allow, make: fn(&mut Generator) -> Value) {
    let sample = |seed| {
        let value = make(&mut Generator::new(seed, allow));
        (stringify(&value, format).unwrap().to_str().unwrap().to_owned(), value)
    };
    assert_peer_reads(format, (0..samples()).map(sample).collect());
}

fn skip(reason: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI can't skip a test: {reason}");
    // The test harness would hide `eprintln!`.
    let _ = writeln!(std::io::stderr(), "skipped: {reason}");
}

/// Each text must give its value to `reader`, which is one of those in `peers.py`.
pub fn assert_peer_reads(reader: &str, texts: Vec<(String, Value)>) {
    assert!(!texts.is_empty());
    let python = Command::new("python3")
        .args(["-c", include_str!("peers.py"), reader])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    let Ok(mut python) = python else { return skip("missing: python3") };
    let mut input = python.stdin.take().unwrap();
    let count = texts.len();
    for (text, value) in texts {
        if writeln!(input, "{}", exact(&vec![text.into(), value].into())).is_err() {
            break;
        }
    }
    drop(input);
    let report = String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap();
    if report.starts_with("missing") {
        return skip(report.trim());
    }
    assert_eq!(report.trim(), format!("{count} agree"));
}

#[test]
fn pyyaml() {
    assert_python_agrees("yaml", UNICODE, |it| it.value(4));
}

#[test]
fn tomllib() {
    assert_python_agrees("toml", Allow { null: false, ..UNICODE }, Generator::document);
}
