//! The commands of vi that rustyline lacks, or gets wrong.

use rustyline::{Cmd, EventContext, Movement, RepeatCount};
use unicode_segmentation::UnicodeSegmentation;

use super::keys::{Action, State};
use super::{Desk, ESCAPE_WAIT, Line, Stop};
use crate::interactive::Session;
use crate::interactive::prompt::Prompt;
use crate::sys::{STDIN, terminal};

/// What `/` or `?` last looked for.
#[derive(Default)]
pub struct Search {
    text: String,
    is_backward: bool,
    /// The place in the history of what it found for the line that is being typed.
    pub found: Option<usize>,
}

/// For a letter in command mode. None leaves it to rustyline.
pub fn command(
    state: &mut State,
    letter: char,
    count: RepeatCount,
    editor: &EventContext,
) -> Option<Cmd> {
    let again = if count > 1 { format!("{count}{letter}") } else { letter.into() };
    let (before, after) = editor.line().split_at(editor.pos());
    // rustyline lets the cursor rest past the end of a line, where `x` would find nothing.
    let is_past_end = after.chars().next().is_none_or(|next| next == '\n')
        && before.chars().next_back().is_some_and(|last| last != '\n');
    state.asked = Some(match letter {
        _ if is_past_end => {
            return state.replay_after(Cmd::Move(Movement::BackwardChar(1)), &again);
        }
        // It does not keep single letters for `p`, so they are copied first.
        'x' | 'X' if !std::mem::take(&mut state.has_copied) => {
            let movement =
                if letter == 'x' { Movement::ForwardChar } else { Movement::BackwardChar };
            state.has_copied = true;
            return state.replay_after(Cmd::ViYankTo(movement(count)), &again);
        }
        '/' | '?' => Action::Search { is_backward: letter == '/' },
        'n' | 'N' => Action::SearchAgain { is_reversed: letter == 'N' },
        '~' => Action::SwapCase(count.into()),
        'v' => Action::EditOutside,
        _ => return None,
    });
    Some(Cmd::Complete)
}

impl Desk<'_, '_> {
    pub(super) fn swap_case(&self, count: usize) {
        let mut line = self.line.borrow_mut();
        let start = line.cursor;
        let old: String = line.text[start..].graphemes(true).take(count).collect();
        let swapped = |each: char| match each.is_uppercase() {
            true => each.to_lowercase().to_string(),
            false => each.to_uppercase().to_string(),
        };
        line.cursor += old.len();
        *line = line.replacing(start, &old.chars().map(swapped).collect::<String>());
    }

    /// Reads what to look for in place of the line. Enter only fetches the command.
    pub(super) fn search(&self, is_backward: bool) -> Result<(), Stop> {
        let line = self.line.take();
        self.search_prompt.replace(Some(Prompt::new(if is_backward { b"/" } else { b"?" })));
        self.suggestion.take();
        let text = self.read_search_text();
        self.search_prompt.take();
        self.line.replace(line);
        if let Some(text) = text? {
            let mut search = self.search.borrow_mut();
            search.is_backward = is_backward;
            if !text.is_empty() {
                search.text = text;
            }
            drop(search);
            self.search_again(false);
        }
        Ok(())
    }

    /// None if the search is given up.
    fn read_search_text(&self) -> Result<Option<String>, Stop> {
        let next = || match self.next_bytes() {
            Ok(bytes) => Ok(bytes.first().copied()),
            Err(_) => self.stop.take().map_or(Ok(None), Err),
        };
        let (mut bytes, mut is_pasting) = (Vec::new(), false);
        loop {
            let text = String::from_utf8_lossy(&bytes).into_owned();
            self.line.replace(Line { cursor: text.len(), text: text.clone() });
            match next()? {
                Some(0x1b) if terminal::has_input(STDIN, ESCAPE_WAIT) => {
                    let Some(b'[' | b'O') = next()? else { return Ok(None) };
                    let mut sequence = Vec::new();
                    while let Some(byte @ ..b'@') = next()? {
                        sequence.push(byte);
                    }
                    is_pasting = sequence == b"200";
                }
                Some(byte) if is_pasting => bytes.push(byte),
                Some(b'\r' | b'\n') => return Ok(Some(text)),
                Some(0x08 | 0x7f) if !text.is_empty() => {
                    bytes = text[..text.floor_char_boundary(text.len() - 1)].into()
                }
                // Ctrl-U, and then Ctrl-C.
                Some(0x15) => bytes.clear(),
                Some(0x03) => return Err(Stop::Error(expr::Unwind::Interrupt.into())),
                Some(0x04 | 0x07 | 0x08 | 0x1b | 0x7f) | None => return Ok(None),
                Some(byte) => bytes.extend((byte >= b' ').then_some(byte)),
            }
        }
    }

    /// As in bash, a `^` first ties the text to the start of the command.
    pub(super) fn search_again(&self, is_reversed: bool) {
        let history = self.shell.layer::<Session>().history.borrow();
        let (commands, mut search) = (history.commands(), self.search.borrow_mut());
        let shown = self.line.borrow().text.clone();
        let fits = |index: &usize| {
            commands[*index].to_str().is_some_and(|command| {
                command != shown
                    && (search.text.strip_prefix('^'))
                        .map_or(command.contains(&search.text), |start| command.starts_with(start))
            })
        };
        let from = search.found.unwrap_or(usize::MAX).min(commands.len());
        let found = match search.is_backward != is_reversed {
            true => (0..from).rev().find(fits),
            false => (from + 1..commands.len()).find(fits),
        };
        let Some(index) = found.filter(|_| !search.text.is_empty()) else {
            return self.screen.borrow().write("\x07");
        };
        search.found = Some(index);
        self.line
            .replace(Line { text: String::from_utf8_lossy(&commands[index]).into(), cursor: 0 });
    }
}
