//! Prints the table of who agrees, the diffs and the totals.

use crate::case::{Verdict, visible};
use crate::suite::{Selection, Shell, UNDER_TEST};
use std::collections::BTreeMap;
use std::io::{self, Write};

#[derive(Default)]
struct Tally {
    agreed: usize,
    excused: usize,
    differed: usize,
    skipped: usize,
}

#[derive(Default)]
pub struct Report {
    /// Leave out the rows where no shell fails.
    pub quiet: bool,
    /// Show the references' diffs too.
    pub verbose: bool,
    tallies: BTreeMap<String, Tally>,
}

impl Report {
    pub fn add_file(
        &mut self,
        out: &mut impl Write,
        selection: &Selection,
        shells: &[Shell],
        rows: &[Vec<Verdict>],
    ) -> io::Result<()> {
        let path = selection.path.display();
        let (mut table, mut diffs) = (String::new(), String::new());
        for (case, row) in selection.file.cases.iter().zip(rows) {
            let mut cells = String::new();
            for (shell, verdict) in shells.iter().zip(row) {
                cells += &format!("{:8}", self.count(shell, verdict));
                if let Verdict::Fail(difference) = verdict
                    && (self.verbose || shell.name == UNDER_TEST)
                {
                    let (name, number, line, title) =
                        (&shell.name, case.number, case.line, &case.title);
                    diffs += &format!("--- {name} fails {path}:{number} (line {line}) {title}\n");
                    diffs.extend(
                        visible(&case.code).trim_end().lines().map(|code| format!("| {code}\n")),
                    );
                    diffs += &format!("{difference}\n");
                }
            }
            if !self.quiet || row.iter().any(|verdict| matches!(verdict, Verdict::Fail(_))) {
                table += &format!("{:4}  {cells}{}\n", case.number, case.title);
            }
        }
        if table.is_empty() {
            return Ok(());
        }
        let names: String = shells.iter().map(|shell| format!("{:8}", shell.name)).collect();
        write!(out, "case  {names}{path}\n{table}\n{diffs}")
    }

    /// Adds a verdict to its shell's tally and returns its cell in the table.
    fn count(&mut self, shell: &Shell, verdict: &Verdict) -> &'static str {
        let tally = self.tallies.entry(shell.name.clone()).or_default();
        let (counter, cell) = match verdict {
            Verdict::Pass => (&mut tally.agreed, "pass"),
            Verdict::Excused(qualifier) => (&mut tally.excused, *qualifier),
            Verdict::Fail(_) if shell.name == UNDER_TEST => (&mut tally.differed, "FAIL"),
            Verdict::Fail(_) => (&mut tally.differed, "differs"),
            Verdict::Skipped => (&mut tally.skipped, "skipped"),
        };
        *counter += 1;
        cell
    }

    /// Prints the totals and says whether the shell under test passed every case.
    pub fn finish(mut self, out: &mut impl Write) -> io::Result<bool> {
        let own = self.tallies.remove(UNDER_TEST).unwrap_or_default();
        for (name, Tally { agreed, excused, differed, skipped }) in &self.tallies {
            if *skipped > 0 {
                writeln!(out, "{name}: not found, {skipped} skipped")?;
            } else {
                writeln!(
                    out,
                    "{name}: {agreed} agree, {excused} differ as recorded, {differed} differ"
                )?;
            }
        }
        writeln!(out, "{} passed, {} failed", own.agreed + own.excused, own.differed)?;
        Ok(own.differed == 0)
    }
}
