//! Patches documents, mappings and sequences. An alias or a merge stays while it is still true.

use std::cell::RefCell;
use std::collections::HashMap;

use expr::limits::Depth;
use expr::{Map, Result, Str, Value};

use super::follow::{self, merged_entries};
use super::habits::{self, Habits, column, own_tag};
use super::outline::{Document, Form, Member, Node, outline};
use super::read;
use super::replace::{Place, replace};
use super::write::{After, Style, count_binary, tagged};
use crate::formats::codec::Reading;
use crate::formats::data::{self, Output, has_members};
use crate::formats::edit::arrange::{self, Container, Home, Spot};
use crate::formats::edit::compare::same;
use crate::formats::edit::editor::{Edit, Editor};
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan::{self, Step};
use crate::formats::edit::renames::Renames;
use crate::formats::options::Options;

/// The List of documents. A List is one document, unless the old text has several.
pub fn settle(old: &Value, new: &Value, options: &Options) -> Result<Value> {
    let count = data::repeats(old).len();
    Ok(match new {
        _ if options.documents => {
            data::as_list(new, "With documents=true, the top level")?.clone().into()
        }
        Value::List(_) if count > 1 => new.clone(),
        Value::Null if count == 0 => old.clone(),
        _ => vec![new.clone()].into(),
    })
}

/// Refuses new Strs that are not text, and lets aliases follow their anchors or warns that they don't.
pub fn review(editor: &mut Editor, old: &Value, new: Value) -> Result<Value> {
    if let Err(error) =
        data::repeats(&new).iter().try_for_each(|it| data::check(it, refuses_binary))
        && !editor.options.tags
        && count_binary(&new) > count_binary(old)
    {
        return Err(error);
    }
    let text = editor.text();
    let may_have_aliases = text.contains('&') && text.contains('*');
    let Some(documents) = may_have_aliases.then(|| documents_of(editor)).transpose()?.flatten()
    else {
        return Ok(new);
    };
    let (followed, first_change) = follow::followed(text, &documents, old, &new);
    if editor.options.follow {
        return Ok(followed);
    }
    if let Some(alias) = first_change {
        let name = &text[alias.clone()];
        let problem = "keeps its old value, and no longer follows its anchor; follow=true lets it";
        editor.warn(alias.start, format_args!("{name} {problem}"));
    }
    Ok(new)
}

fn refuses_binary(value: &Value) -> Option<&'static str> {
    data::refuses_bytes(value).and(Some(
        "A Str is not UTF-8, as when a slice splits a character; tags=true writes it as !!binary",
    ))
}

fn documents_of(editor: &mut Editor) -> Result<Option<Vec<Document>>> {
    let seen = read::trace(editor.text(), &mut Reading::new(editor.options.clone()))?;
    Ok(outline(editor.text(), seen, &mut editor.lines.comments))
}

struct Patcher<'a> {
    text: &'a str,
    style: Style<'a>,
    /// The values that the anchors so far in the new text have.
    anchors: RefCell<HashMap<&'a str, Value>>,
}

pub fn patch(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    let text = editor.text();
    let Some(mut documents) = documents_of(editor)? else { return Ok(()) };
    take_in_closing_comments(editor, &mut documents);
    let habits = Habits::of(&editor.lines, &documents);
    let mut style = habits.style();
    style.has_tags |= editor.options.tags;
    style.has_blocks = !editor.is_wary();
    let patcher = Patcher { text, style, anchors: RefCell::default() };
    let steps = plan::items(&data::repeats(old), &data::repeats(new));
    let has_markers = steps.len() > 1 || documents.iter().any(|it| it.has_marker);
    let container = Container {
        joint: Joint::Lines,
        members: arrange::spans(&documents, |it| &it.span),
        home: Home::Unneeded,
        patch: &|editor, at, step| {
            let Document { span, has_marker, root } = &documents[at];
            if !has_marker && step.index != Some(0) {
                editor.insert(editor.lines.top(span.start), "---\n");
            }
            patcher.anchors.borrow_mut().clear();
            let after = if *has_marker { After::Marker } else { After::Nothing };
            let place = Place { after, column: 0, is_in_flow: false, has_tag: false };
            patcher.node(editor, root, place, &step.value)
        },
        write: &|step, _| {
            Output::text(|out| {
                out.put(if has_markers { "---\n" } else { "" })?;
                style.node(&step.value, After::Nothing, 0, Depth::default(), out)
            })
        },
    };
    container.arrange(editor, &steps)?;
    // To other readers, a block scalar that ends the file has a last line end only if the file has.
    let last_line = editor.lines.line_start(text.len().saturating_sub(1));
    let ends_in_block = |edit: &Edit| {
        let shifts_lines = edit.text.contains('\n') || text[edit.range.clone()].contains('\n');
        edit.range.end >= last_line
            && (edit.text.contains("|\n") || habits.has_blocks && shifts_lines)
    };
    editor.needs_last_line_end = editor.edits().iter().any(ends_in_block);
    Ok(())
}

/// The comments between two documents are the first's, but for those right above the `---`.
fn take_in_closing_comments(editor: &Editor, documents: &mut [Document]) {
    let mut limit = None;
    for document in documents.iter_mut().rev() {
        let closing =
            limit.and_then(|limit| editor.lines.comments_in(&(document.span.end..limit)).last());
        document.span.end = closing.map_or(document.span.end, |comment| comment.end);
        limit = Some(editor.lines.top(document.span.start));
    }
}

impl<'a> Patcher<'a> {
    fn anchored(&self, alias: &Node) -> Option<Value> {
        self.anchors.borrow().get(&self.text[alias.body.clone()][1..]).cloned()
    }

    fn note_anchor(&self, node: &Node, value: &Value) {
        if let Some(anchor) = node.anchor.clone() {
            self.anchors.borrow_mut().insert(&self.text[anchor][1..], value.clone());
        }
    }

    fn node(&self, editor: &mut Editor, node: &Node, place: Place, new: &Value) -> Result<()> {
        let is_unchanged = match node.form {
            Form::Alias => self.anchored(node).is_some_and(|value| same(&value, new)),
            _ => (!node.has_links || node.members.is_empty()) && same(&node.value, new),
        };
        if !is_unchanged {
            self.change(editor, node, place, new)?;
        }
        self.note_anchor(node, new);
        Ok(())
    }

    fn change(
        &self,
        editor: &mut Editor,
        node: &Node,
        mut place: Place,
        new: &Value,
    ) -> Result<()> {
        let (mut old, mut new) = (node.value.clone(), new.clone());
        if let Some(span) = node.tag.clone() {
            let new_entry = data::entries(&new)
                .into_entries()
                .next()
                .filter(|_| data::members(&new).len() == 1);
            place.has_tag = match (own_tag(node), new_entry) {
                (Some((tag, inner)), Some((key, wanted)))
                    if tag == key || tagged(&new).is_some() =>
                {
                    if tag != key {
                        editor.replace(span.clone(), data::utf8(&key));
                    }
                    (old, new) = (inner, wanted);
                    true
                }
                (Some((_, inner)), _) => {
                    old = inner;
                    false
                }
                (None, _) => {
                    let is_bytes = self.text[span.clone()] == *"!!binary"
                        || data::refuses_bytes(&new).is_some();
                    same(&old, &new)
                        || old.type_name() == new.type_name() && !is_bytes && tagged(&new).is_none()
                }
            };
            if !place.has_tag {
                let lines = &editor.lines;
                let is_first = lines.starts_line(span.start) || place.is_in_flow;
                let range = if is_first {
                    span.start..lines.after_spaces(span.end)
                } else {
                    lines.before_spaces(span.start)..span.end
                };
                editor.replace(range, "");
            }
        }
        let gains_tag = !place.has_tag
            && self.style.has_tags
            && tagged(&new).is_some_and(|(key, _)| !data::entries(&old).contains(&key));
        let is_same_kind = !gains_tag
            && matches!(node.form, Form::Block | Form::Flow)
            && matches!((node.is_mapping, &new), (true, Value::Dict(_)) | (false, Value::List(_)));
        // `[]` takes scalars, but a mapping or a deeper value reads better as a block.
        let outgrows_brackets = node.members.is_empty()
            && !place.is_in_flow
            && editor.lines.comments_in(&node.body).is_empty()
            && (node.is_mapping || data::repeats(&new).iter().any(has_members));
        if is_same_kind && !outgrows_brackets && (has_members(&new) || node.form == Form::Flow) {
            return self.collection(editor, node, place, &old, &new);
        }
        let is_settled = place.has_tag && node.members.is_empty() && same(&old, &new);
        if is_settled { Ok(()) } else { replace(editor, node, place, self.style, &new) }
    }

    fn collection(
        &self,
        editor: &mut Editor,
        node: &Node,
        place: Place,
        old: &Value,
        new: &Value,
    ) -> Result<()> {
        let (members, is_in_flow) = (&node.members, node.form == Form::Flow);
        let renames = Renames::of(old, new);
        let steps = match new {
            Value::Dict(new) => self.entries(node, &renames, &new.map()),
            _ => plan::items(&data::repeats(old), &data::repeats(new)),
        };
        if let Some(at) = members.iter().position(|it| it.is_merge(self.text))
            && editor.options.follow
            && !steps.iter().any(|step| step.old == Some(at))
        {
            let problem =
                "Wrote out the keys of this merge, since one of them or its anchor is gone";
            editor.warn(members[at].span.start, problem);
        }
        let column = if is_in_flow { place.column } else { column(&editor.lines, node.body.start) };
        let after = if node.is_mapping { After::Key } else { After::Dash };
        let container = Container {
            joint: if is_in_flow { Joint::Commas(", ") } else { Joint::Lines },
            members: arrange::spans(members, |it| &it.span),
            home: Home::Unneeded,
            patch: &|editor, at, step| {
                let place = Place { after, column, is_in_flow, has_tag: false };
                if let (Some(key), Some(name)) = (&members[at].key, &step.key) {
                    let is_renamed = *name != members[at].name;
                    let wanted = if is_renamed { name.into() } else { key.value.clone() };
                    self.node(editor, key, Place { is_in_flow: true, ..place }, &wanted)?;
                }
                self.node(editor, &members[at].node, place, &step.value)
            },
            write: &|step, spot: &Spot| {
                self.member(step, spot.neighbour.map(|at| &members[at]), is_in_flow, column)
            },
        };
        match is_in_flow {
            true => container.arrange_in_brackets(
                editor,
                &node.body,
                &" ".repeat(self.style.unit),
                &steps,
            ),
            false => container.arrange(editor, &steps),
        }
    }

    fn member(
        &self,
        step: &Step,
        neighbour: Option<&Member>,
        is_in_flow: bool,
        column: usize,
    ) -> Result<String> {
        let style = neighbour.map_or(self.style, |it| habits::beside(self.text, it, self.style));
        let is_like_flow = neighbour.is_some_and(|Member { node, .. }| {
            node.form == Form::Flow
                && !node.members.is_empty()
                && node.value.type_name() == step.value.type_name()
        });
        let (key, depth) = (step.key.as_ref(), Depth::default());
        Output::text(|out| {
            if !is_in_flow && !is_like_flow {
                return style.member(key, &step.value, column, depth, out);
            }
            out.put(if is_in_flow || key.is_some() { "" } else { "- " })?;
            style.flow_member(key, &step.value, depth, out)
        })
    }

    /// What a `<<` is now given. None if an anchor is gone, or is no mapping now.
    fn merged(&self, node: &Node) -> Option<Value> {
        match node.form {
            Form::Alias => self
                .anchored(node)
                .filter(|it| data::repeats(it).iter().all(|it| matches!(it, Value::Dict(_)))),
            _ if node.is_mapping => Some(node.value.clone()),
            _ => node
                .members
                .iter()
                .map(|it| self.merged(&it.node))
                .collect::<Option<Vec<_>>>()
                .map(Value::from),
        }
    }

    /// A merge stays while the mapping has every key that it gives. A key with another value gets its own line.
    fn entries(&self, node: &Node, renames: &Renames, new: &Map) -> Vec<Step> {
        let is_merge = |it: &Member| it.is_merge(self.text);
        let places: HashMap<&Str, usize> = node
            .members
            .iter()
            .enumerate()
            .filter(|it| !is_merge(it.1))
            .map(|(at, it)| (renames.now(&it.name), at))
            .collect();
        let mut steps: Vec<Step> = new
            .iter()
            .map(|(key, value)| Step::entry(places.get(key).copied(), key, value))
            .collect();
        let Some(merge) = node.members.iter().position(is_merge) else { return steps };
        let Some(sources) = self.merged(&node.members[merge].node) else { return steps };
        let given = merged_entries(&sources);
        if !given.keys().all(|key| new.contains(key)) {
            return steps;
        }
        steps.retain(|step| {
            step.old.is_some() || !given.get(step.name()).is_some_and(|it| same(it, &step.value))
        });
        // A key that overrides takes the place of the merged one in the value, wherever it is written.
        let old = data::entries(&node.value);
        if old.keys().filter(|key| new.contains(key)).eq(new.keys().filter(|key| old.contains(key)))
        {
            let mut last = 0;
            let mut rank = |step: &Step| {
                last = last.max(step.old.map_or(0, |at| 2 * at + 1));
                step.old.map_or(
                    if given.contains(step.name()) { 2 * merge + 2 } else { last + 1 },
                    |at| 2 * at + 1,
                )
            };
            let mut ranked: Vec<(usize, Step)> =
                steps.into_iter().map(|step| (rank(&step), step)).collect();
            ranked.sort_by_key(|(rank, _)| *rank);
            steps = ranked.into_iter().map(|(_, step)| step).collect();
        }
        let is_early = |step: &Step| step.old.is_some_and(|at| at < merge);
        let place = steps.iter().rposition(is_early).map_or(0, |at| at + 1);
        steps.insert(place, Step { old: Some(merge), key: None, index: None, value: sources });
        steps
    }
}
