//! Where text falls on a terminal that wraps it.

use std::ops::Range;
use std::sync::LazyLock;

use rustyline::GraphemeClusterMode;
use unicode_segmentation::UnicodeSegmentation;

const TAB_STOP: usize = 8;

/// Terminals differ on joined emoji.
static MODE: LazyLock<GraphemeClusterMode> = LazyLock::new(GraphemeClusterMode::from_env);

fn grapheme_width(grapheme: &str) -> usize {
    // rustyline counts in 16 bits.
    MODE.width(&grapheme[..grapheme.floor_char_boundary(256)]).into()
}

pub fn width_of(text: &str) -> usize {
    text.graphemes(true).map(grapheme_width).sum()
}

/// At most `most` columns of plain text, with `…` for the rest.
pub fn shortened(text: &str, most: usize) -> String {
    if width_of(text) <= most {
        return text.into();
    }
    let mut used = 1;
    let fits = |grapheme: &&str| {
        used += grapheme_width(grapheme);
        used <= most
    };
    text.graphemes(true).take_while(fits).chain((most > 0).then_some("…")).collect()
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Position {
    pub row: usize,
    pub column: usize,
}

/// Text whose only control characters are newlines, tabs and colour codes.
pub struct Layout {
    width: usize,
    /// As it is to be written.
    text: String,
    /// Where each row starts in that, and the colour code that is in force there.
    rows: Vec<(usize, Range<usize>)>,
    colour: Range<usize>,
    column: usize,
}

impl Layout {
    pub fn new(width: usize) -> Layout {
        Layout { width, text: String::new(), rows: vec![(0, 0..0)], colour: 0..0, column: 0 }
    }

    /// The column is the width itself after a full row.
    pub fn end(&self) -> Position {
        Position { row: self.rows.len() - 1, column: self.column }
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    fn start_row(&mut self) {
        self.rows.push((self.text.len(), self.colour.clone()));
        self.column = 0;
    }

    /// Returns where the character at index `mark` fell; colour codes don't count.
    pub fn add(&mut self, mut text: &str, mark: usize) -> Option<Position> {
        let (mut count, mut marked) = (0, None);
        while !text.is_empty() {
            let (plain, rest) = text.split_at(text.find('\x1b').unwrap_or(text.len()));
            for grapheme in plain.graphemes(true) {
                let position = self.add_grapheme(grapheme);
                marked = marked.or((count >= mark).then_some(position));
                count += grapheme.chars().count();
            }
            let code;
            (code, text) = rest.split_at(rest.find('m').map_or(rest.len(), |end| end + 1));
            if !code.is_empty() {
                self.colour = self.text.len()..self.text.len() + code.len();
                self.text += code;
            }
        }
        marked
    }

    fn add_grapheme(&mut self, grapheme: &str) -> Position {
        if grapheme == "\n" {
            let position = Position { column: self.column.min(self.width - 1), ..self.end() };
            self.text += "\r\n";
            self.start_row();
            return position;
        }
        let width = if grapheme == "\t" { 1 } else { grapheme_width(grapheme) };
        if self.column + width > self.width {
            self.start_row();
        }
        let position = self.end();
        if grapheme == "\t" {
            self.column = (self.column + 1).next_multiple_of(TAB_STOP).min(self.width);
            self.text += &" ".repeat(self.column - position.column);
        } else {
            self.column += width;
            self.text += grapheme;
        }
        position
    }

    /// The text of some rows, less its first `skipped` bytes, with no newline at its end.
    pub fn slice(&self, rows: Range<usize>, skipped: usize) -> String {
        let (start, colour) = self.rows[rows.start].clone();
        let text = match self.rows.get(rows.end) {
            Some((end, _)) => {
                let text = &self.text[start..*end];
                text.strip_suffix("\r\n").unwrap_or(text)
            }
            None => &self.text[start..],
        };
        let reset = if self.colour.is_empty() { "" } else { "\x1b[0m" };
        [&self.text[colour], &text[skipped..], reset].concat()
    }
}
