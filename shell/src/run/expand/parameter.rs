//! `$name`, `$1`, `$@`, and the operators of `${...}`.

use builtins::code_points::CodePoints;
use expr::pattern::Pattern;
use expr::{Error, Result, Str, Value, Vm, limits};
use syntax::Opt;
use syntax::ast::{ReplaceMode, Subscript, VarOp, VarPrefix, VarSub, VarTest, Word};

use super::{Piece, Pieces, arithmetic};
use crate::run::trace::quote_word;
use crate::run::{Shell, options, special};

/// What a parameter stands for.
enum Parameter {
    Unset,
    One(Value),
    /// `joined` is for `$*` and `[*]`, which are one string in double quotes.
    Array {
        items: Vec<Str>,
        joined: bool,
    },
}

impl Parameter {
    fn text(text: impl Into<Str>) -> Parameter {
        Parameter::One(Value::Str(text.into()))
    }

    fn of(value: Option<impl Into<Value>>) -> Parameter {
        value.map_or(Parameter::Unset, |value| Parameter::One(value.into()))
    }

    fn is_missing(&self, vm: &mut Vm, or_empty: bool, quoted: bool) -> bool {
        match self {
            Parameter::Unset => true,
            Parameter::One(Value::Str(text)) => or_empty && text.is_empty(),
            Parameter::One(_) => false,
            Parameter::Array { items, joined } => {
                let has_gaps =
                    items.len() > 1 && !(*joined && quoted && special::ifs(vm).is_empty());
                items.is_empty()
                    || or_empty && !has_gaps && items.iter().all(|item| item.is_empty())
            }
        }
    }

    /// Changes the string, or each string of the array.
    fn map(self, change: impl Fn(&Str) -> Result<Str>) -> Result<Parameter> {
        Ok(match self {
            Parameter::Unset => Parameter::Unset,
            Parameter::One(value) => Parameter::text(change(as_str(&value)?)?),
            Parameter::Array { items, joined } => {
                Parameter::Array { items: items.iter().map(change).collect::<Result<_>>()?, joined }
            }
        })
    }
}

fn as_str(value: &Value) -> Result<&Str> {
    match value {
        Value::Str(text) => Ok(text),
        other => Err(Error::new(format!(
            "This operator needs a Str, got {}; use an expression, as in $[len(x)]",
            other.type_name()
        ))),
    }
}

#[cold]
fn not_utf8(text: &[u8]) -> Error {
    let valid = text.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
    Error::fatal(format!("Invalid UTF-8 at byte {valid}"))
}

fn as_utf8(text: &Str) -> Result<&str> {
    text.to_str().ok_or_else(|| not_utf8(text))
}

fn code_points(text: &Str) -> Result<CodePoints<'_>> {
    CodePoints::of(text).ok_or_else(|| not_utf8(text))
}

fn replace(text: &Str, pattern: &Pattern, replacement: &[u8], mode: ReplaceMode) -> Result<Str> {
    let (mut out, mut from) = (Vec::new(), 0);
    loop {
        let found = match mode {
            ReplaceMode::Prefix => pattern.match_prefix(text, true).map(|end| 0..end),
            ReplaceMode::Suffix => pattern.match_suffix(text, true).map(|start| start..text.len()),
            ReplaceMode::First | ReplaceMode::All => pattern
                .find(text, from)
                .filter(|found| !found.is_empty() || text.is_empty() && pattern.matches(b"x")),
        };
        let Some(found) = found else { break };
        limits::extend(&mut out, &text[from..found.start])?;
        limits::extend(&mut out, replacement)?;
        from = found.end;
        if mode != ReplaceMode::All || from == text.len() {
            break;
        }
    }
    Str::from(out).concat(&text[from..])
}

fn change_case(text: &Str, upper: bool, all: bool) -> Result<Str> {
    let text = as_utf8(text)?;
    let (changed, kept) =
        text.split_at(if all { text.len() } else { text.chars().next().map_or(0, char::len_utf8) });
    Ok((if upper { changed.to_uppercase() } else { changed.to_lowercase() } + kept).into())
}

/// The positions that `:start:length` picks among `count`.
fn slice_range(count: usize, start: i64, length: Option<i64>) -> std::ops::Range<usize> {
    let count = count as i64;
    let start = if start < 0 {
        Some(count + start).filter(|start| *start >= 0).unwrap_or(count)
    } else {
        start.min(count)
    };
    let end = length.map_or(count, |length| {
        if length < 0 { count + length } else { start.saturating_add(length) }
    });
    start as usize..end.clamp(start, count) as usize
}

impl Shell {
    fn parameter(&self, vm: &mut Vm, name: &str) -> Parameter {
        match name {
            "@" | "*" => Parameter::Array { items: vm.positional.clone(), joined: name == "*" },
            "#" => Parameter::text(vm.positional.len().to_string()),
            "?" => Parameter::text(vm.registers.status.to_string()),
            "$" => Parameter::text(self.pid.to_string()),
            "!" => Parameter::of(self.last_background.get().map(|pid| pid.to_string())),
            "-" => Parameter::text(
                options::letters(vm) + if self.is_interactive.get() { "i" } else { "" },
            ),
            _ => match name.parse::<usize>() {
                Ok(0) => Parameter::text(&vm.dollar0),
                Ok(number) => Parameter::of(vm.positional.get(number - 1)),
                Err(_) => Parameter::of(vm.word_variable(&name.into())),
            },
        }
    }

    fn subscripted(&self, vm: &mut Vm, parameter: Parameter, sub: &VarSub) -> Result<Parameter> {
        let Some(subscript) = &sub.subscript else {
            return Ok(match parameter {
                Parameter::One(Value::BashArray(list))
                    if !vm.option(Opt::StrictArray)
                        || special::nature_of(&sub.name.text) == special::Nature::CallArray =>
                {
                    Parameter::of(list.get(0))
                }
                other => other,
            });
        };
        let Parameter::One(value) = parameter else { return Ok(parameter) };
        let (joined, wants_keys) =
            (matches!(subscript, Subscript::Joined), sub.prefix == Some(VarPrefix::Indirect));
        let items = match (subscript, &value) {
            (Subscript::Index(key), Value::BashAssoc(dict)) => {
                return Ok(Parameter::of(dict.get(&self.string(vm, key)?)));
            }
            (Subscript::Index(index), Value::BashArray(list)) => {
                let index = arithmetic::of_word(self, vm, index)?;
                return Ok(Parameter::of(
                    usize::try_from(if index < 0 { index + list.len() as i64 } else { index })
                        .ok()
                        .and_then(|at| list.get(at)),
                ));
            }
            (_, Value::BashArray(list)) if wants_keys => {
                (0..list.len()).map(|index| index.to_string().into()).collect()
            }
            (_, Value::BashArray(_)) => value.splice()?,
            (_, Value::BashAssoc(dict)) if wants_keys => dict.map().keys().cloned().collect(),
            (_, Value::BashAssoc(dict)) => {
                dict.map().values().map(Value::stringify).collect::<Result<_>>()?
            }
            (_, Value::Str(_)) if vm.option(Opt::StrictArray) => {
                return Err(Error::fatal("A string can't be used as an array (strict_array)"));
            }
            (Subscript::Index(index), Value::Str(_)) => {
                return Ok(Parameter::of(
                    (arithmetic::of_word(self, vm, index)? == 0).then_some(value),
                ));
            }
            (_, Value::Str(text)) => vec![text.clone()],
            (_, other) => {
                return Err(Error::new(format!(
                    "${{name[...]}} can't take a {}; use @name or $[name[i]]",
                    other.type_name()
                )));
            }
        };
        Ok(Parameter::Array { items, joined })
    }

    fn with_prefix(&self, vm: &mut Vm, sub: &VarSub) -> Result<Parameter> {
        if sub.prefix == Some(VarPrefix::Names) {
            let mut names: Vec<Str> = vm
                .visible_variables()
                .into_iter()
                .map(|(name, _)| name)
                .filter(|name| name.starts_with(sub.name.text.as_bytes()))
                .collect();
            names.sort();
            names.dedup();
            return Ok(Parameter::Array { items: names, joined: false });
        }
        let parameter = self.parameter(vm, &sub.name.text);
        // A loop's condition may ask for this in each round, so the items are not copied.
        if let (Some(VarPrefix::Length), Some(Subscript::Each | Subscript::Joined)) =
            (sub.prefix, &sub.subscript)
        {
            match &parameter {
                Parameter::One(Value::BashArray(list)) => {
                    return Ok(Parameter::text(list.len().to_string()));
                }
                Parameter::One(Value::BashAssoc(dict)) => {
                    return Ok(Parameter::text(dict.map().len().to_string()));
                }
                _ => {}
            }
        }
        Ok(match (sub.prefix, self.subscripted(vm, parameter, sub)?) {
            (Some(VarPrefix::Length), Parameter::One(value)) => {
                Parameter::text(code_points(as_str(&value)?)?.count().to_string())
            }
            (Some(VarPrefix::Length), Parameter::Array { items, .. }) => {
                Parameter::text(items.len().to_string())
            }
            (Some(VarPrefix::Length), Parameter::Unset) if !vm.option(Opt::Nounset) => {
                Parameter::text("0")
            }
            (Some(VarPrefix::Indirect), Parameter::One(value)) => {
                self.parameter(vm, as_utf8(as_str(&value)?)?)
            }
            (_, parameter) => parameter,
        })
    }

    pub(super) fn add_parameter(
        &self,
        vm: &mut Vm,
        sub: &VarSub,
        quoted: bool,
        pieces: &mut Pieces,
    ) -> Result<()> {
        let parameter = match (&sub.op, self.with_prefix(vm, sub)?) {
            (None, parameter) => parameter,
            (Some(VarOp::Test { test, or_empty, word }), parameter) => {
                match (test, parameter.is_missing(vm, *or_empty, quoted)) {
                    (VarTest::Default, true) | (VarTest::Alternative, false) => {
                        return self.add_operand(vm, word, quoted, pieces);
                    }
                    (VarTest::Alternative, true) => match parameter {
                        Parameter::Unset => Parameter::text(""),
                        empty => empty,
                    },
                    (VarTest::Assign, true) if word.parts.is_empty() && !quoted => {
                        return self.assign_default(vm, sub, word).map(drop);
                    }
                    (VarTest::Assign, true) => self.assign_default(vm, sub, word)?,
                    (VarTest::Error, true) => {
                        let (message, state) = (
                            self.string(vm, word)?,
                            if *or_empty { "unset or empty" } else { "unset" },
                        );
                        return Err(Error::fatal(format!(
                            "{} is {state}{}{message}",
                            sub.name.text,
                            if message.is_empty() { "" } else { ": " }
                        )));
                    }
                    (_, false) => parameter,
                }
            }
            (Some(op), parameter) => self.transform(vm, sub, op, parameter)?,
        };
        match parameter {
            Parameter::Unset
                if matches!(sub.subscript, Some(Subscript::Each | Subscript::Joined))
                    && !vm.option(Opt::Nounset) => {}
            Parameter::Unset if vm.option(Opt::Nounset) => {
                return Err(vm.undefined(&Str::from(&*sub.name.text), false));
            }
            Parameter::Unset => pieces.push(Str::EMPTY, quoted),
            Parameter::One(value) => pieces.push(value.stringify()?, quoted),
            Parameter::Array { items, joined: true } if quoted => {
                let ifs = special::ifs(vm);
                let separator = &ifs[..ifs
                    .utf8_chunks()
                    .next()
                    .map_or(0, |chunk| chunk.valid().chars().next().map_or(1, char::len_utf8))];
                let items: Vec<_> = items.iter().map(Str::as_bytes).collect();
                limits::check_bytes(items.iter().map(|item| item.len() + separator.len()).sum())?;
                pieces.push(items.join(separator).into(), true);
            }
            Parameter::Array { items, .. } => pieces.push_array(items, quoted),
        }
        Ok(())
    }

    /// The word of `${x:-word}` is the result of a substitution, so it is not a glob.
    fn add_operand(
        &self,
        vm: &mut Vm,
        word: &Word,
        quoted: bool,
        pieces: &mut Pieces,
    ) -> Result<()> {
        let start = pieces.list.len();
        word.parts.iter().try_for_each(|part| self.add_part(vm, part, quoted, pieces))?;
        for piece in &mut pieces.list[start..] {
            if let Piece::Literal(text) = piece {
                *piece = Piece::Substituted(std::mem::take(text));
            }
        }
        if word.parts.is_empty() && quoted {
            pieces.push(Str::EMPTY, quoted);
        }
        Ok(())
    }

    fn assign_default(&self, vm: &mut Vm, sub: &VarSub, word: &Word) -> Result<Parameter> {
        let name = &sub.name.text;
        if sub.subscript.is_some()
            || sub.prefix.is_some()
            || !name.starts_with(|first: char| first == '_' || first.is_ascii_alphabetic())
        {
            return Err(Error::fatal("Only a plain variable can be assigned a default"));
        }
        let text = self.string(vm, word)?;
        vm.assign_shell(&Str::from(&**name), text.clone().into())?;
        Ok(Parameter::text(text))
    }

    fn transform(
        &self,
        vm: &mut Vm,
        sub: &VarSub,
        op: &VarOp,
        parameter: Parameter,
    ) -> Result<Parameter> {
        match op {
            VarOp::Strip { suffix, longest, pattern } => {
                let pattern = self.pattern(vm, pattern)?;
                parameter.map(|text| {
                    Ok(Str::new(if *suffix {
                        &text[..pattern.match_suffix(text, *longest).unwrap_or(text.len())]
                    } else {
                        &text[pattern.match_prefix(text, *longest).unwrap_or(0)..]
                    }))
                })
            }
            VarOp::Replace { mode, pattern, replacement } => {
                let (pattern, replacement) =
                    (self.pattern(vm, pattern)?, self.string(vm, replacement)?);
                if pattern.has_reversed_range() {
                    return Err(Error::fatal("A range in the pattern ends before it starts"));
                }
                parameter.map(|text| replace(text, &pattern, &replacement, *mode))
            }
            VarOp::Slice { start, length } => {
                let start = arithmetic::of_word(self, vm, start)?;
                let length = length
                    .as_ref()
                    .map(|length| arithmetic::of_word(self, vm, length))
                    .transpose()?;
                let Parameter::Array { mut items, joined } = parameter else {
                    return parameter.map(|text| {
                        let text = code_points(text)?;
                        let range = slice_range(text.count(), start, length);
                        Ok(text.between(range.start, range.end).into())
                    });
                };
                if sub.subscript.is_none() {
                    items.insert(0, vm.dollar0.clone());
                }
                Ok(Parameter::Array {
                    items: items[slice_range(items.len(), start, length)].to_vec(),
                    joined,
                })
            }
            VarOp::Case { upper, all } => parameter.map(|text| change_case(text, *upper, *all)),
            VarOp::Format(b'Q') => parameter.map(|text| Ok(quote_word(text).into())),
            VarOp::Format(letter @ (b'U' | b'u' | b'L')) => {
                parameter.map(|text| change_case(text, *letter != b'L', *letter != b'u'))
            }
            VarOp::Format(b'P') => match parameter {
                Parameter::One(value) => {
                    let template = as_str(&value)?;
                    self.ask(|layer| layer.expand_prompt(self, vm, template)).map(Parameter::text)
                }
                other => Ok(other),
            },
            VarOp::Format(letter) => Err(Error::fatal(format!(
                "${{name@{}}} isn't supported; @Q, @P, @U, @u and @L are",
                letter.escape_ascii()
            ))),
            VarOp::Test { .. } => Ok(parameter),
        }
    }
}
