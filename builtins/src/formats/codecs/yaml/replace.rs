//! Gives a node another value, in a style as near to its own as the value allows.

use std::ops::Range;

use expr::limits::Depth;
use expr::{Result, Value};

use super::outline::{Form, Node};
use super::quoting::{self, Quotes};
use super::write::{self, After, Style};
use crate::formats::data::{Output, has_members};
use crate::formats::edit::editor::Editor;
use crate::formats::edit::wrapped::changed_line;

/// Where a node stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub after: After,
    /// That of its key or dash.
    pub column: usize,
    pub is_in_flow: bool,
    /// Whether a tag stays before it, so that the value can't bring one.
    pub has_tag: bool,
}

pub fn replace(
    editor: &mut Editor,
    node: &Node,
    place: Place,
    style: Style,
    new: &Value,
) -> Result<()> {
    if let Some((line, part)) = wrapped_part(editor.text(), node, place, new) {
        editor.replace(line, part);
        return Ok(());
    }
    let source = &editor.text()[node.body.clone()];
    let is_inline = matches!(node.form, Form::Scalar | Form::Alias | Form::Flow | Form::Pair);
    let mut style = style;
    if node.form == Form::Scalar {
        let is_quoted = Quotes::of(source) != Quotes::Needed;
        style.quotes = if has_members(new) { style.quotes } else { Quotes::of(source) };
        style.has_blocks &= !(is_quoted && source.contains("\\n"));
    }
    let spelled = match node.form {
        Form::Scalar => quoting::respelled(source, new),
        Form::Alias => {
            style.spelling(source.as_bytes(), new).filter(|_| !place.is_in_flow).map(String::from)
        }
        _ => None,
    };
    let was_bracketed = node.form == Form::Flow && !node.members.is_empty();
    if spelled.is_some() || place.is_in_flow || was_bracketed && has_members(new) {
        let write = if place.has_tag { Style::untagged_flow } else { Style::flow };
        let text = spelled
            .map_or_else(|| Output::text(|out| write(&style, new, Depth::default(), out)), Ok)?;
        let before = editor.text()[..node.lead].bytes().next_back();
        let gap = match node.form {
            Form::Empty if before == Some(b':') || node.anchor.is_some() || node.tag.is_some() => {
                " "
            }
            Form::Empty => ": ",
            _ if before == Some(b':') && node.lead == node.body.start => " ",
            _ => "",
        };
        editor.replace(node.body.clone(), format!("{gap}{text}"));
        return Ok(());
    }
    let has_properties = place.has_tag || node.anchor.is_some();
    let after = match place.after {
        After::Dash if has_properties => {
            style.sequence_unit = style.unit;
            After::Key
        }
        After::Nothing if has_properties => After::Marker,
        after => after,
    };
    let write = if place.has_tag { Style::untagged } else { Style::node };
    let text = match same_block(editor, node, place, style, new) {
        Some(block) => format!("{}{block}", if after == After::Nothing { "" } else { " " }),
        None => Output::text(|out| write(&style, new, after, place.column, Depth::default(), out))?,
    };
    let (head, tail) = text.split_at(text.find('\n').unwrap_or(text.len()));
    let lines = &editor.lines;
    let line_end = |at: usize| lines.next_line(at) - 1;
    let is_below = line_end(node.lead) < node.body.start;
    // The first line goes after the key, and the others below any comment there.
    let (old_head, old_tail) = match node.form {
        _ if is_inline && tail.is_empty() => {
            let gap =
                if after != After::Nothing && node.lead == node.body.start { " " } else { "" };
            editor.replace(node.body.clone(), format!("{gap}{}", head.trim_start_matches(' ')));
            return Ok(());
        }
        _ if is_below => (node.lead..node.lead, line_end(node.lead)..line_end(node.body.end)),
        Form::Text(header_end) => {
            (node.lead..header_end, line_end(header_end)..line_end(node.body.end))
        }
        _ => (node.lead..node.body.end, line_end(node.body.end)..line_end(node.body.end)),
    };
    editor.replace(old_head, head);
    editor.replace(old_tail, tail);
    Ok(())
}

/// The one line of a plain or quoted scalar that has to change, if its new text needs no escape.
fn wrapped_part<'n>(
    text: &str,
    node: &Node,
    place: Place,
    new: &'n Value,
) -> Option<(Range<usize>, &'n str)> {
    let (Form::Scalar, Value::Str(old), Value::Str(new)) = (node.form, &node.value, new) else {
        return None;
    };
    let (old, new) = (old.to_str()?, new.to_str()?);
    let (span, quote) = match text.as_bytes()[node.body.start] {
        quote @ (b'"' | b'\'') => (node.body.start + 1..node.body.end - 1, Some(char::from(quote))),
        _ => (node.body.clone(), None),
    };
    let (line, part) = changed_line(text, span, |line| line, old, new)?;
    let is_safe = match quote {
        Some(quote) => !part.contains(|it| it == quote || it == '\\' || quoting::needs_escape(it)),
        None => quoting::is_plain(new, place.is_in_flow),
    };
    is_safe.then_some((line, part))
}

/// A Str as a block scalar of the kind and indent that `node` has.
fn same_block(
    editor: &Editor,
    node: &Node,
    place: Place,
    style: Style,
    new: &Value,
) -> Option<String> {
    let (Form::Text(header_end), Value::Str(new)) = (node.form, new) else { return None };
    let header = &editor.text()[node.body.start..header_end];
    // A header such as `|2` gives the indent, so that the text may start with spaces.
    let given =
        header.chars().find_map(|it| it.to_digit(10)).filter(|_| place.after != After::Nothing);
    let fits =
        |text: &str| quoting::fits_a_block(if given.is_some() { text.trim_start() } else { text });
    let new = new.to_str().filter(|text| style.has_blocks && fits(text))?;
    let old_lines: Vec<&str> =
        editor.text()[header_end..node.body.end].split('\n').skip(1).collect();
    let depth = |line: &&str| line.len() - line.trim_start_matches(' ').len();
    let indent = old_lines.iter().filter(|line| !line.trim().is_empty()).map(depth).min();
    let indent = given.map(|given| place.column + given as usize).or(indent);
    let indent = " ".repeat(indent.unwrap_or(place.column + style.unit));
    let is_folded = editor.lines.byte(node.body.start) == b'>';
    let folded = (is_folded && !new.starts_with('\n')).then(|| fold(new, &old_lines)).flatten();
    let (text, kind) = folded.as_deref().map_or((new, '|'), |text| (text, '>'));
    let mut block = Output::text(|out| write::block(text, kind, &indent, out)).ok()?;
    block.insert_str(1, &given.map_or(String::new(), |given| given.to_string()));
    // Lines that were blank keep their spaces.
    let lines =
        block.split('\n').zip([""].into_iter().chain(old_lines).chain(std::iter::repeat("")));
    let lines = lines.map(|(new, old)| {
        if new.is_empty() && old.len() <= indent.len() && old.trim().is_empty() { old } else { new }
    });
    Some(lines.collect::<Vec<_>>().join("\n"))
}

/// The lines of a `>` scalar, broken where the old ones were. None if a line is indented.
fn fold(text: &str, old_lines: &[&str]) -> Option<String> {
    if text.lines().any(|line| line.starts_with([' ', '\t'])) {
        return None;
    }
    let old: Vec<&str> =
        old_lines.iter().map(|line| line.trim_start()).filter(|it| !it.is_empty()).collect();
    let (mut folded, mut rest) = (String::new(), text.strip_suffix('\n').unwrap_or(text));
    let mut ahead = &old[..];
    while !rest.is_empty() {
        let paragraph = rest.split('\n').next()?;
        // An old line that is still there, or else what comes before the next such line.
        let break_at = |(index, line): (usize, &&str)| match paragraph.strip_prefix(line) {
            Some(after) if after.is_empty() || after.starts_with(' ') => {
                Some((line.len(), index + 1))
            }
            _ => paragraph.find(&format!(" {line}")).filter(|_| index > 0).map(|at| (at, index)),
        };
        let (length, used) =
            ahead.iter().take(4).enumerate().find_map(break_at).unwrap_or((paragraph.len(), 0));
        let can_break =
            paragraph[length..].len() > 1 && !paragraph[length + 1..].starts_with([' ', '\t']);
        let length = if can_break && length > 0 { length } else { paragraph.len() };
        folded += &rest[..length];
        let breaks = rest[length..].bytes().take_while(|&byte| byte == b'\n').count();
        rest = rest.get(length + breaks.max(1)..).unwrap_or_default();
        folded += &"\n".repeat(if rest.is_empty() { 0 } else { breaks + 1 });
        ahead = &ahead[used.max(1).min(ahead.len())..];
    }
    Some(folded + if text.ends_with('\n') { "\n" } else { "" })
}
