//! Draws the prompt, the command and the menu. A command that is taller than the window scrolls.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use super::layout::{Layout, Position, shortened};
use super::menu::Menu;
use crate::interactive::colour::{GREY, paint};
use crate::interactive::prompt::Prompt;
use crate::sys;

/// Erases from the cursor, which is at the margin, to the bottom. At the top left corner, the plain
/// code for that makes some terminals push the window into their scrollback.
const ERASE_FROM_MARGIN: &str = "\x1b[C\x1b[J\r\x1b[K";
/// A terminal that knows these shows what lies between them at once.
const UPDATE_STARTS: &str = "\x1b[?2026h";
const UPDATE_ENDS: &str = "\x1b[?2026l";

/// What to show.
#[derive(Default, PartialEq)]
struct Picture {
    prompt: Prompt,
    /// With colour codes.
    text: String,
    /// How many characters come before the cursor; None to leave it at the very end.
    cursor: Option<usize>,
}

/// A picture at one width.
struct Page {
    layout: Layout,
    prompt_end: Position,
    prompt_bytes: usize,
    cursor: Position,
}

impl Picture {
    fn lay_out(&self, width: usize) -> Page {
        let mut layout = Layout::new(width);
        layout.add(&self.prompt.plain, 0);
        let (prompt_end, prompt_bytes) = (layout.end(), layout.len());
        let marked = layout.add(&self.text, self.cursor.unwrap_or(usize::MAX));
        if marked.is_none() && self.cursor.is_some() && layout.end().column >= width {
            layout.add("\n", 0);
        }
        Page { cursor: marked.unwrap_or(layout.end()), layout, prompt_end, prompt_bytes }
    }
}

/// What is on the screen.
struct Drawn {
    picture: Picture,
    footer: Vec<String>,
    size: (usize, usize),
    /// The first row that shows.
    top: usize,
    /// Counted from that.
    cursor_row: usize,
}

#[derive(Default)]
pub struct Screen {
    fd: Option<OwnedFd>,
    drawn: Option<Drawn>,
}

/// The code that moves the cursor from a row to a place.
fn travel(row: usize, to: Position) -> String {
    let step =
        |count, letter| if count > 0 { format!("\x1b[{count}{letter}") } else { String::new() };
    let (up, down) = (row.saturating_sub(to.row), to.row.saturating_sub(row));
    format!("{}{}\r{}", step(up, 'A'), step(down, 'B'), step(to.column, 'C'))
}

impl Screen {
    pub fn on(fd: OwnedFd) -> Screen {
        Screen { fd: Some(fd), drawn: None }
    }

    pub fn fd(&self) -> RawFd {
        self.fd.as_ref().map_or(sys::STDERR, AsRawFd::as_raw_fd)
    }

    /// If the terminal has gone, the next read says so.
    pub fn write(&self, text: &str) {
        _ = sys::write_all(self.fd(), text.as_bytes());
    }

    /// Has the terminal mark what is pasted.
    pub fn accept_pastes(&self, is_on: bool) {
        self.write(if is_on { "\x1b[?2004h" } else { "\x1b[?2004l" });
    }

    /// The row of the cursor, counted from the first that was drawn.
    fn cursor_row(&self, width: usize) -> usize {
        match &self.drawn {
            // Terminals wrap the text anew when their width changes.
            Some(old) if old.size.0 != width && old.top == 0 => {
                old.picture.lay_out(width).cursor.row
            }
            Some(old) if old.size.0 != width => u16::MAX.into(),
            Some(old) => old.cursor_row,
            None => 0,
        }
    }

    pub fn erase(&mut self) {
        let row = self.cursor_row(sys::terminal::size(self.fd()).0);
        self.write(&(travel(row, Position::default()) + ERASE_FROM_MARGIN));
        self.drawn = None;
    }

    pub fn clear(&mut self) {
        self.write("\x1b[H\x1b[2J");
        self.drawn = None;
    }

    /// `cursor` counts characters.
    pub fn draw(
        &mut self,
        prompt: Prompt,
        text: String,
        cursor: usize,
        menu: Option<&Menu>,
        is_coloured: bool,
    ) {
        let (picture, (width, height)) =
            (Picture { prompt, text, cursor: Some(cursor) }, sys::terminal::size(self.fd()));
        let page = picture.lay_out(width);
        let rows = page.layout.end().row + 1;
        let room = height.saturating_sub(rows).max(height / 2);
        let mut footer = menu.map(|menu| menu.rows(width, room, is_coloured)).unwrap_or_default();
        let mut shown = 0..rows;
        if rows + footer.len() > height {
            let count = height.saturating_sub(footer.len() + 1).max(1);
            let top = self.drawn.as_ref().map_or(0, |old| old.top).min(rows - count);
            let top = top.clamp((page.cursor.row + 1).saturating_sub(count), page.cursor.row);
            shown = top..top + count;
            let note = format!("rows {} to {} of {rows}", top + 1, shown.end);
            if count + footer.len() < height {
                footer.insert(0, paint(&shortened(&note, width - 1), GREY, is_coloured));
            }
        }
        self.paint(picture, &page, shown, footer);
    }

    /// The last picture, which may scroll the window.
    pub fn draw_whole(&mut self, prompt: Prompt, text: String) {
        let picture = Picture { prompt, text, cursor: None };
        let page = picture.lay_out(sys::terminal::size(self.fd()).0);
        self.paint(picture, &page, 0..page.layout.end().row + 1, Vec::new());
    }

    fn paint(
        &mut self,
        picture: Picture,
        page: &Page,
        shown: std::ops::Range<usize>,
        footer: Vec<String>,
    ) {
        let (size, top) = (sys::terminal::size(self.fd()), shown.start);
        let old = self.drawn.as_ref().filter(|old| old.size == size && old.top == top);
        if old.is_some_and(|old| old.picture == picture && old.footer == footer) {
            return;
        }
        let has_prompt = top == 0 && page.prompt_end.row < shown.end;
        // A prompt is written once where that can be, since it has marks and may set the title.
        let keeps_prompt = has_prompt
            && (1..size.0).contains(&page.prompt_end.column)
            && old.is_some_and(|old| old.picture.prompt == picture.prompt);
        let (row, mut code) = (self.cursor_row(size.0), UPDATE_STARTS.to_owned());
        if keeps_prompt {
            code += &(travel(row, page.prompt_end) + "\x1b[J");
        } else {
            code += &(travel(row, Position::default()) + ERASE_FROM_MARGIN);
            code += if has_prompt { &picture.prompt.styled } else { "" };
        }
        code += &page.layout.slice(shown.clone(), if has_prompt { page.prompt_bytes } else { 0 });
        code.extend(footer.iter().flat_map(|row| ["\r\n", row]));
        let cursor = Position { row: page.cursor.row - top, ..page.cursor };
        if picture.cursor.is_some() {
            code += &travel(shown.len() - 1 + footer.len(), cursor);
        }
        self.write(&(code + UPDATE_ENDS));
        self.drawn = Some(Drawn { picture, footer, size, top, cursor_row: cursor.row });
    }
}
