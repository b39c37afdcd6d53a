//! A case, what it expects of each shell, and whether an outcome meets that.

use crate::process::{Outcome, Status};
use similar::TextDiff;

/// The cases of one file, and the reference shells that its header names.
#[derive(Debug, Default)]
pub struct CaseFile {
    pub compare_shells: Vec<String>,
    pub our_shell: Option<String>,
    pub cases: Vec<Case>,
}

#[derive(Debug, Default)]
pub struct Case {
    /// The position in its file, from 0.
    pub number: usize,
    pub line: usize,
    pub title: String,
    pub code: Vec<u8>,
    pub expected: Expected,
    pub exceptions: Vec<Exception>,
}

/// A stream that is `None` is not checked; a status that is `None` must be 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expected {
    pub status: Option<i32>,
    pub stdout: Option<Vec<u8>>,
    pub stderr: Option<Vec<u8>>,
    pub stderr_has: Vec<Vec<u8>>,
}

/// What one shell does instead, from lines such as `## BUG dash status: 2`.
#[derive(Debug)]
pub struct Exception {
    pub shell: String,
    /// `OK`, `BUG` or `N-I`.
    pub qualifier: &'static str,
    pub expected: Expected,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Pass,
    /// The shell differs in the way that the case records under this qualifier.
    Excused(&'static str),
    /// The text says what differs.
    Fail(String),
    Skipped,
}

impl Case {
    pub fn judge(&self, shell: &str, outcome: &Outcome) -> Verdict {
        let exception = self.exceptions.iter().find(|each| each.shell == shell);
        let differences = match exception {
            Some(exception) => exception.expected.over(&self.expected).differences(outcome),
            None => self.expected.differences(outcome),
        };
        if differences.is_empty() {
            return exception.map_or(Verdict::Pass, |each| Verdict::Excused(each.qualifier));
        }
        if outcome.stderr.is_empty() {
            return Verdict::Fail(differences);
        }
        Verdict::Fail(format!(
            "{differences}stderr was:\n{}\n",
            visible(&outcome.stderr).trim_end()
        ))
    }
}

impl Expected {
    /// These expectations, with `base` for whatever they leave unsaid.
    fn over(&self, base: &Expected) -> Expected {
        let fragments = if self.stderr_has.is_empty() { base } else { self };
        Expected {
            status: self.status.or(base.status),
            stdout: self.stdout.as_ref().or(base.stdout.as_ref()).cloned(),
            stderr: self.stderr.as_ref().or(base.stderr.as_ref()).cloned(),
            stderr_has: fragments.stderr_has.clone(),
        }
    }

    fn differences(&self, got: &Outcome) -> String {
        let mut text = String::new();
        let status = Status::Exited(self.status.unwrap_or(0));
        if got.status != status {
            text += &format!("status: expected {status}, got {}\n", got.status);
        }
        let streams =
            [("stdout", &self.stdout, &got.stdout), ("stderr", &self.stderr, &got.stderr)];
        for (name, expected, actual) in streams {
            if let Some(expected) = expected.as_ref().filter(|expected| *expected != actual) {
                let (expected, actual) = (visible(expected), visible(actual));
                let diff = TextDiff::from_lines(&expected, &actual);
                text += &format!("{name} (-expected +got):\n{}", diff.unified_diff());
            }
        }
        for fragment in self.stderr_has.iter().filter(|fragment| !fragment.is_empty()) {
            if !got.stderr.windows(fragment.len()).any(|window| window == fragment) {
                text += &format!("stderr lacks: {}\n", visible(fragment));
            }
        }
        text
    }
}

/// Text that is safe to print: control characters and bytes outside UTF-8 are escaped.
pub fn visible(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() && c != '\n' {
                text.extend(c.escape_default());
            } else {
                text.push(c);
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}
