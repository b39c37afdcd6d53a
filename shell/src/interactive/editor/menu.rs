//! The choices that Tab shows below the command.

use super::Line;
use super::layout::{shortened, width_of};
use crate::interactive::colour::{GREY, paint};
use crate::interactive::completion::Completions;

const GAP: usize = 2;
/// Descriptions are cut to this if that makes room for more columns.
const SHORT_DESCRIPTION: usize = 32;
const REVERSED: &str = "7";

pub struct Menu {
    found: Completions,
    /// The line with nothing chosen.
    pub(super) typed: Line,
    chosen: Option<usize>,
    /// Of the widest label, and the widest description.
    widths: (usize, usize),
}

impl Menu {
    pub(super) fn new(found: Completions, typed: Line) -> Menu {
        let widths = found.candidates().iter().fold((0, 0), |(label, description), each| {
            (width_of(&each.label()).max(label), width_of(&each.description).max(description))
        });
        Menu { found, typed, chosen: None, widths }
    }

    /// The line with the choice in it.
    pub(super) fn line(&self) -> Line {
        let Some(index) = self.chosen else { return self.typed.clone() };
        let (start, text) = self.found.replacement(&self.found.candidates()[index]);
        self.typed.replacing(start, &text)
    }

    pub fn advance(&mut self, step: isize) {
        let from = self.chosen.map_or(if step > 0 { -1 } else { 0 }, |index| index as isize);
        self.chosen =
            Some((from + step).rem_euclid(self.found.candidates().len() as isize) as usize);
    }

    /// The page that has the choice, in at most `height` rows. The choices run down the columns.
    pub fn rows(&self, width: usize, height: usize, is_coloured: bool) -> Vec<String> {
        let (candidates, width) = (self.found.candidates(), width.saturating_sub(1).max(1));
        let label_width = self.widths.0.min(if self.widths.1 > 0 { width * 2 / 3 } else { width });
        let with =
            |description| label_width + GAP + if description > 0 { description + GAP } else { 0 };
        let mut columns = ((width + GAP) / with(self.widths.1).max(1)).max(1);
        if candidates.len() > columns * height {
            columns = ((width + GAP) / with(self.widths.1.min(SHORT_DESCRIPTION))).max(1);
        }
        let cell_width = ((width + GAP) / columns).min(with(self.widths.1)) - GAP;
        let is_paged = candidates.len() > columns * height && height > 1;
        let rows = candidates.len().div_ceil(columns).min(height - usize::from(is_paged));
        let per_page = (rows * columns).max(1);
        let first = self.chosen.unwrap_or(0) / per_page * per_page;
        let end = candidates.len().min(first + per_page);

        let cell = |index: usize| {
            let label = shortened(&candidates[index].label(), label_width);
            let room = cell_width.saturating_sub(label_width + GAP);
            let description = shortened(&candidates[index].description, room);
            let mut used = width_of(&label);
            let mut text = paint(&label, REVERSED, self.chosen == Some(index));
            if !description.is_empty() {
                text += &" ".repeat(label_width + GAP - used);
                text += &paint(&description, GREY, is_coloured);
                used = label_width + GAP + width_of(&description);
            }
            text + &" ".repeat((cell_width + GAP).saturating_sub(used))
        };
        let row =
            |row| (first + row..end).step_by(rows).map(cell).collect::<String>().trim_end().into();
        let note = format!("{} to {end} of {}", first + 1, candidates.len());
        let note = is_paged.then(|| paint(&shortened(&note, width), GREY, is_coloured));
        (0..rows).map(row).chain(note).collect()
    }
}
