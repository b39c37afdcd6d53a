//! The text of an old file as a patcher sees it, and the way back to the file's own bytes.

use std::collections::HashMap;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use expr::Result;

use super::charset::{Charset, Decoder};
use super::codec::{Codec, SeriesKind};
use super::edit::editor::{self, Edit};
use super::options::Options;

pub struct Source<'a> {
    bytes: &'a [u8],
    pub charset: Charset,
    /// With the file's line ends.
    decoded: String,
    /// With LF for them, except in a table, and with one at the end.
    pub text: String,
    /// The offsets in `text` of the LFs that stand for a CRLF.
    shortened: Vec<usize>,
    /// The line end that new lines get on the way back, and the one that they get in `text`.
    line_end: &'static str,
    pub line_end_in_text: &'static str,
}

impl<'a> Source<'a> {
    pub fn new(bytes: &'a [u8], codec: &Codec, options: &Options) -> Result<Source<'a>> {
        let mut decoder = Decoder::new(options.encoding, codec.forgives_bytes);
        let decoded = decoder.whole(bytes)?;
        let line_feeds = decoded.matches('\n').count();
        let mut line_end = match line_feeds {
            0 if decoded.contains('\r') => "\r",
            _ if 2 * decoded.matches("\r\n").count() > line_feeds => "\r\n",
            _ => "\n",
        };
        let (mut text, mut shortened, mut line_end_in_text) = (String::new(), Vec::new(), "\n");
        if codec.holds(SeriesKind::Rows) && line_feeds > 0 {
            text = decoded.clone();
            std::mem::swap(&mut line_end, &mut line_end_in_text);
        } else {
            for (index, piece) in decoded.split('\r').enumerate() {
                if index > 0 && piece.starts_with('\n') {
                    shortened.push(text.len());
                } else if index > 0 {
                    text.push('\n');
                }
                text += piece;
            }
        }
        if !text.is_empty() && !text.ends_with('\n') {
            text += line_end_in_text;
        }
        let charset = decoder.charset.unwrap_or(Charset::Named(UTF_8));
        Ok(Source { bytes, charset, decoded, text, shortened, line_end, line_end_in_text })
    }

    /// The file's text with `edits`, which were made to [`Source::text`].
    pub fn edited(&self, mut edits: Vec<Edit>, may_lack_last_line_end: bool) -> String {
        let is_open = !self.decoded.is_empty() && !self.decoded.ends_with(['\n', '\r']);
        let ending = self.line_end_in_text.replace('\n', self.line_end);
        let old = if is_open { format!("{}{ending}", self.decoded) } else { self.decoded.clone() };
        let offset = |at: usize| match at == self.text.len() {
            true => old.len(),
            false => at + self.shortened.partition_point(|&it| it < at),
        };
        for edit in &mut edits {
            edit.range = offset(edit.range.start)..offset(edit.range.end);
            if self.line_end != "\n" {
                edit.text = edit.text.replace('\n', self.line_end);
            }
        }
        let mut text = editor::apply(&old, 0..old.len(), edits);
        if is_open && may_lack_last_line_end {
            let rest = text.strip_suffix(&ending).or(text.strip_suffix('\n'));
            text.truncate(rest.map_or(text.len(), str::len));
        }
        text
    }

    /// `text` in the file's encoding, with its marks. A character that the encoding lacks is written
    /// as in XML.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mut body = self.bytes;
        if let Some((_, length)) = Charset::marked(body) {
            let mark = &self.bytes[..length];
            while let Some(rest) = body.strip_prefix(mark) {
                body = rest;
            }
        }
        let mut out = self.bytes[..self.bytes.len() - body.len()].to_vec();
        match self.charset {
            Charset::Utf32 { is_big_endian } => {
                let bytes = if is_big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                out.extend(text.chars().map(u32::from).flat_map(bytes));
            }
            Charset::Named(named) if named == UTF_16LE || named == UTF_16BE => {
                let bytes = if named == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
                out.extend(text.encode_utf16().flat_map(bytes));
            }
            Charset::Named(named) => {
                // Stray bytes, and the second spelling of a character, stay in lines that stay.
                let mut spellings = HashMap::new();
                if !body.starts_with(&named.encode(&self.decoded).0) {
                    let old = body.split_inclusive(|&byte| byte == b'\n');
                    spellings.extend(self.decoded.split_inclusive('\n').zip(old));
                }
                for line in text.split_inclusive('\n') {
                    out.extend(
                        spellings
                            .get(line)
                            .map_or_else(|| named.encode(line).0, |&it| it.into())
                            .iter(),
                    );
                }
                if body.ends_with(b"\n\x1a") && out.ends_with(b"\n") {
                    out.push(0x1a);
                }
            }
        }
        out
    }
}
