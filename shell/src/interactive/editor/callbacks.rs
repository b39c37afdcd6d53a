//! What rustyline asks of the shell, and tells it.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Once;

use rustyline::completion::Completer;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::line_buffer::LineBuffer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Changeset, Context};
use syntax::{LineReader, Options, Origin, Parser, TextReader};

use super::{Desk, Line};
use crate::interactive::prompt::Prompt;
use crate::interactive::{Session, colour};
use crate::run::host::wants_colour;
use crate::sys;

const UNPATCHED: &str = "ysh: warning: This program was built without the patch for the prompt's reader, \
    so lines typed ahead can be lost and traps wait for Enter. \
    Copy [patch.crates-io] from Linseed's Cargo.toml into its own\n";

pub struct Callbacks<'a, 'vm>(pub(super) Rc<Desk<'a, 'vm>>);

impl rustyline::Helper for Callbacks<'_, '_> {}

/// The rest of an earlier command. Only its first line shows.
pub struct Suggestion {
    shown: String,
    rest: String,
}

impl Hint for Suggestion {
    fn display(&self) -> &str {
        &self.shown
    }

    fn completion(&self) -> Option<&str> {
        Some(&self.rest)
    }
}

impl Hinter for Callbacks<'_, '_> {
    type Hint = Suggestion;

    fn hint(&self, line: &str, position: usize, editor: &Context) -> Option<Suggestion> {
        let desk = &self.0;
        let is_recalled = editor.history_index() < editor.history().len();
        // Without colour, a suggestion would look like typed text.
        if line.is_empty()
            || position < line.len()
            || is_recalled
            || desk.unknown_start.borrow().as_ref().is_some_and(|start| line.starts_with(start))
            || desk.menu.borrow().as_ref().is_some_and(|menu| menu.line().text == line)
            || !wants_colour(&mut desk.vm.borrow_mut())
        {
            return None;
        }
        let history = desk.shell.layer::<Session>().history.borrow();
        let mut rests =
            history.commands().iter().rev().filter_map(|each| each.strip_prefix(line.as_bytes()));
        let rest = rests.find_map(|rest| std::str::from_utf8(rest).ok());
        desk.unknown_start.replace(rest.is_none().then(|| line.into()));
        let rest = rest?;
        let shown = rest.split_once('\n').map_or(rest.into(), |(first, _)| format!("{first} …"));
        Some(Suggestion { shown: colour::visible(&shown), rest: rest.into() })
    }
}

/// rustyline calls these, in this order, whenever it would draw.
impl Highlighter for Callbacks<'_, '_> {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, text: &'p str, is_own: bool) -> Cow<'b, str> {
        let prompt = (!is_own).then(|| Prompt::new(colour::visible(text).as_bytes()));
        self.0.search_prompt.replace(prompt);
        "".into()
    }

    fn highlight<'l>(&self, text: &'l str, cursor: usize) -> Cow<'l, str> {
        let (desk, line) = (&self.0, Line { text: text.into(), cursor });
        if desk.menu.borrow().as_ref().is_some_and(|menu| menu.line() != line) {
            desk.close_menu();
        }
        desk.line.replace(line);
        desk.suggestion.take();
        if !buffer_redux::is_in_use() {
            static WARNING: Once = Once::new();
            WARNING.call_once(|| sys::eprint(UNPATCHED));
            desk.draw();
        }
        "".into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.0.suggestion.replace(hint.into());
        "".into()
    }

    fn highlight_char(&self, _: &str, _: usize, _: CmdKind) -> bool {
        true
    }
}

impl Validator for Callbacks<'_, '_> {
    fn validate(&self, editor: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match is_finished(editor.input(), self.0.vm.borrow().options().typed()) {
            true => ValidationResult::Valid(None),
            false => ValidationResult::Incomplete,
        })
    }
}

/// False if the parser wants a line that has not been typed yet.
pub fn is_finished(text: &str, options: Options) -> bool {
    struct Typed {
        text: TextReader,
        is_unfinished: bool,
    }
    impl LineReader for Typed {
        fn read_line(&mut self, line: &mut Vec<u8>, continuation: bool) -> std::io::Result<bool> {
            let has_line = self.text.read_line(line, continuation)?;
            self.is_unfinished |= continuation && !has_line;
            Ok(has_line)
        }
    }
    let text = TextReader::new(format!("{text}\n").into());
    let mut reader = Typed { text, is_unfinished: false };
    let mut parser = Parser::new(Origin::Label("".into()), 1);
    while let Ok(Some(_)) = parser.next_line(&mut reader, options) {}
    !reader.is_unfinished
}

/// Only a completer may change the whole line and its cursor, so every action of ours passes for one.
impl Completer for Callbacks<'_, '_> {
    type Candidate = String;

    fn complete(
        &self,
        text: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let desk = &self.0;
        desk.line.replace(Line { text: text.into(), cursor });
        let action = desk.keys.state().asked.take();
        action.map_or(Ok(()), |action| desk.perform(action)).map_err(|reason| desk.stop(reason))?;
        Ok((0, vec![String::new()]))
    }

    fn update(&self, buffer: &mut LineBuffer, _: usize, _: &str, changes: &mut Changeset) {
        let line = self.0.line.borrow();
        // Only the part that differs is replaced, which is what an undo then takes back.
        let same = line.text.bytes().zip(buffer.bytes()).take_while(|(a, b)| a == b).count();
        let same = line.text.floor_char_boundary(same);
        if line.text != buffer.as_str() {
            buffer.replace(same..buffer.len(), &line.text[same..], changes);
        }
        buffer.set_pos(line.cursor);
    }
}
