//! The linter. It reports only what is sure to be wrong if the line runs, or to be dead, and
//! warns of a few forms that run but seldom do what was meant.

mod calls;
mod flow;
mod imports;
mod names;
mod subshells;
mod traps;
mod types;
mod unused;

use foldhash::HashSet;
use syntax::{Location, Opt, Span, TokenClass};

use crate::index::{Reference, Role};
use crate::resolve::Found;
use crate::workspace::{Script, ScriptId, Workspace};

pub struct Finding {
    pub location: Location,
    pub severity: Severity,
    pub message: String,
    pub fix: Option<Fix>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    /// The code is unused or can't be reached.
    Dead,
}

/// New text for a span of the finding's source.
pub struct Fix {
    pub span: Span,
    pub text: String,
}

struct Linter<'a> {
    workspace: &'a Workspace,
    id: ScriptId,
    script: &'a Script,
    findings: Vec<Finding>,
    /// Each search for a like name goes through all names, so only the first faults get one.
    searches_left: usize,
    /// The names that were found to be programs.
    programs: HashSet<&'a str>,
}

/// In the order of the text.
pub fn lint(workspace: &mut Workspace, id: ScriptId) -> Vec<Finding> {
    let findings = findings(workspace, id);
    // A script that has not been read may source this one, and give it names.
    let has_errors = findings.iter().any(|finding| finding.severity == Severity::Error);
    if has_errors && workspace.load_project_once(id) {
        self::findings(workspace, id)
    } else {
        findings
    }
}

fn findings(workspace: &Workspace, id: ScriptId) -> Vec<Finding> {
    let script = &workspace.scripts[id];
    let mut linter = Linter {
        workspace,
        id,
        script,
        findings: Vec::new(),
        searches_left: 100,
        programs: HashSet::default(),
    };
    let references = &script.index.references;
    let resolve = |reference: &Reference| match reference.role {
        Role::Named(_) => None,
        _ => Some(workspace.resolve(id, reference)),
    };
    let resolved: Vec<(&Reference, Found)> =
        references.iter().filter_map(|each| Some((each, resolve(each)?))).collect();
    for (reference, found) in &resolved {
        linter.check_refusal(reference, found);
        if found.is_sure {
            linter.check_name(reference, found);
            linter.check_call(reference, found);
        }
    }
    script
        .index
        .faults
        .iter()
        .for_each(|&(span, message)| linter.error(span, message.into(), None));
    for (span, options, message) in &script.index.refusals {
        if options.iter().all(|&option| linter.is_on(option)) {
            linter.error(*span, message.clone(), None);
        }
    }
    linter.check_types();
    linter.check_numbered();
    linter.check_traps(&resolved);
    linter.check_subshells(&resolved);
    linter.check_imports();
    linter.check_unused(&resolved);
    linter.check_flow();

    let mut findings = linter.findings;
    let silenced = silenced_lines(script);
    findings.retain(|finding| {
        !silenced.contains(&line_start(script.text(), finding.location.span.start))
    });
    findings.extend(script.document.errors.iter().map(|error| Finding {
        location: error.location.clone(),
        severity: Severity::Error,
        message: error.message.clone(),
        fix: None,
    }));
    findings.sort_by_key(|finding| finding.location.span.start);
    findings
}

impl Linter<'_> {
    fn report(&mut self, severity: Severity, span: Span, message: String, fix: Option<Fix>) {
        let location = Location::new(&self.script.document.program.source, span);
        self.findings.push(Finding { location, severity, message, fix });
    }

    fn error(&mut self, span: Span, message: String, fix: Option<Fix>) {
        self.report(Severity::Error, span, message, fix);
    }

    fn warn(&mut self, span: Span, message: String) {
        self.report(Severity::Warning, span, message, None);
    }

    /// Whether neither this script nor one that shares its globals turns an option off.
    fn is_on(&self, option: Opt) -> bool {
        let family = self.workspace.family(self.id);
        let mut scripts = family.sourced.iter().chain(&family.relatives).chain([&self.id]);
        scripts.all(|&script| self.workspace.index(script).options.has(option))
    }

    fn closest<T: AsRef<[u8]>>(
        &mut self,
        name: &str,
        candidates: impl IntoIterator<Item = T>,
    ) -> Option<String> {
        self.searches_left = self.searches_left.checked_sub(1)?;
        expr::closest(name.as_bytes(), candidates).map(|found| found.to_string())
    }

    /// Reports a wrong name, with the right one if that is known.
    fn misspelt(&mut self, span: Span, problem: String, meant: Option<String>) {
        let hint = meant.as_ref().map(|meant| format!("; did you mean '{meant}'?"));
        self.error(span, problem + &hint.unwrap_or_default(), meant.map(|text| Fix { span, text }));
    }
}

fn line_start(text: &[u8], offset: u32) -> usize {
    memchr::memrchr(b'\n', &text[..offset as usize]).map_or(0, |newline| newline + 1)
}

/// The starts of the lines that a `# lint: ignore` ends, or stands alone above.
fn silenced_lines(script: &Script) -> HashSet<usize> {
    let text = script.text();
    let comments = script.document.tokens.iter().filter(|(span, class)| {
        *class == TokenClass::Comment
            && memchr::memmem::find(&text[span.range()], b"lint: ignore").is_some()
    });
    let line = |(span, _): &(Span, _)| {
        let start = line_start(text, span.start);
        let is_alone = text[start..span.range().start].trim_ascii().is_empty();
        if is_alone { span.range().end + 1 } else { start }
    };
    comments.map(line).collect()
}
