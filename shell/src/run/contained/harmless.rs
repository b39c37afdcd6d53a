//! What the proof knows of single expressions and words.

use syntax::ast::{
    Expr, ExprKind, Part, PartKind, Subscript, VarOp, VarPrefix, VarSub, VarTest, Word,
};

use crate::run::command::Operand;
use crate::run::special::{self, Nature};

pub fn is_new_container(value: &Expr) -> bool {
    use ExprKind::{Comprehension, Dict, List, Words};
    matches!(value.kind, List(_) | Dict(_) | Words(_) | Comprehension(_))
}

/// False for what assigns, runs arithmetic or a prompt, or is another in a subshell.
pub fn only_reads(sub: &VarSub) -> bool {
    &*sub.name.text != "-"
        && special::nature_of(&sub.name.text) != Nature::OwnToProcess
        && sub.prefix != Some(VarPrefix::Indirect)
        && !matches!(sub.subscript, Some(Subscript::Index(_)))
        && !matches!(
            sub.op,
            Some(
                VarOp::Test { test: VarTest::Assign, .. }
                    | VarOp::Slice { .. }
                    | VarOp::Format(b'P')
            )
        )
}

pub fn operand(word: &Word) -> Operand {
    fn add(parts: &[Part], known: &mut Operand) {
        for part in parts {
            match (&part.kind, &mut *known) {
                (_, Operand::AnyWords) => return,
                (PartKind::Literal(text), _)
                    if expr::pattern::has_wildcards(text) || text.contains(&b'[') =>
                {
                    *known = Operand::AnyWords
                }
                (PartKind::Literal(more) | PartKind::Quoted(more), Operand::Constant(text)) => {
                    text.extend_from_slice(more)
                }
                (PartKind::Literal(_) | PartKind::Quoted(_), _) => {}
                (PartKind::DoubleQuoted(parts), _) => add(parts, known),
                (PartKind::Var(sub), _)
                    if sub.plain_name().is_some()
                        || sub.op.is_none() && sub.name.text.parse::<u8>().is_ok() =>
                {
                    *known = Operand::OneWord
                }
                (PartKind::ExprSub(_) | PartKind::CommandSub(_), _) => *known = Operand::OneWord,
                _ => *known = Operand::AnyWords,
            }
        }
    }
    let mut known = Operand::Constant(Vec::new());
    add(&word.parts, &mut known);
    known
}
