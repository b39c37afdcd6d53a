//! Patches tables. Each has its `key = value` lines, and after them its sections.

use std::collections::HashMap;

use expr::{Map, Result, Str, Value};

use super::outline::{Item, Pair, Table, outline};
use super::values;
use super::write::{is_section, key_text, sections};
use crate::formats::data;
use crate::formats::edit::arrange::{Container, Home, Pieces, Spot};
use crate::formats::edit::compare::same;
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan::{self, Step};
use crate::formats::edit::renames::Renames;

pub fn patch(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    data::as_dict(new, "The top level")?;
    let Some(top) = outline(editor.text(), &mut editor.lines.comments) else { return Ok(()) };
    Place { table: &top, name: String::new(), dotted: String::new() }.patch(editor, old, new)
}

/// A table, and how its members are named. Both names end in a dot, unless they are empty.
struct Place<'a> {
    table: &'a Table,
    /// In a header.
    name: String,
    /// In a key.
    dotted: String,
}

/// Whether an old item can hold `value` in the form that it has.
fn can_hold(item: &Item, value: &Value) -> bool {
    match (item, value) {
        (Item::Pair(_), _) => true,
        (Item::Table(table), Value::Dict(dict)) => table.header.is_some() || !dict.is_empty(),
        (Item::Tables(_), Value::List(_)) => is_section(value),
        _ => false,
    }
}

fn last_pair(item: &Item) -> Option<&Pair> {
    match item {
        Item::Pair(pair) => Some(pair),
        Item::Table(table) if table.is_dotted => {
            table.items.iter().rev().find_map(|it| last_pair(&it.1))
        }
        _ => None,
    }
}

impl Place<'_> {
    fn patch(&self, editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
        if same(old, new) {
            return Ok(());
        }
        let text = editor.text();
        let (pairs, headed): (Vec<_>, Vec<_>) =
            self.table.items.iter().partition(|it| it.1.is_pairs());
        let renames = Renames::of(old, new);
        let [new_pairs, new_headed] = self.divide(text, &renames, &data::entries(new));
        for (key, item) in &headed {
            if matches!(item, Item::Tables(_)) && new_pairs.get(key).is_some_and(data::has_members)
            {
                item.pieces()
                    .iter()
                    .for_each(|piece| editor.lose_own_comments(Joint::Sections, piece));
            }
        }
        let old = &renames.applied(old);
        let patch = |editor: &mut Editor, (key, item): &(Str, Item), step: &Step| {
            if key != step.name() {
                let mentions = self.table.mentions.get(key).into_iter().flatten();
                mentions.for_each(|span| editor.replace(span.clone(), key_text(step.name())));
            }
            self.item(editor, step.name(), item, &step.was(old), &step.value)
        };
        let steps = |items: &[&(Str, Item)], new: &Map| {
            let mut steps = plan::entries(items.iter().map(|it| renames.now(&it.0)), new);
            for step in &mut steps {
                step.old.take_if(|old| !can_hold(&items[*old].1, &step.value));
            }
            steps
        };
        let pieces =
            |items: &[&(Str, Item)]| items.iter().map(|it| Pieces::Many(it.1.pieces())).collect();

        let (home, is_before_sections) = self.home_of_pairs(editor);
        let needs_opening = pairs.is_empty() && !new_pairs.is_empty() && is_before_sections;
        if needs_opening && !self.name.is_empty() {
            editor.insert(home, format!("[{}]\n", self.name.trim_end_matches('.')));
        }
        let container = Container {
            joint: Joint::Lines,
            members: pieces(&pairs),
            home: Home::Line(home, ""),
            patch: &|editor, at, step| patch(editor, pairs[at], step),
            write: &|step, spot: &Spot| {
                let neighbour = spot.neighbour.and_then(|at| last_pair(&pairs[at].1));
                Ok(self.dotted.clone() + &values::member(text, step, neighbour)?)
            },
        };
        container.arrange(editor, &steps(&pairs, &new_pairs))?;
        if needs_opening && !new_headed.is_empty() {
            editor.insert(home, "\n");
        }

        let own_end =
            pairs.iter().filter_map(|it| it.1.pieces().pop()).chain(self.table.header.clone());
        let home = match own_end.max_by_key(|it| it.end).filter(|_| !self.name.is_empty()) {
            Some(last) => Joint::Sections.end_of(&editor.lines, &last),
            None => text.len(),
        };
        let container = Container {
            joint: Joint::Sections,
            members: pieces(&headed),
            home: Home::Line(home, ""),
            patch: &|editor, at, step| patch(editor, headed[at], step),
            write: &|step, _| {
                sections(&format!("{}{}", self.name, key_text(step.name())), &step.value)
            },
        };
        container.arrange(editor, &steps(&headed, &new_headed))
    }

    /// The entries to write as pairs, and those to write as sections.
    fn divide(&self, text: &str, renames: &Renames, new: &Map) -> [Map; 2] {
        let items: HashMap<&Str, &Item> =
            self.table.items.iter().map(|it| (renames.now(&it.0), &it.1)).collect();
        let is_inline_table = |item: &&Item| match item {
            Item::Pair(pair) => text[pair.value.clone()].starts_with('{'),
            _ => false,
        };
        let prefers_pairs = self.table.is_dotted
            || !self.name.is_empty()
                && items.values().any(is_inline_table)
                && items.values().all(|it| it.is_pairs());
        let kept = |key, value| items.get(key).filter(|item| can_hold(item, value));
        // A table that comes before a pair keeps that place by being one.
        let first_section =
            new.iter().position(|(key, value)| kept(key, value).is_some_and(|it| !it.is_pairs()));
        let early = new.iter().take(first_section.unwrap_or(usize::MAX)).enumerate();
        let last_old_pair =
            early.filter(|(_, (key, value))| kept(key, value).is_some()).last().map(|it| it.0);
        let mut parts = [Map::new(), Map::new()];
        for (at, (key, value)) in new.iter().enumerate() {
            let is_pair = kept(key, value).map_or_else(
                || !is_section(value) || prefers_pairs || Some(at) < last_old_pair,
                |item| item.is_pairs(),
            );
            parts[usize::from(!is_pair)].insert(key.clone(), value.clone());
        }
        parts
    }

    /// Where a first pair goes, and whether that is right above a section.
    fn home_of_pairs(&self, editor: &Editor) -> (usize, bool) {
        if let Some(header) = &self.table.header {
            return (editor.lines.next_line(header.end), false);
        }
        match self.table.pieces().first() {
            Some(first) => (editor.lines.top(first.start), true),
            None => (editor.text().len(), false),
        }
    }

    fn item(
        &self,
        editor: &mut Editor,
        key: &Str,
        item: &Item,
        old: &Value,
        new: &Value,
    ) -> Result<()> {
        let name = format!("{}{}", self.name, key_text(key));
        let place = |table| Place { table, name: format!("{name}."), dotted: String::new() };
        match item {
            Item::Pair(pair) => values::patch(editor, pair, old, new),
            Item::Table(table) if table.is_dotted => {
                Place { dotted: format!("{}{}.", self.dotted, key_text(key)), ..place(table) }
                    .patch(editor, old, new)
            }
            Item::Table(table) => place(table).patch(editor, old, new),
            Item::Tables(_) if same(old, new) => Ok(()),
            Item::Tables(tables) => {
                let container = Container {
                    joint: Joint::Sections,
                    members: tables.iter().map(|table| Pieces::Many(table.pieces())).collect(),
                    home: Home::Unneeded,
                    patch: &|editor, at, step| {
                        place(&tables[at]).patch(editor, &step.was(old), &step.value)
                    },
                    write: &|step, _| sections(&name, &vec![step.value.clone()].into()),
                };
                container.arrange(editor, &plan::items(&data::repeats(old), &data::repeats(new)))
            }
        }
    }
}
