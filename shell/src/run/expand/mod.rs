//! Word expansion, for the words that the compiler leaves as trees.

pub mod arithmetic;
mod braces;
pub mod glob;
mod parameter;

use std::rc::Rc;

use expr::pattern::{self, Pattern};
use expr::{Error, GlobFilters, List, Quotation, Result, Str, Value, Vm, limits, status};
use syntax::ast::{Expr, ExprKind, Part, PartKind, Word};
use syntax::{Opt, Origin};

use crate::run::{Shell, report, special};

/// A run of a word's text, or the gap between two items of an array in it.
enum Piece {
    /// Written without quotes: its glob characters count.
    Literal(Str),
    Quoted(Str),
    /// From an unquoted substitution: plain text, unless `simple_word_eval` is off or this is a pattern.
    Substituted(Str),
    Gap,
}

/// A word's pieces so far.
#[derive(Default)]
struct Pieces {
    list: Vec<Piece>,
    has_array: bool,
    has_extended_glob: bool,
}

impl Pieces {
    fn push(&mut self, text: Str, quoted: bool) {
        self.list.push(if quoted { Piece::Quoted(text) } else { Piece::Substituted(text) });
    }

    fn push_array(&mut self, items: Vec<Str>, quoted: bool) {
        self.has_array = true;
        for (index, item) in items.into_iter().enumerate() {
            self.list.extend((index > 0).then_some(Piece::Gap));
            self.push(item, quoted);
        }
    }
}

/// The text, with an array's items joined by spaces.
fn join(pieces: &[Piece]) -> Result<Str> {
    pieces.iter().try_fold(Str::EMPTY, |text, piece| match piece {
        Piece::Literal(more) | Piece::Quoted(more) | Piece::Substituted(more)
            if text.is_empty() =>
        {
            Ok(more.clone())
        }
        Piece::Literal(more) | Piece::Quoted(more) | Piece::Substituted(more) => text.concat(more),
        Piece::Gap => text.concat(b" "),
    })
}

/// The pieces as a glob pattern.
fn to_pattern(pieces: &[Piece], substitutions_count: bool) -> Vec<u8> {
    let mut text = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Literal(run) => text.extend_from_slice(run),
            Piece::Substituted(run) if substitutions_count => text.extend_from_slice(run),
            Piece::Quoted(run) | Piece::Substituted(run) => pattern::escape(run, &mut text),
            Piece::Gap => text.push(b' '),
        }
    }
    text
}

/// Replaces unquoted substitutions with their fields, as POSIX shells do.
fn split(pieces: Vec<Piece>, ifs: &[u8]) -> Vec<Piece> {
    let mut split = Vec::new();
    for piece in pieces {
        let Piece::Substituted(text) = piece else {
            split.push(piece);
            continue;
        };
        let is_space = |byte: &u8| ifs.contains(byte) && byte.is_ascii_whitespace();
        split.extend(text.first().is_some_and(is_space).then_some(Piece::Gap));
        for (index, field) in builtins::ifs::split(&text, ifs).into_iter().enumerate() {
            split.extend((index > 0).then_some(Piece::Gap));
            split.push(Piece::Substituted(field));
        }
        split.extend(text.last().is_some_and(|byte| ifs.contains(byte)).then_some(Piece::Gap));
    }
    split
}

fn home_of(vm: &mut Vm, user: &[u8]) -> Result<Str> {
    use nix::unistd::{User, getuid};
    let account = || match user {
        [] => User::from_uid(getuid()).ok()?,
        name => User::from_name(std::str::from_utf8(name).ok()?).ok()?,
    };
    let home = vm.env_var("HOME").filter(|_| user.is_empty());
    match home.or_else(|| Some(account()?.dir.into_os_string().into_encoded_bytes().into())) {
        Some(home) => Ok(home),
        None if vm.option(Opt::StrictTilde) => Err(Error::fatal(format!(
            "Can't find the home folder of '{}'; quote the ~",
            Str::new(user)
        ))),
        None => Str::from("~").concat(user),
    }
}

impl Shell {
    /// The arguments that a word gives.
    pub fn fields(&self, vm: &mut Vm, word: &Word) -> Result<Vec<Str>> {
        let (mut fields, mut bytes) = (Vec::new(), 0_usize);
        let is_watched = vm.is_typed() && vm.option(Opt::SimpleWordEval);
        braces::each_expansion(&word.parts, &mut |parts| {
            vm.poll()?;
            let mut pieces = Pieces::default();
            for part in parts {
                self.add_part(vm, part, false, &mut pieces)?;
                if let Some(Piece::Substituted(text) | Piece::Quoted(text)) = pieces.list.last()
                    && is_watched
                {
                    self.layers().for_each(|layer| layer.substituted(vm, word, part, text));
                }
            }
            let (old_count, old_bytes) = (fields.len(), bytes);
            add_fields(self, vm, word, pieces, &mut fields)?;
            // Braces multiply text, so a word's fields are limited together, each time they double.
            bytes += fields[old_count..].iter().map(|field| field.len()).sum::<usize>();
            if bytes.leading_zeros() < old_bytes.leading_zeros() {
                limits::check_bytes(bytes)?;
            }
            Ok(())
        })
        .map_err(|error| error.at(vm.locate(word.span)))?;
        Ok(fields)
    }

    fn pieces(&self, vm: &mut Vm, parts: &[Part]) -> Result<Pieces> {
        let mut pieces = Pieces::default();
        parts.iter().try_for_each(|part| self.add_part(vm, part, false, &mut pieces))?;
        Ok(pieces)
    }

    /// The one string of a word that is neither split nor globbed.
    pub fn string(&self, vm: &mut Vm, word: &Word) -> Result<Str> {
        self.text(vm, &word.parts).map_err(|error| error.at(vm.locate(word.span)))
    }

    fn text(&self, vm: &mut Vm, parts: &[Part]) -> Result<Str> {
        let pieces = self.pieces(vm, parts)?;
        if pieces.has_array && vm.option(Opt::StrictArray) {
            return Err(Error::fatal(
                "This should give one string, but it has an array (strict_array); use $* or join()",
            ));
        }
        join(&pieces.list)
    }

    /// A word as a pattern, in which only what is quoted stands for itself.
    pub fn pattern(&self, vm: &mut Vm, word: &Word) -> Result<Pattern> {
        Ok(Pattern::new(&to_pattern(&self.pieces(vm, &word.parts)?.list, true)))
    }

    /// A substitution by itself.
    pub fn part_value(&self, vm: &mut Vm, part: &Part, in_expression: bool) -> Result<Value> {
        let evaluate = |vm: &mut Vm| match &part.kind {
            PartKind::CommandSplice(body) => {
                Ok(builtins::json::decode_lines(&self.command_sub(vm, body)?)?
                    .into_iter()
                    .collect::<List>()
                    .into())
            }
            _ => self.text(vm, std::slice::from_ref(part)).map(Value::Str),
        };
        // An expression has no status, so any failure in it is an error.
        if in_expression {
            vm.with_options(&[(Opt::CommandSubErrexit, true)], |vm| vm.strictly(evaluate))
        } else {
            evaluate(vm)
        }
    }

    /// Expands text as a here document's is; `what` names the variable that it came from.
    pub fn expand_template(&self, vm: &mut Vm, what: &'static str, template: &[u8]) -> Result<Str> {
        let origin = vm.location().map_or_else(
            || Origin::Label(format!("[ {what} ]").into()),
            |from| Origin::Dynamic { what, from },
        );
        let (source, Word { parts, span }) =
            syntax::parse_template(origin, template, vm.options()).map_err(report::syntax_error)?;
        let kind = ExprKind::Sub(Part { kind: PartKind::DoubleQuoted(parts), span });
        let code = Quotation::of_expression(source, Rc::new(Expr { kind, span }), vm.frame());
        vm.run_in(&code, &code.frame)?.stringify()
    }

    fn add_part(&self, vm: &mut Vm, part: &Part, quoted: bool, pieces: &mut Pieces) -> Result<()> {
        syntax::stack::with_room(|| self.add_part_unlocated(vm, part, quoted, pieces))
            .map_err(|error| error.at(vm.locate(part.span)))
    }

    fn add_part_unlocated(
        &self,
        vm: &mut Vm,
        part: &Part,
        quoted: bool,
        pieces: &mut Pieces,
    ) -> Result<()> {
        match &part.kind {
            PartKind::Literal(text) if !quoted => pieces.list.push(Piece::Literal(Str::new(text))),
            PartKind::Literal(text) | PartKind::Quoted(text) => pieces.push(Str::new(text), true),
            PartKind::DoubleQuoted(parts) if parts.is_empty() => pieces.push(Str::EMPTY, true),
            PartKind::DoubleQuoted(parts) => {
                parts.iter().try_for_each(|part| self.add_part(vm, part, true, pieces))?
            }
            PartKind::Tilde(user) => pieces.push(home_of(vm, user)?, true),
            PartKind::Var(sub) => self.add_parameter(vm, sub, quoted, pieces)?,
            PartKind::ExprSub(expr) => pieces.push(vm.eval_embedded(expr)?.stringify()?, true),
            PartKind::Splice(expr) => pieces.push_array(vm.eval_embedded(expr)?.splice()?, true),
            PartKind::CommandSub(body) => pieces.push(self.command_sub(vm, body)?, quoted),
            PartKind::CommandSplice(body) => {
                pieces.push_array(builtins::json::decode_lines(&self.command_sub(vm, body)?)?, true)
            }
            PartKind::ProcessSub { output, body } => {
                pieces.push(self.process_sub(vm, body, *output)?, true)
            }
            PartKind::Arithmetic(word) => {
                pieces.push(arithmetic::of_word(self, vm, word)?.to_string().into(), quoted)
            }
            PartKind::ExtGlob { op, arms } => {
                for (index, arm) in arms.iter().enumerate() {
                    pieces.list.push(Piece::Literal(if index == 0 {
                        Str::new(&[*op, b'('])
                    } else {
                        "|".into()
                    }));
                    arm.parts.iter().try_for_each(|part| self.add_part(vm, part, false, pieces))?;
                }
                pieces.list.push(Piece::Literal(")".into()));
                pieces.has_extended_glob = true;
            }
            // Where braces do not expand, they are the text that was written.
            PartKind::Alternatives(_) | PartKind::Sequence { .. } => {
                pieces.push(
                    vm.locate(part.span)
                        .map(|location| Str::new(location.text()))
                        .unwrap_or_default(),
                    true,
                );
            }
        }
        Ok(())
    }
}

fn add_fields(
    shell: &Shell,
    vm: &mut Vm,
    word: &Word,
    pieces: Pieces,
    fields: &mut Vec<Str>,
) -> Result<()> {
    let is_simple = vm.option(Opt::SimpleWordEval);
    if is_simple && pieces.has_extended_glob {
        return Err(Error::fatal("Extended globs aren't part of YSH; use an Eggex or find"));
    }
    let pieces = if is_simple { pieces.list } else { split(pieces.list, &special::ifs(vm)) };
    for field in pieces.split(|piece| matches!(piece, Piece::Gap)).filter(|field| !field.is_empty())
    {
        let may_glob = |piece: &Piece| {
            matches!(piece, Piece::Literal(_))
                || !is_simple && matches!(piece, Piece::Substituted(_))
        };
        let pattern = (field.iter().any(may_glob) && !vm.option(Opt::Noglob))
            .then(|| to_pattern(field, !is_simple));
        if let Some(pattern) = pattern.filter(|pattern| pattern::has_wildcards(pattern)) {
            let paths = glob::paths(vm, &pattern, GlobFilters::Shell)?;
            if paths.is_empty() && vm.option(Opt::Failglob) {
                return Err(Error::with_code(
                    status::FAILURE,
                    format!("No file matches '{}' (failglob)", Str::from(pattern)),
                ));
            }
            let mut is_text = !vm.option(Opt::Nullglob);
            if paths.is_empty() && vm.is_typed() {
                for layer in shell.layers() {
                    is_text |= layer.glob_missed(vm, word, &pattern)?;
                }
            }
            if !paths.is_empty() || !is_text {
                fields.extend(paths);
                continue;
            }
        }
        if fields.len() == fields.capacity() {
            limits::check_items(fields.len() + 1)?;
        }
        fields.push(join(field)?);
    }
    Ok(())
}
