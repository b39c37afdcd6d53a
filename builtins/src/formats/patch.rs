//! Makes the text of an old file hold a new value, and proves it by reading the result back.

use std::collections::HashSet;

use encoding_rs::UTF_8;
use expr::{Error, Result, Value, Vm};

use super::charset::Charset;
use super::codec::{Codec, Editing, Reading};
use super::data;
use super::edit::compare::{Path, PathStep, differences, same};
use super::edit::editor::Editor;
use super::message::{Position, warn};
use super::options::Options;
use super::source::Source;

/// Each failed attempt widens what is written anew by a level. After these it is the whole text.
const ATTEMPTS: usize = 8;

#[derive(Default)]
pub struct Patched {
    pub bytes: Vec<u8>,
    pub warnings: Vec<String>,
}

impl Patched {
    /// The bytes, once the warnings about `source` have been shown.
    pub fn reported(self, vm: &mut Vm, source: &str, options: &Options) -> Result<Vec<u8>> {
        warn(vm, source, self.warnings)?;
        options.doubts.show(vm).map(|()| self.bytes)
    }
}

/// Whether `options` leave the layout to an old text.
pub fn is_wanted(codec: &Codec, value: &Value, options: &Options) -> bool {
    let drops_header = options.headless && data::holds_dicts(value);
    codec.editing.is_some() && !options.fresh && !drops_header
}

/// The text of `value`, made from `old` where that can be read.
pub fn text(
    codec: &Codec,
    old: Option<&[u8]>,
    value: &Value,
    options: &Options,
) -> Result<Patched> {
    let fresh = |warnings| Ok(Patched { bytes: codec.encode(value, options)?, warnings });
    let Some((editing, old)) = codec.editing.zip(old).filter(|_| is_wanted(codec, value, options))
    else {
        return fresh(Vec::new());
    };
    let failed = |error| codec.failed("write", error);
    data::check(value, data::refuses_nothing).map_err(failed)?;
    let mut reading = Reading::new(Options { for_file: true, types: false, ..options.clone() });
    (editing.prepare)(old, value, &mut reading.options);
    let before = match codec.decode(old, &mut reading) {
        Ok(before) => before,
        Err(_) if old.trim_ascii().is_empty() => return fresh(Vec::new()),
        Err(error) => {
            let problem = error.failure().map_or("", |failure| &failure.message);
            return fresh(vec![format!("Wrote the text anew, with none of the old. {problem}")]);
        }
    };
    let reading = reading.options;
    let after = (editing.settle)(&before, value, options).map_err(failed)?;
    if same(&before, &after) {
        return Ok(Patched { bytes: old.to_vec(), ..Patched::default() });
    }
    if old.is_empty() && !reading.documents {
        return fresh(Vec::new());
    }
    data::check(value, codec.refuses).map_err(failed)?;
    let source = Source::new(old, codec, &reading).map_err(failed)?;
    let no_paths = HashSet::new();
    let mut editor = Editor::new(&source.text, &reading, &no_paths);
    let after = (editing.review)(&mut editor, &before, after).map_err(failed)?;
    let warnings = editor.warnings;
    let mut patched = Job { codec, editing, source, reading, before, after }.run()?;
    patched.warnings.extend(warnings);
    Ok(patched)
}

struct Job<'a> {
    codec: &'a Codec,
    editing: Editing,
    source: Source<'a>,
    reading: Options,
    before: Value,
    after: Value,
}

impl Job<'_> {
    fn run(&self) -> Result<Patched> {
        let text = &self.source.text;
        let (mut anew, mut first_comment) = (HashSet::new(), None);
        for _ in 0..ATTEMPTS {
            let mut editor = Editor::new(text, &self.reading, &anew);
            editor.line_end = self.source.line_end_in_text;
            (self.editing.patch)(&mut editor, &self.before, &self.after)
                .map_err(|error| self.codec.failed("write", error))?;
            first_comment = editor.lines.comments.first().map(|comment| comment.start);
            let changed = std::mem::take(&mut editor.changed);
            let suspects = match self.finish(editor) {
                Ok(patched) => return Ok(patched),
                Err(suspects) => suspects.unwrap_or_else(|| innermost(changed)),
            };
            let wider: Vec<Path> = suspects.into_iter().map(|path| widen(path, &anew)).collect();
            if wider.is_empty() || wider.iter().any(Vec::is_empty) {
                break;
            }
            anew.extend(wider);
        }
        let fresh = self.codec.encode(&self.after, &self.reading)?;
        let mut editor = Editor::new(text, &self.reading, &anew);
        let whole = String::from_utf8_lossy(&fresh);
        editor.replace(0..text.len(), whole);
        editor.lost_comment = first_comment;
        self.finish(editor).or_else(|_| {
            // The old file's line ends, encoding or lines to skip may be what stands in the way.
            let plain = Options { encoding: None, skip: None, ..self.reading.clone() };
            if self.faults(&fresh, plain).is_some_and(|faults| faults.is_empty()) {
                let warning =
                    "Wrote the text anew, since the old could not be made to hold the value";
                return Ok(Patched { bytes: fresh, warnings: vec![warning.into()] });
            }
            Err(self.codec.failed("write", Error::new("The text would be read as another value")))
        })
    }

    /// Where `bytes` give something else than the new value. None if they can't be read.
    fn faults(&self, bytes: &[u8], options: Options) -> Option<Vec<Path>> {
        let got = self.codec.decode(bytes, &mut Reading::new(options)).ok()?;
        Some(differences(&self.after, &got))
    }

    fn finish(&self, mut editor: Editor) -> Result<Patched, Option<Vec<Path>>> {
        let mut warnings = std::mem::take(&mut editor.warnings);
        warnings.extend(editor.lost_comment.map(|offset| {
            let line = Position::of(&self.source.text, offset).line;
            format!("Lost the comment of line {line}, since the text around it was written anew")
        }));
        let may_lack_last_line_end = !editor.needs_last_line_end;
        let text = self.source.edited(editor.into_edits(), may_lack_last_line_end);
        let bytes = self.source.encode(&text);
        let faults = self.faults(&bytes, self.reading.clone());
        if faults.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Patched { bytes, warnings });
        }
        if let Charset::Named(legacy) = self.source.charset
            && (legacy != UTF_8 || bytes != text.as_bytes())
            && self.faults(text.as_bytes(), self.reading.clone()).is_some_and(|it| it.is_empty())
        {
            warnings.push(format!("Wrote UTF-8, since {} can't hold the new text", legacy.name()));
            return Ok(Patched { bytes: text.into(), warnings });
        }
        Err(faults)
    }
}

/// Without the paths that lead to others.
fn innermost(paths: Vec<Path>) -> Vec<Path> {
    let outer: HashSet<&[PathStep]> =
        paths.iter().flat_map(|path| (0..path.len()).map(|length| &path[..length])).collect();
    paths.iter().filter(|path| !outer.contains(&path[..])).cloned().collect()
}

/// The part to write anew for a fault at `path`: itself, or what holds the part that was tried.
fn widen(mut path: Path, tried: &HashSet<Path>) -> Path {
    if let Some(length) = (1..=path.len()).find(|&length| tried.contains(&path[..length])) {
        path.truncate(length - 1);
    }
    path
}
