//! Patches sections, entries, and the lines of a value.

use std::collections::HashMap;

use expr::{Error, Result, Str, Value};

use super::git;
use super::lines::{Dialect, Entry, Section, comment_in, outline};
use super::write::Style;
use crate::formats::data;
use crate::formats::edit::arrange::{self, Container, Home, Pieces, Spot};
use crate::formats::edit::compare::{PathStep, same};
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan::{self, Step};
use crate::formats::edit::renames::Renames;
use crate::formats::edit::wrapped::changed_line;

pub fn patch(editor: &mut Editor, dialect: Dialect, old: &Value, new: &Value) -> Result<()> {
    let text = editor.text();
    let found = outline(text, dialect)?;
    editor.lines.comments = found.comments;
    let Some((main, headed)) = found.sections.split_first() else { return Ok(()) };
    let model = headed.iter().chain([main]).flat_map(|it| &it.entries).find(|it| has_value(it));
    let style =
        model.map_or(Style::usual(dialect), |entry| style_of(text, entry, Style::usual(dialect)));
    let part =
        |value: &Value, name| data::entries(value).field(name).cloned().unwrap_or(Value::Null);

    let home = headed.first().map_or(text.len(), |first| editor.lines.top(first.header.start));
    let (old_main, new_main) = (part(old, "main"), part(new, "main"));
    editor.within(PathStep::Key("main".into()), |editor| {
        entries(editor, &[main], home, Style { indent: "", ..style }, &old_main, &new_main)
    })?;
    if !headed.is_empty() && !old_main.is_truthy() && new_main.is_truthy() {
        editor.insert(home, "\n");
    }

    // Sections with one name are one member.
    let (mut groups, mut places) = (Vec::<Vec<&Section>>::new(), HashMap::<&Str, usize>::new());
    for section in headed {
        let at = *places.entry(&section.name).or_insert(groups.len());
        groups.resize(groups.len().max(at + 1), Vec::new());
        groups[at].push(section);
    }
    let span =
        |it: &&Section| it.header.start..it.entries.last().map_or(it.header.end, |it| it.span.end);
    let (old, new) = (part(old, "sections"), part(new, "sections"));
    let renames = Renames::of(&old, &new);
    let old = renames.applied(&old);
    let container = Container {
        joint: Joint::Sections,
        members: groups
            .iter()
            .map(|group| Pieces::Many(group.iter().map(span).collect()))
            .collect(),
        home: Home::Line(text.len(), ""),
        patch: &|editor, at, step| {
            if *step.name() != groups[at][0].name {
                let header = style.section(step.name(), &Value::Null)?;
                for Section { name, header: span, .. } in &groups[at] {
                    let start =
                        span.start + 1 + text[span.start + 1..].find(data::utf8(name)).unwrap_or(0);
                    editor.replace(start..start + name.len(), &header[1..header.len() - 1]);
                }
            }
            let home = editor.lines.next_line(groups[at][0].header.end);
            entries(editor, &groups[at], home, style, &step.was(&old), &step.value)
        },
        write: &|step, _| style.section(step.name(), &step.value),
    };
    let steps =
        plan::entries(groups.iter().map(|it| renames.now(&it[0].name)), &data::entries(&new));
    editor.within(PathStep::Key("sections".into()), |editor| container.arrange(editor, &steps))
}

fn has_value(entry: &Entry) -> bool {
    entry.lines.first().is_some_and(|line| !line.0.is_empty())
}

fn style_of<'a>(text: &'a str, entry: &Entry, usual: Style<'a>) -> Style<'a> {
    let line_start = text[..entry.span.start].rfind('\n').map_or(0, |newline| newline + 1);
    let gap = entry.lines.first().map_or("", |line| &text[entry.key_end..line.1.start]);
    let equals = match gap {
        "=" | " = " | "= " | " =" | ": " | " : " | ":" if has_value(entry) => gap,
        _ if has_value(entry) => " = ",
        _ => usual.equals,
    };
    Style { indent: &text[line_start..entry.span.start], equals, ..usual }
}

fn entries(
    editor: &mut Editor,
    sections: &[&Section],
    home: usize,
    usual: Style,
    old: &Value,
    new: &Value,
) -> Result<()> {
    if same(old, new) {
        return Ok(());
    }
    let text = editor.text();
    let entries: Vec<&Entry> = sections.iter().flat_map(|section| &section.entries).collect();
    let renames = Renames::of(old, new);
    let (old, new) = (renames.rekeyed(&data::entries(old)), data::entries(new));
    let (steps, values) = plan::repeats(entries.iter().map(|it| renames.now(&it.key)), &old, &new);
    if sections.len() > 1 && usual.dialect != Dialect::Git {
        check_repeated(editor, sections, &steps)?;
    }
    let container = Container {
        joint: Joint::Lines,
        members: arrange::spans(&entries, |entry| &entry.span),
        home: Home::Line(home, usual.indent),
        patch: &|editor, at, step| {
            let (entry, name) = (entries[at], step.name());
            let style = style_of(text, entry, usual);
            if *name != entry.key {
                // Only a name that could be written anew is taken.
                style.entry(name, &"".into())?;
                editor.replace(entry.span.start..entry.key_end, data::utf8(name));
            }
            if same(&values[at], &step.value) {
                return Ok(());
            }
            value(editor, entry, style, &step.value)
        },
        write: &|step, spot: &Spot| {
            let style = spot.neighbour.map_or(usual, |at| style_of(text, entries[at], usual));
            Style { indent: spot.indent, ..style }.entry(step.name(), &step.value)
        },
    };
    container.arrange(editor, &steps)
}

/// The value does not say which of the `sections` of one name an entry is in.
fn check_repeated(editor: &mut Editor, sections: &[&Section], steps: &[Step]) -> Result<()> {
    let numbered = sections.iter().enumerate();
    let owners: Vec<usize> = numbered.flat_map(|(at, it)| vec![at; it.entries.len()]).collect();
    let name = &sections[0].name;
    if !steps.iter().filter_map(|step| step.old).map(|at| owners[at]).is_sorted() {
        return Err(Error::new(format!(
            "The new order would move entries between the sections named [{name}]; \
             fresh=true makes one section of them"
        )));
    }
    if steps.len() != owners.len() || steps.iter().any(|step| step.old.is_none()) {
        let problem =
            "is repeated; see that the entries added or removed were in the one you meant";
        editor.warn(sections[1].header.start, format_args!("[{name}] {problem}"));
    }
    Ok(())
}

fn value(editor: &mut Editor, entry: &Entry, style: Style, new: &Value) -> Result<()> {
    let whole = style.entry(&entry.key, new)?;
    if style.dialect == Dialect::Git {
        match (entry.lines.first(), new) {
            (Some((_, span)), Value::Str(new)) if !span.is_empty() => {
                let had_quotes = editor.lines.byte(span.start) == b'"';
                editor.replace(span.clone(), git::spelled(data::utf8(new), had_quotes));
            }
            _ => editor.replace(entry.span.clone(), whole),
        }
        return Ok(());
    }
    let first_line = editor.text()[entry.span.clone()].lines().next().unwrap_or_default();
    if comment_in(first_line).is_some_and(|at| !whole.contains(first_line[at..].trim())) {
        editor.lost_comment.get_or_insert(entry.span.start);
    }
    let (Some((first, below)), Value::Str(new)) = (entry.lines.split_first(), new) else {
        editor.replace(entry.span.clone(), whole);
        return Ok(());
    };
    let mut lines = data::utf8(new).split('\n');
    let head = lines.next().unwrap_or_default();
    if head != first.0 {
        let is_tight = first.0.is_empty()
            && style.equals.ends_with(' ')
            && editor.lines.byte(first.1.start - 1) != b' ';
        let start =
            if head.is_empty() { editor.lines.before_spaces(first.1.start) } else { first.1.start };
        match changed_part(editor.text(), first, head) {
            Some((range, part)) => editor.replace(range, part),
            None => editor
                .replace(start..first.1.end, format!("{}{head}", if is_tight { " " } else { "" })),
        }
    }
    let old: Vec<Value> = below.iter().map(|line| (&*line.0).into()).collect();
    let indent = format!("{}    ", style.indent);
    let container = Container {
        joint: Joint::Lines,
        members: arrange::spans(below, |line| &line.1),
        home: Home::Line(editor.lines.next_line(first.1.end), &indent),
        patch: &|editor, at, step| {
            let line = step.value.stringify()?;
            if line != *below[at].0 {
                let whole = (below[at].1.clone(), data::utf8(&line));
                let (range, part) =
                    changed_part(editor.text(), &below[at], data::utf8(&line)).unwrap_or(whole);
                editor.replace(range, part);
            }
            Ok(())
        },
        write: &|step, _| Ok(data::utf8(&step.value.stringify()?).to_owned()),
    };
    container.arrange(editor, &plan::items(&old, &lines.map(Value::from).collect::<Vec<_>>()))
}

/// In a value that backslashes join, the one line of the text that has to change, and its new text.
fn changed_part<'n>(
    text: &str,
    (old, span): &(String, std::ops::Range<usize>),
    new: &'n str,
) -> Option<(std::ops::Range<usize>, &'n str)> {
    fn content(line: &str) -> &str {
        if line.starts_with([';', '#']) { "" } else { line.trim_end_matches('\\').trim_end() }
    }
    changed_line(text, span.clone(), content, old, new)
}
