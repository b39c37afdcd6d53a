//! Scalars whose text is wrapped over several lines.

use std::ops::Range;

/// Where one line of a wrapped scalar can change it from `old` to `new`, and that line's new text.
/// `content` takes the marks off a line of the scalar, which lies at `span`.
pub fn changed_line<'n>(
    text: &str,
    span: Range<usize>,
    content: impl Fn(&str) -> &str,
    old: &str,
    new: &'n str,
) -> Option<(Range<usize>, &'n str)> {
    let source = Some(&text[span]).filter(|source| source.contains('\n'))?;
    let same_start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let same_end = old.bytes().rev().zip(new.bytes().rev()).take_while(|(a, b)| a == b).count();
    let mut end = 0;
    for line in source.split('\n').map(|line| content(line.trim())).filter(|it| !it.is_empty()) {
        let start = end + old[end..].find(line)?;
        end = start + line.len();
        let after = old.len() - end;
        if start <= same_start
            && after <= same_end
            && let Some(part) = new.get(start..new.len() - after)
            && !part.is_empty()
            && part.trim() == part
        {
            let offset = line.as_ptr().addr() - text.as_ptr().addr();
            return Some((offset..offset + line.len(), part));
        }
    }
    None
}
