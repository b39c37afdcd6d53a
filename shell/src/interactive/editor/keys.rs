//! The names of keys, and what they do where that is not rustyline's choice.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustyline::{
    Cmd, ConditionalEventHandler, EditMode, Event, EventContext, InputMode, KeyCode, KeyEvent,
    Modifiers, Movement, RepeatCount,
};

/// One key, or several in turn.
pub type Chord = Vec<KeyEvent>;

const NAMES: [(&str, KeyCode); 15] = [
    ("backspace", KeyCode::Backspace),
    ("delete", KeyCode::Delete),
    ("down", KeyCode::Down),
    ("end", KeyCode::End),
    ("enter", KeyCode::Enter),
    ("escape", KeyCode::Esc),
    ("home", KeyCode::Home),
    ("insert", KeyCode::Insert),
    ("left", KeyCode::Left),
    ("page-down", KeyCode::PageDown),
    ("page-up", KeyCode::PageUp),
    ("right", KeyCode::Right),
    ("space", KeyCode::Char(' ')),
    ("tab", KeyCode::Tab),
    ("up", KeyCode::Up),
];
const MODIFIERS: [(&str, Modifiers); 3] =
    [("ctrl-", Modifiers::CTRL), ("alt-", Modifiers::ALT), ("shift-", Modifiers::SHIFT)];

/// One spelling for all the keys that a terminal sends alike.
fn canonical(key: KeyEvent) -> KeyEvent {
    match KeyEvent::normalize(key) {
        KeyEvent(KeyCode::Char(letter), held) if held.contains(Modifiers::CTRL) => match letter {
            'H' => KeyEvent(KeyCode::Backspace, held - Modifiers::CTRL),
            'I' => KeyEvent(KeyCode::Tab, held - Modifiers::CTRL),
            'J' | 'M' => KeyEvent(KeyCode::Enter, held - Modifiers::CTRL),
            ' ' => KeyEvent(KeyCode::Char('@'), held),
            _ => KeyEvent(KeyCode::Char(letter), held),
        },
        KeyEvent(KeyCode::Char(letter), held) if held.contains(Modifiers::SHIFT) => {
            KeyEvent(KeyCode::Char(letter.to_ascii_uppercase()), held - Modifiers::SHIFT)
        }
        other => other,
    }
}

/// The key of a name such as `ctrl-t`, `alt-.`, `shift-tab` or `f5`.
pub fn named(mut name: &str) -> Option<KeyEvent> {
    let mut held = Modifiers::NONE;
    while let Some((prefix, modifier)) = MODIFIERS.iter().find(|(prefix, _)| {
        name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    }) {
        (name, held) = (&name[prefix.len()..], held | *modifier);
    }
    let listed = NAMES.iter().find(|(each, _)| each.eq_ignore_ascii_case(name)).map(|it| it.1);
    let function = || name.strip_prefix(['f', 'F'])?.parse().ok().filter(|n| (1..=12).contains(n));
    let code = listed
        .or_else(|| function().map(KeyCode::F))
        .or_else(|| name.parse().ok().map(KeyCode::Char))?;
    Some(canonical(KeyEvent(code, held)))
}

pub fn name(KeyEvent(code, held): KeyEvent) -> String {
    let prefixes = MODIFIERS.iter().filter(|(_, modifier)| held.contains(*modifier));
    prefixes.map(|(prefix, _)| *prefix).collect::<String>()
        + &match (NAMES.iter().find(|(_, each)| *each == code), code) {
            (Some((name, _)), _) => name.to_string(),
            (_, KeyCode::Char(letter)) if held.contains(Modifiers::CTRL) => {
                letter.to_ascii_lowercase().into()
            }
            (_, KeyCode::Char(letter)) => letter.into(),
            (_, KeyCode::F(number)) => format!("f{number}"),
            (_, KeyCode::BackTab) => "shift-tab".into(),
            _ => "unknown".into(),
        }
}

/// What the shell does itself.
pub enum Action {
    /// Completes, or moves this far through the choices.
    Complete(isize),
    CloseMenu,
    LastWord,
    EditOutside,
    ClearScreen,
    Redraw,
    /// Vi's `/` and `?`.
    Search {
        is_backward: bool,
    },
    /// Vi's `n` and `N`.
    SearchAgain {
        is_reversed: bool,
    },
    /// Vi's `~`, for this many letters.
    SwapCase(usize),
    /// Runs the block that `bind` gave these keys.
    Bound(Chord),
}

#[derive(Default)]
pub struct State {
    pub bound: Vec<Chord>,
    pub has_menu: bool,
    /// What the last key asked for, until it is done.
    pub asked: Option<Action>,
    /// The start of a chord.
    pressed: Chord,
    is_vi: bool,
    /// The line is one that the shell has offered, and no key has been pressed.
    pub is_offer: bool,
    /// What rustyline reads before any more keys.
    pub replay: Vec<u8>,
    /// Vi's `x` has copied what it is about to delete.
    pub has_copied: bool,
}

impl State {
    /// A key can give rustyline only one command, so for a second it is sent again.
    pub fn replay_after(&mut self, command: Cmd, key: &str) -> Option<Cmd> {
        buffer_redux::is_in_use().then(|| {
            self.replay = key.into();
            command
        })
    }
}

/// Sees every key first. rustyline wants it `Send` and `'static`, so it only notes what to do.
#[derive(Default, Clone)]
pub struct Keys(Arc<Mutex<State>>);

impl Keys {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn closes_menu_on_escape(&self) -> bool {
        let state = self.state();
        state.has_menu && !state.is_vi
    }
}

impl ConditionalEventHandler for Keys {
    fn handle(
        &self,
        event: &Event,
        count: RepeatCount,
        _: bool,
        editor: &EventContext,
    ) -> Option<Cmd> {
        let (mut state, key) = (self.state(), canonical(*event.get(0)?));
        state.is_vi = editor.mode() == EditMode::Vi;
        let mut chord = std::mem::take(&mut state.pressed);
        // Typing or pasting takes an offer's place, so the next command is never added to it.
        let typed = match key {
            _ if !std::mem::take(&mut state.is_offer) => None,
            KeyEvent(KeyCode::Char(letter), Modifiers::NONE) => Some(letter.to_string()),
            KeyEvent(KeyCode::Char('D'), Modifiers::CTRL) => Some("\x04".into()),
            KeyEvent(KeyCode::BracketedPasteStart, _) => Some("\x1b[200~".into()),
            _ => None,
        };
        if let Some(typed) = typed {
            return state.replay_after(Cmd::Kill(Movement::WholeBuffer), &typed);
        }
        if let KeyEvent(KeyCode::Char(letter), Modifiers::NONE) = key
            && chord.is_empty()
            && editor.input_mode() == InputMode::Command
        {
            return super::vi::command(&mut state, letter, count, editor);
        }
        chord.push(key);
        let action = if state.bound.contains(&chord) {
            Action::Bound(chord)
        } else if chord == [KeyEvent::ctrl('X')]
            || state.bound.iter().any(|it| it.starts_with(&chord))
        {
            state.pressed = chord;
            return Some(Cmd::Noop);
        } else {
            let names = chord.iter().copied().map(name).collect::<Vec<_>>().join(" ");
            match action(&names, state.has_menu) {
                Some(action) => action,
                None => return command(&names, editor).or((chord.len() > 1).then_some(Cmd::Noop)),
            }
        };
        state.asked = Some(action);
        Some(Cmd::Complete)
    }
}

fn action(keys: &str, has_menu: bool) -> Option<Action> {
    Some(match keys {
        "tab" => Action::Complete(1),
        "shift-tab" => Action::Complete(-1),
        "down" | "ctrl-n" if has_menu => Action::Complete(1),
        "up" | "ctrl-p" if has_menu => Action::Complete(-1),
        "ctrl-g" if has_menu => Action::CloseMenu,
        "alt-." | "alt-_" => Action::LastWord,
        "ctrl-x ctrl-e" | "alt-e" => Action::EditOutside,
        "ctrl-l" => Action::ClearScreen,
        "ctrl-z" => Action::Redraw,
        _ => return None,
    })
}

fn command(keys: &str, editor: &EventContext) -> Option<Cmd> {
    let suggestion = editor.hint_text().filter(|_| editor.pos() == editor.line().len());
    Some(match (keys, suggestion) {
        ("alt-enter", _) => Cmd::Newline,
        ("page-up", _) => Cmd::HistorySearchBackward,
        ("page-down", _) => Cmd::HistorySearchForward,
        ("ctrl-x ctrl-u", _) => Cmd::Undo(1),
        ("ctrl-x backspace", _) => Cmd::Kill(Movement::BeginningOfLine),
        ("ctrl-x ctrl-c", _) => Cmd::Interrupt,
        ("end" | "ctrl-e" | "ctrl-f", Some(_)) => Cmd::CompleteHint,
        ("alt-f" | "alt-right", Some(rest)) => {
            let gap = rest.len() - rest.trim_start_matches([' ', '/']).len();
            let end = rest[gap..].find([' ', '/']).map_or(rest.len(), |end| gap + end);
            Cmd::Insert(1, rest[..end].into())
        }
        _ => return None,
    })
}
