//! Gives a container's text the members of a plan. The longest run of old members that is still in
//! order stays where it is; the others are cut out and put back, each with its own comments.

use std::ops::Range;

use expr::Result;
use syntax::stack::with_room;

use super::align::in_order;
use super::compare::PathStep;
use super::editor::Editor;
use super::lines::Joint;
use super::plan::Step;
use super::removal;

/// The text of a member, from its key to the end of its value. A TOML table or an INI section can
/// be in several places.
pub enum Pieces {
    One(Range<usize>),
    Many(Vec<Range<usize>>),
}

impl Pieces {
    fn all(&self) -> &[Range<usize>] {
        match self {
            Pieces::One(span) => std::slice::from_ref(span),
            Pieces::Many(spans) => spans,
        }
    }

    fn first(&self) -> &Range<usize> {
        &self.all()[0]
    }

    fn last(&self) -> &Range<usize> {
        &self.all()[self.all().len() - 1]
    }
}

/// Where a new member goes.
pub struct Spot<'a> {
    /// For its lines after the first.
    pub indent: &'a str,
    pub has_own_lines: bool,
    /// The old member whose style it should follow.
    pub neighbour: Option<usize>,
}

/// Where the members go in a container that has none.
#[derive(Clone, Copy)]
pub enum Home<'a> {
    /// It has some.
    Unneeded,
    /// The start of a line, and their indent.
    Line(usize, &'a str),
    Inline(usize),
}

pub struct Container<'a> {
    pub joint: Joint,
    pub members: Vec<Pieces>,
    pub home: Home<'a>,
    /// Changes an old member, by its index, to hold the step's value.
    pub patch: &'a dyn Fn(&mut Editor, usize, &Step) -> Result<()>,
    /// The text of a new member, without its first indent, comma or line end.
    pub write: &'a dyn Fn(&Step, &Spot) -> Result<String>,
}

/// The place before all members, or after one that stays.
struct Anchor {
    at: usize,
    /// None where members share a line.
    indent: Option<String>,
    neighbour: Option<usize>,
    is_front: bool,
}

pub fn spans<T>(members: &[T], span: impl Fn(&T) -> &Range<usize>) -> Vec<Pieces> {
    members.iter().map(|member| Pieces::One(span(member).clone())).collect()
}

impl Container<'_> {
    pub fn arrange(&self, editor: &mut Editor, steps: &[Step]) -> Result<()> {
        let sources: Vec<Option<usize>> = steps.iter().map(|step| step.old).collect();
        if sources.iter().copied().eq((0..self.members.len()).map(Some)) {
            return steps.iter().try_for_each(|step| self.keep(editor, step));
        }
        let stays = in_order(&sources);
        let mark = editor.mark();
        let hanging =
            self.hanging_indent(editor).filter(|_| sources.first() != Some(&Some(0)) || !stays[0]);
        let has_last_comma = self.members.last().is_some_and(|it| self.comma(editor, it).is_some());
        let is_spaced = self.is_spaced(editor);
        let (mut anchor, mut staying) = (None, None);
        for (at, step) in steps.iter().enumerate() {
            let is_followed = at + 1 < steps.len();
            let wants_comma = is_followed || has_last_comma;
            let own_mark = editor.mark();
            if let Some(indent) = hanging.as_ref().filter(|_| step.old == Some(0)) {
                editor.insert(self.members[0].first().start, indent);
            }
            self.keep(editor, step)?;
            if let Some(old) = step.old.filter(|_| stays[at]) {
                (anchor, staying) = (None, Some(old));
                let is_inline =
                    || self.joint.own_lines(&editor.lines, self.members[old].last()).is_none();
                // Within a line, those that are put after it come before its comma.
                let is_shared =
                    self.joint.has_commas() && !stays[at + 1..].contains(&true) && is_inline();
                self.set_comma(editor, old, if is_shared { has_last_comma } else { wants_comma });
                continue;
            }
            let anchor = anchor.get_or_insert_with(|| self.anchor(editor, staying));
            let text = self.text_of(editor, step, anchor, own_mark, wants_comma)?;
            let blank = if is_spaced { editor.line_end } else { "" };
            let follows_text = self.members.is_empty()
                && (at > 0 || anchor.at > 0 && !editor.lines.starts_line(anchor.at - 1));
            let text = match (&anchor.indent, anchor.is_front) {
                (Some(_), true) if is_followed => text + blank,
                (Some(_), true) => text,
                (Some(_), false) if self.members.is_empty() && !follows_text => text,
                (Some(_), false) => format!("{blank}{text}"),
                (None, true) if is_followed => text + &self.separator(editor, 1),
                (None, true) => text + if has_last_comma { "," } else { "" },
                (None, false) => self.separator(editor, staying.unwrap_or_default()) + &text,
            };
            editor.insert(anchor.at, text);
        }
        self.remove_others(editor, steps, &stays);
        if hanging.is_some() {
            let end = self.joint.end_of(&editor.lines, self.members[self.members.len() - 1].last());
            let range = self.members[0].first().start..end;
            let text = editor.take(mark, range.clone());
            editor.replace(range, text.trim_ascii_start());
        }
        Ok(())
    }

    /// For a container whose `span` starts and ends with a bracket. `unit` is one level of indent.
    pub fn arrange_in_brackets(
        self,
        editor: &mut Editor,
        span: &Range<usize>,
        unit: &str,
        steps: &[Step],
    ) -> Result<()> {
        let (mark, inside) = (editor.mark(), span.start + 1..span.end - 1);
        if !self.members.is_empty() {
            self.arrange(editor, steps)?;
            if steps.is_empty() {
                let left = editor.take(mark, inside.clone());
                editor.replace(inside, if left.trim().is_empty() { "" } else { &left });
            }
            return Ok(());
        }
        let lines = &editor.lines;
        let indent =
            lines.starts_line(inside.end).then(|| format!("{}{unit}", lines.indent(span.start)));
        let home = match &indent {
            Some(indent) => Home::Line(lines.line_start(inside.end), indent),
            None => Home::Inline(inside.end),
        };
        Container { home, ..self }.arrange(editor, steps)
    }

    fn at_step<T>(editor: &mut Editor, step: &Step, work: impl FnOnce(&mut Editor) -> T) -> T {
        let depth = editor.path.len();
        editor.path.extend(step.key.clone().map(PathStep::Key));
        let is_under_rewrite = step.index.is_some() && step.key.is_some() && editor.must_rewrite();
        editor.path.extend(step.index.filter(|_| !is_under_rewrite).map(PathStep::Index));
        let outcome = with_room(|| work(editor));
        editor.path.truncate(depth);
        outcome
    }

    /// Changes an old member where it lies.
    fn keep(&self, editor: &mut Editor, step: &Step) -> Result<()> {
        let Some(old) = step.old else { return Ok(()) };
        Container::at_step(editor, step, |editor| {
            if !editor.must_rewrite() || !step.value.is_defined() {
                return (self.patch)(editor, old, step);
            }
            let pieces = self.members[old].all();
            let hanging = self.hanging_indent(editor);
            let indent = hanging.as_deref().unwrap_or(editor.lines.indent(pieces[0].start));
            let has_own_lines = self.joint.own_lines(&editor.lines, &pieces[0]).is_some();
            let text = (self.write)(step, &Spot { indent, has_own_lines, neighbour: None })?;
            editor.rewrite(pieces[0].clone(), text);
            pieces[1..].iter().for_each(|piece| editor.lose_own_comments(self.joint, piece));
            removal::remove(editor, self.joint, pieces[1..].to_vec(), &pieces[..1], false);
            Ok(())
        })
    }

    /// The text of a member that is new or moves, as whole lines if the anchor has an indent.
    fn text_of(
        &self,
        editor: &mut Editor,
        step: &Step,
        anchor: &Anchor,
        mark: usize,
        wants_comma: bool,
    ) -> Result<String> {
        let indent = anchor.indent.as_deref();
        let text = match step.old {
            None => Container::at_step(editor, step, |editor| {
                editor.note_change();
                let neighbour = anchor.neighbour.filter(|_| !editor.must_rewrite());
                let spot = Spot {
                    indent: indent.unwrap_or_default(),
                    has_own_lines: indent.is_some(),
                    neighbour,
                };
                (self.write)(step, &spot)
            })?,
            Some(old) => {
                Container::at_step(editor, step, |editor| editor.note_change());
                let pieces = self.members[old].all();
                let lines: Option<Vec<_>> =
                    pieces.iter().map(|it| self.joint.own_lines(&editor.lines, it)).collect();
                match lines {
                    Some(lines) if indent.is_some() => {
                        self.set_comma(editor, old, wants_comma);
                        let texts: Vec<String> =
                            lines.into_iter().map(|it| editor.take(mark, it)).collect();
                        return Ok(texts.join(if self.joint == Joint::Sections {
                            "\n"
                        } else {
                            ""
                        }));
                    }
                    lines => {
                        let span = editor.lines.widened(&pieces[0]);
                        if let Some([lines]) = lines.as_deref() {
                            editor.lose_comments(&(lines.start..span.start));
                            editor.lose_comments(&(span.end..lines.end));
                        }
                        editor.take(mark, span)
                    }
                }
            }
        };
        let comma = if wants_comma && self.joint.has_commas() { "," } else { "" };
        Ok(match indent {
            Some(indent) => format!("{indent}{text}{comma}{}", editor.line_end),
            None => text,
        })
    }

    fn anchor(&self, editor: &Editor, staying: Option<usize>) -> Anchor {
        let (lines, is_front) = (&editor.lines, staying.is_none());
        let neighbour = staying.unwrap_or_default();
        let Some(member) = self.members.get(neighbour) else {
            let (at, indent) = match self.home {
                Home::Line(at, indent) => (at, Some(indent.to_owned())),
                Home::Inline(at) => (at, None),
                Home::Unneeded => (lines.text.len(), Some(String::new())),
            };
            return Anchor {
                at,
                is_front: indent.is_none() && self.joint != Joint::Spaces,
                indent,
                neighbour: None,
            };
        };
        let span = if is_front { member.first() } else { member.last() };
        let (at, indent) = match self.joint.own_lines(lines, span) {
            Some(own) => {
                let indent = || lines.indent(member.first().start).to_owned();
                let indent = self.hanging_indent(editor).unwrap_or_else(indent);
                (if is_front { own.start } else { own.end }, Some(indent))
            }
            None if is_front => (lines.widened(span).start, None),
            None => (lines.widened(span).end, None),
        };
        Anchor { at, indent, neighbour: Some(neighbour), is_front }
    }

    /// The indent of members whose first follows a YAML dash.
    fn hanging_indent(&self, editor: &Editor) -> Option<String> {
        let start = self.members.first().filter(|_| self.joint.is_lines())?.first().start;
        (!editor.lines.starts_line(start))
            .then(|| " ".repeat(start - editor.lines.line_start(start)))
    }

    fn comma(&self, editor: &Editor, member: &Pieces) -> Option<usize> {
        self.joint.has_commas().then(|| editor.lines.comma(member.last().end)).flatten()
    }

    fn set_comma(&self, editor: &mut Editor, old: usize, is_wanted: bool) {
        match self.comma(editor, &self.members[old]) {
            Some(comma) if !is_wanted => editor.replace(comma..comma + 1, ""),
            None if is_wanted && self.joint.has_commas() => {
                editor.insert(self.members[old].last().end, ",")
            }
            _ => {}
        }
    }

    /// The text between a member and the one before it.
    fn gap<'t>(&self, editor: &Editor<'t>, old: usize) -> Option<&'t str> {
        let (before, member) = (self.members.get(old.checked_sub(1)?)?, self.members.get(old)?);
        editor.text().get(before.last().end..member.first().start)
    }

    /// What goes between two members on a line, near an old one.
    fn separator(&self, editor: &Editor, old: usize) -> String {
        let is_bare = |gap: &&str| gap.trim() == if self.joint.has_commas() { "," } else { "" };
        let usual = match self.joint {
            Joint::Commas(usual) => usual,
            Joint::Markup => "",
            _ => " ",
        };
        [old, old + 1]
            .iter()
            .filter_map(|&it| self.gap(editor, it))
            .find(is_bare)
            .unwrap_or(usual)
            .to_owned()
    }

    /// Whether most members have a blank line before them.
    fn is_spaced(&self, editor: &Editor) -> bool {
        if self.members.len() < 2 {
            return self.joint == Joint::Sections;
        }
        let lines = &editor.lines;
        let follows_blank = |member: &&Pieces| {
            lines.starts_line(member.first().start)
                && lines
                    .top(member.first().start)
                    .checked_sub(1)
                    .is_some_and(|it| lines.starts_line(it))
        };
        2 * self.members[1..].iter().filter(follows_blank).count() >= self.members.len()
    }

    fn remove_others(&self, editor: &mut Editor, steps: &[Step], stays: &[bool]) {
        let mut is_staying = vec![false; self.members.len()];
        for (step, &stays) in steps.iter().zip(stays) {
            step.old.into_iter().for_each(|old| is_staying[old] = stays);
        }
        let pieces = |stays| {
            let members = self.members.iter().zip(&is_staying).filter(move |it| *it.1 == stays);
            members.flat_map(|(member, _)| member.all().iter().cloned()).collect::<Vec<_>>()
        };
        let mut staying = pieces(true);
        staying.sort_by_key(|span| span.start);
        removal::remove(editor, self.joint, pieces(false), &staying, !steps.is_empty());
    }
}
