//! Times `ysh` beside its peers, in turn, and checks that all print the same.

mod inputs;
mod measure;
mod workloads;

use lexopt::prelude::*;
use measure::{Job, geometric_mean, median};
use spec_tests::{Result, programs};
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use workloads::{GROWTH, PEERS, Size, WORKLOADS, Workload};

const USAGE: &str = "\
Usage: bench [OPTION...] [WORKLOAD...]

Prints each side's median wall time and peak memory. The ratio is the peer's time over ysh's,
so above 1 means that ysh is faster.

  --shell PATH   the shell to time (default: build the workspace's ysh for release)
  --oils PATH    time Oils' ysh too
  --runs N       timed runs of each side (default: 5; a hundred times as many for startup)
  --scale N      measure again with N times the input, and show the growth
  --growth       run the work that is easy to make quadratic (default scale: 10)";

const MEGABYTE: f64 = 1e6;

/// A program that runs the scripts with one extension.
struct Side {
    name: &'static str,
    extension: &'static str,
    program: PathBuf,
    flags: &'static [&'static str],
}

impl Side {
    fn script(&self, folder: impl AsRef<Path>, workload: &Workload) -> PathBuf {
        folder.as_ref().join(workload.name).with_extension(self.extension)
    }
}

struct Figures {
    seconds: f64,
    bytes: f64,
}

fn main() -> ExitCode {
    spec_tests::exit_code("bench", run().map(|()| true))
}

fn run() -> Result<()> {
    let (mut shell, mut oils, mut scale, mut runs) = (None, None, None, 5);
    let mut chosen = Vec::new();
    let mut out = io::stdout();
    let mut parser = lexopt::Parser::from_env();
    while let Some(arg) = parser.next()? {
        match arg {
            Long("shell") => shell = Some(programs::require(parser.value()?)?),
            Long("oils") => oils = Some(programs::require(parser.value()?)?),
            Long("runs") => runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
            Long("scale") => scale = Some(parser.value()?.parse::<f64>()?),
            Long("growth") => {
                chosen.extend(GROWTH);
                scale = scale.or(Some(10.0));
            }
            Short('h') | Long("help") => return Ok(writeln!(out, "{USAGE}")?),
            Value(name) => {
                let known = WORKLOADS.iter().chain(GROWTH).find(|workload| name == workload.name);
                chosen.push(known.ok_or_else(|| format!("no workload is named {name:?}"))?);
            }
            _ => return Err(arg.unexpected().into()),
        }
    }
    if scale.is_some_and(|scale| !(scale > 0.0 && scale.is_finite())) {
        return Err("--scale takes a number above 0".into());
    }
    if chosen.is_empty() {
        chosen.extend(WORKLOADS);
    }

    let shell = shell.map_or_else(|| programs::build_ysh(Some("release")), Ok)?;
    let ysh_side = |name, program| Side { name, extension: "ysh", program, flags: &[] };
    let mut sides = vec![ysh_side("ysh", shell)];
    sides.extend(oils.map(|program| ysh_side("oils", program)));
    for &workloads::Peer { name, extension, programs, flags } in PEERS {
        match programs.iter().find_map(programs::locate) {
            Some(program) => sides.push(Side { name, extension, program, flags }),
            None => writeln!(out, "{name}: not found, skipped")?,
        }
    }
    report(&mut out, &chosen, &sides, runs, scale)
}

fn report(
    out: &mut impl Write,
    chosen: &[&Workload],
    all: &[Side],
    runs: usize,
    scale: Option<f64>,
) -> Result<()> {
    let growth_heading =
        scale.map(|scale| format!("   at {scale}x: time  memory")).unwrap_or_default();
    writeln!(out, "workload        side       time ms    ratio   peak MB{growth_heading}")?;
    let mut ratios: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for workload in chosen {
        let left_out = |side: &Side| workload.beyond_oils.filter(|_| side.name == "oils");
        let has_script = |side: &&Side| side.script(workloads::FOLDER, workload).exists();
        let sides: Vec<&Side> =
            all.iter().filter(has_script).filter(|side| left_out(side).is_none()).collect();
        let base = measure(workload, &sides, runs, 1.0)?;
        let scale = scale.filter(|_| workload.size != Size::Tiny);
        let grown = scale.map(|scale| measure(workload, &sides, runs, scale)).transpose()?;

        for (index, (side, Figures { seconds, bytes })) in sides.iter().zip(&base).enumerate() {
            let (mut name, mut ratio_cell) = (workload.name, String::new());
            if index > 0 {
                let ratio = seconds / base[0].seconds;
                ratios.entry(side.name).or_default().push(ratio);
                (name, ratio_cell) = ("", format!("{ratio:.2}x"));
            }
            let (milliseconds, megabytes) = (seconds * 1000.0, bytes / MEGABYTE);
            write!(
                out,
                "{name:16}{:8}{milliseconds:10.2}{ratio_cell:>9}{megabytes:10.1}",
                side.name
            )?;
            if let Some(grown) = grown.as_ref().map(|all| &all[index]) {
                write!(out, "{:14.2}x{:7.2}x", grown.seconds / seconds, grown.bytes / bytes)?;
            }
            writeln!(out)?;
        }
        if let Some(reason) = all.iter().find_map(left_out) {
            writeln!(out, "{:16}oils    skipped: {reason}", "")?;
        }
    }
    if !ratios.is_empty() {
        writeln!(out, "\ngeometric mean of the ratios")?;
    }
    for (name, each) in &ratios {
        writeln!(out, "{:16}{name:8}{:18.2}x   of {}", "", geometric_mean(each), each.len())?;
    }
    Ok(())
}

/// The figures for each side, in order. Fails unless all sides print the same.
fn measure(workload: &Workload, sides: &[&Side], runs: usize, scale: f64) -> Result<Vec<Figures>> {
    let scratch = tempfile::Builder::new().prefix("bench-").tempdir()?;
    let (mut stdin, stdout) = (PathBuf::from("/dev/null"), scratch.path().join("output"));
    if let Size::Stdin(input) = workload.size {
        stdin = scratch.path().join("input");
        input.write(&stdin, scale)?;
    }

    // The first run warms the caches, and gives the memory and the output.
    let (mut jobs, mut peaks, mut first_output) = (Vec::new(), Vec::new(), None);
    for side in sides {
        let source = fs::read_to_string(side.script(workloads::FOLDER, workload))?;
        let script = scratch.path().join("script").with_extension(side.extension);
        fs::write(&script, workload.size.rewrite(&source, scale)?)?;
        let job = Job {
            program: &side.program,
            flags: side.flags,
            script,
            stdin: &stdin,
            stdout: &stdout,
        };
        peaks.push(job.peak_memory()?);
        let output = job.output_hash()?;
        if output != *first_output.get_or_insert(output) {
            return Err(
                format!("{}: ysh and {} print different output", workload.name, side.name).into()
            );
        }
        jobs.push(job);
    }

    // Sides take turns, so that a busy spell on the machine slows them all.
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..runs.saturating_mul(if workload.size == Size::Tiny { 100 } else { 1 }) {
        for (job, times) in jobs.iter().zip(&mut times) {
            times.push(job.time()?);
        }
    }
    Ok(times
        .into_iter()
        .zip(peaks)
        .map(|(times, bytes)| Figures { seconds: median(times), bytes })
        .collect())
}
