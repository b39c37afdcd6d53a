//! The workloads in `bench/`, the peers that run their twins, and how each workload scales.

use crate::inputs::Input;
use spec_tests::Result;

pub const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/bench");

pub struct Peer {
    pub name: &'static str,
    /// The extension of the twins that it runs.
    pub extension: &'static str,
    /// The first of these that is installed is used.
    pub programs: &'static [&'static str],
    pub flags: &'static [&'static str],
}

pub const PEERS: &[Peer] = &[
    // The system's Python comes first: the one on PATH is often a slow wrapper script.
    Peer {
        name: "python",
        extension: "py",
        programs: &["/usr/bin/python3", "python3"],
        flags: &["-IS"],
    },
    Peer { name: "lua", extension: "lua", programs: &["lua5.4"], flags: &[] },
    // Its interpreter, without the JIT.
    Peer { name: "luajit", extension: "lua", programs: &["luajit"], flags: &["-joff"] },
    Peer { name: "mawk", extension: "awk", programs: &["mawk"], flags: &["-f"] },
    Peer { name: "miller", extension: "mlr", programs: &["mlr"], flags: &["-s"] },
    Peer { name: "nu", extension: "nu", programs: &["nu"], flags: &["--stdin", "-n"] },
    Peer { name: "dash", extension: "sh", programs: &["dash"], flags: &[] },
    Peer { name: "bash", extension: "sh", programs: &["bash"], flags: &[] },
    Peer { name: "jq", extension: "jq", programs: &["jq"], flags: &["-c", "-f"] },
    Peer { name: "jaq", extension: "jq", programs: &["jaq"], flags: &["-c", "-f"] },
];

/// What sets the amount of work.
#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// This number, in the source of the workload and of each twin.
    Count(u64),
    /// As `Count`, for the argument of a naive Fibonacci function.
    Fibonacci(u64),
    Stdin(Input),
    /// Nothing: it is too short to time once, and does not scale.
    Tiny,
}

pub struct Workload {
    pub name: &'static str,
    pub size: Size,
    /// Why Oils is left out, if it is.
    pub beyond_oils: Option<&'static str>,
}

const fn workload(name: &'static str, size: Size) -> Workload {
    Workload { name, size, beyond_oils: None }
}

const fn with_additions(name: &'static str, size: Size) -> Workload {
    Workload { name, size, beyond_oils: Some("lacks the functions") }
}

pub const WORKLOADS: &[Workload] = &[
    with_additions("backtrack", Size::Count(60)),
    workload("calls", Size::Fibonacci(31)),
    workload("capture", Size::Count(2000)),
    workload("case", Size::Count(2_000_000)),
    workload("closures", Size::Count(200_000)),
    workload("dicts", Size::Count(1_000_000)),
    with_additions("distance", Size::Count(250)),
    workload("fields", Size::Stdin(Input::AccessLog)),
    workload("filter", Size::Stdin(Input::AccessLog)),
    workload("floats", Size::Count(2_000_000)),
    Workload {
        beyond_oils: Some("takes quadratic time"),
        ..workload("grow", Size::Count(1_000_000))
    },
    workload("json", Size::Stdin(Input::Orders)),
    workload("lines", Size::Stdin(Input::AccessLog)),
    workload("lists", Size::Count(1_500_000)),
    workload("loop", Size::Count(4_000_000)),
    workload("mask", Size::Stdin(Input::AccessLog)),
    with_additions("methods", Size::Count(15_000)),
    workload("ndjson", Size::Stdin(Input::OrderLines)),
    workload("procs", Size::Count(200_000)),
    with_additions("query", Size::Stdin(Input::Orders)),
    workload("read", Size::Stdin(Input::AccessLog)),
    workload("records", Size::Count(200_000)),
    workload("report", Size::Stdin(Input::AccessLog)),
    with_additions("scan", Size::Count(40_000)),
    with_additions("sorting", Size::Count(300_000)),
    workload("spaced", Size::Stdin(Input::AccessLog)),
    workload("spawn", Size::Count(300)),
    workload("startup", Size::Tiny),
    workload("strings", Size::Count(400_000)),
    with_additions("table", Size::Stdin(Input::OrderTable)),
];

/// Work that is easy to make quadratic. These have no twins: what counts is how they grow.
pub const GROWTH: &[Workload] = &[
    with_additions("growth/anchors", Size::Count(50_000)),
    with_additions("growth/caught", Size::Count(20_000)),
    with_additions("growth/cycles", Size::Count(100_000)),
    with_additions("growth/emptied", Size::Count(50_000)),
    with_additions("growth/globs", Size::Count(50_000)),
    with_additions("growth/lexer", Size::Count(30_000)),
    with_additions("growth/queue", Size::Count(100_000)),
    with_additions("growth/runes", Size::Count(100_000)),
    with_additions("growth/slices", Size::Count(50_000)),
];

pub fn scaled(count: u64, scale: f64) -> u64 {
    ((count as f64 * scale).round() as u64).max(1)
}

impl Size {
    /// The source of a script that does about `scale` times the work.
    pub fn rewrite(self, source: &str, scale: f64) -> Result<String> {
        const GOLDEN_RATIO: f64 = 1.618_034;
        let (old, new) = match self {
            Size::Count(count) => (count, scaled(count, scale)),
            Size::Fibonacci(n) => (n, (n as f64 + scale.log(GOLDEN_RATIO)).round() as u64),
            Size::Stdin(_) | Size::Tiny => return Ok(source.into()),
        };
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_size = |word: &&str| word.replace('_', "") == old.to_string();
        let mut sizes = source.split(|c| !in_word(c)).filter(is_size);
        let (Some(size), None) = (sizes.next(), sizes.next()) else {
            return Err(format!("the size {old} must appear exactly once").into());
        };
        let start = size.as_ptr().addr() - source.as_ptr().addr();
        Ok(format!("{}{new}{}", &source[..start], &source[start + size.len()..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn only_the_size_is_rewritten() {
        assert_eq!(Size::Count(1000).rewrite("f(1_000, 10000)", 10.0).unwrap(), "f(10000, 10000)");
        assert_eq!(Size::Fibonacci(31).rewrite("fib(31)", 10.0).unwrap(), "fib(36)");
        assert!(Size::Count(5).rewrite("55", 2.0).is_err());
        assert!(Size::Count(5).rewrite("5 + 5", 2.0).is_err());
    }

    #[test]
    fn every_script_is_listed_and_holds_its_size() {
        let folders = [FOLDER.to_owned(), format!("{FOLDER}/growth")];
        let paths =
            folders.iter().flat_map(|it| fs::read_dir(it).unwrap()).map(|it| it.unwrap().path());
        for path in paths.filter(|path| path.is_file()) {
            let is_it = |each: &&Workload| path.with_extension("").ends_with(each.name);
            let listed = WORKLOADS.iter().chain(GROWTH).find(is_it);
            let size = listed.unwrap_or_else(|| panic!("{path:?} is not in WORKLOADS")).size;
            assert!(size.rewrite(&fs::read_to_string(&path).unwrap(), 10.0).is_ok(), "{path:?}");
        }
    }
}
