//! What the shell does for a key.

use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

use expr::{Dict, Error, Result, Str, Unwind, Value, Vm};

use super::keys::{Action, Chord};
use super::{Desk, Line, Menu, Stop};
use crate::interactive::{Session, completion, hooks, marks, prompt, rewrite, survive};
use crate::run::Shell;
use crate::sys;
use crate::sys::spawn::Wiring;

/// What Alt-. last did.
pub struct LastWord {
    /// How many commands back it went.
    age: usize,
    start: usize,
    result: Line,
}

impl Desk<'_, '_> {
    /// Changes `self.line`.
    pub(super) fn perform(&self, action: Action) -> Result<(), Stop> {
        match action {
            Action::Complete(step) => return self.complete(step).map_err(Stop::Error),
            Action::CloseMenu => {
                self.menu.take().into_iter().for_each(|menu| _ = self.line.replace(menu.typed));
                self.close_menu();
            }
            Action::Search { is_backward } => return self.search(is_backward),
            Action::SearchAgain { is_reversed } => self.search_again(is_reversed),
            Action::SwapCase(count) => self.swap_case(count),
            Action::LastWord => self.insert_last_word(),
            Action::ClearScreen => self.screen.borrow_mut().clear(),
            Action::Redraw => self.run_aside(|_| Ok(()))?,
            Action::EditOutside => self.run_aside(|vm| {
                let text = edit_outside(self.shell, vm, &self.line.borrow().text)?;
                self.line.replace(Line { cursor: text.len(), text });
                Ok(())
            })?,
            Action::Bound(chord) => return self.run_bound(&chord),
        }
        Ok(())
    }

    /// Shows any error, and only stops for `exit`. The prompt follows a change of folder.
    fn run_aside(&self, work: impl FnOnce(&mut Vm) -> Result<()>) -> Result<(), Stop> {
        let (shell, screen) = (self.shell, self.screen.borrow().fd());
        let run = |vm: &mut Vm| {
            let (registers, folder) = (vm.registers.clone(), shell.working_folder(vm));
            let outcome = work(vm);
            survive(shell, vm, outcome)?;
            vm.registers = registers;
            if shell.working_folder(vm) != folder {
                let prompt = prompt::render(shell, vm)?;
                self.prompt.replace(marks::before_prompt(shell, vm, screen, prompt));
            }
            Ok(())
        };
        self.aside(run).map_err(Stop::Error)
    }

    fn complete(&self, step: isize) -> Result<()> {
        if let Some(menu) = &mut *self.menu.borrow_mut() {
            menu.advance(step);
            self.line.replace(menu.line());
            return Ok(());
        }
        let line = self.line.borrow().clone();
        // The answer may be slow to come.
        self.draw();
        let outcome = self.interruptibly(|vm| {
            let found = completion::complete(self.shell, vm, &line.text.as_bytes()[..line.cursor]);
            found.and_then(|found| vm.poll().map(|()| found))
        });
        let found = match outcome {
            Ok(found) => found,
            Err(error) if matches!(error.kind(), Unwind::Interrupt) => return Err(error),
            Err(error) => return self.aside(|vm| survive(self.shell, vm, Err(error))),
        };
        let line =
            found.progress().map_or(line.clone(), |(start, text)| line.replacing(start, &text));
        self.line.replace(line.clone());
        if found.candidates().len() > 1 {
            self.menu.replace(Some(Menu::new(found, line)));
            self.keys.state().has_menu = true;
        }
        Ok(())
    }

    /// Pressed again, it takes the word from the command before.
    fn insert_last_word(&self) {
        let (line, earlier) = (self.line.borrow().clone(), self.last_word.take());
        let (age, start) = match earlier.filter(|earlier| earlier.result == line) {
            Some(earlier) => (earlier.age + 1, earlier.start),
            None => (0, line.cursor),
        };
        let history = self.shell.layer::<Session>().history.borrow();
        let options = self.vm.borrow().options().typed();
        let word =
            history.commands().iter().nth_back(age).map(|it| rewrite::last_word(it, options));
        let result =
            word.map_or(line.clone(), |it| line.replacing(start, &String::from_utf8_lossy(it)));
        self.line.replace(result.clone());
        self.last_word.replace(Some(LastWord { age, start, result }));
    }

    fn run_bound(&self, chord: &Chord) -> Result<(), Stop> {
        let bindings = self.shell.layer::<Session>().bindings.borrow().clone();
        let Some((_, block)) = bindings.iter().find(|(keys, _)| keys == chord) else {
            return Ok(());
        };
        let (old, mut runs) = (self.line.borrow().clone(), false);
        let fields = Dict::from_iter([
            ("text", Value::from(old.text.clone())),
            ("cursor", (old.cursor as i64).into()),
            ("run", false.into()),
        ]);
        self.run_aside(|vm| {
            hooks::run_block(vm, block, "_line", &fields)?;
            self.line.replace(changed_line(&old, &fields)?);
            runs = matches!(fields.field("run"), Some(Value::Bool(true)));
            Ok(())
        })?;
        self.learn_bindings();
        if runs { Err(Stop::Accept) } else { Ok(()) }
    }
}

/// The line that a block left in `_line`. If it did not move the cursor, that keeps its distance from the end.
fn changed_line(old: &Line, fields: &Dict) -> Result<Line> {
    let (Some(Value::Str(text)), Some(Value::Int(cursor))) =
        (fields.field("text"), fields.field("cursor"))
    else {
        return Err(Error::new("_line.text should be a Str, and _line.cursor an Int"));
    };
    let text = text.to_str().ok_or_else(|| Error::new("_line.text should be UTF-8"))?;
    let cursor = match usize::try_from(cursor).unwrap_or(0) {
        same if same == old.cursor => text.len().saturating_sub(old.text.len() - same),
        moved => moved,
    };
    Ok(Line { text: text.into(), cursor: text.floor_char_boundary(cursor) })
}

/// The text as the user's editor leaves it.
fn edit_outside(shell: &Shell, vm: &mut Vm, text: &str) -> Result<String> {
    let mut setting = |name| vm.env_var(name).filter(|value| !value.is_empty());
    let editor = setting("VISUAL").or_else(|| setting("EDITOR")).unwrap_or_else(|| "vi".into());
    let name = format!("/ysh-{}-{}.ysh", std::process::id(), shell.age().as_nanos());
    let path = setting("TMPDIR").unwrap_or_else(|| "/tmp".into()).concat(name.as_bytes())?;
    let failed = |error| sys::failure(format_args!("Can't use '{path}'"), sys::errno_of(&error));
    let file =
        std::fs::File::options().write(true).create_new(true).mode(0o600).open(sys::path(&path));
    let written = writeln!(file.map_err(failed)?, "{text}").map_err(failed);
    let edited = written.and_then(|()| {
        // As for Git, the setting is a command for `sh`, which may have flags.
        let words: [Str; 4] =
            ["/bin/sh".into(), "-c".into(), editor.concat(b" \"$0\"")?, path.clone()];
        let mut job = shell.new_job(true);
        job.add(shell.spawn_program(
            vm,
            &words,
            Wiring { group: job.group, ..Wiring::default() },
        )?);
        match shell.wait_in_foreground(vm, job, || editor.to_string())?[0] {
            0 => std::fs::read_to_string(sys::path(&path)).map_err(failed),
            status => {
                Err(Error::new(format!("{editor} ended with status {status}, so the line stays")))
            }
        }
    });
    _ = std::fs::remove_file(sys::path(&path));
    Ok(edited?.trim_end_matches('\n').into())
}
