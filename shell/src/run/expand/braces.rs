//! `{a,b}` and `{1..9}`.

use expr::{Result, limits};
use syntax::ast::{Part, PartKind, SequenceStyle};

type Visit<'a> = dyn FnMut(&[Part]) -> Result<()> + 'a;

fn sequence_length(first: i64, last: i64, step: i64) -> usize {
    usize::try_from(first.abs_diff(last) / step.unsigned_abs().max(1))
        .unwrap_or(usize::MAX)
        .saturating_add(1)
}

/// How many words the parts give.
fn count(parts: &[Part]) -> usize {
    let of_part = |part: &Part| match &part.kind {
        PartKind::Alternatives(arms) => syntax::stack::with_room(|| {
            arms.iter().map(|arm| count(&arm.parts)).fold(0, usize::saturating_add)
        }),
        PartKind::Sequence { first, last, step, .. } => sequence_length(*first, *last, *step),
        _ => 1,
    };
    parts.iter().map(of_part).fold(1, usize::saturating_mul)
}

fn has_braces(part: &Part) -> bool {
    matches!(part.kind, PartKind::Alternatives(_) | PartKind::Sequence { .. })
}

/// Visits the parts of each word that the braces give, once their number is known to be in bounds.
pub fn each_expansion(parts: &[Part], visit: &mut Visit) -> Result<()> {
    if !parts.iter().any(has_braces) {
        return visit(parts);
    }
    limits::check_items(count(parts))?;
    expand(&mut Vec::new(), parts, visit)
}

fn expand(done: &mut Vec<Part>, rest: &[Part], visit: &mut Visit) -> Result<()> {
    let (plain, rest) = rest.split_at(rest.iter().position(has_braces).unwrap_or(rest.len()));
    let mark = done.len();
    done.extend_from_slice(plain);
    let outcome = syntax::stack::with_room(|| match rest.split_first() {
        Some((Part { kind: PartKind::Alternatives(arms), .. }, after)) => {
            arms.iter().try_for_each(|arm| {
                expand(done, &arm.parts, &mut |through_arm| {
                    expand(&mut through_arm.to_vec(), after, visit)
                })
            })
        }
        Some((&Part { kind: PartKind::Sequence { first, last, step, style }, span }, after)) => {
            let numbers = std::iter::successors(Some(first), |number| number.checked_add(step));
            numbers.take(sequence_length(first, last, step)).try_for_each(|number| {
                let text = match style {
                    SequenceStyle::Numbers { width } => {
                        format!("{number:0width$}", width = width.min(u16::MAX.into())).into_bytes()
                    }
                    SequenceStyle::Letters => vec![number as u8],
                };
                done.push(Part { kind: PartKind::Quoted(text.into()), span });
                let outcome = expand(done, after, visit);
                done.pop();
                outcome
            })
        }
        _ => visit(done),
    });
    done.truncate(mark);
    outcome
}
