//! Runs spec cases under `ysh` and the reference shells, and prints who agrees.

use lexopt::prelude::*;
use spec_tests::report::Report;
use spec_tests::suite::{self, Options, Runner};
use spec_tests::{Result, helpers, programs};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, thread};

const USAGE: &str = "\
Usage: spec-run [OPTION...] [FILE | FILE:N | FOLDER]...

Runs case files (*.cases, *.test.sh) or a page's examples (*.md); by default, the project's cases.

  --shell PATH       the shell under test (default: build the workspace's ysh)
  --oils PATH        compare with Oils' ysh too
  --no-compare       leave out the reference shells that files name
  --timeout SECONDS  the limit for one case (default: 20)
  -j, --jobs N       how many cases run at once (default: one a core)
  -q, --quiet        show only the rows where some shell fails
  -v, --verbose      show the references' diffs too

The exit status is 0 if the shell under test passes every case, 1 if not, and 2 on an error.";

fn main() -> ExitCode {
    let all_well = match helpers::output(&env::args_os().collect::<Vec<_>>()) {
        Some(output) => io::stdout().write_all(&output).map(|()| true).map_err(Into::into),
        None => run(),
    };
    spec_tests::exit_code("spec-run", all_well)
}

fn run() -> Result<bool> {
    let (mut shell, mut oils, mut compare) = (None, None, true);
    let mut timeout = Duration::from_secs(20);
    let mut jobs = thread::available_parallelism().map_or(1, usize::from);
    let mut report = Report::default();
    let mut selections = Vec::new();
    let mut out = io::stdout();

    let mut parser = lexopt::Parser::from_env();
    while let Some(arg) = parser.next()? {
        match arg {
            Long("shell") => shell = Some(programs::require(parser.value()?)?),
            Long("oils") => oils = Some(programs::require(parser.value()?)?),
            Long("no-compare") => compare = false,
            Long("timeout") => timeout = Duration::try_from_secs_f64(parser.value()?.parse()?)?,
            Short('j') | Long("jobs") => jobs = parser.value()?.parse()?,
            Short('q') | Long("quiet") => report.quiet = true,
            Short('v') | Long("verbose") => report.verbose = true,
            Short('h') | Long("help") => return Ok(writeln!(out, "{USAGE}").is_ok()),
            Value(pick) => selections.extend(suite::select(&PathBuf::from(pick))?),
            _ => return Err(arg.unexpected().into()),
        }
    }
    if selections.is_empty() {
        selections = suite::select(concat!(env!("CARGO_MANIFEST_DIR"), "/cases").as_ref())?;
    }

    let shell = shell.map_or_else(|| programs::build_ysh(None), Ok)?;
    let runner = Runner::new(Options { shell, oils, compare, timeout, jobs })?;
    for selection in &selections {
        let shells = runner.shells(&selection.file);
        report.add_file(&mut out, selection, &shells, &runner.run(selection, &shells)?)?;
    }
    Ok(report.finish(&mut out)?)
}
