//! The pages of `docs/reference`.

use super::{Block, Entry, grouped, purpose};

const NOTICE: &str =
    "<!-- Made from the declarations by `UPDATE_DOCS=1 cargo test -p shell --test reference`. -->";

/// The name and the Markdown of each page: an index, and one for each library.
pub fn reference_pages(entries: &[Entry]) -> Vec<(String, String)> {
    let mut index = format!(
        "{NOTICE}\n\n# Reference\n\n`help NAME` shows the same text in the shell. In a signature, parameters after `;` are \
         passed by name. In a command's forms, `?` marks an optional word, `*` any number and `+` one or more.\n\n\
         | page | entries | what it holds |\n|---|---|---|\n"
    );
    let mut pages = Vec::new();
    for (library, members) in grouped(entries, |entry| entry.library) {
        index +=
            &format!("| [{library}]({library}.md) | {} | {} |\n", members.len(), purpose(library));
        pages.push((format!("{library}.md"), library_page(library, members)));
    }
    pages.push(("README.md".into(), index));
    pages
}

fn library_page(library: &str, members: Vec<&Entry>) -> String {
    let mut page = format!("{NOTICE}\n\n# {library}\n\n{}\n", purpose(library));
    for (section, members) in grouped(members, |entry| entry.section) {
        page += &format!("\n## {section}\n");
        page.extend(members.into_iter().map(entry_text));
    }
    page
}

fn entry_text(entry: &Entry) -> String {
    let mut text = format!("\n### `{}`\n\n```\n{}\n```\n", entry.full_name, entry.usage);
    for block in entry.blocks() {
        text += &match block {
            Block::Text(paragraph) => format!("\n{}\n", escaped(&paragraph)),
            Block::Examples(lines) => format!("\n```\n{}\n```\n", lines.join("\n")),
        };
    }
    if !entry.flags.is_empty() {
        text += "\n| flag | meaning |\n|---|---|\n";
        for (flag, meaning) in entry.flag_rows() {
            text += &format!("| `{flag}` | {} |\n", escaped(meaning)).replace("\\|", "&#124;");
        }
    }
    text
}

/// Docs are plain text, but for what is between backticks.
fn escaped(text: &str) -> String {
    let (mut markdown, mut in_code) = (String::new(), false);
    for character in text.chars() {
        in_code ^= character == '`';
        if !in_code && "\\*_<$|~".contains(character) {
            markdown.push('\\');
        }
        markdown.push(character);
    }
    markdown
}
