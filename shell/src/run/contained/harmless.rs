//! What the proof knows of single functions, methods and words.

use expr::{Builtin, Reach, Topic};
use syntax::ast::{
    Expr, ExprKind, Part, PartKind, Subscript, VarOp, VarPrefix, VarSub, VarTest, Word,
};

use crate::run::command::Operand;

/// The functions that only compute. `save`, `getVar` and the methods of `io` are among the others.
pub fn only_computes(topic: &Topic, builtin: &Builtin) -> bool {
    match topic.library {
        _ if matches!(topic.reach, Reach::Mutator(_) | Reach::ObjectMutator(_)) => false,
        "query" | "std" => true,
        "formats" => builtin.name.starts_with("to") || builtin.name.starts_with("from"),
        _ => builtins::core::TOPICS.iter().any(|each| std::ptr::eq(*each, topic)),
    }
}

/// Whether the `->` method changes only its receiver, and nothing inside it as `d->append(k, v)` does.
pub fn is_shallow(method: &str, argument_count: usize) -> bool {
    matches!(
        method,
        "extend" | "insert" | "pop" | "remove" | "reverse" | "clear" | "erase" | "update" | "inc"
    ) || method == "append" && argument_count == 1
}

pub fn is_new_container(value: &Expr) -> bool {
    use ExprKind::{Comprehension, Dict, List, Words};
    matches!(value.kind, List(_) | Dict(_) | Words(_) | Comprehension(_))
}

/// False for what assigns, runs arithmetic or a prompt, or is another in a subshell.
pub fn only_reads(sub: &VarSub) -> bool {
    !matches!(&*sub.name.text, "BASHPID" | "-")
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
