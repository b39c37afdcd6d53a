//! Completes paths.

use super::Candidate;
use crate::run::external::is_executable;
use crate::sys;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Any,
    Folder,
    /// A program, or a folder that may hold one.
    Runnable,
}

/// The paths that start with `text`; or, if there are none, those that do in another case.
/// A folder's ends with a slash. Hidden names must be asked for with their dot.
pub fn matching(text: &[u8], kind: Kind) -> Vec<Candidate> {
    let (folder, start) = text.split_at(memchr::memrchr(b'/', text).map_or(0, |slash| slash + 1));
    let listing = std::fs::read_dir(sys::path(if folder.is_empty() { b"." } else { folder }));
    let names =
        listing.into_iter().flatten().flatten().map(|entry| entry.file_name().into_encoded_bytes());
    let fits = |name: &Vec<u8>| {
        name.get(..start.len()).is_some_and(|each| each.eq_ignore_ascii_case(start))
            && (!start.is_empty() || !name.starts_with(b"."))
    };
    let candidate = |name: Vec<u8>| {
        let path = [folder, &name].concat();
        let candidate = match kind {
            _ if sys::path(&path).is_dir() => Candidate::new([&path[..], b"/"].concat(), ""),
            Kind::Any => Candidate::word(path),
            Kind::Runnable if is_executable(&path) => Candidate::word(path),
            _ => return None,
        };
        Some(Candidate { hidden: folder.len(), ..candidate })
    };
    let parent = (start == b"..").then(|| start.to_vec());
    let (exact, loose): (Vec<_>, _) = names
        .chain(parent)
        .filter(fits)
        .filter_map(candidate)
        .partition(|each| each.text.starts_with(text));
    if exact.is_empty() { loose } else { exact }
}

/// The same for any path, which may also follow an `=` or a `:`, as in `--output=path`.
pub fn in_argument(text: &[u8]) -> Vec<Candidate> {
    let found = matching(text, Kind::Any);
    match memchr::memrchr2(b'=', b':', text).filter(|_| found.is_empty()) {
        Some(at) => matching(&text[at + 1..], Kind::Any)
            .into_iter()
            .map(|each| each.after(&text[..=at]))
            .collect(),
        None => found,
    }
}

impl Candidate {
    /// With a start that the list does not show.
    pub(super) fn after(self, start: &[u8]) -> Candidate {
        Candidate {
            text: [start, &self.text].concat().into(),
            hidden: self.hidden + start.len(),
            ..self
        }
    }
}
