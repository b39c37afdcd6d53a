//! Finds the patterns whose first match is always their longest.
//!
//! If the next byte settles every choice, a text has only one path through the pattern. Greedy
//! repetition then follows that path as far as it leads to a match.

use regex_syntax::hir::{Class, Hir, HirKind};

/// A set of first bytes. Bit 0 stands for NUL and for all that is not ASCII.
type Bytes = u128;

fn bytes_between(low: u32, high: u32) -> Bytes {
    let ascii = (low..=high.min(127)).fold(0, |bytes, byte| bytes | 1 << byte);
    ascii | Bytes::from(high > 127)
}

pub(super) fn is_deterministic(hir: &Hir) -> bool {
    first_bytes(hir, 0).is_some()
}

fn can_be_empty(hir: &Hir) -> bool {
    hir.properties().minimum_len().is_none_or(|length| length == 0)
}

/// The bytes that can come first in `hir` and then `follow`. None if a byte leaves a choice open.
fn first_bytes(hir: &Hir, follow: Bytes) -> Option<Bytes> {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(follow),
        HirKind::Literal(literal) => literal.0.first().map(|&b| bytes_between(b.into(), b.into())),
        HirKind::Class(Class::Unicode(class)) => Some(class.iter().fold(0, |bytes, range| {
            bytes | bytes_between(range.start().into(), range.end().into())
        })),
        HirKind::Class(Class::Bytes(_)) => None,
        HirKind::Capture(capture) => first_bytes(&capture.sub, follow),
        HirKind::Concat(parts) => {
            parts.iter().try_rfold(follow, |next, part| first_bytes(part, next))
        }
        HirKind::Alternation(branches) => branches.iter().try_fold(0, |taken, branch| {
            let first = first_bytes(branch, follow).filter(|_| !can_be_empty(branch))?;
            (first & taken == 0).then_some(first | taken)
        }),
        HirKind::Repetition(repetition) => {
            let body = &repetition.sub;
            let first = first_bytes(body, follow).filter(|_| !can_be_empty(body))?;
            // Where a round can end early, it competes with the next round as well as `follow`.
            let has_one_end = body.properties().minimum_len() == body.properties().maximum_len()
                || matches!(body.kind(), HirKind::Class(_));
            if repetition.max != Some(1) && !has_one_end {
                return None;
            }
            let is_choice = repetition.max != Some(repetition.min);
            if is_choice && first & follow != 0 {
                return None;
            }
            Some(if repetition.min == 0 { first | follow } else { first })
        }
    }
}
