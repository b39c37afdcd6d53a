//! Patches an element's attributes, its text and its children.

use expr::limits::Depth;
use expr::{Map, Result, Str, Value};

use super::names::{TEXT_KEY, is_space};
use super::outline::{Attribute, Element, Run, outline};
use super::plist;
use super::read::declared_label;
use super::write::{Parts, Style, root_of};
use crate::formats::data::{self, Output};
use crate::formats::edit::arrange::{self, Container, Home, Spot};
use crate::formats::edit::compare::{PathStep, same};
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan;
use crate::formats::edit::renames::Renames;

pub fn patch(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    let text = editor.text();
    let Some(root) = outline(text, &mut editor.lines.comments) else { return Ok(()) };
    let label = declared_label(text.as_bytes()).unwrap_or_default().to_ascii_lowercase();
    let style = Style {
        unit: editor
            .lines
            .indent_unit(&['<'])
            .or(text[root.span.clone()].contains('\n').then_some(""))
            .or(root.children.is_empty().then_some("  ")),
        quote: if text.matches("='").count() > text.matches("=\"").count() { b'\'' } else { b'"' },
        closing: if 2 * text.matches(" />").count() > text.matches("/>").count() {
            " />"
        } else {
            "/>"
        },
        highest: match &*label {
            _ if editor.options.encoding.is_none() && !text.is_ascii() => char::MAX,
            "us-ascii" | "ascii" => '\x7f',
            "iso-8859-1" | "latin1" => '\u{ff}',
            _ => char::MAX,
        },
        is_plist: root.name == *"plist",
        options: editor.options,
    };
    let (name, value) = root_of(new)?;
    editor.within(PathStep::Key(name.clone()), |editor| {
        if editor.must_rewrite() {
            let whole =
                Output::text(|out| style.element(&name, &value, Some(""), Depth::default(), out))?;
            editor.rewrite(root.span.clone(), whole);
            return Ok(());
        }
        element(editor, &root, &style, &root_of(old)?.1, (&name, &value))
    })
}

fn element(
    editor: &mut Editor,
    element: &Element,
    style: &Style,
    old: &Value,
    (name, new): (&Str, &Value),
) -> Result<()> {
    let end_tag = element.content.as_ref().map(|content| content.end + "</".len());
    for start in end_tag.into_iter().chain([element.span.start + 1]) {
        editor.replace(start..start + element.name.len(), data::utf8(name));
    }
    if same(old, new) {
        return Ok(());
    }
    let (old, new) = (Parts::of(old)?, Parts::of(new)?);
    let tag_end = attributes(editor, element, style, &old.attributes, &new.attributes)?;
    let is_laid_out = style.unit.is_some() && editor.lines.starts_line(element.span.start);
    let indent = is_laid_out.then(|| editor.lines.indent(element.span.start));
    let content = || Output::text(|out| style.content(name, &new, indent, Depth::default(), out));
    let Some(inside) = &element.content else {
        if !new.text.is_empty() || !new.children.is_empty() {
            editor.replace(
                tag_end..element.span.end,
                format!(">{}</{}>", content()?, data::utf8(name)),
            );
        }
        return Ok(());
    };
    let is_only_text = element.runs.iter().map(|run| run.span.len()).sum::<usize>() == inside.len();
    if is_only_text && !new.children.is_empty() {
        editor.replace(inside.clone(), content()?);
        return Ok(());
    }
    if old.text != new.text {
        editor
            .within(PathStep::Key(TEXT_KEY.into()), |editor| text(editor, element, style, &new))?;
    }
    children(editor, element, style, &old.children, &new.children)
}

/// Gives the offset after the last.
fn attributes(
    editor: &mut Editor,
    element: &Element,
    style: &Style,
    old: &Map,
    new: &Map,
) -> Result<usize> {
    let (text, attributes) = (editor.text(), &element.attributes);
    let name_end = element.span.start + 1 + element.name.len();
    let style_at = |at: usize| Style { quote: text.as_bytes()[attributes[at].value.end], ..*style };
    let container = Container {
        joint: Joint::Spaces,
        members: arrange::spans(attributes, |it| &it.span),
        home: Home::Inline(name_end),
        patch: &|editor, at, step| {
            let Attribute { key, span, .. } = &attributes[at];
            editor.replace(span.start..span.start + key.len() - 1, &data::utf8(step.name())[1..]);
            if !old.get(key).is_some_and(|old| same(old, &step.value)) {
                let value = Output::text(|out| {
                    style_at(at).attribute_value(&step.value.stringify()?, out)
                })?;
                editor.replace(attributes[at].value.clone(), value);
            }
            Ok(())
        },
        write: &|step, spot: &Spot| {
            Output::text(|out| {
                spot.neighbour.map_or(*style, style_at).attribute(step.name(), &step.value, out)
            })
        },
    };
    let renames = Renames::between(old, new);
    container
        .arrange(editor, &plan::entries(attributes.iter().map(|it| renames.now(&it.key)), new))?;
    Ok(attributes.last().map_or(name_end, |last| last.span.end))
}

fn children(
    editor: &mut Editor,
    parent: &Element,
    style: &Style,
    old: &Map,
    new: &Map,
) -> Result<()> {
    let (lines, children) = (&editor.lines, &parent.children);
    let end = parent.content.as_ref().map_or(0, |content| content.end);
    let is_laid_out = children.is_empty() && lines.starts_line(end);
    let indent = if is_laid_out {
        format!("{}{}", lines.indent(end), style.unit.unwrap_or("  "))
    } else {
        String::new()
    };
    let home =
        if is_laid_out { Home::Line(lines.line_start(end), &indent) } else { Home::Inline(end) };
    let renames = Renames::between(old, new);
    let names = children.iter().map(|it| renames.now(&it.name));
    let (mut steps, values) = plan::repeats(names, &renames.rekeyed(old), new);
    let named: Vec<_> = children.iter().map(|it| &it.name).zip(&values).collect();
    if style.is_plist && parent.name == *"dict" && plist::alternates(&named) {
        steps = plist::pairs(&named, new)?;
    } else if plan::reorders(&steps) && named.chunk_by(|a, b| a.0 == b.0).count() > old.len() {
        let problem = "has children of different names in turn, and they now have another order";
        editor.warn(parent.span.start, format_args!("<{}> {problem}", parent.name));
    }
    let container = Container {
        joint: Joint::Markup,
        members: arrange::spans(children, |it| &it.span),
        home,
        patch: &|editor, at, step| {
            element(editor, &children[at], style, &values[at], (step.name(), &step.value))
        },
        write: &|step, spot: &Spot| {
            let indent = spot.has_own_lines.then_some(spot.indent);
            Output::text(|out| {
                style.element(step.name(), &step.value, indent, Depth::default(), out)
            })
        },
    };
    container.arrange(editor, &steps)
}

/// Changes only the runs that differ, so that references, CDATA and the children between them stay.
fn text(editor: &mut Editor, element: &Element, style: &Style, new: &Parts) -> Result<()> {
    let source = editor.text();
    let is_plain = |run: &Run| run.span.len() == run.text.len();
    let mut runs = element.runs.clone();
    let is_layout = |run: &Run| is_plain(run) && run.text.chars().all(is_space);
    if !element.children.is_empty() {
        runs.truncate(runs.iter().rposition(|run| !is_layout(run)).map_or(0, |last| last + 1));
        runs.drain(..runs.iter().take_while(|run| is_layout(run)).count());
        if let Some(first) = runs.first_mut().filter(|run| is_plain(run)) {
            first.text = first.text.trim_start_matches(is_space).into();
            first.span.start = first.span.end - first.text.len();
        }
        if let Some(last) = runs.last_mut().filter(|run| is_plain(run)) {
            last.text = last.text.trim_end_matches(is_space).into();
            last.span.end = last.span.start + last.text.len();
        }
    }
    let (mut changed, mut wanted) = (&runs[..], data::utf8(&new.text));
    while let [first, rest @ ..] = changed
        && let Some(after) = wanted.strip_prefix(&first.text).filter(|_| !rest.is_empty())
    {
        (changed, wanted) = (rest, after);
    }
    while let [rest @ .., last] = changed
        && let Some(before) = wanted.strip_suffix(&last.text).filter(|_| !rest.is_empty())
    {
        (changed, wanted) = (rest, before);
    }
    let end = element.content.as_ref().map_or(0, |content| content.end);
    let end = element.children.last().map_or(end, |last| last.span.end);
    let place = changed
        .iter()
        .find(|run| !is_layout(run))
        .or(changed.first())
        .map_or(end..end, |run| run.span.clone());
    let fits_cdata = !wanted.is_empty()
        && !wanted.contains("]]>")
        && !wanted.contains(|it| it == '\r' || it > style.highest);
    let text = match source[place.clone()].starts_with("<![CDATA[") && fits_cdata {
        true => format!("<![CDATA[{wanted}]]>"),
        false => Output::text(|out| {
            style.text(wanted, wanted.len() == new.text.len() && new.guards_ends(), out)
        })?,
    };
    changed
        .iter()
        .filter(|run| run.span != place)
        .for_each(|run| editor.replace(run.span.clone(), ""));
    editor.replace(place, text);
    Ok(())
}
