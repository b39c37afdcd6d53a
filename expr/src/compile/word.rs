//! Words. Plain substitutions are compiled; the shell expands the rest from the tree.

use syntax::Span;
use syntax::ast::{Expr, ExprKind, Part, PartKind, Word};
use syntax::visit::{Visitor, walk_words};

use super::scan::Effects;
use super::{Compiler, Embedder};
use crate::bytecode::{Op, Piece, Pieces, Reader, Register};
use crate::{Host, Str, pattern};

/// The text of parts without substitutions.
pub(super) fn constant_text(parts: &[Part]) -> Option<Str> {
    let mut text = Vec::new();
    for part in parts {
        match &part.kind {
            PartKind::Literal(bytes) | PartKind::Quoted(bytes) => text.extend_from_slice(bytes),
            PartKind::DoubleQuoted(inner) => text.extend_from_slice(&constant_text(inner)?),
            _ => return None,
        }
    }
    Some(text.into())
}

fn may_glob(word: &Word) -> bool {
    // A bracket expression can span parts, as in `[$chars]`.
    let opens = |text: &[u8]| word.parts.len() > 1 && text.contains(&b'[');
    word.parts.iter().any(|part| matches!(&part.kind, PartKind::Literal(text) if pattern::has_wildcards(text) || opens(text)))
}

/// The one string that a word always gives.
pub(super) fn constant_word(word: &Word) -> Option<Str> {
    constant_text(&word.parts).filter(|_| !may_glob(word))
}

/// Whether the part always gives one string, which the compiler can get at.
fn is_plain(part: &Part, host: &dyn Host) -> bool {
    match &part.kind {
        PartKind::Literal(_)
        | PartKind::Quoted(_)
        | PartKind::ExprSub(_)
        | PartKind::CommandSub(_) => true,
        PartKind::DoubleQuoted(parts) => parts.iter().all(|part| is_plain(part, host)),
        PartKind::Var(sub) => sub.plain_name().is_some_and(|it| !host.expands_specially(&it.text)),
        _ => false,
    }
}

impl Compiler {
    /// Adds the pieces of plain parts, joining constant ones.
    fn pieces(
        &mut self,
        parts: &[Part],
        reader: Reader,
        may_share: bool,
        pieces: &mut Vec<(Piece, Span)>,
    ) {
        for part in parts {
            let register = match &part.kind {
                PartKind::Literal(text) | PartKind::Quoted(text) => {
                    match pieces.last_mut() {
                        Some((Piece::Constant(last), _)) if let Ok(joined) = last.concat(text) => {
                            *last = joined
                        }
                        _ => pieces.push((Piece::Constant(Str::new(text)), part.span)),
                    }
                    continue;
                }
                PartKind::DoubleQuoted(inner) => {
                    self.pieces(inner, reader, may_share, pieces);
                    continue;
                }
                PartKind::Var(sub) if let Some(name) = sub.plain_name() => {
                    self.variable_operand(name, Reader::Word, may_share, part.span)
                }
                PartKind::ExprSub(expr) => self.shareable_operand(expr, may_share),
                _ => {
                    let dst = self.temporary();
                    self.expand_part(dst, part, reader);
                    dst
                }
            };
            pieces.push((Piece::One(register), part.span));
        }
    }

    fn shareable_operand(&mut self, expr: &Expr, may_share: bool) -> Register {
        if may_share { self.operand(expr) } else { self.copy_of(expr) }
    }

    fn expand_part(&mut self, dst: Register, part: &Part, reader: Reader) {
        Embedder(self).part(part);
        self.emit(Op::ExpandPart { reader, dst, part: Box::new(part.clone()) }, part.span);
    }

    /// The List of `@name` or `@[expr]`.
    fn spliced(&mut self, expr: &Expr, span: Span) -> Register {
        match &expr.kind {
            ExprKind::Var(name) if name.span.end == span.end => {
                self.variable_operand(name, Reader::Splice, true, span)
            }
            _ => self.operand(expr),
        }
    }

    /// A substitution in an expression.
    pub(super) fn substitution(&mut self, dst: Register, part: &Part) {
        let parts = std::slice::from_ref(part);
        match &part.kind {
            PartKind::Splice(expr) => {
                let pieces = [(Piece::Each(self.spliced(expr, part.span)), part.span)].into();
                self.emit(Op::Words { dst, pieces }, part.span);
            }
            _ if is_plain(part, &*self.settings.host) && self.settings.optimize => {
                let mut pieces = Vec::new();
                self.pieces(
                    parts,
                    Reader::Expression,
                    !Effects::of_parts(parts).escapes,
                    &mut pieces,
                );
                self.emit(Op::Interpolate { dst, pieces: pieces.into() }, part.span);
            }
            _ => self.expand_part(dst, part, Reader::Expression),
        }
    }

    /// A word that is neither split nor globbed.
    pub(super) fn word_as_string(&mut self, word: &Word) -> Register {
        let dst = self.temporary();
        walk_words(&mut Embedder(self), [word]);
        self.emit(Op::ExpandString { dst, word: Box::new(word.clone()) }, word.span);
        dst
    }

    fn word(&mut self, word: &Word, may_share: bool) -> Piece {
        if let Some(text) = constant_word(word) {
            return Piece::Constant(text);
        }
        if let [part @ Part { kind: PartKind::Splice(expr), .. }] = &word.parts[..] {
            if may_share {
                return Piece::Each(self.spliced(expr, part.span));
            }
            // A later word may change the List itself.
            let dst = self.temporary();
            self.with_temporaries(|this| this.substitution(dst, part));
            return Piece::Each(dst);
        }
        let is_split = |part: &Part| {
            self.may_split
                && !matches!(
                    part.kind,
                    PartKind::Literal(_) | PartKind::Quoted(_) | PartKind::DoubleQuoted(_)
                )
        };
        if may_glob(word)
            || !word
                .parts
                .iter()
                .all(|part| is_plain(part, &*self.settings.host) && !is_split(part))
        {
            let dst = self.temporary();
            walk_words(&mut Embedder(self), [word]);
            self.emit(Op::ExpandWord { dst, word: Box::new(word.clone()) }, word.span);
            return Piece::Each(dst);
        }
        let mut pieces = Vec::new();
        self.pieces(&word.parts, Reader::Word, may_share, &mut pieces);
        if let [(Piece::One(register), _)] = pieces[..] {
            return Piece::One(register);
        }
        let dst = self.temporary();
        self.emit(Op::Interpolate { dst, pieces: pieces.into() }, word.span);
        Piece::One(dst)
    }

    /// `stays_quiet` says that nothing runs between these words and the op that takes them.
    pub(super) fn words(&mut self, words: &[Word], stays_quiet: bool) -> Pieces {
        let may_share = stays_quiet && !Effects::of_words(words).escapes;
        words.iter().map(|word| (self.word(word, may_share), word.span)).collect()
    }

    pub(super) fn word_list(&mut self, dst: Register, words: &[Word], span: Span) {
        let pieces = self.words(words, true);
        self.emit(Op::Words { dst, pieces }, span);
    }
}
