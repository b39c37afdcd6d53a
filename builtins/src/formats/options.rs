//! The options of readers and writers.

use encoding_rs::Encoding;
use expr::{Error, Map, Result, Str};

use super::message::{Doubts, shown};

/// `docs/formats.md` says what each means.
#[derive(Default, Clone)]
pub struct Options {
    pub encoding: Option<&'static Encoding>,
    pub sep: Option<u8>,
    /// `sep` may be meant only for the output, so a first line without it is read as usual.
    pub may_lack_sep: bool,
    pub skip: Option<usize>,
    pub headless: bool,
    /// How many rows of the same List have been written.
    pub rows_before: usize,
    pub raw: bool,
    pub types: bool,
    pub documents: bool,
    pub tags: bool,
    pub space: Option<usize>,
    /// JSON's indent counts tabs.
    pub tabs: bool,
    pub fresh: bool,
    pub follow: bool,
    /// A file is for people: JSON in it is indented, ends in a newline, and may have comments.
    pub for_file: bool,
    pub traits: Traits,
    pub doubts: Doubts,
}

/// What a reader saw that its value can't say, for a writer of what is made from that value.
#[derive(Default, Clone)]
pub struct Traits {
    /// YAML with tags.
    pub has_tags: bool,
    /// The header of a table, which may have no rows.
    pub columns: Vec<Str>,
    /// The keys name the XML elements in which children of one name lie apart.
    pub interleaved: Map,
    /// INI whose values had Git's quoting taken off.
    pub is_for_git: bool,
}

impl Traits {
    /// For a value that is made from several texts.
    pub fn absorb(&mut self, other: &Traits) {
        self.has_tags |= other.has_tags;
        self.is_for_git |= other.is_for_git;
        if self.columns.is_empty() {
            self.columns.clone_from(&other.columns);
        }
        self.interleaved.extend(other.interleaved.iter());
    }
}

/// The named arguments, as they were passed.
#[derive(Default)]
pub(super) struct Given<'a> {
    pub encoding: Option<&'a str>,
    pub sep: Option<&'a [u8]>,
    pub skip: Option<i64>,
    pub header: Option<bool>,
    pub raw: Option<bool>,
    pub types: Option<bool>,
    pub documents: Option<bool>,
    pub tags: Option<bool>,
    pub space: Option<i64>,
    pub follow: Option<bool>,
    pub fresh: Option<bool>,
}

impl<'a> Given<'a> {
    /// Takes an option as a command line has it.
    pub fn set(&mut self, name: &str, text: &'a str) -> Result<()> {
        let wrong = |wanted| Error::new(format!("{name} should be {wanted}, got {}", shown(text)));
        let truth = || text.parse().map(Some).map_err(|_| wrong("true or false"));
        let count = || text.parse().map(Some).map_err(|_| wrong("a whole number"));
        match name {
            "encoding" => self.encoding = Some(text),
            "sep" => self.sep = Some(if text == r"\t" { b"\t" } else { text.as_bytes() }),
            "skip" => self.skip = count()?,
            "space" => self.space = count()?,
            "header" => self.header = truth()?,
            "raw" => self.raw = truth()?,
            "types" => self.types = truth()?,
            "documents" => self.documents = truth()?,
            "tags" => self.tags = truth()?,
            "follow" => self.follow = truth()?,
            "fresh" => self.fresh = truth()?,
            _ => return Err(Error::new(format!("No format has the option {}", shown(name)))),
        }
        Ok(())
    }

    /// `format` may be a content type that names a charset.
    pub fn options(
        &self,
        codec_name: &str,
        known: &[&str],
        format: Option<&str>,
    ) -> Result<Options> {
        let passed = [
            ("encoding", self.encoding.is_some()),
            ("sep", self.sep.is_some()),
            ("skip", self.skip.is_some()),
            ("header", self.header.is_some()),
            ("raw", self.raw.is_some()),
            ("documents", self.documents.is_some()),
            ("types", self.types.is_some()),
            ("tags", self.tags.is_some()),
            ("space", self.space.is_some()),
        ];
        if let Some((name, _)) = passed.iter().find(|(it, given)| *given && !known.contains(it)) {
            return Err(Error::argument(name, format_args!("is not an option of {codec_name}")));
        }
        let encoding = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Error::argument("encoding", format_args!("{} is unknown", shown(label)))
            })
        };
        let sep = |sep: &[u8]| match sep {
            [byte @ 1..=127] if !b"\"\r\n".contains(byte) => Ok(*byte),
            _ => {
                Err(Error::argument("sep", "should be one ASCII character, not a quote or newline"))
            }
        };
        let count = |param, count: Option<i64>| {
            (count.map(usize::try_from).transpose())
                .map_err(|_| Error::argument(param, "should not be negative"))
        };
        let label = self.encoding.or(format.and_then(charset_parameter));
        Ok(Options {
            encoding: label.map(encoding).transpose()?,
            sep: self.sep.map(sep).transpose()?,
            skip: count("skip", self.skip)?,
            headless: self.header == Some(false),
            raw: self.raw == Some(true),
            documents: self.documents == Some(true),
            space: count("space", self.space)?,
            types: self.types == Some(true),
            tags: self.tags == Some(true),
            follow: self.follow == Some(true),
            fresh: self.fresh == Some(true) || self.space.is_some() || self.sep.is_some(),
            ..Options::default()
        })
    }
}

/// The `charset` parameter of a content type.
fn charset_parameter(format: &str) -> Option<&str> {
    let mut parameters = format.split(';').skip(1).filter_map(|each| each.split_once('='));
    let (_, label) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
    Some(label.trim().trim_matches('"'))
}
