//! The flags that `query` and `ysh -q` share.

use builtins::formats::{self, Codec, Options};
use builtins::json::{self, Dialect};
use expr::{Error, Map, Str, Value};

use crate::run::command::Flag;
use crate::run::command::flags::{self, Given, Misuse};

pub const FLAGS: &[Flag] = &[
    Flag::switch("-c --compact --compact-output", "write each result on one line"),
    Flag::valued("--indent", "N", "indent JSON by N spaces"),
    Flag::switch("--tab", "indent JSON by tabs"),
    Flag::switch("-S --sort-keys", "sort the keys of each Dict in the results"),
    Flag::switch("-M --monochrome-output", "use no colours"),
    Flag::switch("-r --raw --raw-output", "write a Str bare, and a List one item a line"),
    Flag::switch("-j --join-output", "as -r, with nothing after each"),
    Flag::switch("-0 --raw-output0", "as -r, with NUL after each"),
    Flag::switch("-R --raw-input", "read each line as a Str, or with -s the whole text"),
    Flag::switch("-s --slurp", "run once, on the List of all the values"),
    Flag::switch("-n --null-input", "run once, on null, and read nothing"),
    Flag::switch("-e --exit-status", "fail if the last result is null or false, or there is none"),
    Flag::switch("-i --in-place", "save the results over each file"),
    Flag::switch("--dry-run", "write the text that -i would save, and change nothing"),
    Flag::switch("-f --from-file", "take the expression from the first FILE"),
    Flag::valued("--from", "FORMAT", "read this format, whatever the files are called"),
    Flag::valued("--to", "FORMAT", "write this format, such as yaml, csv, ndjson or table"),
    Flag::valued(
        "-o --option",
        "NAME=VALUE",
        "set a format's option; from.NAME or to.NAME on one side",
    ),
    Flag::switch("--types", "read columns of numbers and Bools as such: -o types=true"),
    Flag::valued("--arg", "NAME TEXT", "give the query a variable that holds a Str"),
    Flag::valued("--argjson", "NAME JSON", "give the query a variable that holds any value"),
    Flag::switch("-h --help", "show this"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    From,
    To,
}

/// What `-o` gave.
struct Setting {
    /// None for both.
    side: Option<Side>,
    name: String,
    text: String,
}

#[derive(Default)]
pub struct Request {
    given: Given,
    pub from: Option<&'static Codec>,
    pub to: Option<&'static Codec>,
    /// How many blanks indent JSON, and whether they are tabs.
    pub indent: Option<(usize, bool)>,
    settings: Vec<Setting>,
    pub variables: Map,
    pub operands: Vec<Str>,
}

fn message(error: &Error) -> &str {
    error.failure().map_or("", |failure| &failure.message)
}

impl Request {
    /// `words` starts with the command's name. Flags may follow operands, as they may for jq.
    pub fn parse(words: &[Str]) -> Result<Request, String> {
        let mut request = Request::default();
        let (mut others, mut words) = (Vec::new(), words.iter());
        while let Some(word) = words.next().filter(|word| **word != *"--") {
            if *word != *"--arg" && *word != *"--argjson" {
                others.push(word.clone());
                continue;
            }
            let (name, text) = words.next().zip(words.next()).ok_or_else(|| needs_two(word))?;
            request.bind(word, name, text)?;
        }
        let (mut rest, mut given) = (&others[..], Given::new());
        while !rest.is_empty() {
            let taken = flags::parse(FLAGS, rest, &mut given);
            rest = &rest[taken.map_err(|Misuse(problem, _)| problem)?..];
            request.operands.extend(rest.first().cloned());
        }
        request.operands.extend(words.cloned());
        given
            .iter()
            .try_for_each(|(flag, text)| request.take(flag, &String::from_utf8_lossy(text)))?;
        Ok(Request { given, ..request })
    }

    /// Of two flags that set one thing, the later counts.
    fn take(&mut self, flag: &str, text: &str) -> Result<(), String> {
        let format =
            || formats::named(text).map_err(|it| format!("can't use {flag}: {}", message(&it)));
        match flag {
            "--from" => self.from = Some(format()?),
            "--to" => self.to = Some(format()?),
            "-c" => self.indent = Some((0, false)),
            "--tab" => self.indent = Some((1, true)),
            "--indent" => {
                let count =
                    text.parse::<u8>().map_err(|_| "needs a small number after --indent")?;
                self.indent = Some((count.into(), false));
            }
            "--types" => self.take("-o", "from.types=true")?,
            "-o" => {
                let (name, text) = text.split_once('=').ok_or_else(|| {
                    format!(
                        "needs NAME=VALUE after -o, got '{text}'; --to gives the output's format"
                    )
                })?;
                let (side, name) = match name.split_once('.') {
                    Some(("from", name)) => (Some(Side::From), name),
                    Some(("to", name)) => (Some(Side::To), name),
                    _ => (None, name),
                };
                self.settings.push(Setting { side, name: name.into(), text: text.into() });
            }
            "--arg" | "--argjson" => return Err(needs_two(flag)),
            _ => {}
        }
        Ok(())
    }

    pub fn has(&self, flag: &str) -> bool {
        self.given.iter().any(|(name, _)| *name == flag)
    }

    pub fn is_raw(&self) -> bool {
        ["-r", "-j", "-0"].iter().any(|flag| self.has(flag))
    }

    pub fn edits(&self) -> bool {
        self.has("-i") || self.has("--dry-run")
    }

    fn bind(&mut self, flag: &Str, name: &Str, text: &Str) -> Result<(), String> {
        if !syntax::names::is_name(name) {
            return Err(format!("needs a variable's name after {flag}, got '{name}'"));
        }
        let value = if *flag == *"--arg" {
            Ok(Value::from(text))
        } else {
            json::decode(text, Dialect::Json)
        };
        let value =
            value.map_err(|it| format!("needs JSON after {flag} {name}: {}", message(&it)))?;
        self.variables.set(name, value);
        Ok(())
    }

    /// The paths to read, where `-` is standard input.
    pub fn inputs(&self) -> Vec<Str> {
        let stdin = (self.operands.is_empty() && !self.has("-n")).then(|| "-".into());
        self.operands.iter().cloned().chain(stdin).collect()
    }

    /// The format that a flag or the file's name gives.
    pub fn named_format(&self, path: &Str) -> Option<&'static Codec> {
        let from = if self.has("-R") { formats::find("text") } else { self.from };
        from.map(|codec| formats::dialect_for(path, codec)).or_else(|| formats::for_path(path).ok())
    }

    pub fn format_of(&self, path: &Str) -> &'static Codec {
        self.named_format(path).unwrap_or(formats::DEFAULT)
    }

    fn pairs(&self, side: Side) -> impl Iterator<Item = (&str, &str)> {
        let settings = self.settings.iter().filter(move |it| it.side.is_none_or(|own| own == side));
        settings.map(|setting| (&*setting.name, &*setting.text))
    }

    pub fn options(&self, codec: &Codec, side: Side) -> expr::Result<Options> {
        let is_for_both = |it: &Setting| it.name == "sep" && it.side.is_none();
        let may_lack_sep = self.to.is_some_and(|to| to.name == codec.name)
            && self.settings.iter().any(is_for_both);
        Ok(Options { may_lack_sep, ..codec.options_from(self.pairs(side))? })
    }

    /// The old text is read as the query read it, and is only laid out anew for another separator.
    pub fn options_to_save(&self, codec: &Codec) -> expr::Result<Options> {
        let pairs = [("follow", "true")].into_iter().chain(self.pairs(Side::From));
        let pairs = pairs.chain(self.pairs(Side::To)).filter(|(name, _)| *name != "sep");
        let mut options = codec.options_from(pairs)?;
        let old = self.options(codec, Side::From)?;
        options.sep = self.options(codec, Side::To)?.sep.or(old.sep);
        options.fresh |= options.sep != old.sep || old.may_lack_sep;
        Ok(options)
    }

    /// Once the operands are only files.
    pub fn check(&mut self) -> Result<(), String> {
        let inputs = self.inputs();
        if self.edits() && (inputs.is_empty() || inputs.iter().any(|it| *it == *"-")) {
            return Err("needs files to edit with -i, and standard input isn't one".into());
        }
        if self.has("-n") && (self.has("-s") || !inputs.is_empty()) {
            return Err("reads nothing with -n, so it takes no -s and no file".into());
        }
        if self.has("-R") && self.from.is_some() {
            return Err("reads lines with -R, so it takes no --from".into());
        }
        let from: Vec<&Codec> = inputs.iter().map(|path| self.format_of(path)).collect();
        let usual =
            if self.edits() && !self.has("-R") { from.clone() } else { vec![formats::DEFAULT] };
        let to = self.to.map_or(usual, |to| vec![to]);
        if (self.has("--tab") || self.has("--indent"))
            && !to.iter().any(|it| it.has_option("space"))
        {
            return Err(format!("can only indent JSON, and would write {}", to[0].name));
        }
        self.check_settings(if self.has("-R") { &[] } else { &from }, &to)
    }

    fn check_settings(&mut self, from: &[&Codec], to: &[&Codec]) -> Result<(), String> {
        let has = |codecs: &[&Codec], name: &str| codecs.iter().any(|codec| codec.name == name);
        for Setting { side, name, text } in &mut self.settings {
            // Between CSV and TSV, a separator is the CSV's.
            if side.is_none() && name == "sep" && has(from, "csv") != has(to, "csv") {
                *side = Some(if has(from, "csv") { Side::From } else { Side::To });
            }
            let mut codecs = match side {
                Some(Side::From) => from.to_vec(),
                Some(Side::To) => to.to_vec(),
                None => [from, to].concat(),
            };
            let Some(codec) = codecs.iter().find(|codec| codec.has_option(name)) else {
                codecs.dedup_by_key(|codec| codec.name);
                let names: Vec<&str> = codecs.iter().map(|codec| codec.name).collect();
                let formats =
                    if names.is_empty() { "this input".into() } else { names.join(" or ") };
                return Err(format!("has no option '{name}' for {formats}"));
            };
            let checked = codec.options_from([(&**name, &**text)]);
            checked.map_err(|error| format!("can't use -o: {}", message(&error)))?;
        }
        Ok(())
    }
}

fn needs_two(flag: impl std::fmt::Display) -> String {
    format!("needs two words after {flag}: a name and a value")
}
