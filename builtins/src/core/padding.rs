//! Pads a Str to a width on the screen.

use expr::{Error, Result, Str, builtin, limits};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

/// The sequences that set colours take no room.
fn columns(s: &[u8]) -> usize {
    let text = String::from_utf8_lossy(s);
    let mut pieces = text.split("\x1b[");
    let before = pieces.next().unwrap_or_default().width();
    let after_sequence =
        |piece: &str| piece.split_once(|end| matches!(end, '@'..='~')).map_or(0, |it| it.1.width());
    before + pieces.map(after_sequence).sum::<usize>()
}

/// Blanks make up for a wide character that does not fit.
fn padding(s: &[u8], width: i64, fill: &str) -> Result<String> {
    let room = usize::try_from(width).unwrap_or(0).saturating_sub(columns(s));
    let times = room.checked_div(fill.width());
    let times = times.ok_or_else(|| Error::argument("fill", "should take room on the screen"))?;
    limits::check_bytes(times.saturating_mul(fill.len()))?;
    let (mut padding, mut left) = (fill.repeat(times), room % fill.width());
    for character in fill.graphemes(true) {
        let Some(fewer) = left.checked_sub(character.width()) else { break };
        (left, padding) = (fewer, padding + character);
    }
    Ok(padding + &" ".repeat(left))
}

/// Puts `fill` before the Str, until it takes `width` columns on the screen. It never cuts.
///
///     '7'.padStart(3, '0')  # => '007'
///     '日本'.padStart(5)  # => ' 日本'
///     'long'.padStart(2)  # => 'long'
#[builtin]
pub(super) fn pad_start(s: &[u8], width: i64, #[default(" ")] fill: &str) -> Result<Str> {
    Ok([padding(s, width, fill)?.as_bytes(), s].concat().into())
}

/// Pads as `padStart()` does, but after the Str.
///
///     'é'.padEnd(3)  # => 'é  '
///     'a'.padEnd(4, ' .')  # => 'a . '
#[builtin]
pub(super) fn pad_end(s: &[u8], width: i64, #[default(" ")] fill: &str) -> Result<Str> {
    Ok([s, padding(s, width, fill)?.as_bytes()].concat().into())
}
