//! The `'` that keeps a spreadsheet from running a cell.

/// Also true for a cell that looks guarded already, so that [`unguarded`] is an exact inverse.
pub fn needs_guard(cell: &[u8]) -> bool {
    let cell = &cell[cell.iter().take_while(|&&byte| byte == b'\'').count()..];
    match cell.trim_ascii_start() {
        _ if matches!(cell, [b'\t' | b'\r', ..]) => true,
        [b'=' | b'@', ..] => true,
        [b'+' | b'-', rest @ ..] => !rest.is_empty() && !is_number(rest),
        _ => false,
    }
}

/// With a point or a comma, and perhaps an exponent or a percent sign.
fn is_number(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text.strip_suffix(b"%").unwrap_or(text));
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    digits.contains(|each: char| each.is_ascii_digit())
        && digits.chars().all(|each| matches!(each, '0'..='9' | '.' | ','))
        && exponent.parse::<i32>().is_ok()
}

pub fn unguarded(cell: &[u8]) -> Option<&[u8]> {
    cell.strip_prefix(b"'").filter(|rest| needs_guard(rest))
}

pub const WARNING: &str = "Put a ' before a cell that a spreadsheet would run as a formula; \
                           raw=true, or -o raw=true, leaves such cells as they are";
