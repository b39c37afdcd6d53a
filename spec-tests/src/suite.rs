//! Chooses cases, and runs each under every shell that its file calls for.

use crate::case::{Case, CaseFile, Verdict};
use crate::format::{self, Comments};
use crate::{Result, files, helpers, markdown, process, programs};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;
use std::{env, fs, thread};
use tempfile::TempDir;

/// The name of the shell under test, in tables and in qualifiers.
pub const UNDER_TEST: &str = "ysh";
const OILS: &str = "oils";

/// The Oils suite runs some files under OSH, which makes variables of the environment.
const IMPORT_ENV: &[u8] = b"setglobal SH, TMP, REPO_ROOT = ENV.SH, ENV.TMP, ENV.REPO_ROOT; ";

pub struct Selection {
    pub path: PathBuf,
    pub file: CaseFile,
}

/// Reads `FILE`, `FILE:N` or every case file under `FOLDER`.
pub fn select(pick: &Path) -> Result<Vec<Selection>> {
    let numbered = pick.to_str().filter(|_| !pick.exists()).and_then(|pick| {
        let (path, number) = pick.rsplit_once(':')?;
        Some((Path::new(path), number.parse::<usize>().ok()?))
    });
    let root = numbered.map_or(pick, |(path, _)| path);
    let mut selections = Vec::new();
    for path in files::find(root, files::CASE_SUFFIXES)? {
        let mut file = read(&path)?;
        file.cases.retain(|case| numbered.is_none_or(|(_, number)| case.number == number));
        if !file.cases.is_empty() {
            selections.push(Selection { path, file });
        }
    }
    if selections.is_empty() {
        return Err(format!("{}: no case found", pick.display()).into());
    }
    Ok(selections)
}

fn read(path: &Path) -> Result<CaseFile> {
    let text = fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let parsed = match path.extension().and_then(|extension| extension.to_str()) {
        Some("md") => markdown::parse(&String::from_utf8_lossy(&text)),
        Some("sh") => format::parse(&text, Comments::Drop),
        _ => format::parse(&text, Comments::Keep),
    };
    Ok(parsed.map_err(|error| format!("{}:{error}", path.display()))?)
}

impl Selection {
    fn is_from_oils_suite(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "sh")
    }

    fn code_for(&self, case: &Case, shell: &Shell) -> Vec<u8> {
        let code = String::from_utf8_lossy(&case.code).replace("${", "$");
        let needs_import = self.is_from_oils_suite()
            && self.file.our_shell.as_deref() != Some("ysh")
            && [UNDER_TEST, OILS].contains(&shell.name.as_str())
            && ["$SH", "$TMP", "$REPO_ROOT"].iter().any(|variable| code.contains(variable));
        [if needs_import { IMPORT_ENV } else { b"" }, &case.code].concat()
    }
}

pub struct Shell {
    pub name: String,
    /// `None` for a reference that is not installed.
    pub program: Option<PathBuf>,
}

pub struct Options {
    pub shell: PathBuf,
    pub oils: Option<PathBuf>,
    pub compare: bool,
    pub timeout: Duration,
    pub jobs: usize,
}

pub struct Runner {
    options: Options,
    helpers: TempDir,
}

impl Runner {
    pub fn new(options: Options) -> Result<Runner> {
        Ok(Runner { options, helpers: helpers::install()? })
    }

    /// The shell under test, then the references.
    pub fn shells(&self, file: &CaseFile) -> Vec<Shell> {
        let mut shells =
            vec![Shell { name: UNDER_TEST.into(), program: Some(self.options.shell.clone()) }];
        let named = file.compare_shells.iter().map(String::as_str).filter(|_| self.options.compare);
        for name in named.chain(self.options.oils.as_ref().map(|_| OILS)) {
            // The Oils suite asks for versions, as in `bash-4.4`; its qualifiers leave them out.
            let name = name.split_once('-').map_or(name, |(name, _)| name);
            if shells.iter().all(|shell| shell.name != name) {
                let program =
                    if name == OILS { self.options.oils.clone() } else { programs::locate(name) };
                shells.push(Shell { name: name.into(), program });
            }
        }
        shells
    }

    /// For each case in order, a verdict for each shell.
    pub fn run(&self, selection: &Selection, shells: &[Shell]) -> Result<Vec<Vec<Verdict>>> {
        let env = self.environment(selection)?;
        let judge = |case: &Case, shell: &Shell| -> Result<Verdict> {
            let Some(program) = &shell.program else { return Ok(Verdict::Skipped) };
            let outcome =
                process::run(program, &selection.code_for(case, shell), &env, self.options.timeout)
                    .map_err(|error| format!("cannot run {}: {error}", program.display()))?;
            Ok(case.judge(&shell.name, &outcome))
        };
        let row = |case: &Case| shells.iter().map(|shell| judge(case, shell)).collect();
        parallel_map(&selection.file.cases, self.options.jobs, row).into_iter().collect()
    }

    fn environment(&self, selection: &Selection) -> Result<Vec<(&'static str, OsString)>> {
        let mut folders = vec![self.helpers.path().to_owned()];
        let mut env = vec![("LC_ALL", "C.UTF-8".into())];
        if selection.is_from_oils_suite() {
            let file = selection.path.canonicalize()?;
            folders.push(file.with_file_name("bin"));
            env.extend(file.ancestors().nth(2).map(|root| ("REPO_ROOT", root.into())));
        }
        folders.extend(["/usr/bin", "/bin"].map(PathBuf::from));
        env.push(("PATH", env::join_paths(folders)?));
        Ok(env)
    }
}

fn parallel_map<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let queue = Mutex::new(items.iter().zip(&mut results));
    let next = || queue.lock().ok()?.next();
    thread::scope(|scope| {
        for _ in 0..jobs.max(1).min(items.len()) {
            scope.spawn(|| {
                while let Some((item, result)) = next() {
                    *result = Some(work(item));
                }
            });
        }
    });
    results.into_iter().flatten().collect()
}
