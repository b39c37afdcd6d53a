//! Takes members out of a text, with their comments, and leaves no hole.

use std::ops::Range;

use super::editor::Editor;
use super::lines::{Joint, Lines};

/// `staying` are the spans that keep their place; `is_refilled` tells that others come in their stead.
pub fn remove(
    editor: &mut Editor,
    joint: Joint,
    mut spans: Vec<Range<usize>>,
    staying: &[Range<usize>],
    is_refilled: bool,
) {
    let lines = &editor.lines;
    let (first_staying, last_staying) = (staying.first(), staying.last());
    let is_first = |range: &Range<usize>| first_staying.is_none_or(|it| it.start > range.start);
    let is_last = |range: &Range<usize>| last_staying.is_none_or(|it| it.start < range.start);
    spans.sort_by_key(|span| span.start);
    join(&mut spans, |gap| {
        lines.text[gap]
            .bytes()
            .all(|it| it.is_ascii_whitespace() || it == b',' && joint.has_commas())
    });
    let (mut whole, mut partial) = (Vec::new(), Vec::new());
    for span in spans {
        match joint.own_lines(lines, &span) {
            Some(range) => whole.push(range),
            None => partial.push(within_line(
                lines,
                joint,
                &span,
                is_first(&span),
                is_last(&span),
                is_refilled,
            )),
        }
    }
    join(&mut whole, |gap| lines.text[gap].trim_ascii().is_empty());
    for range in &mut whole {
        let before = staying.partition_point(|it| it.start < range.start);
        let floor = before.checked_sub(1).map_or(0, |last| staying[last].end);
        let blanks = with_blank_lines(lines, range, floor);
        let is_between_blanks =
            (blanks.start < range.start || range.start == 0) && blanks.end > range.end;
        match (is_first(range), is_last(range)) {
            (true, true) if is_refilled => {}
            (true, false) => range.end = blanks.end,
            (false, true) => range.start = blanks.start,
            _ if blanks.end == lines.text.len() => range.start = blanks.start,
            _ if is_between_blanks => range.end = blanks.end,
            _ => {}
        }
    }
    whole.into_iter().chain(partial).for_each(|range| editor.replace(range, ""));
}

fn join(ranges: &mut Vec<Range<usize>>, is_bridged: impl Fn(Range<usize>) -> bool) {
    ranges.dedup_by(|next, last| {
        let joins = next.start <= last.end || is_bridged(last.end..next.start);
        if joins {
            last.end = last.end.max(next.end);
        }
        joins
    });
}

fn with_blank_lines(lines: &Lines, range: &Range<usize>, floor: usize) -> Range<usize> {
    let (mut start, mut end) = (range.start, range.end);
    while start > floor + 1 && lines.byte(start - 1) == b'\n' && lines.starts_line(start - 1) {
        start = lines.line_start(start - 1);
    }
    while end < lines.text.len() && lines.is_blank_line(end) {
        end = lines.next_line(end);
    }
    start..end
}

fn within_line(
    lines: &Lines,
    joint: Joint,
    span: &Range<usize>,
    is_first: bool,
    is_last: bool,
    is_refilled: bool,
) -> Range<usize> {
    let Range { mut start, mut end } = lines.widened(span);
    if joint == Joint::Markup {
        return start..end;
    }
    if let Some(comma) = lines.comma(end).filter(|_| joint.has_commas()) {
        end = comma + 1;
    }
    let ends_line = lines.byte(lines.after_spaces(end)) == b'\n';
    if is_first && is_last && (is_refilled || joint.has_commas()) {
        return start..end;
    }
    if is_last || ends_line && !is_first {
        start = lines.before_spaces(start);
        // What closed the container on this line moves up, unless into a comment.
        if start > 0 && lines.byte(start - 1) == b'\n' && lines.comment_before(start - 1).is_none()
        {
            start -= 1;
        }
    } else if ends_line
        && lines.comments_in(&(end..lines.after_spaces(lines.next_line(end)) + 1)).is_empty()
    {
        end = lines.after_spaces(lines.next_line(end));
    } else {
        end = lines.after_spaces(end);
    }
    start..end
}
