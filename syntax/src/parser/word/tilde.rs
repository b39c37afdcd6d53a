//! Finds the `~` and `~user` that stand for a home folder.

use super::builder::{Builder, span_inside};
use super::is_plain;
use crate::ast::{Part, PartKind};
use crate::parser::cursor::run_length;
use crate::stack::with_room;

/// The user of the `~user` that `text` starts with. One of `enders` must follow it, or else the
/// end of the word.
fn tilde_user<'a>(text: &'a [u8], enders: &[u8], ends_word: bool) -> Option<&'a [u8]> {
    let rest = text.strip_prefix(b"~")?;
    let length = run_length(rest, is_plain);
    rest.get(length).map_or(ends_word, |next| enders.contains(next)).then(|| &rest[..length])
}

pub(super) fn mark_leading(parts: &mut Vec<Part>) {
    mark_start(parts, true);
}

/// `may_end` says whether what follows `parts` lets a user's name end with them.
fn mark_start(parts: &mut Vec<Part>, may_end: bool) {
    move_prefix_into_alternatives(parts);
    let Some((first, rest)) = parts.split_first_mut() else { return };
    let may_end = match rest.first() {
        Some(next) => matches!(&next.kind, PartKind::Literal(text) if text.starts_with(b"/")),
        None => may_end,
    };
    match &mut first.kind {
        PartKind::Alternatives(arms) => {
            with_room(|| arms.iter_mut().for_each(|arm| mark_start(&mut arm.parts, may_end)));
        }
        PartKind::Literal(text) => {
            let Some(user) = tilde_user(text, b"/", may_end) else { return };
            let length = 1 + user.len();
            let mut marked = Builder::unquoted();
            marked.push(PartKind::Tilde(user.into()), span_inside(first.span, 0, length));
            marked.push_text(&text[length..], span_inside(first.span, length, text.len()));
            parts.splice(..1, marked.into_parts());
        }
        _ => {}
    }
}

/// Braces expand first, so `~{a,b}` is `{~a,~b}`.
fn move_prefix_into_alternatives(parts: &mut Vec<Part>) {
    let [prefix, Part { kind: PartKind::Alternatives(arms), .. }, ..] = parts.as_mut_slice() else {
        return;
    };
    if !matches!(&prefix.kind, PartKind::Literal(text) if tilde_user(text, b"", true).is_some()) {
        return;
    }
    for arm in arms {
        let mut joined = Builder::unquoted();
        let pieces = [prefix.clone()].into_iter().chain(arm.parts.drain(..));
        pieces.for_each(|part| joined.push_part(part, false));
        arm.parts = joined.into_parts();
    }
    parts.remove(0);
}

/// In an assigned value a tilde also expands after each `:`, as in `PATH=~/bin:~/sbin`.
pub(super) fn mark_in_assignment(parts: &mut Vec<Part>) {
    let count = parts.len();
    let mut marked = Builder::unquoted();
    for (index, part) in parts.drain(..).enumerate() {
        let PartKind::Literal(text) = &part.kind else {
            marked.push(part.kind, part.span);
            continue;
        };
        let mut start = 0;
        for entry in text.split_inclusive(|&byte| byte == b':') {
            let end = start + entry.len();
            if let Some(user) = tilde_user(entry, b"/:", index + 1 == count)
                && (index == 0 || start > 0)
            {
                let span = span_inside(part.span, start, start + 1 + user.len());
                marked.push(PartKind::Tilde(user.into()), span);
                start += 1 + user.len();
            }
            marked.push_text(&text[start..end], span_inside(part.span, start, end));
            start = end;
        }
    }
    *parts = marked.into_parts();
}
