//! Patches JSON. Only the containers that changed are looked into.

use std::ops::Range;

use expr::limits::Depth;
use expr::{Result, Str, Value};

use crate::formats::data;
use crate::formats::edit::arrange::{self, Container, Home, Spot};
use crate::formats::edit::compare::same;
use crate::formats::edit::editor::Editor;
use crate::formats::edit::lines::Joint;
use crate::formats::edit::plan::{self, Step};
use crate::formats::edit::renames::Renames;
use crate::json::writer::{Layout, Notation, Writer};
use crate::json::{self, Dialect, Encoding, Lexer, Rules, Token};

struct Member {
    key: Str,
    span: Range<usize>,
    /// Where the text between the key and the value starts.
    key_end: usize,
    value: Range<usize>,
}

/// What the file as a whole shows about its style.
#[derive(Clone, Copy)]
struct Patcher<'a> {
    text: &'a str,
    rules: Rules,
    /// None in a file whose values are each on one line.
    unit: Option<&'a str>,
    colon: &'a str,
    comma: &'static str,
    escapes_unicode: bool,
}

pub fn document(editor: &mut Editor, dialect: Dialect, old: &Value, new: &Value) -> Result<()> {
    let (mut patcher, values) = Patcher::new(editor, dialect)?;
    let Some(root) = values.first() else { return Ok(()) };
    // `{}` and `null` show no style.
    if !matches!(old, Value::List(_) | Value::Dict(_)) || !old.is_truthy() {
        patcher = Patcher { unit: Some("  "), colon: ": ", comma: ", ", ..patcher };
    }
    patcher.value(editor, root.span.start, &root.value, old, new)
}

pub fn series(editor: &mut Editor, old: &Value, new: &Value) -> Result<()> {
    let (patcher, values) = Patcher::new(editor, Dialect::Json)?;
    let old = data::repeats(old);
    let shares_lines = values.iter().any(|it| !editor.lines.starts_line(it.span.start));
    let container = Container {
        joint: if shares_lines { Joint::Spaces } else { Joint::Lines },
        members: arrange::spans(&values, |it| &it.span),
        home: Home::Unneeded,
        patch: &|editor, at, step| {
            let span = &values[at].span;
            let unit = patcher.unit.filter(|_| patcher.text[span.clone()].contains('\n'));
            Patcher { unit, ..patcher }.value(editor, span.start, span, &old[at], &step.value)
        },
        write: &|step, spot| patcher.member(step, spot, &values),
    };
    container.arrange(editor, &plan::items(&old, &data::repeats(new)))
}

impl<'a> Patcher<'a> {
    /// Also gives the values at the top.
    fn new(editor: &mut Editor<'a>, dialect: Dialect) -> Result<(Patcher<'a>, Vec<Member>)> {
        let text = editor.text();
        let rules = Rules { is_jsonc: true, ..dialect.into() };
        let mut lexer = Lexer::new(text.as_bytes(), 0, rules);
        let (mut colon, mut is_spaced, mut escapes_unicode, mut last_end) = (None, None, false, 0);
        loop {
            match lexer.next_or_comment()? {
                Token::End => break,
                Token::Comment => editor.lines.comments.push(lexer.span.clone()),
                Token::Colon if colon.is_none() => {
                    let gap = &text[last_end..editor.lines.after_spaces(lexer.span.end)];
                    colon = Some(gap).filter(|gap| matches!(*gap, ":" | ": " | " : "));
                }
                Token::Comma if is_spaced.is_none() && !lexer.rest().starts_with(b"\n") => {
                    is_spaced = Some(lexer.rest().starts_with(b" "));
                }
                Token::String => escapes_unicode |= !lexer.string.is_ascii(),
                _ => {}
            }
            last_end = lexer.span.end;
        }
        let mut patcher = Patcher {
            text,
            rules,
            unit: None,
            colon: "",
            comma: "",
            escapes_unicode: escapes_unicode && text.is_ascii(),
        };
        let values = patcher.members(0)?;
        if values.iter().any(|it| text[it.span.clone()].contains('\n')) {
            patcher.unit = editor.lines.indent_unit(&['"', '{', '[']).or(Some("  "));
        }
        let is_spaced = is_spaced.unwrap_or(colon.map_or(patcher.unit.is_some(), |it| it != ":"));
        patcher.colon = colon.unwrap_or(if is_spaced { ": " } else { ":" });
        patcher.comma = if is_spaced { ", " } else { "," };
        Ok((patcher, values))
    }

    /// From `start` to the closing bracket, or the end.
    fn members(&self, start: usize) -> Result<Vec<Member>> {
        let mut lexer = Lexer::new(self.text.as_bytes(), start, self.rules);
        let (mut members, mut depth, mut is_after_key) = (Vec::<Member>::new(), 0, false);
        loop {
            let (token, span) = (lexer.next()?, lexer.span.clone());
            match (token, members.last_mut()) {
                (Token::End, _) => return Ok(members),
                (Token::CloseList | Token::CloseDict, _) if depth == 0 => return Ok(members),
                (_, Some(last)) if depth > 0 => {
                    (last.span.end, last.value.end) = (span.end, span.end)
                }
                (Token::Comma, _) => {}
                (Token::Colon, Some(last)) => {
                    (last.key, last.key_end) = (Str::new(&lexer.string), last.span.end);
                    is_after_key = true;
                }
                (_, Some(last)) if std::mem::take(&mut is_after_key) => {
                    (last.span.end, last.value) = (span.end, span);
                }
                // A mark that `cat` left between two files.
                (Token::Other, _) => {}
                _ => members.push(Member {
                    key: Str::EMPTY,
                    key_end: span.start,
                    value: span.clone(),
                    span,
                }),
            }
            match token {
                Token::OpenList | Token::OpenDict => depth += 1,
                Token::CloseList | Token::CloseDict => depth -= 1,
                _ => {}
            }
        }
    }

    /// `start` is that of the member whose value lies at `span`.
    fn value(
        &self,
        editor: &mut Editor,
        start: usize,
        span: &Range<usize>,
        old: &Value,
        new: &Value,
    ) -> Result<()> {
        if same(old, new) {
            return Ok(());
        }
        let has_room = || old.is_truthy() || !editor.lines.comments_in(span).is_empty();
        let renames = Renames::of(old, new);
        let (members, steps) = match (old, new) {
            (Value::List(old), Value::List(new)) if has_room() => {
                (self.members(span.start + 1)?, plan::items(&old.items(), &new.items()))
            }
            (Value::Dict(_), Value::Dict(new)) if has_room() => {
                let members = self.members(span.start + 1)?;
                let steps =
                    plan::entries(members.iter().map(|it| renames.now(&it.key)), &new.map());
                (members, steps)
            }
            (Value::Str(_), Value::Str(digits))
                if self.text.as_bytes()[span.end - 1].is_ascii_digit()
                    && is_huge_integer(digits) =>
            {
                editor.replace(span.clone(), data::utf8(digits));
                return Ok(());
            }
            _ => {
                let is_laid_out = self.unit.is_some() && editor.lines.starts_line(start);
                let indent = is_laid_out.then(|| editor.lines.indent(start));
                editor.replace(span.clone(), self.write(new, indent)?);
                return Ok(());
            }
        };
        let old = &renames.applied(old);
        let container = Container {
            joint: Joint::Commas(self.comma),
            members: arrange::spans(&members, |it| &it.span),
            home: Home::Unneeded,
            patch: &|editor, at, step| {
                let member = &members[at];
                if *step.name() != member.key {
                    let key = self.write(&step.name().into(), None)?;
                    editor.replace(member.span.start..member.key_end, key);
                }
                if !step.value.is_defined() {
                    return Ok(());
                }
                self.value(editor, member.span.start, &member.value, &step.was(old), &step.value)
            },
            write: &|step, spot| self.member(step, spot, &members),
        };
        container.arrange_in_brackets(editor, span, self.unit.unwrap_or("  "), &steps)
    }

    fn member(&self, step: &Step, spot: &Spot, members: &[Member]) -> Result<String> {
        let neighbour = spot.neighbour.map(|at| &members[at]);
        let beside = neighbour.map_or("", |it| &self.text[it.value.clone()]);
        let opening = if matches!(step.value, Value::List(_)) { '[' } else { '{' };
        let is_one_line = beside.starts_with(opening) && beside.len() > 2 && !beside.contains('\n');
        let indent =
            (spot.has_own_lines && self.unit.is_some() && !is_one_line).then_some(spot.indent);
        let mut text = self.write(&step.value, indent)?;
        // As in `{ "a": 1 }`.
        let is_padded = is_one_line && beside[1..].starts_with(' ');
        if is_padded && text.starts_with(opening) && step.value.is_truthy() {
            text.insert(text.len() - 1, ' ');
            text.insert(1, ' ');
        }
        let Some(key) = &step.key else { return Ok(text) };
        let gap = neighbour.map(|it| &self.text[it.key_end..it.value.start]);
        let gap = gap.filter(|gap| matches!(*gap, ":" | ": " | " : ")).unwrap_or(self.colon);
        Ok(self.write(&key.into(), None)? + gap + &text)
    }

    /// On one line, unless there is an indent.
    fn write(&self, value: &Value, indent: Option<&str>) -> Result<String> {
        let newline = format!("\n{}", indent.unwrap_or_default());
        let one_line =
            Layout { comma: self.comma.as_bytes(), colon: self.colon.as_bytes(), ..Layout::TIGHT };
        let unit = (self.unit.unwrap_or_default().as_bytes(), 1);
        let lines = Layout { comma: b",", newline: newline.as_bytes(), indent: unit, ..one_line };
        let layout = if indent.is_some() { lines } else { one_line };
        Ok(String::from_utf8_lossy(&Writer::new(*self, layout).text(value)?).into_owned())
    }
}

impl Notation for Patcher<'_> {
    fn atom(writer: &mut Writer<Self>, value: &Value, depth: Depth) -> Result<()> {
        let Patcher { rules, escapes_unicode, .. } = writer.notation;
        if let Value::Str(text) = value
            && let Some(text) = text.to_str().filter(|_| escapes_unicode)
        {
            json::encode_string_escaping(text, |it| !it.is_ascii(), &mut writer.out);
            return Ok(());
        }
        Encoding { dialect: rules.dialect, space: 0, type_errors: true }.spell(writer, value, depth)
    }

    fn key(writer: &mut Writer<Self>, key: &Str) -> Result<()> {
        Self::atom(writer, &key.into(), Depth::default())
    }
}

fn is_huge_integer(text: &Str) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    matches!(digits, [b'1'..=b'9', ..])
        && digits.iter().all(u8::is_ascii_digit)
        && data::utf8(text).parse::<i64>().is_err()
}
