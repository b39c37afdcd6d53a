//! The scripts that have been read, and which of them use or source which.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use syntax::{Document, Origin};

use crate::Catalog;
use crate::files::{project_of, scripts_under};
use crate::index::{ImportKind, Index};
use crate::parse::parse;

pub type ScriptId = usize;

pub struct Workspace {
    pub(crate) catalog: Catalog,
    pub(crate) scripts: Vec<Script>,
    by_path: HashMap<PathBuf, ScriptId>,
    /// The folders whose scripts may use or source each other, and those that have been read.
    pub(crate) roots: Vec<PathBuf>,
    loaded: Vec<PathBuf>,
}

pub struct Script {
    /// Absolute, or like `///ysh/args.ysh` for a bundled module.
    pub path: PathBuf,
    pub document: Document,
    pub index: Index,
    /// What each import names, if that was found.
    pub links: Vec<Option<ScriptId>>,
    /// How the file was when it was read. None for text that was handed over.
    stamp: Option<Stamp>,
    family: OnceCell<Family>,
}

type Stamp = (SystemTime, u64);

/// The other scripts that share a script's globals, through `source`.
pub struct Family {
    pub sourced: Vec<ScriptId>,
    /// Those that source it, and what else they source.
    pub relatives: Vec<ScriptId>,
}

fn stamp_of(path: &Path) -> Option<Stamp> {
    // Reading a pipe or a device might never end.
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The same for every spelling of a file's path.
fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

impl Script {
    pub fn text(&self) -> &[u8] {
        &self.document.program.source.text
    }

    pub fn is_bundled(&self) -> bool {
        self.path.as_os_str().as_bytes().starts_with(b"///")
    }
}

impl Workspace {
    pub fn new(catalog: Catalog) -> Workspace {
        Workspace {
            catalog,
            scripts: Vec::new(),
            by_path: HashMap::new(),
            roots: Vec::new(),
            loaded: Vec::new(),
        }
    }

    /// Takes `text` for the file at `path`, whatever is on disk, and reads what it imports.
    pub fn set_text(&mut self, path: &Path, text: &[u8]) -> ScriptId {
        let id = self.store(path, text, None);
        self.link_from(id);
        id
    }

    /// Reads a file, unless it has been read, and what it imports.
    pub(crate) fn load(&mut self, path: &Path) -> Option<ScriptId> {
        let first_new = self.scripts.len();
        let id = self.read(path)?;
        self.link_new(first_new);
        self.project(id).map(|_| id)
    }

    /// After files were changed, made or removed.
    pub(crate) fn look_again(&mut self) {
        self.loaded.clear();
        self.refresh();
    }

    /// The root that a file is under, which is added if there is none. None for text with no file.
    pub(crate) fn project(&mut self, id: ScriptId) -> Option<PathBuf> {
        let path = Some(&self.scripts[id].path).filter(|path| path.is_file())?;
        let known = self.roots.iter().find(|root| path.starts_with(root)).cloned();
        known.or_else(|| Some(self.roots.push_mut(project_of(path)).clone()))
    }

    /// False if that was done before.
    pub(crate) fn load_project_once(&mut self, id: ScriptId) -> bool {
        let Some(root) = self.project(id).filter(|root| !self.loaded.contains(root)) else {
            return false;
        };
        self.load_folder(&root);
        self.loaded.push(root);
        true
    }

    /// Brings all the scripts under the roots up to date.
    pub(crate) fn load_all(&mut self) {
        self.refresh();
        self.roots.clone().iter().for_each(|root| self.load_folder(root));
    }

    fn load_folder(&mut self, folder: &Path) {
        /// It may be a home folder.
        const MOST_ENTRIES: usize = 20_000;
        let first_new = self.scripts.len();
        scripts_under(folder, MOST_ENTRIES).0.iter().for_each(|path| _ = self.read(path));
        self.link_new(first_new);
    }

    /// Whether a change to `other` can change what is found in `script`.
    pub(crate) fn depends_on(&self, script: ScriptId, other: ScriptId) -> bool {
        let starts = [script].into_iter().chain(self.family(script).relatives.iter().copied());
        let linked = |id: ScriptId| self.scripts[id].links.iter().flatten().copied().collect();
        reachable(starts.collect(), linked).contains(&other)
    }

    /// Goes back to what is on disk.
    pub(crate) fn release(&mut self, id: ScriptId) {
        self.scripts[id].stamp = Some((SystemTime::UNIX_EPOCH, u64::MAX));
        self.refresh();
    }

    /// Reads the files that have changed, and looks again for those that were missing.
    pub(crate) fn refresh(&mut self) {
        for id in 0..self.scripts.len() {
            let Script { path, stamp, links, index, .. } = &self.scripts[id];
            let now = stamp.map(|_| stamp_of(path).unwrap_or((SystemTime::UNIX_EPOCH, 0)));
            let mut imports = index.imports.iter().zip(links);
            if now != *stamp {
                let (path, text) = (path.clone(), stamp_of(path).and_then(|_| fs::read(path).ok()));
                self.scripts[id] = self.analyse(&path, &text.unwrap_or_default(), now);
            } else if !imports.any(|(import, link)| import.path.is_some() && link.is_none()) {
                continue;
            }
            self.link_from(id);
        }
    }

    fn analyse(&self, path: &Path, text: &[u8], stamp: Option<Stamp>) -> Script {
        let document = parse(Origin::File(path.as_os_str().as_bytes().into()), text);
        let path = match path.as_os_str().as_bytes() {
            [b'/', ..] => path.to_owned(),
            _ => std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
        };
        let index = Index::of(&document, &path, &self.catalog);
        Script { path, document, index, links: Vec::new(), stamp, family: OnceCell::new() }
    }

    fn store(&mut self, path: &Path, text: &[u8], stamp: Option<Stamp>) -> ScriptId {
        let script = self.analyse(path, text, stamp);
        let key = if script.is_bundled() { path.to_owned() } else { identity(&script.path) };
        let id = *self.by_path.entry(key).or_insert(self.scripts.len());
        match self.scripts.get_mut(id) {
            Some(old) => *old = script,
            None => self.scripts.push(script),
        }
        id
    }

    fn read(&mut self, path: &Path) -> Option<ScriptId> {
        if let Some(name) = path.as_os_str().as_bytes().strip_prefix(b"///") {
            let known = self.by_path.get(path).copied();
            return known.or_else(|| Some(self.store(path, (self.catalog.bundled)(name)?, None)));
        }
        self.by_path.get(&identity(path)).copied().or_else(|| {
            let stamp = stamp_of(path)?;
            Some(self.store(path, &fs::read(path).ok()?, Some(stamp)))
        })
    }

    /// Links a script's imports, and those of each script that this reads.
    fn link_from(&mut self, first: ScriptId) {
        let first_new = self.scripts.len();
        self.link(first);
        self.link_new(first_new);
    }

    fn link_new(&mut self, mut next_new: ScriptId) {
        while next_new < self.scripts.len() {
            self.link(next_new);
            next_new += 1;
        }
        self.scripts.iter_mut().for_each(|script| drop(script.family.take()));
    }

    /// A relative path counts from the working folder when the script runs. That is most likely
    /// the script's own or one above it.
    fn link(&mut self, id: ScriptId) {
        let script = &self.scripts[id];
        let paths: Vec<_> = script.index.imports.iter().map(|import| import.path.clone()).collect();
        let own_path = script.path.clone();
        let mut locate = |path: String| match path.starts_with('/') {
            true => self.read(Path::new(&path)),
            false => {
                let mut folders = own_path.ancestors().skip(1).chain([Path::new(".")]);
                folders.find_map(|folder| self.read(&folder.join(&path)))
            }
        };
        let links = paths.into_iter().map(|path| path.and_then(&mut locate)).collect();
        self.scripts[id].links = links;
    }

    /// What a script imports in one way. None for what was not found.
    pub(crate) fn imported(
        &self,
        id: ScriptId,
        kind: ImportKind,
    ) -> impl Iterator<Item = Option<ScriptId>> {
        let script = &self.scripts[id];
        let imports = script.index.imports.iter().zip(&script.links);
        imports.filter(move |(import, _)| import.kind == kind).map(|(_, link)| *link)
    }

    pub(crate) fn family(&self, id: ScriptId) -> &Family {
        let sourced_by = |id| self.imported(id, ImportKind::Source).flatten().collect();
        let sourcing = |id| {
            let sources_it =
                |&other: &_| self.imported(other, ImportKind::Source).any(|link| link == Some(id));
            (0..self.scripts.len()).filter(sources_it).collect()
        };
        self.scripts[id].family.get_or_init(|| {
            let own = reachable(vec![id], sourced_by);
            let mut relatives = reachable(reachable(vec![id], sourcing), sourced_by);
            relatives.retain(|other| !own.contains(other));
            Family { sourced: own[1..].to_vec(), relatives }
        })
    }
}

/// The starting points first.
fn reachable(mut found: Vec<ScriptId>, next: impl Fn(ScriptId) -> Vec<ScriptId>) -> Vec<ScriptId> {
    let mut done = 0;
    while let Some(&id) = found.get(done) {
        for other in next(id) {
            if !found.contains(&other) {
                found.push(other);
            }
        }
        done += 1;
    }
    found
}
