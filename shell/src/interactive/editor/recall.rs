//! The shell's history, as rustyline reads it.

use std::cell::RefCell;
use std::path::Path;

use rustyline::Result;
use rustyline::history::{SearchDirection, SearchResult};

use crate::interactive::history::History;

/// The history always seems this long, with its commands at the end. So it can grow after rustyline
/// has asked for its length.
const LENGTH: usize = usize::MAX / 2;

pub struct Recall<'a>(pub &'a RefCell<History>);

impl Recall<'_> {
    /// The nearest command in which `locate` finds a place for the cursor.
    fn find(
        &self,
        start: usize,
        direction: SearchDirection,
        locate: impl Fn(&str) -> Option<usize>,
    ) -> Result<Option<SearchResult<'_>>> {
        let history = self.0.borrow();
        let (commands, first) = (history.commands(), LENGTH - history.commands().len());
        let check = |idx: usize| {
            let text = commands[idx - first].to_str()?;
            locate(text).map(|pos| SearchResult { entry: text.to_owned().into(), idx, pos })
        };
        Ok(match direction {
            SearchDirection::Forward => (start.max(first)..LENGTH).find_map(check),
            SearchDirection::Reverse => (first..=start.min(LENGTH - 1)).rev().find_map(check),
        })
    }
}

/// The shell alone changes the history, so rustyline calls none of the methods that would.
impl rustyline::history::History for Recall<'_> {
    fn get(&self, index: usize, direction: SearchDirection) -> Result<Option<SearchResult<'_>>> {
        self.find(index, direction, |_| Some(0))
    }

    fn search(
        &self,
        term: &str,
        start: usize,
        direction: SearchDirection,
    ) -> Result<Option<SearchResult<'_>>> {
        self.find(start, direction, |text| text.find(term).filter(|_| !term.is_empty()))
    }

    fn starts_with(
        &self,
        term: &str,
        start: usize,
        direction: SearchDirection,
    ) -> Result<Option<SearchResult<'_>>> {
        self.find(start, direction, |text| text.starts_with(term).then_some(term.len()))
    }

    fn len(&self) -> usize {
        LENGTH
    }

    fn is_empty(&self) -> bool {
        self.0.borrow().commands().is_empty()
    }

    fn add(&mut self, _: &str) -> Result<bool> {
        Ok(false)
    }

    fn add_owned(&mut self, _: String) -> Result<bool> {
        Ok(false)
    }

    fn set_max_len(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn ignore_dups(&mut self, _: bool) -> Result<()> {
        Ok(())
    }

    fn ignore_space(&mut self, _: bool) {}

    fn save(&mut self, _: &Path) -> Result<()> {
        Ok(())
    }

    fn append(&mut self, _: &Path) -> Result<()> {
        Ok(())
    }

    fn load(&mut self, _: &Path) -> Result<()> {
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        Ok(())
    }
}
