//! Shows a place in the source.

use expr::Str;
use syntax::{Location, Origin};
use unicode_width::UnicodeWidthStr;

use crate::json::{Dialect, encode_string};

/// A longer line is cut down to the part around the span.
const MOST_BEFORE: usize = 160;
const MOST_AFTER: usize = 240;
const MOST_NESTED_ORIGINS: usize = 4;

/// The text as it is if it is a plain word or path, and otherwise as a J8 string.
pub fn quote_unless_plain(text: &[u8]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./+@~".contains(byte);
    let mut quoted = Vec::new();
    if !text.is_empty() && text.iter().all(is_plain) {
        quoted.extend_from_slice(text);
    } else {
        encode_string(text, Dialect::Json8, &mut quoted);
    }
    String::from_utf8_lossy(&quoted).into_owned()
}

/// The name of a file, or a description such as `[ stdin ]`.
pub fn origin_name(origin: &Origin) -> String {
    describe(origin, MOST_NESTED_ORIGINS)
}

fn describe(origin: &Origin, levels_left: usize) -> String {
    match origin {
        Origin::File(path) => quote_unless_plain(path),
        Origin::Label(label) => label.to_string(),
        Origin::Dynamic { what, .. } if levels_left == 0 => format!("[ {what} ]"),
        Origin::Dynamic { what, from } => {
            format!(
                "[ {what} at line {} of {} ]",
                from.line_number(),
                describe(&from.source.origin, levels_left - 1)
            )
        }
    }
}

/// `file:line`
pub fn file_and_line(location: &Location) -> String {
    format!("{}:{}", origin_name(&location.source.origin), location.line_number())
}

/// Keeps tabs, so that the line and its underline stay aligned; other controls are escaped.
fn printable(text: &[u8]) -> String {
    text.split(|&byte| byte == b'\t')
        .map(|run| Str::new(run).to_string())
        .collect::<Vec<_>>()
        .join("\t")
}

/// Two lines after `indent`: the source line, and the span underlined.
pub fn underlined(location: &Location, indent: &str) -> String {
    let (line, offset) = location.line();
    let boundary =
        |at: usize| (at..line.len()).find(|&at| line[at] & 0xc0 != 0x80).unwrap_or(line.len());
    let (from, to) =
        (boundary(offset.saturating_sub(MOST_BEFORE)).min(offset), boundary(offset + MOST_AFTER));
    let end = to.min(offset + location.text().len());
    let ellipsis = |is_cut| if is_cut { "..." } else { "" };

    let before = format!("{}{}", ellipsis(from > 0), printable(&line[from..offset]));
    let (guilty, after) = (printable(&line[offset..end]), printable(&line[end..to]));
    let padding: Vec<String> = before.split('\t').map(|run| " ".repeat(run.width())).collect();
    let tildes = "~".repeat(guilty.width().saturating_sub(1));
    format!(
        "{indent}{before}{guilty}{after}{}\n{indent}{}^{tildes}\n",
        ellipsis(to < line.len()),
        padding.join("\t")
    )
}
