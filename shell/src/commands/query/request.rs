//! The flags that `query` and `ysh -q` share.

use builtins::formats::{self, Codec};
use expr::{Map, Str};

use crate::run::command::Flag;
use crate::run::command::flags::{self, Given, Misuse};

pub const FLAGS: &[Flag] = &[
    Flag::switch("-c --compact", "write each result on one line"),
    Flag::switch("-r --raw", "write a Str bare, and a List one item a line"),
    Flag::switch("-s --slurp", "run once, on the List of all the values"),
    Flag::switch("-n --null-input", "run once, on null, and read nothing"),
    Flag::switch("-e --exit-status", "fail if the last result is null or false, or there is none"),
    Flag::switch("-i --in-place", "save the results over each file"),
    Flag::valued("--from", "FORMAT", "read this format, whatever the files are called"),
    Flag::valued("--to", "FORMAT", "write this format, such as yaml, csv, ndjson or table"),
    Flag::valued("--arg", "NAME TEXT", "give the query a variable that holds a Str"),
    Flag::switch("-h --help", "show this"),
];

#[derive(Default)]
pub struct Request {
    given: Given,
    pub from: Option<&'static Codec>,
    pub to: Option<&'static Codec>,
    pub variables: Map,
    pub operands: Vec<Str>,
}

impl Request {
    /// `words` starts with the command's name. Flags may follow operands, as they may for jq.
    pub fn parse(words: &[Str]) -> Result<Request, String> {
        let mut request = Request::default();
        let (mut others, mut words) = (Vec::new(), words.iter());
        while let Some(word) = words.next().filter(|word| **word != *"--") {
            if *word != *"--arg" {
                others.push(word.clone());
                continue;
            }
            let (name, text) = words.next().zip(words.next()).ok_or(ARG_NEEDS_TWO)?;
            request.bind(name, text)?;
        }
        let mut rest = &others[..];
        while !rest.is_empty() {
            let taken = flags::parse(FLAGS, rest, &mut request.given);
            rest = &rest[taken.map_err(|Misuse(problem, _)| problem)?..];
            request.operands.extend(rest.first().cloned());
        }
        request.operands.extend(words.cloned());
        if request.has("--arg") {
            return Err(ARG_NEEDS_TWO.into());
        }
        (request.from, request.to) = (request.format("--from")?, request.format("--to")?);
        Ok(request)
    }

    pub fn has(&self, flag: &str) -> bool {
        self.given.iter().any(|(name, _)| *name == flag)
    }

    fn bind(&mut self, name: &Str, text: &Str) -> Result<(), String> {
        let is_name = name.first().is_some_and(|first| !first.is_ascii_digit())
            && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_name {
            return Err(format!("needs a variable's name after --arg, got '{name}'"));
        }
        self.variables.set(name, text);
        Ok(())
    }

    fn format(&self, flag: &str) -> Result<Option<&'static Codec>, String> {
        let Some((_, name)) = self.given.iter().rfind(|(name, _)| *name == flag) else {
            return Ok(None);
        };
        formats::named(&name.to_string()).map(Some).map_err(|error| {
            format!("can't use {flag}: {}", error.failure().map_or("", |it| &it.message))
        })
    }

    /// Once the operands are only files.
    pub fn check(&self) -> Result<(), &'static str> {
        let reads_stdin = self.operands.is_empty() || self.operands.iter().any(|it| *it == *"-");
        if self.has("-i") && reads_stdin {
            return Err("needs files to edit with -i, and standard input isn't one");
        }
        if self.has("-n") && (self.has("-s") || !self.operands.is_empty()) {
            return Err("reads nothing with -n, so it takes no -s and no file");
        }
        Ok(())
    }
}

const ARG_NEEDS_TWO: &str = "needs two words after --arg: NAME TEXT";
